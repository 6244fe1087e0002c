"""The asyncio client of the job store, with long polling for the end of a job."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, contextmanager, suppress
from contextvars import copy_context
from functools import partial
from typing import TypeVar

from redis.exceptions import RedisError

from app.store.connection import cause_of, connect, connect_pubsub
from app.store.groups.records import CHANGED_CHANNEL
from app.store.jobs import JobStore, Page, QueueStats, StoredRequest, Submission
from app.store.permissions import NotPermittedError
from app.store.records import ENDED_CHANNEL, JobRecord
from app.store.tasks import cancel_and_wait

logger = logging.getLogger(__name__)

T = TypeVar("T")

_CANCEL_GRACE_SECONDS = 2.0
# In case the subscription was dropped silently, as a TCP connection can be.
_RECHECK_SECONDS = 5.0
# An unresponsive Redis blocks each thread for about this long, and the backlog of calls would grow without bound.
_QUEUE_TIMEOUT_SECONDS = 10.0
_RECONNECT_SECONDS = 0.25


class StoreUnavailableError(Exception):
    """Redis is unreachable, or rejects writes."""


class JobNotifier:
    """Wakes the requests that wait for a job to end, or for groups to change. They share one subscription."""

    def __init__(self) -> None:
        self.closed = False
        self._waiters: dict[str, set[asyncio.Event]] = {}

    @contextmanager
    def watch(self, job_id: str) -> Iterator[asyncio.Event]:
        """An event that is set whenever the job may have ended. Read the job after entering, so as to miss nothing."""
        event = asyncio.Event()
        self._waiters.setdefault(job_id, set()).add(event)
        try:
            yield event
        finally:
            self._waiters[job_id].remove(event)
            if not self._waiters[job_id]:
                del self._waiters[job_id]

    async def listen(self, redis_url: str) -> None:
        """Run until cancelled, through restarts of Redis."""
        while True:
            with suppress(RedisError, OSError):
                async with connect_pubsub(redis_url) as redis, redis.pubsub() as subscription:
                    await subscription.subscribe(ENDED_CHANNEL, CHANGED_CHANNEL)
                    async for message in subscription.listen():
                        if message["type"] == "message":
                            self._notify(message["data"].decode(errors="replace"))
                        else:
                            # Newly subscribed: any earlier notification was missed.
                            self._notify(*self._waiters)
            await asyncio.sleep(_RECONNECT_SECONDS)

    def close(self) -> None:
        """Release all waiters, so that long polls do not delay a shutdown."""
        self.closed = True
        self._notify(*self._waiters)

    def _notify(self, *job_ids: str) -> None:
        for job_id in job_ids:
            for event in self._waiters.get(job_id, ()):
                event.set()


class JobClient:
    def __init__(self, store: JobStore, threads: ThreadPoolExecutor, notifier: JobNotifier) -> None:
        self._store = store
        self._threads = threads
        self.notifier = notifier

    async def submit(self, submission: Submission) -> str:
        return await self.call(lambda: self._store.submit(submission))

    async def earlier_job(self, key: str, kind: str, request: bytes) -> str | None:
        return await self.call(lambda: self._store.earlier_job(key, kind, request))

    async def get(
        self, job_id: str, wait: float = 0, is_abandoned: Callable[[], Awaitable[bool]] | None = None
    ) -> JobRecord | None:
        """The job as soon as it has ended, or as it is after `wait` seconds or once nobody waits for it."""
        clock = asyncio.get_running_loop().time
        deadline = clock() + wait
        with self.notifier.watch(job_id) as may_have_ended:
            while True:
                may_have_ended.clear()
                is_last = clock() >= deadline or self.notifier.closed
                record = await self.call(partial(self._store.get, job_id, only_final_result=not is_last))
                if record is None or record.has_ended or is_last:
                    return record
                if is_abandoned is not None and await is_abandoned():
                    return record
                with suppress(TimeoutError):
                    await asyncio.wait_for(may_have_ended.wait(), min(deadline - clock(), _RECHECK_SECONDS))

    async def request(self, job_id: str) -> StoredRequest | None:
        return await self.call(lambda: self._store.request(job_id))

    async def page(self, limit: int, before: int | None) -> Page:
        return await self.call(lambda: self._store.page(limit, before))

    async def cancel(self, job_id: str) -> JobRecord | None:
        """Cancel the job, by force after a grace period, and return its final record."""
        await self.call(lambda: self._store.request_cancel(job_id))
        record = await self.get(job_id, _CANCEL_GRACE_SECONDS)
        if record is None or record.has_ended:
            return record
        await self.call(lambda: self._store.force_cancel(job_id))
        return await self.get(job_id)

    async def queue_stats(self) -> QueueStats:
        return await self.call(self._store.queue_stats)

    async def log_missing_permissions(self) -> None:
        try:
            await self.call(self._store.permissions.require)
        except StoreUnavailableError as error:
            if isinstance(error.__cause__, NotPermittedError):
                logger.error("Jobs cannot run on this Redis: %s", error)

    async def worker_count(self) -> int:
        """Raises `StoreUnavailableError` unless jobs can run on this Redis."""
        await self.call(self._store.permissions.require)
        await self.call(self._store.check_writable)
        return await self.call(self._store.worker_count)

    async def call(self, operation: Callable[[], T]) -> T:
        """Runs a brief blocking call to Redis."""
        call = self._threads.submit(copy_context().run, operation)
        # Only a call that has not begun can be cancelled.
        timer = asyncio.get_running_loop().call_later(_QUEUE_TIMEOUT_SECONDS, call.cancel)
        try:
            return await asyncio.wrap_future(call)
        except asyncio.CancelledError:
            if (task := asyncio.current_task()) and task.cancelling():
                raise
            raise StoreUnavailableError("It has not answered the calls before this one.") from None
        except RedisError as error:
            raise StoreUnavailableError(cause_of(error)) from error
        finally:
            timer.cancel()


@asynccontextmanager
async def open_job_client(redis_url: str) -> AsyncIterator[JobClient]:
    """A client that connects when first used, so Redis need not be up yet."""
    notifier = JobNotifier()
    listener = asyncio.create_task(notifier.listen(redis_url))
    # RQ has no async client. Its brief calls get threads of their own, so that they never queue behind solves.
    with connect(redis_url) as redis, ThreadPoolExecutor(8, thread_name_prefix="store") as threads:
        client = JobClient(JobStore(redis), threads, notifier)
        check = asyncio.create_task(client.log_missing_permissions())
        try:
            yield client
        finally:
            await cancel_and_wait(listener, check)
