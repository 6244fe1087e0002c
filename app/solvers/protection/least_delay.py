"""Where a delay bound leaves no pair: the least bound found to work, and one below which none can.

The first comes from bisection with short searches. The second is the largest delay that a single failure forces on a
destination, or the largest bound that was proven not to work.
"""

import math
from dataclasses import replace

import numpy as np

from app.model.solution import Pair, Status
from app.solvers.budget import Budget
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.protection.rules import Protection
from app.solvers.protection.search import PairSearch

_BISECTIONS = 7
_CLOSE_ENOUGH = 1 + 1e-3


def with_delay_range(pair: Pair, protection: Protection, seed: int, budget: Budget, work: int) -> Pair:
    """`pair` holds no trees. Nothing is added if no bound would do, or no time is left."""
    problem = protection.problem
    if problem.max_delay is None or budget.expired():
        return pair
    least = forced_delay(protection)
    if least == math.inf:
        return pair
    if problem.allow_unprotected:  # which needs no more than a path in time
        return replace(pair, min_feasible_delay=least, delay_lower_bound=least)
    least = max(least, problem.max_delay if pair.status == Status.INFEASIBLE else 0.0)

    def radius_within(bound: float | None) -> float:
        attempt = Protection(
            replace(problem, max_delay=bound), np.array([protection.graph.delay[protection.graph.twin]] * 2)
        )
        search = PairSearch(attempt, seed, budget)
        search.find_any(WorkBudget(budget, work / _BISECTIONS), stops_at_first=True)
        return math.inf if search.up is None else attempt.radius(search.up)

    with budget.reporting_to(None):
        failed, works = max(least, problem.max_delay), radius_within(None)
        for step in range(_BISECTIONS):
            if works == math.inf or works <= failed * _CLOSE_ENOUGH or budget.expired():
                break
            # The forced delay is often enough, so it is tried first.
            bound = failed if step == 0 and least > problem.max_delay else (failed + works) / 2
            radius = radius_within(bound)
            failed, works = (bound, works) if radius == math.inf else (failed, radius)
    return replace(pair, min_feasible_delay=None if works == math.inf else works, delay_lower_bound=min(least, works))


def forced_delay(protection: Protection) -> float:
    """No pair has a smaller radius: the largest delay that a single failure forces on a destination."""
    rules = protection.rules
    fastest = float(np.where(rules.needs, rules.from_root, 0.0).max())
    if protection.problem.allow_unprotected or fastest == math.inf:
        return fastest
    return float(protection.within(fastest).critical_failures.delays.max(initial=fastest))
