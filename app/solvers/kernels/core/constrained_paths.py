"""The cheapest paths from one node that arrive in time: an exact search over labels of cost and delay."""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, Ints
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.heap import new_heap, pop, push
from app.solvers.kernels.jit import kernel


class ConstrainedPaths(NamedTuple):
    """A label is a path from the start, which is label 0. All arrays but the first are by label."""

    label: Ints  # by node: its cheapest path within its deadline, and of those the fastest; or -1
    cost: Floats
    delay: Floats
    previous: Ints
    arc: Ints
    is_complete: bool  # if not, the labels ran out, and nodes with dearer paths than those found have none


@kernel
def constrained_shortest_paths(
    graph: Graph, start: int, deadline: Floats, cost_limit: float, capacity: int
) -> ConstrainedPaths:
    """To each node whose deadline is not negative, if it costs at most `cost_limit`. Makes up to `capacity` labels."""
    best, fastest = np.full(len(deadline), -1, np.int64), np.full(len(deadline), np.inf)
    cost, delay, heap = np.empty(capacity), np.empty(capacity), new_heap(capacity)
    previous, via = np.empty(capacity, np.int64), np.empty(capacity, np.int64)
    missing, horizon = 0, 0.0
    for node in range(len(deadline)):
        missing += deadline[node] >= 0
        horizon = max(horizon, deadline[node])
    cost[0], delay[0], count = 0.0, 0.0, 1
    push(heap, 0, 0.0)
    while heap.size[0] and heap.keys[0] <= cost_limit:
        label = pop(heap)
        node = graph.head[via[label]] if label else start
        if delay[label] >= fastest[node]:  # labels come cheapest first, so only a faster one is of use
            continue
        fastest[node] = delay[label]
        if delay[label] <= deadline[node] and (best[node] < 0 or cost[label] == cost[best[node]]):
            missing -= best[node] < 0
            best[node] = label
            if missing == 0:
                cost_limit = cost[label]
        for arc in range(graph.first[node], graph.first[node + 1]):
            later = delay[label] + graph.delay[arc]
            if later <= horizon and later < fastest[graph.head[arc]]:
                if count == capacity:
                    return ConstrainedPaths(best, cost, delay, previous, via, False)
                cost[count], delay[count], previous[count], via[count] = (
                    cost[label] + graph.cost[arc],
                    later,
                    label,
                    arc,
                )
                push(heap, count, cost[count])
                count += 1
    return ConstrainedPaths(best, cost, delay, previous, via, True)


def links_along(graph: Graph, paths: ConstrainedPaths, label: int) -> Ints:
    arcs = []
    while label:
        arcs.append(paths.arc[label])
        label = paths.previous[label]
    return graph.link[np.array(arcs, np.int64)]
