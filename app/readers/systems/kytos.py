"""Kytos-ng: the reply of /api/kytos/topology/v3/, or of its /links alone. Each link is listed once."""

from typing import Any

from app.model.topology import NodeId, Topology
from app.model.wording import counted
from app.readers.parsing.json_fields import Fields, convert_unit, iter_objects
from app.readers.systems.rows import Row, from_links, make_row, port_number
from app.readers.systems.values import MBIT_PER_BYTE, ExtraValues, as_label

_STATES = ("status", "active", "enabled")
_READ = {"delay", "priority", "bandwidth", "utilization", "reliability", "ownership"}
_BOOKKEEPING = {"last_status_change", "last_status_is_active", "notified_up_at", "liveness_status"}


def read_kytos(document: Any) -> Topology:
    top = Fields({} if isinstance(document, list) else document)
    top = top.child("topology") if "topology" in top else top
    if "links" not in top and not isinstance(document, list):
        raise top.error("has no 'links'. Send the reply of /api/kytos/topology/v3/.")
    switches = list(top.keyed_children("switches"))
    down = {switch.name("id") for switch in switches if not switch.is_up(*_STATES)}
    links = iter_objects(document) if isinstance(document, list) else top.keyed_children("links")
    extra = ExtraValues()
    rows = [_link(link, down, extra) for link in links]
    warnings = extra.warnings()
    if unplaced := sum(_is_unplaced(switch.child("metadata")) for switch in switches):
        warnings.append(f"Did not read the coordinates that Kytos made up for {counted(unplaced, 'node')}.")
    return from_links([_node(switch, down) for switch in switches], rows, warnings, optional=("load",))


def _is_unplaced(metadata: Fields) -> bool:
    """Kytos puts the switches that nobody placed on the equator, at longitude -30, -20 and so on."""
    latitude, longitude = metadata.coordinates("lat", "lng").values()
    return latitude == 0 and type(longitude) in (int, float) and longitude >= -30 and longitude % 10 == 0


def _node(switch: Fields, down: set[NodeId]) -> Row:
    node, metadata = switch.name("id"), switch.child("metadata")
    name = metadata.label("node_name") or switch.label("data_path")
    coordinates = {} if _is_unplaced(metadata) else metadata.coordinates("lat", "lng")
    # Open vSwitch describes a datapath that has no description as "None".
    return make_row(id=node, name=None if name == "None" else name, up=False if node in down else None, **coordinates)


def _link(link: Fields, down: set[NodeId], extra: ExtraValues) -> Row:
    src, dst, metadata = link.child("endpoint_a"), link.child("endpoint_b"), link.child("metadata")
    source, target = src.name("switch"), dst.name("switch")
    capacity = metadata.quantity("bandwidth", "capacity", 1e3)
    if capacity is None and (speeds := [speed for end in (src, dst) if (speed := end.number("speed"))]):
        capacity = convert_unit(min(speeds), MBIT_PER_BYTE)
    percent = extra.number(metadata, "utilization")
    extra.skip_rest(metadata, _READ | _BOOKKEEPING)
    return make_row(
        source=source,
        target=target,
        id=link.label("id"),
        source_port=port_number(src.label("port_number")),
        target_port=port_number(dst.label("port_number")),
        up=all(part.is_up(*_STATES) for part in (link, src, dst)) and source not in down and target not in down,
        delay=metadata.quantity("delay", "delay"),
        cost=metadata.number("priority"),
        capacity=capacity,
        load=None if percent is None else convert_unit(capacity, min(percent, 100) / 100),
        utilization=percent,
        reliability=extra.number(metadata, "reliability"),
        tags=_owners(metadata.get("ownership")),
    )


def _owners(ownership: Any) -> list[NodeId] | None:
    """One name, a list of names, or an object that is keyed by them."""
    owners = map(as_label, ownership if isinstance(ownership, dict | list) else [ownership])
    return [owner for owner in owners if owner is not None] or None
