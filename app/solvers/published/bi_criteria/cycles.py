"""The spanning trees of a connected subgraph: the minimum one, or all of them by breaking its fundamental cycles.

Their number can grow exponentially with the number of cycles, so they are generated one at a time.
"""

from collections.abc import Iterator

import numpy as np

from app.model.arrays import Ints
from app.solvers.kernels.core.graph import Graph, Terminals
from app.solvers.kernels.search.construct import spanning_steiner_tree
from app.solvers.kernels.search.forest import load_tree, new_forest


def minimum_spanning_tree(graph: Graph, links: Ints) -> Ints:
    """What is left of `links` when each cycle loses its most expensive link."""
    arcs = graph.arc_of[links]
    cost = np.full(len(graph.cost), np.inf)
    cost[arcs] = cost[graph.twin[arcs]] = graph.cost[arcs]
    return spanning_steiner_tree(graph._replace(cost=cost), links)


def spanning_trees(graph: Graph, terminals: Terminals, links: Ints) -> Iterator[Ints]:
    """The spanning trees of the sorted, distinct `links`, the cheapest first.

    A chain of Steiner nodes is cut in one place only, since pruning takes the whole chain wherever it is cut.
    """
    tree = minimum_spanning_tree(graph, links)
    if len(tree) == len(links):
        yield tree
        return
    stack: list[tuple[list[int], list[frozenset[int]]]] = [([], _cycles(graph, terminals, links, tree))]
    in_tree = set(tree.tolist())
    while stack:
        removed, cycles = stack.pop()
        if not cycles:
            yield np.delete(links, np.searchsorted(links, removed))
            continue
        cycle, *others = cycles
        choices = sorted(cycle, key=lambda link: (link in in_tree, link))
        for rank in reversed(range(len(choices))):
            # Cycles through the removed link now go round the other way. Earlier choices stay, so no tree comes twice.
            link, kept = choices[rank], choices[:rank]
            rerouted = [other ^ cycle if link in other else other for other in others]
            stack.append(([*removed, link], [c if c.isdisjoint(kept) else c.difference(kept) for c in rerouted]))


def _cycles(graph: Graph, terminals: Terminals, links: Ints, tree: Ints) -> list[frozenset[int]]:
    """For each link outside the tree, the cycle that it closes, with one link to stand for each chain."""
    node_count = len(terminals.is_terminal)
    forest = new_forest(node_count)
    load_tree(graph, terminals, forest, tree)
    arcs = graph.arc_of[links]
    ends = np.column_stack((graph.head[arcs], graph.head[graph.twin[arcs]]))
    ends_chain = terminals.is_terminal | (np.bincount(ends.ravel(), minlength=node_count) != 2)

    def to_root(node: int) -> set[int]:
        passed = set()
        while (arc := forest.up[node]) >= 0:
            if ends_chain[node]:
                passed.add(int(graph.link[arc]))
            node = graph.head[arc]
        return passed

    outside = np.delete(np.arange(len(links)), np.searchsorted(links, tree))
    return [frozenset({int(links[i])} | (to_root(ends[i, 0]) ^ to_root(ends[i, 1]))) for i in outside]
