"""Admission control: heavy calls wait in a bounded queue for one of a few permits.

That leaves threads, cores and memory for small calls, which need no permit. A call is heavy if its body or topology is
large, or once its solve has used more than a little CPU time.
"""

import asyncio
import time
from collections import deque
from typing import Any

from anyio import from_thread
from fastapi import Request
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.errors import ApiError, problem_response
from app.model.topology import Topology
from app.settings import Limits

HEAVY_BODY = 256 * 2**10
_HEAVY_TOPOLOGY = 10_000  # nodes and links
_HEAVY_DRAWING = 500  # nodes and links
# In the thread's own CPU time, so that a busy machine makes no call heavy.
_LIGHT_SECONDS = 0.1
_SCOPE_PERMIT = "steinerd.permit"
_STOPPED = "The service was stopped before this call could be answered. Send it again."


class AdmissionQueue:
    """A first-in, first-out semaphore with a bounded number of waiters. Only the event loop uses it."""

    def __init__(self, permits: int, max_waiting: int) -> None:
        self._free = permits
        self._max_waiting = max_waiting
        self._waiting: deque[asyncio.Future[Any]] = deque()

    def try_acquire(self) -> bool:
        if not self._free:
            return False
        self._free -= 1
        return True

    def enqueue(self) -> asyncio.Future[Any]:
        """Completes once the caller has a permit. To give up before that, `cancel` it."""
        if len(self._waiting) >= self._max_waiting:
            hint = "Try again shortly, or raise --heavy-calls or --max-waiting-calls."
            raise ApiError(429, f"Too many heavy calls are running and waiting. {hint}", {"Retry-After": "2"})
        self._waiting.append(waiter := asyncio.get_running_loop().create_future())
        return waiter

    def cancel(self, waiter: asyncio.Future[Any]) -> None:
        if waiter.done():
            self.release()
        else:
            self._waiting.remove(waiter)

    def release(self) -> None:
        if self._waiting:
            self._waiting.popleft().set_result(None)
        else:
            self._free += 1


class Permit:
    """One request's claim on the admission queue. It is not held until it is acquired."""

    def __init__(self, queue: AdmissionQueue, receive: Receive) -> None:
        self.is_held = False
        self.has_whole_body = False
        self._queue = queue
        self._receive = receive
        self._disconnection: asyncio.Future[Any] | None = None

    def is_disconnected(self) -> bool:
        return self._disconnection is not None and self._disconnection.done()

    def disconnection(self) -> asyncio.Future[Any]:
        """Once the body has been read, the only message still to come is that of a disconnection."""
        if self._disconnection is None:
            self._disconnection = asyncio.ensure_future(self._receive())
        return self._disconnection

    def try_acquire(self) -> bool:
        self.is_held = self.is_held or self._queue.try_acquire()
        if self.is_held and self.has_whole_body:
            self.disconnection()
        return self.is_held

    async def acquire(self) -> None:
        """Waits for the permit, which the request holds until it ends. Raises a 429 if the queue is full."""
        if self.try_acquire():
            return
        waiter = self._queue.enqueue()
        try:
            events = [waiter, self.disconnection()] if self.has_whole_body else [waiter]
            await asyncio.wait(events, return_when=asyncio.FIRST_COMPLETED)
            if self.is_disconnected():
                raise ApiError(400, "The connection closed while the call waited. Send it again, and wait longer.")
        except BaseException:
            self._queue.cancel(waiter)
            raise
        self.is_held = True

    async def acquire_if_large(self, topology: Topology) -> None:
        if topology.node_count + topology.link_count > _HEAVY_TOPOLOGY:
            await self.acquire()

    async def acquire_to_draw(self, topology: Topology) -> None:
        if is_heavy_to_draw(topology):
            await self.acquire()

    def release(self) -> None:
        if self._disconnection is not None:
            self._disconnection.cancel()
            self._disconnection = None
        if self.is_held:
            self.is_held = False
            self._queue.release()


class StopCheck:
    """Tells a solve, in its thread, to stop: its client has disconnected, or it needs a permit and none is free.

    A solve's running time is not known in advance, so it starts at once and needs a permit only if it runs long.
    """

    def __init__(self, permit: Permit) -> None:
        self.must_wait = False
        self._permit = permit
        self._light_until = time.thread_time() + _LIGHT_SECONDS
        self._next_check = time.monotonic() + _LIGHT_SECONDS

    def __call__(self) -> bool:
        if self._permit.is_held:
            return self._permit.is_disconnected()
        if not self.must_wait and time.monotonic() >= self._next_check:
            left = self._light_until - time.thread_time()
            self._next_check = time.monotonic() + left
            self.must_wait = left <= 0 and not from_thread.run_sync(self._permit.try_acquire)
        return self.must_wait


class AdmissionControl:
    """Gives each request a `Permit`, and releases it however the request ends."""

    def __init__(self, app: ASGIApp, limits: Limits) -> None:
        self._app = app
        self._queue = AdmissionQueue(limits.heavy_calls, limits.max_waiting_calls)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        permit = scope[_SCOPE_PERMIT] = Permit(self._queue, receive)
        try:
            await self._app(scope, receive, send)
        except asyncio.CancelledError:
            if scope["type"] != "http":
                raise
            # The server cancels the calls that outlast its grace period when it stops, and would send a bare 500.
            await problem_response(503, _STOPPED, headers={"Retry-After": "2"})(scope, receive, send)
        finally:
            permit.release()


def is_heavy_to_draw(topology: Topology) -> bool:
    return topology.node_count + topology.link_count > _HEAVY_DRAWING


def permit_of(request: Request) -> Permit:
    permit: Permit = request.scope[_SCOPE_PERMIT]
    return permit
