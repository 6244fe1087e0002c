"""A job as it is kept in Redis: one hash, which is authoritative. RQ only carries its id to a worker."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal, Self, cast

import orjson

from app.model.result import Progress

# Raise it when a field changes meaning. `format`, `state`, `error` and `retention` keep theirs for good, so that any
# version can refuse another's job with a reason. Format 2 keeps a batch's results in pieces.
FORMAT = 2
READABLE_FORMATS = range(1, FORMAT + 1)

INDEX_KEY = "steinerd:jobs"  # ids, scored in order of submission
SEQUENCE_KEY = "steinerd:jobs:sequence"
EXPIRY_KEY = "steinerd:jobs:expiry"  # ids of ended jobs, scored by when to drop them from the index
ENDED_CHANNEL = "steinerd:jobs:ended"

State = Literal["queued", "running", "finished", "failed", "cancelled"]
ENDED_STATES = ("finished", "failed", "cancelled")

SUMMARY_FIELDS = ("state", "kind", "method", "created_at", "started_at", "ended_at", "attempts", "progress", "error")


def record_key(job_id: str) -> str:
    return f"steinerd:job:{job_id}"


def timestamp() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


@dataclass(frozen=True)
class JobRecord:
    id: str
    state: State
    kind: str
    method: str
    created_at: str
    started_at: str | None
    ended_at: str | None
    attempts: int
    progress: Progress | None
    error: str | None
    result: bytes | None = None  # JSON, left unparsed: it is large, and only ever passed on

    @classmethod
    def from_fields(cls, job_id: str, values: list[bytes | None], result: bytes | None = None) -> Self | None:
        """The record with these values of SUMMARY_FIELDS, or None if Redis had no such hash."""
        fields = {name: value.decode() for name, value in zip(SUMMARY_FIELDS, values, strict=True) if value}
        if "state" not in fields:
            return None
        return cls(
            id=job_id,
            state=cast(State, fields["state"]),
            kind=fields.get("kind", ""),
            method=fields.get("method", ""),
            created_at=fields.get("created_at", ""),
            started_at=fields.get("started_at"),
            ended_at=fields.get("ended_at"),
            attempts=int(fields.get("attempts", 0)),
            progress=orjson.loads(fields.get("progress", "null")),
            error=fields.get("error"),
            result=result,
        )

    @property
    def has_ended(self) -> bool:
        return self.state in ENDED_STATES
