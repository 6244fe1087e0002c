"""A request's `forwarding` as a plan, and the ports and switch names that its rules need."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress
from typing import Literal

from app.model.problems import Problem, Protected
from app.model.result import LinkEnds, Port
from app.model.topology import NodeId, Topology
from app.model.wording import MAX_LISTED, listing, quote
from app.readers.systems.rows import port_number
from app.service.errors import RequestError
from app.service.forwarding.channels import read_channels
from app.service.forwarding.schema import ForwardingRequest
from app.service.request.terminals import find_node
from app.writers.rules import FORMS
from app.writers.rules.form import Channel, Form

ACCESS_PORTS = ("forwarding", "access_ports")

End = Literal["source", "target"]
ENDS: tuple[End, End] = ("source", "target")


@dataclass(frozen=True)
class Plan:
    """All that the rules need but the trees."""

    format: str
    channels: tuple[Channel, ...]
    access_ports: dict[NodeId, list[Port]]  # of the members that have some
    has_source: bool
    non_transit: frozenset[NodeId] = frozenset()

    @property
    def form(self) -> Form:
        return FORMS[self.format]

    def switch_name(self, node: NodeId) -> NodeId:
        if (name := self.form.name_switch(node)) is None:
            detail = (
                f"The format '{self.format}' cannot address the node {quote(node)}. "
                f"Make its id {self.form.wanted_switch}, or use the format 'table'."
            )
            raise RequestError.at(("forwarding", "format"), detail)
        return name

    def may_be_host(self, node: NodeId) -> bool:
        """A topology may list hosts among its nodes. They take no rules, and their links lead to their ports."""
        return (node in self.non_transit or str(node).startswith("host:")) and node not in self.access_ports


def read_plan(asked: ForwardingRequest, topology: Topology, problem: Problem, warnings: list[str]) -> Plan:
    channels = read_channels(asked, problem.tree_count == 2, warnings)
    access_ports = _access_ports(asked, topology, {*senders(problem), *problem.terminals})
    transit = topology.node_transit
    non_transit = frozenset(() if transit is None else compress(topology.node_ids, ~transit))
    return Plan(asked.format, channels, access_ports, problem.source is not None, non_transit)


def senders(problem: Problem) -> tuple[int, ...]:
    """The problem's sources: none, one, or a pair's two."""
    if isinstance(problem, Protected):
        return tuple(dict.fromkeys(problem.sources))
    return () if problem.source is None else (problem.source,)


def require_access_ports(plan: Plan, members: Iterable[NodeId]) -> None:
    if lacking := [node for node in members if node not in plan.access_ports]:
        nodes = listing([quote(node) for node in lacking[:MAX_LISTED]], len(lacking))
        detail = f"access_ports has no port for {nodes}. Give the port where each member's sender or receiver attaches."
        raise RequestError.at(ACCESS_PORTS, detail)


def _access_ports(asked: ForwardingRequest, topology: Topology, members: set[int]) -> dict[NodeId, list[Port]]:
    """Other nodes' ports are passed over, so that one map can serve every request on a network."""
    form, named, access_ports = FORMS[asked.format], set(), {}
    for reference, given in asked.access_ports.items():
        path = (*ACCESS_PORTS, reference)
        node = find_node(topology, reference, path)
        if node in named:
            raise RequestError.at(path, f"access_ports names {topology.describe_node(node)} twice. Keep one entry.")
        named.add(node)
        ports: dict[Port, None] = {}
        for written in given if isinstance(given, list) else [given]:
            port = port_number(written) if _is_port(written) else None
            if port is None or (node in members and not form.takes_port(port)):
                wanted = form.wanted_port or "a number from 0 or a name"
                detail = f"An access port of {topology.describe_node(node)} should be {wanted}, not {quote(written)}."
                raise RequestError.at(path, detail)
            ports[port] = None
        if ports and node in members:
            access_ports[topology.node_ids[node]] = list(ports)
    return access_ports


def _is_port(value: object) -> bool:
    return 0 <= value < 2**64 if type(value) is int else isinstance(value, str) and bool(value.strip())


def port_at(link: LinkEnds, end: End) -> Port | None:
    return port_number(link.get("source_port") if end == "source" else link.get("target_port"))


def required_port(plan: Plan, link: LinkEnds, end: End) -> Port:
    port = port_at(link, end)
    if port is None:
        detail = (
            f"The link {describe_link(link)} has no port at {quote(link[end])}, which forwarding needs. "
            "Give it source_port and target_port in the topology, or put it in exclude_links."
        )
    elif not plan.form.takes_port(port):
        detail = (
            f"The link {describe_link(link)} has the port {quote(port)} at {quote(link[end])}, and the format "
            f"'{plan.format}' needs {plan.form.wanted_port}. Change the port, or use the format 'table'."
        )
    else:
        return port
    raise RequestError.at(("topology",), detail)


def describe_link(link: LinkEnds) -> str:
    ends = f"{quote(link['source'])}-{quote(link['target'])}"
    return f"{ends} (id {quote(link['id'])})" if "id" in link else ends
