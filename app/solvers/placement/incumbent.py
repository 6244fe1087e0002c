"""The best placement and the best lower bound so far."""

import math
import time
from collections.abc import Callable

import numpy as np

from app.model.arrays import Floats, Ints
from app.model.placement import Siting
from app.model.problems import BoundedDiameter, Steiner, TreeProblem
from app.model.solution import Solution, Status
from app.solvers.budget import Budget, Options
from app.solvers.heuristic import auto
from app.solvers.kernels.core.granularity import cost_granularity
from app.solvers.placement.instance import Instance

TreeSolver = Callable[[TreeProblem, Options, Budget], Solution]

# Values this close, relative to their size, count as equal.
NOISE = 1e-9
_REPORT_SECONDS = 0.1
_JOIN_WORK = 100_000


def join(instance: Instance, sites: Ints, options: Options, budget: Budget, solve: TreeSolver = auto.solve) -> Solution:
    """The tree over these sites. Even once the budget has ended there is one, if they lie in one region."""
    network, bound = instance.problem.network, instance.problem.max_controller_delay
    terminals = tuple(sorted(instance.delays.nodes[sites].tolist()))
    problem = Steiner(network, terminals) if bound is None else BoundedDiameter(network, terminals, bound)
    budget.work += _JOIN_WORK
    with budget.reporting_to(None):
        return solve(problem, options, budget)


def tree_cost(instance: Instance, sites: Ints, links: tuple[int, ...]) -> float:
    network, chosen = instance.problem.network, np.array(links, np.int64)
    cost = float(network.cost[chosen].sum())
    if network.node_cost is not None:
        cost += float(network.node_cost[np.union1d(network.ends[chosen], instance.delays.nodes[sites])].sum())
    return cost


class Incumbent:
    """`cutoff` is the most that a placement's value may be and still be better. Bounds hold for those only.

    Whoever offers sites has seen to it that a tree can join them.
    """

    def __init__(self, instance: Instance, options: Options, budget: Budget, reports: bool = False) -> None:
        self.instance, self.options, self.budget = instance, options, budget
        self.quick = Options("fast", options.seed)  # for the trees on the way
        self.sites = self.primary = np.empty(0, np.int64)  # the fixed sites first; and by switch, one of them
        self.links: tuple[int, ...] | None = None
        self.value = self.cutoff = self.mean_delay = math.inf
        self.bound = 0.0
        self.granularity = _granularity(instance)
        self._on_progress = budget.on_progress if reports else None
        self._is_reported, self._next_report = True, 0.0

    @property
    def exists(self) -> bool:
        return self.value < math.inf

    @property
    def is_proven(self) -> bool:
        """That it is optimal, or that there is none."""
        return self.bound > self.cutoff or self.bound == math.inf

    @property
    def lower_bound(self) -> float:
        if self.is_proven:
            return self.value
        bound = self.bound * (1 - NOISE / 10)
        if self.granularity > bound * NOISE:
            bound = math.ceil(bound / self.granularity) * self.granularity
        return min(bound, self.value)

    def offer(self, sites: Ints, primary: Ints | None = None, links: tuple[int, ...] | None = None) -> bool:
        """Keeps the placement if it is better, or as good with a lower mean delay. Returns whether it is valid.

        By default each switch's primary is its nearest site. For `tree-cost`, `links` is their tree if that is known.
        """
        instance = self.instance
        table = instance.table[sites]
        self.budget.work += table.size + 10_000
        if primary is None:
            primary = sites[table.argmin(axis=0)]
        delays: Floats = instance.table[primary, np.arange(len(primary))]
        worst = float(delays.max())
        if worst > instance.radius or (instance.need > 1 and (table <= instance.radius).sum(0).min() < instance.need):
            return False
        if instance.has_capacity and np.bincount(primary, instance.demand).max() > instance.capacity * (1 + 1e-12):
            return False
        mean = float((delays * instance.demand).sum())
        if instance.problem.objective == "tree-cost":
            links = join(instance, sites, self.quick, self.budget).links if links is None else links
            assert links is not None
            value = tree_cost(instance, sites, links)
        else:
            value = {"mean-delay": mean, "worst-delay": worst, "count": len(sites)}[instance.problem.objective]
        if value <= self.cutoff or (value <= self.value and mean < self.mean_delay):
            self.sites, self.primary, self.links = instance.fixed_first(instance.flags(sites)), primary, links
            self.value, self.mean_delay = value, mean
            self.cutoff = value - max(self.granularity - NOISE * value, NOISE * value) if value > 0 else -1.0
            self._is_reported = False
        self._report()
        return True

    def raise_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound, self._is_reported = bound, False
        self._report()

    def siting(self, options: Options) -> Siting:
        """There must be a placement. `options` are for its tree, if it has none yet."""
        instance, nodes = self.instance, self.instance.delays.nodes
        links = self.links if self.links is not None else join(instance, self.sites, options, self.budget).links
        assert links is not None
        sites, controllers = np.sort(self.sites), self.primary[np.newaxis]
        if instance.need > 1:
            table = np.where(sites[:, np.newaxis] == self.primary, -1.0, instance.table[sites])
            controllers = sites[np.argsort(table, axis=0, kind="stable")[: instance.need]]
        return Siting(
            Status.OPTIMAL if self.is_proven else Status.FEASIBLE,
            links,
            self.lower_bound,
            sites=tuple(nodes[sites].tolist()),
            controllers=tuple(map(tuple, nodes[controllers.T].tolist())),
        )

    def _report(self) -> None:
        """A report takes a tree and a verification, so reports get a tenth of the time at most."""
        if self._on_progress is None or self._is_reported or not self.exists:
            return
        if (started := time.monotonic()) >= self._next_report:
            work = self.budget.work
            self._on_progress(self.siting(self.quick))
            self._is_reported, self.budget.work = True, work  # the clock must not change the search
            self._next_report = started + max(_REPORT_SECONDS, 10 * (time.monotonic() - started))


def _granularity(instance: Instance) -> float:
    """A number of which every placement's value is a multiple, or 0."""
    problem, network = instance.problem, instance.problem.network
    if problem.objective == "count":
        return 1.0
    if problem.objective == "tree-cost":
        return cost_granularity(
            network.cost if network.node_cost is None else np.append(network.cost, network.node_cost)
        )
    if problem.objective == "worst-delay":
        return cost_granularity(network.delay)
    return cost_granularity(network.delay) * instance.demand_granularity / math.fsum(problem.demands)
