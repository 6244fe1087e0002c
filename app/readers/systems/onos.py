"""ONOS: the reply of /onos/v1/links, with or without the `devices` of /onos/v1/devices."""

import re
from typing import Any

from app.model.topology import NodeId, Topology
from app.readers.errors import ReadError
from app.readers.parsing.json_fields import Fields, coerce_number, iter_links
from app.readers.systems.rows import Row, from_arcs, make_row, port_number
from app.readers.systems.values import ExtraValues

_NAMED_PORT = re.compile(r"\[.*\]\(([0-9]+)\)")


def read_onos(document: Any) -> Topology:
    top = Fields(document if isinstance(document, dict) else {})
    if "devices" in top and "links" not in top:
        raise ReadError(
            "This lists ONOS's devices, and no links. Send /onos/v1/links, with or without these 'devices'."
        )
    devices = list(top.children("devices"))
    down = {device.name("id") for device in devices if not device.is_up("available")}
    extra = ExtraValues()
    arcs = [_arc(link, down, extra) for link in iter_links(document)]
    return from_arcs([_node(device, down) for device in devices], arcs, extra.warnings(), optional=("length",))


def _node(device: Fields, down: set[NodeId]) -> Row:
    name, annotations = device.name("id"), device.child("annotations")
    coordinates = annotations.coordinates()
    return make_row(id=name, name=annotations.label("name"), up=False if name in down else None, **coordinates)


def _arc(link: Fields, down: set[NodeId], extra: ExtraValues) -> Row:
    src, dst = link.child("src"), link.child("dst")
    source, target = src.name("device"), dst.name("device")
    return make_row(
        source=source,
        target=target,
        source_port=port_of(src.label("port")),
        target_port=port_of(dst.label("port")),
        up=link.is_up("state") and source not in down and target not in down,
        **link_values(link.child("annotations"), extra),
    )


def link_values(annotations: Fields, extra: ExtraValues) -> Row:
    def number(key: str, name: str, factor: float = 1) -> float | None:
        is_unset = coerce_number(annotations.get(key)) == -1
        return None if is_unset else annotations.quantity(key, name, factor)

    extra.skip_rest(annotations, ("latency", "delay", "metric", "bandwidth", "optical.kms"))
    delay = number("latency", "delay", 1e-6)
    return make_row(
        delay=number("delay", "delay", 1e3) if delay is None else delay,
        cost=number("metric", "cost"),
        capacity=number("bandwidth", "capacity"),
        length=extra.number(annotations, "optical.kms"),
    )


def port_of(port: NodeId | None) -> NodeId | None:
    named = _NAMED_PORT.fullmatch(str(port))
    return port_number(named[1] if named else port)
