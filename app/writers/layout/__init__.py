"""Where to draw each node: on the topology's own coordinates, or else in a layout that depends only on its links."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from app.model.arrays import FloatTable
from app.model.topology import Topology
from app.writers.layout.components import arrange
from app.writers.layout.coordinates import own_places
from app.writers.node_link import add_node_rules

_LAYOUTS: WeakKeyDictionary[Topology, FloatTable] = WeakKeyDictionary()


def layout(topology: Topology) -> FloatTable:
    """Each node's x and y, with y downwards. The longer side spans [0, 1], and the shorter is centred in it."""
    if (places := _LAYOUTS.get(topology)) is None:
        places = own_places(topology)
        if places is None:
            places = arrange(topology.node_count, topology.ends)
        places = _LAYOUTS[topology] = _in_unit_square(places)
    return places


def write_layout(topology: Topology) -> dict[str, Any]:
    ids, names = topology.node_ids, topology.node_names
    link_ids = topology.labels.get("id") or [None] * topology.link_count
    links = zip(topology.ends.tolist(), link_ids, topology.up.tolist(), strict=True)
    document: dict[str, list[dict[str, Any]]] = {
        "nodes": [
            {"id": ids[node], "name": names.get(node), "x": x, "y": y}
            for node, (x, y) in enumerate(layout(topology).tolist())
        ],
        "links": [
            {"source": ids[source], "target": ids[target], "id": link_id, "up": up}
            for (source, target), link_id, up in links
        ],
    }
    add_node_rules(document["nodes"], topology)
    forward = topology.up_towards(False)
    for link in np.flatnonzero(forward != topology.up_towards(True)).tolist():
        document["links"][link]["one_way"] = "forward" if forward[link] else "backward"
    return document


def _in_unit_square(places: FloatTable) -> FloatTable:
    if not len(places):
        return places
    places = places - places.min(axis=0)
    places /= places.max() or 1
    centred: FloatTable = (places + (1 - places.max(axis=0)) / 2).round(6)
    return centred
