"""Wong's dual ascent: a lower bound, and reduced costs that say which arcs no cheap tree can use.

Arcs point from the terminals towards the root. An arc of infinite cost does not exist.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.heap import Heap, new_heap, pop, push
from app.solvers.kernels.core.paths import Paths, new_paths, reach, reset, shortest_paths
from app.solvers.kernels.jit import hot, inline, kernel


class Demand(NamedTuple):
    """Who must reach the root. In a layered graph, terminal `k` cannot leave a copy that closes before it can come."""

    root: int
    terminals: Ints
    lateness: FloatTable  # by terminal and original node; no rows in a plain graph
    original: Ints  # by copy; -1 for a node that copies none
    closes: Floats  # by copy


class Trail(NamedTuple):
    """The sets that an ascent paid for: a run of `nodes` from `begins[i]` up to `ends[i]`, for terminal `owners[i]`."""

    nodes: Ints
    begins: Ints
    ends: Ints
    owners: Ints
    used: Ints  # how many nodes, and how many sets


def plain_demand(root: int, terminals: Ints) -> Demand:
    return Demand(root, terminals, _NO_ROWS, terminals, _NO_ROWS.ravel())


def new_trail(nodes: int, sets: int) -> Trail:
    begins, ends, owners = np.empty((3, sets), np.int64)
    return Trail(np.empty(nodes, np.int64), begins, ends, owners, np.zeros(2, np.int64))


_NO_ROWS = np.empty((0, 0))
NO_TRAIL = new_trail(0, 0)


@inline
def is_early(demand: Demand, k: int, copy: int) -> bool:
    """Whether terminal `k` can only wait at `copy`, for the next copy of the same node."""
    if len(demand.lateness) == 0 or demand.original[copy] < 0:
        return False
    return bool(demand.lateness[k, demand.original[copy]] >= demand.closes[copy])


@inline
def is_wait(demand: Demand, copy: int, head: int) -> bool:
    return bool(head == copy + 1 and demand.original[head] == demand.original[copy])


@hot
def _pay(graph: Graph, demand: Demand, k: int, inside: Ints, distance: Floats, radius: float, reduced: Floats) -> None:
    for node in inside:
        if distance[node] >= radius:
            break
        if is_early(demand, k, node):
            continue
        for arc in range(graph.first[node], graph.first[node + 1]):
            far = min(distance[graph.head[arc]], radius)
            if far > distance[node]:
                # Exactly zero, not rounding dust, for an arc on a shortest path.
                saturated = distance[node] + reduced[arc] <= far
                reduced[arc] = 0.0 if saturated else max(0.0, reduced[arc] - (far - distance[node]))


@hot
def _record(trail: Trail, k: int, inside: Ints, distance: Floats, radius: float) -> None:
    begin = trail.used[0]
    if radius == 0 or begin + len(inside) > len(trail.nodes):
        return
    for i in range(len(inside)):
        trail.nodes[begin + i] = inside[i]
        following = distance[inside[i + 1]] if i + 1 < len(inside) else radius
        if following > distance[inside[i]] and trail.used[1] < len(trail.owners):
            at = trail.used[1]
            trail.begins[at], trail.ends[at], trail.owners[at] = begin, begin + i + 1, k
            trail.used[1] += 1
    trail.used[0] += len(inside)


class Workspace(NamedTuple):
    paths: Paths
    queue: Heap  # the terminals, by the size of their cut
    inside: Ints
    crossing: Ints  # by node outside the set: the arcs that come to it from inside; -1 inside
    active: Flags


@hot
def _ascend(
    graph: Graph, demand: Demand, patience: float, work_limit: int, space: Workspace, reduced: Floats, trail: Trail
) -> tuple[float, int]:
    paths, queue, inside, crossing, active = space
    bound, work = 0.0, 0
    while queue.size[0] and work < work_limit:
        k = pop(queue)
        terminal = demand.terminals[k]
        largest_cut = patience * queue.keys[0] if queue.size[0] else np.inf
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
            if node == demand.root or (active[node] and node != terminal):
                active[terminal] = False
                break
            inside[count] = node
            count += 1
            cut -= crossing[node]
            crossing[node] = -1
            early = is_early(demand, k, node)
            work += graph.first[node + 1] - graph.first[node] + 4
            for arc in range(graph.first[node], graph.first[node + 1]):
                head = graph.head[arc]
                if reduced[arc] < np.inf and crossing[head] >= 0 and (not early or is_wait(demand, node, head)):
                    crossing[head] += 1
                    cut += 1
                    reach(paths, head, radius + reduced[arc], arc)
        _pay(graph, demand, k, inside[:count], paths.distance, radius, reduced)
        _record(trail, k, inside[:count], paths.distance, radius)
        bound += radius
        for i in range(paths.reached[-1]):
            crossing[paths.reached[i]] = 0
        reset(paths)
    return bound, work


@kernel
def dual_ascent(
    graph: Graph, demand: Demand, patience: float, work_limit: int, trail: Trail
) -> tuple[float, Floats, int]:
    """A lower bound, the arcs' reduced costs, and the work done. Both hold even if `work_limit` cuts it short.

    The terminal with the smallest cut ascends, until its cut is `patience` times the next smallest.
    """
    nodes = len(graph.first) - 1
    queue, active = new_heap(len(demand.terminals)), np.zeros(nodes, np.bool_)
    for k in range(len(demand.terminals)):
        if demand.terminals[k] != demand.root:
            push(queue, k, 1.0)
            # In a layered graph, another terminal's way to the root may be too slow to share.
            active[demand.terminals[k]] = len(demand.lateness) == 0
    space = Workspace(new_paths(nodes), queue, np.empty(nodes, np.int64), np.zeros(nodes, np.int64), active)
    reduced = graph.cost.copy()
    bound, work = _ascend(graph, demand, patience, work_limit, space, reduced, trail)
    return bound, reduced, work


@kernel
def arc_surcharges(graph: Graph, demand: Demand, reduced: Floats) -> Floats:
    """For each arc, how far above the dual bound any tree that uses it must cost."""
    head, twin = graph.head, graph.twin
    outward, backward = reduced.copy(), np.empty(len(reduced))
    for arc in range(graph.first[demand.root], graph.first[demand.root + 1]):
        outward[arc] = np.inf
    for arc in range(len(reduced)):
        backward[arc] = outward[twin[arc]]
    from_terminal, _ = shortest_paths(graph, outward, demand.terminals, np.zeros(len(demand.terminals)))
    to_root, _ = shortest_paths(graph, backward, np.full(1, demand.root, np.int64), np.zeros(1))
    for arc in range(len(reduced)):
        outward[arc] += from_terminal[head[twin[arc]]] + to_root[head[arc]]
    return outward
