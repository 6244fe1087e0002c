"""A protected problem as the searches hold it."""

import copy
import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints, IntTable
from app.model.kept_links import kept_pair
from app.model.problems import DELAY_TOLERANCE, Protected
from app.model.solution import Failure
from app.solvers.instance import downstream_graph, graph_of, reversed_graph
from app.solvers.kernels.core.paths import new_paths, paths_from
from app.solvers.kernels.protection.critical_failures import FastestTree, cut_off_by
from app.solvers.kernels.protection.disjoint_paths import TwoPaths, grow_ears, new_two_paths
from app.solvers.kernels.protection.rules import Rules

_MAX_FAILURE_WORK = 200_000_000


class CriticalFailures(NamedTuple):
    """Without `failures[i]`, the least delay from any source to `destinations[i]` is `delays[i]`, which is too much."""

    failures: Ints
    destinations: Ints
    delays: Floats


class Protection:
    """Arcs point towards the sources. A pair of trees is a table, by tree and node, of the arc to the parent or -1.

    `arc_cost`, by tree and by arc of `graph_of(network)` in the stream's direction, replaces the costs of the arcs that
    can be used, and those of the nodes. The problem must then give the trees roles, unless both rows are equal.
    """

    def __init__(self, problem: Protected, arc_cost: FloatTable | None = None) -> None:
        self.problem, network = problem, problem.network
        self.graph = graph = reversed_graph(graph_of(network))
        self.tails = graph.head[graph.twin]
        self.node_count, self.link_count = network.node_count, network.link_count
        self.has_one_source = problem.backup_source is None
        self._arc_cost = arc_cost
        cost = np.array([downstream_graph(network, root).cost for root in problem.sources])
        if arc_cost is not None:
            cost = np.where(cost < np.inf, arc_cost, np.inf)
        self.fixed_cost = 0.0
        if network.node_cost is not None and arc_cost is None:
            self.fixed_cost = math.fsum(network.node_cost[list(problem.sources)])
        self.usable_cost = np.ascontiguousarray(cost[:, graph.twin])  # whatever the other tree does
        kept = self._kept()
        for tree, root in enumerate(problem.sources):
            pinned = kept[tree, self.tails]
            self.usable_cost[tree, (self.tails == root) | ((pinned >= 0) & (pinned != np.arange(len(pinned))))] = np.inf
        self.fastest = [self._fastest_tree(0)]
        self.fastest.append(self.fastest[0] if self.has_one_source and problem.kept is None else self._fastest_tree(1))
        self.rules = self._rules(kept)
        if problem.allow_unprotected:
            self.rules = self._with_waivers(self.critical_failures)
        if not self.has_one_source:
            self.rules = self.rules._replace(cost=self._off_the_other_source())

    def changed(self, problem: Protected) -> "Protection":
        """Another problem on the same network, at the same costs."""
        return Protection(problem, self._arc_cost)

    def within(self, max_delay: float) -> "Protection":
        """The same rules under another bound, which may be infinite. What `allow_unprotected` waives stays as it is."""
        other = copy.copy(self)
        other.problem = replace(self.problem, max_delay=max_delay if max_delay < math.inf else None)
        other.rules = self.rules._replace(max_delay=max_delay * (1 + DELAY_TOLERANCE))
        vars(other).pop("critical_failures", None)
        return other

    def no_trees(self) -> IntTable:
        return np.full((2, self.node_count), -1, np.int64)

    def cost_of(self, up: IntTable) -> float:
        """Without `fixed_cost`, which is that of the sources."""
        trees, nodes = np.nonzero(up >= 0)
        return float(self.usable_cost[trees, up[trees, nodes]].sum())

    def links_of(self, up: Ints) -> tuple[int, ...]:
        return tuple(sorted(self.graph.link[up[up >= 0]].tolist()))

    def path(self, up: Ints, node: int) -> list[int]:
        """The arcs from `node` to the root of one tree."""
        arcs = []
        while up[node] >= 0:
            arcs.append(int(up[node]))
            node = self.graph.head[up[node]]
        return arcs

    def in_roles(self, up: IntTable) -> list[Ints]:
        """The working tree and the backup."""
        if self.problem.has_roles:
            return list(up)
        return sorted(up, key=lambda tree: (math.fsum(self.usable_cost[0, tree[tree >= 0]]), self.links_of(tree)))

    def radius(self, up: IntTable) -> float:
        """The largest delay in either tree."""
        graph, largest = self.graph, 0.0
        for tree, root in zip(up, self.problem.sources, strict=True):
            downward = np.full(len(graph.delay), np.inf)
            downward[graph.twin[tree[tree >= 0]]] = graph.delay[tree[tree >= 0]]
            largest = max(largest, float(paths_from(graph, downward, root)[0][tree >= 0].max(initial=0.0)))
        return largest

    def is_in_time(self, up: IntTable) -> bool:
        return self.rules.max_delay == math.inf or self.radius(up) <= self.rules.max_delay

    def failure(self, number: int) -> Failure:
        first_risk = self.link_count + self.node_count
        if number < first_risk:
            return ("link", number) if number < self.link_count else ("node", number - self.link_count)
        risk = number - first_risk
        return ("risk", risk) if risk < self._risk_count else ("port", risk - self._risk_count)

    @property
    def failure_count(self) -> int:
        return self.link_count + self.node_count + self._risk_count + len(self.problem.shared_ports)

    @cached_property
    def failing_arcs(self) -> Ints:
        """The arc that each entry of `rules.failures` breaks."""
        return np.repeat(np.arange(len(self.tails)), np.diff(self.rules.first_failure))

    def must_differ(self, destinations: Ints) -> Flags:
        """By destination and failure: whether at most one of its paths may be open to that failure."""
        rules = self.rules
        table = np.repeat(rules.is_protected[destinations, None], self.failure_count, axis=1)
        for row, node in zip(table, destinations, strict=True):
            row[rules.waived[rules.first_waived[node] : rules.first_waived[node + 1]]] = False
        return table

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether the two trees can swap roles."""
        return not self.problem.has_roles and bool((self.rules.cost[0] == self.rules.cost[1]).all())

    @cached_property
    def may_fail(self) -> Flags:
        """The nodes that only one of a destination's paths may pass."""
        problem = self.problem
        may_fail = np.full(self.node_count, problem.scheme in ("redundant", "node-disjoint"))
        may_fail[list(problem.destinations if problem.scheme == "node-disjoint" else ())] = False
        may_fail[problem.source] &= not self.has_one_source
        return may_fail

    @cached_property
    def is_two_way(self) -> bool:
        """Whether the stream can take every link both ways, and pass every node."""
        network = self.problem.network
        return network.transit is None and (not network.is_directed or bool((self.graph.cost < np.inf).all()))

    def new_two_paths(self, cost: Floats) -> TwoPaths:
        """For a destination's two paths at these costs, by arc. Where they may share a node, they do so last."""
        second_pass = np.where(self.may_fail, np.inf, 0.0)
        waived = self.rules.waived - self.link_count
        second_pass[waived[(waived >= 0) & (waived < self.node_count)]] = 2 * cost[cost < np.inf].sum() + 1
        if not self.has_one_source:
            second_pass[self.rules.roots] = np.inf
        return new_two_paths(self.graph._replace(cost=cost), second_pass, self.rules.shareable_links)

    def ears(self, order: Ints, cost: Floats | None = None) -> tuple[IntTable, int]:
        """Two trees on the two-way links that survive any one failure, though they may break the harder rules.

        They lack those that a bridge or cut node cuts off, and then the link of the split graph that is one is given.
        """
        graph, transit, up = self.graph, self.problem.network.transit, self.no_trees()
        cost = graph.cost if cost is None else cost
        usable = (graph.cost < np.inf) & (graph.cost[graph.twin] < np.inf)
        if transit is not None:
            relays = transit.copy()
            relays[self.rules.roots] = True
            usable &= relays[graph.head] & relays[self.tails]
        two_paths = self.new_two_paths(np.where(usable, (cost + cost[graph.twin]) / 2, np.inf))
        return up, grow_ears(graph, two_paths, self.rules.roots, order, up)

    @cached_property
    def critical_failures(self) -> CriticalFailures:
        """The failures that cut a protected destination off from both sources, whatever the trees."""
        found, delays = self.cut_off_from(0)
        if self.fastest[1] is not self.fastest[0]:
            other, other_delays = self.cut_off_from(1)
            found, first, second = np.intersect1d(found, other, assume_unique=True, return_indices=True)
            delays = np.minimum(delays[first], other_delays[second])
        return CriticalFailures(found // self.node_count, found % self.node_count, delays)

    def cut_off_from(self, tree: int) -> tuple[Ints, Floats]:
        """As `cut_off_by` gives them, for one tree."""
        rules, fastest = self.rules, self.fastest[tree]
        on_tree = np.flatnonzero(fastest.up[self.tails[self.failing_arcs]] == self.failing_arcs)
        on_tree = on_tree[np.argsort(rules.failures[on_tree], kind="stable")]
        failures, arcs, paths = rules.failures[on_tree], self.failing_arcs[on_tree], new_paths(self.node_count)
        found, delays, _ = cut_off_by(self.graph, rules, fastest, failures, arcs, paths, _MAX_FAILURE_WORK)
        return found, delays

    @cached_property
    def _risk_count(self) -> int:
        members = itertools.chain(self.problem.risks or (), self.problem.node_risks or ())
        return max(itertools.chain.from_iterable(members), default=-1) + 1

    def _kept(self) -> IntTable:
        graph, kept = self.graph, self.no_trees()
        for up, part in zip(kept, kept_pair(self.problem) if self.problem.kept else (), strict=False):
            for node, (parent, link) in part.above.items():
                arc = graph.arc_of[link]
                up[node] = arc if graph.head[arc] == parent else graph.twin[arc]
        return kept

    def _fastest_tree(self, tree: int) -> FastestTree:
        graph = self.graph
        delay = np.where(self.usable_cost[tree] < np.inf, graph.delay, np.inf)
        arrival, via = paths_from(graph, delay[graph.twin], self.problem.sources[tree])
        up = np.full(self.node_count, -1, np.int64)
        up[via >= 0] = graph.twin[via[via >= 0]]
        return FastestTree(delay, arrival, up)

    def _rules(self, kept: IntTable) -> Rules:
        problem, destinations = self.problem, np.array(self.problem.destinations, np.int64)
        max_delay = math.inf if problem.max_delay is None else problem.max_delay * (1 + DELAY_TOLERANCE)
        from_root = np.array([tree.arrival for tree in self.fastest])
        is_destination = np.zeros(self.node_count, np.bool_)
        is_destination[destinations] = True
        needs = np.array([is_destination, is_destination])
        for tree, omitted in zip(needs, problem.omitted, strict=True):
            tree[list(omitted)] = False
        if problem.allow_unprotected and not self.has_one_source:
            delay = np.where(needs, from_root, np.inf)
            is_faster = np.array([needs[0] & (delay[0] <= delay[1]), ~needs[0] | (delay[1] < delay[0])])
            needs &= is_faster | ((delay <= max_delay) & (delay < np.inf))
        return Rules(
            np.array(problem.sources, np.int64),
            destinations,
            (needs | (is_destination & (kept >= 0))).astype(np.int64),
            needs[0] & needs[1],
            self.usable_cost,
            max_delay,
            from_root,
            problem.scheme != "link-disjoint",
            np.zeros(self.link_count, np.bool_),
            ~self.may_fail | (problem.scheme != "node-disjoint"),
            *self._failures(),
            np.zeros(self.node_count + 1, np.int64),
            np.empty(0, np.int64),
            kept,
        )

    def _failures(self) -> tuple[Ints, Ints]:
        """An arc breaks with its link and with its head, so a destination's own failure breaks none of its arcs."""
        problem, graph = self.problem, self.graph
        into_failing = np.flatnonzero(self.may_fail[graph.head])
        arcs = [np.arange(len(graph.head)), into_failing]
        failures = [graph.link, self.link_count + graph.head[into_failing]]
        first_risk = self.link_count + self.node_count
        links, groups = _memberships(problem.risks or ())
        ports, port_links = _memberships([port.links for port in problem.shared_ports])
        for members, numbers in ((links, groups), (port_links, self._risk_count + ports)):
            arcs += [graph.arc_of[members], graph.twin[graph.arc_of[members]]]
            failures += [first_risk + numbers] * 2
        for node, group in zip(*_memberships(problem.node_risks or ()), strict=True):
            if node not in problem.sources:
                arcs.append(graph.twin[graph.first[node] : graph.first[node + 1]])
                failures.append(np.full(len(arcs[-1]), first_risk + group))
        entries = np.sort(np.concatenate(arcs) * self.failure_count + np.concatenate(failures))
        entries = entries[np.diff(entries, prepend=-1) > 0]
        return _offsets(entries // self.failure_count, len(graph.head)), entries % self.failure_count

    def _with_waivers(self, critical: CriticalFailures) -> Rules:
        is_critical = np.zeros(self.failure_count, np.bool_)
        is_critical[critical.failures] = True
        return self.rules._replace(
            shareable_links=is_critical[: self.link_count],
            shareable_nodes=self.rules.shareable_nodes | is_critical[self.link_count :][: self.node_count],
            first_waived=_offsets(critical.destinations, self.node_count),
            waived=critical.failures[np.argsort(critical.destinations, kind="stable")],
        )

    def _off_the_other_source(self) -> FloatTable:
        """Where nodes fail, a tree must not pass the other's source."""
        rules, cost = self.rules, self.usable_cost.copy()
        binds_all = self.problem.scheme == "node-disjoint" or rules.is_protected[rules.destinations].all()
        for tree, other in enumerate(rules.roots[::-1]):
            if binds_all and self.may_fail[other] and self.link_count + other not in rules.waived:
                cost[tree, self.graph.head == other] = np.inf
        return cost


def _memberships(lists: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    """For each item of each list: the list's position, and the item."""
    owners = np.repeat(np.arange(len(lists)), np.fromiter(map(len, lists), np.int64))
    return owners, np.fromiter(itertools.chain.from_iterable(lists), np.int64)


def _offsets(owners: Ints, count: int) -> Ints:
    return np.concatenate(([0], np.cumsum(np.bincount(owners, minlength=count))))
