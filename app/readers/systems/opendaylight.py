"""OpenDaylight: network-topology from RESTCONF, with or without its wrapper objects."""

from dataclasses import replace
from typing import Any

import numpy as np

from app.model.topology import NodeId, Topology
from app.readers.parsing.json_fields import Fields, iter_objects
from app.readers.parsing.network_selection import choose_network
from app.readers.systems.rows import Row, from_arcs, make_row, port_number


def read_opendaylight(document: Any, network: str | None) -> Topology:
    chosen, warnings = choose_network(_topologies(document), ("topology-id",), "link", network)
    nodes = [{"id": node.name("node-id")} for node in chosen.children("node")]
    return _without_host_transit(from_arcs(nodes, list(map(_arc, chosen.children("link"))), warnings))


def _topologies(document: Any) -> list[Fields]:
    if isinstance(document, list):
        return list(iter_objects(document))
    top = Fields(document)
    for wrapper in ("data", "network-topology"):
        top = top.child(wrapper) if wrapper in top else top
    return [top] if "topology-id" in top else list(top.children("topology"))


def _arc(link: Fields) -> Row:
    src, dst = link.child("source"), link.child("destination")
    source, target = src.name("source-node"), dst.name("dest-node")
    return make_row(
        source=source,
        target=target,
        id=link.label("link-id"),
        source_port=_port(source, src.label("source-tp")),
        target_port=_port(target, dst.label("dest-tp")),
    )


def _port(node: NodeId, termination_point: NodeId | None) -> NodeId | None:
    """`openflow:3:2` is port 2 of `openflow:3`. A host's termination point is the host itself."""
    return (
        None
        if termination_point is None or termination_point == node
        else port_number(str(termination_point).removeprefix(f"{node}:"))
    )


def _without_host_transit(topology: Topology) -> Topology:
    """A host forwards nothing, which holds in a tree if only one of its links is up."""
    is_host = np.array([str(node).startswith("host:") for node in topology.node_ids], np.bool_)
    links = np.flatnonzero(is_host[topology.ends].any(axis=1)).tolist()
    attached: set[int] = set()
    redundant = []
    for link in sorted(links, key=lambda link: sorted(topology.ends[link].tolist())):
        hosts = {node for node in topology.ends[link].tolist() if is_host[node]}
        if hosts & attached:
            redundant.append(link)
        else:
            attached |= hosts
    if not redundant:
        return topology
    up = topology.up.copy()
    up[redundant] = False
    marked = topology.describe_links(np.array(redundant))
    warning = f"A host carries no transit, so each keeps one link up. Marked as down {marked}."
    return replace(topology, up=up, warnings=(*topology.warnings, warning))
