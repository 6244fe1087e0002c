"""The batch processes as the API holds them: started once, lent out a chunk at a time, replaced when they die."""

import asyncio
import logging
import math
import os
import signal
import socket
import subprocess
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from app.pool.frames import LENGTH, NEED_TOPOLOGY, framed
from app.processes import available_cores, describe_exit, python_module, tied_to_this_process
from app.settings import Settings

logger = logging.getLogger(__name__)

_INITIAL_BACKOFF = 0.25
_MAX_BACKOFF = 60.0

_Connection = tuple[asyncio.StreamReader, asyncio.StreamWriter]


class ProcessLostError(Exception):
    """The process died, or none could be had."""


class Pool:
    def __init__(self, settings: Settings) -> None:
        in_all = available_cores() if settings.batch_processes is None else settings.batch_processes
        self.size = math.ceil(in_all / settings.api_processes)
        self._settings = settings
        self._control: socket.socket | None = None  # to the processes' parent, once that has loaded the solvers
        self._idle: list[_Connection] = []
        self._slots = asyncio.Semaphore(self.size)

    @property
    def is_ready(self) -> bool:
        return self._control is not None

    def slot(self) -> asyncio.Semaphore:
        """Hold it around `ask`. Slots are granted in order of arrival, so batches share the processes."""
        return self._slots

    async def ask(self, chunk: bytes, record: bytes) -> bytes:
        """The chunk's results. Raises `ProcessLostError`. Cancelling it ends the process, and with it the work."""
        try:
            reader, writer = await self._take()
            try:
                reply = await _exchange(reader, writer, chunk)
                if reply == NEED_TOPOLOGY:
                    reply = await _exchange(reader, writer, record)
            except BaseException:
                writer.transport.abort()
                raise
        except (OSError, asyncio.IncompleteReadError) as error:
            raise ProcessLostError from error
        self._idle.append((reader, writer))
        return reply

    async def keep_running(self, kernels_ready: asyncio.Event) -> None:
        """Until cancelled. It starts after the API's own loading, which it would slow."""
        await kernels_ready.wait()
        backoff = _INITIAL_BACKOFF
        while self.size:
            started = time.monotonic()
            try:
                how = describe_exit(await self._run_parent())
            except OSError as error:
                how = f"failed ({error})"
            if time.monotonic() - started > _MAX_BACKOFF:
                backoff = _INITIAL_BACKOFF
            logger.warning("The parent of the batch processes %s; starting another in %g s", how, backoff)
            await asyncio.sleep(backoff)
            backoff = min(2 * backoff, _MAX_BACKOFF)

    async def _run_parent(self) -> int:
        loop = asyncio.get_running_loop()
        control, theirs = socket.socketpair()
        with control:
            with theirs:
                parent = self._start_parent(theirs.fileno())
            try:
                control.setblocking(False)
                if await loop.sock_recv(control, 1):
                    self._control = control
                    for _ in range(self.size):
                        self._idle.append(await self._fork())
                    logger.info("Batches are answered by %d processes", self.size)
                    await loop.sock_recv(control, 1)  # nothing more comes, until it dies
            finally:
                self._control = None
                while self._idle:
                    self._idle.pop()[1].transport.abort()
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(parent.pid, signal.SIGKILL)
                parent.wait()
        return parent.returncode

    def _start_parent(self, descriptor: int) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            tied_to_this_process(python_module("app.pool", str(descriptor))),
            env=self._settings.child_environment(),
            pass_fds=[descriptor],
            stdin=subprocess.DEVNULL,
            start_new_session=True,
        )

    async def _take(self) -> _Connection:
        while self._idle:
            reader, writer = self._idle.pop()
            if not (reader.at_eof() or writer.is_closing()):
                return reader, writer
            writer.transport.abort()
        return await self._fork()

    async def _fork(self) -> _Connection:
        if self._control is None:
            raise ProcessLostError
        ours, theirs = socket.socketpair()
        try:
            with theirs:
                socket.send_fds(self._control, [b"+"], [theirs.fileno()])
        except OSError:
            ours.close()
            raise
        return await asyncio.open_unix_connection(sock=ours, limit=2**20)


@asynccontextmanager
async def open_pool(settings: Settings, kernels_ready: asyncio.Event) -> AsyncIterator[Pool]:
    pool = Pool(settings)
    monitor = asyncio.create_task(pool.keep_running(kernels_ready))
    try:
        yield pool
    finally:
        monitor.cancel()
        await asyncio.wait([monitor])


async def _exchange(reader: asyncio.StreamReader, writer: asyncio.StreamWriter, message: bytes) -> bytes:
    if writer.is_closing():
        raise ProcessLostError
    writer.write(framed(message))
    return await reader.readexactly(LENGTH.unpack(await reader.readexactly(LENGTH.size))[0])
