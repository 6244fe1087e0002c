"""The cheapest delay-bounded tree, by dynamic programming over subsets of the terminals.

It extends Dreyfus and Wagner, "The Steiner problem in graphs", with a Pareto front of (cost, lateness) labels for each
node and subset. It is exact unless the labels run out, and merges O(3^k n) pairs of fronts for k terminals.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints, IntTable
from app.solvers.kernels.core.graph import Graph, Terminals, flagged
from app.solvers.kernels.core.heap import pop, push
from app.solvers.kernels.core.labels import Labels, is_dominated, new_labels, push_label, set_label
from app.solvers.kernels.jit import hot, inline, kernel

OUT_OF_LABELS, NO_TREE = -2, -1


class Subtrees(NamedTuple):
    """Trees that join a node to a subset of the terminals: a label extended by an arc, or two labels merged.

    A label's `via` is the second label of a merge, or -2 - arc, or -1 at a terminal.
    """

    labels: Labels
    last_settled: IntTable  # by node and subset: the costliest and so the earliest label, or -1


class Limits(NamedTuple):
    """By node: the most cost and lateness from which the terminals outside the subset can still be joined."""

    cost: Floats
    lateness: Floats


@inline
def _insert_non_dominated(labels: Labels, begin: int, new: int) -> int:
    """Keeps the labels from `begin` up to and including `new` free of dominated ones. Returns where they now end."""
    cost, lateness = labels.cost, labels.lateness
    for other in range(begin, new):
        if cost[other] <= cost[new] and lateness[other] <= lateness[new]:
            return new
    end = begin
    for other in range(begin, new + 1):
        if other == new or cost[other] < cost[new] or lateness[other] < lateness[new]:
            set_label(
                labels, end, labels.node[new], cost[other], lateness[other], labels.previous[other], labels.via[other]
            )
            end += 1
    return end


@hot
def _merge(trees: Subtrees, limits: Limits, subset: int, node: int, count: int) -> int:
    """Adds the non-dominated unions of two subtrees at `node`. Returns the new count of labels, or GAVE_UP."""
    labels, last_settled = trees
    cost, lateness = labels.cost, labels.lateness
    begin, rest = count, subset & (subset - 1)
    half = rest
    while half:
        one, others = last_settled[node, half], last_settled[node, subset ^ half]
        half = (half - 1) & rest
        while one >= 0 and others >= 0:
            other = others
            while other >= 0 and lateness[one] + lateness[other] <= 0:
                total, late = cost[one] + cost[other], max(lateness[one], lateness[other])
                if total <= limits.cost[node] and late <= limits.lateness[node]:
                    if count == len(cost):
                        return OUT_OF_LABELS
                    set_label(labels, count, node, total, late, one, other)
                    count = _insert_non_dominated(labels, begin, count)
                other = labels.cheaper[other]
            one = labels.cheaper[one]
    for label in range(begin, count):
        push(labels.heap, label, cost[label])
    return count


@hot
def _extend(graph: Graph, trees: Subtrees, limits: Limits, subset: int, target: int, count: int) -> tuple[int, int]:
    """Extends the subset's labels along arcs, cheapest first. Returns the label count, and the first at `target`."""
    labels, last_settled = trees
    while labels.heap.size[0]:
        label = pop(labels.heap)
        node = labels.node[label]
        if is_dominated(labels, last_settled[node, subset], labels.lateness[label]):
            continue
        if node == target:
            return count, label
        labels.cheaper[label], last_settled[node, subset] = last_settled[node, subset], label
        for arc in range(graph.first[node], graph.first[node + 1]):
            head = graph.head[arc]
            cost, late = labels.cost[label] + graph.cost[arc], labels.lateness[label] + graph.delay[arc]
            if (
                cost > limits.cost[head]
                or late > limits.lateness[head]
                or is_dominated(labels, last_settled[head, subset], late)
            ):
                continue
            if count == len(labels.cost):
                return count, OUT_OF_LABELS
            push_label(labels, count, head, cost, late, label, -2 - arc)
            count += 1
    return count, NO_TREE


@hot
def fill_labels(
    graph: Graph,
    terminals: Terminals,
    distance: FloatTable,
    lateness: FloatTable,
    completion: FloatTable,
    cutoff: float,
    trees: Subtrees,
    limits: Limits,
) -> tuple[int, int]:
    """The label of the cheapest whole tree, or NOTHING or GAVE_UP; and the count of labels made.

    `completion` may be empty. Otherwise it has, by node and subset, the least that the rest of the tree costs.
    """
    labels, terminal_nodes, count, found = trees.labels, terminals.nodes, 0, NO_TREE
    full_set = (1 << (len(terminal_nodes) - 1)) - 1
    for subset in range(1, full_set + 1):
        limits.cost[:], limits.lateness[:] = cutoff, np.inf
        for node in range(len(completion)):
            limits.cost[node] -= completion[node, subset]
        for k in range(len(terminal_nodes)):
            if not subset >> k & 1:
                for node in range(len(limits.cost)):
                    limits.cost[node] = min(limits.cost[node], cutoff - distance[k, node])
                    limits.lateness[node] = min(limits.lateness[node], -lateness[k, node])
            elif subset == 1 << k and count < len(labels.cost):
                push_label(labels, count, terminal_nodes[k], 0.0, -terminals.delay_budget[terminal_nodes[k]], -1, -1)
                count += 1
            elif subset == 1 << k:
                return OUT_OF_LABELS, count
        for node in range(len(limits.cost)):
            if graph.first[node + 1] - graph.first[node] > 2 or terminals.is_terminal[node]:
                count = _merge(trees, limits, subset, node, count)
                if count == OUT_OF_LABELS:
                    return OUT_OF_LABELS, len(labels.cost)
        count, found = _extend(graph, trees, limits, subset, terminal_nodes[-1] if subset == full_set else -1, count)
        if found == OUT_OF_LABELS:
            break
    return found, count


@inline
def backtrack(labels: Labels, top: int, chosen: Flags) -> None:
    stack, size = labels.cheaper, 1
    stack[0] = top
    while size:
        size -= 1
        label = stack[size]
        while labels.previous[label] >= 0:
            if labels.via[label] >= 0:
                stack[size] = labels.via[label]
                size += 1
            else:
                chosen[-2 - labels.via[label]] = True
            label = labels.previous[label]


@kernel
def bounded_dreyfus_wagner(
    graph: Graph, terminals: Terminals, distance: FloatTable, lateness: FloatTable, cutoff: float, capacity: int
) -> tuple[bool, Ints, int]:
    """Whether it ended within `capacity` labels; arcs that hold the cheapest tree up to `cutoff`; the labels made.

    The arcs lead towards the last terminal, and where costs are zero they may hold cycles too. The tables have a row
    for each terminal, of which there are two or more: the least cost and lateness that joining it adds at each node.
    """
    nodes, terminal_nodes = len(graph.first) - 1, terminals.nodes
    trees = Subtrees(new_labels(capacity), np.full((nodes, 1 << (len(terminal_nodes) - 1)), -1, np.int64))
    cutoff = min(cutoff, 1e308)  # which rules out the arcs that cannot be used
    limits = Limits(np.empty(nodes), np.empty(nodes))
    found, count = fill_labels(graph, terminals, distance, lateness, np.empty((0, 0)), cutoff, trees, limits)
    chosen = np.zeros(len(graph.head), np.bool_)
    if found >= 0:
        backtrack(trees.labels, found, chosen)
    return found != OUT_OF_LABELS, flagged(chosen), count
