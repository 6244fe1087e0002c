"""A topology's events as they come: by long polling, or as server-sent events."""

import asyncio
import math
from collections.abc import AsyncIterator
from contextlib import suppress
from functools import partial

from fastapi import Request, Response
from fastapi.responses import StreamingResponse

from app.api.errors import ApiError
from app.api.groups.coordinator import coordinator_of
from app.service.errors import RequestError
from app.store.client import StoreUnavailableError
from app.store.groups.reader import EventPage, PositionLostError

EVENT_STREAM = "text/event-stream"
# Proxies close a connection that stays silent, and nginx buffers one unless it is told not to.
_KEEP_ALIVE_SECONDS = 15
_HEADERS = {"Cache-Control": "no-cache", "Vary": "Accept", "X-Accel-Buffering": "no"}


async def poll_events(request: Request, topology: str, after: int | None, limit: int, wait: float) -> Response:
    coordinator, deadline = coordinator_of(request), asyncio.get_running_loop().time() + wait
    with coordinator.watch(topology) as changed:
        page = await _read(request, topology, after, limit)
        while not page.events and await coordinator.pause(request, changed, deadline):
            page = await _read(request, topology, page.next, limit, page.epoch)
            if page.is_last:
                page = await _read(request, topology, page.next, limit)  # as the client's next call would
    body = b'{"events":[%s],"next":%d}' % (b",".join(event.text for event in page.events), page.next)
    return Response(body, headers=_HEADERS, media_type="application/json")


async def stream_events(request: Request, topology: str, after: int | None, limit: int, wait: float) -> Response:
    """It ends after `wait` seconds, if given, and on any error, which the client learns when it connects again."""
    coordinator, clock = coordinator_of(request), asyncio.get_running_loop().time
    deadline = clock() + (wait or math.inf)
    first = await _read(request, topology, after, limit)

    async def chunks() -> AsyncIterator[bytes]:
        page, last_sent = first, -math.inf
        with coordinator.watch(topology) as changed, suppress(ApiError, RequestError, StoreUnavailableError):
            changed.set()  # the first page was read before the watch
            while not page.is_last:
                if page.events or clock() > last_sent + _KEEP_ALIVE_SECONDS:
                    yield (
                        b"".join(b"id: %d\ndata: %s\n\n" % (each.sequence, each.text) for each in page.events)
                        or b":\n\n"
                    )
                    last_sent = clock()
                if page.events:
                    changed.set()  # there may be more
                if not await coordinator.pause(request, changed, deadline):
                    return
                page = await _read(request, topology, page.next, limit, page.epoch)

    return StreamingResponse(chunks(), headers=_HEADERS, media_type=EVENT_STREAM)


async def _read(request: Request, topology: str, after: int | None, limit: int, epoch: str | None = None) -> EventPage:
    coordinator = coordinator_of(request)
    try:
        return await coordinator.read(
            request, topology, partial(coordinator.reader.events, topology, after, limit, epoch)
        )
    except PositionLostError as error:
        cause = (
            f"The last event is {error.latest}, so position {after} belongs to an earlier topology of this name."
            if (after or 0) > error.latest
            else f"The events after {after} are no longer kept."
        )
        raise ApiError(410, f"{cause} GET the topology's groups, and follow on from their 'sequence'.") from None
