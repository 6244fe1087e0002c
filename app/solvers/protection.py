"""The rules of a protected pair as kernels take them, and the simple proofs that no pair obeys them.

The proofs are an unreachable or late destination, a bridge and a cut node (Menger's theorem). Each takes polynomial
time.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from app.model.arrays import Flags, Ints, IntTable
from app.model.kept_links import kept_pair
from app.model.problems import DELAY_TOLERANCE, Protected, SourceBounded
from app.model.solution import Bridge, CutNode, DelayExceeded, Disconnected, KeptLinksConflict, Obstacle
from app.solvers.feasibility import feasible_tree
from app.solvers.instance import NO_LINKS, Instance
from app.solvers.kernels.core.paths import paths_from
from app.solvers.kernels.protection.disjoint_paths import grow_ears, new_two_paths
from app.solvers.kernels.protection.routing import Rules


class Protection:
    """A pair of trees is a table, by tree and node, of the arc to the parent or -1."""

    def __init__(self, problem: Protected) -> None:
        self.problem = problem
        max_delay = math.inf if problem.max_delay is None else problem.max_delay
        self._one_tree = SourceBounded(problem.network, problem.source, problem.destinations, problem.delay_budgets[1:])
        self.instance = Instance.of(self._one_tree)
        self.graph = self.instance.graph
        self.rules = self._rules(max_delay)
        self.two_paths = new_two_paths(self.graph, self._may_fail())

    def no_trees(self) -> IntTable:
        return np.full((2, self.instance.node_count), -1, np.int64)

    def ears(self, order: Ints) -> IntTable | Bridge | CutNode:
        """Two trees that survive any one failure, though they may break the harder rules; or a bridge or cut node."""
        up = self.no_trees()
        bottleneck = grow_ears(self.graph, self.two_paths, self.problem.source, order, up)
        return up if bottleneck < 0 else self._bridge_or_cut_node(bottleneck)

    def unreachable(self) -> Obstacle | None:
        """Why not even one tree exists, if that is so."""
        found = feasible_tree(self._one_tree, self.instance)
        return None if isinstance(found, np.ndarray) else found

    def kept_conflict(self) -> KeptLinksConflict | None:
        """Whether the paths that must stay provably break the rules."""
        if self.problem.kept is None:
            return None
        kept, link = self.rules.kept, self.graph.link
        in_both = (kept >= 0).all(axis=0)
        conflict = (in_both & ((kept[0] == kept[1]) | ~self.rules.shareable)).any() or not self.meets_delay_bound(kept)
        if not self.rules.trees_share_links:
            conflict |= np.isin(link[kept[0, kept[0] >= 0]], link[kept[1, kept[1] >= 0]]).any()
        return KeptLinksConflict() if conflict else None

    def meets_delay_bound(self, up: IntTable) -> bool:
        graph = self.graph
        for tree in up if self.rules.max_delay < math.inf else ():
            downward = np.full(len(graph.delay), np.inf)
            downward[graph.twin[tree[tree >= 0]]] = graph.delay[tree[tree >= 0]]
            if (paths_from(graph, downward, self.problem.source)[0][tree >= 0] > self.rules.max_delay).any():
                return False
        return True

    def _may_fail(self) -> Flags:
        """The nodes that only one of a destination's paths may pass."""
        if self.problem.scheme == "node-disjoint":
            return ~self.instance.terminals.is_terminal
        return np.full(self.instance.node_count, self.problem.scheme == "redundant")

    def _bridge_or_cut_node(self, bottleneck: int) -> Bridge | CutNode:
        """Of the bottlenecks on the way from this one to the source, the last: it cuts the most off."""
        graph, split, source = self.graph, self.two_paths.split, self.problem.source
        nearer = bottleneck
        while nearer >= 0:
            bottleneck = nearer
            node = int(split.head[split.arc_of[bottleneck]]) % self.instance.node_count
            nearer = grow_ears(graph, self.two_paths, source, np.array([node]), self.no_trees())
        passable = np.zeros(len(graph.head))
        if bottleneck < len(graph.head):
            passable[[bottleneck, graph.twin[bottleneck]]] = np.inf
        else:
            passable[graph.first[node] : graph.first[node + 1]] = np.inf
        destinations = self.rules.destinations
        behind = tuple(destinations[paths_from(graph, passable, source)[0][destinations] == np.inf].tolist())
        return Bridge(int(graph.link[bottleneck]), behind) if bottleneck < len(graph.head) else CutNode(node, behind)

    def _rules(self, max_delay: float) -> Rules:
        problem, graph = self.problem, self.graph
        first_risk, risks = np.zeros(self.instance.link_count + 1, np.int64), NO_LINKS
        if problem.risks is not None:
            first_risk[1:] = np.cumsum([len(groups) for groups in problem.risks])
            risks = np.fromiter(itertools.chain.from_iterable(problem.risks), np.int64)
        kept = self.no_trees()
        for up, part in zip(kept, kept_pair(problem), strict=True):
            for node, (parent, link) in part.above.items():
                arc = graph.arc_of[link]
                up[node] = arc if graph.head[arc] == parent else graph.twin[arc]
        return Rules(
            problem.source,
            np.array(problem.destinations, np.int64),
            problem.scheme != "link-disjoint",
            problem.scheme != "redundant",
            self.instance.terminals.is_terminal | (problem.scheme != "node-disjoint"),
            max_delay * (1 + DELAY_TOLERANCE),
            paths_from(graph, graph.delay, problem.source)[0],
            first_risk,
            risks,
            kept,
        )


def protectable(problem: Protected) -> Protected:
    """Without the destinations that no path reaches in time, or that lie behind a bridge or a cut node."""
    while True:
        protection = Protection(problem)
        match protection.unreachable() or protection.ears(protection.rules.destinations):
            case Disconnected(_, lost) | Bridge(_, lost) | CutNode(_, lost):
                left_out = set(lost)
            case DelayExceeded(late):
                left_out = {node for node, _ in late}
            case _:
                return problem
        problem = replace(problem, destinations=tuple(node for node in problem.destinations if node not in left_out))
