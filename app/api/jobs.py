"""/v1/jobs: how a job is shown, awaited and cancelled."""

import math
import re
from typing import Annotated, Any

import orjson
from fastapi import APIRouter, FastAPI, Path, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from app.api import job_docs
from app.api.errors import ApiError, problem_response
from app.api.line import ticket_of
from app.api.pictures import FORMAT_PARAMETER, job_picture, picture_response, wants_picture
from app.model.wording import quote
from app.service.result.pictures import picture
from app.service.solve import Prepared
from app.store.client import JobClient, StoreUnavailableError
from app.store.records import SUMMARY_FIELDS, JobRecord

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])

LONGEST_WAIT = 3600.0
RETRY_SOON = {"Retry-After": "2"}

_JOB_ID = re.compile(r"[0-9a-f]{32}")
_PREFER_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)"?\s*(?:[,;]|$)', re.IGNORECASE)

JobId = Annotated[str, Path(description="The `id` that the job was given.")]


def install(app: FastAPI) -> None:
    app.add_exception_handler(StoreUnavailableError, _answer_unavailable)


async def reply_to_submission(
    request: Request, job_id: str, wait: float, drawn: bool, prepared: Prepared | None = None
) -> Response:
    """200 with the answer if the job finishes within the wait, else 202. `prepared` spares a picture some work."""
    jobs = job_client(request)
    ticket_of(request).leave()
    location = jobs_path(request, f"/{job_id}")
    try:
        record = _found(job_id, await jobs.get(job_id, wait, request.is_disconnected))
    except StoreUnavailableError as error:
        detail = f"The job was queued, and then Redis became unavailable: {error} Read it later at {location}."
        raise ApiError(503, detail, {**RETRY_SOON, "Location": location}) from None
    if wait and record.state == "finished":
        if drawn:
            svg = await _draw(request, record, prepared)
            return picture_response(svg, {"Content-Location": f"{location}?format=svg"})
        return Response(record.result, headers={"Content-Location": location}, media_type="application/json")
    return _json(_job(record), 202, {"Location": location})


@router.get("", operation_id="list_jobs", summary="List jobs", responses=job_docs.LIST_RESPONSES)
async def list_jobs(
    request: Request,
    limit: Annotated[int, Query(ge=1, le=1000, description="The most jobs on a page.")] = 50,
    before: Annotated[int | None, Query(ge=0, le=2**53, description="Where to go on, as given in `next`.")] = None,
) -> Response:
    """Newest first. Follow `next` for older ones: jobs that arrive meanwhile do not shift the pages."""
    page = await job_client(request).page(limit, before)
    following = None if page.next_before is None else jobs_path(request, f"?limit={limit}&before={page.next_before}")
    return _json({"jobs": [_summary(record) for record in page.records], "next": following})


@router.get(
    "/{job_id}",
    operation_id="read_job",
    summary="Read a job, or wait for it",
    responses=job_docs.READ_RESPONSES,
    openapi_extra={"parameters": [*job_docs.WAIT_PARAMETERS, FORMAT_PARAMETER]},
)
async def read_job(request: Request, job_id: JobId) -> Response:
    """Its state, its progress, and its answer or best tree so far."""
    drawn = wants_picture(request)
    found = await job_client(request).get(_well_formed(job_id), requested_wait(request), request.is_disconnected)
    record = _found(job_id, found)
    if drawn:
        return picture_response(await _draw(request, record))
    return _json(_job(record), headers={"Vary": "Accept"})


@router.delete("/{job_id}", operation_id="cancel_job", summary="Cancel a job", responses=job_docs.CANCEL_RESPONSES)
async def cancel_job(request: Request, job_id: JobId) -> Response:
    """Stops it, and keeps its best tree so far in `result`. A job that has already ended stays as it is."""
    record = await job_client(request).cancel(_well_formed(job_id))
    return _json(_job(_found(job_id, record)))


async def _draw(request: Request, record: JobRecord, prepared: Prepared | None = None) -> bytes:
    if prepared is not None and record.result:
        await ticket_of(request).enter_to_draw(prepared.weighted.topology)
        return await run_in_threadpool(picture, prepared, orjson.loads(record.result))
    await ticket_of(request).enter()  # its size shows only once the request has been read again
    return await run_in_threadpool(job_picture, record, await job_client(request).request(record.id))


def requested_wait(request: Request) -> float:
    text = request.query_params.get("wait")
    if text is None:
        # RFC 7240: a preference that is not understood is ignored.
        preferred = _PREFER_WAIT.search(",".join(request.headers.getlist("prefer")))
        text = preferred[1] if preferred else "0"
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not seconds >= 0:
        raise ApiError(422, f"wait must be a number of seconds, such as 30, not {quote(text)}.")
    return min(seconds, LONGEST_WAIT)


def job_client(request: Request) -> JobClient:
    jobs: JobClient = request.app.state.jobs
    return jobs


def jobs_path(request: Request, rest: str) -> str:
    return f"{request.scope.get('root_path', '')}{router.prefix}{rest}"


def _well_formed(job_id: str) -> str:
    """Only an id of our own making becomes part of a Redis key."""
    if not _JOB_ID.fullmatch(job_id):
        raise _no_such_job(job_id)
    return job_id


def _found(job_id: str, record: JobRecord | None) -> JobRecord:
    if record is None:
        raise _no_such_job(job_id)
    return record


def _no_such_job(job_id: str) -> ApiError:
    return ApiError(404, f"There is no job {quote(job_id)}; it may have expired. GET /v1/jobs lists the jobs.")


def _summary(record: JobRecord) -> dict[str, Any]:
    return {name: getattr(record, name) for name in ("id", *SUMMARY_FIELDS)}


def _job(record: JobRecord) -> dict[str, Any]:
    return {**_summary(record), "result": orjson.Fragment(record.result or b"null")}


def _json(content: dict[str, Any], status: int = 200, headers: dict[str, str] | None = None) -> Response:
    return Response(orjson.dumps(content), status, headers, "application/json")


async def _answer_unavailable(_request: Request, error: Exception) -> Response:
    detail = (
        f"Jobs and stored topologies are unavailable, because Redis is: {error} Try again shortly; "
        "heuristic methods still answer on inline and built-in topologies."
    )
    return problem_response(503, detail, headers=RETRY_SOON)
