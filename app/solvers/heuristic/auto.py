"""`auto` for the three kinds with a single tree: a tree whenever one exists, and a lower bound on the optimum.

A few terminals go to the Dreyfus-Wagner program. Otherwise `unbounded.py` or `bounded.py` searches within a work
budget.
"""

import numpy as np

from app.model.problems import TreeProblem
from app.model.solution import Solution, Status
from app.solvers.budget import Budget, Options
from app.solvers.feasibility import feasible_tree
from app.solvers.heuristic.bounded import BoundedSearch
from app.solvers.heuristic.effort import WorkBudget, work_for
from app.solvers.heuristic.few_terminals import has_few_terminals, is_route, solve_by_dreyfus_wagner, solve_route
from app.solvers.heuristic.unbounded import UnboundedSearch
from app.solvers.incumbent import Incumbent
from app.solvers.instance import Instance
from app.solvers.kernels.core.rng import new_rng
from app.solvers.kernels.search.construct import nearest_terminal_tree
from app.solvers.ties import break_ties


def new_search(incumbent: Incumbent, seed: int) -> UnboundedSearch | BoundedSearch:
    return (BoundedSearch if incumbent.instance.is_bounded else UnboundedSearch)(incumbent, new_rng(seed))


def start_search(problem: TreeProblem, options: Options, budget: Budget) -> UnboundedSearch | BoundedSearch | Solution:
    """The search once it has had the effort's work budget, or the answer if there is no tree."""
    incumbent = _first_tree(problem, budget)
    return incumbent if isinstance(incumbent, Solution) else _search(incumbent, options, budget)


def _first_tree(problem: TreeProblem, budget: Budget) -> Incumbent | Solution:
    instance = Instance.of(problem)
    is_unbounded_stream = problem.source is not None and min(problem.max_delays, default=0.0) == np.inf
    searched = instance.without_bounds() if is_unbounded_stream else instance
    incumbent = Incumbent(searched, budget.on_progress, by_radius=problem.source is not None)
    if is_route(instance):
        solve_route(incumbent)
    elif has_few_terminals(instance) and not budget.expired():
        solve_by_dreyfus_wagner(incumbent)
    elif not searched.is_bounded:
        # This stops at the last terminal, where the test of feasibility would search the whole network.
        graph, terminals = instance.downstream, instance.terminals
        incumbent.offer(searched, nearest_terminal_tree(graph, terminals, graph.cost, int(terminals.nodes[0])))
    if incumbent.cost == np.inf:
        first = feasible_tree(problem, instance)
        if not isinstance(first, np.ndarray):
            return Solution(Status.INFEASIBLE, obstacle=first)
        incumbent.offer(searched, first)
    return incumbent


def _search(incumbent: Incumbent, options: Options, budget: Budget) -> UnboundedSearch | BoundedSearch:
    search = new_search(incumbent, options.seed)
    search.run(WorkBudget(budget, work_for(incumbent.instance, options.effort)))
    return search


def solve(problem: TreeProblem, options: Options, budget: Budget) -> Solution:
    """A tree whenever one exists, with a lower bound. The same problem, effort and seed give the same tree."""
    incumbent = _first_tree(problem, budget)
    if isinstance(incumbent, Solution):
        return incumbent
    if not incumbent.is_proven:
        _search(incumbent, options, budget)
    break_ties(problem, incumbent, options.seed, budget)
    return incumbent.solution()
