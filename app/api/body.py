"""Reads a request's body, whatever its Content-Type: `curl -d` calls JSON a form."""

import asyncio
from typing import Any

from fastapi import Request
from starlette.concurrency import run_in_threadpool

from app.api.errors import ApiError
from app.api.limits import limits_of
from app.api.line import HEAVY_BODY, ticket_of
from app.model.wording import quote
from app.readers.errors import ReadError, TooLargeError
from app.readers.parsing.decoding import GZIP_MAGIC, unpack
from app.readers.parsing.sizes import check_json_shape
from app.service.errors import RequestError
from app.service.request.body import parse_body
from app.settings import Limits

# Up to here, parsing takes less than a visit to a thread.
_SMALL_BODY = 16_384
# An upload holds a place in the line, so it may not dawdle.
_UPLOAD_GRACE_SECONDS = 30
_SLOWEST_BYTES_PER_SECOND = 10_000


async def read_body(request: Request) -> bytes:
    """Unpacked, if it is gzip. A large one waits for a place in the line before it is read."""
    largest = limits_of(request).max_body_bytes
    encoding = request.headers.get("content-encoding", "").strip().lower()
    if encoding not in ("", "identity", "gzip", "x-gzip"):
        detail = f"The Content-Encoding {quote(encoding)} is not supported. Use gzip, or none."
        raise ApiError(415, detail, {"Accept-Encoding": "gzip"})
    data = await _receive(request, largest)
    ticket_of(request).has_whole_body = True
    if encoding.endswith("gzip"):
        data = await _unpacked(request, data, largest)
    if data.startswith(GZIP_MAGIC):  # a packed file, which its client may have packed once more on the way
        data = await _unpacked(request, data, largest)
    if data.startswith(GZIP_MAGIC):
        raise ApiError(422, "The file is packed with gzip more than once. Unpack it, and send that.")
    return data


async def parse_object(request: Request, text: bytes) -> dict[str, Any]:
    limits = limits_of(request)
    return _parse(text, limits) if len(text) <= _SMALL_BODY else await run_in_threadpool(_parse, text, limits)


def _parse(text: bytes, limits: Limits) -> dict[str, Any]:
    try:
        check_json_shape(text, limits)
    except ReadError as error:
        raise RequestError.from_reader(error) from None
    return parse_body(text)


async def _receive(request: Request, largest: int) -> bytes:
    ticket, clock = ticket_of(request), asyncio.get_running_loop().time
    declared = request.headers.get("content-length", "")
    expected = float(declared) if declared.isdecimal() else 0
    chunks: list[bytes] = []
    size, deadline, has_more = 0, None, True
    while max(size, expected) <= largest:
        if deadline is None and max(size, expected) > HEAVY_BODY:
            await ticket.enter()
            deadline = clock() + _UPLOAD_GRACE_SECONDS
        if not has_more:
            return b"".join(chunks)
        try:
            message = await (
                request.receive() if deadline is None else asyncio.wait_for(request.receive(), deadline - clock())
            )
        except TimeoutError:
            detail = "The body stopped arriving, or came too slowly. Send it again, packed with gzip."
            raise ApiError(408, detail, {"Connection": "close"}) from None
        if message["type"] == "http.disconnect":
            raise ApiError(400, "The connection closed before the whole body arrived. Send it again.")
        chunks.append(chunk := message.get("body", b""))
        size, has_more = size + len(chunk), message.get("more_body", False)
        if deadline is not None:
            deadline = min(deadline + len(chunk) / _SLOWEST_BYTES_PER_SECOND, clock() + _UPLOAD_GRACE_SECONDS)
    cure = "Drop the attributes that are not needed, or raise --max-body-bytes."
    raise ApiError(413, f"The body is larger than {largest:,} bytes. {cure}")


async def _unpacked(request: Request, data: bytes, largest: int) -> bytes:
    try:
        if largest > HEAVY_BODY and not ticket_of(request).has_place:
            try:
                return await run_in_threadpool(unpack, data, HEAVY_BODY)
            except TooLargeError:
                await ticket_of(request).enter()
        return await run_in_threadpool(unpack, data, largest)
    except ReadError as error:
        raise RequestError.from_reader(error) from None
