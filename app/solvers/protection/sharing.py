"""`allow_unprotected` where no pair shares only what every pair must: a heuristic that shares little more.

It starts from the pair that misses the fewest paths. Each missing path is the one that first exposes its destination
to the fewest failures, then shares the least with the other tree, and then costs the least.
"""

from dataclasses import replace

import numpy as np

from app.model.arrays import Floats, Ints, IntTable
from app.model.problems import Scheme
from app.model.solution import Pair, Status
from app.solvers.budget import Budget
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.kernels.core.constrained_paths import constrained_shortest_paths
from app.solvers.protection.rules import Protection
from app.solvers.protection.search import PairSearch

SHARES_MORE = (
    "No pair was found that keeps the scheme wherever the network allows it, so the trees share more. "
    "'exposed' lists what that puts at risk."
)
_WEAKER: dict[Scheme, Scheme] = {"link-disjoint": "arc-disjoint", "node-disjoint": "redundant"}
_LABELS_PER_ARC = 50


def least_shared(search: PairSearch, seed: int, budget: Budget, work: int) -> Pair:
    """For a search that found no pair, though every destination can be reached."""
    protection, problem = search.protection, search.problem
    starts = [search.fullest]
    if problem.scheme in _WEAKER:
        # The weaker scheme lets the trees share more, and still protects every destination.
        weaker = PairSearch(protection.changed(replace(problem, scheme=_WEAKER[problem.scheme])), seed, budget)
        with budget.reporting_to(None):
            weaker.run(WorkBudget(budget, work))
        starts.append(weaker.fullest if weaker.up is None else weaker.best_trees())
    completed = [_completed(protection, start.up.copy(), start.served) for start in starts if start is not None]
    best = min(completed, key=lambda up: (*_exposure(protection, up), protection.cost_of(up)))
    working, backup = map(protection.links_of, protection.in_roles(best))
    bound = search.single_tree_bounds(WorkBudget(budget, work)) + protection.fixed_cost
    return Pair(Status.FEASIBLE, working, backup, bound, warnings=(SHARES_MORE,))


def _failures_on(protection: Protection, up: Ints, node: int) -> set[int]:
    first, failures = protection.rules.first_failure, protection.rules.failures
    return {failure for arc in protection.path(up, node) for failure in failures[first[arc] : first[arc + 1]].tolist()}


def _exposure(protection: Protection, up: IntTable) -> tuple[int, int]:
    """How many destinations one failure cuts off, and how many such failures they have in all."""
    counts = [
        len(_failures_on(protection, up[0], node) & _failures_on(protection, up[1], node))
        for node in protection.problem.destinations
    ]
    return int(np.count_nonzero(counts)), sum(counts)


def _completed(protection: Protection, up: IntTable, served: IntTable) -> IntTable:
    for tree, node in np.argwhere(protection.rules.needs > served).tolist():
        if up[tree, node] < 0:
            arcs = _least_shared_path(protection, up, tree, node)
            up[tree, protection.tails[arcs]] = arcs
    for of_tree, needs in zip(up, protection.rules.needs, strict=True):
        arcs = [arc for node in np.flatnonzero(needs).tolist() for arc in protection.path(of_tree, node)]
        of_tree[:] = -1
        of_tree[protection.tails[arcs]] = arcs
    return up


def _least_shared_path(protection: Protection, up: IntTable, tree: int, node: int) -> list[int]:
    """Failing that, the fastest path: it may give nodes of the tree new parents, which makes none of them later."""
    graph, rules, root = protection.graph, protection.rules, protection.problem.sources[tree]
    weight = _weights(protection, up, tree, node)
    delay = np.where(weight < np.inf, graph.delay if rules.max_delay < np.inf else 0.0, np.inf)
    deadline = np.full(protection.node_count, -1.0)
    deadline[root] = min(rules.max_delay, 1e300)
    capacity = (_LABELS_PER_ARC if rules.max_delay < np.inf else 2) * len(weight)
    paths = constrained_shortest_paths(graph._replace(cost=weight, delay=delay), node, deadline, np.inf, capacity)
    if (label := paths.label[root]) < 0:
        return protection.path(protection.fastest[tree].up, node)
    arcs = []
    while label:
        arcs.append(int(paths.arc[label]))
        label = paths.previous[label]
    return arcs


def _weights(protection: Protection, up: IntTable, tree: int, node: int) -> Floats:
    graph, rules, tails, other = protection.graph, protection.rules, protection.tails, up[1 - tree]
    arcs, cost = np.arange(len(tails)), protection.usable_cost[tree]
    is_shared = np.isin(rules.failures, list(_failures_on(protection, other, node)))
    exposures = np.bincount(protection.failing_arcs[is_shared], minlength=len(arcs))
    is_taken = (other[tails] == arcs) | ((other[graph.head] >= 0) & ~rules.shareable_nodes[graph.head])
    is_taken |= (other[graph.head] == graph.twin) & (not rules.trees_share_links)
    to_add = is_taken + cost / (cost[cost < np.inf].sum() + 1)
    parent_arc = up[tree, tails]
    weight: Floats = np.where(parent_arc < 0, to_add, np.where(parent_arc == arcs, 0.0, np.inf))
    return weight + exposures * (protection.node_count + 1)
