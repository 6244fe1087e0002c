"""Sets aside coordinates that are out of range, and gives a node without any the mean of its neighbours'."""

import math
from dataclasses import replace

import numpy as np

from app.model.arrays import FloatTable
from app.model.geography import on_earth
from app.model.topology import Topology
from app.model.wording import MAX_LISTED, counted, listing

_Point = tuple[float, float]


def usable_places(given: FloatTable) -> tuple[FloatTable, list[str]]:
    """Longitudes and latitudes, and warnings. A few out of range are mistakes; many show that they are a drawing's."""
    outside = (np.abs(given[:, 0]) > 360) | (np.abs(given[:, 1]) > 90)
    if not (count := int(np.count_nonzero(outside))):
        return given, []
    longitude, latitude = given[outside][0]
    example = f"latitude {latitude:g}, longitude {longitude:g}"
    cause = f"The coordinates of {counted(count, 'node')} are out of range ({example})"
    if 4 * count > np.count_nonzero(~np.isnan(given).any(axis=1)):
        return given, [f"{cause}, so all are taken for places in a drawing, which give no delays."]
    return np.where(outside[:, None], np.nan, given), [f"{cause}, and are not read."]


def impute_coordinates(topology: Topology) -> Topology:
    """Breadth-first from the nodes that have coordinates. A connected component with none stays without."""
    if topology.places is None or not (missing := np.isnan(topology.places.sum(axis=1))).any():
        return topology
    # Not networkx: every upload comes through here, and may have a million links.
    neighbours: dict[int, set[int]] = {}
    for first, second in topology.ends[missing[topology.ends].any(axis=1)].tolist():
        neighbours.setdefault(first, set()).add(second)
        neighbours.setdefault(second, set()).add(first)
    known: dict[int, _Point] = {node: tuple(topology.places[node]) for node in neighbours if not missing[node]}
    wraps = on_earth(topology.places)
    layer, imputed = dict(known), {}
    while layer:
        reached = {other for node in layer for other in neighbours[node] if other not in known}
        layer = {
            node: _mean([known[neighbour] for neighbour in neighbours[node] if neighbour in known], wraps)
            for node in reached
        }
        known |= layer
        imputed.update(layer)
    if not imputed:
        return topology
    places = topology.places.copy()
    places[list(imputed)] = list(imputed.values())
    names = listing([topology.describe_node(node) for node in sorted(imputed)[:MAX_LISTED]], len(imputed))
    warning = f"Placed {counted(len(imputed), 'node')} with no coordinates at the mean of the neighbours': {names}."
    return replace(topology, places=places, warnings=(*topology.warnings, warning))


def _mean(places: list[_Point], wraps: bool) -> _Point:
    """Exact sums, so that the order of the links cannot change a bit."""
    longitudes, latitudes = zip(*places, strict=True)
    longitude = math.fsum(longitudes) / len(places)
    shifted = [value % 360 for value in longitudes]
    if wraps and max(longitudes) - min(longitudes) > 180 > max(shifted) - min(
        shifted
    ):  # the points straddle the antimeridian
        longitude = (math.fsum(shifted) / len(places) + 180) % 360 - 180
    return longitude, math.fsum(latitudes) / len(places)
