"""How a request names links, by id or by their ends, and how they are found in a topology."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import (
    BeforeValidator,
    Field,
    GetPydanticSchema,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    with_config,
)
from typing_extensions import TypedDict

from app.model.topology import NodeId, Topology
from app.model.wording import quote
from app.service.request.field_errors import invalid

PORTS = ("source_port", "target_port")
ROLES = ("working", "backup")
_FORMS = "Name a link by its id, as [a, b], or by an object with 'id' or with 'source' and 'target'."


@with_config(title="A link of an answer", strict=True, extra="ignore", allow_inf_nan=True)
class LinkReference(TypedDict, total=False):
    """It has `id`, or both ends, or all three. Ports, `cost` and `delay` tell parallel links apart."""

    source: str | int
    target: str | int
    id: str | int
    source_port: str | int
    target_port: str | int
    cost: int | float | None
    delay: int | float | None


def _read_reference(entry: Any, validate: ValidatorFunctionWrapHandler) -> LinkReference:
    """Brings the three ways to name a link into one form, without null values."""
    if isinstance(entry, dict):
        fields = {key: value for key, value in entry.items() if value is not None} if None in entry.values() else entry
    elif isinstance(entry, list) and len(entry) == 2:
        fields = {"source": entry[0], "target": entry[1]}
    else:
        fields = {"id": entry}
    if ("source" in fields) == ("target" in fields) and ("source" in fields or "id" in fields):
        try:  # `suppress` would take as long as the validation, for every link of a tree
            reference: LinkReference = validate(fields)
        except ValidationError:
            pass
        else:
            return reference
    raise invalid(f"names no link. {_FORMS}")


def _require_list(entries: Any) -> Any:
    if not isinstance(entries, list):
        raise invalid(f"should be a list of links, not $input. {_FORMS}")
    return entries


_Id = Annotated[str | int, Field(title="Id")]
_Ends = Annotated[list[str | int], Field(title="Ends", min_length=2, max_length=2)]
_AnyForm = Annotated[LinkReference, WrapValidator(_read_reference, json_schema_input_type=_Id | _Ends | LinkReference)]
Links = Annotated[list[_AnyForm], Field(fail_fast=True)]
_KeptLinks = Annotated[Links, BeforeValidator(_require_list)]


@with_config(extra="forbid")
class LinksByRole(TypedDict, total=False):
    working: _KeptLinks
    backup: _KeptLinks


def _require_roles(given: Any) -> Any:
    if not isinstance(given, dict) or given.keys() - set(ROLES):
        raise invalid('should be {"working": [...], "backup": [...]} for a pair, with the links of each tree.')
    return given


PairLinks = Annotated[LinksByRole, BeforeValidator(_require_roles)]
# Validates as one list. The static type is wider so that a kind with two trees can narrow it to `PairLinks`.
TreeLinks = Annotated[Links | PairLinks, GetPydanticSchema(lambda _, generate: generate(_KeptLinks))]


class LinkFinder:
    def __init__(self, topology: Topology) -> None:
        self._topology = topology

    def with_id(self, link_id: NodeId) -> list[int]:
        """Where each direction of a cable had an id, either one finds it."""
        return self._topology.links_by_id.get(str(link_id).strip(), [])

    def between(self, one: int, other: int) -> list[int]:
        """The links between the nodes at these positions, whichever way they were written."""
        order, pairs = self._topology.links_by_ends
        pair = min(one, other) * self._topology.node_count + max(one, other)
        links: list[int] = order[pairs.searchsorted(pair) : pairs.searchsorted(pair, "right")].tolist()
        return links

    def matching(self, reference: LinkReference, ends: list[int]) -> list[int]:
        """The links with that id and those ports. `ends` are the positions of its source and target, if it has them."""
        found = self.between(*ends) if ends else self.with_id(reference["id"])
        if ends and "id" in reference:
            found = [link for link in self.with_id(reference["id"]) if link in found]
        for key in PORTS:
            if key in reference:
                ports = {link: self._port(link, key, ends) for link in found}
                same = [
                    link for link in found if ports[link] is not None and str(ports[link]) == str(reference.get(key))
                ]
                found = same or [link for link in found if ports[link] is None]
        return list(dict.fromkeys(found))

    def _port(self, link: int, key: str, ends: list[int]) -> Any:
        is_reversed = bool(ends) and self._topology.ends[link, 0] != ends[0]
        column = self._topology.labels.get(PORTS[1 - PORTS.index(key)] if is_reversed else key)
        return column and column[link]


def named_ends(reference: LinkReference) -> list[NodeId]:
    """Its source and target, or nothing if it has only an id."""
    return [reference["source"], reference["target"]] if "source" in reference else []


def describe_reference(reference: Mapping[str, Any]) -> str:
    if "source" not in reference:
        return quote(reference["id"])
    details = ", ".join(f"{key} {quote(reference[key])}" for key in ("id", *PORTS) if key in reference)
    return f"{quote(reference['source'])}-{quote(reference['target'])}{f' ({details})' if details else ''}"
