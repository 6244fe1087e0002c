"""Finding the cuts that a fractional tree leaves too thin, by Dinic's maximum flow."""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, Ints
from app.solvers.kernels.bounds.dual_ascent import Trail, is_early, is_wait
from app.solvers.kernels.bounds.layered_graph import Layers
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.jit import hot, inline, kernel

_EMPTY = 1e-10


class Flow(NamedTuple):
    room: Floats  # by arc
    level: Ints  # by node: the steps from where the last search began, or -1
    queue: Ints
    next_arc: Ints
    way: Ints


@inline
def _search(graph: Graph, flow: Flow, start: int, goal: int, backwards: bool) -> int:
    """Levels the nodes that `start` reaches over arcs with room, as far as `goal`. Returns how many are queued."""
    room, level, queue, _, _ = flow
    level[:] = -1
    level[start], queue[0] = 0, start
    done, count = 0, 1
    while done < count and level[goal] < 0:
        node = queue[done]
        done += 1
        for arc in range(graph.first[node], graph.first[node + 1]):
            if room[graph.twin[arc] if backwards else arc] > _EMPTY and level[graph.head[arc]] < 0:
                level[graph.head[arc]], queue[count] = level[node] + 1, graph.head[arc]
                count += 1
    return count


@hot
def _send(graph: Graph, flow: Flow, source: int, sink: int, wanted: float) -> float:
    """Sends up to `wanted` more. Returns what is still missing."""
    room, level, queue, next_arc, way = flow
    while wanted > 0:
        for node in queue[: _search(graph, flow, source, sink, False)]:
            next_arc[node] = graph.first[node]
        if level[sink] < 0:
            break
        node, depth = source, 0
        while wanted > 0:
            if node == sink:
                sent = wanted
                for arc in way[:depth]:
                    sent = min(sent, room[arc])
                for arc in way[:depth]:
                    room[arc] -= sent
                    room[graph.twin[arc]] += sent
                wanted, node, depth = wanted - sent, source, 0
                continue
            arc = next_arc[node]
            while arc < graph.first[node + 1] and (room[arc] <= _EMPTY or level[graph.head[arc]] != depth + 1):
                arc += 1
            next_arc[node] = arc
            if arc < graph.first[node + 1]:
                way[depth], node = arc, graph.head[arc]
                depth += 1
            elif depth:
                level[node], depth = -1, depth - 1
                node = graph.head[graph.twin[way[depth]]]
            else:
                break
    return wanted


@inline
def _note(trail: Trail, k: int, level: Ints, reached: bool) -> None:
    at = trail.used[0]
    if trail.used[1] == len(trail.owners) or at + len(level) > len(trail.nodes):
        return
    for node in range(len(level)):
        trail.nodes[at] = node
        at += (level[node] >= 0) == reached
    trail.begins[trail.used[1]], trail.ends[trail.used[1]], trail.owners[trail.used[1]] = trail.used[0], at, k
    trail.used[0] = at
    trail.used[1] += 1


@hot
def _separate(
    layers: Layers, k: int, capacity: Floats, nested: int, shortfall: float, flow: Flow, trail: Trail
) -> None:
    graph, demand = layers
    source, room = demand.terminals[k], flow.room
    for copy in range(len(flow.level)):
        early = is_early(demand, k, copy)
        for arc in range(graph.first[copy], graph.first[copy + 1]):
            room[arc] = 0.0 if early and not is_wait(demand, copy, graph.head[arc]) else capacity[arc]
    missing = 1 - shortfall
    for _ in range(nested):
        missing = _send(graph, flow, source, demand.root, missing)
        if missing <= 0:
            return
        # Both the cut nearest the root and the one nearest the terminal; then the latter is filled to find another.
        _search(graph, flow, demand.root, source, True)
        _note(trail, k, flow.level, False)
        count = _search(graph, flow, source, demand.root, False)
        _note(trail, k, flow.level, True)
        for copy in flow.queue[:count]:
            if not is_early(demand, k, copy):
                for arc in range(graph.first[copy], graph.first[copy + 1]):
                    if flow.level[graph.head[arc]] < 0 and graph.cost[arc] < np.inf:
                        room[arc] += 1.0


@kernel
def thin_cuts(layers: Layers, k: int, capacity: Floats, nested: int, shortfall: float, trail: Trail) -> None:
    """Adds to `trail` sets around terminal `k` that less than 1 - `shortfall` of `capacity` leaves."""
    nodes = len(layers.graph.first) - 1
    level, queue, next_arc = np.empty(nodes, np.int64), np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    flow = Flow(np.empty(len(capacity)), level, queue, next_arc, np.empty(nodes, np.int64))
    _separate(layers, k, capacity, nested, shortfall, flow, trail)
