"""The Lagrangian relaxation of a pair, as `kernels/protection/lagrangian.py` describes it."""

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints
from app.solvers.heuristic.effort import MAX_CALL_WORK, WorkBudget
from app.solvers.kernels.core.labels import new_labels
from app.solvers.kernels.core.paths import distance_table, new_paths
from app.solvers.kernels.protection.fixing import fix_arcs
from app.solvers.kernels.protection.labels import Fronts
from app.solvers.kernels.protection.lagrangian import Multipliers, PathSearch, Relaxed, subgradient_steps
from app.solvers.protection.rules import Protection

_LABELS_PER_ARC, _MAX_LABELS = 60, 1_000_000
TUNING = [0.7, 0.3, 0.3, 0.05, 0.2]


class PairRelaxation:
    """It holds only the paths of `destinations`, which may be a sample.

    With `is_free`, every arc costs nothing. A bound above 0 then proves that no pair exists.
    """

    def __init__(self, protection: Protection, destinations: Ints, is_free: bool = False) -> None:
        self._protection, self._destinations = protection, destinations
        graph, rules, nodes = protection.graph, protection.rules, protection.node_count
        self._trees = trees = 1 if protection.is_symmetric else 2
        is_bounded = rules.max_delay < np.inf
        delay = graph.delay if is_bounded else np.zeros(len(graph.delay))
        to_root = rules.from_root if is_bounded else np.zeros((2, nodes))
        self._to_destination = np.zeros((len(destinations), nodes))
        if is_bounded:
            self._to_destination = distance_table(graph, delay, destinations, np.zeros(len(destinations)))
        is_usable = rules.cost[:trees] < np.inf
        cost = np.where(is_usable & (not is_free), rules.cost[:trees], 0.0)
        # The median, as one prohibitive cost would make a mean useless.
        unit = float(np.median(cost[cost > 0])) if cost.any() else 1.0
        scale = cost.max(axis=0) + (1 if is_free else TUNING[4]) * unit
        tuning = np.array(TUNING) * [1, unit, unit, 1, 1]
        # The margin keeps a path that meets the bound when its delays are added in another order.
        self._rules = rules._replace(max_delay=rules.max_delay * (1 + 1e-12))
        self._relaxed = Relaxed(destinations, cost, delay, to_root, *self._groups(), scale, tuning)

        allowed = is_usable[:, None] & (rules.needs[:trees, destinations, None] > 0)
        allowed &= graph.head != destinations[:, None]
        if is_bounded:
            least = self._to_destination[:, protection.tails] + delay + to_root[:trees, None, graph.head]
            allowed &= least <= self._rules.max_delay
        shares = np.where(allowed, (cost / np.maximum(allowed.sum(axis=1), 1))[:, None], np.inf)
        failure_usage, groups = self._failure_usage(), len(self._relaxed.group_capacity)
        self._multipliers = Multipliers(
            shares.reshape(-1, len(delay)),
            np.zeros((trees * len(destinations), len(delay))),
            shares.sum(axis=1, where=allowed),
            recency=np.zeros(cost.shape),
            usage=np.zeros(cost.shape),
            group_prices=np.zeros(groups),
            group_usage=np.zeros(groups),
            parent_prices=np.zeros((trees, nodes)),
            parent_usage=np.zeros((trees, nodes)),
            failure_prices=np.zeros(failure_usage.shape),
            failure_usage=failure_usage,
        )
        self._search = PathSearch(new_paths(nodes), self._new_fronts(), np.empty(len(delay)), np.empty(nodes))
        self.step_work = 3 * allowed.size  # an estimate, until there has been a step

    @property
    def usage(self) -> FloatTable:
        """By tree and arc: roughly, the share of good pairs that use the arc, in that tree or one that is like it."""
        usage = self._multipliers.usage
        return np.minimum(usage if self._trees == 2 else np.vstack((usage, usage)) * 2, 1.0)

    @property
    def allowed(self) -> Flags:
        """By tree, destination and arc: whether that path may still use the arc."""
        allowed = (self._multipliers.shares < np.inf).reshape(self._trees, len(self._destinations), -1)
        return np.broadcast_to(allowed, (2, *allowed.shape[1:]))

    def ascend(self, steps: Floats, cutoff: float, work_budget: WorkBudget) -> float:
        """Takes steps of these sizes, until the bound passes `cutoff` or the work ends. Returns the best bound."""
        graph, best, done = self._protection.graph, -np.inf, 0
        while done < len(steps) and best <= cutoff and work_budget.may_continue():
            sizes = steps[done : done + max(1, min(10, MAX_CALL_WORK // self.step_work))]
            bound, work = subgradient_steps(graph, self._rules, self._relaxed, self._multipliers, self._search, sizes)
            work_budget.spend(work)
            best, done, self.step_work = max(best, bound * 2 / self._trees), done + len(sizes), work // len(sizes) + 1
        return best

    def fix_arcs(self, cutoff: float, work_budget: WorkBudget) -> None:
        """From now on, bounds hold only for the pairs that cost at most `cutoff`."""
        state = self._protection.graph, self._rules, self._relaxed, self._multipliers
        work_budget.spend(fix_arcs(*state, self._search.fronts, self._new_fronts(), self._to_destination, cutoff))

    def _new_fronts(self) -> Fronts:
        arcs = len(self._protection.tails)
        capacity = 2 * arcs + 2 + (min(_LABELS_PER_ARC * arcs, _MAX_LABELS) if self._rules.max_delay < np.inf else 0)
        return Fronts(new_labels(capacity), np.empty(self._protection.node_count, np.int64))

    def _groups(self) -> tuple[Ints, Floats]:
        """Each arc's widest group, and how much of each group the computed trees may use."""
        graph, rules, tails = self._protection.graph, self._protection.rules, self._protection.tails
        group = np.arange(len(tails)) if rules.trees_share_links else graph.arc_of[graph.link]
        group = np.where(rules.shareable_nodes[tails], group, graph.first[tails])
        capacity = np.full(len(tails), self._trees / 2)
        is_free = rules.shareable_links[graph.link] & rules.shareable_nodes[tails]
        capacity[group[is_free]] *= 2
        return group, capacity

    def _failure_usage(self) -> FloatTable:
        protection, rules, destinations = self._protection, self._protection.rules, self._destinations
        count = protection.link_count + protection.node_count
        # Otherwise the groups all but imply that a destination's paths are disjoint.
        if protection.problem.scheme != "redundant" and protection.is_symmetric and not len(rules.waived):
            return np.empty((0, count))
        must_differ = protection.must_differ(destinations)[:, :count]
        must_differ[:, protection.link_count :] &= protection.may_fail
        return np.where(must_differ, 0.0, -np.inf)
