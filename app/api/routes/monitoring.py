"""/healthz, /readyz, and /metrics for Prometheus."""

import asyncio
import os
from collections.abc import Iterator
from contextlib import suppress
from typing import Literal

import prometheus_client as prometheus
from fastapi import APIRouter, Request, Response
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector
from pydantic import BaseModel, Field

from app.api.errors import RETRY_SOON, ApiError
from app.api.groups.coordinator import coordinator_of
from app.api.middleware.observability import REGISTRY
from app.api.openapi.common import documented
from app.settings import METRICS_FOLDER_VARIABLE
from app.store.client import StoreUnavailableError
from app.store.groups.reader import GroupStats
from app.store.jobs import QueueStats
from app.store.permissions import NotPermittedError
from app.store.topology_record import UnreadableRecordError

router = APIRouter(tags=["health"])

_COMPILING = "The solvers are still loading. The first start compiles them, which takes about a minute."


class Liveness(BaseModel):
    status: Literal["alive"]


class Readiness(BaseModel):
    status: Literal["ready"]
    workers: int = Field(description="The workers on this Redis. With none, jobs wait in the queue.")


@router.get(
    "/healthz",
    operation_id="check_liveness",
    summary="Is the process alive?",
    responses={200: {"content": {"application/json": {"example": {"status": "alive"}}}}},
)
async def check_liveness() -> Liveness:
    """200 for as long as the process lives."""
    return Liveness(status="alive")


@router.get(
    "/readyz",
    operation_id="check_readiness",
    summary="Are requests answered at full speed?",
    responses={
        200: {"content": {"application/json": {"example": {"status": "ready", "workers": 1}}}},
        **documented(503, "Not ready; `detail` says why.", _COMPILING),
    },
)
async def check_readiness(request: Request) -> Readiness:
    """200 once the kernels are compiled and Redis is reached."""
    reasons = [] if request.app.state.kernels_ready.is_set() else [_COMPILING]
    try:
        workers = await request.app.state.jobs.worker_count()
    except StoreUnavailableError as error:
        hint = (
            "" if isinstance(error.__cause__, NotPermittedError) else " Check --redis-url, and that Redis is running."
        )
        reasons.append(f"Redis is unavailable: {error}{hint}")
    if reasons:
        raise ApiError(503, " ".join(reasons), RETRY_SOON)
    return Readiness(status="ready", workers=workers)


# Well within a scrape's timeout, so that an unresponsive Redis loses only the queue's metrics.
_REDIS_SECONDS = 2
_METRICS_EXAMPLE = "# TYPE steinerd_jobs_queued gauge\nsteinerd_jobs_queued 3.0\n"


@router.get(
    "/metrics",
    operation_id="read_metrics",
    summary="Metrics for Prometheus",
    response_class=Response,
    responses={200: {"content": {"text/plain": {"schema": {"type": "string"}, "example": _METRICS_EXAMPLE}}}},
)
async def read_metrics(request: Request) -> Response:
    """The requests of this service's API processes, and the jobs, workers and groups on its Redis if that answers."""
    jobs, queue, groups = request.app.state.jobs, None, None
    with suppress(StoreUnavailableError, TimeoutError, UnreadableRecordError):
        async with asyncio.timeout(_REDIS_SECONDS):
            queue = await jobs.queue_stats()
            groups = await jobs.call(coordinator_of(request).reader.stats)
    text = await asyncio.to_thread(prometheus.generate_latest, _Scrape(queue, groups))
    return Response(text, media_type=prometheus.CONTENT_TYPE_PLAIN_0_0_4)


class _Scrape(Collector):
    def __init__(self, queue: QueueStats | None, groups: GroupStats | None) -> None:
        self._queue = queue
        self._groups = groups

    def collect(self) -> Iterator[Metric]:
        is_shared = METRICS_FOLDER_VARIABLE in os.environ
        yield from (MultiProcessCollector(None) if is_shared else REGISTRY).collect()
        yield GaugeMetricFamily("steinerd_redis_up", "1 if Redis answered this scrape.", int(self._queue is not None))
        if self._queue is not None:
            yield GaugeMetricFamily("steinerd_jobs_queued", "Jobs that wait for a worker.", self._queue.queued)
            yield GaugeMetricFamily("steinerd_jobs_running", "Jobs that a worker has.", self._queue.running)
            yield GaugeMetricFamily("steinerd_workers", "Workers on this Redis, busy or idle.", self._queue.workers)
        if self._groups is not None:
            groups = GaugeMetricFamily("steinerd_groups", "The groups of all topologies.", labels=["state"])
            for state, count in self._groups.by_state.items():
                groups.add_metric([state], count)
            yield groups
            yield GaugeMetricFamily("steinerd_repairs_pending", "Topologies with a repair due.", self._groups.pending)
