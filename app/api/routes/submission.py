"""Queues a job for the routes that start one, and recognises a repeated submission by its Idempotency-Key."""

from contextlib import suppress
from typing import NamedTuple
from uuid import uuid4

from fastapi import Request, Response

from app.api.errors import ApiError
from app.api.limits import limits_of
from app.api.parameters import IDEMPOTENCY_KEY, idempotency_key, requested_wait
from app.api.routes.jobs import job_client, jobs_path, reply_to_submission
from app.model.wording import quote
from app.service.errors import RequestError
from app.service.solve import Prepared
from app.store.client import StoreUnavailableError
from app.store.idempotency import KeyReusedError
from app.store.jobs import QueueFullError, Submission


class BatchJob(NamedTuple):
    """What the queue must know of a batch, or of other work that is no single request."""

    kind: str
    method: str
    time_limit: float | None


async def submit(
    request: Request, work: Prepared | BatchJob, body: bytes, topology: bytes = b"", as_svg: bool = False
) -> Response:
    """Queues `body`, which `work` came from.

    `topology` is the record of the stored topology that `body` names. `as_svg` asks for the answer as a picture.
    """
    wait, key = requested_wait(request), idempotency_key(request)
    retention, max_queued = request.app.state.settings.job_retention, limits_of(request).max_queued_jobs
    submission = Submission(
        uuid4().hex,
        work.kind,
        work.method,
        work.time_limit,
        body,
        retention,
        topology,
        key,
        max_queued,
        limits_of(request).max_batch_bytes,
    )
    try:
        job_id = await job_client(request).submit(submission)
    except QueueFullError:
        hint = "Try again later, add workers, or raise --max-queued-jobs."
        raise ApiError(429, f"The queue is full, at {max_queued:,} jobs. {hint}", {"Retry-After": "10"}) from None
    except KeyReusedError as error:
        detail = (
            f"The Idempotency-Key {quote(key)} belongs to {jobs_path(request, f'/{error.job_id}')}, which was another "
            "request. Repeat that request byte for byte, or give this one a new key."
        )
        raise ApiError(422, detail) from None
    return await reply_to_submission(request, job_id, wait, as_svg, work if isinstance(work, Prepared) else None)


async def replay_or_refuse(request: Request, refusal: RequestError, kind: str, body: bytes, as_svg: bool) -> Response:
    """A submission that was accepted keeps its job, even if its stored topology has changed or gone since."""
    job_id, keys = None, IDEMPOTENCY_KEY.texts(request)
    if len(keys) == 1:
        with suppress(KeyReusedError, StoreUnavailableError):
            job_id = await job_client(request).earlier_job(keys[0], kind, body)
    if job_id is None:
        raise refusal
    return await reply_to_submission(request, job_id, requested_wait(request), as_svg)
