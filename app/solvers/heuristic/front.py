"""`auto` for `bi-criteria`: an approximate Pareto front, by `hop_front.py` or `diameter_front.py`.

No point dominates another, and each has a lower bound. The front is complete only if its status is `optimal`.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from app.model.arrays import Ints
from app.model.problems import BiCriteria, BoundedDiameter
from app.model.solution import Front, Status
from app.solvers.budget import Budget, Options
from app.solvers.farthest_first import evenly_spaced
from app.solvers.feasibility import feasible_tree, minimum_diameter_tree
from app.solvers.heuristic.auto import new_search
from app.solvers.heuristic.diameter_front import DiameterFront, SolverWithin
from app.solvers.heuristic.effort import WorkBudget, work_for
from app.solvers.heuristic.hop_front import HopFront
from app.solvers.incumbent import Incumbent
from app.solvers.instance import Instance
from app.solvers.kernels.core.rng import new_rng

# The work for a whole front, in single trees.
_TREES_AGAINST_HOPS = 3
_TREES_AGAINST_DIAMETER = 15
_BOUNDS_AT_FULL_WORK = 45


def start_front(problem: BiCriteria, options: Options, budget: Budget) -> HopFront | DiameterFront | Front:
    """The front once it has had the effort's work budget, or the answer if there is no tree."""
    instance = Instance.of(problem)
    first = feasible_tree(problem, instance)
    if not isinstance(first, np.ndarray):
        return Front(Status.INFEASIBLE, obstacle=first)
    if problem.versus == "hops":
        by_hops = HopFront(instance, new_rng(options.seed))
        by_hops.search(WorkBudget(budget, _TREES_AGAINST_HOPS * work_for(instance, options.effort)))
        return by_hops

    work = work_for_diameters(problem, options)

    def improve(incumbent: Incumbent) -> None:
        new_search(incumbent, options.seed).run(WorkBudget(budget, work / _BOUNDS_AT_FULL_WORK))

    by_diameter = DiameterFront(instance, minimum_diameter_tree(problem.network, problem.terminals), problem.max_points)
    by_diameter.sweep(solver_within(problem, improve), WorkBudget(budget, work).may_continue)
    return by_diameter


def work_for_diameters(problem: BiCriteria, options: Options) -> int:
    bounded = Instance.of(BoundedDiameter(problem.network, problem.terminals, 1.0))
    return _TREES_AGAINST_DIAMETER * work_for(bounded, options.effort)


def solver_within(problem: BiCriteria, improve: Callable[[Incumbent], None]) -> SolverWithin:
    def solve_within(bound: float, known: Ints, lower_bound: float) -> Incumbent:
        incumbent = Incumbent(Instance.of(BoundedDiameter(problem.network, problem.terminals, bound)))
        incumbent.offer(incumbent.instance, known)
        incumbent.raise_bound(lower_bound)
        improve(incumbent)
        return incumbent

    return solve_within


def limited_to(found: HopFront | DiameterFront, max_points: int | None) -> Front:
    front, chosen = found.front(), evenly_spaced(found.points(), max_points)
    if len(chosen) == len(front.points):
        return front
    warning = f"max_points keeps {len(chosen)} of the {len(front.points)} trees found. Raise it to see more."
    return replace(front, status=Status.FEASIBLE, points=tuple(front.points[i] for i in chosen), warnings=(warning,))


def solve(problem: BiCriteria, options: Options, budget: Budget) -> Front:
    found = start_front(problem, options, budget)
    return found if isinstance(found, Front) else limited_to(found, problem.max_points)
