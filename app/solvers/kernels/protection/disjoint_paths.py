"""Cheapest pairs of disjoint paths, an ear decomposition made of them, and a lower bound on a pair of trees.

A pair takes two runs of Dijkstra's algorithm (Suurballe, "Disjoint paths in a network"). Ordered ears give two
independent trees whenever any exist (Itai and Rodeh, "The multi-tree approach to reliability in distributed networks").

The searches run on a graph in which node `v` is split into an entry `v` and an exit `v + nodes`. Its link `a` is the
original arc `a`. The rest are second copies of the arcs that both paths may take, and those that join entries to exits.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, Ints, IntTable
from app.solvers.kernels.core.graph import Graph, build_graph, tail
from app.solvers.kernels.core.heap import pop
from app.solvers.kernels.core.paths import Paths, new_paths, reach, reset
from app.solvers.kernels.jit import hot, inline, kernel


class TwoPaths(NamedTuple):
    split: Graph
    is_target: Flags
    used: Flags  # by arc of `split`
    first: Paths
    second: Paths
    original: Ints  # by link of `split`: the arc that it stands for, or -1


@kernel
def new_two_paths(graph: Graph, second_pass: Floats, shareable: Flags) -> TwoPaths:
    """A second path pays `second_pass` to pass a node too, and may take a link too if that is `shareable`."""
    nodes, count, capacity = len(second_pass), 0, 2 * (len(graph.head) + len(second_pass))
    ends, cost, original = np.empty((capacity, 2), np.int64), np.zeros(capacity), np.full(capacity, -1, np.int64)
    for copy in range(2):
        for arc in range(len(graph.head)):
            if copy == 0 or shareable[graph.link[arc]]:
                ends[count, 0], ends[count, 1] = tail(graph, arc) + nodes, graph.head[arc]
                cost[count], original[count] = graph.cost[arc], arc
                count += 1
    for node in range(nodes):
        for copy in range(1 + (second_pass[node] < np.inf)):
            ends[count, 0], ends[count, 1], cost[count] = node, node + nodes, second_pass[node] if copy else 0.0
            count += 1
    split = build_graph(2 * nodes, ends[:count], cost[:count], cost[:count])
    for arc in split.arc_of:
        split.cost[split.twin[arc]] = np.inf
    flags = np.zeros(2 * nodes, np.bool_), np.zeros(2 * count, np.bool_)
    return TwoPaths(split, flags[0], flags[1], new_paths(2 * nodes), new_paths(2 * nodes), original)


@hot
def _augment(two: TwoPaths, weight: Floats, start: int, paths: Paths, radius: float) -> int:
    """Sends one more unit to the nearest target, and returns that or -1. The first search's distances, cut off at
    `radius`, keep the second's weights from being negative."""
    split, used, potential = two.split, two.used, two.first.distance
    reset(paths)
    reach(paths, start, 0.0, -1)
    while paths.heap.size[0]:
        target = node = pop(paths.heap)
        if two.is_target[node]:
            while paths.via[node] >= 0:
                arc = paths.via[node]
                used[arc], used[split.twin[arc]] = not used[split.twin[arc]], False
                node = tail(split, arc)
            return target
        for arc in range(split.first[node], split.first[node + 1]):
            if not used[arc]:
                head = split.head[arc]
                step = weight[arc] + min(potential[node], radius) - min(potential[head], radius)
                reach(paths, head, paths.distance[node] + (0.0 if used[split.twin[arc]] else max(step, 0.0)), arc)
    return -1


@inline
def _take_path(two: TwoPaths, start: int, place: Ints, arcs: Ints) -> int:
    """Takes one path out of the flow, without its loops, as original arcs. `place` gets each node's position on it."""
    split, nodes, node, length = two.split, len(place), start, 0
    place[start - nodes] = 0
    while not two.is_target[node]:
        arc = split.first[node]
        while not two.used[arc]:
            arc += 1
        two.used[arc], node = False, split.head[arc]
        if node < nodes:
            arcs[length] = arc
            length += 1
            if place[node] < 0:
                place[node] = length
            while length > place[node]:
                length -= 1
                if split.head[arcs[length]] != node:
                    place[split.head[arcs[length]]] = -1
    return length


@inline
def _clear_flow(two: TwoPaths) -> None:
    for paths in (two.first, two.second):
        for node in paths.reached[: paths.reached[-1]]:
            two.used[two.split.first[node] : two.split.first[node + 1]] = False


@hot
def _bottleneck(two: TwoPaths) -> int:
    """The one link of `split` that the first path saturates on its way out of what the second search reached."""
    split, distance = two.split, two.second.distance
    for node in two.second.reached[: two.second.reached[-1]]:
        for arc in range(split.first[node], split.first[node + 1]):
            if two.used[arc] and distance[split.head[arc]] == np.inf:
                return int(split.link[arc])
    return -1


@hot
def _add_ear(graph: Graph, two: TwoPaths, sides: IntTable, lengths: Ints, rank: Ints, up: IntTable) -> None:
    """`sides` are the ear's arcs from its tip to its two ends. Its nodes are ranked just above the lower end."""
    nodes, tip = len(rank), tail(graph, sides[0, 0])
    one, other = graph.head[sides[0, lengths[0] - 1]], graph.head[sides[1, lengths[1] - 1]]
    low = 0 if rank[one] <= rank[other] else 1
    base = min(rank[one], rank[other])
    for node in range(nodes):
        rank[node] += (lengths[0] + lengths[1] - 1) * (rank[node] > base)
    for colour in range(2):
        side = low ^ colour
        for i in range(lengths[side]):
            node = tail(graph, sides[side, i])
            up[colour, node] = sides[side, i]
            if node != tip:
                up[1 - colour, node] = graph.twin[sides[side, i - 1]]
            rank[node] = base + lengths[low] + (i if colour else -i)
            two.is_target[node + nodes] = True


@kernel
def grow_ears(graph: Graph, two: TwoPaths, roots: Ints, destinations: Ints, up: IntTable) -> int:
    """Joins each destination by its cheapest ears, which gives two independent trees (Itai and Rodeh; Medard et al.).

    Fills `up`, by tree and node, with the arc to the parent. Returns -1, or a link of the split graph that cuts off
    one of the destinations that it had to leave out. Only one path may pass each of two different `roots`.
    """
    nodes, split = len(graph.first) - 1, two.split
    rank, sides, lengths = np.full(nodes, -1, np.int64), np.empty((2, nodes + 1), np.int64), np.empty(2, np.int64)
    place = np.full((2, nodes), -1, np.int64)
    two.is_target[:] = False
    rank[roots[1]], rank[roots[0]], bottleneck = 1, 0, -1
    for root in roots:
        two.is_target[root if roots[0] == roots[1] else root + nodes] = True
    for destination in destinations:
        while rank[destination] < 0:
            start = destination + nodes
            nearest = _augment(two, split.cost, start, two.first, 0.0)
            if nearest < 0:
                break
            if _augment(two, split.cost, start, two.second, two.first.distance[nearest]) < 0:
                bottleneck = _bottleneck(two) if bottleneck < 0 else bottleneck
                _clear_flow(two)
                break
            for side in range(2):
                lengths[side] = _take_path(two, start, place[side], sides[side])
            _clear_flow(two)
            # Where the paths meet on the way, only their last stretches make an ear; the next round adds another.
            tip = destination
            for arc in sides[0, : lengths[0] - 1]:
                tip = split.head[arc] if place[1, split.head[arc]] >= 0 else tip
            for side in range(2):
                skipped = place[side, tip]
                for i in range(lengths[side]):
                    place[side, split.head[sides[side, i]]] = -1
                    if i >= skipped:
                        sides[side, i - skipped] = two.original[split.link[sides[side, i]]]
                lengths[side] -= skipped
                place[side, destination] = -1
            _add_ear(graph, two, sides, lengths, rank, up)
    return bottleneck


@kernel
def two_path_bound(two: TwoPaths, source: int, destinations: Ints, reduced: Floats) -> float:
    """A lower bound: the cost of each destination's two paths in turn, in the `reduced` costs still left by arc."""
    split, nodes = two.split, len(two.is_target) // 2
    first, head, near, far = split.first, split.head, two.first.distance, two.second.distance
    weight, bound = split.cost.copy(), 0.0
    for link in range(len(split.arc_of)):
        weight[split.arc_of[link]] = reduced[two.original[link]] if two.original[link] >= 0 else 0.0
    two.is_target[:] = False
    two.is_target[source] = True
    for destination in destinations:
        _augment(two, weight, destination + nodes, two.first, 0.0)
        is_protected = _augment(two, weight, destination + nodes, two.second, near[source]) >= 0
        _clear_flow(two)
        if not is_protected:
            return np.inf
        # The dual of a flow of two units: twice the source's potential, less what any arc is too cheap to span.
        bound += 2 * (near[source] + far[source])
        for node in range(2 * nodes):
            potential = min(near[node], near[source]) + min(far[node], far[source])
            for arc in range(first[node], first[node + 1] if potential < near[source] + far[source] else 0):
                rise = min(near[head[arc]], near[source]) + min(far[head[arc]], far[source]) - potential
                if rise > 0 and weight[arc] < np.inf:
                    bound -= max(0.0, rise - weight[arc])
                    weight[arc] = max(0.0, weight[arc] - rise)
    return bound
