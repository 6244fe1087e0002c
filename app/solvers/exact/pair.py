"""`exact` for `protected`: branch and bound from `auto`'s pair and multipliers, with HiGHS for what that leaves.

It proves the optimum, or that no pair exists, in exponential time at worst. A subproblem that is small, or on which the
relaxation leaves nothing to branch, goes to the model of `pair_model.py`. Unlike a single tree's, that part of a proof
rests on HiGHS's tolerances.
"""

from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from app.model.arrays import Flags, FloatTable, Ints, IntTable
from app.model.problems import Protected
from app.model.solution import NoPair, Pair
from app.solvers.budget import Budget, Options
from app.solvers.exact.linear_program import load_highs
from app.solvers.exact.pair_model import PairModel
from app.solvers.heuristic.effort import MAX_CALL_WORK, WorkBudget
from app.solvers.heuristic.pair import outcome, search_for_pair
from app.solvers.protection.branching import branch_and_bound
from app.solvers.protection.search import PairSearch

# Before branching, the bound and the pair get rounds of these lengths, until few enough flow variables are left.
_ROUNDS = (1, 2, 4, 8)
_FLOWS_PER_ROUND = 10_000
# Past this many flow variables, HiGHS would neither find a bound in time nor stop when told to.
_LARGEST_MODEL = 120_000
# HiGHS's tolerances are absolute, so costs are scaled to make the best pair cost this much.
_SCALED_COST = 1e6
_STATUS = highspy.HighsModelStatus
_ENDED = (_STATUS.kOptimal, _STATUS.kInfeasible, _STATUS.kModelEmpty)
_NO_LIMIT = 1e18

TOO_LARGE = "The network and group are too large for a proof, so the time went into improving the pair."


def solve(problem: Protected, options: Options, budget: Budget, arc_cost: FloatTable | None = None) -> Pair:
    """`arc_cost` is as `Protection` takes it. The status and the lower bound then refer to those costs."""
    search, obstacle = search_for_pair(problem, options, budget, arc_cost)
    if obstacle is not None or search.is_proven:
        return outcome(search, obstacle, options, budget)
    search.good_gap = 0.0
    _tighten(search, budget)
    if search.relaxes_all and not search.is_proven and not budget.expired():
        branch_and_bound(search, WorkBudget(budget, _NO_LIMIT), lambda allowed: _finish(search, allowed, budget))
    is_too_large = not search.is_proven and not (search.relaxes_all and budget.expired())
    while not search.is_proven and not budget.expired():
        search.anneal(WorkBudget(budget, 4 * MAX_CALL_WORK))
    pair = outcome(search, NoPair() if search.is_proven else None, options, budget)
    return replace(pair, warnings=(*pair.warnings, TOO_LARGE)) if is_too_large and not search.is_proven else pair


def _tighten(search: PairSearch, budget: Budget) -> None:
    unlimited = WorkBudget(budget, _NO_LIMIT)
    for length in _ROUNDS:
        if search.is_proven or budget.expired():
            return
        search.relax(np.geomspace(0.2, 0.003 / length, 400 * length), unlimited)
        search.anneal(WorkBudget(budget, min(1000 * search.size * length, 20 * MAX_CALL_WORK)))
        if not search.is_proven and not budget.expired():
            search.relaxation.fix_arcs(search.cutoff, unlimited)
            if np.count_nonzero(search.relaxation.allowed) <= _FLOWS_PER_ROUND * length:
                return


def _finish(search: PairSearch, allowed: Flags, budget: Budget) -> bool:
    """Offers the search the best pair whose paths use only `allowed` arcs. Returns False if it could not."""
    if np.count_nonzero(allowed) > _LARGEST_MODEL:
        return False
    model = PairModel(search.protection, allowed)
    while not budget.expired():
        upper_bound = min(search.cost, search.cutoff + search.granularity)
        highs = _solved(model, search, upper_bound, budget)
        solution, late = highs.getSolution(), None
        if solution.value_valid and highs.getInfo().primal_solution_status == 2:
            up = model.trees(np.asarray(solution.col_value))
            if (late := _late_path(search, up)) is None:
                search.offer(up)
        if highs.getModelStatus() not in _ENDED:
            break
        if late is not None:
            model.forbid_path(*late)
        elif search.cost >= upper_bound / 4:  # or else it must be solved again at a finer scale
            return True
    return False


def _solved(model: PairModel, search: PairSearch, upper_bound: float, budget: Budget) -> Any:
    """HiGHS, after one run."""
    scale = _SCALED_COST / upper_bound if upper_bound > 1e-200 else 1.0
    highs = load_highs(np.minimum(model.cost * scale, 2 * _SCALED_COST), model.constraints(), model.upper)
    integers = np.flatnonzero(model.is_integer).astype(np.int32)
    highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_abs_gap", max(0.9 * search.granularity * scale, 1e-6))
    highs.setOptionValue("mip_feasibility_tolerance", 1e-8)
    highs.setOptionValue("time_limit", budget.seconds_left())
    if search.up is not None:
        highs.setOptionValue("objective_bound", (search.cost - 0.9 * search.granularity) * scale + 1e-6)
        highs.setOptionValue("mip_heuristic_effort", 0.0)

    def on_interrupt(event: Any) -> None:
        if budget.expired():
            event.interrupt()

    highs.cbMipInterrupt.subscribe(on_interrupt)
    highs.run()
    return highs


def _late_path(search: PairSearch, up: IntTable) -> tuple[int, Ints] | None:
    """The tree and arcs of a path that only HiGHS's tolerance lets meet the bound."""
    for tree, of_tree in enumerate(up) if search.rules.max_delay < np.inf else ():
        for node in search.problem.destinations:
            arcs = np.array(search.protection.path(of_tree, node), np.int64)
            if search.graph.delay[arcs].sum() > search.rules.max_delay:
                return tree, arcs
    return None
