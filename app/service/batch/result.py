"""The result of a batch that runs as a job, and the bound on any batch's answer."""

from dataclasses import dataclass

from app.model.result import Progress
from app.service.errors import RequestError


@dataclass(frozen=True, slots=True)
class BatchResult:
    """A snapshot of a batch of `total` entries, of which the first `done` have a result.

    `results` has the JSON of each from position `first` on; an earlier attempt stored those before. Snapshots share
    that list, which only grows.
    """

    results: list[bytes]
    first: int
    done: int
    total: int


@dataclass(frozen=True, slots=True)
class PackedBatch:
    """The whole answer of a batch with `share_capacity`. A better packing replaces all of it."""

    text: bytes
    figures: Progress

    def to_json(self) -> bytes:
        return self.text

    def progress(self) -> Progress:
        return self.figures

    def is_no_worse_than(self, stored: Progress) -> bool:
        new, old = ((one.get("admitted") or 0, -(one.get("cost") or 0)) for one in (self.figures, stored))
        return new >= old


class AnswerTooLargeError(RequestError):
    def __init__(self, max_bytes: int) -> None:
        super().__init__(
            f"The batch's answer would be larger than {max_bytes:,} bytes. Split the batch, set figures_only, "
            "or raise --max-batch-bytes."
        )
