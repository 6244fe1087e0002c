"""Builds packings that fit: greedy admission in order of priority, and rip-up and reroute."""

from collections.abc import Iterable
from operator import attrgetter

import numpy as np

from app.model.arrays import Flags, Floats
from app.solvers.packing.incumbent import Choice, Incumbent
from app.solvers.packing.pricing import Column


class Admission:
    """A packing under construction, which always fits."""

    def __init__(self, incumbent: Incumbent, start: Choice = ()) -> None:
        self._incumbent, self._pricing = incumbent, incumbent.pricing
        self._bandwidth = self._pricing.bandwidth
        self._left: list[float] = self._pricing.free.tolist()
        self.choice: list[Column | None] = [None] * len(self._bandwidth)
        for column in filter(None, start):
            self._put(column)

    def fill(self, wanted: Choice, prices: Floats | None = None, may_solve: bool = True) -> None:
        """Level by level, admits the `wanted` trees that fit, and then the others on what is left, least load first."""
        for members in self._incumbent.members:
            waiting = [index for index in members if self.choice[index] is None and not self._take([wanted[index]])]
            for index in sorted(waiting, key=lambda index: self._weight(index, prices)):
                self._admit(index, prices, may_solve)

    def fill_greedily(self) -> None:
        for members in self._incumbent.members:
            for index in sorted(members, key=lambda index: self._weight(index, None)):
                self._admit(index, None, may_solve=True)

    def shorten(self, may_solve: bool) -> None:
        """Moves each tree that is on a detour to the cheapest that fits beside the others."""
        for index, column in enumerate(self.choice):
            alone = self._pricing.alone[index].column
            if column is not None and (alone is None or alone.cost < column.cost):
                self._remove(index)
                if may_solve and not self._pricing.budget.expired():
                    self._pricing.solve(index, closed=self._closed(index))
                if not self._take(sorted(self._pricing.columns_of[index].values(), key=attrgetter("cost"))):
                    self._put(column)

    def make_room(self, index: int, prices: Floats) -> None:
        """Admits a blocked demand by rerouting those in its way, unless that blocks one of its priority or above."""
        level, pricing = self._incumbent.level, self._pricing
        full = self._closed(index)
        dearest = max((column.cost for column in pricing.columns_of[index].values()), default=0.0) or 1.0
        column = pricing.solve(index, prices + full * (dearest / (self._bandwidth[index] or 1.0))).column
        if column is None:
            return
        before, ripped = (self.choice.copy(), self._left.copy()), []
        for arc in column.arcs:
            if self._left[arc] < self._bandwidth[index]:
                users = [other.demand for other in self.choice if other is not None and arc in other.arcs]
                # The lowest priority first, and then the least bandwidth that is enough.
                lack = self._bandwidth[index] - self._left[arc]
                users.sort(key=lambda user: (-level[user], self._bandwidth[user] < lack, self._bandwidth[user]))
                for user in users:
                    if self._left[arc] < self._bandwidth[index]:
                        self._remove(user)
                        ripped.append(user)
        ripped.sort(key=level.__getitem__)
        if not (
            self._take([column]) and all(self._admit(it, prices, True) or level[it] > level[index] for it in ripped)
        ):
            self.choice, self._left = before

    def _admit(self, index: int, prices: Floats | None, may_solve: bool) -> bool:
        pricing = self._pricing
        known = [column for column in pricing.columns_of[index].values() if self._fits(column)]
        if known:
            self._put(min(known, key=lambda column: column.cost + pricing.price(column, prices)))
            return True
        if not may_solve or pricing.budget.expired():
            return False
        return self._take([pricing.solve(index, prices, self._closed(index)).column])

    def _weight(self, index: int, prices: Floats | None) -> tuple[float, float]:
        columns, bandwidth = self._pricing.columns_of[index].values(), self._bandwidth[index]
        price = self._pricing.price
        return min(((price(one, prices), bandwidth * len(one.arcs)) for one in columns), default=(np.inf, 0))

    def _closed(self, index: int) -> Flags:
        return np.array(self._left) < self._bandwidth[index]

    def _fits(self, column: Column) -> bool:
        return min(map(self._left.__getitem__, column.arcs), default=np.inf) >= self._bandwidth[column.demand]

    def _take(self, columns: Iterable[Column | None]) -> bool:
        """Admits the first that fits."""
        for column in columns:
            if column is not None and self._fits(column):
                self._put(column)
                return True
        return False

    def _put(self, column: Column) -> None:
        self.choice[column.demand] = column
        for arc in column.arcs:
            self._left[arc] -= self._bandwidth[column.demand]

    def _remove(self, index: int) -> None:
        column, self.choice[index] = self.choice[index], None
        for arc in () if column is None else column.arcs:
            self._left[arc] += self._bandwidth[index]
