"""What the searches of one problem share, and their ways to find sites that serve every switch."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from app.model.arrays import Flags, Ints
from app.solvers.budget import Budget, Options
from app.solvers.heuristic.effort import MAX_CALL_WORK, WorkBudget
from app.solvers.kernels.core.rng import draw, new_rng
from app.solvers.kernels.placement.assignment import relocate
from app.solvers.kernels.placement.cover import find_cover
from app.solvers.kernels.placement.interchange import Median, interchange
from app.solvers.kernels.placement.rows import Rows
from app.solvers.placement.incumbent import Incumbent
from app.solvers.placement.instance import Instance


class Search:
    def __init__(self, instance: Instance, options: Options, budget: Budget, reports: bool = False) -> None:
        self.instance, self.options, self.budget = instance, options, budget
        self.incumbent = Incumbent(instance, options, budget, reports)
        self.rng = new_rng(options.seed)
        self.hardness = np.zeros((2, instance.switch_count), np.int64)  # the weights of the search for a cover
        self.proves = False  # whether HiGHS may take all the time that it needs
        self.is_too_large = False  # whether a model was too large for it

    def variant(self, **changes: Any) -> "Search":
        """A search of its own, for the problem with these changes."""
        instance = (
            Instance(replace(self.instance.problem, **changes), self.instance.delays) if changes else self.instance
        )
        search = Search(instance, self.options, self.budget)
        search.rng, search.hardness, search.proves = self.rng, self.hardness, self.proves
        return search

    def share(self, work: WorkBudget, units: float) -> WorkBudget:
        return WorkBudget(self.budget, min(units, work.left))

    @property
    def first_share(self) -> int:
        """The work for a first try at anything. Later tries get multiples of it."""
        return 30_000 + self.instance.table.size // 2

    def offer_best_single_site(self) -> None:
        """By enumeration. It is for a problem in which one site has the capacity for all."""
        instance, problem = self.instance, self.instance.problem
        sites = instance.fixed if len(instance.fixed) else np.arange(instance.site_count)
        worst = instance.table.max(axis=1)
        sites = sites[worst[sites] <= instance.radius]
        if len(sites) == 0:
            return
        keys = [np.einsum("ij,j->i", instance.table, instance.demand)[sites]]
        if problem.objective == "worst-delay":
            keys.append(worst[sites])
        elif problem.objective == "tree-cost" and problem.network.node_cost is not None:
            keys.append(problem.network.node_cost[instance.delays.nodes[sites]])
        self.incumbent.offer(sites[np.lexsort(keys)[:1]], links=())

    def fill(self, allowed: Flags, count: int, preferred: Ints) -> Ints:
        """`count` allowed sites: the fixed ones, those `preferred`, and random ones."""
        keys = draw(self.rng, self.instance.site_count)
        keys[preferred] -= 1
        keys[self.instance.fixed] = -2
        keys[~allowed] = 2
        return np.argsort(keys, kind="stable")[:count].copy()

    def cover(self, allowed: Flags, sites: Ints, radius: float, work: WorkBudget) -> bool:
        """Changes `sites` until each switch has enough of them, and one within `radius`. Returns whether it has."""
        covering, fixed = self.instance.covering(radius), len(self.instance.fixed)
        self.hardness[:] = (self.hardness + 3) // 4  # what was hard at another radius counts for less
        while True:
            is_cover, done = find_cover(covering, allowed, sites, fixed, self.hardness, self.rng, work.call_limit())
            work.spend(done)
            if is_cover or len(sites) == fixed or not work.may_continue():
                return is_cover

    def interchange(self, rows: Rows, need: int, allowed: Flags, sites: Ints, shakes: int, work: WorkBudget) -> None:
        """Changes `sites` for a lower mean delay, with `need` of them in each of the rows. It ignores the capacity."""
        instance, limit = self.instance, min(work.left, 4 * MAX_CALL_WORK)
        median = Median(rows, instance.table, instance.demand, need, instance.radius, 2 * instance.radius or 1.0)
        work.spend(interchange(median, allowed, sites, len(instance.fixed), shakes, self.rng, limit)[1])

    def balance(self, allowed: Flags, sites: Ints, radius: float, work: WorkBudget, slack: float = -1.0) -> Ints | None:
        """Changes the cover `sites` until none is overloaded, and returns the primaries; None if it failed.

        With a `slack` of 0 or more it spends all the work on a lower mean delay.
        """
        instance = self.instance
        if not instance.has_capacity:
            nearest: Ints = sites[instance.table[sites].argmin(axis=0)]
            return nearest
        slots = np.zeros(instance.switch_count, np.int64)
        limit = min(max(work.left, 200 * len(sites) * len(slots)), 4 * MAX_CALL_WORK)
        fixed = len(instance.fixed) if np.count_nonzero(allowed) > len(sites) else len(sites)
        serving = instance.serving(radius)
        overload, done = relocate(serving, instance.rows, allowed, sites, fixed, slots, slack, self.rng, limit)
        work.spend(done)
        return sites[slots] if overload == 0 else None


def is_closed(bound: float, cutoff: float) -> bool:
    """Whether a subproblem with this bound holds nothing better."""
    return bound > cutoff or bound == math.inf
