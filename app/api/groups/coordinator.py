"""Runs one API process's writes to groups, and the repairs that are due on its Redis, whoever made them due."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from functools import partial
from typing import TypeVar
from weakref import WeakValueDictionary

import prometheus_client as prometheus
from fastapi import Request
from redis.exceptions import RedisError
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import State

from app.api.errors import RETRY_SOON, ApiError
from app.api.middleware.admission import StopCheck, permit_of
from app.api.middleware.observability import REGISTRY
from app.api.topology_lookup import find_stored
from app.model.wording import quote
from app.pool.repairs import repairs_from
from app.service.groups.registry import GroupRegistry
from app.service.groups.routing import Effort, StoppedError
from app.store.client import JobClient, StoreUnavailableError
from app.store.connection import cause_of, connect
from app.store.groups.reader import GroupReader
from app.store.groups.records import TopologyGoneError, head_key
from app.store.groups.writer import GroupWriter, Transaction
from app.store.tasks import cancel_and_wait
from app.store.topology_record import UnreadableRecordError

logger = logging.getLogger(__name__)

T = TypeVar("T")

# A process hears at once of its own writes. This is for a repair that another has left undone.
_POLL_SECONDS = 0.5
_FAILURE_PAUSE_SECONDS = 5
_RECHECK_SECONDS = 1
_MAX_PARALLEL_REPAIRS = 4

_REPAIR_SECONDS = prometheus.Histogram(
    "steinerd_repair_seconds",
    "From the start of a repair that changed groups until its last change was stored.",
    buckets=(0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300),
    registry=REGISTRY,
)
_REPAIRED = prometheus.Counter("steinerd_repaired_groups", "Changes of groups that repairs made.", registry=REGISTRY)


class GroupCoordinator:
    def __init__(
        self, reader: GroupReader, writer: GroupWriter, jobs: JobClient, time_limit: float, kernels_ready: asyncio.Event
    ) -> None:
        self.reader = reader
        self._writer = writer
        self._jobs = jobs
        self._time_limit = time_limit
        self._kernels_ready = kernels_ready
        # Writers queue here, and not in threads.
        self._locks: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        self._repairs: dict[str, asyncio.Task[None]] = {}
        self._asked_again: set[str] = set()
        self._repair_slots = asyncio.Semaphore(_MAX_PARALLEL_REPAIRS)

    async def write(
        self, request: Request, topology: str, change: Callable[[Transaction, Effort], T], group: str | None = None
    ) -> T:
        """Like any solve, a change needs a permit once it proves heavy. It then starts again."""
        permit = permit_of(request)
        await self._kernels_ready.wait()

        def apply(transaction: Transaction) -> T:
            stop_check = StopCheck(permit)
            return change(transaction, Effort(lambda: transaction.keep_turn() or stop_check(), self._time_limit))

        while True:
            try:
                async with _translate_errors(request, topology), self._lock(topology):
                    result, is_repair_due = await run_in_threadpool(self._writer.write, topology, apply, group)
            except StoppedError:
                if permit.is_held:
                    raise ApiError(503, "The call was ended before it was done. Send it again.", RETRY_SOON) from None
                await permit.acquire()  # outside the lock, whose holder must never wait for a permit
            else:
                if is_repair_due:
                    self.repair_soon(topology)
                return result

    async def look(self, request: Request, topology: str, look: Callable[[GroupRegistry], T]) -> T:
        async with _translate_errors(request, topology), self._lock(topology):
            return await run_in_threadpool(self._writer.read, topology, look)

    async def read(self, request: Request, topology: str, read: Callable[[], T]) -> T:
        """`read` uses `reader`."""
        async with _translate_errors(request, topology):
            return await self._jobs.call(read)

    @contextmanager
    def watch(self, topology: str) -> Iterator[asyncio.Event]:
        """An event that is set whenever the topology's groups may have changed."""
        with self._jobs.notifier.watch(head_key(topology)) as event:
            yield event

    async def pause(self, request: Request, changed: asyncio.Event, deadline: float) -> bool:
        """Until the groups may have changed. False if the time is up, the client has gone or the service stops."""
        left = deadline - asyncio.get_running_loop().time()
        if left <= 0 or self._jobs.notifier.closed or await request.is_disconnected():
            return False
        with suppress(TimeoutError):
            await asyncio.wait_for(changed.wait(), min(left, _RECHECK_SECONDS))
        changed.clear()
        return True

    async def await_repairs(self, request: Request, topology: str, seconds: float) -> bool:
        """Whether every repair that is due now was stored in time. The write before it stands either way."""
        permit_of(request).release()
        deadline, due = asyncio.get_running_loop().time() + seconds, None
        with self.watch(topology) as changed, suppress(StoreUnavailableError, UnreadableRecordError):
            while True:
                try:
                    head, revision = await self._jobs.call(lambda: self.reader.status(topology))
                except TopologyGoneError:
                    return True
                if head is None:
                    return True
                epoch, *marks = due = due or (head.epoch, revision, head.freed)
                if head.epoch != epoch or not head.is_behind(*marks):
                    return True
                if not await self.pause(request, changed, deadline):
                    break
        return False

    def repair_soon(self, topology: str) -> None:
        if topology in self._repairs:
            self._asked_again.add(topology)
        elif not self._writer.is_closing:
            self._repairs[topology] = asyncio.create_task(self._repair(topology))

    def forget(self, topology: str) -> None:
        self._writer.forget(topology)

    async def find_repairs(self) -> None:
        """Runs until cancelled, through restarts of Redis."""
        while True:
            with suppress(StoreUnavailableError):
                for topology in await self._jobs.call(self.reader.pending):
                    self.repair_soon(topology)
            await asyncio.sleep(_POLL_SECONDS)

    async def close(self) -> None:
        """A repair stops after its current step, and the next process to run takes it over."""
        self._writer.is_closing = True
        await cancel_and_wait(*self._repairs.values())

    async def _repair(self, topology: str) -> None:
        try:
            await self._kernels_ready.wait()
            while True:
                self._asked_again.discard(topology)
                async with self._repair_slots, self._lock(topology):
                    await run_in_threadpool(self._writer.repair, topology)
                if topology not in self._asked_again:
                    return
        except StoppedError:
            pass
        except RedisError as error:
            logger.warning("The repair of the groups of %s waits for Redis: %s", quote(topology), cause_of(error))
            await asyncio.sleep(_RECHECK_SECONDS)
        except Exception as error:
            is_ours = not isinstance(error, UnreadableRecordError)
            logger.error("The groups of %s cannot be repaired: %s", quote(topology), error, exc_info=is_ours)
            await asyncio.sleep(_FAILURE_PAUSE_SECONDS)
        finally:
            del self._repairs[topology]
            self._asked_again.discard(topology)

    def _lock(self, topology: str) -> asyncio.Lock:
        return self._locks.setdefault(topology, asyncio.Lock())


@asynccontextmanager
async def _translate_errors(request: Request, topology: str) -> AsyncIterator[None]:
    try:
        yield
    except TopologyGoneError:
        await find_stored(request, topology)  # for its 404, which suggests a name
        raise ApiError(404, f"The topology {quote(topology)} was deleted during this call.") from None
    except UnreadableRecordError as error:
        raise ApiError(409, f"The topology {quote(topology)} cannot be read: {error}") from None
    except RedisError as error:
        raise StoreUnavailableError(cause_of(error)) from error


def _count_repair(seconds: float, changes: int) -> None:
    _REPAIR_SECONDS.observe(seconds)
    _REPAIRED.inc(changes)


def coordinator_of(request: Request) -> GroupCoordinator:
    coordinator: GroupCoordinator = request.app.state.groups
    return coordinator


@asynccontextmanager
async def open_coordinator(state: State) -> AsyncIterator[GroupCoordinator]:
    """`state` is the application's, with its stores and its pool open."""
    limits, speculator = state.settings.limits, partial(repairs_from, state.pool, asyncio.get_running_loop())
    with connect(state.settings.redis_url) as redis:
        writer = GroupWriter(
            redis, limits.max_events, limits.call_time_limit, state.topologies.loaded, _count_repair, speculator
        )
        coordinator = GroupCoordinator(
            GroupReader(redis), writer, state.jobs, limits.call_time_limit, state.kernels_ready
        )
        finder = asyncio.create_task(coordinator.find_repairs())
        try:
            yield coordinator
        finally:
            await cancel_and_wait(finder)
            await coordinator.close()
