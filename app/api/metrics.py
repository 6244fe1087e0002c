"""/metrics, for Prometheus. Every label's value comes from a fixed set, whatever a client sends."""

import asyncio
import os
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import prometheus_client as prometheus
from fastapi import APIRouter, Request, Response
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector
from starlette.types import Scope

from app.settings import METRICS_FOLDER_VARIABLE
from app.solvers.methods import METHODS
from app.store.client import StoreUnavailableError
from app.store.jobs import QueueStats

router = APIRouter(tags=["health"])

_VERBS = frozenset(("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"))
_LABELS = ("verb", "route", "kind", "method")
_BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)
_ASKED = "steinerd.asked"
# Well inside a scrape's time, so that a Redis that hangs costs only its own figures.
_REDIS_SECONDS = 2
_EXAMPLE = "# TYPE steinerd_jobs_queued gauge\nsteinerd_jobs_queued 3.0\n"

prometheus.disable_created_metrics()
_OWN = prometheus.CollectorRegistry()
_REQUESTS = prometheus.Counter("steinerd_requests", "Requests answered.", (*_LABELS, "status"), registry=_OWN)
_SECONDS = prometheus.Histogram(
    "steinerd_request_seconds", "From a request's headers to its last byte.", _LABELS, buckets=_BUCKETS, registry=_OWN
)


def note_method(request: Request, kind: str, body: Mapping[str, Any]) -> None:
    """Labels this request with what it asks for, even if it is then refused."""
    method = body.get("method", "auto")
    request.scope[_ASKED] = kind, method if isinstance(method, str) and (kind, method) in METHODS else "unknown"


def count_request(scope: Scope, status: int, seconds: float) -> None:
    verb = scope["method"] if scope["method"] in _VERBS else "other"
    route = getattr(scope.get("route"), "path", "other")
    requests, latency = _series(verb, route, *scope.get(_ASKED, ("", "")), status)
    requests.inc()
    latency.observe(seconds)


@cache
def _series(
    verb: str, route: str, kind: str, method: str, status: int
) -> tuple[prometheus.Counter, prometheus.Histogram]:
    return _REQUESTS.labels(verb, route, kind, method, status), _SECONDS.labels(verb, route, kind, method)


@router.get(
    "/metrics",
    operation_id="read_metrics",
    summary="Metrics for Prometheus",
    response_class=Response,
    responses={200: {"content": {"text/plain": {"schema": {"type": "string"}, "example": _EXAMPLE}}}},
)
async def read_metrics(request: Request) -> Response:
    """The requests of all this service's API processes, and the jobs and workers on its Redis if that answers."""
    try:
        census = await asyncio.wait_for(request.app.state.jobs.census(), _REDIS_SECONDS)
    except (StoreUnavailableError, TimeoutError):
        census = None
    text = await asyncio.to_thread(prometheus.generate_latest, _Scrape(census))
    return Response(text, media_type=prometheus.CONTENT_TYPE_PLAIN_0_0_4)


class _Scrape(Collector):
    def __init__(self, census: QueueStats | None) -> None:
        self._census = census

    def collect(self) -> Iterator[Metric]:
        is_shared = METRICS_FOLDER_VARIABLE in os.environ
        yield from (MultiProcessCollector(None) if is_shared else _OWN).collect()
        yield GaugeMetricFamily("steinerd_redis_up", "1 if Redis answered this scrape.", int(self._census is not None))
        if self._census is not None:
            yield GaugeMetricFamily("steinerd_jobs_queued", "Jobs that wait for a worker.", self._census.queued)
            yield GaugeMetricFamily("steinerd_jobs_running", "Jobs that a worker has.", self._census.running)
            yield GaugeMetricFamily("steinerd_workers", "Workers on this Redis, busy or idle.", self._census.workers)
