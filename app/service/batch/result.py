"""The result of a batch that runs as a job."""

from dataclasses import dataclass
from typing import Any, Self

import orjson

from app.model.result import Progress


@dataclass(frozen=True, slots=True)
class BatchResult:
    """Each entry's answer or error, encoded once, when it ends. None stands for an entry that is still to come."""

    results: list[Any]

    @classmethod
    def from_json(cls, stored: bytes) -> Self:
        return cls(orjson.loads(stored)["results"])

    def to_json(self) -> bytes:
        return orjson.dumps({"results": self.results})

    def progress(self) -> Progress:
        return {"done": len(self.results) - self.results.count(None), "total": len(self.results)}
