"""Runs a method on a problem that has links to keep. Protected pairs keep theirs by themselves.

The method's guarantees carry over, among the trees that hold the kept links.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from app.model.arrays import Ints
from app.model.kept_links import KeptPart, kept_parts
from app.model.problems import DELAY_TOLERANCE, BiCriteria, BoundedDiameter, Steiner, TreeProblem
from app.model.solution import DelayExceeded, DiameterExceeded, Disconnected, Front, KeptLinksConflict, Solution, Status
from app.solvers.budget import Budget, Options
from app.solvers.exact.search import MINIMUM_DIAMETER_UNPROVEN
from app.solvers.feasibility import feasible_tree
from app.solvers.heuristic.diameter_front import DiameterFront
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.heuristic.front import limited_to, work_for_diameters
from app.solvers.incremental.contraction import contract_kept
from app.solvers.incremental.diameter import KeptTree
from app.solvers.incumbent import Incumbent
from app.solvers.instance import Instance, just_under
from app.solvers.non_transit import cut_off_from_first

_NO_BOUND = 1e30


def solve_incremental(
    solver: Callable[[Any, Options, Budget], Any],
    prove: bool,
    problem: TreeProblem | BiCriteria,
    options: Options,
    budget: Budget,
) -> Solution | Front:
    """Any `solver` will do, except where the diameter matters: there it stands for `auto`, or with `prove` `exact`."""
    parts, free = kept_parts(problem), replace(problem, kept=())
    outcome: Solution | Front
    if not parts:
        outcome = solver(free, options, budget)
    elif free.source is None and free.depends_on_delay:
        outcome = _by_diameter(free, parts[0], prove, options, budget)
    else:
        outcome = _solve_contracted(solver, free, parts, options, budget)
    obstacle = outcome.obstacle
    if parts and isinstance(obstacle, Disconnected) and free.source is None and free.network.transit is not None:
        # A kept link may tie a non-transit terminal to the wrong side of itself.
        cut_off = cut_off_from_first(free.network, free.terminals)
        return replace(outcome, obstacle=Disconnected(free.terminals[0], cut_off) if cut_off else KeptLinksConflict())
    if parts and isinstance(obstacle, DelayExceeded | DiameterExceeded) and free.delay_bound is not None:
        fits_otherwise = isinstance(feasible_tree(free, Instance.of(free)), np.ndarray)
        return replace(outcome, obstacle=KeptLinksConflict(obstacle)) if fits_otherwise else outcome
    return outcome


def _solve_contracted(
    solver: Callable[[Any, Options, Budget], Any],
    problem: TreeProblem | BiCriteria,
    parts: list[KeptPart],
    options: Options,
    budget: Budget,
) -> Any:
    supernodes = {part.root: part.arrival for part in parts}
    smaller: TreeProblem | BiCriteria
    if problem.source is not None:
        arrival = parts[0].arrival
        dummy_links = [(problem.source, node, arrival[node]) for node in problem.destinations if node in arrival]
        contraction = contract_kept(problem.network, parts, supernodes, dummy_links, problem.source)
        smaller = replace(problem, network=contraction.network)
    else:
        contraction = contract_kept(problem.network, parts, supernodes)
        smaller = replace(problem, network=contraction.network, terminals=contraction.terminals(problem.terminals))
    report = budget.on_progress
    with budget.reporting_to(report and (lambda best: report(contraction.restored(best, problem.terminals)))):
        return contraction.restored(solver(smaller, options, budget), problem.terminals)


def _by_diameter(
    problem: TreeProblem | BiCriteria, part: KeptPart, prove: bool, options: Options, budget: Budget
) -> Solution | Front:
    unbounded = Steiner(problem.network, problem.terminals)
    instance = Instance.of(unbounded)
    if not isinstance(obstacle := feasible_tree(unbounded, instance), np.ndarray):
        return problem.empty_outcome(Status.INFEASIBLE, obstacle)
    if problem.network.transit is not None:
        contraction = contract_kept(problem.network, [part], {part.root: part.arrival})
        terminals = contraction.terminals(problem.terminals)
        if cut_off := cut_off_from_first(contraction.network, terminals):
            return problem.empty_outcome(Status.INFEASIBLE, Disconnected(terminals[0], cut_off))
    kept = KeptTree(BoundedDiameter(problem.network, problem.terminals, _NO_BOUND), part)
    least, min_diameter_tree, _ = kept.minimum_diameter
    if isinstance(problem, BiCriteria):
        return _front(
            problem, DiameterFront(instance, min_diameter_tree, problem.max_points), kept, prove, options, budget
        )
    assert problem.delay_bound is not None
    if least > problem.delay_bound * (1 + DELAY_TOLERANCE):
        return Solution(Status.INFEASIBLE, obstacle=DiameterExceeded(least))
    best = candidate = kept.solve(problem.delay_bound, options, budget, prove)
    with budget.reporting_to(None):
        while prove and best.is_proven and best.ties(candidate.cost) and just_under(candidate.diameter) > least:
            candidate = kept.solve(just_under(candidate.diameter), options, budget, prove)
            best.offer(best.instance, candidate.links)
            if not candidate.is_proven:
                return best.solution(MINIMUM_DIAMETER_UNPROVEN)
    if prove and best.is_proven:
        best.offer(best.instance, min_diameter_tree)
    return best.solution()


def _front(
    problem: BiCriteria, found: DiameterFront, kept: KeptTree, prove: bool, options: Options, budget: Budget
) -> Front:
    work_budget = WorkBudget(budget, work_for_diameters(problem, options))

    def solve_within(bound: float, *_: Ints | float) -> Incumbent:
        with budget.reporting_to(None):
            return kept.solve(min(bound, _NO_BOUND), options, budget, prove)

    def may_continue() -> bool:
        if budget.on_progress is not None:
            budget.on_progress(limited_to(found, problem.max_points))
        return not budget.expired() if prove else work_budget.may_continue()

    found.sweep(solve_within, may_continue)
    return limited_to(found, problem.max_points)
