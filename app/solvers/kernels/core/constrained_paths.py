"""Delay-constrained shortest paths from one node, by label setting.

The search is exact. The problem is NP-hard and the labels can be exponentially many, so the caller limits them.

`labels.py` describes the method and names its paper.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, Ints
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.heap import pop
from app.solvers.kernels.core.labels import Labels, new_labels, push_label
from app.solvers.kernels.jit import hot, kernel


class ConstrainedPaths(NamedTuple):
    """A label is a path from the start, which is label 0. All arrays but the first are by label."""

    label: Ints  # by node: its cheapest path within its deadline, and of those the fastest; or -1
    cost: Floats
    delay: Floats
    previous: Ints
    arc: Ints
    is_complete: bool  # if not, the labels ran out, and nodes with costlier paths than those found have none


@hot
def _search(
    graph: Graph, start: int, deadline: Floats, cost_limit: float, labels: Labels, best: Ints, fastest: Floats
) -> bool:
    """Fills `best`, by node. Returns False if the labels ran out."""
    cost, delay, heap = labels.cost, labels.lateness, labels.heap
    missing, horizon = 0, 0.0
    for node in range(len(deadline)):
        missing += deadline[node] >= 0
        horizon = max(horizon, deadline[node])
    push_label(labels, 0, start, 0.0, 0.0, -1, -1)
    count = 1
    while heap.size[0] and heap.keys[0] <= cost_limit:
        label = pop(heap)
        node = labels.node[label]
        if delay[label] >= fastest[node]:  # labels come cheapest first, so only a faster one is of use
            continue
        fastest[node] = delay[label]
        if delay[label] <= deadline[node] and (best[node] < 0 or cost[label] == cost[best[node]]):
            missing -= best[node] < 0
            best[node] = label
            if missing == 0:
                cost_limit = cost[label]
        for arc in range(graph.first[node], graph.first[node + 1]):
            head, later = graph.head[arc], delay[label] + graph.delay[arc]
            if later <= horizon and later < fastest[head]:
                if count == len(cost):
                    return False
                push_label(labels, count, head, cost[label] + graph.cost[arc], later, label, arc)
                count += 1
    return True


@kernel
def constrained_shortest_paths(
    graph: Graph, start: int, deadline: Floats, cost_limit: float, capacity: int
) -> ConstrainedPaths:
    """To each node whose deadline is not negative, if it costs at most `cost_limit`. Makes up to `capacity` labels."""
    labels, best = new_labels(capacity), np.full(len(deadline), -1, np.int64)
    is_complete = _search(graph, start, deadline, cost_limit, labels, best, np.full(len(deadline), np.inf))
    return ConstrainedPaths(best, labels.cost, labels.lateness, labels.previous, labels.via, is_complete)


def links_along(graph: Graph, paths: ConstrainedPaths, label: int) -> Ints:
    arcs = []
    while label:
        arcs.append(paths.arc[label])
        label = paths.previous[label]
    return graph.link[np.array(arcs, np.int64)]
