"""FRRouting: the traffic-engineering database, from `show isis mpls-te database json` or its OSPF counterpart."""

from collections import Counter
from typing import Any

from app.model.topology import Topology
from app.model.wording import counted
from app.readers.parsing.json_fields import Fields, convert_unit
from app.readers.systems.rows import Row, from_arcs, make_row
from app.readers.systems.values import MBIT_PER_BYTE, ExtraValues, first_given

_PORT_KEYS = ("{}-address", "{}-address-v6", "{}-identifier")
_READ = {"te-metric", "delay", "max-link-bandwidth", "utilized-bandwidth", "available-bandwidth", "srlgs"}
_READ |= {"local-identifier", "remote-identifier", "remote-asn"}


def read_frr(document: Any) -> Topology:
    top = Fields(document)
    if "ted" not in top:
        raise top.error("has no 'ted'. Send the output of 'show isis mpls-te database json', or of OSPF's.")
    ted, extra = top.child("ted"), ExtraValues()
    edges = list(ted.children("edges"))
    complete = [edge for edge in edges if "local-vertex-id" in edge and "remote-vertex-id" in edge]
    cables = _one_address_family(complete)
    arcs = [_arc(edge, extra) for edge in cables]
    warnings = extra.warnings()
    if dangling := len(edges) - len(complete):
        warnings.append(f"Left out {counted(dangling, 'edge')} with an end outside the database.")
    if repeated := len(complete) - len(cables):
        edge_count = counted(repeated, "edge")
        warnings.append(f"Left out {edge_count} between routers that the other IP version joins too, as repeats.")
    return from_arcs(list(map(_node, ted.children("vertices"))), arcs, warnings, optional=("delay", "capacity", "load"))


def _node(vertex: Fields) -> Row:
    name = vertex.label("name") or vertex.label("router-id") or vertex.label("router-id-v6")
    return make_row(id=vertex.name("vertex-id"), name=name, up=False if vertex.word("status") == "delete" else None)


def _one_address_family(edges: list[Fields]) -> list[Fields]:
    """Multi-topology IS-IS lists a cable once for IPv4 and once for IPv6, and the two would seem to protect each other.

    Between two routers, the version with more edges is kept.
    """

    def key(edge: Fields) -> tuple[frozenset[str], bool]:
        attributes = edge.child("edge-attributes")
        routers = frozenset(str(edge.name(f"{end}-vertex-id")) for end in ("local", "remote"))
        return routers, "local-address-v6" in attributes and "local-address" not in attributes

    keys = list(map(key, edges))
    counts = Counter(keys)
    return [
        edge
        for edge, (routers, is_v6) in zip(edges, keys, strict=True)
        if is_v6 == (counts[routers, True] > counts[routers, False])
    ]


def _arc(edge: Fields, extra: ExtraValues) -> Row:
    attributes = edge.child("edge-attributes")
    extra.skip_rest(attributes, _READ)
    ports = ([attributes.label(key.format(end)) for end in ("local", "remote")] for key in _PORT_KEYS)
    source_port, target_port = next((pair for pair in ports if None not in pair), (None, None))
    capacity = extra.number(attributes, "max-link-bandwidth", MBIT_PER_BYTE)
    load = extra.number(attributes, "utilized-bandwidth", MBIT_PER_BYTE)
    available = extra.number(attributes, "available-bandwidth", MBIT_PER_BYTE)
    if load is None and capacity is not None and available is not None:
        load = max(capacity - available, 0)
    return make_row(
        source=edge.name("local-vertex-id"),
        target=edge.name("remote-vertex-id"),
        id=edge.label("edge-id"),
        source_port=source_port,
        target_port=target_port,
        up=edge.word("status") != "delete",
        cost=first_given(attributes.number("te-metric"), edge.number("metric")),
        igp_metric=edge.number("metric"),
        delay=convert_unit(attributes.number("delay"), 1e-3),
        capacity=capacity,
        load=load,
        srlgs=extra.risks(attributes, "srlgs", "srlg") or None,
    )
