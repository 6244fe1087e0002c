"""The best packing so far, and what is proven about it."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from app.model.arrays import Floats
from app.model.packing import PackingOutcome
from app.model.solution import Pair, Solution, Status
from app.solvers.incumbent import rounded_up
from app.solvers.packing.pricing import Column, Pricing

Choice = Sequence[Column | None]  # by demand

# Costs this close, relative to their size, count as equal: a linear program cannot tell them apart.
_COST_NOISE = 1e-9


class Incumbent:
    """Priorities are numbered as levels, from 0 for the highest."""

    def __init__(self, pricing: Pricing, on_progress: Callable[[PackingOutcome], None] | None) -> None:
        self.pricing, self._on_progress = pricing, on_progress
        priorities = sorted({demand.priority for demand in pricing.demands}, reverse=True)
        level_of = {priority: level for level, priority in enumerate(priorities)}
        self.level = [level_of[demand.priority] for demand in pricing.demands]
        self.members: list[list[int]] = [[] for _ in priorities]  # by level, but for those that provably have no tree
        for index, alone in enumerate(pricing.alone):
            if alone.bound < math.inf:
                self.members[self.level[index]].append(index)
        self.candidates = [index for members in self.members for index in members]
        self.choice: Choice = [None] * len(self.level)
        self.counts, self.cost = [0] * len(priorities), 0.0
        self.lower_bound = 0.0  # for packings with at least these counts
        self._proven_levels = 0
        self._granularity = pricing.granularity()
        self._lagrangian = [(np.array([alone.bound for alone in pricing.alone]), 0.0)]

    @property
    def cutoff(self) -> float:
        """A packing with the same counts is better only if it costs less than this."""
        return self.cost - max(0.5 * self._granularity, _COST_NOISE * self.cost)

    @property
    def open_level(self) -> int | None:
        """The first level of which more demands might be admitted."""
        levels = range(self._proven_levels, len(self.counts))
        return next((level for level in levels if self.counts[level] < len(self.members[level])), None)

    @property
    def is_proven(self) -> bool:
        return self.lower_bound >= self.cutoff and self.open_level is None

    def rank(self, choice: Choice) -> tuple[list[int], float]:
        """Greater is better."""
        counts, admitted = [0] * len(self.counts), [column for column in choice if column is not None]
        for column in admitted:
            counts[self.level[column.demand]] += 1
        return counts, -math.fsum([column.cost for column in admitted])

    def offer(self, choice: Choice) -> bool:
        """Keeps a choice that fits, if it is better."""
        counts, gain = self.rank(choice)
        if (counts, gain) <= (self.counts, -self.cost):
            return False
        if counts != self.counts:
            self.counts, self.lower_bound = counts, self.least_cost(counts)
        self.choice, self.cost = list(choice), 0.0 - gain
        self._report()
        return True

    def one_more(self, level: int) -> list[int]:
        """The least counts of a packing that is better at this level."""
        return [*self.counts[:level], self.counts[level] + 1, *[0] * (len(self.counts) - level - 1)]

    def least_cost(self, counts: list[int]) -> float:
        """Of a packing with at least these counts."""
        return max(self._bound(counts, *dual) for dual in self._lagrangian)

    def prove_level(self, level: int) -> None:
        self._proven_levels = level + 1

    def add_lagrangian(self, bounds: Floats, prices: Floats) -> None:
        """`bounds` has each demand's on its cost plus prices. That bounds a packing with any counts."""
        priced = prices > 0
        self._lagrangian.append((bounds, float(prices[priced] @ self.pricing.free[priced])))
        self.raise_bound(self._bound(self.counts, *self._lagrangian[-1]))

    def raise_bound(self, bound: float) -> None:
        if bound > self.lower_bound:
            self.lower_bound = bound
            self._report()

    def outcome(self) -> PackingOutcome:
        trees = tuple(None if column is None else self._written(column) for column in self.choice)
        if self.is_proven:
            return PackingOutcome(Status.OPTIMAL, trees, self.cost)
        status = Status.FEASIBLE if any(self.counts) else Status.UNKNOWN
        return PackingOutcome(status, trees, min(self.lower_bound, self.cost))

    def safe(self, bound: float) -> float:
        """A computed bound, less its noise, and raised to the next cost that a packing can have."""
        if bound == math.inf:
            return bound
        bound = max(bound, 0.0)
        return rounded_up(bound * (1 - _COST_NOISE / 2), self._granularity)

    def _bound(self, counts: list[int], bounds: Floats, rent: float) -> float:
        cheapest = (np.sort(bounds[members])[:count] for members, count in zip(self.members, counts, strict=True))
        return self.safe(math.fsum(map(math.fsum, cheapest)) - rent * (1 + 1e-10))

    def _written(self, column: Column) -> Solution | Pair:
        """The status and the bound compare it with the demand's best tree on an otherwise empty network."""
        alone, demand = self.pricing.alone[column.demand], self.pricing.demands[column.demand]
        status = Status.OPTIMAL if column.cost <= alone.bound else Status.FEASIBLE
        if column is alone.column and status == demand.alone.status:
            return demand.alone
        if isinstance(demand.alone, Pair):
            return Pair(status, column.trees[0], column.trees[1], min(alone.bound, column.cost))
        return Solution(status, column.trees[0], min(alone.bound, column.cost))

    def _report(self) -> None:
        if self._on_progress is not None:
            self._on_progress(self.outcome())
