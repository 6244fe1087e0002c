"""The front of cost against hops.

The plain search on weighted sums of the two finds the corners of the front's convex hull, and each of its lower bounds
is a line under the whole front. Annealing on the same sums then meets the trees that lie between the corners.
"""

import heapq
import itertools
import math
from dataclasses import replace

import numpy as np

from app.model.arrays import Ints
from app.model.solution import Front, FrontPoint, Status
from app.solvers.heuristic.effort import Allotment
from app.solvers.heuristic.plain import PlainSearch
from app.solvers.heuristic.workshop import new_workshop
from app.solvers.incumbent import COST_NOISE, Incumbent, rounded_up
from app.solvers.instance import NO_LINKS, Instance
from app.solvers.kernels.core.granularity import cost_granularity
from app.solvers.kernels.search.construct import nearest_terminal_tree
from app.solvers.kernels.search.local_search import Shelf, improve

_MOVES = 6  # for each terminal, in one annealing
_WORK_PER_PASS = 4_000_000
_WARMTH = 0.5  # the temperature, as a share of the price of a hop


class HopFront:
    """The cheapest tree known with each number of links, and what no tree with that many can undercut."""

    def __init__(self, instance: Instance, dice: Ints) -> None:
        graph, terminals = instance.graph, instance.group.terminals
        self.whole = Instance(graph._replace(delay=np.ones(len(graph.delay))), instance.group)
        # Hops take the place of delay, so the reductions that hold under any delay bound keep the whole front.
        self.core = self.whole.regrouped(terminals, 1e30).shrunk().shrunk()
        self.core = self.core.regrouped(self.core.group.terminals, np.inf)
        self.fixed_hops = len(self.core.lift(NO_LINKS, self.whole))
        self.step = cost_granularity(graph.cost)
        self.least_hops = self.fixed_hops + self.core.terminal_count - 1
        self.proven_floors: dict[float, float] = {}
        self.trees: dict[int, tuple[float, Ints]] = {}
        self._lines: list[tuple[float, float, float]] = []
        self._dice = dice
        core = self.core
        first = nearest_terminal_tree(core.graph, core.group, core.graph.cost, int(core.group.terminals[0]))
        self.add(core.lift(first, self.whole))

    def add(self, links: Ints) -> None:
        cost = float(self.whole.graph.cost[self.whole.graph.arc_of[links]].sum())
        if cost < self.trees.get(len(links), (math.inf,))[0]:
            self.trees[len(links)] = cost, links

    def points(self) -> list[tuple[float, int]]:
        """The non-dominated (cost, hops), cheapest first."""
        points: list[tuple[float, int]] = []
        for hops, (cost, _) in sorted(self.trees.items()):
            if not points or cost < points[-1][0] * (1 - COST_NOISE):
                points.append((cost, hops))
        return points[::-1]

    def floor(self, hops: float) -> float:
        """No tree with at most so many links costs less."""
        if hops < self.least_hops:
            return math.inf
        lines = ((bound * (1 - COST_NOISE) - per_hop * hops) / per_cost for per_cost, per_hop, bound in self._lines)
        proven = (floor for most, floor in self.proven_floors.items() if most >= hops)
        return max([rounded_up(max([0.0, *lines]), self.step), *proven])

    def open_caps(self) -> list[int]:
        """The caps on hops, falling, under which a tree cheaper than the best known is not ruled out."""
        points = self.points()
        caps = [self.whole.node_count, *(hops - 1 for _, hops in points)]
        costs = [*(cost for cost, _ in points), math.inf]
        return [cap for cap, cost in zip(caps, costs, strict=True) if self.floor(cap) < cost * (1 - 3 * COST_NOISE)]

    def front(self) -> Front:
        points = []
        for cost, hops in self.points():
            floor = self.floor(hops)
            # Proven: nothing as small is cheaper, and nothing smaller is as cheap.
            proven = floor >= cost * (1 - 3 * COST_NOISE) and self.floor(hops - 1) > cost * (1 + COST_NOISE)
            points.append(FrontPoint(tuple(sorted(self.trees[hops][1].tolist())), min(floor, cost), proven))
        if not self.open_caps():
            return Front(Status.OPTIMAL, tuple(replace(point, proven=True) for point in points), self.points()[0][0])
        return Front(Status.FEASIBLE, tuple(points), min(self.floor(math.inf), self.points()[0][0]))

    def search(self, allotment: Allotment) -> None:
        self._solve_sum(1.0, 0.0, allotment.share(0.3))
        if self.points()[-1][1] > self.least_hops:
            self._solve_sum(0.0, 1.0, allotment.share(0.15))
        self._find_corners(allotment.share(0.6))
        for _ in range(max(1, min(allotment.left // _WORK_PER_PASS, 40))):
            self._fill_in(allotment)

    def incumbent_for(self, per_cost: float, per_hop: float) -> Incumbent:
        """The start of a search for the least weighted sum of cost and hops."""
        incumbent = Incumbent(self._weighted(per_cost, per_hop))
        incumbent.offer(incumbent.instance, self._best_for(per_cost, per_hop))
        return incumbent

    def learn(self, per_cost: float, per_hop: float, incumbent: Incumbent) -> None:
        """Keeps the tree and the bound of such a search."""
        self.add(self.core.lift(incumbent.links, self.whole))
        if not per_cost:
            self.least_hops = max(self.least_hops, math.ceil(incumbent.lower_bound))
        elif not per_hop:
            self.proven_floors[math.inf] = incumbent.lower_bound
        else:
            self._lines.append((per_cost, per_hop, incumbent.lower_bound))

    def _solve_sum(self, per_cost: float, per_hop: float, allotment: Allotment) -> Incumbent:
        incumbent = self.incumbent_for(per_cost, per_hop)
        PlainSearch(incumbent, self._dice).run(allotment)
        self.learn(per_cost, per_hop, incumbent)
        return incumbent

    def _find_corners(self, allotment: Allotment) -> None:
        """Between two corners, the sum that ties them finds another if there is one. The widest gap goes first."""
        points = self.points()
        gaps = [(0, points[0], points[-1])]
        while gaps and allotment.lasts():
            _, cheap, small = heapq.heappop(gaps)
            if (
                cheap[0] >= small[0]
                or cheap[1] <= small[1]
                or not any(small[1] <= cap < cheap[1] for cap in self.open_caps())
            ):
                continue
            per_cost, per_hop = float(cheap[1] - small[1]), small[0] - cheap[0]
            found = self._solve_sum(per_cost, per_hop, allotment.share(0.25))
            if found.cost < (per_cost * cheap[0] + per_hop * cheap[1]) * (1 - COST_NOISE):
                hops = len(self.core.lift(found.links, self.whole))
                corner = self.trees[hops][0], hops
                for pair in ((cheap, corner), (corner, small)):
                    heapq.heappush(gaps, (pair[1][1] - pair[0][1], *pair))

    def _fill_in(self, allotment: Allotment) -> None:
        points, caps = self.points(), set(self.open_caps())
        # Past either end a gentle and a steep price stand in for the missing neighbour.
        mean = points[0][0] / max(points[0][1], 1) or 1.0
        padded = [(points[0][0] - mean / 20, points[0][1] + 1), *points, (points[-1][0] + 3 * mean, points[-1][1] - 1)]
        pairs = [(cheap, small) for cheap, small in itertools.pairwise(padded) if cheap[1] - 1 in caps]
        if self.whole.node_count in caps:
            pairs.append((padded[0], padded[1]))
        for done, (cheap, small) in enumerate(pairs):
            if allotment.lasts():
                self._anneal((small[0] - cheap[0]) / (cheap[1] - small[1]), allotment.share(1 / (len(pairs) - done)))

    def _anneal(self, per_hop: float, allotment: Allotment) -> None:
        instance, start = self._weighted(1.0, per_hop), self._best_for(1.0, per_hop)
        graph, arcs = instance.graph, instance.graph.arc_of[start]
        least = int(graph.delay[arcs].sum()) - 20
        shelf = Shelf(least, np.full(41, np.inf), np.empty((41, len(start) + 50), np.int64))
        heat = _WARMTH * per_hop * instance.terminal_count / max(float(graph.cost[arcs].sum()), 1e-300)
        shop = new_workshop(instance, self._dice)._replace(shelf=shelf)
        allotment.spend(improve(shop, start, _MOVES * instance.terminal_count, heat, allotment.slice())[2])
        for row in np.flatnonzero(shelf.cost < np.inf).tolist():
            self.add(self.core.lift(graph.link[shelf.trees[row, : shelf.trees[row, -1]]], self.whole))

    def _weighted(self, per_cost: float, per_hop: float) -> Instance:
        core = self.core
        graph = core.graph._replace(cost=per_cost * core.graph.cost + per_hop * core.graph.delay)
        return Instance(graph, core.group, per_cost * core.fixed_cost + per_hop * self.fixed_hops)

    def _best_for(self, per_cost: float, per_hop: float) -> Ints:
        """The best known tree for this sum, as links of the core."""
        hops = min(self.trees, key=lambda hops: per_cost * self.trees[hops][0] + per_hop * hops)
        return np.unique(self.core.lower(self.trees[hops][1], self.whole))
