"""What the OpenAPI schema says of jobs. They are sent as plain dicts; a test holds them to these models."""

from datetime import datetime
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from app.api.errors import documented
from app.api.pictures import PICTURE_CONTENT
from app.service.batch.answers import batch_answer
from app.service.result.schema import Answer, FrontAnswer, PairAnswer
from app.store.records import State


class _Closed(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Progress(_Closed):
    """The figures of the best tree so far; for a front, of its cheapest tree."""

    cost: float | None
    lower_bound: float | None
    gap: float | None
    points: int | None = Field(None, description="For a front: how many trees it has.")
    proven_points: int | None = Field(None, description="For a front: how many of them are proven.")


class BatchProgress(_Closed):
    """How many of a batch's entries have a result."""

    done: int
    total: int


_Batch: Any = batch_answer(Answer) | batch_answer(FrontAnswer) | batch_answer(PairAnswer)


class JobSummary(_Closed):
    """A job, without its result."""

    id: str
    state: State
    kind: str
    method: str
    created_at: datetime
    started_at: datetime | None
    ended_at: datetime | None
    attempts: int = Field(description="How often it was started. More than once means that a process died.")
    progress: Progress | BatchProgress | None = Field(description="Null until there is a tree, or a batch starts.")
    error: str | None = Field(description="Why it failed.")


class Job(JobSummary):
    """A request that a worker answers."""

    result: Answer | FrontAnswer | PairAnswer | _Batch | None = Field(
        description="The answer if `finished`; else the best so far, if any."
    )


class JobPage(_Closed):
    """Jobs, newest first."""

    jobs: list[JobSummary]
    next: str | None = Field(description="The path of the next page; null on the last.")


_SUMMARY = {
    "id": "0b5f6c1e9d2a4c7f8e3b1a6d5c4f2e90",
    "state": "running",
    "kind": "steiner",
    "method": "exact",
    "created_at": "2026-03-01T12:00:00.000Z",
    "started_at": "2026-03-01T12:00:00.012Z",
    "attempts": 1,
    "progress": {"cost": 8, "lower_bound": 7, "gap": 0.125},
    "ended_at": None,
    "error": None,
}
_RESULT = {
    "status": "feasible",
    "method": "exact",
    "lower_bound": 7,
    "gap": 0.125,
    "seconds": 0.2,
    "warnings": [],
    "tree": {
        "cost": 8,
        "diameter": 1,
        "hops": 1,
        "nodes": ["a", "b"],
        "links": [{"source": "a", "target": "b", "cost": 8, "delay": 1}],
    },
}

Responses = dict[int | str, dict[str, Any]]


def _success(model: type[BaseModel], description: str, example: dict[str, Any]) -> Responses:
    return {200: {"model": model, "description": description, "content": {"application/json": {"example": example}}}}


_UNKNOWN = documented(404, "No such job, or it has expired.", "There is no job '42'. GET /v1/jobs lists the jobs.")
_REFUSALS = {
    **documented(422, "A parameter makes no sense.", "wait must be a number of seconds, such as 30, not 'soon'."),
    **documented(503, "Redis is out of reach.", "Jobs are unavailable, because Redis is. Try again shortly."),
}

READ_RESPONSES = {
    **_success(Job, "The job, or the picture of its answer.", {**_SUMMARY, "result": _RESULT}),
    **_UNKNOWN,
    **documented(409, "There is nothing to draw.", "The job's state is 'queued', and it has no answer to draw."),
    **_REFUSALS,
}
READ_RESPONSES[200]["content"] |= PICTURE_CONTENT
CANCEL_RESPONSES = {
    **_success(
        Job,
        "The job, which has now ended.",
        {**_SUMMARY, "state": "cancelled", "ended_at": "2026-03-01T12:00:05.000Z", "result": _RESULT},
    ),
    **_UNKNOWN,
    **_REFUSALS,
}
LIST_RESPONSES = {
    **_success(JobPage, "A page of jobs.", {"jobs": [_SUMMARY], "next": "/v1/jobs?limit=1&before=17"}),
    **_REFUSALS,
}

WAIT_PARAMETERS = [
    {
        "name": "wait",
        "in": "query",
        "description": "Answer when the job ends, or after this many seconds (at most 3600) if that is sooner.",
        "schema": {"type": "number", "minimum": 0},
    },
    {
        "name": "Prefer",
        "in": "header",
        "description": "`wait=SECONDS` does the same as the query parameter.",
        "schema": {"type": "string"},
    },
]

LONGEST_KEY = 255
SUBMIT_PARAMETERS = [
    *WAIT_PARAMETERS,
    {
        "name": "Idempotency-Key",
        "in": "header",
        "description": "For a job: the same request with the same key gives the same job, until that job expires.",
        "schema": {"type": "string", "minLength": 1, "maxLength": LONGEST_KEY},
    },
]
