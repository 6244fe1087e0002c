"""Proximal subgradient steps on the multipliers of `multipliers.py`.

A step needs only good paths, not the cheapest. So a few Bellman-Ford sweeps, for all destinations at once in vector
instructions, take the place of a run of Dijkstra's algorithm for each. `reduced_costs.py` computes the exact bound.
The sweeps alternate as in Yen, "An algorithm for finding shortest routes from all source nodes to a given destination
in general networks".
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, Ints
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.jit import hot, inline, kernel
from app.solvers.kernels.protection.labels import Fronts, Leg, settle_labels
from app.solvers.kernels.protection.multipliers import (
    Lanes,
    LaneTable,
    Multipliers,
    Relaxed,
    arc_capacity,
    price_terms,
    priced_cost,
)
from app.solvers.kernels.protection.rules import Rules
from app.solvers.kernels.protection.vectors import WIDTH, broadcast, if_less, load, maximum, minimum, store, total

# Every arc weighs this much more, so that a walk down the distances meets no cycle.
LEAST_WEIGHT = 1e-4
_SWEEPS = 9
_MOMENTUM = 0.88
_FORGOTTEN = 0.06  # a recency below which a step would hardly move anything
_USAGE_RATE = 0.05
_PRICE_STEP, _FAILURE_STEP, _DELAY_STEP = 1.1, 0.3, 4.0  # relative to a share's


class StepWorkspace(NamedTuple):
    distances: LaneTable  # by node
    moved: Lanes
    path: Ints
    fronts: Fronts
    weight: Floats  # by arc
    cost_to_go: Floats  # by node


@hot
def _sweep(graph: Graph, relaxed: Relaxed, multipliers: Multipliers, tree: int, root: int, distances: LaneTable) -> int:
    """Upper bounds on the distances to the root, exact for paths that seldom turn back. Returns the work."""
    weights, prices, order = multipliers.weights[tree], multipliers.delay_prices[tree], relaxed.sweep_order[tree]
    lanes = len(prices)
    for node in range(len(distances)):
        for k in range(0, lanes, WIDTH):
            store(distances, node * lanes + k, broadcast(0.0 if node == root else np.inf))
    for sweep in range(_SWEEPS):
        for signed in order[len(order) // 2 :] if sweep % 2 else order[: len(order) // 2]:
            arc = np.uint64(signed)  # which spares the test for a negative index
            own, beyond, row = relaxed.tails[arc] * lanes, graph.head[arc] * lanes, signed * lanes
            delay, k = broadcast(relaxed.relative_delay[arc]), 0
            while k < lanes:
                through = load(distances, beyond + k) + (load(weights, row + k) + load(prices, k) * delay)
                store(distances, own + k, minimum(load(distances, own + k), through))
                k += WIDTH
    return _SWEEPS * len(order) * (32 + lanes) // 256


@hot
def _find_path(
    graph: Graph,
    rules: Rules,
    relaxed: Relaxed,
    multipliers: Multipliers,
    workspace: StepWorkspace,
    tree: int,
    k: int,
    delay_step: float,
) -> tuple[int, int]:
    """Fills `path` down the distances. Returns its length, or -1 if there is none, and the work.

    A late path raises the price of delay. If `delay_step` is 0, labels find a path in time instead.
    """
    distances, path, root, weights = workspace.distances, workspace.path, rules.roots[tree], multipliers.weights[tree]
    node, length, delay, price = relaxed.destinations[k], 0, 0.0, multipliers.delay_prices[tree, k]
    while node != root and length < len(path) and distances[node, k] < np.inf:
        least = np.inf
        for arc in range(graph.first[node], graph.first[node + 1]):
            through = distances[graph.head[arc], k] + weights[arc, k] + price * relaxed.relative_delay[arc]
            if through < least:
                least, path[length] = through, arc
        node, delay, length = graph.head[path[length]], delay + relaxed.relative_delay[path[length]], length + 1
    multipliers.delay_prices[tree, k] = max(0.0, price + delay_step * (min(delay, 2.0) - 1))
    if node == root and (delay <= 1 or delay_step > 0):
        return length, 2 * length
    start = relaxed.destinations[k]
    for node in range(len(distances)):
        workspace.cost_to_go[node] = min(distances[node, k], distances[start, k]) if length else 0.0
    for arc in range(len(weights)):
        workspace.weight[arc] = weights[arc, k]
    to_root = relaxed.to_root[tree]
    leg = Leg(workspace.weight, relaxed.delay, start, root, workspace.cost_to_go, to_root, rules.max_delay, np.inf)
    work = settle_labels(graph, leg, workspace.fronts)[1] + len(weights) // 4
    label, length = workspace.fronts.fastest[root], 0
    while label > 0:
        path[length], label, length = (
            workspace.fronts.labels.via[label],
            workspace.fronts.labels.previous[label],
            length + 1,
        )
    return length or -1, work


@inline
def _count(graph: Graph, multipliers: Multipliers, tree: int, arc: int, k: int) -> None:
    multipliers.directions[tree, arc, k] += 1 - _MOMENTUM
    multipliers.recency[tree, arc] = 1.0
    if len(multipliers.failure_usage):
        for failure in (graph.link[arc], len(graph.arc_of) + graph.head[arc]):
            multipliers.failure_usage[failure, k] += 1 - _MOMENTUM
            if multipliers.failure_usage[failure, k] > 0:
                multipliers.failure_recency[failure] = 1.0


@inline
def _above(values: Lanes, threshold: float) -> tuple[float, float]:
    """The sum and the count of the values above `threshold`."""
    sums = counts = broadcast(0.0)
    for k in range(0, len(values), WIDTH):
        sums = sums + if_less(broadcast(threshold), load(values, k), load(values, k))
        counts = counts + if_less(broadcast(threshold), load(values, k), broadcast(1.0))
    return total(sums), total(counts)


@inline
def _threshold(values: Lanes, cost: float, at_most: float) -> float:
    """The amount to take off each of `values`, down to 0 at most, so that their sum falls to `cost`."""
    threshold, before = 0.0, np.inf
    while threshold < at_most:
        above, count = _above(values, threshold)
        if above <= cost or count >= before:
            break
        threshold, before = (above - cost) / count, count
    return min(threshold, at_most)


@inline
def _step_shares(
    relaxed: Relaxed, multipliers: Multipliers, workspace: StepWorkspace, tree: int, arc: int, cost: float, step: float
) -> float:
    """Moves an arc's shares along their directions, and lowers all by one amount towards a sum of `cost`.

    That amount over `step` is how much of the arc the tree buys, which is returned.
    """
    shares, directions, moved = multipliers.shares[tree, arc], multipliers.directions[tree, arc], workspace.moved
    paid = zero = broadcast(0.0)
    for k in range(0, len(moved), WIDTH):
        direction = load(directions, k)
        share = load(shares, k) + broadcast(step) * direction
        store(shares, k, share)
        store(moved, k, if_less(share, broadcast(np.inf), share))
        store(directions, k, if_less(broadcast(1e-3), direction, direction * broadcast(_MOMENTUM)))
    threshold = _threshold(moved, cost, step * arc_capacity(relaxed, arc))
    for k in range(0, len(moved), WIDTH):
        store(shares, k, maximum(load(shares, k) - broadcast(threshold), zero))
        paid = paid + maximum(load(moved, k) - broadcast(threshold), zero)
    multipliers.paid[tree, arc] = total(paid)
    return threshold / step


@inline
def _set_weights(graph: Graph, multipliers: Multipliers, tree: int, arc: int) -> None:
    weights, shares, prices = multipliers.weights[tree, arc], multipliers.shares[tree, arc], multipliers.failure_prices
    of_link, of_head = graph.link[arc] * len(weights), (len(graph.arc_of) + graph.head[arc]) * len(weights)
    for k in range(0, len(weights), WIDTH):
        weight = load(shares, k) + broadcast(LEAST_WEIGHT)
        store(weights, k, weight + load(prices, of_link + k) + load(prices, of_head + k) if len(prices) else weight)


@hot
def _step_failure_prices(relaxed: Relaxed, multipliers: Multipliers, step: float) -> int:
    """A recency stays above 0 for one step longer than any of its prices, so that the weights follow."""
    zero, capacity, work = broadcast(0.0), broadcast(len(relaxed.cost) / 2), 0
    for failure in range(len(multipliers.failure_prices)):
        if multipliers.failure_recency[failure]:
            prices, usages, former = multipliers.failure_prices[failure], multipliers.failure_usage[failure], zero
            for k in range(0, len(prices), WIDTH):
                price, usage = load(prices, k), load(usages, k)
                former = former + price
                store(prices, k, maximum(price + broadcast(step) * (usage - capacity), zero))
                store(usages, k, if_less(broadcast(1e-3), maximum(usage, zero - usage), usage * broadcast(_MOMENTUM)))
            recency = 1.0 if total(former) > 0 else multipliers.failure_recency[failure] * _MOMENTUM
            multipliers.failure_recency[failure] = recency if recency > _FORGOTTEN else 0.0
            work += 2
    return work


@hot
def _step(graph: Graph, relaxed: Relaxed, multipliers: Multipliers, workspace: StepWorkspace, step: float) -> int:
    work = _step_failure_prices(relaxed, multipliers, step * _FAILURE_STEP)
    recency, failure_recency, price_step = multipliers.recency, multipliers.failure_recency, step * _PRICE_STEP
    for tree in range(len(relaxed.cost)):
        for arc in range(len(graph.head)):
            cost, bought = priced_cost(graph, relaxed, multipliers, tree, arc), 0.0
            is_changed = recency[tree, arc] > _FORGOTTEN or multipliers.paid[tree, arc] > cost * (1 + 1e-5)
            if is_changed:
                recency[tree, arc] *= _MOMENTUM
                bought = _step_shares(relaxed, multipliers, workspace, tree, arc, cost, step * relaxed.step_scale[arc])
                multipliers.group_usage[relaxed.group[arc]] += bought
                multipliers.parent_usage[tree, relaxed.tails[arc]] += bought
                work += 5 + len(workspace.moved) // 4
            if len(failure_recency):
                is_changed |= (
                    failure_recency[graph.link[arc]] + failure_recency[len(graph.arc_of) + graph.head[arc]] > 0
                )
            if is_changed:
                _set_weights(graph, multipliers, tree, arc)
            multipliers.usage[tree, arc] += _USAGE_RATE * (bought - multipliers.usage[tree, arc])
        prices, usage = multipliers.parent_prices[tree], multipliers.parent_usage[tree]
        for node in range(len(prices)):
            prices[node], usage[node] = max(0.0, prices[node] + price_step * (usage[node] - 1)), 0.0
    prices, usage = multipliers.group_prices, multipliers.group_usage
    for group in range(len(prices)):
        excess = usage[group] - relaxed.group_capacity[group]
        prices[group], usage[group] = max(0.0, prices[group] + price_step * excess), 0.0
    return work + multipliers.paid.size // 2


@kernel
def subgradient_steps(
    graph: Graph,
    rules: Rules,
    relaxed: Relaxed,
    multipliers: Multipliers,
    workspace: StepWorkspace,
    steps: Floats,
    uses_labels: bool,
) -> tuple[float, int]:
    """One step for each size in `steps`. Returns an estimate of the bound on the computed trees, and the work."""
    estimate, work = 0.0, 0
    for index in range(len(steps)):
        estimate, delay_step = 0.0, 0.0 if uses_labels else steps[index] * _DELAY_STEP
        for tree in range(len(relaxed.cost)):
            weights = multipliers.weights[tree]
            work += _sweep(graph, relaxed, multipliers, tree, rules.roots[tree], workspace.distances)
            for k in range(len(relaxed.destinations)):
                if rules.needs[tree, relaxed.destinations[k]]:
                    length, spent = _find_path(graph, rules, relaxed, multipliers, workspace, tree, k, delay_step)
                    work += spent
                    if length < 0:
                        return np.inf, work
                    for arc in workspace.path[:length]:
                        estimate += weights[arc, k] - LEAST_WEIGHT
                        _count(graph, multipliers, tree, arc, k)
        if index == len(steps) - 1:
            estimate -= price_terms(graph, relaxed, multipliers)
        work += _step(graph, relaxed, multipliers, workspace, steps[index])
    return estimate, work
