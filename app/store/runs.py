"""Jobs as a worker sees them: claim one, report on it, and end it or requeue it."""

from functools import partial
from itertools import takewhile
from typing import Literal, NamedTuple, cast

import orjson
from redis import Redis

from app.model.result import Progress, Result
from app.service.batch.result import BatchResult, PackedBatch
from app.service.groups.reoptimisation import Report
from app.service.result.encoding import to_json
from app.store import batch_results
from app.store.records import FORMAT, READABLE_FORMATS, record_key, timestamp
from app.store.sizes import check_size
from app.store.transitions import Transition, transact

MAX_ATTEMPTS = 3
_MAX_ERROR_LENGTH = 10_000

JobResult = Result | BatchResult | PackedBatch | Report
RunState = Literal["running", "cancelling", "lost"]


class Claim(NamedTuple):
    kind: str
    request: bytes
    topology: bytes = b""  # the record of the stored topology that the request names


class BatchStart(NamedTuple):
    """Where an attempt at a batch begins."""

    stored_entries: int
    stored_bytes: int
    unstored: list[bytes]  # the results that a job of format 1 has, which are not in pieces yet
    max_bytes: int | None


class Run:
    """One worker's attempt at one job. Only the worker that claimed the job last can write to it."""

    def __init__(self, redis: Redis, job_id: str, worker: str) -> None:
        self._redis = redis
        self._job_id = job_id
        self._worker = worker

    def claim(self) -> Claim | None:
        """Take the job, from a dead worker if need be. None if there is nothing left to run."""
        if not transact(self._redis, self._job_id, self._take):
            return None
        kind, request, topology = cast(list[bytes | None], self._redis.hmget(record_key(self._job_id), Claim._fields))
        return Claim(kind.decode(), request, topology or b"") if kind and request else None

    def _take(self, job: Transition) -> bool:
        if not job.is_open:
            return False
        if job.cancel_requested:
            job.end("cancelled")
        elif job.format not in READABLE_FORMATS:
            error = (
                f"The job was stored in format {job.format}, and this worker reads up to {FORMAT}. "
                "Run the same version of steinerd everywhere, and submit it again."
            )
            job.end("failed", error=error)
        elif job.attempts >= MAX_ATTEMPTS:
            error = (
                f"The job was started {job.attempts} times, and its process died each time; the last "
                f"{job.interruption or 'vanished with its worker'}. It may need more memory than a worker has: "
                'give the workers more, or use the method "auto".'
            )
            job.end("failed", error=error)
        else:
            started = {"started_at": timestamp(), "attempts": job.attempts + 1, "interruption": ""}
            job.write(state="running", worker=self._worker, **started)
            return True
        return False

    def batch_start(self) -> BatchStart:
        fields = ["stored_entries", "stored_bytes", "max_batch_bytes", "result"]
        *counts, whole = cast(list[bytes | None], self._redis.hmget(record_key(self._job_id), fields))
        entries, size, max_bytes = (int(count or 0) for count in counts)
        solved = takewhile(lambda result: result is not None, orjson.loads(whole)["results"] if whole else [])
        return BatchStart(entries, size, list(map(orjson.dumps, solved)), max_bytes or None)

    def report(self, best: JobResult | None) -> RunState:
        """Store the best result so far, if there is a new one, and learn whether to go on.

        Like `finish`, it raises `ValueTooLargeError` for a result that Redis would not take.
        """
        fields = self._stage(best)

        def store(job: Transition) -> RunState:
            if not job.is_run_by(self._worker):
                return "lost"
            if fields and _is_no_worse(best, job):
                job.write(**fields)
            return "cancelling" if job.cancel_requested else "running"

        return transact(self._redis, self._job_id, store)

    def finish(self, result: JobResult) -> None:
        fields = self._stage(result)

        def store(job: Transition) -> None:
            if not job.is_run_by(self._worker):
                return
            if job.cancel_requested:
                job.end("cancelled", **(fields if _is_no_worse(result, job) else {}))
            else:
                job.end("finished", **fields)

        transact(self._redis, self._job_id, store)

    def _stage(self, result: JobResult | None) -> dict[str, bytes]:
        """The fields that store `result`. A batch needs none: its new pieces are stored here, a transaction each."""
        if isinstance(result, Result | PackedBatch | Report):
            text = to_json(result) if isinstance(result, Result) else result.to_json()
            check_size(self._redis, "The answer", text)
            return {"result": text, "progress": orjson.dumps(result.progress(), option=orjson.OPT_SERIALIZE_NUMPY)}
        while result is not None and not transact(self._redis, self._job_id, partial(self._append, result)):
            pass
        return {}

    def _append(self, batch: BatchResult, job: Transition) -> bool:
        return not job.is_run_by(self._worker) or batch_results.append(job, batch)

    def fail(self, error: str) -> None:
        error = error[:_MAX_ERROR_LENGTH]
        transact(
            self._redis,
            self._job_id,
            lambda job: job.end("failed", error=error) if job.is_run_by(self._worker) else None,
        )

    def fail_permanently(self, error: str) -> None:
        """Fail the job with no retry, even if its work horse was stopped before it could claim it."""
        transact(self._redis, self._job_id, lambda job: job.end("failed", error=error) if job.is_open else None)

    def requeue(self, interruption: str, *, counts_as_attempt: bool) -> None:
        """Mark the job as queued again after its work horse died. RQ delivers it anew."""

        def store(job: Transition) -> None:
            if not job.is_run_by(self._worker):
                return
            if job.cancel_requested:
                job.end("cancelled")
            else:
                attempts = job.attempts if counts_as_attempt else job.attempts - 1
                job.write(state="queued", attempts=attempts, interruption=interruption)

        transact(self._redis, self._job_id, store)


def _is_no_worse(result: JobResult | None, job: Transition) -> bool:
    """A second attempt starts from nothing, and must not overwrite what the first had found."""
    if isinstance(result, PackedBatch):
        return job.attempts <= 1 or result.is_no_worse_than(job.progress)
    if not isinstance(result, Result):
        return True
    new, old = result.progress(), job.progress
    if (best_cost := old.get("cost")) is None:
        return True
    # Within one attempt a front may shrink as it improves, since one new tree can dominate several.
    if job.attempts > 1 and _front_size(new) < _front_size(old):
        return False
    return new["cost"] is not None and new["cost"] <= best_cost * (1 + 1e-9)


def _front_size(progress: Progress) -> tuple[float, float]:
    return progress.get("proven_points") or 0, progress.get("points") or 0
