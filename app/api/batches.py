"""POST /v1/trees/KIND/batch."""

import asyncio
import threading
from collections.abc import Awaitable, Callable
from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from app.api.batch_docs import describe_route
from app.api.body import parse_object, read_body
from app.api.errors import ApiError
from app.api.limits import check_batch, check_inline_topology, limits_of
from app.api.line import ticket_of
from app.api.metrics import note_method
from app.api.pictures import NO_BATCH_PICTURE, wants_picture
from app.api.query import check_query
from app.api.submitting import Work, repeat_or_refuse, submit
from app.api.topology_names import stored_for
from app.pool.spreading import answer_batch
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
        note_method(request, kind, body)
        try:
            return await _answer_or_submit(request, kind, body, text)
        except RequestError as refusal:
            return await repeat_or_refuse(request, refusal, kind, text, drawn=False)

    return find_trees


async def _answer_or_submit(request: Request, kind: str, body: dict[str, Any], text: bytes) -> Response:
    limits = limits_of(request)
    await run_in_threadpool(check_batch, body, limits)
    await ticket_of(request).enter()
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
        return await answer_batch(request.app.state.pool, batch, record, stop)

    seconds = None if body.get("time_limit") else limits.call_time_limit
    outcome = await _unless_abandoned(request, asyncio.create_task(read_and_answer()), stop, seconds)
    if isinstance(outcome, bytes):
        return Response(outcome, media_type="application/json")
    assert outcome.job_method is not None
    time_limit = await run_in_threadpool(outcome.longest_seconds)
    return await submit(request, Work(kind, outcome.job_method, time_limit), text, record)


async def _unless_abandoned(
    request: Request, work: asyncio.Task[Batch | bytes], stop: threading.Event, seconds: float | None
) -> Batch | bytes:
    departure = ticket_of(request).departure()
    try:
        await asyncio.wait([work, departure], timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
        if work.done():
            return work.result()
        if not departure.done():
            cure = "Split it, give it a time_limit for each entry, or raise --call-time-limit."
            raise ApiError(422, f"The batch was not answered within {seconds} seconds. {cure}")
        raise ApiError(400, "The connection closed before the batch was answered. Send it again, and wait longer.")
    finally:
        stop.set()
        work.cancel()


for _kind in KINDS:
    router.add_api_route(f"/v1/trees/{_kind}/batch", _route_for(_kind), methods=["POST"], **describe_route(_kind))


@router.post("/v1/trees/{kind}/batch", include_in_schema=False)
async def refuse_unknown_kind(kind: str) -> Response:
    raise unknown_kind(kind)
