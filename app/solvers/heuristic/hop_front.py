"""The Pareto front of cost against hops, by the two-phase method.

The unbounded search on weighted sums of the two finds the supported points, which are the corners of the front's convex
hull (Aneja and Nair, "Bicriteria transportation problem"). Each of its lower bounds is a line under the whole front.
Annealing on the same sums then looks for the unsupported points between them, with no guarantee.
"""

import heapq
import itertools
import math
from dataclasses import replace

import numpy as np

from app.model.arrays import Ints
from app.model.solution import Front, FrontPoint, Status
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.heuristic.unbounded import UnboundedSearch
from app.solvers.incumbent import COST_NOISE, Incumbent, rounded_up
from app.solvers.instance import NO_LINKS, Instance
from app.solvers.kernels.core.granularity import cost_granularity
from app.solvers.kernels.search.construct import nearest_terminal_tree
from app.solvers.kernels.search.local_search import ParetoArchive, improve, new_workspace

_MOVES = 6  # for each terminal, in one annealing
_WORK_PER_PASS = 4_000_000
_TEMPERATURE_PER_HOP = 0.5  # the temperature, as a share of the weight of a hop


class HopFront:
    """The cheapest tree known with each number of links, and lower bounds on such trees."""

    def __init__(self, instance: Instance, rng: Ints) -> None:
        graph, terminals = instance.graph, instance.terminal_nodes
        self.original = Instance(graph._replace(delay=np.ones(len(graph.delay))), instance.terminals)
        # Hops take the place of delay, so the reductions that hold under any delay bound keep the whole front.
        self.core = self.original.with_terminals(terminals, 1e30).reduced().reduced()
        self.core = self.core.with_terminals(self.core.terminal_nodes, np.inf)
        self.fixed_hops = len(self.core.lift(NO_LINKS, self.original))
        self.granularity = cost_granularity(graph.cost)
        self.least_hops = self.fixed_hops + self.core.terminal_count - 1
        self.proven_bounds: dict[float, float] = {}
        self.trees: dict[int, tuple[float, Ints]] = {}
        self._lines: list[tuple[float, float, float]] = []
        self._rng = rng
        core = self.core
        first = nearest_terminal_tree(core.graph, core.terminals, core.graph.cost, int(core.terminal_nodes[0]))
        self.add(core.lift(first, self.original))

    def add(self, links: Ints) -> None:
        cost = float(self.original.graph.cost[self.original.graph.arc_of[links]].sum())
        if cost < self.trees.get(len(links), (math.inf,))[0]:
            self.trees[len(links)] = cost, links

    def points(self) -> list[tuple[float, int]]:
        """The non-dominated (cost, hops), cheapest first."""
        points: list[tuple[float, int]] = []
        for hops, (cost, _) in sorted(self.trees.items()):
            if not points or cost < points[-1][0] * (1 - COST_NOISE):
                points.append((cost, hops))
        return points[::-1]

    def lower_bound(self, hops: float) -> float:
        """No tree with at most so many links costs less."""
        if hops < self.least_hops:
            return math.inf
        lines = ((bound * (1 - COST_NOISE) - per_hop * hops) / per_cost for per_cost, per_hop, bound in self._lines)
        proven = (lower_bound for limit, lower_bound in self.proven_bounds.items() if limit >= hops)
        return max([rounded_up(max([0.0, *lines]), self.granularity), *proven])

    def unproven_hop_limits(self) -> list[int]:
        """The hop limits, falling, under which a tree cheaper than the best known is not ruled out."""
        points = self.points()
        hop_limits = [self.original.node_count, *(hops - 1 for _, hops in points)]
        costs = [*(cost for cost, _ in points), math.inf]
        return [
            hop_limit
            for hop_limit, cost in zip(hop_limits, costs, strict=True)
            if self.lower_bound(hop_limit) < cost * (1 - 3 * COST_NOISE)
        ]

    def front(self) -> Front:
        points = []
        for cost, hops in self.points():
            lower_bound = self.lower_bound(hops)
            # Proven: nothing as small is cheaper, and nothing smaller is as cheap.
            proven = lower_bound >= cost * (1 - 3 * COST_NOISE) and self.lower_bound(hops - 1) > cost * (1 + COST_NOISE)
            points.append(FrontPoint(tuple(sorted(self.trees[hops][1].tolist())), min(lower_bound, cost), proven))
        if not self.unproven_hop_limits():
            return Front(Status.OPTIMAL, tuple(replace(point, proven=True) for point in points), self.points()[0][0])
        return Front(Status.FEASIBLE, tuple(points), min(self.lower_bound(math.inf), self.points()[0][0]))

    def search(self, work_budget: WorkBudget) -> None:
        self._solve_sum(1.0, 0.0, work_budget.portion(0.3))
        if self.points()[-1][1] > self.least_hops:
            self._solve_sum(0.0, 1.0, work_budget.portion(0.15))
        self._find_supported(work_budget.portion(0.6))
        for _ in range(max(1, min(work_budget.left // _WORK_PER_PASS, 40))):
            self._find_unsupported(work_budget)

    def incumbent_for(self, per_cost: float, per_hop: float) -> Incumbent:
        """The start of a search for the least weighted sum of cost and hops."""
        incumbent = Incumbent(self._weighted(per_cost, per_hop))
        incumbent.offer(incumbent.instance, self._best_for(per_cost, per_hop))
        return incumbent

    def record(self, per_cost: float, per_hop: float, incumbent: Incumbent) -> None:
        """Keeps the tree and the bound of such a search."""
        self.add(self.core.lift(incumbent.links, self.original))
        if not per_cost:
            self.least_hops = max(self.least_hops, math.ceil(incumbent.lower_bound))
        elif not per_hop:
            self.proven_bounds[math.inf] = incumbent.lower_bound
        else:
            self._lines.append((per_cost, per_hop, incumbent.lower_bound))

    def _solve_sum(self, per_cost: float, per_hop: float, work_budget: WorkBudget) -> Incumbent:
        incumbent = self.incumbent_for(per_cost, per_hop)
        UnboundedSearch(incumbent, self._rng).run(work_budget)
        self.record(per_cost, per_hop, incumbent)
        return incumbent

    def _find_supported(self, work_budget: WorkBudget) -> None:
        """Between two supported points, the sum that ties them finds another if there is one. Widest gap first."""
        points = self.points()
        gaps = [(0, points[0], points[-1])]
        while gaps and work_budget.may_continue():
            _, cheap, small = heapq.heappop(gaps)
            if (
                cheap[0] >= small[0]
                or cheap[1] <= small[1]
                or not any(small[1] <= hop_limit < cheap[1] for hop_limit in self.unproven_hop_limits())
            ):
                continue
            per_cost, per_hop = float(cheap[1] - small[1]), small[0] - cheap[0]
            found = self._solve_sum(per_cost, per_hop, work_budget.portion(0.25))
            if found.cost < (per_cost * cheap[0] + per_hop * cheap[1]) * (1 - COST_NOISE):
                hops = len(self.core.lift(found.links, self.original))
                supported = self.trees[hops][0], hops
                for pair in ((cheap, supported), (supported, small)):
                    heapq.heappush(gaps, (pair[1][1] - pair[0][1], *pair))

    def _find_unsupported(self, work_budget: WorkBudget) -> None:
        points, hop_limits = self.points(), set(self.unproven_hop_limits())
        # Past either end a gentle and a steep slope stand in for the missing neighbour.
        mean = points[0][0] / max(points[0][1], 1) or 1.0
        padded = [(points[0][0] - mean / 20, points[0][1] + 1), *points, (points[-1][0] + 3 * mean, points[-1][1] - 1)]
        pairs = [(cheap, small) for cheap, small in itertools.pairwise(padded) if cheap[1] - 1 in hop_limits]
        if self.original.node_count in hop_limits:
            pairs.append((padded[0], padded[1]))
        for done, (cheap, small) in enumerate(pairs):
            if work_budget.may_continue():
                self._anneal(
                    (small[0] - cheap[0]) / (cheap[1] - small[1]), work_budget.portion(1 / (len(pairs) - done))
                )

    def _anneal(self, per_hop: float, work_budget: WorkBudget) -> None:
        instance, start = self._weighted(1.0, per_hop), self._best_for(1.0, per_hop)
        graph, arcs = instance.graph, instance.graph.arc_of[start]
        least = int(graph.delay[arcs].sum()) - 20
        archive = ParetoArchive(least, np.full(41, np.inf), np.empty((41, len(start) + 50), np.int64))
        relative_temperature = (
            _TEMPERATURE_PER_HOP * per_hop * instance.terminal_count / max(float(graph.cost[arcs].sum()), 1e-300)
        )
        workspace = new_workspace(graph, instance.terminals, self._rng)._replace(archive=archive)
        work_budget.spend(
            improve(workspace, start, _MOVES * instance.terminal_count, relative_temperature, work_budget.call_limit())[
                2
            ]
        )
        for row in np.flatnonzero(archive.cost < np.inf).tolist():
            self.add(self.core.lift(graph.link[archive.trees[row, : archive.trees[row, -1]]], self.original))

    def _weighted(self, per_cost: float, per_hop: float) -> Instance:
        core = self.core
        graph = core.graph._replace(cost=per_cost * core.graph.cost + per_hop * core.graph.delay)
        return Instance(graph, core.terminals, per_cost * core.fixed_cost + per_hop * self.fixed_hops)

    def _best_for(self, per_cost: float, per_hop: float) -> Ints:
        """The best known tree for this sum, as links of the core."""
        hops = min(self.trees, key=lambda hops: per_cost * self.trees[hops][0] + per_hop * hops)
        return np.unique(self.core.project(self.trees[hops][1], self.original))
