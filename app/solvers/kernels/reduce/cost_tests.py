"""Reductions that look at cost alone (Duin and Volgenant). They are unsafe under a delay bound or a hop count."""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.kernels.core.graph import Graph, Terminals, flagged, tail
from app.solvers.kernels.core.heap import Heap, new_heap, pop, push
from app.solvers.kernels.core.paths import Paths, new_paths, reach, settle
from app.solvers.kernels.jit import hot, kernel


class Regions(NamedTuple):
    """Each node's nearest terminal, and the minimum spanning tree over the terminals as a tree of merges."""

    base: Ints
    distance: Floats
    merged_into: Ints
    merged_at: Floats  # the length of the path that merged a terminal's set into another; infinite at the top


@hot
def _grow_regions(graph: Graph, group: Terminals, paths: Paths, base: Ints, needed: Flags) -> None:
    for terminal in group.terminals:
        reach(paths, terminal, 0.0, -1)
    while paths.heap.size[0]:
        node = settle(graph, graph.cost, paths)
        arc = paths.via[node]
        base[node] = node if arc < 0 else base[tail(graph, arc)]
        if arc >= 0:
            needed[graph.link[arc]] = True


@hot
def _span_regions(graph: Graph, regions: Regions, merges: int, heap: Heap, size: Ints, needed: Flags) -> None:
    """Kruskal's algorithm over the links between regions. It keeps its merges whole, as they give each bottleneck."""
    base, distance, merged_into, merged_at = regions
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
def _keep_short_links(graph: Graph, regions: Regions, size: Ints, keep: Flags) -> None:
    """Keeps a link only if it is cheaper than the longest stretch between terminals on the way round it."""
    base, distance, merged_into, merged_at = regions
    for link in range(len(keep)):
        arc = graph.arc_of[link]
        near, far = tail(graph, arc), graph.head[arc]
        stretch = max(distance[near], distance[far])
        one, other = base[near], base[far]
        while one != other and stretch <= graph.cost[arc]:
            if size[one] > size[other]:
                one, other = other, one
            stretch = max(stretch, merged_at[one])
            one = merged_into[one]
        keep[link] |= graph.cost[arc] < stretch


@hot
def _fix_nearest_links(
    graph: Graph, group: Terminals, regions: Regions, keep: Flags, merged: Flags, fix: Flags
) -> None:
    """Fixes a terminal's cheapest link if it leads on to another terminal for no more than the next cheapest costs."""
    for terminal in group.terminals:
        best, cheapest, second = -1, np.inf, np.inf
        for arc in range(graph.first[terminal], graph.first[terminal + 1]):
            if keep[graph.link[arc]]:
                second = min(second, max(cheapest, graph.cost[arc]))
                if graph.cost[arc] < cheapest:
                    best, cheapest = arc, graph.cost[arc]
        if merged[terminal] or best < 0:
            continue
        node = graph.head[best]
        onward = regions.distance[node] if regions.base[node] != terminal else np.inf
        for arc in range(graph.first[node], graph.first[node + 1]):
            if keep[graph.link[arc]] and regions.base[graph.head[arc]] != terminal:
                onward = min(onward, graph.cost[arc] + regions.distance[graph.head[arc]])
        if cheapest + onward <= second:
            fix[graph.link[best]] = merged[terminal] = merged[node] = True


@kernel
def cost_tests(graph: Graph, group: Terminals) -> tuple[Flags, Flags, int]:
    """The links to keep, those to fix, and how many that settles. Some cheapest tree agrees with all of it.

    The graph must be connected.
    """
    nodes, links = len(graph.first) - 1, len(graph.arc_of)
    paths, size = new_paths(nodes), np.zeros(nodes, np.int64)
    regions = Regions(np.empty(nodes, np.int64), paths.distance, np.full(nodes, -1, np.int64), np.full(nodes, np.inf))
    # The links that make up the ways round are always kept, so that ties cannot remove two links for each other.
    keep, fix = np.zeros(links, np.bool_), np.zeros(links, np.bool_)
    _grow_regions(graph, group, paths, regions.base, keep)
    _span_regions(graph, regions, len(group.terminals) - 1, new_heap(2 * links), size, keep)
    _keep_short_links(graph, regions, size, keep)
    _fix_nearest_links(graph, group, regions, keep, np.zeros(nodes, np.bool_), fix)
    return keep, fix, links - len(flagged(keep)) + len(flagged(fix))
