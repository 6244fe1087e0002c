"""Runs a method on a problem whose kept links may give way."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import Any

from app.model.kept_links import intact_paths, kept_parts
from app.model.problems import BiCriteria, Problem, Protected, TreeProblem
from app.model.repair import Repair, RepairMode
from app.model.solution import Status
from app.solvers.budget import Budget, Options
from app.solvers.repair.front import least_change_front
from app.solvers.repair.pair_service import PairService
from app.solvers.repair.tree import TreeChange

Solver = Callable[[Any, Options, Budget], Any]


def solve_repair(
    solver: Solver,
    prove: bool,
    mode: RepairMode,
    allow_partial: bool,
    problem: Problem,
    options: Options,
    budget: Budget,
) -> Repair:
    """`solver` finds the cheapest trees that keep a problem's links. Progress is reported as a `Repair` too."""
    report: Callable[[Any], None] | None = budget.on_progress
    if isinstance(problem, Protected):
        with budget.reporting_to(None):
            return PairService(solver, prove, mode, problem, options, budget, report).solve(allow_partial)
    if mode == "cheapest":
        return _cheapest(solver, prove, problem, options, budget)
    if isinstance(problem, BiCriteria):
        return least_change_front(problem, options, budget, prove)
    search, solved = TreeChange(problem, options, budget, prove), replace(problem, kept=())

    def repair() -> Repair:
        return Repair(solved, search.solution(), frozenset() if search.best is None else search.best.moved)

    if report is not None:
        search.on_better = lambda: report(repair())
    search.run()
    return repair()


def _cheapest(
    solver: Solver, prove: bool, problem: TreeProblem | BiCriteria, options: Options, budget: Budget
) -> Repair:
    """If the pins leave somebody unserved, those that a least change would move give way."""
    paths, report = intact_paths(problem), budget.on_progress

    def solved(pinned: TreeProblem | BiCriteria) -> Repair:
        def repair(outcome: Any) -> Repair:
            trees = [point.links for point in outcome.points] if isinstance(pinned, BiCriteria) else [outcome.links]
            moved = (paths.moved_by([links]) for links in trees if links is not None)
            return Repair(pinned, outcome, frozenset().union(*moved))

        on_progress: Callable[[Any], None] | None = report
        with budget.reporting_to(on_progress and (lambda best: on_progress(repair(best)))):
            return repair(solver(pinned, options, budget))

    if (first := solved(problem)).outcome.status not in (Status.INFEASIBLE, Status.UNKNOWN):
        return first
    pinned = replace(problem, kept=tuple(sorted(link for part in kept_parts(problem) for link in part.links)))
    with budget.reporting_to(None):
        least = solve_repair(solver, prove, "least-change", False, pinned, options, budget)
    if not least.moved:
        return least if least.outcome.status == Status.INFEASIBLE else first
    return solved(replace(problem, kept=tuple(sorted(chain(*intact_paths(pinned).pins(least.moved))))))
