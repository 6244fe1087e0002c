"""The reduction tests that look at cost alone: bottleneck Steiner distance and nearest vertex.

They keep an optimal tree, and take O(m log n) time on the terminals' Voronoi regions. They are unsafe under a delay
bound or a hop count. See Duin and Volgenant, "Reduction tests for the Steiner problem in graphs".
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.kernels.core.graph import Graph, Terminals, flagged, tail
from app.solvers.kernels.core.heap import Heap, new_heap, pop, push
from app.solvers.kernels.core.paths import Paths, new_paths, reach, settle
from app.solvers.kernels.jit import hot, kernel


class Voronoi(NamedTuple):
    """Each node's nearest terminal, and the minimum spanning tree over the terminals as a tree of merges."""

    base: Ints
    distance: Floats
    merged_into: Ints
    merged_at: Floats  # the length of the path that merged a terminal's set into another; infinite at the top


@hot
def _build_voronoi(graph: Graph, terminals: Terminals, paths: Paths, base: Ints, needed: Flags) -> None:
    for terminal in terminals.nodes:
        reach(paths, terminal, 0.0, -1)
    while paths.heap.size[0]:
        node = settle(graph, graph.cost, paths)
        arc = paths.via[node]
        base[node] = node if arc < 0 else base[tail(graph, arc)]
        if arc >= 0:
            needed[graph.link[arc]] = True


@hot
def _span_terminals(graph: Graph, voronoi: Voronoi, merges: int, heap: Heap, size: Ints, needed: Flags) -> None:
    """Kruskal's algorithm over the links between regions. It keeps its merges whole, as they give each bottleneck."""
    base, distance, merged_into, merged_at = voronoi
    for node in range(len(base)):
        for arc in range(graph.first[node], graph.first[node + 1]):
            if base[node] < base[graph.head[arc]]:
                push(heap, arc, distance[node] + graph.cost[arc] + distance[graph.head[arc]])
    while merges and heap.size[0]:
        length = heap.keys[0]
        arc = pop(heap)
        one, other = base[tail(graph, arc)], base[graph.head[arc]]
        while merged_into[one] >= 0:
            one = merged_into[one]
        while merged_into[other] >= 0:
            other = merged_into[other]
        if one != other:
            if size[one] > size[other]:
                one, other = other, one
            merged_into[one], merged_at[one] = other, length
            size[other] += size[one] + 1
            needed[graph.link[arc]] = True
            merges -= 1


@hot
def _bottleneck_distance_test(graph: Graph, voronoi: Voronoi, size: Ints, keep: Flags) -> None:
    """Keeps a link only if it is cheaper than the longest stretch between terminals on an alternative path."""
    base, distance, merged_into, merged_at = voronoi
    for link in range(len(keep)):
        arc = graph.arc_of[link]
        near, far = tail(graph, arc), graph.head[arc]
        bottleneck = max(distance[near], distance[far])
        one, other = base[near], base[far]
        while one != other and bottleneck <= graph.cost[arc]:
            if size[one] > size[other]:
                one, other = other, one
            bottleneck = max(bottleneck, merged_at[one])
            one = merged_into[one]
        keep[link] |= graph.cost[arc] < bottleneck


@hot
def _nearest_vertex_test(
    graph: Graph, terminals: Terminals, voronoi: Voronoi, keep: Flags, merged: Flags, fix: Flags
) -> None:
    """Fixes a terminal's cheapest link if it leads on to another terminal for no more than the next cheapest costs."""
    for terminal in terminals.nodes:
        best, cheapest, second = -1, np.inf, np.inf
        for arc in range(graph.first[terminal], graph.first[terminal + 1]):
            if keep[graph.link[arc]]:
                second = min(second, max(cheapest, graph.cost[arc]))
                if graph.cost[arc] < cheapest:
                    best, cheapest = arc, graph.cost[arc]
        if merged[terminal] or best < 0:
            continue
        node = graph.head[best]
        onward = voronoi.distance[node] if voronoi.base[node] != terminal else np.inf
        for arc in range(graph.first[node], graph.first[node + 1]):
            if keep[graph.link[arc]] and voronoi.base[graph.head[arc]] != terminal:
                onward = min(onward, graph.cost[arc] + voronoi.distance[graph.head[arc]])
        if cheapest + onward <= second:
            fix[graph.link[best]] = merged[terminal] = merged[node] = True


@kernel
def cost_tests(graph: Graph, terminals: Terminals) -> tuple[Flags, Flags, int]:
    """The links to keep, those to fix, and how many that settles. Some cheapest tree agrees with all of it.

    The graph must be connected.
    """
    nodes, links = len(graph.first) - 1, len(graph.arc_of)
    paths, size = new_paths(nodes), np.zeros(nodes, np.int64)
    voronoi = Voronoi(np.empty(nodes, np.int64), paths.distance, np.full(nodes, -1, np.int64), np.full(nodes, np.inf))
    # The links that make up the alternative paths are always kept, so that ties cannot remove two links for each other.
    keep, fix = np.zeros(links, np.bool_), np.zeros(links, np.bool_)
    _build_voronoi(graph, terminals, paths, voronoi.base, keep)
    _span_terminals(graph, voronoi, len(terminals.nodes) - 1, new_heap(2 * links), size, keep)
    _bottleneck_distance_test(graph, voronoi, size, keep)
    _nearest_vertex_test(graph, terminals, voronoi, keep, np.zeros(nodes, np.bool_), fix)
    return keep, fix, links - len(flagged(keep)) + len(flagged(fix))
