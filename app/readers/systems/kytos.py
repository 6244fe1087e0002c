"""Kytos-ng: the reply of /api/kytos/topology/v3/, or of its /links alone. Each link is listed once."""

from typing import Any

from app.model.topology import NodeId, Topology
from app.readers.formats.node_link import read_node_link
from app.readers.parsing.json_fields import Fields, convert_unit, iter_objects
from app.readers.systems.rows import Row, make_row, port_number

_STATES = ("status", "active", "enabled")


def read_kytos(document: Any) -> Topology:
    top = Fields({} if isinstance(document, list) else document)
    top = top.child("topology") if "topology" in top else top
    if "links" not in top and not isinstance(document, list):
        raise top.error("has no 'links'. Send the reply of /api/kytos/topology/v3/.")
    switches = list(top.keyed_children("switches"))
    down = {switch.name("id") for switch in switches if not switch.is_up(*_STATES)}
    links = iter_objects(document) if isinstance(document, list) else top.keyed_children("links")
    return read_node_link({"nodes": list(map(_node, switches)), "links": [_link(link, down) for link in links]})


def _node(switch: Fields) -> Row:
    metadata = switch.child("metadata")
    name = metadata.label("node_name") or switch.label("data_path")
    # Open vSwitch describes a datapath that has no description as "None".
    return make_row(id=switch.name("id"), name=None if name == "None" else name, **metadata.coordinates("lat", "lng"))


def _link(link: Fields, down: set[NodeId]) -> Row:
    src, dst, metadata = link.child("endpoint_a"), link.child("endpoint_b"), link.child("metadata")
    source, target = src.name("switch"), dst.name("switch")
    capacity = convert_unit(metadata.number("bandwidth"), 1e3)
    if capacity is None and (speeds := [speed for end in (src, dst) if (speed := end.number("speed"))]):
        capacity = convert_unit(min(speeds), 8e-6)  # bytes a second
    return make_row(
        source=source,
        target=target,
        id=link.label("id"),
        source_port=port_number(src.label("port_number")),
        target_port=port_number(dst.label("port_number")),
        up=all(part.is_up(*_STATES) for part in (link, src, dst)) and source not in down and target not in down,
        delay=metadata.number("delay"),
        cost=metadata.number("priority"),
        capacity=capacity,
    )
