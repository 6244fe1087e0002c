"""Routing one destination in one tree of a pair, disjoint from its path in the other tree.

It takes one run of Dijkstra's algorithm. That keeps one label for each node, so under a delay bound it may miss a path.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, FloatTable, Ints, IntTable
from app.solvers.kernels.core.graph import Graph, tail
from app.solvers.kernels.core.heap import pop
from app.solvers.kernels.core.paths import Paths, reach, reset
from app.solvers.kernels.core.rng import hash_uniform
from app.solvers.kernels.jit import hot, inline
from app.solvers.kernels.protection.rules import Rules


class Trees(NamedTuple):
    """By tree and node."""

    up: IntTable  # the arc to the parent, or -1
    load: IntTable  # the destinations whose path has this node
    served: IntTable  # whether this destination has its path


class Router(NamedTuple):
    """The marks equal `stamp` on the failures that break the other path of the destination at hand."""

    paths: Paths
    delay: Floats  # by node, along `paths`
    cost: Floats
    marks: Ints  # by failure
    stamp: Ints


class ArcWeighting(NamedTuple):
    """An arc's weight: its `guide`, varied by `noise`, times `former_factor` if it was in `former`, plus delay."""

    guide: FloatTable  # by tree and arc
    former: IntTable
    former_factor: float
    either_tree: bool  # whether the other tree's former arcs count too
    noise: float
    noise_seed: int
    delay_weight: float
    taken_factor: float  # for what the other tree holds; infinite, unless the caller then ejects that tree's paths
    follows: bool  # whether a former path is taken again, with no search, if it is still allowed


@inline
def withdraw(graph: Graph, rules: Rules, trees: Trees, tree: int, destination: int) -> float:
    """Takes a destination's path out of one tree, and returns the cost that this frees."""
    node, freed = destination, 0.0
    trees.served[tree, destination] = 0
    while trees.up[tree, node] >= 0:
        arc = trees.up[tree, node]
        trees.load[tree, node] -= 1
        if trees.load[tree, node] == 0:
            trees.up[tree, node] = -1
            freed += rules.cost[tree, arc]
        node = graph.head[arc]
    return freed


@inline
def serve(graph: Graph, trees: Trees, tree: int, destination: int) -> None:
    """Counts the path that `up` gives a destination."""
    node = destination
    trees.served[tree, destination] = 1
    while trees.up[tree, node] >= 0:
        trees.load[tree, node] += 1
        node = graph.head[trees.up[tree, node]]


@inline
def _mark(graph: Graph, rules: Rules, router: Router, up: Ints, destination: int) -> None:
    node = destination
    while up[node] >= 0:
        for at in range(rules.first_failure[up[node]], rules.first_failure[up[node] + 1]):
            router.marks[rules.failures[at]] = router.stamp[0]
        node = graph.head[up[node]]
    for at in range(rules.first_waived[destination], rules.first_waived[destination + 1]):
        router.marks[rules.waived[at]] = 0


@inline
def _is_disjoint(rules: Rules, router: Router, arc: int) -> bool:
    disjoint = True
    for at in range(rules.first_failure[arc], rules.first_failure[arc + 1]):
        disjoint &= router.marks[rules.failures[at]] != router.stamp[0]
    return disjoint


@inline
def is_taken(graph: Graph, rules: Rules, other_up: Ints, node: int, arc: int) -> bool:
    """Whether the other tree holds the arc from `node`, its link or its head, and may not share that."""
    head = graph.head[arc]
    holds_link = other_up[node] == arc or (not rules.trees_share_links and other_up[head] == graph.twin[arc])
    if holds_link and not rules.shareable_links[graph.link[arc]]:
        return True
    return bool(other_up[head] >= 0 and not rules.shareable_nodes[head])


@inline
def _follow_former(
    graph: Graph, rules: Rules, trees: Trees, router: Router, former: Ints, tree: int, destination: int
) -> tuple[float, int]:
    """The cost of joining the tree by former arcs, which is infinite if the rules forbid that; and the work."""
    up, node, cost, delay, work = trees.up[tree], destination, 0.0, 0.0, 0
    while node != rules.roots[tree]:
        arc = up[node]
        if arc < 0:
            arc = former[node]
            if arc < 0 or is_taken(graph, rules, trees.up[1 - tree], node, arc):
                return np.inf, work
            cost += rules.cost[tree, arc]
        if not _is_disjoint(rules, router, arc):
            return np.inf, work
        node, delay, work = graph.head[arc], delay + graph.delay[arc], work + 1
    return cost if delay <= rules.max_delay else np.inf, work


@hot
def route(
    graph: Graph,
    rules: Rules,
    trees: Trees,
    router: Router,
    weighting: ArcWeighting,
    tree: int,
    destination: int,
    max_cost: float,
) -> tuple[float, int]:
    """Gives a destination its path in one tree. Returns the cost added, and the work.

    The cost is infinite if it found no path within `max_cost`.
    """
    paths, up, other_up, root = router.paths, trees.up[tree], trees.up[1 - tree], rules.roots[tree]
    guide, from_root = weighting.guide[tree], rules.from_root[tree]
    router.stamp[0] += 1
    if trees.served[1 - tree, destination] and rules.is_protected[destination]:
        _mark(graph, rules, router, other_up, destination)
    work = 4
    if weighting.follows:
        added, spent = _follow_former(graph, rules, trees, router, weighting.former[tree], tree, destination)
        node, work = destination, work + spent
        if added < np.inf and added <= max_cost:
            while up[node] < 0 and node != root:
                up[node] = weighting.former[tree, node]
                node = graph.head[up[node]]
            serve(graph, trees, tree, destination)
            return added, work
    reset(paths)
    reach(paths, destination, 0.0, -1)
    router.delay[destination], router.cost[destination] = 0.0, 0.0
    while paths.heap.size[0]:
        node = pop(paths.heap)
        if up[node] >= 0 or node == root:
            # A node of the tree has one path to the source: it ends the search, or is a dead end.
            above, delay = node, router.delay[node]
            while up[above] >= 0 and _is_disjoint(rules, router, up[above]):
                delay, above, work = delay + graph.delay[up[above]], graph.head[up[above]], work + 1
            if above != root or delay > rules.max_delay:
                continue
            added = router.cost[node]
            while paths.via[node] >= 0:
                arc, node = paths.via[node], tail(graph, paths.via[node])
                up[node] = arc
            serve(graph, trees, tree, destination)
            return added, work
        work += graph.first[node + 1] - graph.first[node] + 2
        for arc in range(graph.first[node], graph.first[node + 1]):
            head, delay = graph.head[arc], router.delay[node] + graph.delay[arc]
            cost = router.cost[node] + rules.cost[tree, arc]
            if guide[arc] == np.inf or cost > max_cost or paths.distance[head] <= paths.distance[node]:
                continue
            if delay + from_root[head] > rules.max_delay:
                continue
            weight = guide[arc] * (1 + weighting.noise * (2 * hash_uniform(weighting.noise_seed + graph.link[arc]) - 1))
            if weighting.former[tree, node] == arc or (
                weighting.either_tree and weighting.former[1 - tree, node] == arc
            ):
                weight *= weighting.former_factor
            if is_taken(graph, rules, other_up, node, arc):
                if weighting.taken_factor == np.inf:
                    continue
                weight *= weighting.taken_factor
            weight += paths.distance[node] + weighting.delay_weight * graph.delay[arc]
            if weight < paths.distance[head] and _is_disjoint(rules, router, arc):
                router.delay[head], router.cost[head] = delay, cost
                reach(paths, head, weight, arc)
    return np.inf, work
