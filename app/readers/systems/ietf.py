"""IETF networks (RFC 8345), with the traffic-engineering attributes of RFC 8795."""

import math
from typing import Any

from app.model.topology import LARGEST_VALUE, NodeId, Topology
from app.model.wording import counted
from app.readers.parsing.json_fields import Fields, convert_unit, iter_objects
from app.readers.parsing.network_selection import choose_network
from app.readers.systems.rows import Row, from_arcs, make_row, port_number

_OPENROADM_STATES = ("operational-state", "administrative-state")


def read_ietf(document: Any, network: str | None) -> Topology:
    chosen, warnings = choose_network(_networks(document), ("network-id",), "link", network)
    nodes = list(chosen.children("node"))
    down = {node.name("node-id") for node in nodes if not _is_up(node, "te-node-attributes")}
    arcs, dangling = [], 0
    for link in chosen.children("link"):
        if "source-node" in link.child("source") and "dest-node" in link.child("destination"):
            arcs.append(_arc(link, down))
        else:
            dangling += 1
    if dangling:
        warnings.append(f"Left out {counted(dangling, 'link')} with an end outside the network.")
    return from_arcs(list(map(_node, nodes)), arcs, warnings)


def _networks(document: Any) -> list[Fields]:
    if isinstance(document, list):
        return list(iter_objects(document))
    top = Fields(document)
    for wrapper in ("data", "networks"):
        top = top.child(wrapper) if wrapper in top else top
    return [top] if "network-id" in top else list(top.children("network"))


def _is_up(part: Fields, attributes: str) -> bool:
    te = part.child("te")
    return te.is_up("oper-status") and te.child(attributes).is_up("admin-status") and part.is_up(*_OPENROADM_STATES)


def _node(node: Fields) -> Row:
    name = node.child("te", "te-node-attributes").label("name") or node.child("l3-node-attributes").label("name")
    geolocation = node.child("te", "geolocation")
    return make_row(
        id=node.name("node-id"),
        name=name,
        latitude=geolocation.number("latitude", -90, 90),
        longitude=geolocation.number("longitude", -180, 180),
    )


def _arc(link: Fields, down: set[NodeId]) -> Row:
    src, dst, te = link.child("source"), link.child("destination"), link.child("te", "te-link-attributes")
    source, target = src.name("source-node"), dst.name("dest-node")
    costs = (
        te.number("te-default-metric"),
        te.number("te-igp-metric"),
        link.child("l3-link-attributes").number("metric1"),
    )
    return make_row(
        source=source,
        target=target,
        id=link.label("link-id"),
        source_port=port_number(src.label("source-tp")),
        target_port=port_number(dst.label("dest-tp")),
        up=_is_up(link, "te-link-attributes") and source not in down and target not in down,
        delay=convert_unit(te.number("te-delay-metric"), 1e-3),
        cost=next((cost for cost in costs if cost is not None), None),
        capacity=_megabits(te.child("max-link-bandwidth", "te-bandwidth")) if "max-link-bandwidth" in te else None,
        srlgs=_srlgs(te.child("te-srlgs")) if "te-srlgs" in te else None,
    )


def _megabits(bandwidth: Fields) -> float | None:
    """`generic` is in bytes a second, perhaps as a hexadecimal float. Ethernet's own leaf is in kbit/s."""
    text = str(bandwidth.get("generic")).strip().lower()
    if "generic" not in bandwidth:
        return convert_unit(bandwidth.number("eth-bandwidth"), 1e-3)
    if not text.startswith("0x"):
        return convert_unit(bandwidth.number("generic"), 8e-6)
    try:
        rate = float.fromhex(text)
    except (ValueError, OverflowError):
        rate = math.inf
    if rate > LARGEST_VALUE:
        raise bandwidth.invalid_value("generic", "bytes a second, such as '1250000000' or '0x1.2a05f2p30'")
    return convert_unit(rate, 8e-6)


def _srlgs(groups: Fields) -> list[NodeId | None] | None:
    values = groups.get("value")
    if values is None:
        return None
    if not isinstance(values, list) or not set(map(type, values)) <= {int, str}:
        raise groups.invalid_value("value", "a list of integers")
    return [port_number(value) for value in values]
