"""The operator's limits on a request. Only the API applies them, so a worker accepts whatever was queued."""

from collections.abc import Mapping
from typing import Any

from fastapi import Request

from app.model.topology import Topology
from app.readers.errors import FieldPath, TooLargeError
from app.readers.parsing.sizes import check_counts
from app.service.errors import RequestError, json_pointer
from app.settings import Limits


def limits_of(request: Request) -> Limits:
    limits: Limits = request.app.state.settings.limits
    return limits


def check_fields(fields: Mapping[str, Any], limits: Limits, under: FieldPath = ()) -> None:
    """Before validation, which is left to report values of the wrong type."""
    for name in ("terminals", "destinations"):
        if isinstance(nodes := fields.get(name), list):
            check_terminal_count(len(nodes), limits, (*under, name))
    seconds = fields.get("time_limit")
    if isinstance(seconds, int | float) and seconds > limits.max_time_limit:
        detail = f"time_limit may be at most {limits.max_time_limit} seconds. Lower it, or raise --max-time-limit."
        raise RequestError.at((*under, "time_limit"), detail)


def check_batch(body: Mapping[str, Any], limits: Limits) -> None:
    check_fields(body, limits)
    if not isinstance(entries := body.get("requests"), list):
        return
    if len(entries) > limits.max_batch_entries:
        cause = f"The batch has {len(entries):,} entries, and may have {limits.max_batch_entries:,}."
        raise _too_large(("requests",), f"{cause} Split it, or raise --max-batch-entries.")
    for position, entry in enumerate(entries):
        if isinstance(entry, dict):
            check_fields(entry, limits, ("requests", position))


def check_terminal_count(count: int, limits: Limits, path: FieldPath, field: str | None = None) -> None:
    if count > limits.max_terminals:
        cause = f"The request has {count:,} {field or path[-1]}, and may have {limits.max_terminals:,}."
        raise _too_large(path, f"{cause} Name fewer, or raise --max-terminals.")


def check_inline_topology(topology: Topology, limits: Limits) -> None:
    try:
        check_counts(topology, limits)
    except TooLargeError as error:
        raise RequestError.from_reader(error, ("topology",)) from None


def _too_large(path: FieldPath, detail: str) -> RequestError:
    return RequestError(detail, [{"pointer": json_pointer(path), "detail": detail}], 413)
