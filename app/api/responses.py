"""The bodies of the responses about jobs and topologies. Those about trees are in `app.service.result`."""

import operator
from functools import reduce
from typing import Annotated, Any, Literal, Self

import orjson
from fastapi import Response
from pydantic import BaseModel, ConfigDict, Field

from app.api.groups.models import Reoptimisation
from app.service.batch.answers import batch_answer
from app.service.kinds import ALL_KINDS, KINDS
from app.store.records import JobRecord, State

# Sent as the store wrote it, which is RFC 3339 to the millisecond.
Timestamp = Annotated[str, Field(json_schema_extra={"format": "date-time"})]

_ANSWERS = list(dict.fromkeys(kind.answer for kind in KINDS.values()))
_AnyResult: Any = reduce(
    operator.or_, [*dict.fromkeys(kind.answer for kind in ALL_KINDS.values()), *map(batch_answer, _ANSWERS)]
)


class _Closed(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Progress(_Closed):
    """The figures of the best tree so far; for a Pareto front, of its cheapest tree."""

    cost: float | None
    lower_bound: float | None
    gap: float | None
    admitted: int | None = Field(None, description="For a batch with `share_capacity`: how many entries have a tree.")
    points: int | None = Field(None, description="For a Pareto front: how many trees it has.")
    proven_points: int | None = Field(None, description="For a Pareto front: how many of them are proven.")


class BatchProgress(_Closed):
    """How many of a batch's entries have a result, or how many groups were examined."""

    done: int
    total: int


class JobSummary(_Closed):
    """A job, without its result."""

    id: str
    state: State
    kind: str
    method: str
    created_at: Timestamp
    started_at: Timestamp | None
    ended_at: Timestamp | None
    attempts: int = Field(description="How often it was started. More than once means that a process died.")
    progress: Progress | BatchProgress | None = Field(description="Null until there is a tree, or a batch starts.")
    error: str | None = Field(description="Why it failed.")

    @classmethod
    def of(cls, record: JobRecord) -> Self:
        return cls(
            id=record.id,
            state=record.state,
            kind=record.kind,
            method=record.method,
            created_at=record.created_at,
            started_at=record.started_at,
            ended_at=record.ended_at,
            attempts=record.attempts,
            progress=_progress(record.progress),
            error=record.error,
        )


class Job(JobSummary):
    """A request that a worker solves asynchronously."""

    result: _AnyResult | Reoptimisation | None = Field(
        description="The answer if `finished`; else the best so far, if any."
    )


class JobPage(_Closed):
    """Jobs, newest first."""

    jobs: list[JobSummary]
    next: str | None = Field(description="The path of the next page; null on the last.")


class TopologySummary(_Closed):
    """The topology as it is now stored."""

    name: str
    format: str = Field(description="The format of the file that was read.")
    node_count: int
    link_count: int = Field(description="Two-way links, with those that are down.")
    warnings: list[str] = Field(description="Whatever was assumed, merged or dropped.")


class PatchSummary(TopologySummary):
    """The topology as it is now stored, and how many links and nodes the patch named."""

    changed_links: int
    changed_nodes: int = 0


class ListedTopology(_Closed):
    """A built-in topology has only its name."""

    name: str
    built_in: bool
    format: str | None = None
    node_count: int | None = None
    link_count: int | None = None
    etag: str | None = None
    updated_at: Timestamp | None = None


class TopologyList(_Closed):
    """Every name that `topology` takes."""

    topologies: list[ListedTopology]


class PlacedNode(BaseModel):
    id: int | str
    name: str | None
    x: float = Field(ge=0, le=1)
    y: float = Field(ge=0, le=1, description="Grows downwards.")
    up: bool = Field(True, description="Given only if false.")
    transit: bool = Field(True, description="Given only if false.")


class PlacedLink(BaseModel):
    source: int | str
    target: int | str
    id: int | str | None
    up: bool
    one_way: Literal["forward", "backward"] | None = Field(
        None, description="The direction that is up, given only if just one is. `up` is then false."
    )


class Layout(BaseModel):
    """Both axes have one scale: the longer side spans [0, 1], and the shorter is centred in it."""

    nodes: list[PlacedNode]
    links: list[PlacedLink]


def json_response(body: BaseModel, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    """Optional fields that were not set are left out."""
    return Response(body.model_dump_json(exclude_unset=True), status, headers, "application/json")


def job_response(record: JobRecord, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    """A `Job`. Its result is stored as JSON and may be large, so it is embedded without being parsed."""
    fields = JobSummary.of(record).model_dump(exclude_unset=True)
    body = orjson.dumps({**fields, "result": orjson.Fragment(record.result or b"null")})
    return Response(body, status, headers, "application/json")


def _progress(stored: dict[str, Any] | None) -> Progress | BatchProgress | None:
    """Not validated, so that a job which a later version wrote can still be listed."""
    if stored is None:
        return None
    return BatchProgress.model_construct(**stored) if "total" in stored else Progress.model_construct(**stored)
