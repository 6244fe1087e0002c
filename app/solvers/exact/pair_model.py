"""The multi-commodity flow formulation of a protected pair, as a mixed-integer program.

Each tree has a binary variable for each arc, and a unit of flow from each destination: O(km) variables for k
destinations, less those that reduced costs have fixed.

A flow may use only its tree's arcs, and further rows keep a destination's two flows disjoint and within the delay
bound. The formulation is exact.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from app.model.arrays import Flags, Floats, Ints, IntTable
from app.solvers.exact.linear_program import Constraints
from app.solvers.protection.rules import Protection


@dataclass
class Rows:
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

    def add_by_key(self, lower: float, upper: float, *terms: tuple[Ints, Ints, ArrayLike]) -> None:
        """As `add`, with a row for each key that the terms have in place of row numbers."""
        keys = np.unique(np.concatenate([np.ravel(keys) for keys, _, _ in terms]))
        self.add(len(keys), lower, upper, *((np.searchsorted(keys, own), *rest) for own, *rest in terms))  # type: ignore[arg-type]

    def constraints(self) -> Constraints:
        rows, columns, values = (np.concatenate(parts) for parts in zip(*self.entries, strict=True))
        lower, upper = np.concatenate(self.limits, axis=1)
        return Constraints.from_entries(
            rows.astype(np.int64), columns.astype(np.int64), values.astype(np.float64), lower, upper
        )


class PairModel:
    """Arcs point towards the sources. `allowed`, by tree, destination and arc, says which flow variables exist."""

    def __init__(self, protection: Protection, allowed: Flags) -> None:
        self._protection, self._graph, self._rules = protection, protection.graph, protection.rules
        self._rows, self._nodes, self._tails = Rows(), protection.node_count, protection.tails
        self.upper, self.is_integer = np.empty(0), np.empty(0, np.bool_)
        # The columns of the trees' arcs, and then of the flows, with what each stands for.
        self._x_tree, self._x_arc = np.nonzero(allowed.any(axis=1))
        self._x = self._new_columns(len(self._x_arc), is_integer=True)
        self._column = np.full((2, len(self._tails)), -1)
        self._column[self._x_tree, self._x_arc] = self._x
        self._tree, self._k, self._arc = np.nonzero(allowed)
        self._flow = self._new_columns(len(self._arc), is_integer=False)
        self._commodity = self._tree * allowed.shape[1] + self._k
        self._add_trees()
        self._add_tree_disjointness()
        self._add_path_disjointness()
        if 0 < self._rules.max_delay < np.inf:
            relative_delay = np.minimum(self._graph.delay[self._arc] / self._rules.max_delay, 2)
            self._rows.add_by_key(0, 1, (self._commodity, self._flow, relative_delay))

    @property
    def cost(self) -> Floats:
        """By column."""
        cost = np.zeros(len(self.upper))
        cost[self._x] = self._rules.cost[self._x_tree, self._x_arc]
        return cost

    def constraints(self) -> Constraints:
        return self._rows.constraints()

    def forbid_path(self, tree: int, arcs: Ints) -> None:
        self._rows.add(1, -np.inf, len(arcs) - 1, (0, self._column[tree, arcs], 1))

    def trees(self, values: Floats) -> IntTable:
        """By tree and node, the arc to the parent; -1 off the destinations' paths."""
        up = self._protection.no_trees()
        for tree in range(2):
            arcs = self._x_arc[(self._x_tree == tree) & (values[self._x] > 0.5)]
            parent_arc = dict(zip(self._tails[arcs].tolist(), arcs.tolist(), strict=True))
            for node in np.flatnonzero(self._rules.needs[tree]).tolist():
                while node in parent_arc:
                    up[tree, node] = arc = parent_arc.pop(node)
                    node = int(self._graph.head[arc])
        return up

    def _new_columns(self, count: int, is_integer: bool) -> Ints:
        self.upper = np.concatenate((self.upper, np.ones(count)))
        self.is_integer = np.concatenate((self.is_integer, np.full(count, is_integer)))
        return np.arange(len(self.upper) - count, len(self.upper))

    def _add_trees(self) -> None:
        rules, nodes, heads, tails, flow = self._rules, self._nodes, self._graph.head, self._tails, self._flow
        trees, ks = np.nonzero(rules.needs[:, rules.destinations])
        first = (trees * len(rules.destinations) + ks) * nodes
        starts, ends = first + rules.destinations[ks], first + rules.roots[trees]
        leaving, entering = (self._commodity * nodes + end[self._arc] for end in (tails, heads))
        keys = np.unique(np.concatenate((starts, ends, leaving, entering)))
        supply = np.isin(keys, starts) * 1.0 - np.isin(keys, ends)
        terms = (np.searchsorted(keys, leaving), flow, 1), (np.searchsorted(keys, entering), flow, -1)
        self._rows.add(len(keys), supply, supply, *terms)
        self._rows.add_by_key(-np.inf, 0, (flow, flow, 1), (flow, self._column[self._tree, self._arc], -1))
        child, parent = (self._x_tree * nodes + end[self._x_arc] for end in (tails, heads))
        self._rows.add_by_key(0, 1, (child, self._x, 1))
        # A node that is no destination has a parent only if it has a child.
        is_relay = rules.needs.ravel() == 0
        balance = ((node[is_relay[node]], self._x[is_relay[node]], sign) for node, sign in ((child, 1), (parent, -1)))
        self._rows.add_by_key(-np.inf, 0, *balance)

    def _add_tree_disjointness(self) -> None:
        rules, arcs = self._rules, self._x_arc
        links, tails = self._graph.link[arcs], self._tails[arcs]
        of_one_tree = ~rules.shareable_links[links]
        self._rows.add_by_key(
            0, 1, ((arcs if rules.trees_share_links else links)[of_one_tree], self._x[of_one_tree], 1)
        )
        of_one_tree = ~rules.shareable_nodes[tails]
        self._rows.add_by_key(0, 1, (tails[of_one_tree], self._x[of_one_tree], 1))

    def _add_path_disjointness(self) -> None:
        """A path meets a link or node once at most. It may meet a risk often, so each is given to one of the trees."""
        protection, rules = self._protection, self._rules
        counts = np.diff(rules.first_failure)[self._arc]
        flows = np.repeat(np.arange(len(counts)), counts)
        failures = rules.failures[
            (rules.first_failure[self._arc] - np.cumsum(counts) + counts)[flows] + np.arange(len(flows))
        ]
        binds = protection.must_differ(rules.destinations)[self._k[flows], failures]
        flows, failures = flows[binds], failures[binds]
        keys = self._k[flows] * protection.failure_count + failures
        is_risk = failures >= protection.link_count + protection.node_count
        self._rows.add_by_key(0, 1, (keys[~is_risk], self._flow[flows[~is_risk]], 1))
        risks, risk_of = np.unique(keys[is_risk], return_inverse=True)
        owner, flows = self._new_columns(len(risks), is_integer=True), flows[is_risk]
        for tree in range(2):
            own = self._tree[flows] == tree
            rows = risk_of[own] * self._nodes + self._tails[self._arc[flows[own]]]
            each = np.unique(rows)
            terms = (rows, self._flow[flows[own]], 1), (each, owner[each // self._nodes], 2 * tree - 1)
            self._rows.add_by_key(-np.inf, tree, *terms)
