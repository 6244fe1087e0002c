"""`exact` for the three kinds with a single tree. It goes on from where `auto` stops."""

import itertools
import sys
from dataclasses import replace

import numpy as np

from app.model.arrays import Floats
from app.model.problems import BoundedDiameter, TreeProblem
from app.model.solution import Solution
from app.solvers.budget import Budget, Options
from app.solvers.exact.branch_and_cut import BranchAndCut
from app.solvers.feasibility import feasible_tree
from app.solvers.heuristic.auto import start_search
from app.solvers.heuristic.bounded import BoundedSearch
from app.solvers.heuristic.effort import SLICE, Allotment, work_for
from app.solvers.heuristic.plain import PlainSearch
from app.solvers.incumbent import TIE, Incumbent
from app.solvers.instance import Instance, just_under
from app.solvers.kernels.core.rng import new_dice
from app.solvers.relaxation import Relaxation, unbounded_relaxation

# Past this many terminals times links, one step of a model takes over a second: the heuristics use the time better.
_LARGEST_MODEL, _LARGEST_BOUNDED_MODEL = 10_000_000, 2_000_000
# A model larger than this takes seconds to suggest its first tree, so the heuristics first get work in step with it.
_SLOW_MODEL, _WORK_BEFORE_MODEL = 100_000, 1_000
# Branching on dual ascent gets this much work before the linear program takes over.
_PLAIN_WORK = 100_000_000

NARROWEST_UNPROVEN = (
    "The cost is optimal, but the search ended before it proved that no equally cheap tree is narrower."
)


def solve(problem: TreeProblem, options: Options, budget: Budget) -> Solution:
    """The optimum with its proof; or, when the budget ends, the best tree so far and a lower bound."""
    search = start_search(problem, options, budget)
    if isinstance(search, Solution):
        return search
    incumbent = search.incumbent
    finish(search, budget)
    if (
        isinstance(problem, BoundedDiameter)
        and incumbent.is_proven
        and not _narrow(problem, incumbent, options, budget)
    ):
        return incumbent.solution(NARROWEST_UNPROVEN)
    return incumbent.solution()


def finish(search: PlainSearch | BoundedSearch, budget: Budget) -> None:
    """Goes on with a search that has run, until its incumbent is proven or the budget ends."""
    if isinstance(search, PlainSearch):
        _finish_plain(search, budget)
    else:
        _finish_bounded(search, budget)


def _is_open(incumbent: Incumbent, budget: Budget) -> bool:
    return not incumbent.is_proven and not budget.expired()


def _model_size(instance: Instance) -> int:
    return instance.terminal_count * instance.link_count


def _fits_a_model(instance: Instance) -> bool:
    largest = _LARGEST_BOUNDED_MODEL if instance.is_bounded else _LARGEST_MODEL
    return _model_size(instance) <= largest


def _finish_plain(search: PlainSearch, budget: Budget) -> None:
    incumbent = search.incumbent
    while _is_open(incumbent, budget):
        search.run(Allotment(budget, _PLAIN_WORK))
        core = search.core
        if _is_open(incumbent, budget) and _fits_a_model(core):

            def round_off(relaxation: Relaxation, values: Floats) -> None:
                search.follow(_discounted(relaxation, values), Allotment(budget, SLICE / 10))

            BranchAndCut(incumbent, budget, round_off).run(unbounded_relaxation(core))


def _finish_bounded(search: BoundedSearch, budget: Budget) -> None:
    incumbent = search.incumbent
    if _is_open(incumbent, budget):
        search.try_subsets(Allotment(budget, SLICE))
    if _is_open(incumbent, budget) and _model_size(search.instance) > _SLOW_MODEL:
        search.run(Allotment(budget, min(_WORK_BEFORE_MODEL * _model_size(search.instance), 30 * SLICE)))
    while _is_open(incumbent, budget) and not _fits_a_model(search.instance):
        search.run(Allotment(budget, 10 * SLICE))
    if not _is_open(incumbent, budget):
        return
    turns = itertools.count()

    def round_off(relaxation: Relaxation, values: Floats) -> None:
        middles = relaxation.links[relaxation.passages.is_middle & (values > 0.1)]
        search.follow(_discounted(relaxation, values), middles, 2 * (next(turns) % 3), Allotment(budget, SLICE / 10))

    BranchAndCut(incumbent, budget, round_off).run(search.relaxed())


def _discounted(relaxation: Relaxation, values: Floats) -> Floats:
    """Arc costs, lower the more of a link the fractional solution uses."""
    graph = relaxation.instance.graph
    mass = np.bincount(relaxation.links, values, relaxation.instance.link_count)
    return graph.cost * (1.01 - np.minimum(mass, 1.0))[graph.link]


def _narrow(problem: BoundedDiameter, best: Incumbent, options: Options, budget: Budget) -> bool:
    """Looks for an equally cheap tree under ever tighter bounds. True once it is proven that none is left."""
    diameter = best.diameter
    while diameter > sys.float_info.min:  # below that, taking a share off may change nothing
        tighter = replace(problem, max_delay=just_under(diameter))
        instance = Instance.of(tighter)
        if not isinstance(feasible_tree(tighter, instance), np.ndarray):
            break
        rival = Incumbent(instance, step=best.step)
        # It must take only what `best` will, or the bound would move on past equally cheap trees.
        rival.bound, rival.cost, rival.cutoff = best.cost, best.cost, best.cost * (1 + TIE)
        search = BoundedSearch(rival, new_dice(options.seed))
        search.run(Allotment(budget, work_for(instance, "balanced")))
        _finish_bounded(search, budget)
        if not rival.is_proven:
            return False
        if rival.diameter == np.inf:
            break
        best.offer(best.instance, rival.links)
        diameter = rival.diameter
    return True
