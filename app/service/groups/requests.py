"""The bodies of a group's PUT and PATCH, and a group's request as it applies to the topology of the moment."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, SkipValidation, ValidationError

from app.model.topology import NodeId, Topology
from app.model.wording import listing, quote, suggestion
from app.service.errors import RequestError
from app.service.groups.group import Json
from app.service.kinds import KINDS
from app.service.request.field_errors import refusal
from app.service.request.fields import Node
from app.service.request.link_names import LinkFinder, named_ends
from app.service.request.terminals import find_node
from app.service.request.validation import validate
from app.solvers.lazy import cached_property

ModelT = TypeVar("ModelT", bound=BaseModel)

GROUP_KINDS = ("steiner", "bounded-diameter", "source-bounded", "protected")
# The fields of a request that a group does not take, and why.
NOT_FOR_GROUPS = {
    "topology": "The path names the topology.",
    "network": "The path names the topology.",
    "one_way": "Give it when you store the topology.",
    "method": "A group is always solved by 'auto'.",
    "parameters": "A group is always solved by 'auto'.",
    "keep_links": "The service keeps a group's links itself.",
    "repair": "A group is always repaired by least change.",
}


class GroupFields(BaseModel):
    """What a group's request has beside its kind's fields."""

    model_config = ConfigDict(strict=True)

    kind: str
    priority: int = Field(
        0, ge=-(2**31), lt=2**31, description="Where capacity is short, a higher priority displaces a lower one."
    )


class MemberChange(BaseModel):
    """Nobody else is moved, unless the bound leaves no other way."""

    model_config = ConfigDict(extra="forbid", strict=True)

    join: list[Node] = Field([], description="The nodes that become members, by id or unique name.")
    leave: list[Node] = Field([], description="The nodes that cease to be.")
    access_ports: dict[str, Annotated[int | str | list[int | str], SkipValidation]] = Field(
        {}, description="Replaces these nodes' entries in `forwarding.access_ports`."
    )


@dataclass(frozen=True)
class Demand:
    """A group's request. `absent` are the members that were taken out of it because they cannot be served."""

    request: Json
    absent: tuple[NodeId, ...] = ()

    @property
    def kind(self) -> str:
        return str(self.request["kind"])

    @property
    def priority(self) -> int:
        return int(self.request.get("priority", 0))

    @cached_property
    def bandwidth(self) -> float:
        return float(self.request.get("bandwidth") or 0)

    @cached_property
    def has_source(self) -> bool:
        return has_source(self.kind)

    @property
    def members_field(self) -> str:
        return "destinations" if self.has_source else "terminals"

    @property
    def members(self) -> list[NodeId]:
        members: list[NodeId] = self.request[self.members_field]
        return members

    @property
    def senders(self) -> list[NodeId]:
        return [self.request[field] for field in ("source", "backup_source") if self.request.get(field) is not None]

    def stateless(self) -> Json:
        """The request for its kind's route, less the bandwidth."""
        fields = {name: value for name, value in self.request.items() if name not in ("kind", "priority", "bandwidth")}
        if self.has_source and not self.members:
            fields["destinations"] = [fields["source"]]  # the tree of the source alone
        return fields | {"topology": ""}

    def without(self, members: list[NodeId], topology: Topology) -> "Demand":
        left_out = set(members)
        remaining = [member for member in self.members if member not in left_out]
        request: Json = self.request | {self.members_field: remaining}
        if bounds := request.get("max_delay_by_node"):
            nodes = {tuple(topology.find(member)) for member in remaining}
            request["max_delay_by_node"] = {
                node: bound for node, bound in bounds.items() if tuple(topology.find(node)) in nodes
            }
        return Demand(request, (*self.absent, *members))

    def on(self, topology: Topology) -> "Demand":
        """Without the names that the topology no longer has, which a stateless request would be refused for."""

        def is_known(reference: NodeId) -> bool:
            return len(topology.find(reference)) == 1

        gone = [member for member in self.members if not is_known(member)]
        demand = self.without(gone, topology)
        request = dict(demand.request)
        if nodes := request.get("exclude_nodes"):
            request["exclude_nodes"] = [topology.node_ids[node] for each in nodes for node in topology.find(each)]
        if request.get("exclude_links"):
            request["exclude_links"] = _known_exclusions(topology, request["exclude_links"])
        if forwarding := request.get("forwarding"):
            senders = set(map(str, self.senders))
            ports = {
                node: port for node, port in forwarding["access_ports"].items() if is_known(node) or node in senders
            }
            request["forwarding"] = forwarding | {"access_ports": ports}
        return replace(demand, request=request)


def has_source(kind: str) -> bool:
    return kind in _WITH_SOURCE


_WITH_SOURCE = {kind for kind in GROUP_KINDS if "source" in KINDS[kind].request.model_fields}


def read_request(body: Mapping[str, Any], topology: Topology, earlier: Json | None) -> Json:
    """The body of a PUT, with the topology's own terminals and root where it names none. Raises `RequestError`."""
    kinds = f"A group's kind is one of {listing([quote(kind) for kind in GROUP_KINDS])}."
    if "kind" not in body:
        raise RequestError.at(("kind",), f"The field 'kind' is missing. {kinds}")
    kind = read_model(GroupFields, body, "a group").kind
    if kind not in GROUP_KINDS:
        hint = kinds if kind in KINDS else suggestion(kind, GROUP_KINDS, kinds)
        raise RequestError.at(("kind",), f"No group can be of the kind {quote(kind)}. {hint}")
    for field, why in NOT_FOR_GROUPS.items():
        if field in body:
            raise RequestError.at((field,), f"A group takes no '{field}'. {why} Drop it.")
    request = dict(body)
    fields = {name: value for name, value in body.items() if name not in GroupFields.model_fields}
    # A group that everyone has left can still be sent back.
    if has_source(kind) and earlier and fields.get("destinations") == earlier.get("destinations") == []:
        del fields["destinations"]
    validate(kind, fields | {"topology": ""})
    own = sorted(topology.terminals)
    if has_source(kind) and request.get("source") is None:
        if topology.root is None:
            raise RequestError.at(("source",), "The field 'source' is missing. Name the sender.")
        request["source"] = topology.node_ids[topology.root]
    field = Demand(request).members_field
    if request.get(field) is None:
        senders = topology.find(request["source"]) if has_source(kind) else []
        request[field] = [topology.node_ids[node] for node in own if node not in senders]
        if not request[field]:
            raise RequestError.at((field,), f"The field '{field}' is missing. List the members.")
    return request


def read_member_change(body: Mapping[str, Any]) -> MemberChange:
    if not body:
        raise RequestError.at(
            (), 'The body is empty. Send {"join": [...]}, {"leave": [...]} or {"access_ports": {...}}.'
        )
    return read_model(MemberChange, body, "a group's PATCH", " To change anything else, PUT the group.")


def read_model(model: type[ModelT], body: Mapping[str, Any], owner: str, hint: str = "") -> ModelT:
    def describe_unknown(field: str) -> str:
        known = list(model.model_fields)
        return f"Unknown field {quote(field)}. {suggestion(field, known, f'The fields are {listing(known)}.{hint}')}"

    try:
        return model.model_validate(dict(body))
    except ValidationError as error:
        raise refusal(error, owner, describe_unknown) from None


def with_members(request: Json, change: MemberChange, topology: Topology) -> tuple[Json, set[str]]:
    """The changed request, and the ids of the new members. Raises `RequestError`.

    Members are a set, so a member may join and a non-member leave: a call can be repeated when its reply was lost.
    """

    def identify(reference: NodeId) -> int | str:
        found = topology.find(reference)
        return found[0] if len(found) == 1 else str(reference).strip()

    demand = Demand(request)
    members = {identify(member): member for member in demand.members}
    joining = {find_node(topology, node, ("join", index)): node for index, node in enumerate(change.join)}
    senders = set(map(identify, demand.senders))
    leaving = set()
    for index, reference in enumerate(change.leave):
        path = ("leave", index)
        node = known if (known := identify(reference)) in members else find_node(topology, reference, path)
        if node in joining:
            raise RequestError.at(path, f"{quote(reference)} is in both join and leave. Keep it in one.")
        if node in senders and node not in members:
            raise RequestError.at(path, f"{quote(reference)} is the sender. PUT the group with another, or DELETE it.")
        leaving.add(node)
    new = {node: reference for node, reference in joining.items() if node not in members}
    staying = [member for member in demand.members if identify(member) not in leaving]
    changed = request | {demand.members_field: [*staying, *new.values()]}
    if not (staying or new or demand.has_source):
        raise RequestError.at(("leave",), "A group with no source needs a terminal. To end it, DELETE it.")
    if leaving and (bounds := request.get("max_delay_by_node")):
        changed["max_delay_by_node"] = {node: bound for node, bound in bounds.items() if identify(node) not in leaving}
    if change.access_ports:
        if not (forwarding := request.get("forwarding")):
            detail = "The group has no forwarding, so it takes no access_ports. PUT it with 'forwarding' first."
            raise RequestError.at(("access_ports",), detail)
        named = {find_node(topology, node, ("access_ports", node)) for node in change.access_ports}
        ports = {node: port for node, port in forwarding["access_ports"].items() if identify(node) not in named}
        changed["forwarding"] = forwarding | {"access_ports": ports | change.access_ports}
    return changed, {str(topology.node_ids[node]) for node in new}


def _known_exclusions(topology: Topology, exclusions: list[Any]) -> list[Any]:
    finder, known = LinkFinder(topology), []
    references = validate("steiner", {"topology": "", "exclude_links": exclusions}).exclude_links or []
    for given, reference in zip(exclusions, references, strict=True):
        ends = [topology.find(node) for node in named_ends(reference)]
        if all(len(found) == 1 for found in ends) and finder.matching(reference, [found[0] for found in ends]):
            known.append(given)
    return known
