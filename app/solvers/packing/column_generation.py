"""The heuristic: column generation finds prices for the full links and a Lagrangian bound, and its LP is rounded.

The LP weighs priorities by penalties. That only guides the search: packings are compared in the true order.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats
from app.solvers.packing.admission import Admission
from app.solvers.packing.incumbent import Choice, Incumbent
from app.solvers.packing.master import Fractional, Master
from app.solvers.packing.pricing import Column
from app.solvers.packing.smoothing import ROUNDS, SmoothedDual

# Blocking a demand of the lowest priority costs as much as this many trees, and each higher one so many times more.
_PENALTY, _PENALTY_RATIO, _MAX_PENALTY_RATIO = 30.0, 30.0, 1e5
_FIRST_PENALTY, _PENALTY_GROWTH = 2.0, 1.5
# With smoothed prices: the penalty at the end of the first pass, and that which the exact LP starts from.
_SECOND_PENALTY, _LAST_PENALTY = 3.0, 5.0
_MAX_PASSES = 40
# In a large batch the prices are renewed several times in a pass, but not for fewer demands than this.
_MIN_SLICE, _SLICES = 100, 4
_ROUNDINGS = 6
_MAX_MIP_COLUMNS = 400


class Work(NamedTuple):
    """What a search may do. A solve is that of one pricing problem."""

    passes: float  # over all demands
    extra_solves: int  # for each step, whatever the size of the batch
    mip_nodes: int


class ColumnGeneration:
    def __init__(self, incumbent: Incumbent, work: Work) -> None:
        self._incumbent, self._pricing, self._work = incumbent, incumbent.pricing, work
        costs = [column.cost for column in self._pricing.columns]
        self._tree_cost = tree_cost = math.fsum(costs) / max(len(costs), 1) or 1.0
        levels = len(incumbent.members)
        ratio = min(_PENALTY_RATIO, _MAX_PENALTY_RATIO ** (1 / max(levels - 1, 1)))
        self._usual_cost = tree_cost * len(incumbent.candidates)
        self._penalties = _PENALTY * tree_cost * ratio ** np.arange(levels - 1.0, -1, -1)
        self._everyone = [len(members) for members in incumbent.members]
        self._master = Master(incumbent, self._everyone, self._usual_cost, self._penalties)
        self._slices = max(1, min(_SLICES, len(incumbent.candidates) // _MIN_SLICE))
        self._is_small = len(incumbent.candidates) <= min(work.extra_solves // 5, _MAX_MIP_COLUMNS // 2)

    def run(self) -> None:
        incumbent, count = self._incumbent, len(self._incumbent.candidates)
        passes = min(self._work.passes + self._work.extra_solves // count, _MAX_PASSES)
        if is_smoothed := self._slices > 1 and bool(self._pricing.columns):
            optimum = self._generate_smoothed(min(passes, 1))
            optimum = optimum and self._generate(max(passes - 2, 0))
        else:
            optimum = self._generate(passes, _FIRST_PENALTY / _PENALTY)
        if optimum is None:
            return
        self._round(optimum)
        if incumbent.counts != self._everyone:
            self._make_room(optimum.prices)
        if self._is_small and not incumbent.is_proven:
            self._polish(self._everyone)
            self._settle_counts(passes)
        if not incumbent.is_proven:
            # The prices so far are those of admitting everyone. The bound needs those of the counts that were reached.
            self._master.set_targets(incumbent.counts)
            more = min(passes - self._work.passes, 10)
            if (more or not is_smoothed) and (optimum := self._generate(more)) is not None:
                self._price_all(optimum.prices)
            if not incumbent.is_proven and (optimum := self._relax()) is not None:
                self._round(optimum)
            if self._is_small and not incumbent.is_proven and optimum is not None:
                self._add_detours(optimum.prices)
                self._polish(incumbent.counts)

    def _add_detours(self, prices: Floats) -> None:
        """For each tree and each priced arc of it, the best tree without that arc. No LP asks for these."""
        pricing = self._pricing
        last_solve, arcs = pricing.solves + self._work.extra_solves // 3, np.arange(len(prices))
        for column in filter(None, self._incumbent.choice):
            for arc in filter(prices.item, column.arcs):
                if pricing.solves >= last_solve or pricing.budget.expired():
                    return
                pricing.solve(column.demand, prices, (arcs == arc) | (pricing.free < pricing.bandwidth[column.demand]))

    def _settle_counts(self, passes: float) -> None:
        """For each level in turn, asks for one more demand, until that is neither found nor proven impossible.

        Where the LP falls short, a multiple of its prices may put the bound above what any packing costs.
        """
        incumbent, ceiling = self._incumbent, self._pricing.cost_ceiling()
        last_solve = self._pricing.solves + self._work.extra_solves
        while (level := incumbent.open_level) is not None and self._pricing.solves < last_solve:
            self._master.set_targets(targets := incumbent.one_more(level))
            if (optimum := self._generate(passes)) is None:
                return
            if (shortfall := sum(targets) - optimum.values.sum()) > 1e-3:
                self._price_all(optimum.prices * (10 * ceiling / (shortfall * self._penalties[-1]) + 1))
                if incumbent.least_cost(targets) <= 2 * ceiling:
                    return
                incumbent.prove_level(level)
            else:
                self._round(optimum)
                if incumbent.counts < targets:
                    self._polish(targets)
                if incumbent.counts < targets:
                    return

    def _relax(self) -> Fractional | None:
        self._master.add(self._pricing.columns[self._master.size :])
        return self._master.relax()

    def _generate(self, passes: float, share: float = 1.0) -> Fractional | None:
        """Until the passes are used up, or one of them does not lower the LP's cost.

        The penalties start at this `share` of their full size. While columns are few, demands are blocked for want of
        one, and full penalties would give prices that ask for the longest detours.
        """
        slices = self._slices
        self._master.set_penalties(share * self._penalties)
        optimum, idle, steps = self._relax(), 0, int(passes * slices)
        for step in range(steps):
            if optimum is None or idle == slices:
                break
            if slices == 1:
                self._price_all(optimum.prices)
            else:
                self._price_slice(step, optimum.prices)
            share = 1.0 if step == steps - 1 else min(share * _PENALTY_GROWTH, 1.0)
            self._master.set_penalties(share * self._penalties)
            before, optimum = optimum, self._relax()
            idle = idle + 1 if share == 1 and optimum is not None and _is_same(before, optimum) else 0
        return optimum

    def _generate_smoothed(self, share_of_pass: float) -> Fractional | None:
        """For a large batch, whose LPs would take longer than its pricing: a pass for columns, then one for a bound."""
        incumbent, master, per_tree = self._incumbent, self._master, self._penalties / _PENALTY
        prices, steps = np.zeros(len(self._pricing.free)), math.ceil(share_of_pass * self._slices)
        for step, penalty in enumerate(np.geomspace(_FIRST_PENALTY, _SECOND_PENALTY, steps, endpoint=False)):
            prices = SmoothedDual(incumbent, self._tree_cost).prices(penalty * per_tree, prices)
            self._price_slice(step, prices)
        master.set_penalties(_SECOND_PENALTY * per_tree)
        if (optimum := self._relax_from(_SECOND_PENALTY * per_tree, prices)) is None:
            return None
        # The bound needs the prices of about the counts that will be reached, and not those of admitting everyone.
        levels = [incumbent.level[column.demand] for column in self._pricing.columns]
        master.set_targets(counts := (np.bincount(levels, optimum.values, len(per_tree)) + 1e-6).astype(int).tolist())
        if (optimum := master.relax()) is None:
            return None
        prices = optimum.prices
        if counts != self._everyone:  # with so many links full, the LP's own prices are extreme
            prices = SmoothedDual(incumbent, self._tree_cost).prices(optimum.rewards, prices)
        self._price_all(prices)
        master.set_targets(self._everyone)
        master.set_penalties(self._penalties)
        return self._relax_from(_LAST_PENALTY * per_tree, prices)

    def _relax_from(self, rewards: Floats, prices: Floats) -> Fractional | None:
        dual = SmoothedDual(self._incumbent, self._tree_cost)
        prices = dual.prices(rewards, prices, 2 * ROUNDS)
        self._master.add(self._pricing.columns[self._master.size :])
        return self._master.relax_from(prices, rewards, dual.cheapest(rewards, prices).tolist())

    def _price_slice(self, step: int, prices: Floats) -> None:
        for index in self._incumbent.candidates[step % self._slices :: self._slices]:
            if not self._pricing.budget.expired():
                self._pricing.solve(index, prices)

    def _price_all(self, prices: Floats) -> None:
        bounds = np.array([alone.bound for alone in self._pricing.alone])
        for index in self._incumbent.candidates:
            if self._pricing.budget.expired():
                return
            bounds[index] = self._pricing.solve(index, prices).bound
        self._incumbent.add_lagrangian(bounds, prices)

    def _round(self, optimum: Fractional) -> None:
        """Gives each demand its largest share. Where that overloads an arc, the LP is solved again with less of it."""
        incumbent, pricing, prices = self._incumbent, self._pricing, optimum.prices
        withheld: dict[int, float] = {}
        attempts: list[tuple[tuple[list[int], float], Choice]] = []
        current: Fractional | None = optimum
        while current is not None:
            wanted, admission = self._largest_shares(current), Admission(incumbent)
            admission.fill(wanted, prices, may_solve=False)
            attempts.append((incumbent.rank(admission.choice), wanted))
            load: Counter[int] = Counter()
            for column in filter(None, wanted):
                for arc in column.arcs:
                    load[arc] += pricing.bandwidth[column.demand]  # type: ignore[assignment]
            excess = {arc: carried - pricing.free[arc] for arc, carried in load.items() if carried > pricing.free[arc]}
            if not excess or len(attempts) == _ROUNDINGS:
                break
            for arc, too_much in excess.items():
                withheld[arc] = min(withheld.get(arc, 0.0) + too_much, pricing.free[arc])
                self._master.set_free(arc, pricing.free[arc] - withheld[arc])
            current = self._master.relax()
        for arc in withheld:
            self._master.set_free(arc, pricing.free[arc])
        self._complete(max(attempts, key=lambda attempt: attempt[0])[1], prices)

    def _largest_shares(self, optimum: Fractional) -> Choice:
        wanted: list[Column | None] = [None] * len(self._pricing.demands)
        admitted = [0.0] * len(wanted)
        used = np.flatnonzero(optimum.values > 1e-6)
        for position in used[np.argsort(optimum.values[used], kind="stable")].tolist():
            column = self._pricing.columns[position]
            wanted[column.demand] = column
            admitted[column.demand] += optimum.values[position]
        return [column if share >= 0.5 else None for column, share in zip(wanted, admitted, strict=True)]

    def _complete(self, wanted: Choice, prices: Floats | None) -> None:
        admission = Admission(self._incumbent)
        admission.fill(wanted, prices)
        admission.shorten(may_solve=self._is_small)
        self._incumbent.offer(admission.choice)

    def _make_room(self, prices: Floats) -> None:
        incumbent, pricing = self._incumbent, self._pricing
        admission = Admission(incumbent, incumbent.choice)
        last_solve = pricing.solves + self._work.extra_solves // 3 + len(incumbent.candidates) // 10
        blocked = [index for index in incumbent.candidates if incumbent.choice[index] is None]
        for index in sorted(blocked, key=lambda index: (incumbent.level[index], pricing.bandwidth[index])):
            if pricing.solves >= last_solve or pricing.budget.expired():
                break
            admission.make_room(index, prices)
        if admission.choice != incumbent.choice:
            self._complete(admission.choice, prices)

    def _polish(self, targets: list[int]) -> None:
        """Solves the master in integers, over the best packing's columns and those of least reduced cost."""
        incumbent = self._incumbent
        if (optimum := self._relax()) is None:
            return
        promising = np.argsort(optimum.reduced, kind="stable")[:_MAX_MIP_COLUMNS].tolist()
        columns = list(
            dict.fromkeys([*filter(None, incumbent.choice), *(self._pricing.columns[at] for at in promising)])
        )
        master = Master(incumbent, targets, self._usual_cost, self._penalties)
        master.add(columns)
        shortfall = float(self._penalties @ np.subtract(targets, incumbent.counts).clip(0))
        if chosen := master.solve(incumbent.cutoff + shortfall, self._work.mip_nodes).chosen:
            wanted = {columns[position].demand: columns[position] for position in chosen}
            self._complete([wanted.get(index) for index in range(len(incumbent.level))], optimum.prices)


def _is_same(before: Fractional, after: Fractional) -> bool:
    """New columns may move the prices of a degenerate LP and not its cost."""
    return after.cost >= before.cost * (1 - 1e-9) and np.allclose(before.prices, after.prices, rtol=1e-6, atol=0)
