"""The Lagrangian relaxation of a pair, as `kernels/protection/multipliers.py` describes it."""

import copy
import itertools
import math
from collections import defaultdict

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints
from app.solvers.heuristic.effort import MAX_CALL_WORK, WorkBudget
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.labels import new_labels
from app.solvers.kernels.core.paths import distance_table, paths_from
from app.solvers.kernels.protection.labels import Fronts
from app.solvers.kernels.protection.multipliers import Lanes, Multipliers, Relaxed
from app.solvers.kernels.protection.reduced_costs import fix_arcs, lagrangian_bound
from app.solvers.kernels.protection.rules import Rules
from app.solvers.kernels.protection.subgradient import LEAST_WEIGHT, StepWorkspace, subgradient_steps
from app.solvers.kernels.protection.vectors import WIDTH
from app.solvers.protection.rules import Protection

_LABELS_PER_ARC, _MAX_LABELS = 60, 1_000_000
_DEAREST_ARC = 1e12  # in units; a lesser cost keeps the bound valid, and single precision finite
_LEAST_STEP_SCALE = 0.07


class PairRelaxation:
    """It holds only the paths of `destinations`, which may be a sample.

    With `is_free`, every arc costs nothing. A bound above 0 then proves that no pair exists.
    """

    def __init__(
        self, protection: Protection, destinations: Ints, is_free: bool = False, both_trees: bool = False
    ) -> None:
        self._protection, self._destinations = protection, destinations
        graph, rules, nodes = protection.graph, protection.rules, protection.node_count
        self._trees = trees = 1 if protection.is_symmetric and not both_trees else 2
        self._graph = graph._replace(link=_priced_as(protection))
        self._committed = 0.0  # the cost of the arcs that branching has put in
        self._commitments = np.zeros((3, len(graph.head)), np.bool_)  # to each tree, and to either
        self._to_destination = np.zeros((len(destinations), nodes))
        self._rules = rules._replace(max_delay=math.inf)
        cost = np.where((rules.cost[:trees] < np.inf) & (not is_free), rules.cost[:trees], 0.0)
        # The median, as one prohibitive cost would make a mean useless; and a power of two, which divides exactly.
        self._unit = 2.0 ** math.floor(math.log2(np.median(cost[cost > 0]))) if cost.any() else 1.0
        cost = np.minimum(cost, _DEAREST_ARC * self._unit) / self._unit
        step_scale = cost.max(axis=0) + (_LEAST_STEP_SCALE if cost.any() else 1.0)
        order, no_delay = np.array([self._sweep_order(tree) for tree in range(trees)]), np.zeros(len(graph.head))
        self._relaxed = Relaxed(
            destinations,
            cost,
            no_delay,
            no_delay,
            np.zeros((2, nodes)),
            *self._groups(),
            step_scale,
            order,
            protection.tails,
        )
        self._limit_delay(rules.max_delay)
        self._multipliers = self._first_multipliers()
        lanes = self._multipliers.shares.shape[2]
        self._workspace = StepWorkspace(
            np.empty((nodes, lanes), np.float32),
            np.empty(lanes, np.float32),
            np.empty(nodes, np.int64),
            self._new_fronts(),
            np.empty(len(graph.head)),
            np.empty(nodes),
        )
        self.step_work = self._multipliers.shares.size // 4 + 1  # an estimate, until there has been a step

    @property
    def _state(self) -> tuple[Graph, Rules, Relaxed, Multipliers]:
        return self._graph, self._rules, self._relaxed, self._multipliers

    @property
    def size(self) -> int:
        """In bytes."""
        return sum(table.nbytes for table in self._multipliers)

    @property
    def load(self) -> Floats:
        """By arc: roughly, how many paths use it."""
        load: Floats = self._multipliers.directions.sum(axis=(0, 2), dtype=np.float64)
        return load

    def copy(self) -> "PairRelaxation":
        other = copy.copy(self)
        other._multipliers = Multipliers._make(table.copy() for table in self._multipliers)
        other._relaxed = self._relaxed._replace(cost=self._relaxed.cost.copy())
        return other

    def tightened(self, protection: Protection) -> "PairRelaxation":
        """A copy for the same rules under a tighter delay bound, which starts from these multipliers."""
        other = self.copy()
        other._protection = protection
        other._limit_delay(protection.rules.max_delay)
        multipliers, is_late = other._multipliers, ~other._is_in_time()
        for table in multipliers.shares, multipliers.weights:
            np.copyto(table[:, :, : is_late.shape[2]], np.inf, where=is_late)
        if self._rules.max_delay == math.inf:
            other._workspace = self._workspace._replace(fronts=other._new_fronts())
        return other

    def of_both_trees(self) -> "PairRelaxation":
        """A copy in which each tree has its own multipliers, even if the trees are interchangeable."""
        other = PairRelaxation(self._protection, self._destinations, both_trees=True)
        for name in Multipliers._fields:
            if len(known := getattr(self._multipliers, name)):
                getattr(other._multipliers, name)[:] = known
        return other

    def ban(self, trees: list[int], arcs: Ints | int) -> None:
        multipliers = self._multipliers
        for tree in trees:
            multipliers.shares[tree, arcs] = multipliers.weights[tree, arcs] = np.inf
            multipliers.paid[tree, arcs] = multipliers.usage[tree, arcs] = 0.0

    def commit(self, trees: list[int], arc: int) -> None:
        """From now on, bounds hold only for the pairs in which just one of `trees` uses `arc`."""
        cost = self._relaxed.cost[trees, arc].min()
        self._relaxed.cost[trees, arc] -= cost
        self._committed += cost * self._unit
        self._commitments = self._commitments.copy()
        self._commitments[2, arc] = True
        self._commitments[trees, arc] |= len(trees) == 1

    @property
    def is_undecided(self) -> Flags:
        """For each tree, and then for the pair, by arc: whether it is neither banned nor committed."""
        is_allowed = self.allowed.any(axis=1)
        return np.vstack((is_allowed, is_allowed.any(axis=0))) & ~self._commitments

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
            if self._committed + estimate * self._unit * 2 / self._trees > cutoff:
                best = max(best, self._bound(work_budget))
                if best > cutoff or estimate == math.inf:
                    return best
        return max(best, self._bound(work_budget)) if done else best

    def fix_arcs(self, cutoff: float, work_budget: WorkBudget) -> None:
        """From now on, bounds hold only for the pairs that cost at most `cutoff`."""
        fronts = self._workspace.fronts, self._new_fronts()
        work_budget.spend(
            fix_arcs(*self._state, *fronts, self._to_destination, (cutoff - self._committed) / self._unit)
        )

    def _bound(self, work_budget: WorkBudget) -> float:
        bound, work = lagrangian_bound(*self._state, self._workspace.fronts)
        work_budget.spend(work)
        return self._committed + bound * self._unit

    def _limit_delay(self, max_delay: float) -> None:
        if max_delay == math.inf:
            return
        graph, destinations = self._protection.graph, self._destinations
        if self._rules.max_delay == math.inf:
            self._to_destination = distance_table(graph, graph.delay, destinations, np.zeros(len(destinations)))
        # The margin keeps a path that meets the bound when its delays are added in another order.
        max_delay *= 1 + 1e-12
        self._rules = self._rules._replace(max_delay=max_delay)
        relative = np.minimum(graph.delay, 2 * max_delay + 1e-300) / max(max_delay, 5e-301)
        self._relaxed = self._relaxed._replace(
            delay=graph.delay, relative_delay=relative, to_root=self._rules.from_root
        )

    def _is_in_time(self) -> Flags:
        """By computed tree, arc and destination: whether a path through the arc can be."""
        relaxed = self._relaxed
        onward = relaxed.delay + relaxed.to_root[: self._trees, self._graph.head]
        return self._to_destination.T[relaxed.tails] + onward[:, :, None] <= self._rules.max_delay

    def _first_multipliers(self) -> Multipliers:
        """Each arc's cost is divided among the paths that can use it."""
        protection, relaxed, trees, destinations = self._protection, self._relaxed, self._trees, self._destinations
        graph, rules = protection.graph, self._rules
        allowed = (rules.cost[:trees, :, None] < np.inf) & (rules.needs[:trees, None, destinations] > 0)
        allowed &= graph.head[:, None] != destinations
        if rules.max_delay < np.inf:
            allowed &= self._is_in_time()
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

    def _sweep_order(self, tree: int) -> Ints:
        graph, tails = self._protection.graph, self._protection.tails
        distance = paths_from(graph, self._rules.cost[tree, graph.twin], self._rules.roots[tree])[0]
        rank = np.argsort(np.argsort(distance, kind="stable"))
        return np.argsort(
            np.where(rank[graph.head] < rank[tails], rank[tails], 2 * len(rank) - rank[tails]), kind="stable"
        )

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
        is_plain = protection.problem.scheme != "redundant" and self._graph.link is protection.graph.link
        if is_plain and self._trees == 1 and not len(rules.waived):
            return np.empty((0, len(destinations)))
        must_differ = protection.must_differ(destinations)[:, :count]
        must_differ[:, protection.link_count :] &= protection.may_fail
        return np.where(must_differ.T, 0.0, -np.inf)


def _priced_as(protection: Protection) -> Ints:
    """By arc: the link whose price it pays.

    A path may meet a shared risk several times, so that can have no price. But it enters a node once and leaves it
    once. So of the links that share a risk at one node, all arcs out get one price, and all arcs in another.
    """
    graph, problem = protection.graph, protection.problem
    if (problem.risks is None and not problem.shared_ports) or len(protection.rules.waived):
        return graph.link
    sharing = [(port.node, list(port.links)) for port in problem.shared_ports]
    at_node: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
    for link, groups in enumerate(problem.risks or ()):
        for place in itertools.product(problem.network.ends[link].tolist() if groups else (), set(groups)):
            at_node[place].append(link)
    sharing += [(node, links) for (node, _), links in at_node.items() if len(links) > 1]
    priced_as, is_free = graph.link.copy(), np.ones(protection.link_count, np.bool_)
    for node, links in sorted(sharing, key=lambda shared: shared[0] not in problem.terminals):
        if len(free := [link for link in links if is_free[link]]) > 1:
            arcs = graph.arc_of[free]
            outward = np.where(protection.tails[arcs] == node, arcs, graph.twin[arcs])
            priced_as[outward], priced_as[graph.twin[outward]], is_free[free] = free[0], free[1], False
    return priced_as


def _in_lanes(values: Floats, padding: float) -> Lanes:
    count = values.shape[-1]
    padded = np.full((*values.shape[:-1], count + -count % WIDTH), padding, np.float32)
    padded[..., :count] = values
    return padded
