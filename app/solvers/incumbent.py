"""The best tree and the best lower bound so far."""

import math
from collections.abc import Callable

from app.model.arrays import Flags, Ints
from app.model.solution import Solution, Status
from app.solvers.instance import NO_LINKS, Instance
from app.solvers.lazy import cached_property

# Costs this close, relative to their size, count as equal: sums of doubles cannot tell them apart reliably.
COST_NOISE = 1e-11
# A narrower tree replaces the best if it is costlier by no more than this share.
TIE = COST_NOISE / 10


def rounded_up(bound: float, granularity: float) -> float:
    """A computed bound made safe to state: less its noise, and then raised to a multiple of `granularity`."""
    bound *= 1 - COST_NOISE
    return round(math.ceil(bound / granularity) * granularity, 6) if bound * COST_NOISE < granularity else bound


class Incumbent:
    """Trees may come from any descendant of `instance`, and are checked on `instance` itself.

    `cutoff` is the most that a tree may cost and still be better. Searches discard whatever they prove costlier, so
    their lower bounds hold only for better trees, and `raise_bound` caps them at `cost`.
    """

    def __init__(
        self,
        instance: Instance,
        on_progress: Callable[[Solution], None] | None = None,
        granularity: float | None = None,
        by_radius: bool = False,
    ) -> None:
        self.instance = instance
        if granularity is not None:
            self.granularity = granularity
        self.links = NO_LINKS
        self.cost = self.cutoff = self.diameter = math.inf
        self.delay = math.inf  # what breaks ties: the radius from a source, or else the diameter
        self.wins_ties = False  # whether it is proven that no tree is as cheap and has less delay
        self.tied_links: Flags | None = None  # if known: the links that any tree as cheap must keep to
        self.bound = 0.0
        self.accepts: Callable[[Ints], bool] = lambda _: True  # a side constraint on a tree beside its bounds
        self._on_progress = on_progress
        self._terminals, self._by_radius = instance.terminals, by_radius
        if instance.is_bounded:
            self._terminals = terminals = instance.tolerant_terminals(2)
            self._by_radius = by_radius or terminals.delay_budget.item(terminals.nodes[0]) == 0

    @cached_property
    def granularity(self) -> float:
        return self.instance.granularity

    @property
    def is_proven(self) -> bool:
        return self.bound > self.cutoff

    @property
    def lower_bound(self) -> float:
        """For all trees, not just better ones. With no tree and a proof, it is infinite."""
        return self.cost if self.is_proven else min(rounded_up(self.bound, self.granularity), self.cost)

    def offer(self, found_in: Instance, links: Ints) -> bool:
        """Keeps the tree if it is cheaper, or as cheap and narrower. Returns whether it meets the bounds at all."""
        base = self.instance
        if found_in is not base:
            links = found_in.lift(links, base)
        links, cost, is_feasible, diameter, radius = base.measure(links, self._terminals)
        tie_break = radius if self._by_radius else diameter
        is_feasible = is_feasible and self.accepts(links)
        if is_feasible and (cost <= self.cutoff or (self.ties(cost) and tie_break < self.delay)):
            cost = min(cost, self.cost)  # so that a run of ties cannot creep upwards
            self.links, self.cost, self.diameter, self.delay = links, cost, diameter, tie_break
            noise = COST_NOISE * cost
            self.cutoff = cost - max(self.granularity - noise, noise) if cost > 0 else -1.0
            self._report()
        return is_feasible

    def offer_cheapest(self, links: Ints) -> bool:
        """As `offer`, for the first tree, if none of `instance` is cheaper. Within the bounds, that is the proof."""
        links, cost, is_feasible, diameter, radius = self.instance.measure(links, self._terminals)
        if not is_feasible or not self.accepts(links):
            return False
        self.links, self.cost, self.diameter, self.delay = (
            links,
            cost,
            diameter,
            radius if self._by_radius else diameter,
        )
        self.cutoff, self.bound = -1.0, math.inf
        self._report()
        return True

    def ties(self, cost: float) -> bool:
        """Whether a tree of this cost is at least as cheap as the best."""
        return self.cost < math.inf and cost <= self.cost * (1 + TIE)

    def raise_bound(self, bound: float) -> None:
        if bound > self.bound and not self.is_proven:
            self.bound = bound
            self._report()

    def solution(self, *warnings: str) -> Solution:
        links = tuple(sorted(self.links.tolist()))
        if self.is_proven:
            return Solution(Status.OPTIMAL, links, self.cost, warnings=warnings)
        return Solution(Status.FEASIBLE, links, self.lower_bound, warnings=warnings)

    def _report(self) -> None:
        if self._on_progress is not None and self.cost < math.inf:
            self._on_progress(self.solution())
