"""The directed-cut linear program of an undirected instance with no delay bound, by a first-order method.

With many terminals its bound is nearly always within a link of the optimum, and a first-order method comes close to it
long before the simplex method does. The bound is computed by weak duality, so it holds however far the method is from
converging. There is a variable for each arc, and after those one for each node, which is the sum of its arcs.
"""

import copy
import math

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.exact.linear_program import Constraints
from app.solvers.heuristic.dynamic_programs import NodeSets
from app.solvers.instance import Instance
from app.solvers.kernels.bounds.dual_ascent import arc_bound_increases, unbounded_commodities
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.rng import draw
from app.solvers.kernels.unbounded.primal_dual import Program, primal_dual_steps
from app.solvers.kernels.unbounded.separation import replay_cuts, sparse_rows, violated_cuts

_MAX_CUT_ARCS = 3_000_000  # in one round
_MAX_CALL_ENTRIES = 200_000_000  # steps times entries, so that a deadline is seen in time
_CREEP_FLOW = 3e-3
_MAX_CREEP_DEGREE = 10
_MAX_CUT_AGE = 1
_FIRST_WEIGHT, _LEAST_WEIGHT, _MOST_WEIGHT = 0.4, 0.05, 0.5  # in units of a typical link's cost
_VIOLATION = 1e-2


class CuttingPlanes:
    """`bound` holds for the trees that have the required nodes and are within every cutoff that it was given.

    Arrays are replaced and never changed, so that subproblems can share them.
    """

    def __init__(self, instance: Instance, root: int, sets: NodeSets, rng: Ints) -> None:
        """It starts from the cuts of a dual ascent."""
        graph, nodes = instance.graph, np.arange(instance.node_count)
        self.instance = instance
        self.bound = 0.0
        self._root, self._tails, self._rng, self._arcs = root, graph.head[graph.twin], rng, len(graph.head)
        self._cost = np.concatenate((np.where(self._tails == root, np.inf, graph.cost), np.zeros(len(nodes))))
        self._least = np.concatenate((np.zeros(self._arcs), instance.terminals.is_terminal & (nodes != root)))
        self._values, self._reduced = self._least, graph.cost
        self._keys = np.floor(draw(rng, len(self._cost)) * 2**36)  # their sums tell equal rows from the rest
        duals, _, first, arcs = replay_cuts(graph, *sets, _MAX_CUT_ARCS)
        node_rows = self._node_rows()
        self._permanent = len(node_rows)
        self._rows = node_rows + _cut_rows(graph, first, arcs)
        self._duals = self._with_best_node_duals(np.concatenate((np.zeros(len(node_rows)), duals[: len(first) - 1])))
        self._age = np.zeros(len(self._rows), np.int64)
        self._typical_cost = float(np.median(graph.cost[graph.cost > 0])) if graph.cost.any() else 1.0
        self._weight, self._has_advanced = _FIRST_WEIGHT, False

    @property
    def size(self) -> int:
        return len(self._rows.columns) + 3 * len(self._rows) + len(self._cost)

    @property
    def usable_arcs(self) -> Flags:
        return self._cost[: self._arcs] < np.inf

    @property
    def link_values(self) -> Floats:
        return np.bincount(self.instance.graph.link, self._values[: self._arcs]).astype(np.float64)

    @property
    def node_values(self) -> Floats:
        return self._values[self._arcs :]

    @property
    def required_nodes(self) -> Ints:
        """The root comes first."""
        return np.append(self._root, np.flatnonzero(self._least[self._arcs :]))

    def branched(self, node: int, is_required: bool) -> "CuttingPlanes":
        """The subproblem with this non-terminal, or without it."""
        child = copy.copy(self)
        if is_required:
            child._least = self._least.copy()
            child._least[self._arcs + node] = 1.0
        else:
            child._give_up((self._tails == node) | (self.instance.graph.head == node))
        return child

    def advance(self, steps: int) -> int:
        """Makes up to so many steps, and returns their work."""
        rows, steps = self._rows, min(steps, 1 + _MAX_CALL_ENTRIES // self.size)
        program = Program(self._cost, self._least, rows.first, rows.columns, rows.values, rows.lower, rows.upper)
        values, duals = primal_dual_steps(program, self._values, self._duals, self._weight * self._typical_cost, steps)
        if self._has_advanced:  # the first values are only a blank start
            self._balance(values - self._values, duals - self._duals)
        self._values, self._duals, self._has_advanced = values, duals, True
        bound, reduced = rows.dual_bound(self._cost, self._with_best_node_duals(self._duals))
        self._reduced = reduced[: self._arcs]
        self.bound = bound + float(reduced[self._least > 0].sum()) + self.instance.fixed_cost
        return (steps + 20) * self.size // 6

    def bound_increases(self) -> Floats:
        """By arc: how far above `bound` a tree that uses it must cost, by the latest reduced costs."""
        commodities = unbounded_commodities(self._root, self.required_nodes)
        return arc_bound_increases(self.instance.graph, commodities, self._reduced)

    def eliminate(self, cutoff: float) -> None:
        """Gives up the arcs that the latest reduced costs rule out. If a required node loses all, no tree is left."""
        graph = self.instance.graph
        self._give_up(self.bound_increases() > cutoff - self.bound)
        if not np.logical_or.reduceat(self.usable_arcs, graph.first[:-1])[self.required_nodes[1:]].all():
            self.bound = np.inf

    def separate(self) -> int:
        """Adds rows that the values violate, and drops those that have long had no dual. Returns the work."""
        graph, others = self.instance.graph._replace(cost=self._cost[: self._arcs]), self.required_nodes[1:]
        order = np.append(self._root, others[np.argsort(draw(self._rng, len(others)))])
        # A little flow through every arc favours cuts with few arcs. On a dense graph it would take too long.
        is_sparse = np.count_nonzero(self.usable_arcs) < _MAX_CREEP_DEGREE * self.instance.node_count
        creep_flow = _CREEP_FLOW if is_sparse and draw(self._rng, 1)[0] < 0.75 else 0.0
        capacity = (self._values[: self._arcs] + creep_flow) * self.usable_arcs
        first, arcs, work = violated_cuts(graph, order, capacity, _MAX_CUT_ARCS)
        rows = (self._rows + self._link_rows() + _cut_rows(graph, first, arcs)).on_columns(self._cost < np.inf)
        old, keep = len(self._rows), np.zeros(len(rows), np.bool_)
        age = np.where(self._duals == 0, self._age + 1, 0)
        keep[np.unique(rows.sums(self._keys) + rows.lower / 2, return_index=True)[1]] = True
        keep[:old] = age <= _MAX_CUT_AGE
        keep[: self._permanent] = True
        new = (0, len(rows) - old)
        self._rows, self._duals, self._age = rows.selected(keep), np.pad(self._duals, new)[keep], np.pad(age, new)[keep]
        return work + 8 * self.size

    def _balance(self, value_moves: Floats, dual_moves: Floats) -> None:
        """Moves the weight towards the one at which values and duals travel equally far.

        See Applegate and others, "Practical large-scale linear programming using primal-dual hybrid gradient".
        """
        rows = self._rows
        primal = float(np.hypot.reduce(np.sqrt(np.bincount(rows.columns, minlength=len(value_moves))) * value_moves))
        dual = float(np.hypot.reduce(np.sqrt(np.diff(rows.first)) * dual_moves))
        if primal > 0:
            balanced = dual / primal / self._typical_cost
            self._weight = min(max(math.sqrt(self._weight * balanced), _LEAST_WEIGHT), _MOST_WEIGHT)

    def _give_up(self, arcs: Flags) -> None:
        is_gone = np.pad(arcs, (0, self.instance.node_count))
        self._cost, self._values = np.where(is_gone, np.inf, self._cost), np.where(is_gone, 0.0, self._values)

    def _with_best_node_duals(self, duals: Floats) -> Floats:
        """Given the other duals, the best for a node's sum makes its cheapest arc free, or else the node itself."""
        rows, duals, nodes = self._rows, duals.copy(), self.instance.node_count
        duals[:nodes] = 0.0
        terms = np.repeat(duals, np.diff(rows.first)) * rows.values
        reduced = self._cost - np.bincount(rows.columns, terms, len(self._cost))
        cheapest = np.minimum.reduceat(reduced[: self._arcs], self.instance.graph.first[:-1])
        is_used = (self._least[self._arcs :] > 0) & (cheapest < np.inf)
        duals[:nodes] = np.where(is_used, cheapest, np.minimum(cheapest, -reduced[self._arcs :]))
        return duals

    def _node_rows(self) -> Constraints:
        """Each node's sum, and then: a non-terminal with a parent has a child."""
        count, heads = self.instance.node_count, self.instance.graph.head
        nodes, arcs = np.arange(count), np.arange(self._arcs)
        rows = Constraints.from_entries(
            np.concatenate((self._tails, nodes, count + heads, count + nodes)),
            np.tile(np.concatenate((arcs, self._arcs + nodes)), 2),
            np.tile(np.repeat([1.0, -1.0], [self._arcs, count]), 2),
            np.zeros(2 * count),
            np.repeat([0.0, np.inf], count),
        )
        return rows.selected(np.concatenate((np.ones(count, np.bool_), ~self.instance.terminals.is_terminal)))

    def _link_rows(self) -> Constraints:
        """Those violated of: a node with a child has a parent other than that child."""
        graph, values = self.instance.graph, self._values[: self._arcs]
        is_violated = values + values[graph.twin] > self.node_values[graph.head] + _VIOLATION
        arcs = np.flatnonzero(is_violated & (graph.head != self._root))
        columns, count = np.column_stack((self._arcs + graph.head[arcs], arcs, graph.twin[arcs])).ravel(), len(arcs)
        entries = np.tile([1.0, -1.0, -1.0], count)
        return Constraints(3 * np.arange(count + 1), columns, entries, np.zeros(count), np.full(count, np.inf))


def _cut_rows(graph: Graph, first: Ints, arcs: Ints) -> Constraints:
    return Constraints(*sparse_rows(graph, first, arcs), np.ones(len(first) - 1), np.full(len(first) - 1, np.inf))
