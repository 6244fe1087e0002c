"""The proof: a relaxation over classes of trees, which is refined until its optimum fits the links.

Each demand's trees are partitioned into classes. A class requires some arcs and avoids others. Its column costs what
the cheapest tree without the avoided arcs does, and loads only the required ones, so the master over all classes is a
relaxation. If the cheapest trees of the classes that it chooses fit together, they are optimal. If not, those classes
are split on the overloaded arcs, as in Lawler, "A procedure for computing the K best solutions to discrete optimization
problems". So the proof needs nothing of a kind of tree but its solver. It rests on HiGHS's tolerances.

Each priority in turn is proven to admit no more, and then the cost is proven.
"""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from app.solvers.packing.admission import Admission
from app.solvers.packing.incumbent import Incumbent
from app.solvers.packing.master import Fractional, Master
from app.solvers.packing.pricing import Column, Priced

# In the search for a packing that admits more, the cost only guides.
_ADMISSION_GAP = 0.2


class TreeClass(NamedTuple):
    demand: int
    cost: float
    arcs: tuple[int, ...]  # required
    avoided: frozenset[int]
    cheapest: Column | None  # None if the solver neither found a tree nor proved that there is none


class Limits(NamedTuple):
    solves: int
    mips: int
    mip_nodes: int


class Partition:
    """With `limits`, it asks only `auto` for trees and bounds."""

    def __init__(self, incumbent: Incumbent, limits: Limits | None) -> None:
        self._incumbent, self._pricing, self._limits = incumbent, incumbent.pricing, limits
        self._last_solve = math.inf if limits is None else self._pricing.solves + limits.solves
        self._mips_left = math.inf if limits is None else limits.mips
        self._contested: set[int] = set()  # the arcs that some optimum of the relaxation has overloaded
        self._solved: list[dict[frozenset[int], Priced]] = [{} for _ in incumbent.level]
        self._classes: list[TreeClass | None] = []  # None once split

    def run(self) -> None:
        incumbent = self._incumbent
        for index in incumbent.candidates:
            self._add(index, 0.0, (), frozenset())
        while not incumbent.is_proven and self._search(incumbent.open_level):
            pass

    def _may_continue(self) -> bool:
        return self._pricing.solves < self._last_solve and self._mips_left > 0 and not self._pricing.budget.expired()

    def _search(self, level: int | None) -> bool:
        """For one more demand of `level`, or else a lower cost. True once that is found, or proven impossible."""
        incumbent = self._incumbent
        targets, cutoff = list(incumbent.counts), incumbent.cutoff
        if level is not None:
            targets, cutoff = incumbent.one_more(level), math.inf
        live = [one for one in self._classes if one is not None]
        self._classes = [*live]
        usual_cost = incumbent.cost if level is None else max((one.cost for one in live), default=0.0) * sum(targets)
        master, bound, before = Master(incumbent, targets, usual_cost), 0.0, incumbent.choice
        while self._may_continue():
            master.add([one for one in self._classes[master.size :] if one is not None])
            optimum = master.relax() if master.size else None
            if optimum is None:
                if master.size and not master.is_infeasible:
                    return False
                return self._settle(level, math.inf)
            if self._settle(level, optimum.cost):
                return True
            if self._refine_relaxation(master, optimum, bound):
                continue
            useful = np.flatnonzero(optimum.cost + optimum.reduced <= cutoff * (1 + 1e-7)).tolist()
            columns = {at: one for at in useful if (one := self._classes[at]) is not None}
            bound, chosen = self._solve(Master(incumbent, targets, usual_cost), columns, cutoff)
            if chosen is not None:
                self._offer(columns[at] for at in chosen)
            # A bound is only as fine as the scale that it was computed at.
            if (level is not None or incumbent.cost > usual_cost / 4) and self._settle(
                level, min(bound, cutoff), cutoff
            ):
                return True
            is_split = chosen is not None and self._refine(master, dict.fromkeys(chosen, 1.0))
            if incumbent.choice is not before and (level is None or incumbent.counts >= targets):
                return True
            if not is_split:
                return False
        return False

    def _solve(self, master: Master, columns: dict[int, TreeClass], cutoff: float) -> tuple[float, list[int] | None]:
        self._mips_left -= 1
        master.add(list(columns.values()))
        nodes = None if self._limits is None else self._limits.mip_nodes
        bound, chosen = master.solve(cutoff, nodes, _ADMISSION_GAP if cutoff == math.inf else 0.0)
        positions = list(columns)
        return bound, None if chosen is None else [positions[at] for at in chosen]

    def _settle(self, level: int | None, bound: float, cutoff: float = math.inf) -> bool:
        """Records a bound on the relaxation. True if that ends the search."""
        incumbent = self._incumbent
        if level is None:
            incumbent.raise_bound(min(bound if bound >= cutoff else incumbent.safe(bound), incumbent.cost))
            return incumbent.is_proven
        if bound == math.inf:
            incumbent.prove_level(level)
        return bound == math.inf

    def _offer(self, classes: Iterable[TreeClass]) -> None:
        wanted = {one.demand: one.cheapest for one in classes}
        admission = Admission(self._incumbent)
        admission.fill([wanted.get(index) for index in range(len(admission.choice))])
        admission.shorten(may_solve=False)
        self._incumbent.offer(admission.choice)

    def _refine_relaxation(self, master: Master, optimum: Fractional, bound: float) -> bool:
        """Splits the classes that the LP uses, or else those that an integer solution of cost `bound` might."""
        used = np.flatnonzero(optimum.values > 1e-7).tolist()
        if self._refine(master, {at: optimum.values[at] for at in used}):
            return True
        order = np.argsort(optimum.reduced, kind="stable")
        likely = order[optimum.reduced[order] < bound - optimum.cost].tolist()
        return bool(list(islice(filter(partial(self._split, master), likely), 20 * len(self._solved))))

    def _refine(self, master: Master, shares: dict[int, float]) -> bool:
        load = np.zeros(len(self._pricing.free))
        for at, share in shares.items():
            if (one := self._classes[at]) is not None and one.cheapest is not None:
                load[list(one.cheapest.arcs)] += share * self._pricing.bandwidth[one.demand]
        overloaded = np.flatnonzero(load > self._pricing.free).tolist()
        self._contested.update(overloaded)
        return bool(overloaded) and sum(self._split(master, at) for at in shares) > 0

    def _split(self, master: Master, position: int) -> bool:
        """On each contested arc that its cheapest tree loads and its column does not."""
        one = self._classes[position]
        if one is None or one.cheapest is None or not self._may_continue():
            return False
        arcs = [arc for arc in one.cheapest.arcs if arc in self._contested and arc not in one.arcs]
        if not arcs:
            return False
        master.drop(position)
        self._classes[position] = None
        for count, arc in enumerate(arcs):
            self._add(one.demand, one.cost, (*one.arcs, *arcs[:count]), one.avoided | {arc})
        self._classes.append(one._replace(arcs=(*one.arcs, *arcs)))
        return True

    def _add(self, index: int, least: float, required: Sequence[int], avoided: frozenset[int]) -> None:
        cheapest, bound = self._cheapest(index, avoided)
        if bound < math.inf:
            self._classes.append(TreeClass(index, max(bound, least), tuple(required), avoided, cheapest))

    def _cheapest(self, index: int, avoided: frozenset[int]) -> Priced:
        solved = self._solved[index]
        for fewer, known in solved.items():
            if fewer <= avoided and (
                avoided.isdisjoint(known.column.arcs) if known.column else known.bound == math.inf
            ):
                return known
        if self._pricing.budget.expired():
            return Priced(None, self._pricing.alone[index].bound)
        closed = self._pricing.free < self._pricing.bandwidth[index]
        closed[list(avoided)] = True
        solved[avoided] = self._pricing.solve(index, closed=closed, prove=self._limits is None)
        return solved[avoided]
