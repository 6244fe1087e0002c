"""ONOS: the reply of /onos/v1/links, with or without the `devices` of /onos/v1/devices."""

import re
from typing import Any

from app.model.topology import NodeId, Topology
from app.readers.errors import ReadError
from app.readers.parsing.json_fields import Fields, convert_unit, iter_links
from app.readers.systems.rows import Row, from_arcs, make_row, port_number

_NAMED_PORT = re.compile(r"\[.*\]\(([0-9]+)\)")


def read_onos(document: Any) -> Topology:
    top = Fields(document if isinstance(document, dict) else {})
    if "devices" in top and "links" not in top:
        raise ReadError(
            "This lists ONOS's devices, and no links. Send /onos/v1/links, with or without these 'devices'."
        )
    devices = list(top.children("devices"))
    down = {device.name("id") for device in devices if not device.is_up("available")}
    return from_arcs([_node(device) for device in devices], [_arc(link, down) for link in iter_links(document)])


def _node(device: Fields) -> Row:
    annotations = device.child("annotations")
    return make_row(id=device.name("id"), name=annotations.label("name"), **annotations.coordinates())


def _arc(link: Fields, down: set[NodeId]) -> Row:
    src, dst, annotations = link.child("src"), link.child("dst"), link.child("annotations")
    source, target = src.name("device"), dst.name("device")
    nanoseconds = annotations.number("latency")
    return make_row(
        source=source,
        target=target,
        source_port=_port(src),
        target_port=_port(dst),
        up=link.is_up("state") and source not in down and target not in down,
        delay=convert_unit(annotations.number("delay"), 1e3)
        if nanoseconds is None
        else convert_unit(nanoseconds, 1e-6),
        cost=annotations.number("metric"),
        capacity=annotations.number("bandwidth"),
    )


def _port(end: Fields) -> NodeId | None:
    port = end.label("port")
    named = _NAMED_PORT.fullmatch(str(port))
    return port_number(named[1] if named else port)
