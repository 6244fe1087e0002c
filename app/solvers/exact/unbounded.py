"""`exact` for an undirected instance with no delay bound.

Its algorithms are each quick where the others are not, and nothing tells beforehand which one that is. So they take
turns, and share the incumbent.
"""

from collections.abc import Iterator

import numpy as np

from app.solvers.budget import Budget
from app.solvers.exact.cutting_planes import CuttingPlanes
from app.solvers.exact.node_branching import NodeBranching
from app.solvers.heuristic.dynamic_programs import best_ascent, solve_by_subsets, solve_if_narrow
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.heuristic.unbounded import UnboundedSearch
from app.solvers.kernels.core.rng import new_rng

_TURN = 5_000_000
# Up to so many terminals, branching on dual ascent is as likely to end first as the others.
_FEW_TERMINALS = 100


def prove_undirected(search: UnboundedSearch, budget: Budget) -> None:
    """Goes on with a search that has run, until its incumbent is proven or the budget ends."""
    incumbent, branching = search.incumbent, _by_dual_ascent(search, budget)
    while search.core is incumbent.instance and not incumbent.is_proven and not budget.expired():
        next(branching)  # the others need a reduced graph
    shares = {
        branching: 1.0 if search.core.terminal_count <= _FEW_TERMINALS else 0.1,
        _by_tree_decomposition(search, budget): 1.0,
        _by_subsets(search, budget): 3.0,
        _by_cutting_planes(search, budget): 1.0,
    }
    used = dict.fromkeys(shares, 0.0)
    while not incumbent.is_proven and not budget.expired():
        algorithm, before = min(used, key=used.__getitem__), budget.work
        if next(algorithm, True):
            del used[algorithm]
        else:
            used[algorithm] += (budget.work - before + 1) / shares[algorithm]


def _by_dual_ascent(search: UnboundedSearch, budget: Budget) -> Iterator[None]:
    """Its turns grow with the graph, since it begins a subproblem anew that it could not finish."""
    while True:
        search.run(WorkBudget(budget, _TURN + 500 * search.core.link_count))
        yield


def _by_tree_decomposition(search: UnboundedSearch, budget: Budget) -> Iterator[None]:
    solve_if_narrow(search.incumbent, search.core, WorkBudget(budget, _TURN))
    yield


def _by_subsets(search: UnboundedSearch, budget: Budget) -> Iterator[None]:
    yield from solve_by_subsets(search.incumbent, search.core, 3 * _TURN, np.inf, budget)


def _by_cutting_planes(search: UnboundedSearch, budget: Budget) -> Iterator[None]:
    """Each smaller core gets a new model, whose steps are quicker and whose root may eliminate other links."""
    while True:
        model = CuttingPlanes(search.core, *best_ascent(search.core, WorkBudget(budget, _TURN)), new_rng(0))
        smaller = yield from NodeBranching(search, model, budget).steps()
        if smaller is None:
            return
        search.core = smaller
