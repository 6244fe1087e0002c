"""Distributes a batch's entries over the batch processes, and gathers the results in order."""

import asyncio
import logging
import threading
import time
from io import BytesIO

import orjson
from starlette.concurrency import run_in_threadpool

from app.pool.frames import Chunk
from app.pool.processes import Pool, ProcessLostError
from app.service.batch.entries import error_result
from app.service.batch.packing import pack_batch
from app.service.batch.reading import Batch
from app.service.batch.result import AnswerTooLargeError
from app.service.errors import RequestError
from app.store.topology_record import encode, etag_of

logger = logging.getLogger(__name__)

# Entries times links. Up to here, handing work to a process saves about nothing.
_SMALL_BATCH = 1_000
# Long enough to hide a round trip, and short enough that another batch soon gets its turn.
_CHUNK_SECONDS = 0.03
_MAX_CHUNK_SIZE = 64
_DIED = RequestError(
    "The process that solved this entry died, twice. It may need more memory than the service has: give it more, "
    "or choose another method.",
    status=503,
)


async def answer_batch(pool: Pool, batch: Batch, record: bytes, stop: threading.Event, max_bytes: int) -> bytes:
    """The batch's answer, as JSON. `record` is a stored topology's. To end it early, set `stop` and cancel it."""
    count = len(batch.entries)
    is_for_thread = count <= 1 or count * batch.topology.link_count <= _SMALL_BATCH or not pool.size
    if batch.shared.share_capacity:
        text = None if is_for_thread else await _pack_in_process(pool, batch, record)
        text = text or (await run_in_threadpool(pack_batch, batch.shared, batch.entries, stop.is_set)).text
        if len(text) > max_bytes:
            raise AnswerTooLargeError(max_bytes)
        return text
    answer = _Answer(max_bytes)
    scheduler = _Scheduler(pool, batch, stop, answer)
    try:
        if is_for_thread:
            await scheduler.answer_in_thread(range(count))
        else:
            await scheduler.distribute(record)
        return answer.finish()
    finally:
        answer.release()  # now, since an error's frames would hold it until the next garbage collection


async def _pack_in_process(pool: Pool, batch: Batch, record: bytes) -> bytes | None:
    """The entries depend on each other, so one process takes them all. None if the pool cannot."""
    record = record or await run_in_threadpool(encode, batch.topology)
    chunk = _chunk(batch, range(len(batch.entries)), await run_in_threadpool(etag_of, record))
    async with pool.slot():
        for _ in range(2):
            if chunk is None or not pool.is_ready:
                return None
            try:
                return await pool.ask(chunk, record)
            except ProcessLostError:
                logger.warning("A batch process died while it packed a batch")
    detail = "The process that packed this batch died, twice. Give the service more memory, or split the batch."
    raise RequestError(detail, status=503)


def _chunk(batch: Batch, positions: range, etag: str | None) -> bytes | None:
    shared, entries = batch.shared, batch.entries[positions.start : positions.stop]
    chunk = Chunk(
        shared.kind, shared.fields, shared.figures_only, etag, positions.start, entries, shared.share_capacity
    )
    try:
        return orjson.dumps(list(chunk))
    except orjson.JSONEncodeError:  # orjson reads deeper nesting than it writes
        return None


class _Answer:
    """The results in order, in one buffer. Many small ones would be copied to join them, and fragment the heap."""

    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        self._size = 0
        self._text = BytesIO()
        self._text.write(b'{"results":[')
        self._next = 0
        self._early: dict[int, tuple[int, bytes]] = {}  # runs that wait for an earlier one: start to stop and JSON
        self._lock = threading.Lock()

    def add(self, positions: range, results: bytes) -> None:
        with self._lock:
            if self._text.closed:  # released, or lost when it could not grow
                raise MemoryError
            self._size += len(results) + 1
            if self._size > self._max_bytes:
                raise AnswerTooLargeError(self._max_bytes)
            self._early[positions.start] = positions.stop, results
            while self._next in self._early:
                if self._next:
                    self._text.write(b",")
                self._next, results = self._early.pop(self._next)
                self._text.write(results)

    def finish(self) -> bytes:
        self._text.write(b"]}")
        return self._text.getvalue()

    def release(self) -> None:
        with self._lock:
            self._text.close()
            self._early.clear()


class _Scheduler:
    def __init__(self, pool: Pool, batch: Batch, stop: threading.Event, answer: _Answer) -> None:
        self._gathered = answer
        self._pool = pool
        self._batch = batch
        self._stop = stop
        self._next = 0
        self._record, self._etag = b"", ""
        self._one_thread = asyncio.Lock()

    async def distribute(self, record: bytes) -> None:
        if self._batch.shared.named is not None:
            self._record = record or await run_in_threadpool(encode, self._batch.topology)
            self._etag = await run_in_threadpool(etag_of, self._record)
        try:
            async with asyncio.TaskGroup() as tasks:
                for _ in range(min(self._pool.size, len(self._batch.entries))):
                    tasks.create_task(self._take_chunks())
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None  # a group would be a 500, whatever it holds

    async def answer_in_thread(self, positions: range) -> None:
        shared, entries, stopped = self._batch.shared, self._batch.entries, self._stop.is_set

        def answer() -> None:
            for at in positions:
                if stopped():
                    return
                self._gathered.add(range(at, at + 1), shared.result(at, entries[at], stopped))

        async with self._one_thread:
            await run_in_threadpool(answer)

    async def _take_chunks(self) -> None:
        size = 1
        while self._next < len(self._batch.entries):
            async with self._pool.slot():
                if not (left := len(self._batch.entries) - self._next):
                    return
                # Chunks shrink towards the end, so that the processes finish together.
                size = max(1, min(size, _MAX_CHUNK_SIZE, left // (2 * self._pool.size)))
                positions = range(self._next, self._next + size)
                self._next += size
                started = time.perf_counter()
                await self._answer_with_retry(positions)
                size = min(4 * size, int(size * _CHUNK_SECONDS / (time.perf_counter() - started)))

    async def _answer_with_retry(self, positions: range) -> None:
        try:
            await self._answer(positions)
        except ProcessLostError:
            logger.warning("A batch process died; another takes its entries")
            # One by one, so that an entry which kills its process takes no other with it.
            for position in positions:
                try:
                    await self._answer(range(position, position + 1))
                except ProcessLostError:
                    if self._pool.is_ready:
                        self._gathered.add(range(position, position + 1), error_result(_DIED))
                    else:
                        await self.answer_in_thread(range(position, position + 1))

    async def _answer(self, positions: range) -> None:
        if self._pool.is_ready and (chunk := _chunk(self._batch, positions, self._etag or None)):
            self._gathered.add(positions, await self._pool.ask(chunk, self._record))
        else:
            await self.answer_in_thread(positions)
