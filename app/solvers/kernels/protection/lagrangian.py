"""Lagrangian bound for a protected pair, by proximal subgradient steps.

A commodity is one destination's path in one tree. Relaxing all that ties the paths together leaves one
delay-constrained shortest path for each. The multipliers are:

| multiplier | relaxes |
| --- | --- |
| a commodity's share of an arc | a path uses only its tree's arcs |
| a group's price | the trees together use at most one arc of the group: an arc, a link, or a node's arcs |
| a node's price in a tree | it has one parent |
| a destination's price for a link or node | at most one of its two paths uses that |

Where the trees are interchangeable, equal multipliers for both lose nothing. Only one tree is then computed, with half
of each capacity. The bound holds for any multipliers that are not negative.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, FloatTable, Ints
from app.solvers.kernels.core.graph import Graph, tail
from app.solvers.kernels.core.heap import pop
from app.solvers.kernels.core.paths import Paths, reach, reset
from app.solvers.kernels.jit import hot, inline, kernel
from app.solvers.kernels.protection.labels import Fronts, Leg, settle_labels
from app.solvers.kernels.protection.rules import Rules


class Relaxed(NamedTuple):
    """The problem. Commodity `tree * len(destinations) + k` is the path of `destinations[k]`."""

    destinations: Ints
    cost: FloatTable  # by computed tree and arc
    delay: Floats  # by arc; 0 if there is no bound
    to_root: FloatTable  # by tree and node: the least delay
    group: Ints  # by arc
    group_capacity: Floats
    scale: Floats  # by arc: of its steps
    tuning: Floats


class Multipliers(NamedTuple):
    """Each direction is a moving average of subgradients."""

    shares: FloatTable  # by commodity and arc; infinite if that path cannot use the arc
    directions: FloatTable
    paid: FloatTable  # by tree and arc: the sum of its finite shares
    recency: FloatTable  # by tree and arc: decays from 1 after a path uses it
    usage: FloatTable  # by tree and arc: roughly, a fractional tree
    group_prices: Floats
    group_usage: Floats
    parent_prices: FloatTable  # by tree and node
    parent_usage: FloatTable
    failure_prices: FloatTable  # by destination, and link or node; no rows if they would add nothing
    failure_usage: FloatTable  # minus infinity for what both paths may use


class PathSearch(NamedTuple):
    paths: Paths
    fronts: Fronts
    weight: Floats  # by arc
    cost_to_go: Floats  # by node


@inline
def priced_cost(graph: Graph, relaxed: Relaxed, multipliers: Multipliers, tree: int, arc: int) -> float:
    prices = multipliers.group_prices[relaxed.group[arc]] + multipliers.parent_prices[tree, tail(graph, arc)]
    return float(relaxed.cost[tree, arc] + prices)


@inline
def failure_price(graph: Graph, multipliers: Multipliers, k: int, arc: int) -> float:
    prices = multipliers.failure_prices
    return prices[k, graph.link[arc]] + prices[k, len(graph.arc_of) + graph.head[arc]] if len(prices) else 0.0


@inline
def _count(graph: Graph, relaxed: Relaxed, multipliers: Multipliers, tree: int, k: int, arc: int) -> None:
    multipliers.directions[tree * len(relaxed.destinations) + k, arc] += 1 - relaxed.tuning[0]
    multipliers.recency[tree, arc] = 1.0
    if len(multipliers.failure_usage):
        multipliers.failure_usage[k, graph.link[arc]] += 1 - relaxed.tuning[0]
        multipliers.failure_usage[k, len(graph.arc_of) + graph.head[arc]] += 1 - relaxed.tuning[0]


@hot
def _cheapest_path(
    graph: Graph, rules: Rules, relaxed: Relaxed, multipliers: Multipliers, search: PathSearch, tree: int, k: int
) -> tuple[float, int]:
    """Adds a commodity's path to the directions. Returns a lower bound on its cost, and the work.

    Dijkstra's algorithm runs from the root. Only if its path is late do labels run back, guided by its distances.
    """
    paths, shares = search.paths, multipliers.shares[tree * len(relaxed.destinations) + k]
    root, destination, work = rules.roots[tree], relaxed.destinations[k], 0
    reset(paths)
    reach(paths, root, 0.0, -1)
    while paths.heap.size[0] and paths.heap.keys[0] < paths.distance[destination]:
        node = pop(paths.heap)
        work += graph.first[node + 1] - graph.first[node] + 2
        for out in range(graph.first[node], graph.first[node + 1]):
            arc = graph.twin[out]
            weight = shares[arc] + failure_price(graph, multipliers, k, arc)
            reach(paths, graph.head[out], paths.distance[node] + weight, arc)
    cost, node, delay = paths.distance[destination], destination, 0.0
    if cost == np.inf:
        return np.inf, work
    while node != root:
        delay, node = delay + relaxed.delay[paths.via[node]], graph.head[paths.via[node]]
    if delay <= rules.max_delay:
        node = destination
        while node != root:
            _count(graph, relaxed, multipliers, tree, k, paths.via[node])
            node = graph.head[paths.via[node]]
        return cost, work
    for node in range(len(search.cost_to_go)):
        search.cost_to_go[node] = min(paths.distance[node], cost)
    for arc in range(len(shares)):
        search.weight[arc] = shares[arc] + failure_price(graph, multipliers, k, arc)
    leg = Leg(
        search.weight,
        relaxed.delay,
        destination,
        root,
        search.cost_to_go,
        relaxed.to_root[tree],
        rules.max_delay,
        np.inf,
    )
    cost, spent = settle_labels(graph, leg, search.fronts)
    label = search.fronts.fastest[root]
    while label > 0:
        _count(graph, relaxed, multipliers, tree, k, search.fronts.labels.via[label])
        label = search.fronts.labels.previous[label]
    return cost, work + spent + len(shares) // 4


@inline
def arc_capacity(relaxed: Relaxed, arc: int) -> float:
    return float(min(1.0, relaxed.group_capacity[relaxed.group[arc]]))


@hot
def price_terms(graph: Graph, relaxed: Relaxed, multipliers: Multipliers) -> float:
    """What the prices, and the shares beyond an arc's priced cost, take off the bound for the computed trees."""
    total = 0.0
    for group in range(len(relaxed.group_capacity)):
        total += multipliers.group_prices[group] * relaxed.group_capacity[group]
    for tree in range(len(relaxed.cost)):
        for node in range(multipliers.parent_prices.shape[1]):
            total += multipliers.parent_prices[tree, node]
        for arc in range(len(graph.head)):
            excess = multipliers.paid[tree, arc] - priced_cost(graph, relaxed, multipliers, tree, arc)
            total += max(excess, 0.0) * arc_capacity(relaxed, arc)
    for k in range(len(multipliers.failure_prices)):
        for failure in range(multipliers.failure_prices.shape[1]):
            total += multipliers.failure_prices[k, failure] * len(relaxed.cost) / 2
    return total


@hot
def _step_shares(
    relaxed: Relaxed, multipliers: Multipliers, tree: int, arc: int, cost: float, step: float, moved: Floats
) -> float:
    """Moves an arc's shares along their directions, and lowers all by one amount towards a sum of `cost`.

    That amount over `step` is how much of the arc the tree buys, which is returned.
    """
    first, count, threshold = tree * len(moved), len(moved) + 1, 0.0
    for k in range(len(moved)):
        share = multipliers.shares[first + k, arc]
        moved[k] = share + step * multipliers.directions[first + k, arc] if share < np.inf else -1.0
        multipliers.directions[first + k, arc] *= relaxed.tuning[0]
    while True:
        total, above = 0.0, 0
        for value in moved:
            total += value if value > threshold else 0.0
            above += value > threshold
        if above == 0 or above >= count or total <= cost:
            break
        count, threshold = above, (total - cost) / above
    threshold, paid = min(threshold, step * arc_capacity(relaxed, arc)), 0.0
    for k in range(len(moved)):
        if moved[k] >= 0:
            multipliers.shares[first + k, arc] = max(0.0, moved[k] - threshold)
            paid += multipliers.shares[first + k, arc]
    multipliers.paid[tree, arc] = paid
    return threshold / step


@hot
def _step_prices(prices: Floats, usage: Floats, capacity: float, step: float, memory: float) -> None:
    for i in range(len(prices)):
        prices[i] = max(0.0, prices[i] + step * (usage[i] - capacity))
        usage[i] = usage[i] * memory if abs(usage[i]) > 1e-9 else 0.0


@hot
def _step(graph: Graph, relaxed: Relaxed, multipliers: Multipliers, step: float, moved: Floats) -> int:
    work, unit, momentum = 0, step * relaxed.tuning[1], relaxed.tuning[0]
    for tree in range(len(relaxed.cost)):
        for arc in range(len(graph.head)):
            cost, bought = priced_cost(graph, relaxed, multipliers, tree, arc), 0.0
            if multipliers.recency[tree, arc] > 0.02 or multipliers.paid[tree, arc] > cost * (1 + 1e-9):
                multipliers.recency[tree, arc] *= momentum
                bought = _step_shares(relaxed, multipliers, tree, arc, cost, step * relaxed.scale[arc], moved)
                multipliers.group_usage[relaxed.group[arc]] += bought
                multipliers.parent_usage[tree, tail(graph, arc)] += bought
                work += len(moved) // 2
            multipliers.usage[tree, arc] += relaxed.tuning[3] * (bought - multipliers.usage[tree, arc])
        _step_prices(multipliers.parent_prices[tree], multipliers.parent_usage[tree], 1.0, unit, 0.0)
    for group in range(len(relaxed.group_capacity)):
        excess = multipliers.group_usage[group] - relaxed.group_capacity[group]
        multipliers.group_prices[group] = max(0.0, multipliers.group_prices[group] + unit * excess)
        multipliers.group_usage[group] = 0.0
    for k in range(len(multipliers.failure_prices)):
        prices, usage = multipliers.failure_prices[k], multipliers.failure_usage[k]
        _step_prices(prices, usage, len(relaxed.cost) / 2, step * relaxed.tuning[2], momentum)
    return work + multipliers.paid.size + multipliers.failure_prices.size // 8


@kernel
def subgradient_steps(
    graph: Graph, rules: Rules, relaxed: Relaxed, multipliers: Multipliers, search: PathSearch, steps: Floats
) -> tuple[float, int]:
    """One step for each size in `steps`. Returns the best bound on the computed trees that it met, and the work."""
    moved, best, work = np.empty(len(relaxed.destinations)), -np.inf, 0
    for step in steps:
        paths = 0.0
        for tree in range(len(relaxed.cost)):
            for k in range(len(moved)):
                if rules.needs[tree, relaxed.destinations[k]]:
                    cost, spent = _cheapest_path(graph, rules, relaxed, multipliers, search, tree, k)
                    paths, work = paths + cost, work + spent
        # The margin is for rounding, in a difference of two sums that may both be far larger than it.
        best = max(best, paths * (1 - 1e-13) - price_terms(graph, relaxed, multipliers) * (1 + 1e-13))
        if best == np.inf:
            break
        work += _step(graph, relaxed, multipliers, step, moved)
    return best, work
