"""Routing one destination in one tree of a pair, disjoint from its path in the other tree.

It takes one run of Dijkstra's algorithm. That keeps one label for each node, so under a delay bound it may miss a path.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, Ints, IntTable
from app.solvers.kernels.core.graph import Graph, tail
from app.solvers.kernels.core.heap import pop
from app.solvers.kernels.core.paths import Paths, reach, reset
from app.solvers.kernels.core.rng import hash_uniform
from app.solvers.kernels.jit import hot, inline


class Rules(NamedTuple):
    source: int
    destinations: Ints
    trees_share_links: bool
    paths_share_nodes: bool
    shareable: Flags  # by node: whether both trees may hold it
    max_delay: float
    from_source: Floats  # the least delay
    first_risk: Ints  # by link: where its shared-risk groups begin in `risks`
    risks: Ints
    kept: IntTable  # by tree and node: the arc to the parent if it must stay, or -1


class Trees(NamedTuple):
    """By tree and node."""

    up: IntTable  # the arc to the parent, or -1
    load: IntTable  # the destinations whose path has this node
    served: IntTable  # whether this destination has its path


class Router(NamedTuple):
    """The marks equal `stamp` on what the other path of the destination at hand uses."""

    paths: Paths
    delay: Floats  # by node, along `paths`
    link_marks: Ints
    node_marks: Ints
    risk_marks: Ints
    stamp: Ints


class ArcWeighting(NamedTuple):
    """An arc's weight: its cost, varied by `noise`, times `former_factor` if it was in `former`, plus delay."""

    former: IntTable
    former_factor: float
    noise: float
    noise_seed: int
    delay_weight: float


@inline
def withdraw(graph: Graph, trees: Trees, tree: int, destination: int) -> float:
    """Takes a destination's path out of one tree, and returns the cost that this frees."""
    node, freed = destination, 0.0
    trees.served[tree, destination] = 0
    while trees.up[tree, node] >= 0:
        arc = trees.up[tree, node]
        trees.load[tree, node] -= 1
        if trees.load[tree, node] == 0:
            trees.up[tree, node] = -1
            freed += graph.cost[arc]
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
def _mark(graph: Graph, rules: Rules, router: Router, up: Ints, node: int) -> None:
    while up[node] >= 0:
        link, node = graph.link[up[node]], graph.head[up[node]]
        router.link_marks[link] = router.stamp[0]
        if not rules.paths_share_nodes and node != rules.source:
            router.node_marks[node] = router.stamp[0]
        for risk in range(rules.first_risk[link], rules.first_risk[link + 1]):
            router.risk_marks[rules.risks[risk]] = router.stamp[0]


@inline
def _is_disjoint(graph: Graph, rules: Rules, router: Router, arc: int) -> bool:
    link, stamp = graph.link[arc], router.stamp[0]
    disjoint: bool = router.link_marks[link] != stamp and router.node_marks[graph.head[arc]] != stamp
    for risk in range(rules.first_risk[link], rules.first_risk[link + 1]):
        disjoint &= router.risk_marks[rules.risks[risk]] != stamp
    return disjoint


@hot
def route(
    graph: Graph, rules: Rules, trees: Trees, router: Router, weighting: ArcWeighting, tree: int, destination: int
) -> tuple[float, int]:
    """Gives a destination its path in one tree. Returns the cost added, infinite if it found no path, and the work."""
    paths, up, other_up = router.paths, trees.up[tree], trees.up[1 - tree]
    router.stamp[0] += 1
    if trees.served[1 - tree, destination]:
        _mark(graph, rules, router, other_up, destination)
    reset(paths)
    reach(paths, destination, 0.0, -1)
    router.delay[destination], work = 0.0, 4
    while paths.heap.size[0]:
        node = pop(paths.heap)
        if up[node] >= 0 or node == rules.source:
            # A node of the tree has one path to the source: it ends the search, or is a dead end.
            above, delay = node, router.delay[node]
            while up[above] >= 0 and _is_disjoint(graph, rules, router, up[above]):
                delay, above, work = delay + graph.delay[up[above]], graph.head[up[above]], work + 1
            if above != rules.source or delay > rules.max_delay:
                continue
            added = 0.0
            while paths.via[node] >= 0:
                arc, node = paths.via[node], tail(graph, paths.via[node])
                up[node], added = arc, added + graph.cost[arc]
            serve(graph, trees, tree, destination)
            return added, work
        work += graph.first[node + 1] - graph.first[node] + 2
        for arc in range(graph.first[node], graph.first[node + 1]):
            head, delay = graph.head[arc], router.delay[node] + graph.delay[arc]
            taken = other_up[node] == arc or (not rules.trees_share_links and other_up[head] == graph.twin[arc])
            taken |= other_up[head] >= 0 and not rules.shareable[head]
            if (
                taken
                or delay + rules.from_source[head] > rules.max_delay
                or not _is_disjoint(graph, rules, router, arc)
            ):
                continue
            weight = graph.cost[arc] * (
                1 + weighting.noise * (2 * hash_uniform(weighting.noise_seed + graph.link[arc]) - 1)
            )
            if weighting.former[tree, node] == arc:
                weight *= weighting.former_factor
            weight += paths.distance[node] + weighting.delay_weight * graph.delay[arc]
            if weight < paths.distance[head]:
                router.delay[head] = delay
                reach(paths, head, weight, arc)
    return np.inf, work
