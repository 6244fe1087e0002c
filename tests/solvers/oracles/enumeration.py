"""Every tree of a small multigraph, by brute force. It shares no code with the solvers."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from app.model.network import Network
from app.model.problems import BoundedDiameter, SourceBounded, TreeProblem

# Enough for 0.1 + 0.2 to meet 0.3, and far from the edge of the solvers' own margin.
_ROUNDING = 1 + 1e-12


@dataclass(frozen=True)
class ListedTree:
    links: frozenset[int]
    cost: float
    delays: dict[int, dict[int, float]]  # between any two of its nodes

    @property
    def hops(self) -> int:
        return len(self.links)

    @property
    def diameter(self) -> float:
        return max(max(row.values()) for row in self.delays.values())

    def radius(self, source: int) -> float:
        return max(self.delays[source].values())

    def meets(self, problem: TreeProblem) -> bool:
        if isinstance(problem, BoundedDiameter):
            return self.diameter <= problem.max_delay * _ROUNDING
        if isinstance(problem, SourceBounded):
            bounds = zip(problem.destinations, problem.max_delays, strict=True)
            return all(self.delays[problem.source][node] <= bound * _ROUNDING for node, bound in bounds)
        return True

    def keeps_to(self, delay_budgets: dict[int, float]) -> bool:
        """Whether no two terminals are further apart than the sum of their delay budgets."""
        pairs = combinations(delay_budgets, 2)
        return all(self.delays[one][other] <= delay_budgets[one] + delay_budgets[other] for one, other in pairs)


def all_trees(network: Network, terminals: Sequence[int], has_source: bool = False) -> list[ListedTree]:
    """Each tree that holds the terminals, has no other leaf and obeys the node rules, once.

    Links have the values of the direction away from the first terminal.
    """
    forward = list(zip(network.cost.tolist(), network.delay.tolist(), strict=True))
    backward = forward
    if network.is_directed:
        backward = list(zip(network.backward_cost.tolist(), network.backward_delay.tolist(), strict=True))
    node_cost = [0.0] * network.node_count if network.node_cost is None else network.node_cost.tolist()
    leaves = [] if network.transit is None else [node for node, relays in enumerate(network.transit) if not relays]
    leaves = [node for node in leaves if not (has_source and node == terminals[0])]

    def values(parent: int, link: int) -> tuple[float, float]:
        return (forward if network.ends[link, 0] == parent else backward)[link]

    around = [[] for _ in range(network.node_count)]
    for link, (one, other) in enumerate(network.ends.tolist()):
        around[one].append((other, link))
        around[other].append((one, link))

    def paths(node: int, tree: dict, visited: frozenset[int]) -> Iterator[list[tuple[int, int, int]]]:
        """Each simple path from the tree out to `node`, as steps of (parent, child, link)."""
        if node in tree:
            yield []
            return
        for parent, link in around[node]:
            if parent not in visited and values(parent, link)[0] < math.inf:
                for path in paths(parent, tree, visited | {parent}):
                    yield [*path, (parent, node, link)]

    def grow(steps: list[tuple[int, int, int]], delays: dict, waiting: Sequence[int]) -> Iterator[ListedTree]:
        if not waiting:
            if all(sum(node in step[:2] for step in steps) <= 1 for node in leaves):
                costs = [values(parent, link)[0] for parent, _, link in steps] + [node_cost[node] for node in delays]
                yield ListedTree(frozenset(link for _, _, link in steps), math.fsum(costs), delays)
            return
        for path in paths(waiting[0], delays, frozenset(waiting[:1])):
            grown = {node: dict(row) for node, row in delays.items()} if path else delays
            for parent, child, link in path:
                row = {node: away + values(parent, link)[1] for node, away in grown[parent].items()}
                for node, away in row.items():
                    grown[node][child] = away
                grown[child] = row | {child: 0.0}
            yield from grow(steps + path, grown, waiting[1:])

    return list(grow([], {terminals[0]: {terminals[0]: 0.0}}, terminals[1:]))


def cheapest(trees: Sequence[ListedTree]) -> list[ListedTree]:
    least = min((tree.cost for tree in trees), default=math.inf)
    return [tree for tree in trees if tree.cost <= least * (1 + 1e-15)]
