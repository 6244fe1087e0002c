"""Dual ascent: a lower bound on a Steiner arborescence, and reduced costs that say which arcs no cheap tree can use.

It raises the dual variables of the directed-cut formulation greedily, one cut around a terminal at a time. The duals
stay feasible, so the bound holds whenever it stops. See Wong, "A dual ascent approach for Steiner tree problems on a
directed graph".

Each step saturates an arc and scans one cut, so it takes O(m^2) time at worst.

Arcs point from the terminals towards the root. An arc of infinite cost does not exist.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.heap import Heap, new_heap, pop, push
from app.solvers.kernels.core.paths import Paths, new_paths, reach, reset, shortest_paths
from app.solvers.kernels.jit import hot, inline, kernel


class Commodities(NamedTuple):
    """The terminals that must reach the root.

    In a layered graph, terminal `k` cannot leave a copy whose window ends before the terminal can arrive.
    """

    root: int
    terminals: Ints
    lateness: FloatTable  # by terminal and original node; no rows in a unbounded graph
    original: Ints  # by copy; -1 for a node that copies none
    window_end: Floats  # by copy


class CutSets(NamedTuple):
    """The node sets of cuts. Set `i` is `nodes` from `begins[i]` up to `ends[i]`, around terminal `owners[i]`."""

    nodes: Ints
    begins: Ints
    ends: Ints
    owners: Ints
    used: Ints  # how many nodes, and how many sets


def unbounded_commodities(root: int, terminals: Ints) -> Commodities:
    return Commodities(root, terminals, _NO_ROWS, terminals, _NO_ROWS.ravel())


def new_cut_sets(nodes: int, sets: int) -> CutSets:
    begins, ends, owners = np.empty((3, sets), np.int64)
    return CutSets(np.empty(nodes, np.int64), begins, ends, owners, np.zeros(2, np.int64))


_NO_ROWS = np.empty((0, 0))
NO_CUT_SETS = new_cut_sets(0, 0)


@inline
def is_early(commodities: Commodities, k: int, copy: int) -> bool:
    """Whether terminal `k` can only wait at `copy`, for the next copy of the same node."""
    if len(commodities.lateness) == 0 or commodities.original[copy] < 0:
        return False
    return bool(commodities.lateness[k, commodities.original[copy]] >= commodities.window_end[copy])


@inline
def is_waiting_arc(commodities: Commodities, copy: int, head: int) -> bool:
    return bool(head == copy + 1 and commodities.original[head] == commodities.original[copy])


@hot
def _reduce_costs(
    graph: Graph, commodities: Commodities, k: int, inside: Ints, distance: Floats, radius: float, reduced: Floats
) -> None:
    for node in inside:
        if distance[node] >= radius:
            break
        if is_early(commodities, k, node):
            continue
        for arc in range(graph.first[node], graph.first[node + 1]):
            far = min(distance[graph.head[arc]], radius)
            if far > distance[node]:
                # Exactly zero, with no rounding error, for an arc on a shortest path.
                saturated = distance[node] + reduced[arc] <= far
                reduced[arc] = 0.0 if saturated else max(0.0, reduced[arc] - (far - distance[node]))


@hot
def _record(cut_sets: CutSets, k: int, inside: Ints, distance: Floats, radius: float) -> None:
    begin = cut_sets.used[0]
    if radius == 0 or begin + len(inside) > len(cut_sets.nodes):
        return
    for i in range(len(inside)):
        cut_sets.nodes[begin + i] = inside[i]
        following = distance[inside[i + 1]] if i + 1 < len(inside) else radius
        if following > distance[inside[i]] and cut_sets.used[1] < len(cut_sets.owners):
            at = cut_sets.used[1]
            cut_sets.begins[at], cut_sets.ends[at], cut_sets.owners[at] = begin, begin + i + 1, k
            cut_sets.used[1] += 1
    cut_sets.used[0] += len(inside)


class Workspace(NamedTuple):
    paths: Paths
    queue: Heap  # the terminals, by the size of their cut
    inside: Ints
    crossing: Ints  # by node outside the set: the arcs that come to it from inside; -1 inside
    active: Flags


@hot
def _ascend(
    graph: Graph,
    commodities: Commodities,
    switch_ratio: float,
    work_limit: int,
    workspace: Workspace,
    reduced: Floats,
    cut_sets: CutSets,
) -> tuple[float, int]:
    paths, queue, inside, crossing, active = workspace
    bound, work = 0.0, 0
    while queue.size[0] and work < work_limit:
        k = pop(queue)
        terminal = commodities.terminals[k]
        largest_cut = switch_ratio * queue.keys[0] if queue.size[0] else np.inf
        # One run of Dijkstra's algorithm makes many of Wong's steps at once: each new distance is a cut.
        reach(paths, terminal, 0.0, -1)
        radius, cut, count = 0.0, 0, 0
        while True:
            if paths.heap.size[0] == 0:
                return np.inf, work
            if paths.heap.keys[0] > radius:
                if cut > largest_cut:
                    push(queue, k, float(cut))
                    break
                radius = paths.heap.keys[0]
            node = pop(paths.heap)
            if node == commodities.root or (active[node] and node != terminal):
                active[terminal] = False
                break
            inside[count] = node
            count += 1
            cut -= crossing[node]
            crossing[node] = -1
            early = is_early(commodities, k, node)
            work += graph.first[node + 1] - graph.first[node] + 4
            for arc in range(graph.first[node], graph.first[node + 1]):
                head = graph.head[arc]
                if (
                    reduced[arc] < np.inf
                    and crossing[head] >= 0
                    and (not early or is_waiting_arc(commodities, node, head))
                ):
                    crossing[head] += 1
                    cut += 1
                    reach(paths, head, radius + reduced[arc], arc)
        _reduce_costs(graph, commodities, k, inside[:count], paths.distance, radius, reduced)
        _record(cut_sets, k, inside[:count], paths.distance, radius)
        bound += radius
        for i in range(paths.reached[-1]):
            crossing[paths.reached[i]] = 0
        reset(paths)
    return bound, work


@kernel
def dual_ascent(
    graph: Graph, commodities: Commodities, switch_ratio: float, work_limit: int, cut_sets: CutSets
) -> tuple[float, Floats, int]:
    """A lower bound, the arcs' reduced costs, and the work done. Both hold even if `work_limit` cuts it short.

    The terminal with the smallest cut ascends, until its cut is `switch_ratio` times the next smallest.
    """
    nodes = len(graph.first) - 1
    queue, active = new_heap(len(commodities.terminals)), np.zeros(nodes, np.bool_)
    for k in range(len(commodities.terminals)):
        if commodities.terminals[k] != commodities.root:
            push(queue, k, 1.0)
            # In a layered graph, another terminal's path to the root may be too slow to share.
            active[commodities.terminals[k]] = len(commodities.lateness) == 0
    workspace = Workspace(new_paths(nodes), queue, np.empty(nodes, np.int64), np.zeros(nodes, np.int64), active)
    reduced = graph.cost.copy()
    bound, work = _ascend(graph, commodities, switch_ratio, work_limit, workspace, reduced, cut_sets)
    return bound, reduced, work


@kernel
def arc_bound_increases(graph: Graph, commodities: Commodities, reduced: Floats) -> Floats:
    """For each arc, how far above the dual bound any tree that uses it must cost."""
    head, twin = graph.head, graph.twin
    outward, backward = reduced.copy(), np.empty(len(reduced))
    for arc in range(graph.first[commodities.root], graph.first[commodities.root + 1]):
        outward[arc] = np.inf
    for arc in range(len(reduced)):
        backward[arc] = outward[twin[arc]]
    from_terminal, _ = shortest_paths(graph, outward, commodities.terminals, np.zeros(len(commodities.terminals)))
    to_root, _ = shortest_paths(graph, backward, np.full(1, commodities.root, np.int64), np.zeros(1))
    for arc in range(len(reduced)):
        outward[arc] += from_terminal[head[twin[arc]]] + to_root[head[arc]]
    return outward
