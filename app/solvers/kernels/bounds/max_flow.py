"""Separation of violated directed cuts by maximum flow.

It finds a cut between a terminal and the root if less than a unit can flow between them, in O(n^2 m) time by Dinic,
"Algorithm for solution of a problem of maximum flow in a network with power estimation". Back cuts and nested cuts give
several from one flow, as in Koch and Martin, "Solving Steiner tree problems in graphs to optimality".
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, Ints
from app.solvers.kernels.bounds.dual_ascent import CutSets, is_early, is_waiting_arc
from app.solvers.kernels.bounds.layered_graph import LayeredGraph
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.jit import hot, inline, kernel

_EPSILON = 1e-10


class Flow(NamedTuple):
    residual: Floats  # by arc
    level: Ints  # by node: the steps from where the last search began, or -1
    queue: Ints
    next_arc: Ints
    path: Ints


@inline
def _build_levels(graph: Graph, flow: Flow, start: int, target: int, backwards: bool) -> int:
    """Levels the nodes that `start` reaches over residual arcs, as far as `target`. Returns how many are queued."""
    residual, level, queue, _, _ = flow
    level[:] = -1
    level[start], queue[0] = 0, start
    done, count = 0, 1
    while done < count and level[target] < 0:
        node = queue[done]
        done += 1
        for arc in range(graph.first[node], graph.first[node + 1]):
            if residual[graph.twin[arc] if backwards else arc] > _EPSILON and level[graph.head[arc]] < 0:
                level[graph.head[arc]], queue[count] = level[node] + 1, graph.head[arc]
                count += 1
    return count


@hot
def _augment(graph: Graph, flow: Flow, source: int, sink: int, wanted: float) -> float:
    """Sends up to `wanted` more. Returns what is still missing."""
    residual, level, queue, next_arc, path = flow
    while wanted > 0:
        for node in queue[: _build_levels(graph, flow, source, sink, False)]:
            next_arc[node] = graph.first[node]
        if level[sink] < 0:
            break
        node, depth = source, 0
        while wanted > 0:
            if node == sink:
                sent = wanted
                for arc in path[:depth]:
                    sent = min(sent, residual[arc])
                for arc in path[:depth]:
                    residual[arc] -= sent
                    residual[graph.twin[arc]] += sent
                wanted, node, depth = wanted - sent, source, 0
                continue
            arc = next_arc[node]
            while arc < graph.first[node + 1] and (residual[arc] <= _EPSILON or level[graph.head[arc]] != depth + 1):
                arc += 1
            next_arc[node] = arc
            if arc < graph.first[node + 1]:
                path[depth], node = arc, graph.head[arc]
                depth += 1
            elif depth:
                level[node], depth = -1, depth - 1
                node = graph.head[graph.twin[path[depth]]]
            else:
                break
    return wanted


@inline
def _record_cut(cut_sets: CutSets, k: int, level: Ints, reached: bool) -> None:
    at = cut_sets.used[0]
    if cut_sets.used[1] == len(cut_sets.owners) or at + len(level) > len(cut_sets.nodes):
        return
    for node in range(len(level)):
        cut_sets.nodes[at] = node
        at += (level[node] >= 0) == reached
    cut_sets.begins[cut_sets.used[1]], cut_sets.ends[cut_sets.used[1]], cut_sets.owners[cut_sets.used[1]] = (
        cut_sets.used[0],
        at,
        k,
    )
    cut_sets.used[0] = at
    cut_sets.used[1] += 1


@hot
def _separate(
    layers: LayeredGraph, k: int, capacity: Floats, nested: int, min_violation: float, flow: Flow, cut_sets: CutSets
) -> None:
    graph, commodities = layers
    source, residual = commodities.terminals[k], flow.residual
    for copy in range(len(flow.level)):
        early = is_early(commodities, k, copy)
        for arc in range(graph.first[copy], graph.first[copy + 1]):
            residual[arc] = 0.0 if early and not is_waiting_arc(commodities, copy, graph.head[arc]) else capacity[arc]
    missing = 1 - min_violation
    for _ in range(nested):
        missing = _augment(graph, flow, source, commodities.root, missing)
        if missing <= 0:
            return
        # Both the cut nearest the root and the one nearest the terminal; then the latter is saturated to find another.
        _build_levels(graph, flow, commodities.root, source, True)
        _record_cut(cut_sets, k, flow.level, False)
        count = _build_levels(graph, flow, source, commodities.root, False)
        _record_cut(cut_sets, k, flow.level, True)
        for copy in flow.queue[:count]:
            if not is_early(commodities, k, copy):
                for arc in range(graph.first[copy], graph.first[copy + 1]):
                    if flow.level[graph.head[arc]] < 0 and graph.cost[arc] < np.inf:
                        residual[arc] += 1.0


@kernel
def separate_cuts(
    layers: LayeredGraph, k: int, capacity: Floats, nested: int, min_violation: float, cut_sets: CutSets
) -> None:
    """Adds to `cut_sets` sets around terminal `k` that less than 1 - `min_violation` of `capacity` leaves."""
    nodes = len(layers.graph.first) - 1
    level, queue, next_arc = np.empty(nodes, np.int64), np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    flow = Flow(np.empty(len(capacity)), level, queue, next_arc, np.empty(nodes, np.int64))
    _separate(layers, k, capacity, nested, min_violation, flow, cut_sets)
