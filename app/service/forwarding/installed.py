"""Reads back from a request and its answer what the switches of each tree do."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from app.model.result import Port, Rule
from app.model.topology import NodeId
from app.service.forwarding.channels import read_channels
from app.service.forwarding.plan import port_at
from app.service.forwarding.schema import ForwardingRequest
from app.writers.rules import FORMS
from app.writers.rules.form import Channel, Form

Json = dict[str, Any]


class Ports(NamedTuple):
    """A packet from any of `ins` leaves by all of `outs` but the one that it came by."""

    ins: frozenset[Port] = frozenset()
    outs: frozenset[Port] = frozenset()


NO_PORTS = Ports()


class Cable(NamedTuple):
    """It points away from the source, if there is one. A host's end may have no port."""

    near: NodeId
    near_port: Port | None
    far: NodeId
    far_port: Port | None


@dataclass(frozen=True)
class InstalledTree:
    """Nodes go by the format's names for them, as two versions of a topology may spell one switch differently."""

    form: Form
    channel: Channel
    label: Rule  # what each of its changes says about the tree
    has_source: bool
    nodes: dict[NodeId, NodeId]  # to their ids in the answer, the root first
    cables: list[Cable]  # from the root outwards
    ports: dict[NodeId, Ports]  # of the nodes that have rules

    @property
    def stream(self) -> object:
        """What tells its packets from another tree's."""
        return self.channel.address or self.label.get("tree", "working")


def read_trees(request: Json | None, answer: Json | None) -> list[InstalledTree]:
    if not (request and answer and request.get("forwarding") and answer.get("forwarding")):
        return []
    asked = ForwardingRequest.model_validate(request["forwarding"] | {"access_ports": {}})
    form, is_pair = FORMS[asked.format], "working" in answer
    roles = ("working", "backup") if is_pair else ("tree",)
    trees = []
    for role, channel in zip(roles, read_channels(asked, is_pair, []), strict=True):
        if not (tree := answer.get(role)):
            continue
        label: Rule = {"tree": role} if is_pair else {}
        if channel.address is not None and (is_pair or asked.format == "table"):
            label["group_address"] = str(channel.address)
        names = {node: form.name_switch(node) or node for node in tree["nodes"]}
        cables = [
            Cable(names[link["source"]], port_at(link, "source"), names[link["target"]], port_at(link, "target"))
            for link in tree["links"]
        ]
        rules = [rule for rule in answer["forwarding"] if rule.get("tree", "tree") == role]
        ports = {names[node]: both for node, both in _ports(form, rules).items()}
        nodes = {name: node for node, name in names.items()}
        trees.append(InstalledTree(form, channel, label, tree.get("paths") is not None, nodes, cables, ports))
    return trees


def _ports(form: Form, rules: list[Rule]) -> dict[NodeId, Ports]:
    found: dict[NodeId, tuple[list[Port], list[Port]]] = {}
    for rule in rules:
        ins, outs = found.setdefault(rule["node"], ([], []))
        in_port, out_ports = form.read_ports(rule)
        outs += out_ports
        if in_port is not None:
            ins.append(in_port)
    return {node: Ports(frozenset(ins), frozenset(outs)) for node, (ins, outs) in found.items()}
