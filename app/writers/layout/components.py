"""Lays out each component of a graph on its own, and packs them in rows."""

import math

import numpy as np

from app.model.arrays import FloatTable, IntTable
from app.writers.layout.stress import Neighbours, stress_layout

_MAX_REFINED = 100  # further components are small beside these, and become rings
_GAP = 1.0  # in link lengths
_ASPECT = 1.4


def arrange(node_count: int, ends: IntTable) -> FloatTable:
    """Places in which a link is about 1 long. Neither the links' order nor their direction changes them."""
    places = np.zeros((node_count, 2))
    if not node_count:
        return places
    neighbours = _neighbours(node_count, ends)
    components = sorted(_components(neighbours), key=len, reverse=True)
    drawings = [
        stress_layout(_within(nodes, neighbours), share=len(nodes) / node_count)
        if rank < _MAX_REFINED and len(nodes) > 2
        else _ring(len(nodes))
        for rank, nodes in enumerate(components)
    ]
    for nodes, drawing in zip(components, _packed(drawings), strict=True):
        places[nodes] = drawing
    return places


def _neighbours(node_count: int, ends: IntTable) -> Neighbours:
    arcs = np.unique(np.concatenate([ends, ends[:, ::-1]]) @ np.array([node_count, 1]))
    starts = np.searchsorted(arcs, np.arange(node_count + 1) * node_count).tolist()
    heads = (arcs % node_count).tolist()
    return [heads[starts[node] : starts[node + 1]] for node in range(node_count)]


def _components(neighbours: Neighbours) -> list[list[int]]:
    seen = [False] * len(neighbours)
    components = []
    for first in range(len(neighbours)):
        if seen[first]:
            continue
        seen[first] = True
        nodes = [first]
        for node in nodes:
            for other in neighbours[node]:
                if not seen[other]:
                    seen[other] = True
                    nodes.append(other)
        components.append(nodes)
    return components


def _within(nodes: list[int], neighbours: Neighbours) -> Neighbours:
    position = {node: index for index, node in enumerate(nodes)}
    return [[position[other] for other in neighbours[node]] for node in nodes]


def _ring(count: int) -> FloatTable:
    angles = np.arange(count) * (math.tau / count)
    radius = math.sqrt(count - 1) / 2
    return np.column_stack([radius * np.cos(angles), radius * np.sin(angles)])


def _packed(drawings: list[FloatTable]) -> list[FloatTable]:
    drawings = [drawing - drawing.min(axis=0) for drawing in drawings]
    sizes = [(drawing.max(axis=0) + _GAP).tolist() for drawing in drawings]
    row_width = max(sizes[0][0], math.sqrt(_ASPECT * sum(width * height for width, height in sizes)))
    left = top = bottom = 0.0
    for drawing, (width, height) in zip(drawings, sizes, strict=True):
        if left and left + width / 2 > row_width:
            left, top = 0.0, bottom
        drawing += (left, top)
        left, bottom = left + width, max(bottom, top + height)
    return drawings
