"""Helpers for the systems' readers: each restates its nodes and links as node-link rows."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from app.model.topology import NodeId, Topology
from app.readers.formats.node_link import read_node_link
from app.readers.normalise.directions import pair_directions

Row = dict[str, Any]


def make_row(**values: Any) -> Row:
    """Omits the values that are None."""
    return {key: value for key, value in values.items() if value is not None}


def port_number(port: NodeId | None) -> NodeId | None:
    """An integer where the port is one."""
    return int(port) if type(port) is str and port.isascii() and port.isdigit() and len(port) < 19 else port


def from_arcs(
    nodes: list[Row], arcs: list[Row], warnings: Sequence[str] = (), optional: Collection[str] = ()
) -> Topology:
    """For a system that lists each link once in each direction."""
    return pair_directions(from_links(nodes, arcs, warnings, optional))


def from_links(
    nodes: list[Row], links: list[Row], warnings: Sequence[str] = (), optional: Collection[str] = ()
) -> Topology:
    """`optional` names the values that this system usually gives for only some links."""
    topology = read_node_link({"nodes": nodes, "links": links}, warnings)
    given = [name for name in optional if name in topology.numbers]
    return replace(topology, optional_numbers=tuple(dict.fromkeys((*topology.optional_numbers, *given))))
