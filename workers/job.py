"""The function that a work horse runs for each job."""

import logging
import time
from collections.abc import Callable

from redis import Redis
from redis.exceptions import RedisError, ResponseError
from rq import get_current_job

from app.model.result import Result
from app.service.batch.reading import is_batch, read_batch
from app.service.batch.result import AnswerTooLargeError
from app.service.errors import RequestError
from app.service.groups.reoptimisation import JOB_KIND as REOPTIMISE
from app.service.network.lookup import NamedTopology
from app.service.request.body import parse_body
from app.service.solve import compute_result, prepare
from app.store.connection import cause_of
from app.store.groups.records import TopologyGoneError
from app.store.runs import Claim, JobResult, Run
from app.store.sizes import ValueTooLargeError
from app.store.topology_record import UnreadableRecordError, decode
from workers.batch import run_batch
from workers.reoptimisation import run_reoptimisation
from workers.reporter import Reporter

logger = logging.getLogger(__name__)

# A Redis that is full refuses heartbeats too, which pauses this process. So these run out only if it refuses one write.
_RETRY_SECONDS = (0.5, 0.5, 1, 1, 2, 2, 4, 8, 16, 30)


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
            result = _compute(claim, run, reporter, delivery.connection)
        _retry_while_full(lambda: run.finish(result))
    except Exception as error:
        reason = _explain(error)
        is_size = isinstance(error, AnswerTooLargeError | ValueTooLargeError)
        logger.error("Job %s failed: %s", delivery.id, reason, exc_info=not is_size)
        _retry_while_full(lambda: run.fail(reason))
    else:
        outcome = result.status if isinstance(result, Result) else "ended"
        logger.info("Job %s: %s, %s after %.2f s", delivery.id, claim.kind, outcome, time.monotonic() - started)


def _retry_while_full(store: Callable[[], None]) -> None:
    """Redis refuses writes while its disk or memory is full. The outcome may have taken hours, so it waits."""
    for attempt, seconds in enumerate(_RETRY_SECONDS):
        try:
            return store()
        except ResponseError as error:
            if attempt == 0:
                logger.warning("The job's result waits until Redis has space: %s", cause_of(error))
            time.sleep(seconds)
    return store()


def _compute(claim: Claim, run: Run, reporter: Reporter, redis: Redis) -> JobResult:
    named = NamedTopology(decode(claim.topology)) if claim.topology else None
    body = parse_body(claim.request)
    if claim.kind == REOPTIMISE:
        return run_reoptimisation(redis, body, reporter)
    if is_batch(body):
        return run_batch(read_batch(claim.kind, body, named), run.batch_start(), reporter)
    return compute_result(prepare(claim.kind, body, named), reporter.cancelled, reporter.offer)


def _explain(error: Exception) -> str:
    if isinstance(error, AnswerTooLargeError | ValueTooLargeError):
        return error.detail
    if isinstance(error, TopologyGoneError):
        return "The topology was deleted, and its groups with it."
    if isinstance(error, RedisError):
        return f"Redis did not store the job's answer: {cause_of(error)}"
    if isinstance(error, RequestError):
        return f"The worker refused the request: {error} Check that the API and the workers run the same version."
    if isinstance(error, UnreadableRecordError):
        return f"The worker cannot read the job's topology: {error}"
    if isinstance(error, MemoryError):
        return 'The worker ran out of memory. Give it more, or use the method "auto".'
    return f"The solver failed ({type(error).__name__}: {error}). This is a bug: please report it, with the request."
