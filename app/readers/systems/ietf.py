"""IETF networks (RFC 8345), with the attributes of traffic engineering (RFC 8795) and of layers 2 and 3."""

import math
from typing import Any

from app.model.topology import LARGEST_VALUE, NodeId, Topology
from app.model.wording import counted
from app.readers.parsing.json_fields import Fields, convert_unit, iter_objects
from app.readers.parsing.network_selection import choose_network
from app.readers.systems import openroadm
from app.readers.systems.rows import Row, from_arcs, make_row, port_number
from app.readers.systems.values import MBIT_PER_BYTE, ExtraValues, as_label, first_given

_OPENROADM_STATES = ("operational-state", "administrative-state")


def read_ietf(document: Any, network: str | None) -> Topology:
    chosen, warnings = choose_network(_networks(document), ("network-id",), "link", network)
    nodes = list(chosen.children("node"))
    down = {node.name("node-id") for node in nodes if not _is_up(node, "te-node-attributes")}
    listed, extra = list(chosen.children("link")), ExtraValues()
    links = [
        link for link in listed if "source-node" in link.child("source") and "dest-node" in link.child("destination")
    ]
    if dangling := len(listed) - len(links):
        warnings.append(f"Left out {counted(dangling, 'link')} with an end outside the network.")
    arcs = [_arc(link, down, extra) for link in links]
    optional = [
        name for name in ("cost", "delay", "length", "capacity", "load") if not any(name in arc for arc in arcs)
    ]
    arcs = [
        openroadm.link_values(link, extra) | _layer_2(link, extra) | arc for link, arc in zip(links, arcs, strict=True)
    ]
    openroadm.fill_within_sites(links, arcs)
    openroadm.name_opposites(arcs)
    rows = [_node(node, down, extra) for node in nodes]
    return from_arcs(rows, arcs, [*warnings, *extra.warnings()], optional)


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


def _node(node: Fields, down: set[NodeId], extra: ExtraValues) -> Row:
    name = node.child("te", "te-node-attributes").label("name") or node.child("l3-node-attributes").label("name")
    return make_row(
        id=node.name("node-id"),
        name=name or as_label(extra.child(node, "l2-node-attributes").get("name")),
        up=False if node.name("node-id") in down else None,
        **node.child("te", "geolocation").coordinates(),
    )


def _layer_2(link: Fields, extra: ExtraValues) -> Row:
    """RFC 8944 gives the delay in microseconds and the rate in kbit/s."""
    attributes = extra.child(link, "l2-link-attributes")
    extra.skip_rest(attributes, ("delay", "rate", "name"))
    return make_row(delay=extra.number(attributes, "delay", 1e-3), capacity=extra.number(attributes, "rate", 1e-3))


def _arc(link: Fields, down: set[NodeId], extra: ExtraValues) -> Row:
    src, dst, te = link.child("source"), link.child("destination"), link.child("te", "te-link-attributes")
    source, target = src.name("source-node"), dst.name("dest-node")
    layer_3 = link.child("l3-link-attributes")
    extra.skip_rest(link, ("link-id", "supporting-link", *openroadm.LINK_KEYS))
    extra.skip_rest(layer_3, ("metric1", "name"))
    extra.skip_rest(te, ("te-default-metric", "te-igp-metric", "te-delay-metric", "name", "link-index"))
    for key in ("max-resv-link-bandwidth", "unreserved-bandwidth"):
        if key in te:
            extra.skip(key)
    has_bandwidth = "max-link-bandwidth" in te
    if (capacity := _megabits(te.child("max-link-bandwidth", "te-bandwidth"))) is None and has_bandwidth:
        extra.skip("max-link-bandwidth")
    return make_row(
        source=source,
        target=target,
        id=link.label("link-id"),
        source_port=port_number(src.label("source-tp")),
        target_port=port_number(dst.label("dest-tp")),
        up=_is_up(link, "te-link-attributes") and source not in down and target not in down,
        delay=convert_unit(te.number("te-delay-metric"), 1e-3),
        cost=first_given(te.number("te-default-metric"), te.number("te-igp-metric"), layer_3.number("metric1")),
        capacity=capacity,
        srlgs=_srlgs(te.child("te-srlgs")) if "te-srlgs" in te else None,
    )


def _megabits(bandwidth: Fields) -> float | None:
    """`generic` is in bytes a second, perhaps as a hexadecimal float. Ethernet's own leaf is in kbit/s."""
    text = str(bandwidth.get("generic")).strip().lower()
    if "generic" not in bandwidth:
        return convert_unit(bandwidth.number("eth-bandwidth"), 1e-3)
    if "," in text:  # a count for each kind of container, as in OTN
        return None
    if not text.startswith("0x"):
        return convert_unit(bandwidth.number("generic"), MBIT_PER_BYTE)
    try:
        rate = float.fromhex(text)
    except (ValueError, OverflowError):
        rate = math.inf
    if rate > LARGEST_VALUE:
        raise bandwidth.invalid_value("generic", "bytes a second, such as '1250000000' or '0x1.2a05f2p30'")
    return convert_unit(rate, MBIT_PER_BYTE)


def _srlgs(groups: Fields) -> list[NodeId | None] | None:
    values = groups.get("value")
    if values is None:
        return None
    if not isinstance(values, list) or not set(map(type, values)) <= {int, str}:
        raise groups.invalid_value("value", "a list of integers")
    return [port_number(value) for value in values]
