"""A lower bound that respects the delay bound, for graphs too large for a layered one.

It sets up and runs `kernels/bounds/label_ascent.py`. That pays where paths have few links. On a mesh they have so many
labels that it falls behind a dual ascent that ignores delay, and it stops as soon as that shows.
"""

import math

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.heuristic.delay_feasible import DelayFeasibleSubgraph
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.instance import Instance
from app.solvers.kernels.bounds.label_ascent import WINDOWS, Search, Targets, Turns, ascend
from app.solvers.kernels.bounds.windowed_arcs import offsets
from app.solvers.kernels.core.centre import CentreArcs
from app.solvers.kernels.core.heap import Heap
from app.solvers.kernels.core.labels import new_labels
from app.solvers.relaxation import delay_from_root

_COST_BITS = 30
_MAX_LABELS = 500_000  # in one turn
_WORK_PER_LABEL = 22
# The windows cover the slack of the most pressed terminals, as most labels have little of it left.
_SLACK_QUANTILE = 0.3
_TARGETS_PER_LINK = 2
# Each stage has as much work as all before it. The longer the turns, the less is spent on walking a set again.
_GROWTH_BY_STAGE = (1.5, 1.5, 2.0, 3.0, 3.0)
# What a stage gains, at most, as a share of the gain of the one before.
_DECAY = 0.7


class LabelAscent:
    """`bound` holds for every tree of the subgraph's instance. `known_cost` is that of any tree, and sets the scale."""

    def __init__(self, subgraph: DelayFeasibleSubgraph, known_cost: float) -> None:
        self._instance = instance = subgraph.instance
        graph, nodes = instance.graph, instance.terminal_nodes
        from_root = delay_from_root(instance, subgraph.centre_arcs)
        nodes = nodes[nodes != instance.source]
        slack = np.maximum(instance.terminals.delay_budget[nodes] - from_root[nodes], 0.0)
        reach = 4 * float(subgraph.centre.distance[nodes].max())
        width = min(float(np.quantile(slack, _SLACK_QUANTILE)), reach) / WINDOWS or reach or 1.0
        # Costs are rounded down, to whole numbers that fit the table.
        cost = np.minimum(graph.cost, known_cost)
        self._shift = _COST_BITS - math.frexp(cost.max())[1]
        cost = np.floor(np.ldexp(cost, self._shift))
        with np.errstate(over="ignore", invalid="ignore"):
            detour = np.maximum(graph.delay + from_root[graph.head] - from_root[graph.head[graph.twin]], 0.0) / width
            detour[np.isnan(detour) | (graph.cost == np.inf)] = np.inf
            lateness = -np.minimum(slack / width, 1e300)
        self._graph = graph._replace(cost=cost, delay=detour)
        self._reduced = np.repeat(cost.astype(np.int32), WINDOWS).reshape(-1, WINDOWS)
        self._targets = _targets(instance, subgraph.centre_arcs, cost, from_root, width)
        count, size = len(nodes), instance.node_count
        queue = Heap(np.ones(count + 1), np.arange(count + 1), np.arange(count), np.array([count]))
        self._turns = Turns(nodes, lateness, np.ones(count), queue, np.zeros(count + 1, np.int64))
        labels = new_labels(min(_MAX_LABELS, 4 * WINDOWS * len(graph.head)))
        self._search = Search(labels, np.full(size, np.inf), np.full(size, -1), np.empty(size + 1, np.int64))
        self._radii = 0.0

    @property
    def bound(self) -> float:
        return math.ldexp(self._radii + self._targets.bound.min(), -self._shift) + self._instance.fixed_cost

    def run(self, rival: float, work_budget: WorkBudget) -> None:
        """It gives up once it is unlikely to pass the bound `rival`."""
        work_budget.spend(20 * self._instance.link_count)
        for stage, growth in enumerate(_GROWTH_BY_STAGE):
            to_come, before = len(_GROWTH_BY_STAGE) - 1 - stage, self.bound
            part = work_budget.portion(2 ** max(stage - 1, 0) / (2 ** (stage + to_come) - 2**stage // 2))
            while self._turns.queue.size[0] and self.bound < np.inf and part.may_continue():
                limit = part.call_limit() // _WORK_PER_LABEL + 1
                radii, labels = ascend(
                    self._graph, self._reduced, self._targets, self._search, self._turns, growth, limit
                )
                self._radii += radii
                part.spend(_WORK_PER_LABEL * labels)
            if self.bound + (self.bound - before) * sum(_DECAY ** (1 + i) for i in range(to_come)) < rival:
                return

    def nearly_saturated(self, share: float) -> Flags:
        """The links with a window that has less than this `share` of its cost left, or nothing."""
        graph = self._graph
        touched = np.flatnonzero(self._reduced <= (share * graph.cost).astype(np.int32)[:, None])
        return self._instance.flags(graph.link[touched // WINDOWS])

    def best_centres(self) -> Ints:
        """The nodes beside the target with the lowest bound."""
        entries = np.flatnonzero(self._targets.entry_target == self._targets.bound.argmin())
        return np.searchsorted(self._targets.first_entry, entries, side="right") - 1


def _targets(
    instance: Instance, centre_arcs: CentreArcs | None, cost: Floats, from_root: Floats, width: float
) -> Targets:
    """The source, or else equal parts of each stretch of a link on which the centre may lie."""
    graph = instance.graph
    if centre_arcs is None:
        nodes, ends, bound = np.array([instance.source]), np.zeros(1), np.zeros(1)
    else:
        arcs, nearest, furthest = centre_arcs
        offset = np.linspace(nearest, furthest, _TARGETS_PER_LINK + 1)
        arcs = np.tile(arcs, _TARGETS_PER_LINK)
        nodes, bound = graph.head[np.append(graph.twin[arcs], arcs)], cost[arcs]
        ends = (from_root[nodes] - np.append(offset[:-1], graph.delay[arcs] - offset[1:].ravel())) / width
    order, count = np.argsort(nodes, kind="stable"), len(bound)
    first_entry = offsets(nodes, instance.node_count)
    return Targets(first_entry, order % count, ends[order], bound, np.full(count, -1.0), np.empty(count, np.int64))
