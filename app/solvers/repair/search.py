"""The order of least change: the fewest moved members, then the fewest changed links, then the least cost.

The members that may move are chosen here, in sets of growing size. The paths of all others are pinned, and a subclass
looks for the best trees that hold the pins.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

from app.model.arrays import Floats
from app.model.kept_links import IntactPaths, intact_paths
from app.model.problems import DELAY_TOLERANCE, Problem
from app.solvers.budget import Budget, Options
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.incumbent import COST_NOISE

Trees = tuple[tuple[int, ...], ...]  # the links of one tree, or of each of a pair
Pins = list[list[int]]  # by part of `IntactPaths`

ANY_CHANGES = 1 << 30
# What the Python around one set of members is worth.
_WORK_PER_SET = 10_000


class Candidate(NamedTuple):
    """One with no trees only says how much a candidate may change."""

    moved: frozenset[int]
    changes: int  # links added and removed, without those that the network has lost
    cost: float
    tie: float
    trees: Trees

    def beats(self, other: "Candidate | None") -> bool:
        if other is None:
            return True
        if (own := (len(self.moved), self.changes)) != (others := (len(other.moved), other.changes)):
            return own < others
        is_tie = math.isclose(self.cost, other.cost, rel_tol=COST_NOISE / 10)
        return self.tie < other.tie if is_tie else self.cost < other.cost


class LeastChange(ABC):
    """`installed` has each tree's links. The paths to pin are those of the problem's `kept`."""

    def __init__(self, problem: Problem, installed: Trees, options: Options, budget: Budget, prove: bool) -> None:
        self.paths, self.installed = intact_paths(problem), installed
        self.options, self.budget, self.prove = options, budget, prove
        self.late = late_members(problem, self.paths)
        self.best: Candidate | None = None
        self.is_proven = False  # that `best` is the first in the order, or else that there is nothing
        self.on_better: Callable[[], None] | None = None
        self.gives_way = True  # if not, only the late members move
        self._bound = 0.0  # under `link_weight`, with only the late members moved
        self._cost_bounds: dict[bool, float] = {}
        self._attempts: dict[frozenset[int], bool] = {}

    @abstractmethod
    def search(self, moved: frozenset[int], pins: Pins, prove: bool) -> bool:
        """Offers what it finds. Returns whether it is proven that nothing better holds the pins."""

    def probe(self, moved: frozenset[int], pins: Pins) -> bool:
        """As `search`, where any trees will do."""
        return self.search(moved, pins, prove=False)

    @abstractmethod
    def start_afresh(self) -> bool:
        """Offers trees whatever they move, if a fresh request has any. Returns whether that settles it."""

    @abstractmethod
    def work_for_moves(self) -> int:
        """What `auto` may spend on the choice of members to move."""

    @abstractmethod
    def cost_bound(self, pins: Pins) -> float:
        """No trees that hold the pins cost less."""

    def run(self) -> None:
        """A proof is sought last, so that a search that is cut short has the heuristic's trees."""
        if self._attempt(self.late, prove=False) and self._moves_only(self.late):
            self.is_proven = True
            return
        if self.best is None and not self.gives_way:
            self.is_proven = self._attempt(self.late, self.prove)
            return
        if self.best is None and (self.start_afresh() or self.best is None):
            self.is_proven = self.best is None
            return
        work = WorkBudget(self.budget, self.work_for_moves())
        if self.gives_way and not self._moves_only(self.late):
            self._move_fewer(work)
        self.is_proven = self._try_every_set(work, prove=False)
        if self.prove and not self.is_proven:
            self.is_proven = self._try_every_set(WorkBudget(self.budget, math.inf), prove=True)

    def offer(self, candidate: Candidate) -> None:
        if candidate.beats(self.best):
            self.best = candidate
            if self.on_better is not None:
                self.on_better()

    def changes_of(self, trees: Trees) -> int:
        return sum(len(set(new).symmetric_difference(old)) for new, old in zip(trees, self.installed, strict=True))

    def added_by(self, found: Candidate) -> int:
        return sum(len(set(new).difference(old)) for new, old in zip(found.trees, self.installed, strict=True))

    def max_changes(self, moved: frozenset[int]) -> int:
        """The most that trees which move all of these may change, and still be better."""
        return self.best.changes if self.best is not None and self._moves_only(moved) else ANY_CHANGES

    def lower_bound(self) -> float:
        """On the cost of all trees that move and change no more than the best, which must exist."""
        assert self.best is not None
        if self.is_proven:
            return self.best.cost
        is_pinned = self._moves_only(self.late)
        if is_pinned not in self._cost_bounds:
            pins = self.paths.pins(self.late) if is_pinned else [[] for _ in self.paths.parts]
            self._cost_bounds[is_pinned] = self.cost_bound(pins)
        weighted = self._bound - self.link_weight * self.best.changes if is_pinned and self._bound else 0.0
        return min(max(self._cost_bounds[is_pinned], weighted), self.best.cost)

    @property
    @abstractmethod
    def link_weight(self) -> float:
        """More than any trees cost. Added to each new link's cost, it makes the cheapest trees add the fewest."""

    def is_settled_by(self, moved: frozenset[int], found: Candidate, weighted_bound: float, is_optimal: bool) -> bool:
        """Whether the cheapest trees under `link_weight` prove the best, as nothing changes less than it adds."""
        noise = COST_NOISE * weighted_bound
        if moved == self.late:
            self._bound = max(self._bound, weighted_bound - 3 * noise)
        if not is_optimal or self.best is None or not self._moves_only(moved):
            return False
        added = self.added_by(found)
        is_precise = noise <= 1e-7 * found.cost or (noise < 0.1 and self.has_whole_costs())
        is_as_cheap = is_precise and self.best.cost <= found.cost * (1 + COST_NOISE)
        return self.best.changes < added or (self.best.changes == added and is_as_cheap)

    @abstractmethod
    def has_whole_costs(self) -> bool: ...

    def _moves_only(self, moved: frozenset[int]) -> bool:
        return self.best is not None and len(self.best.moved) <= len(moved)

    def _attempt(self, moved: frozenset[int], prove: bool) -> bool:
        if moved not in self._attempts or (prove and not self._attempts[moved]):
            self._attempts[moved] = self.search(moved, self.paths.pins(moved), prove)
        return self._attempts[moved]

    def _move_fewer(self, work: WorkBudget) -> None:
        """Tries the members behind each link, the fewest first, and then pins those who are left one by one."""
        assert self.best is not None
        for moved in sorted(
            {self.late | side for side in self.paths.sides()}, key=lambda side: (len(side), sorted(side))
        ):
            if len(moved) < len(self.best.moved) and work.may_continue():
                self._probe(moved, work)
        for member in sorted(self.best.moved - self.late):
            if member in self.best.moved and work.may_continue():
                self._probe(self.best.moved - {member}, work)
        self._attempt(self.best.moved, prove=False)

    def _probe(self, moved: frozenset[int], work: WorkBudget) -> None:
        if moved not in self._attempts:
            work.spend(_WORK_PER_SET)
            if self.probe(moved, self.paths.pins(moved)):
                self._attempts[moved] = True

    def _try_every_set(self, work: WorkBudget, prove: bool) -> bool:
        is_proven, size = self._attempt(self.late, prove), 1
        while self.gives_way and self.best is not None and len(self.late) + size <= len(self.best.moved):
            for others in combinations(sorted(set().union(*self.paths.members) - self.late), size):
                if not work.may_continue():
                    return False
                work.spend(_WORK_PER_SET)
                if self._frees_links(others):
                    is_proven &= self._attempt(self.late.union(others), prove)
            size += 1
        return is_proven

    def _frees_links(self, others: Sequence[int]) -> bool:
        """Whether each of them is off the pins that are left. If not, a smaller set has the same pins."""
        free = set()
        for part, members, links in zip(
            self.paths.parts, self.paths.members, self.paths.pins(self.late.union(others)), strict=True
        ):
            held = set(links)
            on_pins = {end for node, (parent, link) in part.above.items() if link in held for end in (node, parent)}
            free.update(set(members) - on_pins)
        return free.issuperset(others)


def late_members(problem: Problem, paths: IntactPaths) -> frozenset[int]:
    """Those who must move: the members whose path from a source is late, and those behind them."""
    return frozenset().union(*late_by_part(problem, paths))


def late_by_part(problem: Problem, paths: IntactPaths) -> list[set[int]]:
    late: list[set[int]] = [set() for _ in paths.parts]
    if problem.source is None or min(problem.delay_budgets[1:], default=math.inf) == math.inf:
        return late
    bounds = dict(zip(problem.terminals, problem.delay_budgets, strict=True))
    for part, members, behind in zip(paths.parts, paths.members, late, strict=True):
        behind.update([node for node in members if part.arrival[node] > bounds[node] * (1 + DELAY_TOLERANCE)])
        for node, (parent, _) in part.above.items() if behind else ():
            if parent in behind:
                behind.add(node)
        behind.intersection_update(members)
    return late


def weight_above(costs: Floats) -> float:
    """A power of two, which keeps whole costs whole, above the sum of the finite `costs`."""
    return math.ldexp(1.0, math.frexp(float(costs[costs < math.inf].sum()))[1])
