"""Reads a batch's body, and refuses it if what the entries share is at fault."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from app.model.topology import Topology
from app.model.wording import nearest, quote
from app.readers.builtin import read_builtin
from app.readers.documents import read_document
from app.readers.errors import ReadError
from app.service.batch.capacity import with_unlimited_links
from app.service.batch.entries import Shared, field_of
from app.service.batch.sharing_fields import check_sharing, check_size
from app.service.errors import RequestError
from app.service.kinds import KINDS
from app.service.network.lookup import NamedTopology
from app.service.request.validation import validate_shared
from app.settings import LONGEST_TIME_LIMIT
from app.solvers.methods import DEFAULT_JOB_TIME_LIMIT, METHODS, Method

_OWN_FIELDS = ("requests", "figures_only", "share_capacity")
_SECONDS_BETWEEN_ENTRIES = 1.0  # generous, for what a solve does outside its time limit
_SECONDS_TO_WRITE_ENTRY = 0.1


@dataclass(frozen=True)
class Batch:
    shared: Shared
    entries: list[Any]
    topology: Topology
    job_method: str | None  # of the first entry that needs a job; then the whole batch is one

    def longest_seconds(self) -> float | None:
        """How long the entries may take one after another. None if one of them has no time limit."""
        if self.shared.share_capacity:
            limit = self.shared.fields.get("time_limit") or DEFAULT_JOB_TIME_LIMIT
            return float(limit) + len(self.entries) * _SECONDS_TO_WRITE_ENTRY
        total = 0.0
        for entry in self.entries:
            if (method := _method(self.shared, entry)) is None:
                continue
            limit = _value(self.shared, entry, "time_limit")
            if not isinstance(limit, int | float) or not 0 < limit <= LONGEST_TIME_LIMIT:
                limit = method.default_time_limit
            if limit is None:
                return None
            total += limit + _SECONDS_BETWEEN_ENTRIES
        return total


def is_batch(body: Mapping[str, Any]) -> bool:
    return "requests" in body


def read_batch(kind: str, body: Mapping[str, Any], named: NamedTopology | None = None) -> Batch:
    """`named` is the stored topology that the body names, if it does. Raises `RequestError`."""
    entries = _entries(body)
    figures_only, share_capacity = _flag(body, "figures_only"), _flag(body, "share_capacity")
    fields = {name: value for name, value in body.items() if name not in _OWN_FIELDS}
    _check_types(kind, fields)
    check_sharing(kind, fields, share_capacity)
    topology = _topology(fields) if named is None else named.topology
    if not isinstance(fields["topology"], str):
        # From here on an inline topology is like a stored one, so it is weighed once and never read again.
        named, fields = NamedTopology(topology), fields | {"topology": "inline", "network": None, "one_way": False}
    if share_capacity:
        check_size(len(entries), topology)
        named = with_unlimited_links(topology)
    shared = Shared(kind, fields, figures_only, named, share_capacity)
    if share_capacity:
        return Batch(shared, entries, topology, "exact" if fields.get("method") == "exact" else None)
    job_methods = (_method_name(shared, entry) for entry in entries if (m := _method(shared, entry)) and m.is_job)
    return Batch(shared, entries, topology, next(job_methods, None))


def check_shared(batch: Batch, cancelled: Callable[[], bool]) -> None:
    """Raises the `RequestError` that the shared fields cause, if they leave no entry that can be solved.

    Whether they make sense may depend on the entry, as with an excluded node that is some entry's terminal.
    """
    shared, shared_error = batch.shared, None
    causes: set[str | None] = set()  # of the refusals, with None for any that an entry's own field caused
    for entry in batch.entries:
        if cancelled():
            return
        try:
            shared.prepare(entry)
        except RequestError as error:
            is_own = not isinstance(entry, dict) or any(field_of(fault) in entry for fault in error.errors)
            causes.add(None if is_own else error.detail)
            if not is_own and (shared_error is None or not _is_given(shared, shared_error)):
                shared_error = error
        else:
            return
    if shared_error is not None and (_is_given(shared, shared_error) or len(causes) == 1):
        raise shared_error


def _is_given(shared: Shared, error: RequestError) -> bool:
    return any(field_of(fault) in shared.fields for fault in error.errors)


def _flag(body: Mapping[str, Any], name: str) -> bool:
    if not isinstance(value := body.get(name, False), bool):
        raise RequestError.at((name,), f"{name} should be true or false, not {quote(value)}.")
    return value


def _entries(body: Mapping[str, Any]) -> list[Any]:
    example = 'List the fields that differ, as in [{"seed": 1}, {"seed": 2}].'
    if "requests" not in body:
        raise RequestError.at(("requests",), f"The field 'requests' is missing: a batch needs it. {example}")
    entries = body["requests"]
    if not isinstance(entries, list):
        raise RequestError.at(("requests",), f"requests should be a list, not {quote(entries)}. {example}")
    return entries


def _check_types(kind: str, fields: dict[str, Any]) -> None:
    """Only the topology must be there: the entries may give any other field."""
    fields = {name: value for name, value in fields.items() if name != "priority"}
    for name in fields.keys() - KINDS[kind].request.model_fields.keys():
        if match := nearest(name, (*_OWN_FIELDS, "priority")):
            raise RequestError.at((name,), f"Unknown field {quote(name)}. Did you mean '{match}'?")
    validate_shared(kind, fields)


def _topology(fields: dict[str, Any]) -> Topology:
    given = fields["topology"]
    try:
        if isinstance(given, str):
            return read_builtin(given)
        return read_document(given, network=fields.get("network"), one_way=fields.get("one_way", False)).topology
    except ReadError as error:
        raise RequestError.from_reader(error, under=("topology",)) from None


def _value(shared: Shared, entry: dict[str, Any], field: str, default: Any = None) -> Any:
    return entry[field] if field in entry else shared.fields.get(field, default)


def _method_name(shared: Shared, entry: dict[str, Any]) -> Any:
    return _value(shared, entry, "method", "auto")


def _method(shared: Shared, entry: Any) -> Method | None:
    """None for an entry that will be refused."""
    name = _method_name(shared, entry) if isinstance(entry, dict) else None
    return METHODS.get((shared.kind, name)) if isinstance(name, str) else None
