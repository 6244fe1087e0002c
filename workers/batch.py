"""A batch as one job: its entries one after another, with the results so far stored on the way."""

from typing import Any

import orjson

from app.service.batch.reading import Batch
from app.service.batch.result import BatchResult
from workers.reporter import Reporter

# Each report stores all the results so far, so a large batch reports less often.
_REPORTED_BYTES_PER_SECOND = 2_000_000


def run_batch(batch: Batch, earlier: bytes | None, reporter: Reporter) -> BatchResult:
    """Resumes from the JSON that an `earlier` attempt stored. Entries that a cancellation skips stay None."""
    results: list[Any] = BatchResult.from_json(earlier).results if earlier else [None] * len(batch.entries)
    size = len(orjson.dumps(results))
    reporter.offer(BatchResult(results.copy()))
    for position, entry in enumerate(batch.entries):
        if reporter.cancelled():
            break
        if results[position] is None:
            result = batch.shared.result(position, entry, reporter.cancelled)
            results[position] = orjson.Fragment(result)
            size += len(result)
            reporter.offer(BatchResult(results.copy()), min_interval=size / _REPORTED_BYTES_PER_SECOND)
    return BatchResult(results)
