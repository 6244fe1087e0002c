"""Shortest paths in O(m log n) time, as a whole search and in steps.

See Dijkstra, "A note on two problems in connexion with graphs".
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, FloatTable, Ints
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.heap import Heap, clear, new_heap, pop, push
from app.solvers.kernels.jit import hot, inline, kernel


class Paths(NamedTuple):
    distance: Floats
    via: Ints  # the arc by which a node was reached; -1 at a start, and undefined where the distance is infinite
    heap: Heap
    reached: Ints  # so that a reset costs no more than the search did; the last cell counts them


@kernel
def new_paths(node_count: int) -> Paths:
    via, reached = np.full(node_count, -1, np.int64), np.zeros(node_count + 1, np.int64)
    return Paths(np.full(node_count, np.inf), via, new_heap(node_count), reached)


@inline
def reach(paths: Paths, node: int, distance: float, via: int) -> None:
    """Relaxes `node`: records a path to it, if that is the shortest so far."""
    known = paths.distance[node]
    if distance < known:
        if known == np.inf:
            paths.reached[paths.reached[-1]] = node
            paths.reached[-1] += 1
        paths.distance[node] = distance
        paths.via[node] = via
        push(paths.heap, node, distance)


@inline
def settle(graph: Graph, weight: Floats, paths: Paths) -> int:
    """Takes the nearest open node, and follows its arcs."""
    node = pop(paths.heap)
    distance = paths.distance[node]
    for arc in range(graph.first[node], graph.first[node + 1]):
        reach(paths, graph.head[arc], distance + weight[arc], arc)
    return node


@hot
def settle_all(graph: Graph, weight: Floats, paths: Paths) -> None:
    while paths.heap.size[0]:
        settle(graph, weight, paths)


@inline
def reset(paths: Paths) -> None:
    clear(paths.heap)
    for i in range(paths.reached[-1]):
        paths.distance[paths.reached[i]] = np.inf
    paths.reached[-1] = 0


@kernel
def shortest_paths(graph: Graph, weight: Floats, starts: Ints, initial_distances: Floats) -> tuple[Floats, Ints]:
    """Each node's distance from the nearest start, counting its initial distance, and the arc that leads there."""
    paths = new_paths(len(graph.first) - 1)
    for i in range(len(starts)):
        reach(paths, starts[i], initial_distances[i], -1)
    settle_all(graph, weight, paths)
    return paths.distance, paths.via


@kernel
def distance_table(graph: Graph, weight: Floats, starts: Ints, initial_distances: Floats) -> FloatTable:
    table = np.empty((len(starts), len(graph.first) - 1))
    for k in range(len(starts)):
        distance, _ = shortest_paths(graph, weight, starts[k : k + 1], initial_distances[k : k + 1])
        for node in range(len(distance)):
            table[k, node] = distance[node]
    return table


def paths_from(graph: Graph, weight: Floats, start: int, initial_distance: float = 0.0) -> tuple[Floats, Ints]:
    return shortest_paths(graph, weight, np.array([start]), np.array([initial_distance]))


@kernel
def links_towards(graph: Graph, via: Ints, nodes: Ints) -> Ints:
    """The links on the shortest paths to `nodes`."""
    seen = np.zeros(len(via), np.bool_)
    links = np.empty(len(via), np.int64)
    count = 0
    for start in nodes:
        node = start
        while via[node] >= 0 and not seen[node]:
            seen[node] = True
            links[count] = graph.link[via[node]]
            count += 1
            node = graph.head[graph.twin[via[node]]]
    return links[:count]
