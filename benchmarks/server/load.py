"""A load client that costs far less for each request than any server does: prepared bytes on kept-alive sockets."""

import asyncio
import re
from collections.abc import Iterator, Sequence
from itertools import cycle, islice
from time import perf_counter
from typing import NamedTuple, cast

import uvloop

CLIENTS = 64

_LENGTH = re.compile(rb"content-length: *(\d+)", re.IGNORECASE)
_TIMEOUT = 60


class Load(NamedTuple):
    seconds: float
    latencies: list[float]


def post_many(port: int, path: str, bodies: Sequence[bytes], count: int, seconds: float) -> Load:
    """Posts `bodies` in turn to loopback, until `count` are sent or `seconds` are over. Raises unless all get 200."""
    head = f"POST {path} HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\nContent-Type: application/json\r\n".encode()
    messages = islice(cycle([b"%sContent-Length: %d\r\n\r\n%s" % (head, len(body), body) for body in bodies]), count)
    return uvloop.run(_post_all(port, messages, seconds))


async def _post_all(port: int, messages: Iterator[bytes], seconds: float) -> Load:
    loop, started = asyncio.get_running_loop(), perf_counter()
    latencies: list[float] = []

    async def run_client() -> None:
        client = _Client(messages, started + seconds, latencies)
        transport, _ = await loop.create_connection(lambda: client, "127.0.0.1", port)
        try:
            await client.finished
        finally:
            transport.close()

    await asyncio.wait_for(asyncio.gather(*(run_client() for _ in range(CLIENTS))), seconds + _TIMEOUT)
    return Load(perf_counter() - started, latencies)


class _Client(asyncio.Protocol):
    """Sends its next request as soon as it has the whole answer to the last."""

    def __init__(self, messages: Iterator[bytes], deadline: float, latencies: list[float]) -> None:
        self._messages, self._deadline, self._latencies = messages, deadline, latencies
        self._received = b""
        self.finished: asyncio.Future[None] = asyncio.get_running_loop().create_future()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._send_next()

    def data_received(self, data: bytes) -> None:
        self._received += data
        head, is_whole, body = self._received.partition(b"\r\n\r\n")
        if not (is_whole and (length := _LENGTH.search(head)) and len(body) >= int(length[1])):
            return
        if not head.startswith(b"HTTP/1.1 200"):
            self.finished.set_exception(RuntimeError(f"A request was refused: {self._received[:1000]!r}"))
            return
        self._latencies.append(perf_counter() - self._sent_at)
        self._received = b""
        self._send_next()

    def connection_lost(self, error: Exception | None) -> None:
        if not self.finished.done():
            self.finished.set_exception(error or ConnectionError("The server closed a connection."))

    def _send_next(self) -> None:
        self._sent_at = perf_counter()
        if self._sent_at < self._deadline and (message := next(self._messages, None)):
            self._transport.write(message)
        else:
            self.finished.set_result(None)
