"""Runs a method on a problem that has links to keep. Protected pairs keep theirs by themselves."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from app.model.arrays import Ints
from app.model.keeping import KeptPart, kept_parts
from app.model.problems import DELAY_TOLERANCE, BiCriteria, BoundedDiameter, SourceBounded, Steiner, TreeProblem
from app.model.solution import Front, KeptInTheWay, Solution, Status, TooFar, TooWide
from app.solvers.budget import Budget, Options
from app.solvers.exact.search import NARROWEST_UNPROVEN
from app.solvers.feasibility import feasible_tree
from app.solvers.heuristic.diameter_front import DiameterFront
from app.solvers.heuristic.effort import Allotment
from app.solvers.heuristic.front import thinned, work_for_diameters
from app.solvers.incremental.contraction import collapse
from app.solvers.incremental.diameter import KeptTree
from app.solvers.incumbent import Incumbent
from app.solvers.instance import Instance, just_under

_NO_BOUND = 1e30


def solve_keeping(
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
    elif isinstance(free, BoundedDiameter) or (isinstance(free, BiCriteria) and free.versus == "diameter"):
        outcome = _by_diameter(free, parts[0], prove, options, budget)
    else:
        outcome = _collapsed(solver, free, parts, options, budget)
    obstacle = outcome.obstacle
    if parts and isinstance(obstacle, TooFar | TooWide) and not isinstance(free, BiCriteria):
        fits_otherwise = isinstance(feasible_tree(free, Instance.of(free)), np.ndarray)
        return replace(outcome, obstacle=KeptInTheWay(obstacle)) if fits_otherwise else outcome
    return outcome


solve_incremental = solve_keeping


def _collapsed(
    solver: Callable[[Any, Options, Budget], Any],
    problem: Steiner | SourceBounded | BiCriteria,
    parts: list[KeptPart],
    options: Options,
    budget: Budget,
) -> Any:
    links, hubs = [link for part in parts for link in part.links], {part.root: part.arrival for part in parts}
    smaller: Steiner | SourceBounded | BiCriteria
    if isinstance(problem, SourceBounded):
        arrival = parts[0].arrival
        stand_ins = [(problem.source, node, arrival[node]) for node in problem.destinations if node in arrival]
        hub = collapse(problem.network, links, hubs, stand_ins)
        smaller = replace(problem, network=hub.network)
    else:
        hub = collapse(problem.network, links, hubs)
        smaller = replace(problem, network=hub.network, terminals=hub.terminals(problem.terminals))
    report = budget.on_progress
    with budget.reporting_to(report and (lambda best: report(hub.restored(best, problem.terminals)))):
        return hub.restored(solver(smaller, options, budget), problem.terminals)


def _by_diameter(
    problem: BoundedDiameter | BiCriteria, part: KeptPart, prove: bool, options: Options, budget: Budget
) -> Solution | Front:
    plain = Steiner(problem.network, problem.terminals)
    instance = Instance.of(plain)
    if not isinstance(obstacle := feasible_tree(plain, instance), np.ndarray):
        return (Front if isinstance(problem, BiCriteria) else Solution)(Status.INFEASIBLE, obstacle=obstacle)
    kept = KeptTree(BoundedDiameter(problem.network, problem.terminals, _NO_BOUND), part)
    least, narrowest, _ = kept.narrowest
    if isinstance(problem, BiCriteria):
        return _front(problem, DiameterFront(instance, narrowest, problem.max_points), kept, prove, options, budget)
    if least > problem.max_delay * (1 + DELAY_TOLERANCE):
        return Solution(Status.INFEASIBLE, obstacle=TooWide(least))
    best = rival = kept.solve(problem.max_delay, options, budget, prove)
    with budget.reporting_to(None):
        while prove and best.is_proven and best.ties(rival.cost) and just_under(rival.diameter) > least:
            rival = kept.solve(just_under(rival.diameter), options, budget, prove)
            best.offer(best.instance, rival.links)
            if not rival.is_proven:
                return best.solution(NARROWEST_UNPROVEN)
    if prove and best.is_proven:
        best.offer(best.instance, narrowest)
    return best.solution()


def _front(
    problem: BiCriteria, found: DiameterFront, kept: KeptTree, prove: bool, options: Options, budget: Budget
) -> Front:
    allotment = Allotment(budget, work_for_diameters(problem, options))

    def solve_within(bound: float, *_: Ints | float) -> Incumbent:
        with budget.reporting_to(None):
            return kept.solve(min(bound, _NO_BOUND), options, budget, prove)

    def lasts() -> bool:
        if budget.on_progress is not None:
            budget.on_progress(thinned(found, problem.max_points))
        return not budget.expired() if prove else allotment.lasts()

    found.sweep(solve_within, lasts)
    return thinned(found, problem.max_points)
