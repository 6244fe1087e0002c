"""`exact` for `protected`: HiGHS looks for a pair that beats `auto`'s, on the model of `pair_model.py`.

It proves the optimum, or that no pair exists, in exponential time at worst. Unlike a single tree's, this proof rests on
HiGHS's tolerances. Above `_LARGEST_MODEL` destinations times links, the time goes to the heuristic instead.
"""

import math
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from app.model.arrays import FloatTable, Ints, IntTable
from app.model.problems import Protected
from app.model.solution import NoPair, Pair
from app.solvers.budget import Budget, Options
from app.solvers.exact.linear_program import load_highs
from app.solvers.exact.pair_model import PairModel
from app.solvers.heuristic.effort import MAX_CALL_WORK, WorkBudget
from app.solvers.heuristic.pair import outcome, work_for_pair
from app.solvers.protection.rules import Protection
from app.solvers.protection.search import PairSearch

# Past this many destinations times links, HiGHS would neither find a bound in time nor stop when told to.
_LARGEST_MODEL = 30_000
# HiGHS's tolerances are absolute, so costs are scaled to make the best pair cost this much.
_SCALED_COST = 1e6
_STATUS = highspy.HighsModelStatus
_ENDED = (_STATUS.kOptimal, _STATUS.kInfeasible, _STATUS.kModelEmpty)

TOO_LARGE = "The network and group are too large for a proof, so the time went into improving the pair."


def solve(problem: Protected, options: Options, budget: Budget, arc_cost: FloatTable | None = None) -> Pair:
    """`arc_cost` is as `Protection` takes it. The status and the lower bound then refer to those costs."""
    search = PairSearch(Protection(problem, arc_cost), options.seed, budget)
    obstacle = search.run(WorkBudget(budget, work_for_pair(problem, options.effort)))
    if obstacle is not None or search.is_proven:
        return outcome(search, obstacle, options, budget)
    if len(problem.destinations) * problem.network.link_count > _LARGEST_MODEL:
        while not search.is_proven and not budget.expired():
            search.anneal(WorkBudget(budget, 4 * MAX_CALL_WORK))
        return replace(outcome(search, None, options, budget), warnings=() if search.is_proven else (TOO_LARGE,))
    search.relaxation.fix_arcs(search.cutoff, WorkBudget(budget, MAX_CALL_WORK))
    model = PairModel(search.protection, search.relaxation.allowed)
    while not search.is_proven and not budget.expired() and _run(model, search, budget):
        pass
    return outcome(search, NoPair() if search.is_proven else None, options, budget)


def _run(model: PairModel, search: PairSearch, budget: Budget) -> bool:
    """One run of HiGHS. Returns whether another is needed: at a finer scale, or without a path that is too late."""
    upper_bound = min(search.cost, search.cutoff + search.granularity)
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

    def offer(values: Any) -> tuple[int, Ints] | None:
        up = model.trees(np.asarray(values))
        late = _late_path(search, up)
        if late is None:
            search.offer(up)
        return late

    def on_interrupt(event: Any) -> None:
        search.raise_bound((min(event.data_out.mip_dual_bound, upper_bound * scale) - 1e-3) / scale)
        if budget.expired():
            event.interrupt()

    highs.cbMipInterrupt.subscribe(on_interrupt)
    highs.cbMipImprovingSolution.subscribe(lambda event: offer(event.data_out.mip_solution))
    highs.run()
    solution = highs.getSolution()
    late = offer(solution.col_value) if solution.value_valid and highs.getInfo().primal_solution_status == 2 else None
    if highs.getModelStatus() not in _ENDED:
        budget.expired()  # records why it stopped
        return False
    if late is not None:
        model.forbid_path(*late)
    elif search.cost > upper_bound / 4:
        search.raise_bound(math.inf)
    return True


def _late_path(search: PairSearch, up: IntTable) -> tuple[int, Ints] | None:
    """The tree and arcs of a path that only HiGHS's tolerance lets meet the bound."""
    graph = search.graph
    for role, tree in enumerate(up) if search.rules.max_delay < math.inf else ():
        for node in search.rules.destinations:
            arcs = []
            while tree[node] >= 0:
                arcs.append(tree[node])
                node = graph.head[tree[node]]
            if graph.delay[arcs].sum() > search.rules.max_delay:
                return role, np.array(arcs)
    return None
