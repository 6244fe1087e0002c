"""`exact` for the three kinds with a single tree: the optimum and its proof, in exponential time at worst.

It goes on from `auto`'s incumbent and reduced graph. With no delay bound, an undirected instance goes to
`unbounded.py`, and a directed one branches on dual ascent first. Under a bound it tries the Dreyfus-Wagner program
first. What these two leave open goes to branch and cut.
"""

import itertools
import sys

import numpy as np

from app.model.arrays import Floats
from app.model.problems import TreeProblem
from app.model.solution import Solution
from app.solvers.budget import Budget, Options
from app.solvers.exact.branch_and_cut import BranchAndCut
from app.solvers.exact.unbounded import prove_undirected
from app.solvers.feasibility import feasible_tree
from app.solvers.heuristic.auto import start_search
from app.solvers.heuristic.bounded import BoundedSearch
from app.solvers.heuristic.effort import MAX_CALL_WORK, WorkBudget, work_for
from app.solvers.heuristic.unbounded import UnboundedSearch
from app.solvers.incumbent import TIE, Incumbent
from app.solvers.instance import Instance, just_under
from app.solvers.kernels.core.rng import new_rng
from app.solvers.relaxation import LayeredRelaxation, unbounded_relaxation
from app.solvers.ties import break_ties, within_delay

# Past this many terminals times links, one step of a model takes over a second: the heuristics use the time better.
_LARGEST_MODEL, _LARGEST_BOUNDED_MODEL = 10_000_000, 2_000_000
# A model larger than this takes seconds to suggest its first tree, so the heuristics first get work in step with it.
_SLOW_MODEL, _WORK_BEFORE_MODEL = 100_000, 1_000
# Branching on dual ascent gets this much work before the linear program takes over.
_UNBOUNDED_WORK = 100_000_000

MINIMUM_DIAMETER_UNPROVEN = (
    "The cost is optimal, but the search ended before it proved that no equally cheap tree is narrower."
)
MINIMUM_RADIUS_UNPROVEN = (
    "The cost is optimal, but the search ended before it proved that no equally cheap tree is faster."
)


def solve(problem: TreeProblem, options: Options, budget: Budget) -> Solution:
    """The optimum with its proof; or, when the budget ends, the best tree so far and a lower bound."""
    search = start_search(problem, options, budget)
    if isinstance(search, Solution):
        return search
    incumbent = search.incumbent
    prove_optimal(search, budget)
    wins_ties = break_ties(problem, incumbent, options.seed, budget)
    must_prove_ties = problem.depends_on_delay and incumbent.is_proven and not wins_ties
    if must_prove_ties and not _minimise_delay(problem, incumbent, options, budget):
        return incumbent.solution(MINIMUM_DIAMETER_UNPROVEN if problem.source is None else MINIMUM_RADIUS_UNPROVEN)
    return incumbent.solution()


def prove_optimal(search: UnboundedSearch | BoundedSearch, budget: Budget) -> None:
    """Goes on with a search that has run, until its incumbent is proven or the budget ends."""
    if isinstance(search, BoundedSearch):
        _finish_bounded(search, budget)
    elif search.core.is_directed:
        _finish_directed(search, budget)
    else:
        prove_undirected(search, budget)


def _is_open(incumbent: Incumbent, budget: Budget) -> bool:
    return not incumbent.is_proven and not budget.expired()


def _model_size(instance: Instance) -> int:
    return instance.terminal_count * instance.link_count


def _fits_a_model(instance: Instance) -> bool:
    largest = _LARGEST_BOUNDED_MODEL if instance.is_bounded else _LARGEST_MODEL
    return _model_size(instance) <= largest


def _finish_directed(search: UnboundedSearch, budget: Budget) -> None:
    incumbent = search.incumbent
    while _is_open(incumbent, budget):
        search.run(WorkBudget(budget, _UNBOUNDED_WORK))
        core = search.core
        if _is_open(incumbent, budget) and _fits_a_model(core):

            def primal_heuristic(relaxation: LayeredRelaxation, values: Floats) -> None:
                search.guided_construction(_lp_guided_costs(relaxation, values), WorkBudget(budget, MAX_CALL_WORK / 10))

            BranchAndCut(incumbent, budget, primal_heuristic).run(unbounded_relaxation(core))


def _finish_bounded(search: BoundedSearch, budget: Budget) -> None:
    incumbent = search.incumbent
    if _is_open(incumbent, budget):
        search.try_dreyfus_wagner(WorkBudget(budget, MAX_CALL_WORK))
    if _is_open(incumbent, budget) and _model_size(search.instance) > _SLOW_MODEL:
        search.run(WorkBudget(budget, min(_WORK_BEFORE_MODEL * _model_size(search.instance), 30 * MAX_CALL_WORK)))
    while _is_open(incumbent, budget) and not _fits_a_model(search.instance):
        search.run(WorkBudget(budget, 10 * MAX_CALL_WORK))
    if not _is_open(incumbent, budget):
        return
    calls = itertools.count()

    def primal_heuristic(relaxation: LayeredRelaxation, values: Floats) -> None:
        centre_arcs = relaxation.links[relaxation.windows.is_centre & (values > 0.1)]
        search.guided_construction(
            _lp_guided_costs(relaxation, values),
            centre_arcs,
            2 * (next(calls) % 3),
            WorkBudget(budget, MAX_CALL_WORK / 10),
        )

    BranchAndCut(incumbent, budget, primal_heuristic).run(search.relaxed())


def _lp_guided_costs(relaxation: LayeredRelaxation, values: Floats) -> Floats:
    """Arc costs, lower the more of a link the fractional solution uses."""
    graph = relaxation.instance.graph
    link_values = np.bincount(relaxation.links, values, relaxation.instance.link_count)
    return graph.cost * (1.01 - np.minimum(link_values, 1.0))[graph.link]


def _minimise_delay(problem: TreeProblem, best: Incumbent, options: Options, budget: Budget) -> bool:
    """Looks for an equally cheap tree under ever tighter bounds. True once it is proven that none is left."""
    delay = best.delay
    while delay > sys.float_info.min:  # below that, taking a share off may change nothing
        tighter = within_delay(problem, just_under(delay))
        instance = Instance.of(tighter)
        if not isinstance(feasible_tree(tighter, instance), np.ndarray):
            break
        candidate = Incumbent(instance, granularity=best.granularity)
        # It must take only what `best` will, or the bound would move on past equally cheap trees.
        candidate.bound, candidate.cost, candidate.cutoff = best.cost, best.cost, best.cost * (1 + TIE)
        search = BoundedSearch(candidate, new_rng(options.seed))
        search.run(WorkBudget(budget, work_for(instance, "balanced")))
        _finish_bounded(search, budget)
        if not candidate.is_proven:
            return False
        if candidate.delay == np.inf:
            break
        best.offer(best.instance, candidate.links)
        delay = candidate.delay
    return True
