"""Sends every error as `application/problem+json` (RFC 9457)."""

import json
import logging
from collections.abc import Mapping, Sequence
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from app.api.urls import public_path
from app.model.wording import quote
from app.service.errors import RequestError, problem_details

logger = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
RETRY_SOON = {"Retry-After": "2"}

_NO_MEMORY = (
    "The service ran out of memory for this call. Try again later or send less; "
    "or give the service more memory, or lower --heavy-calls."
)


class ApiError(Exception):
    """Raise it in a route to answer with that status."""

    def __init__(self, status: int, detail: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(detail)
        self.status = status
        self.detail = detail
        self.headers = headers


def install(app: FastAPI) -> None:
    for kind in (ApiError, RequestError, RequestValidationError, HTTPException, MemoryError, Exception):
        app.add_exception_handler(kind, _answer_error)
    app.add_exception_handler(RuntimeError, _answer_runtime_error)


def problem_response(
    status: int,
    detail: str,
    errors: Sequence[Mapping[str, Any]] = (),
    headers: Mapping[str, str] | None = None,
    extensions: Mapping[str, Any] | None = None,
) -> Response:
    # Unlike orjson, the standard encoder can write any text that a user sent, lone surrogates included.
    return Response(
        json.dumps({**problem_details(status, detail, errors), **(extensions or {})}), status, headers, MEDIA_TYPE
    )


async def _answer_error(request: Request, error: Exception) -> Response:
    if isinstance(error, ApiError | RequestError | MemoryError):
        # Its frames hold the body, in a cycle that would keep it until the next full collection.
        error.__traceback__ = error.__context__ = None
    match error:
        case ApiError():
            return problem_response(error.status, error.detail, headers=error.headers)
        case RequestError():
            return problem_response(error.status, error.detail, error.errors)
        case RequestValidationError():
            faults = [_parameter_fault(fault) for fault in error.errors()]
            return problem_response(422, " ".join(fault["detail"] for fault in faults), faults)
        case HTTPException():
            return problem_response(error.status_code, _routing_detail(request, error), headers=_routing_headers(error))
        case MemoryError():
            logger.warning("A call ran out of memory. Give the service more, or lower --heavy-calls")
            return problem_response(503, _NO_MEMORY, headers={"Retry-After": "10"})
    return problem_response(500, "steinerd failed, through no fault of the request. The server's log has the cause.")


async def _answer_runtime_error(request: Request, error: Exception) -> Response:
    if str(error) != "can't start new thread":  # for want of memory for its stack
        raise error
    error.__traceback__ = error.__context__ = None
    return await _answer_error(request, MemoryError())


def _parameter_fault(fault: Mapping[str, Any]) -> dict[str, str]:
    name = str(fault["loc"][-1])
    return {"parameter": name, "detail": f"{name}: {fault['msg']}."}


def _routing_headers(error: HTTPException) -> dict[str, str]:
    headers = dict(error.headers or {})
    if "GET" in (allowed := headers.get("Allow", "")) and "HEAD" not in allowed:
        headers["Allow"] = f"{allowed}, HEAD"
    return headers


def _routing_detail(request: Request, error: HTTPException) -> str:
    path, docs = quote(request.scope["path"]), public_path(request, "/docs")
    if error.status_code == 404:
        return f"There is no route {path}. {docs} lists the routes."
    if error.status_code == 405:
        return f"{path} does not take {request.method}. {docs} lists the methods of each route."
    return str(error.detail)
