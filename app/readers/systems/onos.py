"""ONOS: the reply of /onos/v1/links, with or without the `devices` of /onos/v1/devices."""

import re
from typing import Any

from app.model.topology import NodeId, Topology
from app.readers.errors import ReadError
from app.readers.parsing.fields import Fields, converted, links_of
from app.readers.systems.rows import Row, from_arcs, given, port_number

_NAMED_PORT = re.compile(r"\[.*\]\(([0-9]+)\)")


def read_onos(document: Any) -> Topology:
    top = Fields(document if isinstance(document, dict) else {})
    if "devices" in top and "links" not in top:
        raise ReadError(
            "This lists ONOS's devices, and no links. Send /onos/v1/links, with or without these 'devices'."
        )
    devices = list(top.children("devices"))
    down = {device.name("id") for device in devices if not device.is_up("available")}
    return from_arcs([_node(device) for device in devices], [_arc(link, down) for link in links_of(document)])


def _node(device: Fields) -> Row:
    notes = device.child("annotations")
    return given(id=device.name("id"), name=notes.label("name"), **notes.place())


def _arc(link: Fields, down: set[NodeId]) -> Row:
    near, far, notes = link.child("src"), link.child("dst"), link.child("annotations")
    source, target = near.name("device"), far.name("device")
    nanoseconds = notes.number("latency")
    return given(
        source=source,
        target=target,
        source_port=_port(near),
        target_port=_port(far),
        up=link.is_up("state") and source not in down and target not in down,
        delay=converted(notes.number("delay"), 1e3) if nanoseconds is None else converted(nanoseconds, 1e-6),
        cost=notes.number("metric"),
        capacity=notes.number("bandwidth"),
    )


def _port(end: Fields) -> NodeId | None:
    port = end.label("port")
    named = _NAMED_PORT.fullmatch(str(port))
    return port_number(named[1] if named else port)
