"""/v1/jobs: listing, reading, awaiting and cancelling jobs."""

import re
from typing import Annotated

import orjson
from fastapi import APIRouter, FastAPI, Path, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from app.api.errors import RETRY_SOON, ApiError, problem_response
from app.api.middleware.admission import permit_of
from app.api.openapi import jobs as operations
from app.api.parameters import requested_wait
from app.api.pictures import job_picture, picture_response, wants_picture
from app.api.responses import JobPage, JobSummary, job_response, json_response
from app.api.urls import public_path
from app.model.wording import quote
from app.service.result.pictures import stored_picture
from app.service.solve import Prepared
from app.store.client import JobClient, StoreUnavailableError
from app.store.records import JobRecord

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])

_JOB_ID = re.compile(r"[0-9a-f]{32}")

JobId = Annotated[str, Path(description="The `id` that the job was given.")]


def install(app: FastAPI) -> None:
    app.add_exception_handler(StoreUnavailableError, _answer_unavailable)


async def reply_to_submission(
    request: Request, job_id: str, wait: float, as_svg: bool, prepared: Prepared | None = None
) -> Response:
    """200 with the answer if the job finishes in time, else 202. `prepared` saves preparing it again to draw it."""
    jobs = job_client(request)
    permit_of(request).release()
    location = jobs_path(request, f"/{job_id}")
    try:
        record = _found(job_id, await jobs.get(job_id, wait, request.is_disconnected))
    except StoreUnavailableError as error:
        detail = f"The job was queued, and then Redis became unavailable: {error} Read it later at {location}."
        raise ApiError(503, detail, {**RETRY_SOON, "Location": location}) from None
    if wait and record.state == "finished":
        if as_svg:
            svg = await _draw(request, record, prepared)
            return picture_response(svg, {"Content-Location": f"{location}?format=svg"})
        return Response(record.result, headers={"Content-Location": location}, media_type="application/json")
    return job_response(record, 202, {"Location": location})


@router.get("", **operations.LIST)
async def list_jobs(
    request: Request,
    limit: Annotated[int, Query(ge=1, le=1000, description="The most jobs on a page.")] = 50,
    before: Annotated[
        int | None, Query(ge=0, le=2**53, description="The pagination cursor, as given in `next`.")
    ] = None,
) -> Response:
    """Newest first. Follow `next` for older ones: jobs that arrive meanwhile do not shift the pages."""
    page = await job_client(request).page(limit, before)
    following = None if page.next_before is None else jobs_path(request, f"?limit={limit}&before={page.next_before}")
    return json_response(JobPage(jobs=[JobSummary.of(record) for record in page.records], next=following))


@router.get("/{job_id}", **operations.READ)
async def read_job(request: Request, job_id: JobId) -> Response:
    """Its state, its progress, and its answer or best tree so far."""
    as_svg = wants_picture(request)
    found = await job_client(request).get(_well_formed(job_id), requested_wait(request), request.is_disconnected)
    record = _found(job_id, found)
    if as_svg:
        return picture_response(await _draw(request, record))
    return job_response(record, headers={"Vary": "Accept"})


@router.delete("/{job_id}", **operations.CANCEL)
async def cancel_job(request: Request, job_id: JobId) -> Response:
    """Stops it, and keeps its best tree so far in `result`. A job that has already ended stays as it is."""
    record = await job_client(request).cancel(_well_formed(job_id))
    return job_response(_found(job_id, record))


async def _draw(request: Request, record: JobRecord, prepared: Prepared | None = None) -> bytes:
    if prepared is not None and record.result:
        await permit_of(request).acquire_to_draw(prepared.weighted.topology)
        return await run_in_threadpool(stored_picture, prepared, orjson.loads(record.result))
    await permit_of(request).acquire()  # its size shows only once the request has been read again
    return await run_in_threadpool(job_picture, record, await job_client(request).request(record.id))


def job_client(request: Request) -> JobClient:
    jobs: JobClient = request.app.state.jobs
    return jobs


def jobs_path(request: Request, rest: str) -> str:
    return public_path(request, f"{router.prefix}{rest}")


def _well_formed(job_id: str) -> str:
    """Only an id in the service's own format becomes part of a Redis key."""
    if not _JOB_ID.fullmatch(job_id):
        raise _no_such_job(job_id)
    return job_id


def _found(job_id: str, record: JobRecord | None) -> JobRecord:
    if record is None:
        raise _no_such_job(job_id)
    return record


def _no_such_job(job_id: str) -> ApiError:
    return ApiError(404, f"There is no job {quote(job_id)}; it may have expired. GET /v1/jobs lists the jobs.")


async def _answer_unavailable(_request: Request, error: Exception) -> Response:
    detail = (
        f"Jobs and stored topologies are unavailable, because Redis is: {error} Try again shortly; "
        "heuristic methods still answer on inline and built-in topologies."
    )
    return problem_response(503, detail, headers=RETRY_SOON)
