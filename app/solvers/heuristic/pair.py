"""`auto` for `protected`: a pair of trees from an ear decomposition, improved by simulated annealing.

For `arc-disjoint` and `redundant` with no further constraint, it finds a pair whenever one exists (Médard et al.,
"Redundant trees for preplanned recovery in arbitrary vertex-redundant or edge-redundant graphs"). Otherwise it may find
none. Its lower bound comes from dual ascent and disjoint paths.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from app.model.arrays import Floats, Ints, IntTable
from app.model.problems import Protected
from app.model.solution import Obstacle, Pair, Status
from app.solvers.budget import Budget, Options
from app.solvers.heuristic.effort import MAX_CALL_WORK, WorkBudget, work_for_pair
from app.solvers.heuristic.unbounded import run_dual_ascent
from app.solvers.incumbent import COST_NOISE, rounded_up
from app.solvers.instance import Instance
from app.solvers.kernels.core.granularity import cost_granularity
from app.solvers.kernels.core.paths import new_paths, paths_from
from app.solvers.kernels.core.rng import draw, new_rng
from app.solvers.kernels.protection.annealing import PairWorkspace, anneal_pair
from app.solvers.kernels.protection.disjoint_paths import two_path_bound
from app.solvers.kernels.protection.routing import Router, Trees
from app.solvers.protection import Protection

_RELATIVE_TEMPERATURE = 0.5
_ANNEALINGS = 6  # on a small network; a large one has work for only one
_SMALL_NETWORK = 300
# Before it says `unknown`, the search gets this many times the usual work.
_MAX_RETRIES = 6

NOTHING_FOUND = (
    'No pair was found, though one may exist. Use method "exact" to find one or to prove that there is none.'
)


class PairSearch:
    """The best pair so far, as each node's arc to its parent in each tree, and a lower bound."""

    def __init__(self, problem: Protected, seed: int, budget: Budget) -> None:
        self.protection = Protection(problem)
        self.problem, self.graph, self.rules = problem, self.protection.graph, self.protection.rules
        self.granularity = cost_granularity(self.graph.cost)
        self.up: IntTable | None = None
        self.cost, self.bound = math.inf, 0.0
        self._nodes = problem.network.node_count
        self._budget = budget
        self._penalty = 1.0  # for a missing path
        self._rng = new_rng(seed)

    @property
    def is_proven(self) -> bool:
        return rounded_up(self.bound, self.granularity) >= self.cost * (1 - 3 * COST_NOISE)

    def run(self, work_budget: WorkBudget) -> Obstacle | None:
        """Searches, unless it finds a simple proof that there is no pair."""
        protection, destinations, graph = self.protection, self.rules.destinations, self.graph
        if (obstacle := protection.unreachable()) is not None:
            return obstacle
        distance = paths_from(graph, graph.cost, self.problem.source)[0][destinations]
        furthest_first = destinations[np.argsort(-distance, kind="stable")]
        ears = protection.ears(furthest_first)
        if not isinstance(ears, np.ndarray):
            return ears
        if (obstacle := protection.kept_conflict()) is not None:
            return obstacle
        if len(destinations) == 0:
            self.offer(ears)
            return None
        self.bound = self._lower_bound(graph.cost, furthest_first, work_budget)
        if len(kept := self.rules.kept[self.rules.kept >= 0]):
            remaining_cost = np.where(np.isin(graph.link, graph.link[kept]), 0.0, graph.cost)
            kept_cost = float(graph.cost[kept].sum())
            self.bound = max(self.bound, kept_cost + self._lower_bound(remaining_cost, furthest_first, work_budget))
        self._penalty = 1.5 * float(distance.max()) or 1.0
        work = work_budget.left
        self.anneal(work_budget, ears)
        for _ in range(_MAX_RETRIES):
            if self.up is None and not self._budget.expired():
                self._penalty *= 2
                self.anneal(WorkBudget(self._budget, min(work, MAX_CALL_WORK)))
        return None

    def anneal(self, work_budget: WorkBudget, ears: IntTable | None = None) -> None:
        """A few annealings from fresh starts, and a last one from the best pair."""
        workspace, graph = self._new_workspace(), self.graph
        cost_per_delay = (
            float(graph.cost.sum() / max(graph.delay.sum(), 1e-100)) if self.rules.max_delay < math.inf else 0.0
        )
        runs = max(_ANNEALINGS, 3 * work_budget.left // MAX_CALL_WORK) if self._nodes < _SMALL_NETWORK else 1
        for run in itertools.count():
            from_best = run >= runs - 1 and self.up is not None
            start = (
                self.up.copy() if from_best and self.up is not None else self._fresh_start(ears if run == 0 else None)
            )
            limit = 0 if self._budget.expired() else work_budget.call_limit(1 / max(runs - run, 1))
            relative_temperature = _RELATIVE_TEMPERATURE if self._nodes < _SMALL_NETWORK else _RELATIVE_TEMPERATURE / 20
            cost, work = anneal_pair(workspace, start, self._penalty, relative_temperature, cost_per_delay, limit)
            work_budget.spend(work)
            if cost < self.cost:
                self.offer(start)
            if self.is_proven or not work_budget.may_continue():
                return

    def _lower_bound(self, cost: Floats, destinations: Ints, work_budget: WorkBudget) -> float:
        """Each of the two trees crosses every cut, and each destination's two paths need arcs of their own."""
        instance, source = (
            Instance(self.graph._replace(cost=cost), self.protection.instance.terminals),
            self.problem.source,
        )
        ascent_bound, reduced = run_dual_ascent(instance, source, work_budget.portion(0.1))
        sample = destinations[: max(1, work_budget.call_limit(0.2) // (10 * instance.link_count))]
        return (2 * ascent_bound + two_path_bound(self.protection.two_paths, source, sample, reduced)) * (
            1 - COST_NOISE
        )

    def _fresh_start(self, ears: IntTable | None) -> IntTable:
        """A pair of ears, in random order unless given, where that obeys the rules; or else just what must stay."""
        problem, destinations, kept = self.problem, self.rules.destinations, self.rules.kept.copy()
        if problem.scheme not in ("arc-disjoint", "redundant") or problem.risks is not None or (kept >= 0).any():
            return kept
        found = (
            ears
            if ears is not None
            else self.protection.ears(destinations[np.argsort(draw(self._rng, len(destinations)))])
        )
        return found if isinstance(found, np.ndarray) and self.protection.meets_delay_bound(found) else kept

    def offer(self, up: IntTable) -> None:
        """`up` must obey the rules, and hold nothing but the destinations' paths."""
        cost = float(self.graph.cost[up[up >= 0]].sum())
        if cost < self.cost:
            self.up, self.cost = up, cost
            self._report()

    def raise_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._report()

    def _report(self) -> None:
        if self._budget.on_progress is not None and self.up is not None:
            self._budget.on_progress(self.pair())

    def pair(self) -> Pair:
        bound = min(rounded_up(self.bound, self.granularity), self.cost)
        if self.up is None:
            return Pair(Status.UNKNOWN, lower_bound=bound)
        trees = [tuple(sorted(self.graph.link[up[up >= 0]].tolist())) for up in self.up]
        if self.problem.kept is None:
            trees.sort(key=lambda links: (math.fsum(self.problem.network.cost[list(links)]), links))
        return Pair(Status.OPTIMAL if self.is_proven else Status.FEASIBLE, trees[0], trees[1], bound)

    def _new_workspace(self) -> PairWorkspace:
        nodes, groups = self._nodes, int(self.rules.risks.max(initial=-1)) + 1
        marks = [np.zeros(size, np.int64) for size in (len(self.graph.arc_of), nodes, groups, 1)]
        router = Router(new_paths(nodes), np.empty(nodes), *marks)
        tables = np.empty((7, 2, nodes), np.int64)
        unserved = np.zeros(len(self.rules.destinations), np.int64)
        return PairWorkspace(
            self.graph, self.rules, router, Trees(*tables[:3]), Trees(*tables[3:6]), tables[6], unserved, self._rng
        )


def start_pair(problem: Protected, options: Options, budget: Budget) -> PairSearch | Pair:
    """The search once it has had the effort's work budget, or the answer if there is provably no pair."""
    search = PairSearch(problem, options.seed, budget)
    obstacle = search.run(WorkBudget(budget, work_for_pair(search.protection.instance, options.effort)))
    return search if obstacle is None else Pair(Status.INFEASIBLE, obstacle=obstacle)


def solve(problem: Protected, options: Options, budget: Budget) -> Pair:
    search = start_pair(problem, options, budget)
    if isinstance(search, Pair):
        return search
    pair = search.pair()
    return replace(pair, warnings=(NOTHING_FOUND,)) if pair.status == Status.UNKNOWN else pair
