"""IETF networks (RFC 8345), with the traffic-engineering attributes of RFC 8795."""

import math
from typing import Any

from app.model.topology import LARGEST_VALUE, NodeId, Topology
from app.model.wording import counted
from app.readers.networks import choose_network
from app.readers.parsing.fields import Fields, converted, each
from app.readers.systems.rows import Row, from_arcs, given, port_number

_OPENROADM_STATES = ("operational-state", "administrative-state")


def read_ietf(document: Any, network: str | None) -> Topology:
    chosen, warnings = choose_network(_networks(document), ("network-id",), "link", network)
    nodes = list(chosen.children("node"))
    down = {node.name("node-id") for node in nodes if not _is_up(node, "te-node-attributes")}
    arcs, open_ended = [], 0
    for link in chosen.children("link"):
        if "source-node" in link.child("source") and "dest-node" in link.child("destination"):
            arcs.append(_arc(link, down))
        else:
            open_ended += 1
    if open_ended:
        warnings.append(f"Left out {counted(open_ended, 'link')} with an end outside the network.")
    return from_arcs(list(map(_node, nodes)), arcs, warnings)


def _networks(document: Any) -> list[Fields]:
    if isinstance(document, list):
        return list(each(document))
    top = Fields(document)
    for wrapper in ("data", "networks"):
        top = top.child(wrapper) if wrapper in top else top
    return [top] if "network-id" in top else list(top.children("network"))


def _is_up(part: Fields, attributes: str) -> bool:
    te = part.child("te")
    return te.is_up("oper-status") and te.child(attributes).is_up("admin-status") and part.is_up(*_OPENROADM_STATES)


def _node(node: Fields) -> Row:
    name = node.child("te", "te-node-attributes").label("name") or node.child("l3-node-attributes").label("name")
    where = node.child("te", "geolocation")
    return given(
        id=node.name("node-id"),
        name=name,
        latitude=where.number("latitude", -90, 90),
        longitude=where.number("longitude", -180, 180),
    )


def _arc(link: Fields, down: set[NodeId]) -> Row:
    near, far, te = link.child("source"), link.child("destination"), link.child("te", "te-link-attributes")
    source, target = near.name("source-node"), far.name("dest-node")
    costs = (
        te.number("te-default-metric"),
        te.number("te-igp-metric"),
        link.child("l3-link-attributes").number("metric1"),
    )
    return given(
        source=source,
        target=target,
        id=link.label("link-id"),
        source_port=port_number(near.label("source-tp")),
        target_port=port_number(far.label("dest-tp")),
        up=_is_up(link, "te-link-attributes") and source not in down and target not in down,
        delay=converted(te.number("te-delay-metric"), 1e-3),
        cost=next((cost for cost in costs if cost is not None), None),
        capacity=_megabits(te.child("max-link-bandwidth", "te-bandwidth")) if "max-link-bandwidth" in te else None,
        srlgs=_risks(te.child("te-srlgs")) if "te-srlgs" in te else None,
    )


def _megabits(bandwidth: Fields) -> float | None:
    """`generic` is in bytes a second, perhaps as a hexadecimal float. Ethernet's own leaf is in kbit/s."""
    text = str(bandwidth.get("generic")).strip().lower()
    if "generic" not in bandwidth:
        return converted(bandwidth.number("eth-bandwidth"), 1e-3)
    if not text.startswith("0x"):
        return converted(bandwidth.number("generic"), 8e-6)
    try:
        rate = float.fromhex(text)
    except (ValueError, OverflowError):
        rate = math.inf
    if rate > LARGEST_VALUE:
        raise bandwidth.wrong("generic", "bytes a second, such as '1250000000' or '0x1.2a05f2p30'")
    return converted(rate, 8e-6)


def _risks(groups: Fields) -> list[NodeId | None] | None:
    values = groups.get("value")
    if values is None:
        return None
    if not isinstance(values, list) or not set(map(type, values)) <= {int, str}:
        raise groups.wrong("value", "a list of integers")
    return [port_number(value) for value in values]
