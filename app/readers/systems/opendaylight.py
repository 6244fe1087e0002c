"""OpenDaylight: network-topology from RESTCONF, for OpenFlow or BGP-LS, with or without its wrapper objects."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from app.model.topology import NodeId, Topology
from app.model.wording import counted
from app.readers.parsing.json_fields import Fields, iter_objects
from app.readers.parsing.network_selection import choose_network
from app.readers.systems.rows import Row, from_arcs, make_row, port_number
from app.readers.systems.values import MBIT_PER_BYTE, ExtraValues, as_label

_TOPOLOGY_ID = re.compile(r"&mt=([0-9]{1,4})")
_ROUTER = re.compile(r"(bgpls://[^/]++)/type=node.*&router=([^&]++)")


def read_opendaylight(document: Any, network: str | None) -> Topology:
    chosen, warnings = choose_network(_topologies(document), ("topology-id",), "link", network)
    extra = ExtraValues()
    nodes = [_node(node, extra) for node in chosen.children("node")]
    arcs = [_arc(link) | _igp_values(link, extra) for link in chosen.children("link")]
    if repeated := len(arcs) - len(arcs := _one_isis_topology(arcs)):
        warnings = [*warnings, f"Left out {counted(repeated, 'link')} that another IS-IS topology repeats."]
    warnings = [*warnings, *_repeated_routers(nodes), *extra.warnings()]
    topology = from_arcs(nodes, arcs, warnings, optional=("cost", "capacity"))
    transit = np.array([not str(node).startswith("host:") for node in topology.node_ids], np.bool_)
    return topology if transit.all() else replace(topology, node_transit=transit)


def _one_isis_topology(arcs: list[Row]) -> list[Row]:
    """Multi-topology IS-IS lists a cable once in each topology, and the copies would seem to protect each other.

    Between two routers, the topology with the most links is kept.
    """
    ids = [int(found[1]) if (found := _TOPOLOGY_ID.search(str(arc.get("id")))) else 0 for arc in arcs]
    if not any(ids):
        return arcs
    keys = [(frozenset((arc["source"], arc["target"])), one) for arc, one in zip(arcs, ids, strict=True)]
    counts = Counter(keys)
    kept = dict(sorted(counts, key=lambda key: (counts[key], -key[1])))
    return [arc for arc, (routers, one) in zip(arcs, keys, strict=True) if kept[routers] == one]


def _repeated_routers(nodes: list[Row]) -> list[str]:
    """A node's id names the IGP instance or level that reported it, so one router may be several nodes."""
    reports = {found.groups() for node in nodes if (found := _ROUTER.match(str(node["id"])))}
    if not (repeated := sum(count > 1 for count in Counter(router for _, router in reports).values())):
        return []
    cause = f"Several IGP instances or levels report {counted(repeated, 'router')}"
    return [f"{cause}, and each report is a node of its own. Name a request's nodes by their ids in one instance."]


def _topologies(document: Any) -> list[Fields]:
    if isinstance(document, list):
        return list(iter_objects(document))
    top = Fields(document)
    for wrapper in ("data", "network-topology"):
        top = top.child(wrapper) if wrapper in top else top
    return [top] if "topology-id" in top else list(top.children("topology"))


def _node(node: Fields, extra: ExtraValues) -> Row:
    attributes = extra.child(node, "igp-node-attributes")
    router_ids = attributes.get("router-id")
    router_id = router_ids[0] if isinstance(router_ids, list) and router_ids else router_ids
    return make_row(id=node.name("node-id"), name=as_label(attributes.get("name")) or as_label(router_id))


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


def _igp_values(link: Fields, extra: ExtraValues) -> Row:
    """What BGP-LS learns from IS-IS or OSPF."""
    if "igp-link-attributes" not in link:
        return {}
    igp = extra.child(link, "igp-link-attributes")
    ted = extra.child(igp, "isis-link-attributes" if "isis-link-attributes" in igp else "ospf-link-attributes", "ted")
    extra.skip_rest(igp, ("metric", "name"))
    extra.skip_rest(ted, ("max-link-bandwidth", "te-default-metric"))
    return make_row(
        cost=extra.number(igp, "metric"),
        te_metric=extra.number(ted, "te-default-metric"),
        capacity=extra.number(ted, "max-link-bandwidth", MBIT_PER_BYTE),
        srlgs=extra.risks(extra.child(ted, "srlg"), "srlg-values", "srlg-value") or None,
    )
