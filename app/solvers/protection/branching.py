"""Best-first branch and bound on a pair's Lagrangian relaxation.

It branches on whether an arc is in the pair at all, or on whether it is in one given tree. A subproblem starts from
its parent's multipliers, and reduced costs shrink it further. Its solution guides a short annealing.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.protection.relaxation import PairRelaxation
from app.solvers.protection.search import PairSearch

_STEPS = np.geomspace(0.1, 0.003, 150)
_ANNEALING_WORK = 15  # for each destination and link
_FEW_FLOWS = 300
_MAX_MEMORY = 200_000_000
_WHOLE = 0.03  # a usage this near 0 or 1 counts as that


class Decision(NamedTuple):
    """Whether one of `trees` uses `arc`."""

    trees: list[int]
    arc: int
    is_used: bool


class _Subproblem(NamedTuple):
    priority: float
    number: int
    bound: float
    parent: PairRelaxation
    decision: Decision | None


def branch_and_bound(search: PairSearch, work_budget: WorkBudget, finish: Callable[[Flags], bool] | None) -> None:
    """Raises the search's bound, to infinity if it ends. It stops once the gap is below the search's `good_gap`.

    `finish` gets the `allowed` of a subproblem that is small, or has nothing to branch on. It offers the search the
    best pair there. If it returns False, or there is no `finish`, that subproblem's bound is the most that is proven.
    """
    numbers, unfinished = itertools.count(), math.inf
    root = _without_symmetry(search)
    waiting = [_Subproblem(search.bound, next(numbers), search.bound, root, None)]
    while waiting and not search.is_proven and search.gap >= search.good_gap and work_budget.may_continue():
        _, _, bound, parent, decision = heapq.heappop(waiting)
        if bound <= search.cutoff:
            relaxation = parent.copy()
            if decision is not None:
                _impose(search, relaxation, decision)
            bound = max(bound, _solve(search, relaxation, work_budget))
        if bound <= search.cutoff:
            is_small = finish is not None and np.count_nonzero(relaxation.allowed) <= _FEW_FLOWS
            decisions = [] if is_small else list(_decisions(search, relaxation))
            if not decisions and (finish is None or not finish(relaxation.allowed)):
                unfinished = min(unfinished, bound)
            for decision in decisions:
                number = next(numbers)
                # Once memory runs short, depth first.
                priority = bound if len(waiting) * root.size < _MAX_MEMORY else -number
                heapq.heappush(waiting, _Subproblem(priority, number, bound, relaxation, decision))
        search.raise_bound(min([unfinished, *(each.bound for each in waiting)]))


def _without_symmetry(search: PairSearch) -> PairRelaxation:
    """If the trees are interchangeable, any one arc that they cannot share may be kept out of the second."""
    relaxation = search.relaxation.of_both_trees()
    if search.protection.is_symmetric:
        is_exclusive = ~search.rules.shareable_links[search.graph.link]
        importance = relaxation.load * search.relaxation.usage[0] ** 4
        if is_exclusive[arc := int(np.argmax(importance * is_exclusive))]:
            relaxation.ban([1], arc)
    return relaxation


def _impose(search: PairSearch, relaxation: PairRelaxation, decision: Decision) -> None:
    graph, (trees, arc, is_used) = search.graph, decision
    if not is_used:
        relaxation.ban(trees, arc)
        return
    relaxation.commit(trees, arc)
    if len(trees) == 1:
        node = search.protection.tails[arc]
        siblings = np.arange(graph.first[node], graph.first[node + 1])
        relaxation.ban(trees, np.append(siblings[siblings != arc], graph.twin[arc]))
        if not search.rules.shareable_links[graph.link[arc]]:
            relaxation.ban([1 - trees[0]], arc)


def _solve(search: PairSearch, relaxation: PairRelaxation, work_budget: WorkBudget) -> float:
    bound = relaxation.ascend(_STEPS, search.cutoff, work_budget, uses_labels=True)
    if bound <= search.cutoff and work_budget.may_continue():
        search.follow(relaxation)
        search.anneal(WorkBudget(work_budget.budget, _ANNEALING_WORK * search.size), runs=1, from_best=False)
        relaxation.fix_arcs(search.cutoff, work_budget)
    return bound


def _decisions(search: PairSearch, relaxation: PairRelaxation) -> Iterator[Decision]:
    """On a costly arc that is half in the pair, or on a busy one that is half in each tree."""
    usage, load = relaxation.usage, relaxation.load
    cost, in_pair = np.where(usage > 0, search.rules.cost, 0.0).max(axis=0), np.minimum(usage.sum(axis=0), 1.0)
    is_exclusive = ~search.rules.shareable_links[search.graph.link]
    of_trees = _doubt(usage) * in_pair**2 * (0.2 + load / (load.max() or 1.0))
    of_pair = _doubt(in_pair) * is_exclusive * (0.1 + cost / (cost.max() or 1.0))
    scores = np.vstack((of_trees, of_pair)) * relaxation.is_undecided
    row, arc = divmod(int(scores.argmax()), len(cost))
    if scores[row, arc] > 0:
        for is_used in (False, True):
            yield Decision([0, 1] if row == 2 else [row], arc, is_used)


def _doubt(usage: Floats) -> Floats:
    doubt = np.minimum(usage, 1 - usage)
    return np.where(doubt > _WHOLE, doubt, 0.0)
