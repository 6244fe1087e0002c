"""The multi-commodity flow formulation of a protected pair, as a mixed-integer program.

Each tree has a binary variable for each arc, and a unit of flow from each destination: O(km) variables for k
destinations.

A flow may use only its tree's arcs, and further rows keep a destination's two flows disjoint and within the delay
bound. The formulation is exact.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from app.model.arrays import Floats, Ints, IntTable
from app.model.problems import Scheme
from app.solvers.exact.linear_program import Constraints
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.paths import distance_table
from app.solvers.kernels.protection.routing import Rules


@dataclass
class _Rows:
    """Gathers blocks of rows. Within a block, the arrays of each term are broadcast together."""

    count: int = 0
    entries: list[list[Floats]] = field(default_factory=list)
    limits: list[Floats] = field(default_factory=list)

    def add(
        self, size: int, lower: ArrayLike, upper: ArrayLike, *terms: tuple[ArrayLike, ArrayLike, ArrayLike]
    ) -> None:
        """Each term is (row within the block, column, coefficient)."""
        for rows, columns, values in terms:
            self.entries.append(
                [part.ravel() for part in np.broadcast_arrays(np.add(rows, self.count), columns, values)]
            )
        self.limits.append(np.array([np.broadcast_to(limit, size) for limit in (lower, upper)], np.float64))
        self.count += size

    def constraints(self) -> Constraints:
        rows, columns, values = (np.concatenate(parts) for parts in zip(*self.entries, strict=True))
        lower, upper = np.concatenate(self.limits, axis=1)
        return Constraints.from_entries(
            rows.astype(np.int64), columns.astype(np.int64), values.astype(np.float64), lower, upper
        )


class PairModel:
    """Arcs point towards the source. `in_tree[tree, arc]` and `flow[tree, destination, arc]` are column numbers."""

    def __init__(self, graph: Graph, rules: Rules, scheme: Scheme) -> None:
        self._graph, self._rules, self._rows = graph, rules, _Rows()
        arcs, destinations = len(graph.head), len(rules.destinations)
        self._nodes, self._tails = len(graph.first) - 1, graph.head[graph.twin]
        self._each = np.arange(destinations)[:, None]
        self.in_tree = np.arange(2 * arcs).reshape(2, arcs)
        self._flow = 2 * arcs + np.arange(2 * destinations * arcs).reshape(2, destinations, arcs)
        self.upper = np.ones(2 * arcs * (1 + destinations))
        self.is_integer = np.arange(len(self.upper)) < 2 * arcs
        self.upper[self.in_tree[:, self._tails == rules.source]] = 0
        self._add_trees()
        self._add_disjointness(scheme)
        trees, nodes = np.nonzero(rules.kept >= 0)
        if len(nodes):
            self._rows.add(len(nodes), 1, 1, (np.arange(len(nodes)), self.in_tree[trees, rules.kept[trees, nodes]], 1))
        else:
            self._break_symmetry()
        if rules.max_delay < np.inf:
            self._add_delays()
        if len(rules.risks):
            self._add_risks()

    def constraints(self) -> Constraints:
        return self._rows.constraints()

    def forbid_path(self, arcs: Ints) -> None:
        self._rows.add(2, -np.inf, len(arcs) - 1, (np.arange(2)[:, None], self.in_tree[:, arcs], 1))

    def trees(self, values: Floats) -> IntTable:
        """By tree and node, the arc to the parent; -1 off the destinations' paths."""
        up = np.full((2, self._nodes), -1, np.int64)
        for tree in range(2):
            arcs = np.flatnonzero(values[self.in_tree[tree]] > 0.5)
            parent_arc = dict(zip(self._tails[arcs].tolist(), arcs.tolist(), strict=True))
            for node in self._rules.destinations.tolist():
                while node in parent_arc:
                    up[tree, node] = arc = parent_arc.pop(node)
                    node = int(self._graph.head[arc])
        return up

    def _add_trees(self) -> None:
        rules, nodes, heads, tails = self._rules, self._nodes, self._graph.head, self._tails
        supply = np.zeros((len(rules.destinations), nodes))
        supply[self._each[:, 0], rules.destinations], supply[:, rules.source] = 1, -1
        is_steiner_node = (supply == 0).all(axis=0)
        for in_tree, flow in zip(self.in_tree, self._flow, strict=True):
            first, places = self._each * nodes, np.arange(flow.size).reshape(flow.shape)
            self._rows.add(
                supply.size, supply.ravel(), supply.ravel(), (first + tails, flow, 1), (first + heads, flow, -1)
            )
            self._rows.add(flow.size, -np.inf, 0, (places, flow, 1), (places, in_tree, -1))
            self._rows.add(nodes, 0, 1, (tails, in_tree, 1))
            self._rows.add(
                nodes, -np.inf, np.where(is_steiner_node, 0, np.inf), (tails, in_tree, 1), (heads, in_tree, -1)
            )

    def _add_disjointness(self, scheme: Scheme) -> None:
        graph, nodes, tails = self._graph, self._nodes, self._tails
        links, destinations = len(graph.arc_of), self._rules.destinations
        self._rows.add(len(destinations) * links, 0, 1, (self._each * links + graph.link, self._flow, 1))
        if scheme == "link-disjoint":
            self._rows.add(links, 0, 1, (graph.link, self.in_tree, 1))
        else:
            self._rows.add(2 * links, 0, 1, (np.arange(2 * links), self.in_tree, 1))
        if scheme == "node-disjoint":
            self._rows.add(nodes, 0, 1 + self._rules.shareable, (tails, self.in_tree, 1))
        if scheme == "redundant":
            capacity = 1 + (np.arange(nodes) == destinations[:, None])
            self._rows.add(capacity.size, 0, capacity.ravel(), (self._each * nodes + tails, self._flow, 1))

    def _break_symmetry(self) -> None:
        """The trees can swap names, so the first destination leaves by an earlier arc in the first tree."""
        destination = self._rules.destinations[0]
        arcs = np.arange(*self._graph.first[destination : destination + 2])
        order = arcs - arcs[0]
        self._rows.add(1, 1, np.inf, (0, self.in_tree[1, arcs], order), (0, self.in_tree[0, arcs], -order))

    def _add_delays(self) -> None:
        graph, rules = self._graph, self._rules
        from_destinations = distance_table(graph, graph.delay, rules.destinations, np.zeros(len(rules.destinations)))
        too_slow = from_destinations[:, self._tails] + graph.delay + rules.from_source[graph.head] > rules.max_delay * (
            1 + 1e-12
        )
        self.upper[self._flow[:, too_slow]] = 0
        relative_delay = np.minimum(graph.delay / rules.max_delay, 2) if rules.max_delay else 0
        for flow in self._flow:
            self._rows.add(len(flow), 0, 1, (self._each, flow, relative_delay))

    def _add_risks(self) -> None:
        """For each destination, each group is given to one tree or the other."""
        graph, rules = self._graph, self._rules
        forward = graph.arc_of[np.repeat(np.arange(len(graph.arc_of)), np.diff(rules.first_risk))]
        groups, count = int(rules.risks.max()) + 1, len(rules.destinations)
        owner = len(self.upper) + self._each * groups + rules.risks
        self.upper = np.concatenate((self.upper, np.ones(count * groups)))
        self.is_integer = np.concatenate((self.is_integer, np.ones(count * groups, np.bool_)))
        places = np.arange(owner.size).reshape(owner.shape)
        for tree, flow in enumerate(self._flow):
            ways = (places, flow[:, forward], 1), (places, flow[:, graph.twin[forward]], 1)
            self._rows.add(owner.size, -np.inf, tree, *ways, (places, owner, 2 * tree - 1))
