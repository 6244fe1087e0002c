"""What a form of rules is given, and what it must provide."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv6Address
from typing import NamedTuple

from app.model.result import Port, Rule
from app.model.topology import NodeId

Address = IPv4Address | IPv6Address


class Channel(NamedTuple):
    """What tells one tree's packets and rules from another's."""

    address: Address | None  # only a table can do without
    group_id: int
    priority: int


class Switch(NamedTuple):
    """A packet from any of `in_ports` leaves by all of `out_ports` but the one that it came by."""

    node: NodeId
    name: NodeId  # what the form calls the node
    in_ports: list[Port]
    out_ports: list[Port]

    @property
    def copies(self) -> bool:
        """Whether some packet leaves by several ports, which takes a group."""
        return len(self.out_ports) > 2 or any(len(self.ways_out(port)) > 1 for port in self.in_ports)

    def ways_out(self, in_port: Port) -> list[Port]:
        return [port for port in self.out_ports if port != in_port]


RulePorts = tuple[Port | None, list[Port]]  # a group has no in-port, and a flow that points at it no out-ports


@dataclass(frozen=True)
class Form:
    """`name_switch` gives None for a node that the form cannot address. The `wanted` texts say what it can.

    `flows` gives one rule for each in-port, in their order. The last fields serve to change installed rules, and
    their defaults suit a form of plain rows.
    """

    groups: Callable[[Switch, Channel], Iterable[Rule]]
    flows: Callable[[Switch, Channel], Iterable[Rule]]
    takes_port: Callable[[Port], bool] = lambda _: True
    wanted_port: str = ""
    name_switch: Callable[[NodeId], NodeId | None] = lambda node: node
    wanted_switch: str = ""
    read_ports: Callable[[Rule], RulePorts] = lambda rule: (rule["in_port"], rule["out_ports"])
    modify: Callable[[Rule, Rule], Rule] = lambda _old, new: new
    delete: Callable[[Rule], Rule] = lambda rule: rule
    replaces_buckets: bool = True  # whether one change can both add buckets to a group and remove some
