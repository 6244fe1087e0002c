"""Jobs as a worker sees them: claim one, report on it, and end it or requeue it."""

from typing import Literal, NamedTuple, cast

import orjson
from redis import Redis

from app.model.result import Progress, Result
from app.service.batch.result import BatchResult
from app.service.result.encoding import to_json
from app.store.records import FORMAT, record_key, timestamp
from app.store.transitions import Transition, transact

MAX_ATTEMPTS = 3

JobResult = Result | BatchResult
RunState = Literal["running", "cancelling", "lost"]


class Claim(NamedTuple):
    kind: str
    request: bytes
    topology: bytes = b""  # the record of the stored topology that the request names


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
        elif job.format != FORMAT:
            error = (
                f"The job was stored in format {job.format}, and this worker reads format {FORMAT}. "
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

    def earlier_result(self) -> bytes | None:
        """The JSON that the attempts before this one stored."""
        return cast(bytes | None, self._redis.hget(record_key(self._job_id), "result"))

    def report(self, best: JobResult | None) -> RunState:
        """Store the best result so far, if there is a new one, and learn whether to go on."""

        def store(job: Transition) -> RunState:
            if not job.is_run_by(self._worker):
                return "lost"
            if best is not None and _is_no_worse(best, job):
                job.write(**_result_fields(best))
            return "cancelling" if job.cancel_requested else "running"

        return transact(self._redis, self._job_id, store)

    def finish(self, result: JobResult) -> None:
        fields = _result_fields(result)

        def store(job: Transition) -> None:
            if not job.is_run_by(self._worker):
                return
            if job.cancel_requested:
                job.end("cancelled", **(fields if _is_no_worse(result, job) else {}))
            else:
                job.end("finished", **fields)

        transact(self._redis, self._job_id, store)

    def fail(self, error: str) -> None:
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


def _result_fields(result: JobResult) -> dict[str, bytes]:
    return {
        "result": to_json(result) if isinstance(result, Result) else result.to_json(),
        "progress": orjson.dumps(result.progress(), option=orjson.OPT_SERIALIZE_NUMPY),
    }


def _is_no_worse(result: JobResult, job: Transition) -> bool:
    """A second attempt starts from nothing, and must not overwrite what the first had found."""
    new, old = result.progress(), job.progress
    if (best_cost := old.get("cost")) is None:
        return True
    # Within one attempt a front may shrink as it improves, since one new tree can dominate several.
    if job.attempts > 1 and _front_size(new) < _front_size(old):
        return False
    return new["cost"] is not None and new["cost"] <= best_cost * (1 + 1e-9)


def _front_size(progress: Progress) -> tuple[float, float]:
    return progress.get("proven_points") or 0, progress.get("points") or 0
