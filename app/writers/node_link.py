"""A topology as steinerd's own document. Reading that gives the same topology back."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from app.model.arrays import Floats
from app.model.columns import filled, held
from app.model.geography import on_earth
from app.model.link_directions import DIRECTIONS, differences, differing, worse_of
from app.model.topology import Topology


def write_node_link(topology: Topology) -> dict[str, Any]:
    document: dict[str, Any] = {"nodes": _nodes(topology), "links": _links(topology)}
    if topology.terminals:
        document["terminals"] = [topology.node_ids[node] for node in topology.terminals]
    if topology.root is not None:
        document["root"] = topology.node_ids[topology.root]
    if topology.optional_numbers:
        document["optional_numbers"] = list(topology.optional_numbers)
    return document


def _nodes(topology: Topology) -> list[dict[str, Any]]:
    nodes: list[dict[str, Any]] = [{"id": node_id} for node_id in topology.node_ids]
    for position, name in topology.node_names.items():
        nodes[position]["name"] = name
    if topology.places is not None:
        is_geographic = on_earth(topology.places)
        for node, (east, north) in zip(nodes, topology.places.tolist(), strict=True):
            if not math.isnan(east + north):
                node |= {"latitude": north, "longitude": east} if is_geographic else {"pos": [east, north]}
    _add_numbers(nodes, topology.node_numbers)
    for position, risks in topology.node_srlgs.items():
        nodes[position]["srlgs"] = risks
    add_node_rules(nodes, topology)
    return nodes


def add_node_rules(nodes: list[dict[str, Any]], topology: Topology) -> None:
    """`up` and `transit`, where they are false."""
    for key, flags in (("up", topology.node_up), ("transit", topology.node_transit)):
        for position in [] if flags is None else np.flatnonzero(~flags).tolist():
            nodes[position][key] = False


def _links(topology: Topology) -> list[dict[str, Any]]:
    ids = topology.node_ids
    links: list[dict[str, Any]] = [
        {"source": ids[source], "target": ids[target]} for source, target in zip(*topology.ends.T.tolist(), strict=True)
    ]
    _add_numbers(links, topology.numbers)
    for key, labels in topology.labels.items():
        for link, label in zip(links, labels, strict=True):
            if label is not None:
                link[key] = label
    for link, is_up in zip(links, topology.up.tolist(), strict=True):
        link["up"] = is_up
    _add_directions(links, topology)
    return links


def _add_directions(links: list[dict[str, Any]], topology: Topology) -> None:
    """Each direction's values that are not the link's own. A null says that the direction has none."""
    for key, found in differences(topology):
        own = worse_of(key)(found.forward, found.backward)
        for direction, values in zip(DIRECTIONS, (found.forward, found.backward), strict=True):
            differs = differing(own, values)
            for link, number in zip(found.rows[differs].tolist(), values[differs].tolist(), strict=True):
                links[link].setdefault(direction, {})[key] = None if math.isnan(number) else _plain(number)
    for direction, up in zip(DIRECTIONS, topology.directed_up or (), strict=False):
        for link in np.flatnonzero(up & ~topology.up).tolist():
            links[link].setdefault(direction, {})["up"] = True


def _add_numbers(entries: list[dict[str, Any]], columns: Mapping[str, Floats]) -> None:
    for key, column in held(columns).items():
        rows, numbers = filled(column)
        for row, number in zip(rows.tolist(), numbers.tolist(), strict=True):
            entries[row][key] = _plain(number)


def _plain(number: float) -> int | float:
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
