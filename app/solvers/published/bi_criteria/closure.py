"""The bi-criteria papers' graph G2, and its supported spanning trees under the two objectives length and sharing.

G2 is a closure: it has the terminals alone, joined by parallel links that each stand for a path. The supported trees
come from the dichotomic weighted-sum search of Hamacher and Ruhe, at about two minimum spanning trees for each.
"""

from array import array
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from app.model.arrays import Floats, Ints
from app.solvers.budget import Budget
from app.solvers.kernels.core.graph import Graph, build_graph
from app.solvers.kernels.search.construct import spanning_steiner_tree

MAX_PATHS = 500_000
MAX_PATH_LINKS = 10_000_000
_ROUNDING = 1e-12

# Two terminals, by their places in the list of terminals, and the links of each path between them.
PairPaths = tuple[int, int, list[list[int]]]


class ClosureTooLargeError(Exception):
    """The paths would take too much memory."""


@dataclass(frozen=True)
class Closure:
    """Link `i` of `graph` stands for path `i`."""

    graph: Graph
    paths: list[bytes]  # packed, since there may be millions of links
    length: Floats
    sharing: Floats  # negative, and lower for a path whose links the other pairs use more

    def links(self, paths: Iterable[int]) -> Ints:
        """The network's links along those paths, with any repeats."""
        return np.frombuffer(b"".join(self.paths[path] for path in paths), np.int64)


def build_closure(terminal_count: int, pairs: Iterable[PairPaths], weight: Floats, budget: Budget) -> Closure | None:
    """From every pair of terminals, with `weight` by link. None if the budget ends first."""
    packed: list[bytes] = []
    ends, hops, fractions, own_use = array("q"), array("q"), array("d"), array("d")
    link_total = 0
    for one, other, paths in pairs:
        if budget.expired():
            return None
        use = Counter(chain.from_iterable(paths))
        for path in paths:
            packed.append(array("q", path).tobytes())
            ends.extend((one, other))
            hops.append(len(path))
            fractions.append(1 / len(paths))
            own_use.append(sum(map(use.__getitem__, path)) / len(paths))
            link_total += len(path)
        if len(packed) > MAX_PATHS or link_total > MAX_PATH_LINKS:
            raise ClosureTooLargeError

    links, starts = np.frombuffer(b"".join(packed), np.int64), np.cumsum(hops) - hops
    length = np.add.reduceat(weight[links], starts)
    # Equation 2 of the k-paths paper. The other's equation 5 is twice this, which selects the same trees.
    total_use = np.bincount(links, np.repeat(fractions, hops))
    sharing = (own_use - np.add.reduceat(total_use[links], starts)) / hops
    graph = build_graph(terminal_count, np.array(ends).reshape(-1, 2), length, length)
    return Closure(graph, packed, length, sharing.round(9))  # so that equal sums of fractions tie


def supported_trees(closure: Closure) -> Iterator[Ints]:
    """Hamacher and Ruhe: a spanning tree for each extreme point of the lower convex hull of (length, sharing).

    The weights under which two known points tie either find a lighter tree between them or show that there is none.
    """
    graph, length, sharing = closure.graph, closure.length, closure.sharing

    def lightest(weight: Floats, spanning: Ints) -> Ints:
        return spanning_steiner_tree(graph._replace(cost=weight[graph.link]), spanning)

    def best_by(first: Floats, second: Floats) -> Ints:
        rank = np.empty(len(first))
        rank[np.lexsort((second, first))] = np.arange(len(first))
        return lightest(rank, np.arange(len(first)))

    shortest, most_shared = best_by(length, sharing), best_by(sharing, length)
    yield shortest
    yield most_shared
    intervals = deque([(shortest, most_shared)])
    while intervals:
        left, right = intervals.popleft()
        longer, more_shared = length[right].sum() - length[left].sum(), sharing[left].sum() - sharing[right].sum()
        if longer <= 0 or more_shared <= 0:
            continue
        weight = length / longer + sharing / more_shared
        tree = lightest(weight, left)
        tolerance = _ROUNDING * (length[right].sum() / longer - sharing[right].sum() / more_shared)
        if weight[tree].sum() < weight[left].sum() - tolerance:
            yield tree
            intervals += (left, tree), (tree, right)
