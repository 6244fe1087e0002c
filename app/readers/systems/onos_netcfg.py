"""ONOS's network configuration: a netcfg file, or the reply of /onos/v1/network/configuration."""

import re
from collections.abc import Iterator
from typing import Any

from app.model.topology import Topology
from app.model.wording import quote
from app.readers.errors import ReadError
from app.readers.parsing.json_fields import Fields
from app.readers.systems.onos import link_values, port_of
from app.readers.systems.rows import Row, from_arcs, make_row
from app.readers.systems.values import ExtraValues

LINK_KEY = re.compile(r"([^/]++)/(\[[^\]]*+\]\([0-9]++\)|[^/-]++)-([^/]++)/(.++)")


def read_onos_netcfg(document: Any) -> Topology:
    top, extra = Fields(document), ExtraValues()
    if not top.get("links"):
        raise ReadError("This ONOS configuration has no links, so ONOS discovers them. Send /onos/v1/links instead.")
    arcs: dict[tuple[Any, ...], Row] = {}
    two_way = []
    for key, basic in _entries(top, "links"):
        if (parts := LINK_KEY.fullmatch(key)) is None:
            detail = f"The link {quote(key)} should be named DEVICE/PORT-DEVICE/PORT. Mend it there."
            raise ReadError(detail, basic.path[:2])
        ends = parts[1], port_of(parts[2]), parts[3], port_of(parts[4])
        arcs[ends] = link_values(basic, extra) | {"up": basic.is_up("allowed")}
        if basic.is_up("bidirectional"):
            two_way.append(ends)
    for ends in two_way:
        arcs.setdefault((*ends[2:], *ends[:2]), arcs[ends])
    keys = ("source", "source_port", "target", "target_port")
    rows = [dict(zip(keys, ends, strict=True)) | values for ends, values in arcs.items()]
    nodes = {key: _node(key, basic) for key, basic in _entries(top, "devices")}
    nodes = {row[end]: {"id": row[end]} for row in rows for end in ("source", "target")} | nodes
    warnings = extra.warnings()
    if top.get("hosts"):
        warnings.append("The 'hosts' are not read. Name their switches in a request, and their ports in access_ports.")
    return from_arcs(list(nodes.values()), rows, warnings, optional=("cost", "delay", "length", "capacity"))


def _entries(top: Fields, key: str) -> Iterator[tuple[str, Fields]]:
    """Each subject's name and settings. The first releases listed the subjects, where later ones key them."""
    if isinstance(top.get(key), dict):
        return ((str(entry.path[-1]).strip(), entry.child("basic")) for entry in top.keyed_children(key))
    return (
        (str(entry.name("uri") if key == "devices" else f"{entry.name('src')}-{entry.name('dst')}"), _settings(entry))
        for entry in top.children(key)
    )


def _settings(entry: Fields) -> Fields:
    return entry.child("annotations")


def _node(device: str, basic: Fields) -> Row:
    coordinates = {} if basic.word("loctype") == "grid" else basic.coordinates()
    return make_row(id=device, name=basic.label("name"), up=None if basic.is_up("allowed") else False, **coordinates)
