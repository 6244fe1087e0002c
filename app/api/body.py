"""Reads a request's body, whatever its Content-Type: `curl -d` calls JSON a form."""

import asyncio
from typing import Any

from fastapi import Request
from starlette.concurrency import run_in_threadpool
from starlette.types import Message

from app.api.errors import ApiError
from app.api.limits import limits_of
from app.api.middleware.admission import HEAVY_BODY, permit_of
from app.model.wording import quote
from app.readers.errors import ReadError, TooLargeError
from app.readers.parsing.decoding import GZIP_MAGIC, unpack
from app.readers.parsing.sizes import check_json_shape
from app.service.errors import RequestError
from app.service.request.body import parse_body
from app.settings import Limits

# Up to here, parsing takes less time than a switch to a thread.
_SMALL_BODY = 16_384
# An upload holds a connection, and a large one a permit, so it must keep up a minimum rate.
_MIN_BYTES_PER_SECOND = 10_000
# The server sets this once it has the whole body, which spares most requests a timer.
SCOPE_BODY_ARRIVED = "steinerd.body_arrived"


async def read_body(request: Request) -> bytes:
    """Decompressed, if it is gzip. A large body is not read until the request has a permit."""
    max_bytes = limits_of(request).max_body_bytes
    encoding = request.headers.get("content-encoding", "").strip().lower()
    if encoding not in ("", "identity", "gzip", "x-gzip"):
        detail = f"The Content-Encoding {quote(encoding)} is not supported. Use gzip, or none."
        raise ApiError(415, detail, {"Accept-Encoding": "gzip"})
    data = await _receive(request, max_bytes)
    permit_of(request).has_whole_body = True
    if encoding.endswith("gzip"):
        data = await _decompress(request, data, max_bytes)
    if data.startswith(GZIP_MAGIC):  # a compressed file, which the client may have compressed again in transit
        data = await _decompress(request, data, max_bytes)
    if data.startswith(GZIP_MAGIC):
        raise ApiError(422, "The file is compressed with gzip more than once. Decompress it, and send that.")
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


async def _receive(request: Request, max_bytes: int) -> bytes:
    permit, clock, timeout = permit_of(request), asyncio.get_running_loop().time, limits_of(request).read_timeout
    declared = request.headers.get("content-length", "")
    expected = float(declared) if declared.isdecimal() else 0
    chunks: list[bytes] = []
    size, deadline, has_more = 0, clock() + timeout, True
    while max(size, expected) <= max_bytes:
        if max(size, expected) > HEAVY_BODY and not permit.is_held:
            await permit.acquire()
            deadline = clock() + timeout
        if not has_more:
            return b"".join(chunks)
        if SCOPE_BODY_ARRIVED in request.scope:
            message = await request.receive()
        else:
            message = await _receive_before(request, deadline)
        if message["type"] == "http.disconnect":
            raise ApiError(400, "The connection closed before the whole body arrived. Send it again.")
        chunks.append(chunk := message.get("body", b""))
        size, has_more = size + len(chunk), message.get("more_body", False)
        deadline = min(deadline + len(chunk) / _MIN_BYTES_PER_SECOND, clock() + timeout)
    hint = "Drop the attributes that are not needed, or raise --max-body-bytes."
    raise ApiError(413, f"The body is larger than {max_bytes:,} bytes. {hint}")


async def _receive_before(request: Request, deadline: float) -> Message:
    try:
        async with asyncio.timeout_at(deadline):
            return await request.receive()
    except TimeoutError:
        detail = "The body stopped arriving, or came too slowly. Send it again, compressed with gzip."
        raise ApiError(408, detail, {"Connection": "close"}) from None


async def _decompress(request: Request, data: bytes, max_bytes: int) -> bytes:
    try:
        if max_bytes > HEAVY_BODY and not permit_of(request).is_held:
            try:
                return await run_in_threadpool(unpack, data, HEAVY_BODY)
            except TooLargeError:
                await permit_of(request).acquire()
        return await run_in_threadpool(unpack, data, max_bytes)
    except ReadError as error:
        raise RequestError.from_reader(error) from None
