"""Dreyfus and Wagner's dynamic program over subsets of terminals, with (cost, lateness) labels for a delay bound."""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints, IntTable
from app.solvers.kernels.core.graph import Graph, Terminals, flagged
from app.solvers.kernels.core.heap import Heap, new_heap, pop, push
from app.solvers.kernels.core.paths import distance_table
from app.solvers.kernels.jit import hot, inline, kernel

GAVE_UP, NOTHING = -2, -1


class Subtrees(NamedTuple):
    """Trees that join a node to a subset of the terminals: a label extended by an arc, or two labels merged."""

    node: Ints
    cost: Floats
    lateness: Floats
    left: Ints
    right: Ints  # a label, or -2 - arc, or -1 at a terminal
    cheaper: Ints  # the next label of the same node and subset
    dearest: IntTable  # by node and subset: the dearest and so the earliest label, or -1
    heap: Heap


class Limits(NamedTuple):
    """By node: the most cost and lateness from which the terminals outside the subset can still be joined."""

    cost: Floats
    lateness: Floats


@inline
def _add(trees: Subtrees, label: int, node: int, cost: float, lateness: float, left: int, right: int) -> None:
    trees.node[label], trees.cost[label], trees.lateness[label] = node, cost, lateness
    trees.left[label], trees.right[label] = left, right


@inline
def _admit(trees: Subtrees, begin: int, new: int) -> int:
    """Keeps the labels from `begin` up to and including `new` free of dominated ones. Returns where they now end."""
    cost, lateness = trees.cost, trees.lateness
    for rival in range(begin, new):
        if cost[rival] <= cost[new] and lateness[rival] <= lateness[new]:
            return new
    end = begin
    for rival in range(begin, new + 1):
        if rival == new or cost[rival] < cost[new] or lateness[rival] < lateness[new]:
            _add(trees, end, trees.node[new], cost[rival], lateness[rival], trees.left[rival], trees.right[rival])
            end += 1
    return end


@hot
def _merge(trees: Subtrees, limits: Limits, subset: int, node: int, count: int) -> int:
    """Adds the non-dominated unions of two subtrees at `node`. Returns the new count of labels, or GAVE_UP."""
    cost, lateness, dearest = trees.cost, trees.lateness, trees.dearest
    begin, rest = count, subset & (subset - 1)
    half = rest
    while half:
        one, others = dearest[node, half], dearest[node, subset ^ half]
        half = (half - 1) & rest
        while one >= 0 and others >= 0:
            other = others
            while other >= 0 and lateness[one] + lateness[other] <= 0:
                total, late = cost[one] + cost[other], max(lateness[one], lateness[other])
                if total <= limits.cost[node] and late <= limits.lateness[node]:
                    if count == len(cost):
                        return GAVE_UP
                    _add(trees, count, node, total, late, one, other)
                    count = _admit(trees, begin, count)
                other = trees.cheaper[other]
            one = trees.cheaper[one]
    for label in range(begin, count):
        push(trees.heap, label, cost[label])
    return count


@hot
def _spread(graph: Graph, trees: Subtrees, limits: Limits, subset: int, goal: int, count: int) -> tuple[int, int]:
    """Extends the subset's labels along arcs, cheapest first. Returns the count of labels, and the first at `goal`."""
    while trees.heap.size[0]:
        label = pop(trees.heap)
        node, known = trees.node[label], trees.dearest[trees.node[label], subset]
        if known >= 0 and trees.lateness[known] <= trees.lateness[label]:
            continue
        if node == goal:
            return count, label
        trees.cheaper[label], trees.dearest[node, subset] = known, label
        for arc in range(graph.first[node], graph.first[node + 1]):
            head = graph.head[arc]
            cost, late = trees.cost[label] + graph.cost[arc], trees.lateness[label] + graph.delay[arc]
            known = trees.dearest[head, subset]
            if (
                cost > limits.cost[head]
                or late > limits.lateness[head]
                or (known >= 0 and trees.lateness[known] <= late)
            ):
                continue
            if count == len(trees.cost):
                return count, GAVE_UP
            _add(trees, count, head, cost, late, label, -2 - arc)
            push(trees.heap, count, cost)
            count += 1
    return count, NOTHING


@hot
def _fill(
    graph: Graph,
    group: Terminals,
    away: FloatTable,
    lateness: FloatTable,
    cutoff: float,
    trees: Subtrees,
    limits: Limits,
) -> tuple[int, int]:
    """The label of the cheapest whole tree, or NOTHING or GAVE_UP; and the count of labels made."""
    terminals, count, found = group.terminals, 0, NOTHING
    everyone = (1 << (len(terminals) - 1)) - 1
    for subset in range(1, everyone + 1):
        limits.cost[:], limits.lateness[:] = cutoff, np.inf
        for k in range(len(terminals)):
            if not subset >> k & 1:
                for node in range(len(limits.cost)):
                    limits.cost[node] = min(limits.cost[node], cutoff - away[k, node])
                    limits.lateness[node] = min(limits.lateness[node], -lateness[k, node])
            elif subset == 1 << k and count < len(trees.cost):
                _add(trees, count, terminals[k], 0.0, -group.allowance[terminals[k]], -1, -1)
                push(trees.heap, count, 0.0)
                count += 1
            elif subset == 1 << k:
                return GAVE_UP, count
        for node in range(len(limits.cost)):
            if graph.first[node + 1] - graph.first[node] > 2 or group.is_terminal[node]:
                count = _merge(trees, limits, subset, node, count)
                if count == GAVE_UP:
                    return GAVE_UP, len(trees.cost)
        count, found = _spread(graph, trees, limits, subset, terminals[-1] if subset == everyone else -1, count)
        if found == GAVE_UP:
            break
    return found, count


@inline
def _collect(graph: Graph, trees: Subtrees, top: int, chosen: Flags) -> None:
    stack, size = trees.cheaper, 1
    stack[0] = top
    while size:
        size -= 1
        label = stack[size]
        while trees.left[label] >= 0:
            if trees.right[label] >= 0:
                stack[size] = trees.right[label]
                size += 1
            else:
                chosen[graph.link[-2 - trees.right[label]]] = True
            label = trees.left[label]


@kernel
def cheapest_by_subsets(
    graph: Graph, group: Terminals, lateness: FloatTable, cutoff: float, capacity: int
) -> tuple[bool, Ints, int]:
    """Whether it ended within `capacity` labels; links that hold the cheapest tree up to `cutoff`; the labels made.

    Where costs are zero the links may hold cycles too. `lateness` has a row for each terminal, of which there are two
    or more.
    """
    nodes, terminals = len(graph.first) - 1, group.terminals
    away = distance_table(graph, graph.cost, terminals, np.zeros(len(terminals)))
    trees = Subtrees(
        np.empty(capacity, np.int64),
        np.empty(capacity),
        np.empty(capacity),
        np.empty(capacity, np.int64),
        np.empty(capacity, np.int64),
        np.empty(capacity, np.int64),
        np.full((nodes, 1 << (len(terminals) - 1)), -1, np.int64),
        new_heap(capacity),
    )
    found, count = _fill(graph, group, away, lateness, cutoff, trees, Limits(np.empty(nodes), np.empty(nodes)))
    chosen = np.zeros(len(graph.arc_of), np.bool_)
    if found >= 0:
        _collect(graph, trees, found, chosen)
    return found != GAVE_UP, flagged(chosen), count
