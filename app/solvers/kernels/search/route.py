"""The cheapest path between two nodes, and of equally cheap ones the fastest, in O(m log n) time."""

import numpy as np

from app.model.arrays import Ints
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.heap import pop
from app.solvers.kernels.core.paths import links_towards, new_paths, reach, settle
from app.solvers.kernels.jit import kernel


@kernel
def cheapest_fastest_path(graph: Graph, start: int, end: int, tie: float) -> Ints:
    """Its links, or none if there is no path. Steps within a share `tie` of the path's cost count as equally cheap."""
    nodes = len(graph.first) - 1
    cheap, fast = new_paths(nodes), new_paths(nodes)
    cost = cheap.distance
    reach(cheap, start, 0.0, -1)
    while cheap.heap.size[0] and cheap.heap.keys[0] <= cost[end] * (1 + tie):
        settle(graph, graph.cost, cheap)
    if cost[end] < np.inf:
        reach(fast, end, 0.0, -1)
    # Back from the end, over the arcs of cheapest paths.
    while fast.heap.size[0] and fast.heap.keys[0] < fast.distance[start]:
        node = pop(fast.heap)
        for arc in range(graph.first[node], graph.first[node + 1]):
            before, step = graph.head[arc], graph.twin[arc]
            if cost[before] + graph.cost[step] <= cost[node] + tie * cost[end]:
                reach(fast, before, fast.distance[node] + graph.delay[step], arc)
    return links_towards(graph, fast.via, np.full(1, start, np.int64))
