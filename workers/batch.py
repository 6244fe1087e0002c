"""A batch as one job: its entries one after another or packed together, with the results so far stored on the way."""

from app.service.batch.packing import pack_batch
from app.service.batch.reading import Batch
from app.service.batch.result import AnswerTooLargeError, BatchResult, PackedBatch
from app.store.runs import BatchStart
from workers.reporter import Reporter


def run_batch(batch: Batch, start: BatchStart, reporter: Reporter) -> BatchResult | PackedBatch:
    if not batch.shared.share_capacity:
        return _run_in_order(batch, start, reporter)

    def within_limit(answer: PackedBatch) -> PackedBatch:
        if start.max_bytes is not None and len(answer.text) > start.max_bytes:
            raise AnswerTooLargeError(start.max_bytes)
        return answer

    return within_limit(
        pack_batch(batch.shared, batch.entries, reporter.cancelled, lambda best: reporter.offer(within_limit(best)))
    )


def _run_in_order(batch: Batch, start: BatchStart, reporter: Reporter) -> BatchResult:
    """Resumes where an earlier attempt stopped. A cancellation leaves the remaining entries without a result."""
    results = list(start.unstored)
    size = start.stored_bytes + sum(map(len, results))
    so_far = BatchResult(results, start.stored_entries, start.stored_entries + len(results), len(batch.entries))
    reporter.offer(so_far)
    for position in range(so_far.done, so_far.total):
        if reporter.cancelled():
            break
        result = batch.shared.result(position, batch.entries[position], reporter.cancelled)
        size += len(result) + 1
        if start.max_bytes is not None and size > start.max_bytes:
            raise AnswerTooLargeError(start.max_bytes)
        results.append(result)
        so_far = BatchResult(results, so_far.first, position + 1, so_far.total)
        reporter.offer(so_far)
    return so_far
