"""Checks the fields of a batch with `share_capacity`, and of its entries."""

from typing import Any

from app.model.result import FrontResult
from app.model.topology import Topology
from app.model.wording import quote
from app.service.errors import RequestError
from app.service.kinds import KINDS

PRIORITY_NEEDS_SHARING = (
    "priority decides who gets the capacity that a batch's entries share. Set share_capacity to true, or drop priority."
)
# Each entry may have a network of its own, and all are held at once.
_MAX_ENTRIES_TIMES_LINKS = 20_000_000


def can_share_capacity(kind: str) -> bool:
    return KINDS[kind].result is not FrontResult


def check_sharing(kind: str, fields: dict[str, Any], share_capacity: bool) -> None:
    """Of the shared fields. Raises `RequestError`."""
    if not share_capacity:
        if "priority" in fields:
            raise RequestError.at(("priority",), PRIORITY_NEEDS_SHARING)
        return
    if not can_share_capacity(kind):
        detail = "A front is a choice of trees, so it cannot share capacity. Drop share_capacity, or ask for one tree."
        raise RequestError.at(("share_capacity",), detail)
    if (method := fields.get("method", "auto")) not in ("auto", "exact"):
        raise RequestError.at(("method",), f"The method {quote(method)} cannot share capacity. Use 'auto' or 'exact'.")
    priority_of(fields)


def check_size(entries: int, topology: Topology) -> None:
    if entries * topology.link_count > _MAX_ENTRIES_TIMES_LINKS:
        most = _MAX_ENTRIES_TIMES_LINKS // topology.link_count
        detail = (
            f"On {topology.link_count:,} links, at most {most:,} entries can share capacity. Split the batch by "
            "priority, and add each part's trees to the links' load."
        )
        raise RequestError.at(("requests",), detail)


def priority_of(fields: dict[str, Any]) -> int:
    if type(priority := fields.get("priority", 0)) is not int:
        raise RequestError.at(("priority",), f"priority should be a whole number, not {quote(priority)}.")
    return priority


def packed_request(shared: dict[str, Any], entry: dict[str, Any]) -> dict[str, Any]:
    """The entry as a request of its own. Raises `RequestError`."""
    for field, default in (("method", "auto"), ("time_limit", None)):
        if field in entry and entry[field] != shared.get(field, default):
            detail = f"With share_capacity, {field} holds for the whole batch. Put it beside 'requests'."
            raise RequestError.at((field,), detail)
    fields = shared | entry
    priority_of(fields)
    fields.pop("priority", None)
    if fields.get("bandwidth") is None:
        detail = "With share_capacity, every entry needs a bandwidth. Give it in the entry, or beside 'requests'."
        raise RequestError.at(("bandwidth",), detail)
    # These put other aims before cost, which the order of packings has no place for.
    if fields.get("allow_unprotected") is True:
        _refuse("allow_unprotected", "a pair is protected in full or blocked", "Drop allow_unprotected")
    if fields.get("keep_links") is not None and fields.get("repair") == "least-change":
        _refuse("repair", "kept links cannot give way", "Drop repair")
    if fields.get("keep_links") is not None and fields.get("allow_partial") is True:
        _refuse("allow_partial", "kept links cannot give way to serve more", "Drop allow_partial or keep_links")
    return fields


def _refuse(field: str, why: str, fix: str) -> None:
    raise RequestError.at((field,), f"With share_capacity, {why}. {fix}, or store the stream as a group.")
