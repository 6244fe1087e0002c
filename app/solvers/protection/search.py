"""The search for a cheap pair: simulated annealing from an ear decomposition, guided by a Lagrangian relaxation."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, FloatTable, Ints, IntTable
from app.model.solution import NoPair, Obstacle, Pair, Status
from app.solvers.budget import Budget
from app.solvers.heuristic.effort import MAX_CALL_WORK, WorkBudget
from app.solvers.incumbent import COST_NOISE, rounded_up
from app.solvers.kernels.bounds.dual_ascent import NO_CUT_SETS, dual_ascent, unbounded_commodities
from app.solvers.kernels.core.granularity import cost_granularity
from app.solvers.kernels.core.paths import new_paths, paths_from
from app.solvers.kernels.core.rng import draw, new_rng
from app.solvers.kernels.protection.annealing import PairWorkspace, Schedule, anneal_pair
from app.solvers.kernels.protection.disjoint_paths import two_path_bound
from app.solvers.kernels.protection.routing import Router, Trees
from app.solvers.protection.obstacles import find_obstacle
from app.solvers.protection.relaxation import PairRelaxation
from app.solvers.protection.rules import Protection


class _Tuning(NamedTuple):
    penalty: float  # for a missing path, in distances to the furthest destination
    relative_temperature: float
    steps: float  # for a rough bound, as a multiple of the fewest that are any use
    restart_work: int  # with no pair, as a multiple of the usual work


# A search is small below this many destinations times links. Its subgradient steps then find paths that are in time,
# where a large one's put a price on delay.
_SMALL = 3_000
_IF_SMALL, _IF_LARGE = _Tuning(4.5, 0.5, 1.75, 8), _Tuning(1.5, 0.1, 2.8, 4)
_FIRST_SHARE, _STEP_SHARE, _ANNEALING_SHARE = 0.04, 0.9, 0.2  # of the work: for the first pair, at most, and at least
_FIRST_STEP, _LAST_STEP = 1.0, 0.01
_ANNEALINGS = 4
_SHORTEST_RUN = 25  # in work for each destination and link
_DISCOUNT = 0.8  # on an arc that the relaxation uses in full
_POOR_GAP = 0.045  # at which a large search anneals once more
_RANDOM_STARTS = 10  # while there is no pair, or a small search has twice the gap that is good
# The relaxation holds a sample of the destinations where these times the arcs would be more.
_MAX_SHARES = 1_500_000
_FEWEST_STEPS, _MOST_STEPS = 80, 1_000
_ROUGH_GAP = 0.01  # for which a rough bound is enough
_FEW_COSTS = 10
_FEASIBILITY_STEPS = np.geomspace(1.0, 0.1, 200)


class PairSearch:
    """The best pair so far, as each node's arc to its parent in each tree, and a lower bound.

    Neither `cost` nor `bound` includes the sources' own cost. Until there is a pair, `fullest` is the one that misses
    the fewest paths.
    """

    def __init__(self, protection: Protection, seed: int, budget: Budget) -> None:
        self.protection, self.problem = protection, protection.problem
        self.graph, self.rules = protection.graph, protection.rules
        self.granularity = cost_granularity(self.rules.cost[self.rules.cost < np.inf])
        self.up: IntTable | None = None
        self.fullest: Trees | None = None
        self.cost, self.bound = math.inf, 0.0
        self.good_gap = 0.0  # below which no further annealing starts
        self._is_silent = False
        self._least_missing = math.inf
        self.size = len(self.rules.destinations) * protection.link_count
        self.is_small = self.size < _SMALL
        self._tuning = _IF_SMALL if self.is_small else _IF_LARGE
        self._seed, self._budget, self._rng = seed, budget, new_rng(seed)
        self._guides: FloatTable = self.rules.cost
        downward = protection.usable_cost[0, self.graph.twin]
        distance = paths_from(self.graph, downward, self.problem.source)[0][self.rules.destinations]
        self._furthest_first = self.rules.destinations[np.argsort(-distance, kind="stable")]
        self._penalty = self._tuning.penalty * float(distance[distance < np.inf].max(initial=0.0)) or 1.0

    @property
    def is_proven(self) -> bool:
        """Whether the pair is the cheapest, or else there is none."""
        return self.bound == math.inf or rounded_up(self.bound, self.granularity) >= self.cost * (1 - 3 * COST_NOISE)

    @property
    def gap(self) -> float:
        return 1 - self.bound / self.cost if 0 < self.cost < math.inf else float(self.cost > 0)

    @property
    def cutoff(self) -> float:
        """No better pair costs more."""
        return min(self.cost * (1 + COST_NOISE) - self.granularity, self._max_cost)

    @cached_property
    def relaxation(self) -> PairRelaxation:
        return PairRelaxation(self.protection, self._sample())

    @property
    def relaxes_all(self) -> bool:
        """Whether the relaxation holds every destination."""
        return len(self._sample()) == len(self.rules.destinations)

    def under(self, max_delay: float, reseeding: int = 0) -> "PairSearch":
        """A new search under another bound. It reports no progress, as its pairs may be late for this one."""
        other = PairSearch(self.protection.within(max_delay), self._seed + reseeding, self._budget)
        other.good_gap, other._is_silent = self.good_gap, True
        return other

    def run(self, work_budget: WorkBudget) -> Obstacle | None:
        """Searches, unless it finds a proof that there is no pair."""
        return self.find_any(work_budget.portion(_FIRST_SHARE)) or self.improve(work_budget)

    def improve(self, work_budget: WorkBudget) -> NoPair | None:
        """Finds lower bounds and anneals, under the guidance of the relaxation if there is enough work for that."""
        work = work_budget.left
        if not self.is_proven:
            self.raise_bound(self._dual_ascent_bound(work_budget))
        if (count := self.steps_within(work)) and not self.is_proven and self.gap >= self.good_gap / 2:
            self.relax(np.geomspace(_FIRST_STEP, _LAST_STEP, count), work_budget)
        return self._anneal_at_length(WorkBudget(self._budget, max(work_budget.left, _ANNEALING_SHARE * work)), work)

    def take_multipliers(self, looser: "PairSearch") -> None:
        """From a search under a looser bound."""
        self.relaxation = looser.relaxation.tightened(self.protection)

    def repair(self, up: IntTable, work_budget: WorkBudget) -> None:
        """Anneals from a pair that may be late."""
        if not self.is_proven:
            self._anneal_from(up, up, work_budget, rounded_up(self.bound, self.granularity))

    def retry_without_pair(self, work: int) -> None:
        """While there is no pair: anneals with a higher penalty for a missing path, and then from random starts."""
        if self.up is None:
            self._penalty *= 4
            self.anneal(WorkBudget(self._budget, work), runs=2)
        if self.up is None:
            self._restart_at_any_cost(2 * work)

    def _anneal_at_length(self, work_budget: WorkBudget, usual_work: int) -> NoPair | None:
        """It takes more than the work given if that leaves a wide gap or no pair."""
        work, is_guided = work_budget.left, self.steps_within(usual_work) > 0
        self.anneal(work_budget)
        if is_guided and not self.is_small and self.up is not None and self.gap > _POOR_GAP:
            self.anneal(WorkBudget(self._budget, 2 * work))
        if self.up is None and not self.is_proven:
            if self._is_infeasible(WorkBudget(self._budget, usual_work)):
                return NoPair()
            self._restart_at_any_cost(self._tuning.restart_work * min(usual_work, MAX_CALL_WORK))
        elif is_guided and self.is_small:
            has_more_dead_ends = self.rules.max_delay < math.inf or not self.protection.is_symmetric or self.size > 1000
            self._restart_at_any_cost((3 if has_more_dead_ends else 1) * min(usual_work, MAX_CALL_WORK))
        return NoPair() if self.up is None and self.is_proven else None

    def find_any(self, work_budget: WorkBudget, stops_at_first: bool = False) -> Obstacle | None:
        """Tries the simple proofs that there is no pair, and then anneals once."""
        ears, bottleneck = self.protection.ears(self._furthest_first)
        if (obstacle := find_obstacle(self.protection, bottleneck)) is not None:
            return obstacle
        if len(self.rules.destinations):
            self._anneal_from(self._valid_part(ears), ears, work_budget, math.inf if stops_at_first else 0.0)
        else:
            self.offer(ears)
        return None

    def _is_infeasible(self, work_budget: WorkBudget) -> bool:
        """Whether the relaxation proves that there is no pair."""
        relaxation = PairRelaxation(self.protection, self._sample(), is_free=True)
        return relaxation.ascend(_FEASIBILITY_STEPS, 1e-6, work_budget, uses_labels=True) > 1e-6

    def steps_within(self, work: int) -> int:
        """The subgradient steps that are worth a part of this work. With too few, none are."""
        step_work = (len(self._sample()) + 8) * len(self.graph.head) // (4 if self.protection.is_symmetric else 2)
        count = int(_STEP_SHARE * work / max(step_work, 1))
        # With fewer steps than the longer paths need, the relaxation would not reach the quick bound.
        needed = max(_FEWEST_STEPS, int(3 * math.sqrt(self.protection.node_count)))
        enough = int(self._tuning.steps * needed) if self.good_gap >= _ROUGH_GAP else _MOST_STEPS
        return 0 if count < needed else min(count, enough)

    def _restart_at_any_cost(self, work: int) -> None:
        """Anneals from pairs that were found with no regard to cost, where following the costs leads to dead ends."""
        work_budget, guides, self._guides = WorkBudget(self._budget, work), self._guides, self.rules.cost
        for run in range(_RANDOM_STARTS):
            if self.is_proven or self.gap < 2 * self.good_gap or not work_budget.may_continue():
                break
            share = work_budget.portion(1 / (_RANDOM_STARTS - run))
            if (start := self._any_pair(share)) is not None:
                self._anneal_from(start, start, share, rounded_up(self.bound, self.granularity))
        self._guides = guides

    def _any_pair(self, work_budget: WorkBudget) -> IntTable | None:
        """By annealing with random guides, where every arc costs the same, and little beside a missing path."""
        rules = self.rules._replace(cost=np.where(self.rules.cost < np.inf, 1.0, np.inf))
        guides = rules.cost * draw(self._rng, rules.cost.size).reshape(2, -1) ** 2
        arcs = 0 if self.fullest is None else np.count_nonzero(self.fullest.up >= 0)
        penalty = 8 + 4 * arcs / len(rules.destinations)
        cost_per_delay = 1 / max(float(np.median(self.graph.delay)), 1e-100) if rules.max_delay < math.inf else 0.0
        self._workspace.former[:] = rules.kept
        schedule = Schedule(guides, penalty, 2.0, cost_per_delay, work_budget.call_limit(), math.inf)
        return self._run_annealing(self._workspace._replace(rules=rules), schedule, rules.kept, work_budget)

    def relax(self, steps: Floats, work_budget: WorkBudget) -> None:
        """Takes subgradient steps of these sizes, and lets the annealing favour the arcs that they used."""
        bound = self.relaxation.ascend(steps, self.cutoff, work_budget, self.is_small)
        self.raise_bound(math.inf if bound > self.cutoff else bound)
        self.follow(self.relaxation)

    def follow(self, relaxation: PairRelaxation) -> None:
        """Lets the annealing favour the arcs that a relaxation uses."""
        self._guides = self.rules.cost * (1 - _DISCOUNT * relaxation.usage)

    def anneal(self, work_budget: WorkBudget, runs: int = 0, from_best: bool = True) -> None:
        """A few annealings. With `from_best`, the last and any short ones start from the best pair, and not afresh."""
        runs, destinations = runs or self._runs_within(work_budget.left), self.rules.destinations
        for run in range(runs):
            if self.is_proven or self.gap < self.good_gap or not work_budget.may_continue():
                return
            share = work_budget.portion(1 / (runs - run))
            is_short = share.call_limit() < _SHORTEST_RUN * self.size
            if from_best and (run == runs - 1 or is_short) and self.up is not None:
                start = near = self.up
            else:
                order = destinations[np.argsort(draw(self._rng, len(destinations)))]
                near = self.protection.ears(order, self._ear_costs())[0]
                start = self._valid_part(near)
            target = rounded_up(self.bound, self.granularity)
            self._anneal_from(start, near, share, target)

    def break_ties(self, work_budget: WorkBudget) -> None:
        """Where links have few different costs, as with hops, looks for an equally cheap pair with a smaller radius."""
        cost, delay = self.rules.cost, self.graph.delay
        usable = cost[0] < np.inf
        if self.up is None or not self.granularity or not work_budget.may_continue():
            return
        if len(np.unique(cost[0, usable])) > _FEW_COSTS or not np.ptp(delay[usable]):
            return
        # No saving in delay is worth a unit of cost.
        tilted = cost + self.granularity * delay / (2 * delay[delay < np.inf].sum())
        workspace, best = (
            self._workspace._replace(rules=self.rules._replace(cost=tilted)),
            Trees(*np.array([self.up] * 3)),
        )
        missing, work = anneal_pair(
            workspace, Schedule(tilted, self._penalty, 0.0, 0.0, work_budget.call_limit(), 0.0), best
        )
        work_budget.spend(work)
        measures = [(self.protection.cost_of(up), self.protection.radius(up)) for up in (best.up, self.up)]
        if missing == 0 and measures[0] < measures[1]:
            self.up, self.cost = best.up, measures[0][0]

    def best_trees(self) -> Trees:
        assert self.up is not None
        return Trees(self.up, self.rules.needs, self.rules.needs)

    def offer(self, up: IntTable) -> None:
        """`up` must obey the rules, and hold nothing but the destinations' paths."""
        if (cost := self.protection.cost_of(up)) < self.cost:
            self.up, self.cost = up, cost
            self._report()

    def raise_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._report()

    def pair(self) -> Pair:
        protection = self.protection
        bound = self.cost if self.is_proven else rounded_up(self.bound, self.granularity)
        if self.up is None:
            return Pair(Status.UNKNOWN, lower_bound=bound + protection.fixed_cost)
        working, backup = map(protection.links_of, protection.in_roles(self.up))
        status = Status.OPTIMAL if self.is_proven else Status.FEASIBLE
        return Pair(status, working, backup, bound + protection.fixed_cost)

    def _report(self) -> None:
        if self._budget.on_progress is not None and not self._is_silent and self.up is not None:
            self._budget.on_progress(self.pair())

    @cached_property
    def _max_cost(self) -> float:
        """No pair costs more."""
        return float(self.rules.cost[self.rules.cost < np.inf].sum()) * (1 + COST_NOISE)

    def _sample(self) -> Ints:
        count = max(1, _MAX_SHARES // max(len(self.graph.head), 1))
        destinations = self.rules.destinations
        return (
            destinations
            if len(destinations) <= count
            else self._furthest_first[:: -(-len(destinations) // count)].copy()
        )

    def _runs_within(self, work: int) -> int:
        return max(1, min(_ANNEALINGS, work // (_SHORTEST_RUN * self.size + 1)), 3 * work // MAX_CALL_WORK)

    def _ear_costs(self) -> Floats:
        """Both trees take an ear's links, one in each direction."""
        cheaper = self._guides.min(axis=0)
        return np.where(cheaper < np.inf, cheaper, self.graph.cost)

    def _valid_part(self, ears: IntTable) -> IntTable:
        """The ears, where they are sure to obey the rules; or else just what must stay."""
        problem, protection = self.problem, self.protection
        is_simple = (
            problem.scheme in ("arc-disjoint", "redundant") and problem.risks is None and not problem.shared_ports
        )
        is_simple &= not (self.rules.kept >= 0).any() and not (len(self.rules.waived) and problem.max_delay is not None)
        return ears if is_simple and protection.is_in_time(ears) else self.rules.kept

    def _anneal_from(self, start: IntTable, near: IntTable, work_budget: WorkBudget, target: float) -> None:
        self._workspace.former[:] = near
        limit = 0 if self._budget.expired() else work_budget.call_limit()
        # A short run has no time to cool.
        temperature = self._tuning.relative_temperature * min(1.0, 0.1 + limit / (_SHORTEST_RUN * self.size))
        schedule = Schedule(self._guides, self._penalty, temperature, self._cost_per_delay, limit, target)
        self._run_annealing(self._workspace, schedule, start, work_budget)

    def _run_annealing(
        self, workspace: PairWorkspace, schedule: Schedule, start: IntTable, work_budget: WorkBudget
    ) -> IntTable | None:
        best = Trees(*np.array([start] * 3))
        missing, work = anneal_pair(workspace, schedule, best)
        work_budget.spend(work)
        if missing < self._least_missing:
            self.fullest, self._least_missing = best, missing
        if missing:
            return None
        self.offer(best.up)
        return best.up

    def single_tree_bounds(self, work_budget: WorkBudget) -> float:
        """A lower bound that holds however much the trees share."""
        return sum(self._dual_ascent(tree, work_budget)[0] for tree in range(2))

    def _dual_ascent_bound(self, work_budget: WorkBudget) -> float:
        """Each of the two trees crosses every cut, and each destination's two paths need arcs of their own."""
        protection = self.protection
        if not protection.is_symmetric:
            return self.single_tree_bounds(work_budget)
        bound, reduced = self._dual_ascent(0, work_budget)
        sample = self._furthest_first[: max(1, work_budget.call_limit(0.2) // (10 * protection.link_count))]
        two_paths = protection.new_two_paths(reduced)
        return 2 * bound + two_path_bound(two_paths, self.problem.source, sample, reduced) * (1 - COST_NOISE)

    def _dual_ascent(self, tree: int, work_budget: WorkBudget) -> tuple[float, Floats]:
        demand = unbounded_commodities(self.problem.sources[tree], np.flatnonzero(self.rules.needs[tree]))
        graph = self.graph._replace(cost=self.protection.usable_cost[tree])
        limit = 2 * work_budget.call_limit(0.1, at_least=60 * self.protection.link_count)
        bound, reduced, work = dual_ascent(graph, demand, 1.1, limit, NO_CUT_SETS)
        work_budget.spend(work)
        return bound * (1 - COST_NOISE), reduced

    @cached_property
    def _cost_per_delay(self) -> float:
        if self.rules.max_delay == math.inf:
            return 0.0
        usable = self.rules.cost[0] < np.inf
        return float(self.rules.cost[0, usable].sum() / max(self.graph.delay[usable].sum(), 1e-100))

    @cached_property
    def _workspace(self) -> PairWorkspace:
        nodes, marks = self.protection.node_count, np.zeros(self.protection.failure_count, np.int64)
        router = Router(new_paths(nodes), np.empty(nodes), np.empty(nodes), marks, np.zeros(1, np.int64))
        tables = np.empty((7, 2, nodes), np.int64)
        unserved = np.zeros(len(self.rules.destinations), np.int64)
        return PairWorkspace(
            self.graph,
            self.rules,
            router,
            Trees(*tables[:3]),
            Trees(*tables[3:6]),
            tables[6],
            unserved,
            np.empty(nodes + 1, np.int64),
            self._rng,
        )
