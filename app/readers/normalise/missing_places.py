"""Places a node that has no coordinates at the mean of its neighbours'."""

import math
from dataclasses import replace

import numpy as np

from app.model.geography import on_earth
from app.model.topology import Topology
from app.model.wording import MAX_LISTED, counted, listing

_Place = tuple[float, float]


def with_every_place(topology: Topology) -> Topology:
    """Works outwards from the nodes that have coordinates. A part of the network with none stays without."""
    if topology.places is None or not (lacking := np.isnan(topology.places.sum(axis=1))).any():
        return topology
    neighbours: dict[int, set[int]] = {}
    for first, second in topology.ends[lacking[topology.ends].any(axis=1)].tolist():
        neighbours.setdefault(first, set()).add(second)
        neighbours.setdefault(second, set()).add(first)
    known: dict[int, _Place] = {node: tuple(topology.places[node]) for node in neighbours if not lacking[node]}
    wraps = on_earth(topology.places)
    ring, placed = dict(known), {}
    while ring:
        reached = {other for node in ring for other in neighbours[node] if other not in known}
        ring = {node: _mean([known[near] for near in neighbours[node] if near in known], wraps) for node in reached}
        known |= ring
        placed.update(ring)
    if not placed:
        return topology
    places = topology.places.copy()
    places[list(placed)] = list(placed.values())
    names = listing([topology.describe_node(node) for node in sorted(placed)[:MAX_LISTED]], len(placed))
    warning = f"Placed {counted(len(placed), 'node')} with no coordinates at the mean of the neighbours': {names}."
    return replace(topology, places=places, warnings=(*topology.warnings, warning))


def _mean(places: list[_Place], wraps: bool) -> _Place:
    """Exact sums, so that the order of the links cannot change a bit."""
    east, north = zip(*places, strict=True)
    longitude = math.fsum(east) / len(places)
    turned = [value % 360 for value in east]
    if wraps and max(east) - min(east) > 180 > max(turned) - min(turned):  # Tokyo and Seattle meet in the Pacific
        longitude = (math.fsum(turned) / len(places) + 180) % 360 - 180
    return longitude, math.fsum(north) / len(places)
