"""The mean delay (the p-median): interchange and a Lagrangian branch and bound in turns, each with ever more work.

With a capacity, the problem without it and a Lagrangian relaxation with it give bounds and first sites, which a local
search then moves. In `exact`, HiGHS gets the pairs of switch and site that the relaxation does not rule out.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from app.model.arrays import Flags, FloatTable, Ints
from app.solvers.heuristic.effort import MAX_CALL_WORK, WorkBudget
from app.solvers.kernels.placement.lagrangian import Dual, Relaxed, lagrangian_bound
from app.solvers.kernels.placement.rows import CLOSED, FREE, OPEN, Rows, States, nearest, restrict
from app.solvers.placement.branching import BranchAndBound, Subproblem, fix_sites, split_by_dual
from app.solvers.placement.covering import serve_somehow
from app.solvers.placement.instance import Instance
from app.solvers.placement.integer_program import Answer, Median, solve_program
from app.solvers.placement.search import Search, is_closed

_ROOT_ITERATIONS, _NODE_ITERATIONS = 400, 40
_ROOT_STEP, _NODE_STEP = 0.1, 0.3
_NODES_PER_DESCENT = 16
_SLACK = 0.01
_WORK_BEFORE_PROGRAM = 300_000_000


def minimise_mean(search: Search, allowed: Flags, work: WorkBudget, report: Callable[[float], None]) -> float:
    """Looks for a better placement among the `allowed` sites, and returns a lower bound on any."""
    if search.instance.has_capacity:
        return _with_capacity(search, allowed, work, report)
    median = _MedianSearch(search, allowed)
    answer = Answer.YES if search.incumbent.exists else serve_somehow(search, allowed, median.count, work)
    if answer != Answer.YES:
        return math.inf if answer == Answer.NO else median.least_mean
    return median.run(work, report)


class _MedianSearch:
    """Until it first branches, the root goes on with the rows and the sites that its fixing has left."""

    def __init__(self, search: Search, allowed: Flags) -> None:
        instance = search.instance
        assert instance.problem.controllers is not None
        self.search, self.allowed, self.count = search, allowed, instance.problem.controllers
        self.least_mean = float((nearest(instance.rows, allowed, 1) * instance.demand).sum())
        self.rows = instance.rows
        if len(instance.fixed) or not allowed.all():
            self.rows = restrict(self.rows, instance.state_of(allowed), instance.needs, math.inf)
            search.budget.work += 3 * len(instance.rows.site)
        self.has_branched, self.nodes = False, 0
        self.work = WorkBudget(search.budget, 0)

    def run(self, work: WorkBudget, report: Callable[[float], None]) -> float:
        search, incumbent, self.work = self.search, self.search.incumbent, work
        if self.least_mean > incumbent.cutoff:
            return self.least_mean
        sites = self._descend_from(incumbent.sites, 2, work.portion(0.25))
        root = Subproblem(
            self.least_mean, search.instance.state_of(self.allowed), _multipliers_for(search.instance, sites)
        )
        tree = BranchAndBound(root, self._expand, lambda: incumbent.cutoff)
        share = 16 * search.first_share
        while not tree.is_done and work.may_continue():
            tree.run(search.share(work.portion(0.7), share), report)
            if not tree.is_done:
                self._descend_from(incumbent.sites, 10**9, search.share(work, min(share // 2, 4 * MAX_CALL_WORK)))
            share *= 3
        return tree.bound

    def _bound(self, rows: Rows, state: States, start: FloatTable, cutoff: float, is_root: bool) -> Dual:
        instance = self.search.instance
        problem = Relaxed(rows, instance.demand, instance.needs, self.count)
        step, iterations = (_ROOT_STEP, _ROOT_ITERATIONS) if is_root else (_NODE_STEP, _NODE_ITERATIONS)
        limit = min(self.work.left // 2, 10 * MAX_CALL_WORK)
        dual = lagrangian_bound(problem, state, start, cutoff, step, iterations, limit)
        self.work.spend(dual.work)
        return dual

    def _descend_from(self, preferred: Ints, shakes: int, work: WorkBudget) -> Ints:
        sites = self.search.fill(self.allowed, self.count, preferred)
        self.search.interchange(self.rows, self.search.instance.need, self.allowed, sites, shakes, work)
        self.search.incumbent.offer(sites)
        return sites

    def _expand(self, node: Subproblem) -> list[Subproblem]:
        instance, incumbent, state, rows = self.search.instance, self.search.incumbent, node.state, self.rows
        if not (state == FREE).any() or np.count_nonzero(state == OPEN) >= self.count:
            if np.count_nonzero(state == OPEN) == self.count:
                incumbent.offer(np.flatnonzero(state == OPEN))
            return []
        if self.nodes:
            self.work.spend(2 * len(rows.site))
            rows = restrict(rows, state, instance.needs, math.inf)
        self.nodes += 1
        dual = self._bound(rows, state, node.multipliers, incumbent.cutoff, not self.has_branched)
        if is_closed(dual.bound, incumbent.cutoff):
            return []
        if not self.has_branched or self.nodes % _NODES_PER_DESCENT == 0:
            sites = instance.fixed_first(dual.chosen)
            self.search.interchange(self.rows, instance.need, self.allowed, sites, 0, self.work.portion(0.5))
            incumbent.offer(sites)
            if dual.bound > incumbent.cutoff:
                return []
        free = np.count_nonzero(state == FREE)
        has_shrunk = fix_sites(state, dual, incumbent.cutoff) > 0.1 * free
        has_risen = dual.bound - node.bound > 0.3 * (incumbent.cutoff - dual.bound)
        node = Subproblem(max(node.bound, dual.bound), state, dual.multipliers)
        if not self.has_branched and has_shrunk and 2 * np.count_nonzero(state != CLOSED) <= self.allowed.sum():
            self.allowed, self.rows = state != CLOSED, restrict(rows, np.minimum(state, FREE), instance.needs, math.inf)
        if not self.has_branched and (has_shrunk or has_risen):
            return [node]
        self.has_branched = True
        return split_by_dual(node, dual)


def _with_capacity(search: Search, allowed: Flags, work: WorkBudget, report: Callable[[float], None]) -> float:
    instance, incumbent, count = search.instance, search.incumbent, search.instance.problem.controllers
    assert count is not None
    relaxed = search.variant(capacity=None)
    bound = minimise_mean(relaxed, allowed, search.share(work.portion(0.3), _WORK_BEFORE_PROGRAM), lambda _: None)
    bound = min(bound, relaxed.incumbent.value)
    report(bound)

    def improve(preferred: Ints, share: WorkBudget) -> None:
        sites = search.fill(allowed, count, preferred)
        if search.cover(allowed, sites, instance.radius, share.portion(0.3)):
            primary = search.balance(allowed, sites, instance.radius, share, _SLACK)
            if primary is not None:
                incumbent.offer(sites, primary)

    share, searching = search.first_share, search.share(work, _WORK_BEFORE_PROGRAM)
    if not is_closed(bound, incumbent.cutoff):
        improve(relaxed.incumbent.sites, search.share(searching, share))
        if not incumbent.exists and serve_somehow(search, allowed, count, work) == Answer.NO:
            return math.inf
    if is_closed(bound, incumbent.cutoff) or not incumbent.exists or not work.may_continue():
        return bound
    start = _multipliers_for(instance, relaxed.incumbent.sites if relaxed.incumbent.exists else incumbent.sites)
    dual = _capacitated_bound(search, allowed, start, work.portion(0.3))
    starts = itertools.cycle((instance.fixed_first(dual.chosen), relaxed.incumbent.sites))
    while not is_closed(bound := max(bound, dual.bound), incumbent.cutoff) and work.may_continue():
        report(bound)
        if search.proves and not searching.left and not search.is_too_large:
            dual = _capacitated_bound(search, allowed, dual.multipliers, work)
            median = Median(dual, lambda proven: report(max(bound, proven)))
            if dual.bound > incumbent.cutoff or (
                solve_program(search, allowed, count, instance.radius, incumbent.offer, median) == Answer.NO
            ):
                return math.inf
        share = min(2 * share, 4 * MAX_CALL_WORK)
        improve(next(starts), search.share(work.portion(0.5), share))
        improve(incumbent.sites, search.share(work, share))
    return bound


def _capacitated_bound(search: Search, allowed: Flags, start: FloatTable, work: WorkBudget) -> Dual:
    instance, state = search.instance, search.instance.state_of(allowed)
    rows = (
        instance.rows if allowed.all() else restrict(instance.rows, np.minimum(state, FREE), instance.needs, math.inf)
    )
    count = instance.problem.controllers or 0
    problem = Relaxed(rows, instance.demand, instance.needs, count, instance.capacity, instance.table, instance.radius)
    limit = min(work.left, 10 * MAX_CALL_WORK)
    dual = lagrangian_bound(problem, state, start, search.incumbent.cutoff, _ROOT_STEP, _ROOT_ITERATIONS, limit)
    work.spend(dual.work)
    return dual


def _multipliers_for(instance: Instance, sites: Ints) -> FloatTable:
    """To start from: each switch would pay its delay to these sites."""
    delays = np.minimum(instance.table[sites].min(axis=0), instance.radius)
    return np.array([delays, np.zeros(len(delays))])
