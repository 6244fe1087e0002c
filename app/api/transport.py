"""A connection's transport, with write coalescing and a lingering close."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any


class CoalescingTransport:
    """Buffers writes until the event loop's next iteration, so that the client wakes once for head and body."""

    def __init__(self, transport: asyncio.Transport, may_linger: Callable[[], bool]) -> None:
        """`may_linger` is asked at the close. If it agrees, its owner must call `close_now` in time."""
        self._transport = transport
        self._may_linger: Callable[[], bool] | None = may_linger
        self._loop = asyncio.get_running_loop()
        self._buffer: list[bytes] = []
        self.is_lingering = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)

    def is_closing(self) -> bool:
        return self.is_lingering or self._transport.is_closing()

    def write(self, data: bytes) -> None:
        if not self._buffer:
            self._loop.call_soon(self._flush)
        self._buffer.append(data)

    def close(self) -> None:
        """Closing a socket that still receives would reset it, and the client would lose the response.

        So only the sending side is closed then (RFC 9112, section 9.6), until the client closes or `close_now`.
        """
        if self.is_closing():
            return
        self._flush()
        if self._may_linger is not None and self._may_linger():
            with suppress(OSError):
                self._transport.write_eof()
                self.is_lingering = True
                return
        self.close_now()

    def close_now(self) -> None:
        self._flush()
        self._transport.close()

    def stop_lingering(self) -> None:
        """From now on, `close` does not wait for the client."""
        self._may_linger = None
        if self.is_lingering:
            self._transport.close()

    def _flush(self) -> None:
        chunks, self._buffer = self._buffer, []
        if chunks and not self.is_closing():
            self._transport.writelines(chunks)
