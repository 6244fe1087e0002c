"""The Lagrangian relaxation of a pair, as `kernels/protection/multipliers.py` describes it."""

import math

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints
from app.solvers.heuristic.effort import MAX_CALL_WORK, WorkBudget
from app.solvers.kernels.core.labels import new_labels
from app.solvers.kernels.core.paths import distance_table, paths_from
from app.solvers.kernels.protection.labels import Fronts
from app.solvers.kernels.protection.multipliers import Lanes, Multipliers, Relaxed
from app.solvers.kernels.protection.reduced_costs import fix_arcs, lagrangian_bound
from app.solvers.kernels.protection.subgradient import LEAST_WEIGHT, StepWorkspace, subgradient_steps
from app.solvers.protection.rules import Protection

_LABELS_PER_ARC, _MAX_LABELS = 60, 1_000_000
_LANES = 8
_DEAREST_ARC = 1e12  # in units; a lesser cost keeps the bound valid, and single precision finite
TUNING = [0.88, 0.8, 0.2, 0.05, 0.05, 3, 0, 7, 0]


class PairRelaxation:
    """It holds only the paths of `destinations`, which may be a sample.

    With `is_free`, every arc costs nothing. A bound above 0 then proves that no pair exists.
    """

    def __init__(self, protection: Protection, destinations: Ints, is_free: bool = False) -> None:
        self._protection, self._destinations = protection, destinations
        graph, rules, nodes = protection.graph, protection.rules, protection.node_count
        self._trees = trees = 1 if protection.is_symmetric else 2
        # The margin keeps a path that meets the bound when its delays are added in another order.
        self._rules = rules._replace(max_delay=rules.max_delay * (1 + 1e-12))
        delay, to_root, self._to_destination = (
            np.zeros(len(graph.delay)),
            np.zeros((2, nodes)),
            np.zeros((len(destinations), nodes)),
        )
        if rules.max_delay < np.inf:
            delay, to_root = graph.delay, rules.from_root
            self._to_destination = distance_table(graph, delay, destinations, np.zeros(len(destinations)))
        cost = np.where((rules.cost[:trees] < np.inf) & (not is_free), rules.cost[:trees], 0.0)
        # The median, as one prohibitive cost would make a mean useless; and a power of two, which divides exactly.
        median = float(np.median(cost[cost > 0])) if cost.any() else 1.0
        self._unit = 2.0 ** math.floor(math.log2(median))
        cost, usual = np.minimum(cost, _DEAREST_ARC * self._unit) / self._unit, median / self._unit
        step_scale = cost.max(axis=0) + (1 if is_free else TUNING[4]) * usual
        tuning = np.array(TUNING) * [1, usual, usual, 1, 1, usual, 1, 1, 1]
        relative_delay = np.minimum(delay / max(self._rules.max_delay, 1e-300), 2.0)
        orders = np.concatenate([self._sweep_orders(tree, np.zeros(len(delay))) for tree in range(trees)])
        self._relaxed = Relaxed(
            destinations, cost, delay, relative_delay, to_root, *self._groups(), step_scale, orders, tuning
        )
        self._multipliers = self._first_multipliers()
        lanes = self._multipliers.shares.shape[2]
        self._workspace = StepWorkspace(
            np.empty((nodes, lanes), np.float32),
            np.empty(lanes, np.float32),
            np.empty(lanes),
            np.empty(nodes, np.int64),
            self._new_fronts(),
            np.empty(len(delay)),
            np.empty(nodes),
        )
        self._state = graph, self._rules, self._relaxed, self._multipliers
        self.step_work = self._multipliers.shares.size // 4 + 1  # an estimate, until there has been a step

    @property
    def usage(self) -> FloatTable:
        """By tree and arc: roughly, the share of good pairs that use the arc, in that tree or one that is like it."""
        usage = self._multipliers.usage
        return np.minimum(usage if self._trees == 2 else np.vstack((usage, usage)) * 2, 1.0)

    @property
    def allowed(self) -> Flags:
        """By tree, destination and arc: whether that path may still use the arc."""
        allowed = (self._multipliers.shares[:, :, : len(self._destinations)] < np.inf).transpose(0, 2, 1)
        return np.broadcast_to(allowed, (2, *allowed.shape[1:]))

    def ascend(self, steps: Floats, cutoff: float, work_budget: WorkBudget, uses_labels: bool = False) -> float:
        """Takes steps of these sizes, until the bound passes `cutoff` or the work ends. Returns the bound."""
        best, done = -math.inf, 0
        while done < len(steps) and work_budget.may_continue():
            sizes = steps[done : done + max(1, min(25, MAX_CALL_WORK // self.step_work))]
            estimate, work = subgradient_steps(*self._state, self._workspace, sizes, uses_labels)
            work_budget.spend(work)
            done, self.step_work = done + len(sizes), work // len(sizes) + 1
            if TUNING[8]:
                self._relaxed.orders[:] = np.concatenate(
                    [self._sweep_orders(tree, self.usage[tree]) for tree in range(self._trees)]
                )
            if estimate * self._unit * 2 / self._trees > cutoff:
                best = max(best, self._bound(work_budget))
                if best > cutoff or estimate == math.inf:
                    return best
        return max(best, self._bound(work_budget)) if done else best

    def fix_arcs(self, cutoff: float, work_budget: WorkBudget) -> None:
        """From now on, bounds hold only for the pairs that cost at most `cutoff`."""
        fronts = self._workspace.fronts, self._new_fronts()
        work_budget.spend(fix_arcs(*self._state, *fronts, self._to_destination, cutoff / self._unit))

    def _bound(self, work_budget: WorkBudget) -> float:
        bound, work = lagrangian_bound(*self._state, self._workspace.fronts)
        work_budget.spend(work)
        return bound * self._unit

    def _first_multipliers(self) -> Multipliers:
        """Each arc's cost is divided among the paths that can use it."""
        protection, relaxed, trees, destinations = self._protection, self._relaxed, self._trees, self._destinations
        graph, rules = protection.graph, self._rules
        allowed = (rules.cost[:trees, :, None] < np.inf) & (rules.needs[:trees, None, destinations] > 0)
        allowed &= graph.head[:, None] != destinations
        if rules.max_delay < np.inf:
            onward = relaxed.delay + relaxed.to_root[:trees, graph.head]
            allowed &= self._to_destination.T[protection.tails] + onward[:, :, None] <= rules.max_delay
        shares = np.where(allowed, (relaxed.cost / np.maximum(allowed.sum(axis=2), 1))[:, :, None], np.inf)
        failure_usage, groups = _in_lanes(self._failure_usage(), -np.inf), len(relaxed.group_capacity)
        in_lanes = _in_lanes(shares, np.inf)
        return Multipliers(
            shares=in_lanes,
            directions=np.zeros_like(in_lanes),
            weights=in_lanes + LEAST_WEIGHT,
            paid=relaxed.cost * allowed.any(axis=2),
            recency=np.zeros(relaxed.cost.shape),
            usage=np.zeros(relaxed.cost.shape),
            group_prices=np.zeros(groups),
            group_usage=np.zeros(groups),
            parent_prices=np.zeros((trees, protection.node_count)),
            parent_usage=np.zeros((trees, protection.node_count)),
            failure_prices=np.zeros_like(failure_usage),
            failure_usage=failure_usage,
            failure_recency=np.zeros(len(failure_usage)),
            delay_prices=np.zeros((trees, in_lanes.shape[2]), np.float32),
        )

    def _sweep_orders(self, tree: int, usage: Floats) -> Ints:
        graph, rules = self._protection.graph, self._rules
        weight = rules.cost[tree] * (1 - TUNING[8] * usage)
        outwards = np.argsort(paths_from(graph, weight[graph.twin], rules.roots[tree])[0], kind="stable")
        return np.array([outwards[::-1] if sweep % 2 else outwards for sweep in range(int(TUNING[7]))])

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
            return np.empty((0, len(destinations)))
        must_differ = protection.must_differ(destinations)[:, :count]
        must_differ[:, protection.link_count :] &= protection.may_fail
        return np.where(must_differ.T, 0.0, -np.inf)


def _in_lanes(values: Floats, padding: float) -> Lanes:
    count = values.shape[-1]
    padded = np.full((*values.shape[:-1], count + -count % _LANES), padding, np.float32)
    padded[..., :count] = values
    return padded
