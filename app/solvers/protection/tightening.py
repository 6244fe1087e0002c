"""One sequence of pairs for every delay bound, so that a looser bound does not give a costlier pair.

Separate searches under two bounds differ by chance, often by more than the bounds cost. So every request solves the
problem with no bound, and then under ever tighter ones, each a little below the last pair's radius. That is the
epsilon-constraint method (Haimes, Lasdon and Wismer, "On a bicriterion formulation of the problems of integrated system
identification and system optimization"). The request's own bound decides only where the sequence stops, and which of
its pairs are in time.
"""

import math
from collections.abc import Iterator

import numpy as np

from app.model.solution import NoPair, Obstacle
from app.solvers.budget import Budget
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.protection.least_delay import forced_delay
from app.solvers.protection.search import PairSearch

_KEPT_SLACK = 0.8  # the share of the last radius, beyond the forced delay, that the next bound allows
_LEAST_TIGHTENING = 0.98
_MOST_BOUNDS, _MOST_FAILURES = 25, 3
# The sequence stops at a pair that costs so much more than the answer that later ones will hardly be cheaper. The
# wider the gap, the more searches differ, so the margin is the gap less the usual weakness of the bound.
_USUAL_GAP, _LEAST_MARGIN = 0.02, 0.015
_STEPS, _LAST_STEPS = np.geomspace(0.3, 0.03, 30), np.geomspace(0.08, 0.01, 30)
# Of the work: for a first pair, an annealing under the first bound, and one that tries again to find a pair.
_FIRST_SHARE, _BOUND_SHARE, _RETRY_SHARE = 0.01, 0.035, 0.25
_GROWTH = 0.15  # of the work for each further bound: a tighter one is harder, and fewer requests come so far
_LEAST_WORK = 2_000_000


def run_by_tightening(search: PairSearch, work_budget: WorkBudget) -> Obstacle | None:
    """In place of `search.run`. The rules must not depend on the bound, as those of `allow_unprotected` do."""
    budget, work, max_delay = work_budget.budget, work_budget.left, search.rules.max_delay
    if max_delay < math.inf and (obstacle := search.find_any(work_budget.portion(_FIRST_SHARE))) is not None:
        return obstacle
    loosest = nearest = search if max_delay == math.inf else search.under(math.inf)
    if (obstacle := loosest.run(WorkBudget(budget, work))) is not None:
        return obstacle
    margin, least = max(loosest.gap - _USUAL_GAP, _LEAST_MARGIN), math.inf
    for each in _ever_tighter(loosest, budget, max(work, _LEAST_WORK)):
        if each.up is not None and search.protection.is_in_time(each.up):
            least = min(least, each.cost)
            search.offer(each.up)
        if each.rules.max_delay >= max_delay:
            search.raise_bound(min(each.bound, each.cost))
            nearest = each
        if (
            search.is_proven
            or least * (1 + margin) < each.cost < math.inf
            or each.bound >= least * (1 - search.good_gap)
        ):
            break
    if nearest is not search and not search.is_proven:
        if least == math.inf:
            return search.improve(WorkBudget(budget, work))
        search.take_multipliers(nearest)
        if search.gap >= search.good_gap:
            search.relax(_LAST_STEPS, WorkBudget(budget, work))
    return NoPair() if search.up is None and search.is_proven else None


def _ever_tighter(loosest: PairSearch, budget: Budget, work: int) -> Iterator[PairSearch]:
    """`loosest`, and then searches under ever tighter bounds. Where one finds no pair, the next is halfway back."""
    last, up, failures = loosest, loosest.up, 0
    yield loosest
    if up is None:
        return
    radius, floor = loosest.protection.radius(up), forced_delay(loosest.protection)
    for count in range(_MOST_BOUNDS):
        slack = (0.5 if failures else _KEPT_SLACK) * (radius - floor)
        bound = max(floor, min(floor + slack, _LEAST_TIGHTENING * radius))
        if bound >= radius or (failures and bound == floor) or failures == _MOST_FAILURES or budget.expired():
            return
        tighter, share = loosest.under(bound, count + 1), _BOUND_SHARE * (1 + _GROWTH * count)
        tighter.take_multipliers(last)
        tighter.relax(_STEPS, WorkBudget(budget, work))
        tighter.repair(up, WorkBudget(budget, share * work))
        tighter.anneal(WorkBudget(budget, share * work), runs=1, from_best=False)
        tighter.retry_without_pair(int(_RETRY_SHARE * work))
        yield tighter
        if tighter.up is None:
            floor, failures = bound, failures + 1
        else:
            last, up, radius = tighter, tighter.up, tighter.protection.radius(tighter.up)
