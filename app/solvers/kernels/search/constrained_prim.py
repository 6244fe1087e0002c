"""A delay-constrained spanning tree: Prim's algorithm from a source, refusing links that make a node late.

It takes O(m log n) time. It is greedy, so it may leave out nodes that another tree would reach in time.
"""

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.heap import new_heap, pop, push
from app.solvers.kernels.jit import kernel


@kernel
def constrained_spanning_tree(
    graph: Graph, source: int, deadline: Floats, left_out: Flags
) -> tuple[Ints, float, Flags]:
    """The tree's links, their cost, and the nodes that it joins."""
    nodes = len(deadline)
    key, arrival, via = np.full(nodes, np.inf), np.zeros(nodes), np.empty(nodes, np.int64)
    joined, heap = np.zeros(nodes, np.bool_), new_heap(nodes)
    links, count, cost = np.empty(nodes, np.int64), 0, 0.0
    push(heap, source, 0.0)
    while heap.size[0]:
        node = pop(heap)
        joined[node] = True
        if node != source:
            links[count] = graph.link[via[node]]
            count += 1
            cost += key[node]
        for arc in range(graph.first[node], graph.first[node + 1]):
            head, later = graph.head[arc], arrival[node] + graph.delay[arc]
            if joined[head] or left_out[head] or later > deadline[head]:
                continue
            if graph.cost[arc] < key[head] or (graph.cost[arc] == key[head] and later < arrival[head]):
                key[head], arrival[head], via[head] = graph.cost[arc], later, arc
                push(heap, head, key[head])
    return links[:count], cost, joined
