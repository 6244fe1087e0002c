"""Reduced-cost fixing for a protected pair: the arcs that a commodity's path cannot use in any cheap pair.

Each share is first lowered as far as leaves its commodity's path no cheaper. What is then unpaid of an arc's priced
cost is its reduced cost. A pair costs at least the Lagrangian bound, plus what one of its paths costs more than the
cheapest, plus the reduced costs along that path. Labels from both ends give the least such sum through each arc.
"""

import numpy as np

from app.model.arrays import FloatTable
from app.solvers.kernels.core.graph import Graph, tail
from app.solvers.kernels.jit import hot, kernel
from app.solvers.kernels.protection.labels import Fronts, Leg, least_cost, settle_labels
from app.solvers.kernels.protection.lagrangian import Multipliers, Relaxed, failure_price, price_terms, priced_cost
from app.solvers.kernels.protection.rules import Rules


@hot
def _needed_weight(graph: Graph, leg: Leg, fronts: Fronts, radius: float, arc: int) -> float:
    """The least weight of `arc` at which it shortens no path of the search."""
    label, head, needed = fronts.fastest[tail(graph, arc)], graph.head[arc], 0.0
    while label >= 0:
        later = fronts.labels.lateness[label] + leg.delay[arc]
        if later + leg.delay_to_go[head] <= leg.max_delay:
            needed = max(needed, least_cost(fronts, head, later, radius) - fronts.labels.cost[label])
        label = fronts.labels.cheaper[label]
    return needed


@hot
def _least_through(graph: Graph, leg: Leg, near: Fronts, far: Fronts, arc: int) -> float:
    label, least = near.fastest[tail(graph, arc)], np.inf
    while label >= 0:
        left = leg.max_delay * (1 + 1e-12) - near.labels.lateness[label] - leg.delay[arc]
        least = min(least, near.labels.cost[label] + leg.weight[arc] + least_cost(far, graph.head[arc], left, np.inf))
        label = near.labels.cheaper[label]
    return least


@kernel
def fix_arcs(
    graph: Graph,
    rules: Rules,
    relaxed: Relaxed,
    multipliers: Multipliers,
    near: Fronts,
    far: Fronts,
    to_destination: FloatTable,
    cutoff: float,
) -> int:
    """Makes a share infinite where every pair that needs it costs more than `cutoff`. Returns the work done.

    `to_destination`, by destination and node, is the least delay.
    """
    trees, count, arcs = len(relaxed.cost), len(relaxed.destinations), len(graph.head)
    shares, lowered, reduced = multipliers.shares, np.zeros(multipliers.shares.shape), np.empty((trees, arcs))
    weight, back_weight, back_delay = np.empty(arcs), np.empty(arcs), np.empty(arcs)
    zeros = np.zeros(len(graph.first) - 1)
    cheapest, paths, work = np.zeros(len(shares)), 0.0, 0
    for tree in range(trees):
        for arc in range(arcs):
            reduced[tree, arc] = max(priced_cost(graph, relaxed, multipliers, tree, arc), multipliers.paid[tree, arc])
            back_delay[arc] = relaxed.delay[graph.twin[arc]]
    for is_fixing in (False, True):
        slack = cutoff - (paths * (1 - 1e-12) - price_terms(graph, relaxed, multipliers) * (1 + 1e-12)) * 2 / trees
        for commodity in range(len(shares)):
            tree, k = commodity // count, commodity % count
            start, root = relaxed.destinations[k], rules.roots[tree]
            if not rules.needs[tree, start]:
                continue
            for arc in range(arcs):
                share = shares[commodity, arc]
                if is_fixing and share < np.inf:
                    share = lowered[commodity, arc] + max(reduced[tree, arc], 0.0)
                weight[arc] = back_weight[graph.twin[arc]] = share + failure_price(graph, multipliers, k, arc)
            end, limit = (-1, cheapest[commodity] + slack) if is_fixing else (root, np.inf)
            leg = Leg(weight, relaxed.delay, start, end, zeros, relaxed.to_root[tree], rules.max_delay, limit)
            radius, spent = settle_labels(graph, leg, near)
            work += 2 * (spent + arcs)
            if not is_fixing:
                if radius == np.inf:
                    return work
                cheapest[commodity], paths = radius, paths + radius
                for arc in range(arcs):
                    if shares[commodity, arc] < np.inf:
                        needed = _needed_weight(graph, leg, near, radius, arc) - failure_price(
                            graph, multipliers, k, arc
                        )
                        lowered[commodity, arc] = min(max(needed, 0.0), shares[commodity, arc])
                        reduced[tree, arc] -= lowered[commodity, arc]
                continue
            back = Leg(
                back_weight, back_delay, root, -1, zeros, to_destination[k], rules.max_delay * (1 + 1e-12), limit
            )
            if min(radius, settle_labels(graph, back, far)[0]) > limit:  # or else the labels ran out
                for arc in range(arcs):
                    if _least_through(graph, leg, near, far, arc) > limit:
                        shares[commodity, arc] = np.inf
    for tree in range(trees):
        for arc in range(arcs):
            multipliers.paid[tree, arc] = 0.0
            for commodity in range(tree * count, (tree + 1) * count):
                multipliers.paid[tree, arc] += shares[commodity, arc] if shares[commodity, arc] < np.inf else 0.0
    return work
