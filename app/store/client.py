"""The job store for an event loop."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from contextvars import copy_context
from typing import TypeVar

from redis.exceptions import RedisError

from app.store.connection import cause_of, connect
from app.store.endings import JobEndings
from app.store.jobs import JobStore, Page, QueueStats, StoredRequest, Submission
from app.store.records import JobRecord

Outcome = TypeVar("Outcome")

_COOPERATION_SECONDS = 2.0
# In case the subscription has died without a sign, as a connection across a network can.
_RECHECK_SECONDS = 5.0
# A silent Redis holds each thread for about this long, and the calls behind them would pile up without bound.
_TURN_SECONDS = 10.0


class StoreUnavailableError(Exception):
    """Redis is out of reach, or refuses to write."""


class JobClient:
    def __init__(self, store: JobStore, threads: ThreadPoolExecutor, endings: JobEndings) -> None:
        self._store = store
        self._threads = threads
        self.endings = endings

    async def submit(self, submission: Submission) -> str:
        return await self._call(lambda: self._store.submit(submission))

    async def earlier_job(self, key: str, kind: str, request: bytes) -> str | None:
        return await self._call(lambda: self._store.earlier_job(key, kind, request))

    async def get(
        self, job_id: str, wait: float = 0, is_abandoned: Callable[[], Awaitable[bool]] | None = None
    ) -> JobRecord | None:
        """The job as soon as it has ended, or as it is after `wait` seconds or once nobody waits for it."""
        clock = asyncio.get_running_loop().time
        deadline = clock() + wait
        with self.endings.watch(job_id) as may_have_ended:
            while True:
                may_have_ended.clear()
                record = await self._call(lambda: self._store.get(job_id))
                if record is None or record.has_ended or clock() >= deadline or self.endings.closed:
                    return record
                if is_abandoned is not None and await is_abandoned():
                    return record
                with suppress(TimeoutError):
                    await asyncio.wait_for(may_have_ended.wait(), min(deadline - clock(), _RECHECK_SECONDS))

    async def request(self, job_id: str) -> StoredRequest | None:
        return await self._call(lambda: self._store.request(job_id))

    async def page(self, limit: int, before: int | None) -> Page:
        return await self._call(lambda: self._store.page(limit, before))

    async def cancel(self, job_id: str) -> JobRecord | None:
        """Stop the job, by force if asking does not do it, and return it as it ended."""
        await self._call(lambda: self._store.request_cancel(job_id))
        record = await self.get(job_id, _COOPERATION_SECONDS)
        if record is None or record.has_ended:
            return record
        await self._call(lambda: self._store.force_cancel(job_id))
        return await self.get(job_id)

    async def census(self) -> QueueStats:
        return await self._call(self._store.census)

    async def worker_count(self) -> int:
        await self._call(self._store.check_writable)
        return await self._call(self._store.worker_count)

    async def _call(self, operation: Callable[[], Outcome]) -> Outcome:
        call = self._threads.submit(copy_context().run, operation)
        # Only a call that has not begun can be cancelled.
        timer = asyncio.get_running_loop().call_later(_TURN_SECONDS, call.cancel)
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
    endings = JobEndings()
    listener = asyncio.create_task(endings.listen(redis_url))
    # RQ has no async client. Its brief calls get threads of their own, so that they never queue behind solves.
    with connect(redis_url) as redis, ThreadPoolExecutor(8, thread_name_prefix="store") as threads:
        try:
            yield JobClient(JobStore(redis), threads, endings)
        finally:
            listener.cancel()
            await asyncio.wait([listener])
