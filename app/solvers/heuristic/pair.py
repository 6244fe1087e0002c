"""`auto` for `protected`: the search of `protection/search.py`, for the work that the effort allows.

For `arc-disjoint` and `redundant` from one source, on two-way links and with no further constraint, it finds a pair
whenever one exists (Médard et al., "Redundant trees for preplanned recovery in arbitrary vertex-redundant or
edge-redundant graphs"). Otherwise it may find none.
"""

from dataclasses import replace
from functools import partial

from app.model.arrays import FloatTable
from app.model.problems import Protected
from app.model.solution import NoPair, Obstacle, Pair, Status
from app.solvers.budget import Budget, Effort, Options
from app.solvers.heuristic.effort import Rate, WorkBudget
from app.solvers.protection.branching import branch_and_bound
from app.solvers.protection.least_delay import with_delay_range
from app.solvers.protection.rules import Protection
from app.solvers.protection.search import PairSearch
from app.solvers.protection.sharing import least_shared
from app.solvers.protection.tightening import run_by_tightening

_RATES = {
    "fast": Rate(8_000, 60, 10**8),
    "balanced": Rate(24_000, 200, 2 * 10**8),
    "thorough": Rate(3_000_000, 10_000, 2 * 10**9),
}
# The work for branch and bound, which starts only if it can take a few subproblems; and the gap that is good enough.
_BRANCHING = {"fast": (0, 0.02), "balanced": (5_000_000, 0.01), "thorough": (100_000_000, 0.002)}
_WORK_TO_BRANCH = 1_700  # for each destination and link
_MANY_LINKS = 350

NOTHING_FOUND = (
    'No pair was found, though one may exist. Use method "exact" to find one or to prove that there is none.'
)


def work_for_pair(problem: Protected, effort: Effort) -> int:
    """A move reroutes a share of the destinations, so the work grows with their number too."""
    rate = _RATES[effort]
    per_terminal = rate.base + rate.per_link * problem.network.link_count
    # A subgradient step is no cheaper for a few destinations than for half a dozen.
    at_least = 0 if effort == "fast" else min(6 * per_terminal, 4_000_000)
    return min(max(per_terminal * min(len(problem.terminals), 40), at_least), rate.maximum)


def solve(problem: Protected, options: Options, budget: Budget, arc_cost: FloatTable | None = None) -> Pair:
    """`arc_cost` is as `Protection` takes it. The status and the lower bound then refer to those costs."""
    search, obstacle = search_for_pair(problem, options, budget, arc_cost)
    pair = outcome(search, obstacle, options, budget)
    return replace(pair, warnings=(NOTHING_FOUND,)) if pair.status == Status.UNKNOWN else pair


def search_for_pair(
    problem: Protected, options: Options, budget: Budget, arc_cost: FloatTable | None
) -> tuple[PairSearch, Obstacle | None]:
    """The search once it has had the effort's work, and any proof that there is no pair."""
    search = PairSearch(Protection(problem, arc_cost), options.seed, budget)
    work, search.good_gap = _BRANCHING[options.effort]
    work_budget = WorkBudget(budget, work_for_pair(problem, options.effort))
    run = partial(run_by_tightening, search) if _needs_tightening(search, options, arc_cost) else search.run
    if (obstacle := run(work_budget)) is not None:
        return search, obstacle
    is_wanting = search.up is None or (options.effort == "thorough" and search.gap >= search.good_gap)
    if is_wanting and search.size * _WORK_TO_BRANCH <= work and not search.is_proven:
        branch_and_bound(search, WorkBudget(budget, work), None)
    return search, NoPair() if search.up is None and search.is_proven else None


def _needs_tightening(search: PairSearch, options: Options, arc_cost: FloatTable | None) -> bool:
    """A small or thorough search comes near the optimum anyway, and an unguided one has no work to spare."""
    problem = search.problem
    is_fresh = problem.kept is None and arc_cost is None
    is_rough = options.effort == "balanced" and (not search.is_small or search.protection.link_count >= _MANY_LINKS)
    is_guided = search.steps_within(work_for_pair(problem, options.effort)) > 0
    return is_fresh and is_rough and is_guided and not problem.allow_unprotected


def outcome(search: PairSearch, obstacle: Obstacle | None, options: Options, budget: Budget) -> Pair:
    """What a search that has ended can offer, also where it found no pair."""
    work = work_for_pair(search.problem, options.effort)
    if search.up is not None:
        search.break_ties(WorkBudget(budget, work / 5))
        return search.pair()
    if search.problem.allow_unprotected and search.fullest is not None and isinstance(obstacle, NoPair | None):
        return least_shared(search, options.seed, budget, work)
    pair = search.pair() if obstacle is None else Pair(Status.INFEASIBLE, obstacle=obstacle)
    return with_delay_range(pair, search.protection, options.seed, budget, work)
