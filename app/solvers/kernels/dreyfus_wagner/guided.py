"""The cheapest delay-bounded tree from a source, where the program with no bound guides the one with labels.

A second pass over the unbounded table, from the root down, gives the least cost of completing each subtree. That prunes
the labels as in Hougardy, Silvanus and Vygen, "Dijkstra meets Steiner", and leaves few if the cutoff is tight.
"""

import numpy as np

from app.model.arrays import FloatTable, Ints
from app.solvers.kernels.core.graph import Graph, Terminals
from app.solvers.kernels.core.labels import new_labels
from app.solvers.kernels.core.paths import links_towards, shortest_paths
from app.solvers.kernels.dreyfus_wagner.bounded import OUT_OF_LABELS, Limits, Subtrees, backtrack, fill_labels
from app.solvers.kernels.dreyfus_wagner.unbounded import Table, fill_table, relax_arcs, size_of
from app.solvers.kernels.jit import hot, kernel

# The cutoff starts this share above the unbounded optimum. After each failure the share grows, until it is the last.
_FIRST_SLACK, _GROWTH, _LAST_SLACK = 0.1, 3.0, 1.0


@hot
def _complete(downstream: Graph, below: Table, above: Table, root: int, completion: FloatTable) -> None:
    """By node and subset: the least cost from the root to the node and to all the terminals outside the subset."""
    column, full_set = below.column, len(below.column) - 1
    end = full_set
    for size in range(len(below.leaves), 0, -1):
        begin = end
        for subset in range(1, full_set + 1):
            if size_of(subset) == size:
                begin, own, outside = begin - 1, column[subset], full_set ^ subset
                for node in range(len(completion)):
                    best, more = np.inf, outside
                    while more:
                        best = min(best, above.cost[node, column[subset | more]] + below.cost[node, column[more]])
                        more = (more - 1) & outside
                    above.cost[node, own] = best
        if end == full_set:
            above.cost[root, begin] = 0.0
        relax_arcs(downstream, above, begin, end)
        end = begin
    for node in range(len(completion)):
        for subset in range(1, full_set + 1):
            completion[node, subset] = above.cost[node, column[subset]]


@kernel
def guided_dreyfus_wagner(
    upstream: Graph, downstream: Graph, terminals: Terminals, cutoff: float, capacity: int
) -> tuple[bool, Ints]:
    """Whether it ended within `capacity` labels; and the links of the cheapest tree up to `cutoff`, or none.

    The source is the last of two or more terminals. `downstream` has the values of a stream from each arc's tail to its
    head, and `upstream` those of the twin.
    """
    nodes, count, source = len(upstream.first) - 1, len(terminals.nodes), terminals.nodes[-1:]
    subsets, no_links = 1 << (count - 1), np.empty(0, np.int64)
    lateness, distance = np.full((count, nodes), -np.inf), np.zeros((count, nodes))
    delay, _ = shortest_paths(downstream, downstream.delay, source, np.zeros(1))
    for node in range(nodes):
        if delay[node] > terminals.delay_budget[node]:
            return True, no_links
        lateness[-1, node] = delay[node]
    leaves, column = terminals.nodes[:-1], np.empty(subsets, np.int64)
    below = Table(leaves, np.empty((nodes, subsets - 1)), column, np.empty(nodes, np.int64), np.empty(nodes, np.bool_))
    fill_table(upstream, below)
    least, cutoff = below.cost[source[0], subsets - 2], min(cutoff, 1e308)
    if least > cutoff:
        return True, no_links
    above = Table(leaves, np.empty((nodes, subsets - 1)), column, below.queue, below.is_queued)
    completion, limits = np.empty((nodes, subsets)), Limits(np.empty(nodes), np.empty(nodes))
    _complete(downstream, below, above, source[0], completion)
    slack = _FIRST_SLACK
    while True:
        limit = cutoff if slack > _LAST_SLACK else min(cutoff, least * (1 + slack))
        trees = Subtrees(new_labels(capacity), np.full((nodes, subsets), -1, np.int64))
        found, _ = fill_labels(upstream, terminals, distance, lateness, completion, limit, trees, limits)
        if found >= 0:
            break
        if found == OUT_OF_LABELS or limit == cutoff:
            return found != OUT_OF_LABELS, no_links
        slack *= _GROWTH
    chosen = np.zeros(len(upstream.head), np.bool_)
    backtrack(trees.labels, found, chosen)
    # Where costs are zero the arcs may hold cycles. The fastest tree in them is as cheap.
    weight = np.empty(len(chosen))
    for arc in range(len(chosen)):
        weight[arc] = downstream.delay[arc] if chosen[downstream.twin[arc]] else np.inf
    return True, links_towards(downstream, shortest_paths(downstream, weight, source, np.zeros(1))[1], leaves)
