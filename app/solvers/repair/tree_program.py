"""The multi-commodity flow formulation of one tree that holds the pinned links.

Each arc has a binary variable, and each terminal that the pins do not join to the root a unit of flow. A diameter is
first bounded only towards the pins at the root, and then between any two terminals that turn out too far apart.
"""

from itertools import combinations

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.exact.linear_program import Constraints
from app.solvers.exact.pair_model import Rows
from app.solvers.kernels.core.paths import distance_table, paths_from, shortest_paths
from app.solvers.kernels.core.union_find import component_leaders
from app.solvers.kernels.search.least_change import Task, furthest_in_part
from app.solvers.repair.program import cycles_of
from app.solvers.repair.search import Trees

# Past this many flows times links, HiGHS would neither find a bound in time nor stop when told to.
_LARGEST_MODEL = 100_000
_PAIRS_AT_ONCE = 5


class TreeProgram:
    """The first columns are the arcs, from child to parent."""

    def __init__(self, task: Task, max_changes: int) -> None:
        self._task, self._rows = task, Rows()
        graph = self._graph = task.graph
        self._tails, self._root = graph.head[graph.twin], int(task.terminals[0])
        self._is_installed, is_pinned = (np.isin(graph.link, links) for links in (task.installed, task.pinned))
        arrival, via = paths_from(graph, np.where(is_pinned, graph.delay[graph.twin], np.inf), self._root)
        is_joined = arrival < np.inf
        is_waiting = ~is_joined[task.terminals]
        self._waiting, self._bounds = task.terminals[is_waiting], task.bounds[is_waiting]
        usable = (graph.cost < np.inf) & (~is_joined[self._tails] | (via[self._tails] == graph.twin))
        if not task.has_source:
            arrival = furthest_over_pins(task)
        delay = np.where(is_joined[self._tails], 0.0, graph.delay + np.where(is_joined, arrival, 0.0)[graph.head])
        allowed = self._within(np.where(usable, delay, np.inf), self._bounds * (1 + 1e-12))
        allowed &= self._within(np.where(usable, ~self._is_installed, np.inf), np.array([max_changes]))
        self._k, self._arc = np.nonzero(allowed)
        self._flow = len(usable) + np.arange(len(self._arc))
        self.upper = np.concatenate((allowed.any(axis=0) | (usable & is_pinned), np.ones(len(self._arc))))
        if not task.has_source and arrival.max() > task.bounds[0]:  # the pins alone are too wide
            self.upper[:] = 0.0
        self.is_integer = np.arange(len(self.upper)) < len(usable)
        self._bounded_pairs: set[tuple[int, int]] = set()
        self._add_tree(is_pinned)
        bounds = self._bounds[self._k]
        binds = (bounds > 0) & (bounds < np.inf)
        self._rows.add_by_key(0, 1, (self._k[binds], self._flow[binds], delay[self._arc[binds]] / bounds[binds]))

    @staticmethod
    def fits(task: Task) -> bool:
        part = _parts(task)[task.terminals]
        return int(np.count_nonzero(part != part[0])) * len(task.ends) <= _LARGEST_MODEL

    @property
    def cost(self) -> Floats:
        return self._by_column(np.where(self._graph.cost < np.inf, self._graph.cost, 0.0))

    @property
    def change(self) -> Floats:
        return self._by_column(np.where(self._is_installed, -1.0, 1.0))

    def constraints(self) -> Constraints:
        return self._rows.constraints()

    def accept(self, values: Floats) -> Trees | None:
        graph, task = self._graph, self._task
        arcs = np.flatnonzero(values[: len(self._tails)] > 0.5)
        if cycles := list(cycles_of(self._tails[arcs], graph.head[arcs])):
            for cycle in cycles:
                self._rows.add(1, -np.inf, len(cycle) - 1, (0, arcs[cycle], 1), (0, graph.twin[arcs[cycle]], 1))
            return None
        weight = np.full(len(self._tails), np.inf)
        weight[arcs] = weight[graph.twin[arcs]] = graph.delay[arcs]
        delays = distance_table(graph, weight, self._waiting, np.zeros(len(self._waiting)))
        others = task.terminals[:1] if task.has_source else task.terminals
        if (delays[:, others].max(axis=1) <= self._bounds * (1 + 1e-12)).all():
            return (tuple(sorted(graph.link[arcs].tolist())),)
        apart = delays[:, self._waiting]
        pairs = [] if task.has_source else combinations(range(len(self._waiting)), 2)
        late = [pair for pair in pairs if apart[pair] > self._bounds[0] and pair not in self._bounded_pairs]
        for pair in sorted(late, key=lambda pair: -apart[pair])[: _PAIRS_AT_ONCE if self._bounds[0] else 0]:
            self._bound_pair(*pair)
        self._rows.add(1, -np.inf, len(arcs) - 1, (0, arcs, 1))
        return None

    def _by_column(self, of_arcs: Floats) -> Floats:
        return np.concatenate((of_arcs, np.zeros(len(self.upper) - len(of_arcs))))

    def _within(self, weight: Floats, limits: Floats) -> Flags:
        """By waiting terminal and arc: whether a path to the root can take it, and weigh no more than the limit."""
        graph = self._graph
        before = distance_table(graph, weight, self._waiting, np.zeros(len(self._waiting)))[:, self._tails]
        after = shortest_paths(graph, weight[graph.twin], np.array([self._root]), np.zeros(1))[0][graph.head]
        total = before + weight + after
        within: Flags = (total <= limits[:, None]) & (total < np.inf)
        return within

    def _add_tree(self, is_pinned: Flags) -> None:
        graph, rows, tails, flow, task = self._graph, self._rows, self._tails, self._flow, self._task
        arcs, nodes = np.arange(len(tails)), len(graph.first) - 1
        first = np.arange(len(self._waiting)) * nodes
        starts, ends = first + self._waiting, first + self._root
        leaving, entering = (self._k * nodes + end[self._arc] for end in (tails, graph.head))
        keys = np.unique(np.concatenate((starts, ends, leaving, entering)))
        supply = np.isin(keys, starts) * 1.0 - np.isin(keys, ends)
        terms = (np.searchsorted(keys, leaving), flow, 1), (np.searchsorted(keys, entering), flow, -1)
        rows.add(len(keys), supply, supply, *terms)
        rows.add_by_key(-np.inf, 0, (flow, flow, 1), (flow, self._arc, -1))
        rows.add_by_key(0, 1, (tails, arcs, 1))
        rows.add(len(task.ends), is_pinned[graph.arc_of], 1, (graph.link, arcs, 1))
        # A node that is no terminal has a parent only if it has a child.
        upper = np.where(np.isin(np.arange(nodes), task.terminals), np.inf, 0.0)
        rows.add(nodes, -np.inf, upper, (tails, arcs, 1), (graph.head, arcs, -1))
        if task.root_is_leaf:
            rows.add(1, 0, 1, (0, arcs[graph.head == self._root], 1))
        if task.max_hops >= 0:
            rows.add(1, 0, task.max_hops, (0, arcs, 1))

    def _bound_pair(self, one: int, other: int) -> None:
        """Two terminals are as far apart as their paths to the root are long, less twice what these share."""
        self._bounded_pairs.add((one, other))
        own = [np.flatnonzero(self._k == k) for k in (one, other)]
        arcs, *places = np.intersect1d(self._arc[own[0]], self._arc[own[1]], return_indices=True)
        shared = len(self.upper) + np.arange(len(arcs))
        self.upper = np.concatenate((self.upper, np.ones(len(arcs))))
        self.is_integer = np.concatenate((self.is_integer, np.zeros(len(arcs), np.bool_)))
        for flows, place in zip(own, places, strict=True):
            self._rows.add_by_key(-np.inf, 0, (shared, shared, 1), (shared, self._flow[flows[place]], -1))
        delay, both = self._graph.delay / self._bounds[0], np.concatenate(own)
        self._rows.add(1, -np.inf, 1, (0, self._flow[both], delay[self._arc[both]]), (0, shared, -2 * delay[arcs]))


def furthest_over_pins(task: Task) -> Floats:
    is_pinned = np.zeros(len(task.ends), np.bool_)
    is_pinned[task.pinned] = True
    return furthest_in_part(task.graph, is_pinned, _parts(task), task.ends[task.pinned])


def _parts(task: Task) -> Ints:
    return component_leaders(len(task.graph.first) - 1, task.ends[task.pinned])
