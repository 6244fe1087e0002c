"""Why no placement exists, and how far one constraint would have to give."""

from dataclasses import replace

import numpy as np

from app.model.placement import (
    CAPACITY_TOLERANCE,
    Constraint,
    NoPlacement,
    OutOfReach,
    Overloaded,
    Placement,
    PlacementObstacle,
    Remedy,
    SitesRuledOut,
    Siting,
)
from app.model.solution import DiameterExceeded, Status
from app.solvers.budget import Budget
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.instance import just_under
from app.solvers.placement.covering import serve_somehow
from app.solvers.placement.incumbent import Incumbent, join
from app.solvers.placement.instance import Instance
from app.solvers.placement.integer_program import Answer
from app.solvers.placement.regions import find_regions
from app.solvers.placement.search import Search
from app.solvers.preprocessing import SolveAbortedError

_REMEDY_SECONDS = 10.0


def ruled_out(problem: Placement) -> SitesRuledOut | None:
    needed = problem.controllers or problem.redundancy
    fixed = tuple(sorted(set(problem.fixed).difference(problem.candidates)))
    return SitesRuledOut(fixed, needed) if fixed or len(problem.candidates) < needed else None


def plain_obstacle(instance: Instance) -> OutOfReach | Overloaded | None:
    """One that shows with no search."""
    problem, switches = instance.problem, instance.delays.switches
    for rows, is_late in ((instance.delays.rows, False), (instance.rows, True)):
        if (lacking := np.diff(rows.first) < instance.need).any():
            return OutOfReach(tuple(switches[lacking].tolist()), is_late)
    if problem.capacity is None:
        return None
    too_large = np.array(problem.demands) > problem.capacity * (1 + CAPACITY_TOLERANCE)
    if too_large.any() or instance.least_count > (problem.controllers or instance.site_count):
        return Overloaded(tuple(switches[too_large].tolist()))
    return None


def infeasible(search: Search, obstacle: PlacementObstacle | None, units: int, proves: bool) -> Siting:
    """The answer to a problem that is proven infeasible, by `obstacle` or else by a search.

    It looks for a remedy with so many `units` of work; or if it `proves`, for some seconds.
    """
    budget = Budget(min(_REMEDY_SECONDS, search.budget.seconds_left()) if proves else None, search.budget.expired)
    search, work = Search(search.instance, search.options, budget), WorkBudget(budget, 1e15 if proves else units)
    search.proves = proves
    suspects = search.instance.problem.constraints
    if isinstance(obstacle, OutOfReach):
        suspects = ("max_switch_delay",) if obstacle.is_late else ()
    elif isinstance(obstacle, Overloaded):
        suspects = ("capacity",)
    remedy = None
    try:
        if obstacle is None and suspects and _is_disconnected(search):
            suspects = ()
        for constraint in suspects:
            remedy = remedy or _remedy(search, constraint, work.portion(1 if constraint == suspects[-1] else 0.7))
    except SolveAbortedError:
        pass  # the proof stands without it
    return Siting(Status.INFEASIBLE, proof=obstacle or NoPlacement(suspects), remedy=remedy)


def _is_disconnected(search: Search) -> bool:
    """Whether there is no placement even with no constraint, so that none of them is to blame."""
    free = search.variant(objective="count", **dict.fromkeys(search.instance.problem.constraints))
    if free.instance.least_count == 1:
        free.offer_best_single_site()
        if free.incumbent.exists or free.instance.problem.controllers == 1:
            return not free.incumbent.exists
    return len(find_regions(free.instance)) == 0


def _remedy(search: Search, constraint: Constraint, work: WorkBudget) -> Remedy | None:
    """Bisects between the constraint's own value and what a placement without it needs, if there is one."""
    floor = fails = getattr(search.instance.problem, constraint)
    answer, found = _any_placement(search, constraint, None, work.portion(0.5))
    if answer != Answer.YES:
        return None
    works, asks_highest = _needed(found, constraint), False
    while floor < just_under(works) and work.may_continue():
        value = just_under(works) if asks_highest else min((floor + works) / 2, just_under(works))
        answer, found = _any_placement(search, constraint, value, work.portion(0.3))
        if answer == Answer.YES:
            works = _needed(found, constraint)
        else:
            floor, fails = value, value if answer == Answer.NO else fails
        asks_highest = not asks_highest
    return Remedy(constraint, works, fails >= just_under(works))


def _any_placement(
    search: Search, constraint: Constraint, value: float | None, work: WorkBudget
) -> tuple[Answer, Incumbent]:
    objective = "count" if search.instance.problem.controllers is None else "mean-delay"
    search = search.variant(objective=objective, **{constraint: value})
    instance, count = search.instance, search.instance.problem.controllers
    work.spend(20 * instance.table.size + 100_000)
    if plain_obstacle(instance) is not None:
        return Answer.NO, search.incumbent
    if instance.least_count == 1:
        search.offer_best_single_site()
        if search.incumbent.exists or count == 1:
            return Answer.YES if search.incumbent.exists else Answer.NO, search.incumbent
    regions, verdict = find_regions(instance), Answer.NO
    for region in range(len(regions)):
        if region and not work.may_continue():
            return Answer.UNKNOWN, search.incumbent
        allowed, share = regions.sites_of([region]), work.portion(1 / min(len(regions) - region, 3))
        answer = serve_somehow(search, allowed, count or int(np.count_nonzero(allowed)), share)
        if answer == Answer.YES:
            return answer, search.incumbent
        verdict = verdict if answer == Answer.NO else answer
    return verdict, search.incumbent


def _needed(found: Incumbent, constraint: Constraint) -> float:
    """The least value of the constraint that this placement meets."""
    instance, problem = found.instance, found.instance.problem
    if constraint == "capacity":
        return float(np.bincount(found.primary, problem.demands).max())
    if constraint == "max_switch_delay":
        furthest = np.sort(instance.table[found.sites], axis=0)[instance.need - 1]
        return float(max(furthest.max(), instance.table[found.primary, np.arange(len(furthest))].max()))
    # The tree's solver names the least diameter when it refuses a bound.
    refusing = Instance(replace(problem, max_controller_delay=0.0, max_switch_delay=None), instance.delays)
    obstacle = join(refusing, found.sites, found.quick, found.budget).obstacle
    return obstacle.min_feasible_delay if isinstance(obstacle, DiameterExceeded) else 0.0
