"""OpenDaylight: network-topology from RESTCONF, in any of its wrappings."""

from dataclasses import replace
from typing import Any

import numpy as np

from app.model.topology import NodeId, Topology
from app.readers.networks import choose_network
from app.readers.parsing.fields import Fields, each
from app.readers.systems.rows import Row, from_arcs, given, port_number


def read_opendaylight(document: Any, network: str | None) -> Topology:
    chosen, warnings = choose_network(_topologies(document), ("topology-id",), "link", network)
    nodes = [{"id": node.name("node-id")} for node in chosen.children("node")]
    return _without_host_transit(from_arcs(nodes, list(map(_arc, chosen.children("link"))), warnings))


def _topologies(document: Any) -> list[Fields]:
    if isinstance(document, list):
        return list(each(document))
    top = Fields(document)
    for wrapper in ("data", "network-topology"):
        top = top.child(wrapper) if wrapper in top else top
    return [top] if "topology-id" in top else list(top.children("topology"))


def _arc(link: Fields) -> Row:
    near, far = link.child("source"), link.child("destination")
    source, target = near.name("source-node"), far.name("dest-node")
    return given(
        source=source,
        target=target,
        id=link.label("link-id"),
        source_port=_port(source, near.label("source-tp")),
        target_port=_port(target, far.label("dest-tp")),
    )


def _port(node: NodeId, point: NodeId | None) -> NodeId | None:
    """`openflow:3:2` is port 2 of `openflow:3`. A host's point is the host itself."""
    return None if point is None or point == node else port_number(str(point).removeprefix(f"{node}:"))


def _without_host_transit(topology: Topology) -> Topology:
    """A host forwards nothing, which holds in a tree if only one of its links is up."""
    is_host = np.array([str(node).startswith("host:") for node in topology.node_ids], np.bool_)
    links = np.flatnonzero(is_host[topology.ends].any(axis=1)).tolist()
    attached: set[int] = set()
    spare = []
    for link in sorted(links, key=lambda link: sorted(topology.ends[link].tolist())):
        hosts = {node for node in topology.ends[link].tolist() if is_host[node]}
        if hosts & attached:
            spare.append(link)
        else:
            attached |= hosts
    if not spare:
        return topology
    up = topology.up.copy()
    up[spare] = False
    marked = topology.describe_links(np.array(spare))
    warning = f"A host carries no transit, so each keeps one link up. Marked as down {marked}."
    return replace(topology, up=up, warnings=(*topology.warnings, warning))
