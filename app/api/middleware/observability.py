"""Gives each request an id, counts it, and logs it."""

import logging
import re
from collections.abc import Mapping
from functools import cache
from random import getrandbits
from time import perf_counter
from typing import Any

import prometheus_client as prometheus
from fastapi import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.logs import request_id
from app.solvers.methods import ALL_METHODS

logger = logging.getLogger(__name__)

_HEADER = b"x-request-id"
_VALID_ID = re.compile(rb"[A-Za-z0-9._:/+=@-]{1,128}")
_MAX_LOGGED_PATH_LENGTH = 500

# Every label's value comes from a fixed set, whatever a client sends.
_VERBS = frozenset(("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"))
_LABELS = ("verb", "route", "kind", "method")
_BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)
_SCOPE_LABELS = "steinerd.labels"

prometheus.disable_created_metrics()
REGISTRY = prometheus.CollectorRegistry()
_REQUESTS = prometheus.Counter("steinerd_requests", "Requests answered.", (*_LABELS, "status"), registry=REGISTRY)
_SECONDS = prometheus.Histogram(
    "steinerd_request_seconds",
    "From a request's headers to its last byte.",
    _LABELS,
    buckets=_BUCKETS,
    registry=REGISTRY,
)


def label_request(request: Request, kind: str, body: Mapping[str, Any]) -> None:
    """Labels this request with what it asks for, even if it is then refused."""
    method = body.get("method", "auto")
    request.scope[_SCOPE_LABELS] = (
        kind,
        method if isinstance(method, str) and (kind, method) in ALL_METHODS else "unknown",
    )


def _count_request(scope: Scope, status: int, seconds: float) -> None:
    verb = scope["method"] if scope["method"] in _VERBS else "other"
    route = getattr(scope.get("route"), "path", "other")
    requests, latency = _series(verb, route, *scope.get(_SCOPE_LABELS, ("", "")), status)
    requests.inc()
    latency.observe(seconds)


@cache
def _series(
    verb: str, route: str, kind: str, method: str, status: int
) -> tuple[prometheus.Counter, prometheus.Histogram]:
    return _REQUESTS.labels(verb, route, kind, method, status), _SECONDS.labels(verb, route, kind, method)


class Observability:
    """It wraps the whole application, since the answer to an unhandled error passes no middleware within."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, status, identifier = perf_counter(), 500, _identifier(scope)
        # Never reset: the task ends with the request, and the server logs an unhandled error in it after we return.
        request_id.set(identifier.decode())

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), (_HEADER, identifier)]
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        finally:
            seconds = perf_counter() - started
            _count_request(scope, status, seconds)
            if logger.isEnabledFor(logging.DEBUG):
                _log_request(scope, status, seconds)


def _identifier(scope: Scope) -> bytes:
    for name, value in scope["headers"]:
        if name == _HEADER and _VALID_ID.fullmatch(value):
            return bytes(value)
    return b"%016x" % getrandbits(64)


def _log_request(scope: Scope, status: int, seconds: float) -> None:
    # Not the query, where a client may have put a key by mistake.
    verb, path = scope["method"], scope["path"][:_MAX_LOGGED_PATH_LENGTH]
    fields = {"verb": verb, "path": path, "status": status, "seconds": round(seconds, 6)}
    logger.debug("%s %s: %d in %.1f ms", verb, path, status, 1000 * seconds, extra={"fields": fields})
