"""The job store: submit, read, list and cancel jobs, and count the live workers."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import NamedTuple, cast

from redis import Redis
from rq import Queue, Retry
from rq.command import send_stop_job_command
from rq.exceptions import InvalidJobOperation, NoSuchJobError
from rq.job import Job
from rq.serializers import JSONSerializer
from rq.utils import utcparse
from rq.worker_registration import get_keys

from app.logs import request_id
from app.store import batch_results
from app.store.idempotency import KeyedRequest
from app.store.permissions import PermissionCheck
from app.store.records import (
    EXPIRY_KEY,
    FORMAT,
    INDEX_KEY,
    SEQUENCE_KEY,
    SUMMARY_FIELDS,
    JobRecord,
    record_key,
    timestamp,
)
from app.store.sizes import check_size
from app.store.transitions import Transition, transact

_JOB_FUNCTION = "workers.job.run_job"
# RQ delivers a job again for as long as its run dies. The record counts the attempts and decides when to give up,
# because a worker that is merely being restarted must not use one up.
_REDELIVERY = Retry(max=1_000_000, enqueue_at_front=True)
# The solver keeps its own time limit. This one is a backstop, which the worker enforces from outside.
_OVERRUN_SECONDS = 60
_MAX_RQ_TIMEOUT = 10**8
_NO_TIMEOUT = -1

# A running job is requeued after this many seconds without a heartbeat. Workers send one each second.
HEARTBEAT_TIMEOUT = 5

# Up to this size, with its stored topology, a request outlasts its job, so that the answer can be drawn.
MAX_STORED_REQUEST_BYTES = 2 << 20


def job_queue(redis: Redis) -> Queue:
    return Queue("steinerd", connection=redis, serializer=JSONSerializer)


def live_worker_hosts(queue: Queue) -> list[str]:
    """The host of each worker with a recent heartbeat. RQ's own list keeps a dead worker until another cleans up."""
    with queue.connection.pipeline(transaction=False) as pipeline:
        for key in get_keys(queue):
            pipeline.hmget(key, ["hostname", "last_heartbeat"])
        workers = pipeline.execute()
    oldest_live = datetime.now(UTC) - timedelta(seconds=HEARTBEAT_TIMEOUT)
    return [
        host.decode()
        for host, heartbeat in workers
        if host and heartbeat and utcparse(heartbeat.decode()) > oldest_live
    ]


class QueueFullError(Exception):
    """The queue has reached its maximum length."""


class Submission(NamedTuple):
    id: str
    kind: str
    method: str
    time_limit: float | None
    request: bytes
    retention: int
    topology: bytes = b""  # the record of the stored topology that the request names, as it was then
    idempotency_key: str | None = None
    max_queued: int | None = None
    max_batch_bytes: int | None = None


class StoredRequest(NamedTuple):
    body: bytes
    topology: bytes


class QueueStats(NamedTuple):
    queued: int
    running: int
    workers: int


class Page(NamedTuple):
    records: list[JobRecord]
    next_before: int | None


class JobStore:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis
        self._queue = job_queue(redis)
        self.permissions = PermissionCheck(redis)

    def earlier_job(self, key: str, kind: str, request: bytes) -> str | None:
        """The id of the job that this request made under this idempotency key. Raises `KeyReusedError`."""
        return KeyedRequest.of(key, kind, request).earlier_job(self._redis)

    def submit(self, submission: Submission) -> str:
        """Record and queue a job in one step, and give its id. A known id or idempotency key changes nothing."""
        self.permissions.require()
        check_size(self._redis, "The request", submission.request)
        check_size(self._redis, "The topology", submission.topology)
        key = submission.idempotency_key
        keyed = None if key is None else KeyedRequest.of(key, submission.kind, submission.request)
        sequence = self._redis.incr(SEQUENCE_KEY)

        def create(job: Transition) -> str:
            if job.state is not None:
                return submission.id
            if keyed and (earlier := keyed.earlier_job(self._redis)):
                return earlier
            if submission.max_queued is not None and self._queue.count >= submission.max_queued:
                raise QueueFullError
            job.write(
                format=FORMAT,
                state="queued",
                kind=submission.kind,
                method=submission.method,
                request=submission.request,
                topology=submission.topology,
                keep_request=int(len(submission.request) + len(submission.topology) <= MAX_STORED_REQUEST_BYTES),
                retention=submission.retention,
                max_batch_bytes=submission.max_batch_bytes or "",
                created_at=timestamp(),
            )
            job.pipeline.zadd(INDEX_KEY, {submission.id: sequence})
            self._queue.enqueue_job(self._rq_job(submission), pipeline=job.pipeline)
            if keyed:
                keyed.bind(job.pipeline, submission.id)
            return submission.id

        job_id = transact(self._redis, submission.id, create, *([keyed.redis_key] if keyed else []))
        self.check_writable()
        return job_id

    def check_writable(self) -> None:
        """Redis accepts the write that finds its disk full. It then rejects a PING until space is freed."""
        self._redis.ping()

    def _rq_job(self, submission: Submission) -> Job:
        limit = submission.time_limit
        return self._queue.create_job(
            _JOB_FUNCTION,
            job_id=submission.id,
            timeout=_NO_TIMEOUT if limit is None or limit > _MAX_RQ_TIMEOUT else math.ceil(limit) + _OVERRUN_SECONDS,
            retry=_REDELIVERY,
            meta={"request_id": request_id.get()},
            result_ttl=0,
            failure_ttl=submission.retention,
        )

    def get(self, job_id: str, *, only_final_result: bool = False) -> JobRecord | None:
        """`only_final_result` spares reading the pieces of a batch that has not ended."""
        fields = [*SUMMARY_FIELDS, "result", "pieces"]
        *summary, result, pieces = cast(list[bytes | None], self._redis.hmget(record_key(job_id), fields))
        record = JobRecord.from_fields(job_id, summary, result)
        if record is None or pieces is None or (only_final_result and not record.has_ended):
            return record
        result = batch_results.read(self._redis, record, int(pieces))
        return None if result is None else replace(record, result=result)

    def request(self, job_id: str) -> StoredRequest | None:
        body, topology = cast(list[bytes | None], self._redis.hmget(record_key(job_id), ["request", "topology"]))
        return StoredRequest(body, topology or b"") if body else None

    def page(self, limit: int, before: int | None = None) -> Page:
        """Up to `limit` jobs without their results, newest first, from where an earlier page ended."""
        self.prune_expired()
        newest = "+inf" if before is None else f"({before}"
        found = self._redis.zrevrangebyscore(INDEX_KEY, newest, "-inf", start=0, num=limit + 1, withscores=True)
        entries = [(job_id.decode(), int(score)) for job_id, score in cast(list[tuple[bytes, float]], found)]
        job_ids = [job_id for job_id, _ in entries[:limit]]
        with self._redis.pipeline(transaction=False) as pipeline:
            for job_id in job_ids:
                pipeline.hmget(record_key(job_id), SUMMARY_FIELDS)
            records = map(JobRecord.from_fields, job_ids, pipeline.execute())
        return Page([record for record in records if record], entries[limit - 1][1] if len(entries) > limit else None)

    def prune_expired(self) -> None:
        """Drop from the index the jobs whose records Redis has expired."""
        while expired := cast(list[bytes], self._redis.zrangebyscore(EXPIRY_KEY, 0, time.time(), start=0, num=1000)):
            self._redis.zrem(INDEX_KEY, *expired)
            self._redis.zrem(EXPIRY_KEY, *expired)

    def request_cancel(self, job_id: str) -> None:
        """End a queued job, or ask a running one to stop and store its best tree."""

        def cancel(job: Transition) -> None:
            if job.state == "queued":
                job.end("cancelled")
                self._queue.remove(job_id, pipeline=job.pipeline)
                job.pipeline.delete(Job.key_for(job_id))
            elif job.state == "running":
                job.write(cancel=1)

        transact(self._redis, job_id, cancel)

    def force_cancel(self, job_id: str) -> None:
        """End a job that did not stop when asked, with the last tree that it reported, and kill its work horse."""
        transact(self._redis, job_id, lambda job: job.end("cancelled") if job.is_open else None)
        with suppress(NoSuchJobError, InvalidJobOperation):
            send_stop_job_command(self._redis, job_id, serializer=JSONSerializer)

    def queue_stats(self) -> QueueStats:
        """A job whose worker has died counts as queued, even before a live worker has requeued it."""
        leases = self._queue.started_job_registry.key
        ends = cast(list[tuple[bytes, float]], self._redis.zrange(leases, 0, -1, withscores=True))
        running = sum(end > time.time() for _, end in ends)
        return QueueStats(self._queue.count + len(ends) - running, running, self.worker_count())

    def worker_count(self) -> int:
        return len(live_worker_hosts(self._queue))
