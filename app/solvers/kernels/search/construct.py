"""Construction heuristics with no delay bound: the shortest-path heuristic, and Steiner node insertion.

The first is within 2 - 2/k of the optimum for k terminals, in the weights that it is given (Takahashi and Matsuyama,
"An approximate solution for the Steiner problem in graphs"). The second tests a node in time linear in the tree (Chin
and Houck, "Algorithms for updating minimal spanning trees").
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.kernels.core.graph import Graph, Terminals, flagged, tail
from app.solvers.kernels.core.heap import Heap, new_heap, pop, push
from app.solvers.kernels.core.paths import Paths, new_paths, reach, settle
from app.solvers.kernels.jit import hot, kernel


@hot
def _grow(
    graph: Graph, terminals: Terminals, weight: Floats, start: int, paths: Paths, inside: Flags, chosen: Flags
) -> None:
    missing = len(terminals.nodes) - terminals.is_terminal[start]
    inside[start] = True
    reach(paths, start, 0.0, -1)
    while missing and paths.heap.size[0]:
        node = settle(graph, weight, paths)
        if terminals.is_terminal[node]:
            # The search goes on from where it is: the new path's nodes just start again from zero.
            while not inside[node]:
                arc = paths.via[node]
                inside[node] = chosen[graph.link[arc]] = True
                missing -= terminals.is_terminal[node]
                reach(paths, node, 0.0, -1)
                node = tail(graph, arc)


@kernel
def nearest_terminal_tree(graph: Graph, terminals: Terminals, weight: Floats, start: int) -> Ints:
    """Takahashi and Matsuyama's tree: from `start`, it joins the nearest terminal until none is left."""
    nodes = len(graph.first) - 1
    chosen = np.zeros(len(graph.arc_of), np.bool_)
    _grow(graph, terminals, weight, start, new_paths(nodes), np.zeros(nodes, np.bool_), chosen)
    return flagged(chosen)


class Spanning(NamedTuple):
    """A minimum spanning tree over the nodes `inside`, with parents before children in `order`."""

    inside: Flags
    order: Ints
    via: Ints  # by node: the arc from its parent
    nearest: Floats
    heap: Heap


@kernel
def _new_spanning(graph: Graph, links: Ints) -> Spanning:
    nodes = len(graph.first) - 1
    inside = np.zeros(nodes, np.bool_)
    for link in links:
        inside[graph.head[graph.arc_of[link]]] = inside[tail(graph, graph.arc_of[link])] = True
    order, via = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    order[0] = graph.head[graph.arc_of[links[0]]]
    return Spanning(inside, order, via, np.empty(nodes), new_heap(nodes))


@hot
def _prim(graph: Graph, tree: Spanning) -> tuple[int, float]:
    """Prim's algorithm from `order[0]`. Returns the count of nodes, and the cost."""
    inside, order, via, nearest, heap = tree
    for node in range(len(inside)):
        nearest[node] = np.inf if inside[node] else -np.inf
    push(heap, order[0], 0.0)
    count, cost = 0, 0.0
    while heap.size[0]:
        cost += heap.keys[0]
        order[count] = node = pop(heap)
        nearest[node], count = -np.inf, count + 1
        for arc in range(graph.first[node], graph.first[node + 1]):
            if graph.cost[arc] < nearest[graph.head[arc]]:
                nearest[graph.head[arc]], via[graph.head[arc]] = graph.cost[arc], arc
                push(heap, graph.head[arc], graph.cost[arc])
    return count, cost


@hot
def _cost_with(graph: Graph, tree: Spanning, count: int, candidate: int) -> float:
    """The spanning tree's cost if `candidate` joined it, in one pass from the leaves up (Chin and Houck)."""
    bottleneck, cost = tree.nearest, 0.0  # by node: the costliest link on its best path down to the candidate
    for node in tree.order[:count]:
        bottleneck[node] = np.inf
    for arc in range(graph.first[candidate], graph.first[candidate + 1]):
        bottleneck[graph.head[arc]] = min(bottleneck[graph.head[arc]], graph.cost[arc])
    for node in tree.order[count - 1 : 0 : -1]:
        above, parent = graph.cost[tree.via[node]], tail(graph, tree.via[node])
        cost += min(bottleneck[node], above)
        bottleneck[parent] = min(bottleneck[parent], max(bottleneck[node], above))
    return cost + float(bottleneck[tree.order[0]])


@hot
def _insert(graph: Graph, tree: Spanning, work_limit: int) -> tuple[int, int]:
    count, cost = _prim(graph, tree)
    work = 0
    for node in range(len(tree.inside) if work_limit else 0):
        neighbours = 0
        for arc in range(graph.first[node], graph.first[node + 1]):
            neighbours += tree.inside[graph.head[arc]]
        if neighbours > 2 and not tree.inside[node] and work < work_limit:
            work += count // 2
            if _cost_with(graph, tree, count, node) < cost * (1 - 1e-12):
                tree.inside[node] = True
                count, cost = _prim(graph, tree)
                work += len(graph.arc_of) // 2
    return count, work


@kernel
def insert_steiner_nodes(graph: Graph, links: Ints, work_limit: int) -> tuple[Ints, int]:
    """A minimum spanning tree over the nodes of the connected `links` and each other node that makes it cheaper."""
    if len(links) == 0:
        return links, 0
    tree = _new_spanning(graph, links)
    count, work = _insert(graph, tree, work_limit)
    spanned = np.empty(count - 1, np.int64)
    for i in range(1, count):
        spanned[i - 1] = graph.link[tree.via[tree.order[i]]]
    return spanned, work


def spanning_steiner_tree(graph: Graph, links: Ints) -> Ints:
    """A minimum spanning tree over the nodes of the connected `links`, grown from the far end of the first."""
    return insert_steiner_nodes(graph, links, 0)[0]
