"""Changing a job's record atomically, while the API and any number of workers may be changing it too."""

import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import orjson
from redis import Redis
from redis.client import Pipeline
from redis.exceptions import WatchError

from app.store.records import ENDED_CHANNEL, ENDED_STATES, EXPIRY_KEY, State, record_key, timestamp
from app.store.retries import RetryBudget

T = TypeVar("T")

_CONTROL_FIELDS = (
    "format",
    "state",
    "worker",
    "attempts",
    "cancel",
    "retention",
    "progress",
    "interruption",
    "keep_request",
    "idempotency_entry",
    "pieces",
    "stored_entries",
    "stored_bytes",
)


class Transition:
    """An optimistic transaction: a snapshot of a job's record, and writes that apply only if it is unchanged."""

    def __init__(self, pipeline: Pipeline, job_id: str) -> None:
        self.pipeline = pipeline
        self.job_id = job_id
        self.key = record_key(job_id)
        values = cast(list[bytes | None], pipeline.hmget(self.key, _CONTROL_FIELDS))
        fields = {name: value.decode() for name, value in zip(_CONTROL_FIELDS, values, strict=True) if value}
        self.format = int(fields.get("format", 0))
        self.state = fields.get("state")
        self.worker = fields.get("worker")
        self.attempts = int(fields.get("attempts", 0))
        self.cancel_requested = "cancel" in fields
        self.progress: dict[str, float | None] = orjson.loads(fields.get("progress", "{}"))
        self.interruption = fields.get("interruption")
        self.pieces = int(fields.get("pieces", 0))
        self.stored_entries = int(fields.get("stored_entries", 0))
        self.stored_bytes = int(fields.get("stored_bytes", 0))
        self._retention = int(fields.get("retention", 0))
        self._keeps_request = fields.get("keep_request") == "1"
        self._idempotency_entry = fields.get("idempotency_entry")
        pipeline.multi()

    @property
    def is_open(self) -> bool:
        return self.state is not None and self.state not in ENDED_STATES

    def is_run_by(self, worker: str) -> bool:
        return self.state == "running" and self.worker == worker

    def write(self, **fields: Any) -> None:
        self.pipeline.hset(self.key, mapping=cast(Any, fields))

    def end(self, state: State, **fields: Any) -> None:
        self.write(state=state, ended_at=timestamp(), **fields)
        if not self._keeps_request:
            self.pipeline.hdel(self.key, "request", "topology")
        if self._idempotency_entry:
            self.pipeline.expire(self._idempotency_entry, self._retention)
        self.pipeline.expire(self.key, self._retention)
        self.pipeline.zadd(EXPIRY_KEY, {self.job_id: time.time() + self._retention})
        self.pipeline.publish(ENDED_CHANNEL, self.job_id)


def transact(redis: Redis, job_id: str, change: Callable[[Transition], T], *also_watched: str) -> T:
    """Apply `change`, which is called again if the record or another watched key changed under it."""
    retries = RetryBudget()
    while True:
        try:
            with redis.pipeline() as pipeline:
                pipeline.watch(record_key(job_id), *also_watched)
                outcome = change(Transition(pipeline, job_id))
                pipeline.execute()
                return outcome
        except WatchError as error:
            retries.spend(error)
