"""uvicorn's HTTP/1.1 protocol, with limits on a request's head, and refusals that reach a client in mid-upload.

The clock runs here only while no response is due. While one is, `app.api.body` times the body, and nothing times the
response.
"""

import asyncio
from itertools import chain
from typing import Any, cast

import httptools
from uvicorn.protocols.http.httptools_impl import STATUS_LINE, HttpToolsProtocol

from app.api.body import SCOPE_BODY_ARRIVED
from app.api.errors import problem_response
from app.api.transport import CoalescingTransport

MAX_HEAD_BYTES = 64 * 2**10
# How many read timeouts the rest of a refused request may take, however steadily it comes.
_DISCARD_TIMEOUTS = 20

_TOO_LARGE = f"The URL and headers are larger than {MAX_HEAD_BYTES:,} bytes. Shorten them, and send data in the body."
_TOO_SLOW = "The request's headers did not arrive in time. Send it again, or raise --read-timeout."


class _HeadTooLargeError(Exception):
    pass


class HttpProtocol(HttpToolsProtocol):
    def __init__(self, *arguments: Any, read_timeout: float, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._read_timeout = read_timeout
        self._in_head = self._in_body = False
        # What the parser may be holding: the head so far, or a chunked body's trailers.
        self._held_bytes = 0
        # Once the stream cannot be parsed any further: the last response, which may be empty.
        self._refusal: bytes | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._waiting_since: float | None = None
        self._last_received = 0.0
        self._check_seconds = min(read_timeout, self.timeout_keep_alive)

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        self._stream = CoalescingTransport(transport, self._begin_lingering)
        super().connection_made(cast(asyncio.Transport, self._stream))
        self._watch()

    def connection_lost(self, exc: Exception | None) -> None:
        self._stream.stop_lingering()
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None
        super().connection_lost(exc)

    def shutdown(self) -> None:
        self._stream.stop_lingering()
        super().shutdown()

    def data_received(self, data: bytes) -> None:
        self._last_received = self.loop.time()
        if self._refusal is not None or self._stream.is_lingering:
            return
        self._held_bytes += len(data)
        try:
            self._parse(data)
        except httptools.HttpParserError as error:
            if isinstance(error.__context__, _HeadTooLargeError):
                self._refuse(431, _TOO_LARGE)
            else:
                cause = "Invalid URL" if isinstance(error, httptools.HttpParserCallbackError) else error
                self._refuse(400, f"The request is not valid HTTP/1.1: {cause}. Use http://, and not TLS or HTTP/2.")
        else:
            if self._held_bytes > MAX_HEAD_BYTES:
                self._refuse(431, _TOO_LARGE)
        if not self._is_response_due():
            self._watch()

    def _parse(self, data: bytes) -> None:
        while True:
            try:
                return self.parser.feed_data(data)
            except httptools.HttpParserUpgrade as upgrade:
                if not self._in_head or self.parser.get_method() == b"CONNECT":
                    raise httptools.HttpParserError("This is not a proxy") from None
                # The parser skips the body of a request that offers an upgrade, so it gets it again without the offer.
                data = self._head_without_upgrade() + data[upgrade.args[0] :]
                self.parser = httptools.HttpRequestParser(self)
                self.parser.set_dangerous_leniencies(lenient_data_after_close=True)

    def _head_without_upgrade(self) -> bytes:
        start = b"%s %s HTTP/%s" % (self.parser.get_method(), self.url, self.parser.get_http_version().encode())
        fields = (b"%s: %s" % field for field in self.headers if field[0] != b"upgrade")
        return b"\r\n".join([start, *fields, b"", b""])

    def on_message_begin(self) -> None:
        self._in_head, self._waiting_since = True, None
        HttpToolsProtocol.on_message_begin(self)

    def on_headers_complete(self) -> None:
        if len(self.url) + 4 * len(self.headers) + sum(map(len, chain(*self.headers))) > MAX_HEAD_BYTES:
            raise _HeadTooLargeError
        if not self.parser.should_upgrade():
            HttpToolsProtocol.on_headers_complete(self)
            self._in_head, self._in_body, self._held_bytes, self._waiting_since = False, True, 0, None

    def on_body(self, body: bytes) -> None:
        self._held_bytes = 0
        HttpToolsProtocol.on_body(self, body)

    def on_message_complete(self) -> None:
        if self._in_body:
            self._in_body, self._held_bytes, self._waiting_since = False, 0, None
            cast(dict[str, Any], self.scope)[SCOPE_BODY_ARRIVED] = True
            HttpToolsProtocol.on_message_complete(self)

    def on_response_complete(self) -> None:
        if self.pipeline or self._stream.is_closing():
            HttpToolsProtocol.on_response_complete(self)
        elif self._refusal is not None:
            self._send_refusal()
        else:
            # In place of uvicorn's keep-alive timer, which it would set and cancel for every request.
            self._watch()

    def _is_client_sending(self) -> bool:
        return self._in_head or self._in_body or self._refusal is not None

    def _begin_lingering(self) -> bool:
        if not self._is_client_sending():
            return False
        self._waiting_since = None
        self._watch()
        return True

    def _is_response_due(self) -> bool:
        return self.cycle is not None and not self.cycle.response_complete and not self._stream.is_lingering

    def _refuse(self, status: int, detail: str) -> None:
        """Ends the connection with an error, after the responses to its earlier requests."""
        response = problem_response(status, detail, headers={"Connection": "close"})
        fields = (b"%s: %s\r\n" % field for field in (*self.server_state.default_headers, *response.raw_headers))
        self._refusal = b"".join([STATUS_LINE[status], *fields, b"\r\n", response.body])
        is_answered = self._in_body and self.cycle.response_started
        if is_answered:
            self._refusal = b""
        if self._in_body and self.pipeline:
            self.pipeline.popleft()
        elif self._in_body and not is_answered:
            self.cycle.disconnected = True
            self.cycle.message_event.set()
            self._send_refusal()
        elif not self._is_response_due():
            self._send_refusal()

    def _send_refusal(self) -> None:
        self._stream.write(self._refusal or b"")
        self._stream.close()

    def _watch(self) -> None:
        """Starts the clock on the next request's head, or on the rest of a request that already has its response."""
        self.flow.resume_reading()
        if self._waiting_since is None:
            self._waiting_since = self.loop.time()
        # One timer serves many requests: it is left to run out, and then looks at what is awaited.
        if self._timer is None:
            self._timer = self.loop.call_later(self._check_seconds, self._check_clock)

    def _check_clock(self) -> None:
        self._timer = None
        if self._waiting_since is None:
            return
        is_discarding = self._in_body or self._stream.is_lingering
        is_between_requests = self.cycle is not None and not self._is_client_sending()
        deadline = self._waiting_since + (self.timeout_keep_alive if is_between_requests else self._read_timeout)
        if is_discarding:
            latest = self._waiting_since + _DISCARD_TIMEOUTS * self._read_timeout
            deadline = min(max(deadline, self._last_received + self._read_timeout), latest)
        if (left := deadline - self.loop.time()) > 0:
            self._timer = self.loop.call_later(min(left, self._check_seconds), self._check_clock)
        elif self._in_head and not is_discarding:
            self._refuse(408, _TOO_SLOW)
        else:
            self._stream.close_now()
