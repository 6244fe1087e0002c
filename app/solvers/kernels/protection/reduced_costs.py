"""The exact Lagrangian bound on a pair, and the arcs that a commodity's path cannot use in any cheap pair.

For the latter, each share is first lowered as far as leaves its commodity's path no cheaper. What is then unpaid of an
arc's priced cost is its reduced cost. A pair costs at least the bound, plus what one of its paths costs more than the
cheapest, plus the reduced costs along that path. Labels from both ends give the least such sum through each arc.
"""

import numpy as np

from app.model.arrays import Floats, FloatTable
from app.solvers.kernels.core.graph import Graph, tail
from app.solvers.kernels.core.paths import shortest_paths
from app.solvers.kernels.jit import hot, kernel
from app.solvers.kernels.protection.labels import Fronts, Leg, least_cost, settle_labels
from app.solvers.kernels.protection.multipliers import Multipliers, Relaxed, failure_price, price_terms, priced_cost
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


@hot
def _bound(graph: Graph, relaxed: Relaxed, multipliers: Multipliers, paths: float) -> float:
    """On both trees, given the sum of the computed paths. It sums `paid` afresh, in double precision."""
    for tree in range(len(relaxed.cost)):
        for arc in range(len(graph.head)):
            paid = 0.0
            for share in multipliers.shares[tree, arc]:
                paid += np.float64(share) if share < np.inf else 0.0
            multipliers.paid[tree, arc] = paid
    # The margin is for rounding, in a difference of two sums that may both be far larger than it.
    return (paths * (1 - 1e-12) - price_terms(graph, relaxed, multipliers) * (1 + 1e-12)) * 2 / len(relaxed.cost)


@kernel
def lagrangian_bound(
    graph: Graph, rules: Rules, relaxed: Relaxed, multipliers: Multipliers, fronts: Fronts
) -> tuple[float, int]:
    """The bound at these multipliers, and the work."""
    arcs, paths, work = len(graph.head), 0.0, 0
    weight, back_weight = np.empty(arcs), np.empty(arcs)
    for tree in range(len(relaxed.cost)):
        for k in range(len(relaxed.destinations)):
            start, root = relaxed.destinations[k], rules.roots[tree]
            if rules.needs[tree, start]:
                for arc in range(arcs):
                    weight[arc] = np.float64(multipliers.shares[tree, arc, k]) + failure_price(
                        graph, multipliers, arc, k
                    )
                    back_weight[graph.twin[arc]] = weight[arc]
                to_go = shortest_paths(graph, back_weight, rules.roots[tree : tree + 1], np.zeros(1))[0]
                cost, spent = to_go[start], 0
                if rules.max_delay < np.inf and cost < np.inf:
                    leg = Leg(weight, relaxed.delay, start, root, to_go, relaxed.to_root[tree], rules.max_delay, np.inf)
                    cost, spent = settle_labels(graph, leg, fronts)
                paths, work = paths + cost, work + spent + 2 * arcs
    return _bound(graph, relaxed, multipliers, paths), work


@hot
def _lower_shares(
    graph: Graph, multipliers: Multipliers, leg: Leg, fronts: Fronts, radius: float, tree: int, k: int, lowered: Floats
) -> None:
    for arc in range(len(lowered)):
        needed = _needed_weight(graph, leg, fronts, radius, arc) - failure_price(graph, multipliers, arc, k)
        share = np.float64(multipliers.shares[tree, arc, k])
        lowered[arc] = min(max(needed, 0.0), share) if share < np.inf else 0.0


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
    trees, count, arcs, shares = len(relaxed.cost), len(relaxed.destinations), len(graph.head), multipliers.shares
    lowered, cheapest, unneeded = np.zeros((trees, count, arcs)), np.zeros((trees, count)), np.zeros((trees, arcs))
    weight, back_weight, back_delay = np.empty(arcs), np.empty(arcs), np.empty(arcs)
    zeros, paths, slack, work = np.zeros(len(graph.first) - 1), 0.0, 0.0, 0
    for arc in range(arcs):
        back_delay[arc] = relaxed.delay[graph.twin[arc]]
    for is_fixing in (False, True):
        for commodity in range(trees * count):
            tree, k = commodity // count, commodity % count
            start, root, max_delay = relaxed.destinations[k], rules.roots[tree], rules.max_delay
            if not rules.needs[tree, start]:
                continue
            for arc in range(arcs):
                share = np.float64(shares[tree, arc, k])
                if is_fixing and share < np.inf:
                    unpaid = priced_cost(graph, relaxed, multipliers, tree, arc) - multipliers.paid[tree, arc]
                    share = lowered[tree, k, arc] + max(unpaid, 0.0) + unneeded[tree, arc]
                weight[arc] = back_weight[graph.twin[arc]] = share + failure_price(graph, multipliers, arc, k)
            end, limit = (-1, cheapest[tree, k] + slack) if is_fixing else (root, np.inf)
            leg = Leg(weight, relaxed.delay, start, end, zeros, relaxed.to_root[tree], max_delay, limit)
            radius, spent = settle_labels(graph, leg, near)
            work += 2 * (spent + arcs)
            if is_fixing:
                back = Leg(back_weight, back_delay, root, -1, zeros, to_destination[k], max_delay * (1 + 1e-12), limit)
                if min(radius, settle_labels(graph, back, far)[0]) > limit:  # or else the labels ran out
                    for arc in range(arcs):
                        if _least_through(graph, leg, near, far, arc) > limit:
                            shares[tree, arc, k] = multipliers.weights[tree, arc, k] = np.inf
            elif radius == np.inf:
                return work
            else:
                cheapest[tree, k], paths = radius, paths + radius
                _lower_shares(graph, multipliers, leg, near, radius, tree, k, lowered[tree, k])
                for arc in range(arcs):
                    if shares[tree, arc, k] < np.inf:
                        unneeded[tree, arc] += np.float64(shares[tree, arc, k]) - lowered[tree, k, arc]
        slack = cutoff - _bound(graph, relaxed, multipliers, paths)
    return work
