"""The function that a work horse runs for each job."""

import logging
import time
from collections.abc import Callable

from redis.exceptions import ResponseError
from rq import get_current_job

from app.model.result import Result
from app.service.batch.reading import is_batch, read_batch
from app.service.errors import RequestError
from app.service.network.lookup import NamedTopology
from app.service.request.body import parse_body
from app.service.solve import compute_result, prepare
from app.store.connection import cause_of
from app.store.runs import Claim, JobResult, Run
from app.store.topology_record import UnreadableRecordError, decode
from workers.batch import run_batch
from workers.reporter import Reporter

logger = logging.getLogger(__name__)


def run_job() -> None:
    """Solve the job whose id RQ has delivered. A solver's error is final: it would only happen again."""
    delivery = get_current_job()
    assert delivery is not None
    assert delivery.worker_name is not None
    run = Run(delivery.connection, delivery.id, delivery.worker_name)
    claim = run.claim()
    if claim is None:
        return
    started = time.monotonic()
    try:
        with Reporter(run) as reporter:
            result = _compute(claim, run, reporter)
    except Exception as error:
        logger.exception("Job %s failed", delivery.id)
        reason = _explain(error)
        _retry_while_full(lambda: run.fail(reason))
    else:
        _retry_while_full(lambda: run.finish(result))
        outcome = result.status if isinstance(result, Result) else "a batch, ended"
        logger.info("Job %s: %s, %s after %.2f s", delivery.id, claim.kind, outcome, time.monotonic() - started)


def _retry_while_full(store: Callable[[], None]) -> None:
    """Redis refuses writes while its disk or memory is full. The outcome may have taken hours, so it waits."""
    has_warned = False
    while True:
        try:
            return store()
        except ResponseError as error:
            if not has_warned:
                has_warned = True
                logger.warning("The job's result waits until Redis has space: %s", cause_of(error))
            time.sleep(0.5)


def _compute(claim: Claim, run: Run, reporter: Reporter) -> JobResult:
    named = NamedTopology(decode(claim.topology)) if claim.topology else None
    body = parse_body(claim.request)
    if is_batch(body):
        return run_batch(read_batch(claim.kind, body, named), run.earlier_result(), reporter)
    return compute_result(prepare(claim.kind, body, named), reporter.cancelled, reporter.offer)


def _explain(error: Exception) -> str:
    if isinstance(error, RequestError):
        return f"The worker refused the request: {error} Check that the API and the workers run the same version."
    if isinstance(error, UnreadableRecordError):
        return f"The worker cannot read the job's topology: {error}"
    if isinstance(error, MemoryError):
        return 'The worker ran out of memory. Give it more, or use the method "auto".'
    return f"The solver failed ({type(error).__name__}: {error}). This is a bug: please report it, with the request."
