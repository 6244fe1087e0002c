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
from app.solvers.feasibility import shortest_path_tree
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.heuristic.unbounded import UnboundedSearch
from app.solvers.incumbent import COST_NOISE, Incumbent, rounded_up
from app.solvers.instance import NO_LINKS, Instance
from app.solvers.kernels.search.construct import nearest_terminal_tree
from app.solvers.kernels.search.forest import measure
from app.solvers.kernels.search.local_search import ParetoArchive, improve, new_workspace

_MOVES = 6  # for each terminal, in one annealing
_WORK_PER_PASS = 4_000_000
_TEMPERATURE_PER_HOP = 0.5  # the temperature, as a share of the weight of a hop


class HopFront:
    """The cheapest tree known with each number of links, and lower bounds on such trees."""

    def __init__(self, instance: Instance, rng: Ints) -> None:
        # Each weighted sum needs a penalty of its own to keep the root a leaf, so this starts from before that.
        self._leaf_links = instance.leaf_links
        plain = instance if instance.leaf_links is None or instance.parent is None else instance.parent
        graph, terminals = plain.graph, plain.terminal_nodes
        graph = graph._replace(delay=np.ones(len(graph.delay)))
        self.original = Instance(graph, plain.terminals, plain.fixed_cost, is_directed=plain.is_directed)
        # Hops take the place of delay, so the reductions that hold under any delay bound keep the whole front.
        self.core = self.original.with_terminals(terminals, 1e30).reduced().reduced()
        self.core = self.core.with_terminals(self.core.terminal_nodes, np.inf)
        self.fixed_hops = len(self.core.lift(NO_LINKS, self.original))
        self.granularity = plain.granularity
        self.least_hops = self.fixed_hops + self.core.terminal_count - 1
        self.proven_bounds: dict[float, float] = {}
        self.trees: dict[int, tuple[float, Ints]] = {}
        self._lines: list[tuple[float, float, float]] = []
        self._rng = rng
        if self._leaf_links is None:
            core = self.core
            first = nearest_terminal_tree(core.graph, core.terminals, core.downstream.cost, int(core.terminal_nodes[0]))
            self.add(core.lift(first, self.original))
        else:
            self.add(shortest_path_tree(instance, instance.downstream.cost)[1])

    def is_valid(self, links: Ints) -> bool:
        return self._leaf_links is None or np.count_nonzero(self._leaf_links[links]) == 1

    def add(self, links: Ints) -> None:
        original = self.original
        if not original.is_directed:
            cost = float(original.graph.cost[original.graph.arc_of[links]].sum())
        else:
            cost = original.measure(links)[1] if self.is_valid(links) else math.inf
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
        cost = measure(graph, instance.terminals, start)[1] if instance.is_directed else float(graph.cost[arcs].sum())
        relative_temperature = _TEMPERATURE_PER_HOP * per_hop * instance.terminal_count / max(cost, 1e-300)
        workspace = new_workspace(graph, instance.terminals, self._rng, asymmetry=instance.asymmetry)
        workspace = workspace._replace(archive=archive)
        work_budget.spend(
            improve(workspace, start, _MOVES * instance.terminal_count, relative_temperature, work_budget.call_limit())[
                2
            ]
        )
        for row in np.flatnonzero(archive.cost < np.inf).tolist():
            self.add(self.core.lift(graph.link[archive.trees[row, : archive.trees[row, -1]]], self.original))

    def _weighted(self, per_cost: float, per_hop: float) -> Instance:
        core = self.core
        cost = per_cost * core.graph.cost if per_cost else np.where(core.graph.cost < np.inf, 0.0, np.inf)
        graph = core.graph._replace(cost=cost + per_hop * core.graph.delay)
        fixed_cost = per_cost * core.fixed_cost + per_hop * self.fixed_hops
        weighted = Instance(graph, core.terminals, fixed_cost, is_directed=core.is_directed)
        return self.with_leaf_root(weighted, self._best_for(per_cost, per_hop))

    def with_leaf_root(self, instance: Instance, tree: Ints) -> Instance:
        """`instance` has the links of the core. If its root must be a leaf, no tree as cheap as `tree` breaks that."""
        if self._leaf_links is None:
            return instance
        links = self.core.project(np.flatnonzero(self._leaf_links), self.original)
        return instance.with_one_of(instance.flags(links), tree) if len(links) else instance

    def _best_for(self, per_cost: float, per_hop: float) -> Ints:
        """The best known tree for this sum, as links of the core."""
        hops = min(self.trees, key=lambda hops: per_cost * self.trees[hops][0] + per_hop * hops)
        return np.unique(self.core.project(self.trees[hops][1], self.original))
