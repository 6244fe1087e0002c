"""Checks a request's own fields, and describes what is wrong with them."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from pydantic import ValidationError

from app.model.wording import listing, nearest, quote, suggestion
from app.service.errors import RequestError, json_pointer
from app.service.kind_names import PLACEMENT
from app.service.kinds import ALL_KINDS, KINDS
from app.service.request.field_errors import refusal
from app.service.request.fields import NESTED_FIELDS, NetworkRequest, TreeRequest
from app.service.request.parameters import parameter_names
from app.solvers.methods import ALL_METHODS, method_names

_FOR_BATCHES = "It belongs to a batch: add /batch to the route."
_FOR_TOPOLOGIES = "It belongs to the network: put it inside 'topology'."
# Fields that the API knows elsewhere, for which the nearest name would mislead.
_MISPLACED = {
    "requests": _FOR_BATCHES,
    "figures_only": _FOR_BATCHES,
    "share_capacity": _FOR_BATCHES,
    "priority": "It belongs to a group, or to a batch with share_capacity.",
    **dict.fromkeys(("nodes", "links", "edges"), _FOR_TOPOLOGIES),
    **dict.fromkeys(("access_ports", "group_address", "group_id"), "Put it inside 'forwarding'."),
    **dict.fromkeys(("include_any", "include_all", "exclude_any"), "Put it inside 'affinity'."),
    "wait": "It goes in the URL, as in ?wait=30.",
    "format": "For a picture it goes in the URL, as ?format=svg. For switch rules, put it inside 'forwarding'.",
}
# A fault in one of these shared values fails only the entries of a batch that do not replace the value.
_CHECKED_PER_ENTRY = ("/keep_links", "/exclude_links/", "/affinity/", "/forwarding/")


def validate(kind: str, body: Mapping[str, Any]) -> NetworkRequest:
    if kind not in ALL_KINDS:
        raise unknown_kind(kind)
    if not isinstance(body, Mapping):
        raise RequestError.at((), f"The request must be a JSON object, not {quote(body)}.")
    try:
        request: NetworkRequest = ALL_KINDS[kind].request.model_validate(dict(body))
    except ValidationError as error:
        raise refusal(error, kind, partial(_describe_unknown, kind), nested=NESTED_FIELDS) from None
    if request.method != "auto" and (kind, request.method) not in ALL_METHODS:  # every kind has `auto`
        methods = listing([quote(name) for name in method_names(kind)])
        raise RequestError.at(("method",), f"{kind} has no method {quote(request.method)}. Its methods are {methods}.")
    return request


def validate_shared(kind: str, fields: Mapping[str, Any]) -> None:
    """Checks the fields that a batch's entries share. Only `topology` is required: entries may give the others."""
    try:
        validate(kind, fields)
    except RequestError as error:
        given = tuple(json_pointer((name,)) + "/" for name in (*fields, "topology"))
        faults = [
            fault
            for fault in error.errors
            if f"{fault['pointer']}/".startswith(given) and not fault["pointer"].startswith(_CHECKED_PER_ENTRY)
        ]
        if faults:
            raise RequestError(" ".join(fault["detail"] for fault in faults), faults) from None


def unknown_kind(kind: str) -> RequestError:
    hint = suggestion(kind, KINDS, otherwise=f"The kinds are {listing(list(KINDS))}.")
    if nearest(kind, [PLACEMENT], 0.7):
        hint = "To place controllers, use POST /v1/placements or steinerd place."
    return RequestError(f"There is no kind of tree named {quote(kind)}. {hint}", status=404)


def _describe_unknown(kind: str, field: str) -> str:
    return f"Unknown field {quote(field)}. {_hint(kind, field)}"


def _hint(kind: str, field: str) -> str:
    known = list(ALL_KINDS[kind].request.model_fields)
    if kind == PLACEMENT and _MISPLACED.get(field) == _FOR_BATCHES:
        return "It belongs to a batch, and placements have none. Send each request by itself."
    if kind == PLACEMENT and field in TreeRequest.model_fields:
        return "It is for trees. Send the answer's sites as the terminals of one."
    if owners := [name for name, other in ALL_KINDS.items() if field in other.request.model_fields]:
        own = [name for name in known if name not in TreeRequest.model_fields]
        return f"It belongs to {listing(owners)}; {kind} takes {listing(own)}."
    if methods := [quote(name) for name in method_names(kind) if field in parameter_names(kind, name)]:
        return f"It is a setting of {listing(methods)}: put it inside 'parameters'."
    if field in _MISPLACED:
        return _MISPLACED[field]
    if match := nearest(field, known):
        return f"Did you mean '{match}'?"
    return f"The fields of {kind} are {', '.join(known)}."
