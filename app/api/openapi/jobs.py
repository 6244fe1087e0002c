"""The operations on jobs."""

from app.api.openapi.common import REDIS_UNREACHABLE, Json, documented, reads, success
from app.api.parameters import FORMAT, PREFER, WAIT
from app.api.responses import Job, JobPage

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

_CANCELLED = {**_SUMMARY, "state": "cancelled", "ended_at": "2026-03-01T12:00:05.000Z", "result": _RESULT}

_UNKNOWN = documented(404, "No such job, or it has expired.", "There is no job '42'. GET /v1/jobs lists the jobs.")
_ERRORS = {
    **documented(422, "A parameter is invalid.", "wait must be a number of seconds, such as 30, not 'soon'."),
    **REDIS_UNREACHABLE,
}

LIST: Json = {
    "operation_id": "list_jobs",
    "summary": "List jobs",
    "responses": {
        200: success(JobPage, "A page of jobs.", {"jobs": [_SUMMARY], "next": "/v1/jobs?limit=1&before=17"}),
        **_ERRORS,
    },
}
READ: Json = {
    "operation_id": "read_job",
    "summary": "Read a job, or wait for it",
    "openapi_extra": reads(WAIT, PREFER, FORMAT),
    "responses": {
        200: success(Job, "The job, or the picture of its answer.", {**_SUMMARY, "result": _RESULT}, picture=True),
        **_UNKNOWN,
        **documented(409, "There is nothing to draw.", "The job's state is 'queued', and it has no answer to draw."),
        **_ERRORS,
    },
}
CANCEL: Json = {
    "operation_id": "cancel_job",
    "summary": "Cancel a job",
    "responses": {200: success(Job, "The job, which has now ended.", _CANCELLED), **_UNKNOWN, **_ERRORS},
}
