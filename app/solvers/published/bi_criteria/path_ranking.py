"""The k shortest loopless paths to one node, in order of length, by deviation from the shortest-path tree.

Candidates are made as in the MPS algorithm of Martins, Pascoal and Santos. One that has a loop is replaced as in Yen's
algorithm, so a candidate takes at most one Dijkstra search.
"""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, Ints
from app.solvers.budget import Budget
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.paths import paths_from


class _Deviation(NamedTuple):
    """The paths that follow `arcs` for `shared` steps, and then take no arc in `forbidden`."""

    length: float  # none of them is shorter
    serial: int
    arcs: list[int]
    shared: int
    forbidden: tuple[int, ...]
    next_arc: int  # the most promising next arc, or -1 once `arcs` is itself the shortest of them


class PathFinder:
    """Shortest paths in one graph, with `weight` by link."""

    def __init__(self, graph: Graph, weight: Floats) -> None:
        self.graph, self.arc_weight = graph, weight[graph.link]
        # Lists are several times faster than arrays to walk from Python.
        self.first: list[int] = graph.first.tolist()
        self.head: list[int] = graph.head.tolist()
        self.twin: list[int] = graph.twin.tolist()
        self.link: list[int] = graph.link.tolist()
        self.weight: list[float] = self.arc_weight.tolist()

    def follow(self, via: Ints | list[int], node: int) -> list[int]:
        """The arcs from `node` back to the start of the search that gave `via`."""
        arcs = []
        while via[node] >= 0:
            arcs.append(self.twin[via[node]])
            node = self.head[arcs[-1]]
        return arcs

    def links(self, arcs: list[int]) -> list[int]:
        return [self.link[arc] for arc in arcs]


class PathsTo:
    def __init__(self, finder: PathFinder, target: int) -> None:
        self._finder, self._target = finder, target
        distance, via = paths_from(finder.graph, finder.arc_weight, target)
        self._distance: list[float] = distance.tolist()
        self._via: list[int] = via.tolist()

    def shortest(self, origin: int) -> list[int]:
        return self._finder.links(self._finder.follow(self._via, origin))

    def ranked(self, origin: int, orders: int, budget: Budget) -> Iterator[list[int]]:
        """The links of every path whose length is among the `orders` least. The budget never stops the first."""
        finder, serials = self._finder, count(1)
        last_length = self._distance[origin]
        candidates = [_Deviation(last_length, 0, finder.follow(self._via, origin), 0, (), -1)]
        while candidates:
            best = heapq.heappop(candidates)
            is_longer = best.length > last_length * (1 + 1e-12)
            if (is_longer and orders == 1) or (best.serial and budget.expired()):
                return
            if best.next_arc >= 0:
                if arcs := self._complete(origin, best):
                    length = math.fsum(map(finder.weight.__getitem__, arcs))
                    heapq.heappush(candidates, best._replace(length=length, arcs=arcs, next_arc=-1))
                continue
            if is_longer:
                orders, last_length = orders - 1, best.length
            yield finder.links(best.arcs)
            for deviation in self._deviations(origin, best, serials):
                heapq.heappush(candidates, deviation)

    def _deviations(self, origin: int, path: _Deviation, serials: Iterator[int]) -> Iterator[_Deviation]:
        """Splits the rest of `path`'s set by the node at which they leave it."""
        first, head, weight, distance = self._finder.first, self._finder.head, self._finder.weight, self._distance
        node, prefix_length, visited = origin, 0.0, {origin}
        for step, taken in enumerate(path.arcs):
            if step >= path.shared:
                forbidden = (*path.forbidden, taken) if step == path.shared else (taken,)
                suffix_length, next_arc = math.inf, -1
                for arc in range(first[node], first[node + 1]):
                    if (
                        weight[arc] + distance[head[arc]] < suffix_length
                        and head[arc] not in visited
                        and arc not in forbidden
                    ):
                        suffix_length, next_arc = weight[arc] + distance[head[arc]], arc
                if next_arc >= 0:
                    yield _Deviation(prefix_length + suffix_length, next(serials), path.arcs, step, forbidden, next_arc)
            node, prefix_length = head[taken], prefix_length + weight[taken]
            visited.add(node)

    def _complete(self, origin: int, deviation: _Deviation) -> list[int] | None:
        """The arcs of the shortest path of the set, if it has any."""
        finder, graph = self._finder, self._finder.graph
        start = deviation.arcs[: deviation.shared]
        nodes = [origin, *(finder.head[arc] for arc in start)]
        rest = [deviation.next_arc, *finder.follow(self._via, finder.head[deviation.next_arc])]
        if set(nodes).isdisjoint(map(finder.head.__getitem__, rest)):
            return start + rest
        # Deviating from paths with loops, as MPS does, can take exponential time. Yen's search avoids them.
        is_removed = np.zeros(len(self._via), np.bool_)
        is_removed[nodes[:-1]] = True
        weight = np.where(is_removed[graph.head], np.inf, finder.arc_weight)
        weight[graph.twin[list(deviation.forbidden)]] = np.inf
        distance, via = paths_from(graph, weight, self._target)
        return start + finder.follow(via, nodes[-1]) if distance[nodes[-1]] < np.inf else None
