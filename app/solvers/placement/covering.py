"""The worst delay (the p-center) and the fewest sites: bisection over whether so many sites serve within a radius.

Local search answers yes. A branch and bound over the switches that it found hard to cover answers no, since what
cannot cover those cannot cover all (Chen and Chen, "New relaxation-based algorithms for the optimal solution of the
continuous and discrete p-center problems"). In `exact`, HiGHS decides what is left.
"""

import math
from collections.abc import Callable

import numpy as np

from app.model.arrays import Flags, Ints
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.kernels.placement.lagrangian import Relaxed, lagrangian_bound
from app.solvers.kernels.placement.rows import FREE, OPEN, Rows, States, nearest, next_delay, restrict
from app.solvers.placement.branching import BranchAndBound, Subproblem, fix_sites, split_by_dual
from app.solvers.placement.integer_program import Answer, solve_cover_program, solve_program
from app.solvers.placement.location_allocation import offer_balanced_centers
from app.solvers.placement.search import Search

_ROOT_ITERATIONS, _NODE_ITERATIONS = 200, 30
# The work that a question must have had in vain before HiGHS gets it.
_WORK_BEFORE_PROGRAM = 20_000_000
_BOUND_PROBES = 4
# Up to so many pairs of switch and candidate, HiGHS decides a question of capacity in milliseconds, so `auto` asks too.
_FEW_PAIRS, _FEW_PAIRS_WORK = 150, 5_000_000
_MANY_SWITCHES = 200


def minimise_threshold(search: Search, allowed: Flags, work: WorkBudget, report: Callable[[float], None]) -> float:
    """Looks for a better placement among the `allowed` sites, and returns a lower bound on any.

    A round bisects for the best placement, taking an open question as a no, and then for the best bound, taking one as
    a yes. The next round has more work for each question.
    """
    instance, incumbent, count = search.instance, search.incumbent, search.instance.problem.controllers
    if count is None:
        lower, largest = float(max(instance.least_count, 2)), float(np.count_nonzero(allowed))
    else:
        lower, largest = float(nearest(instance.rows, allowed, 1).max()), instance.radius

    def is_open() -> bool:
        report(lower if lower <= largest else math.inf)
        return lower <= min(incumbent.cutoff, largest) and work.may_continue()

    def after(value: float) -> float:
        return math.floor(value) + 1 if count is None else next_delay(instance.rows, value)

    def ask(value: float) -> Answer:
        nonlocal lower
        sites, radius = (int(value), instance.radius) if count is None else (count, value)
        answer = serve(search, allowed, sites, radius, search.share(work, share))
        if answer == Answer.NO:
            lower = after(value)
        return answer

    if count and instance.has_capacity and instance.switch_count >= _MANY_SWITCHES and is_open():
        offer_balanced_centers(search, allowed, count, work.portion(0.6))
    share = search.first_share
    while is_open():
        floor, ceiling, asks_highest = lower, math.inf, True
        while floor <= (upper := min(incumbent.cutoff, largest)) and is_open():
            value = upper if asks_highest else (floor + upper) / 2
            if count is None:
                value = min(value, 2 * floor)  # many sites are slow to try
            if (answer := ask(value)) != Answer.YES:
                floor = after(value)
            if answer == Answer.UNKNOWN:
                ceiling = min(ceiling, value)
            asks_highest = answer == Answer.YES and not asks_highest
        for _ in range(_BOUND_PROBES if ceiling < math.inf else 0):
            value = (lower + min(ceiling, incumbent.cutoff)) / 2
            if after(value) <= ceiling and is_open() and ask(value) == Answer.UNKNOWN:
                ceiling = value
        share *= 4
    return lower if lower <= largest else math.inf


def serve_somehow(search: Search, allowed: Flags, count: int, work: WorkBudget) -> Answer:
    """As `serve` within the problem's own radius, with ever more of the work."""
    share, radius = search.first_share, search.instance.radius
    while (answer := serve(search, allowed, count, radius, search.share(work, share))) == Answer.UNKNOWN:
        if not work.may_continue():
            break
        share *= 4
    return answer


def serve(search: Search, allowed: Flags, count: int, radius: float, work: WorkBudget) -> Answer:
    """Whether `count` allowed sites can serve every switch, its primary within `radius`. If so, it offers them."""
    asks_program = search.proves and work.left >= _WORK_BEFORE_PROGRAM
    sites = search.fill(allowed, count, search.incumbent.sites)
    answer, instance = Answer.YES, search.instance
    if instance.has_capacity and not search.incumbent.exists:
        # Medians stand where the demand is, and so share it far more evenly than any sites that just cover.
        search.interchange(instance.rows, instance.need, allowed, sites, 0, WorkBudget(search.budget, work.left * 4))
    if not search.cover(allowed, sites, radius, work.portion(0.4)):
        answer = _cover_exactly(search, allowed, sites, radius, work, asks_program)
    if answer != Answer.YES:
        return answer
    primary = search.balance(allowed, sites, radius, work)
    if primary is not None and search.incumbent.offer(sites, primary):
        return Answer.YES
    if instance.table.size <= _FEW_PAIRS:
        work.spend(_FEW_PAIRS_WORK)
        asks_program = True
    return solve_program(search, allowed, count, radius, search.incumbent.offer) if asks_program else Answer.UNKNOWN


def _cover_exactly(
    search: Search, allowed: Flags, sites: Ints, radius: float, work: WorkBudget, asks_program: bool
) -> Answer:
    """For a yes, it leaves the cover in `sites`."""
    instance, count = search.instance, len(sites)
    covering, state = instance.covering(radius), instance.state_of(allowed)
    found: list[Ints] = []

    if count == len(instance.fixed):
        return Answer.NO
    while True:
        needs = [np.where(hard > 0, need, 0) for hard, need in zip(search.hardness, covering.need, strict=False)]
        parts = [
            restrict(instance.rows, state, *requirement) for requirement in zip(needs, covering.radius, strict=True)
        ]
        problem = _stacked(parts, needs)
        work.spend(2 * len(problem.rows.site))
        answer = _branch(problem, state, count, work, found.append) if work.may_continue() else Answer.UNKNOWN
        if answer == Answer.UNKNOWN and asks_program:
            answer = solve_cover_program(search, problem, state, count, found.append)
        if answer != Answer.YES:
            return answer
        sites[:] = search.fill(allowed, count, found[-1])
        for hard, need, within in zip(search.hardness, covering.need, covering.radius, strict=False):
            unmet = np.flatnonzero(nearest(instance.rows, instance.flags(sites), need) > within)
            hard[unmet[:: len(unmet) // 20 + 1]] += 1
        if search.cover(allowed, sites, radius, WorkBudget(search.budget, max(work.left // 4, search.first_share))):
            return Answer.YES
        if search.budget.expired():
            return Answer.UNKNOWN


def _stacked(parts: list[Rows], needs: list[Ints]) -> Relaxed:
    """One problem of the rows that need any site."""
    need = np.concatenate(needs)
    lengths = np.concatenate([np.diff(rows.first) for rows in parts])[need > 0]
    site, delay = np.concatenate([rows.site for rows in parts]), np.concatenate([rows.delay for rows in parts])
    return Relaxed(Rows(np.append(0, np.cumsum(lengths)), site, delay), np.zeros(len(lengths)), need[need > 0], 0)


def _branch(problem: Relaxed, state: States, count: int, work: WorkBudget, take: Callable[[Ints], None]) -> Answer:
    cutoff = count + 1e-6

    def expand(node: Subproblem) -> list[Subproblem]:
        nonlocal cutoff
        rows = restrict(problem.rows, node.state, problem.need, math.inf)
        is_root, limit = node is root, work.call_limit(at_least=10 * len(rows.site))
        step, iterations = (0.5, _ROOT_ITERATIONS) if is_root else (0.3, _NODE_ITERATIONS)
        dual = lagrangian_bound(
            problem._replace(rows=rows), node.state, node.multipliers, cutoff, step, iterations, limit
        )
        work.spend(dual.work + len(problem.rows.site))
        if dual.bound > cutoff:
            return []
        has_fixed = fix_sites(node.state, dual, cutoff) > 0
        for cover in (node.state == OPEN, dual.chosen):
            if np.count_nonzero(cover) <= count and _covers(rows, problem.need, cover):
                take(np.flatnonzero(cover))
                cutoff = -1.0
                return []
        if np.count_nonzero(node.state == OPEN) >= count or not (node.state == FREE).any():
            return []
        # With no bounds on the subproblems the search is depth first, as befits one for any solution.
        node = Subproblem(0.0, node.state, dual.multipliers)
        return [node] if has_fixed and is_root else [child._replace(bound=0.0) for child in split_by_dual(node, dual)]

    root = Subproblem(0.0, state.copy(), np.zeros((2, len(problem.need))))
    tree = BranchAndBound(root, expand, lambda: cutoff)
    tree.run(work)
    return Answer.YES if cutoff < 0 else Answer.NO if tree.is_done else Answer.UNKNOWN


def _covers(rows: Rows, need: Ints, chosen: Flags) -> bool:
    return bool((np.diff(np.append(0, np.cumsum(chosen[rows.site]))[rows.first]) >= need).all())
