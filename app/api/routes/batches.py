"""POST /v1/trees/KIND/batch."""

import asyncio
import threading
from collections.abc import Awaitable, Callable
from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from app.api.body import parse_object, read_body
from app.api.errors import ApiError
from app.api.limits import check_batch, check_inline_topology, limits_of
from app.api.middleware.admission import permit_of
from app.api.middleware.observability import label_request
from app.api.openapi.batches import describe_route
from app.api.parameters import check_query
from app.api.pictures import NO_BATCH_PICTURE, wants_picture
from app.api.routes.submission import BatchJob, replay_or_refuse, submit
from app.api.topology_lookup import stored_for
from app.pool.scheduler import answer_batch
from app.service.batch.reading import Batch, check_shared, read_batch
from app.service.errors import RequestError
from app.service.kinds import KINDS
from app.service.request.validation import unknown_kind

router = APIRouter(tags=["batches"])


def _route_for(kind: str) -> Callable[[Request], Awaitable[Response]]:
    async def find_trees(request: Request) -> Response:
        text = await read_body(request)
        check_query(request)
        if wants_picture(request):
            raise ApiError(422, NO_BATCH_PICTURE)
        body = await parse_object(request, text)
        label_request(request, kind, body)
        try:
            return await _answer_or_submit(request, kind, body, text)
        except RequestError as refusal:
            return await replay_or_refuse(request, refusal, kind, text, as_svg=False)

    return find_trees


async def _answer_or_submit(request: Request, kind: str, body: dict[str, Any], text: bytes) -> Response:
    limits = limits_of(request)
    await run_in_threadpool(check_batch, body, limits)
    await permit_of(request).acquire()
    named, record = await stored_for(request, body)
    stop = threading.Event()

    async def read_and_answer() -> Batch | bytes:
        batch = await run_in_threadpool(read_batch, kind, body, named)
        if not isinstance(body["topology"], str):
            check_inline_topology(batch.topology, limits)
        await run_in_threadpool(check_shared, batch, stop.is_set)
        if batch.job_method is not None:
            return batch
        await request.app.state.kernels_ready.wait()
        return await answer_batch(request.app.state.pool, batch, record, stop, limits.max_batch_bytes)

    seconds = None if body.get("time_limit") else limits.call_time_limit
    outcome = await _unless_disconnected(request, asyncio.create_task(read_and_answer()), stop, seconds)
    if isinstance(outcome, bytes):
        return Response(outcome, media_type="application/json")
    assert outcome.job_method is not None
    time_limit = await run_in_threadpool(outcome.longest_seconds)
    return await submit(request, BatchJob(kind, outcome.job_method, time_limit), text, record)


async def _unless_disconnected(
    request: Request, work: asyncio.Task[Batch | bytes], stop: threading.Event, seconds: float | None
) -> Batch | bytes:
    disconnection = permit_of(request).disconnection()
    try:
        await asyncio.wait([work, disconnection], timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
        if work.done():
            return work.result()
        if not disconnection.done():
            hint = "Split it, give it a time_limit for each entry, or raise --call-time-limit."
            raise ApiError(422, f"The batch was not answered within {seconds} seconds. {hint}")
        raise ApiError(400, "The connection closed before the batch was answered. Send it again, and wait longer.")
    finally:
        stop.set()
        work.cancel()


for _kind in KINDS:
    router.add_api_route(f"/v1/trees/{_kind}/batch", _route_for(_kind), methods=["POST"], **describe_route(_kind))


@router.post("/v1/trees/{kind}/batch", include_in_schema=False)
async def refuse_unknown_kind(kind: str) -> Response:
    raise unknown_kind(kind)
