"""The minimum Steiner tree with no delay bound, by dynamic programming over subsets of the terminals.

It is exact. For k terminals it takes O(3^k n) time to merge subtrees, and a shortest-path computation for each of the
2^k subsets. See Dreyfus and Wagner, "The Steiner problem in graphs".

Subsets of one size lie side by side in a node's row, so one pass over an arc relaxes them all.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, FloatTable, Ints
from app.solvers.kernels.core.graph import Graph, flagged, tail
from app.solvers.kernels.jit import hot, inline, kernel

# Relative to the cost of the tree.
_TIE = 1e-12


class Table(NamedTuple):
    leaves: Ints  # the terminals but one, which is the root; each has the column of its own position
    cost: FloatTable  # by node and column: of the cheapest tree that joins the node to that subset
    column: Ints  # by subset
    queue: Ints
    is_queued: Flags


@inline
def _best_split(table: Table, node: int, subset: int) -> tuple[float, int]:
    """The cost of two trees that meet at `node` and share the subset between them, and the terminals of one."""
    best, best_half, rest = np.inf, 0, subset & (subset - 1)
    half = rest
    while half:
        total = table.cost[node, table.column[half]] + table.cost[node, table.column[subset ^ half]]
        if total < best:
            best, best_half = total, half
        half = (half - 1) & rest
    return best, best_half


@hot
def relax_arcs(graph: Graph, table: Table, begin: int, end: int) -> None:
    """Bellman and Ford's method, on the columns from `begin` up to `end`."""
    cost, queue, is_queued = table.cost, table.queue, table.is_queued
    nodes = len(queue)
    for node in range(nodes):
        queue[node], is_queued[node] = node, True
    front, back, waiting = 0, 0, nodes
    while waiting:
        node = queue[front]
        front, waiting, is_queued[node] = (front + 1 if front + 1 < nodes else 0), waiting - 1, False
        for arc in range(graph.first[node], graph.first[node + 1]):
            head, step, is_better = graph.head[arc], graph.cost[arc], False
            # Unsigned, so that no test for a negative index stands in the way of vector instructions.
            for column in range(np.uint64(begin), np.uint64(end)):
                known, offered = cost[head, column], cost[node, column] + step
                is_better |= offered < known
                cost[head, column] = offered if offered < known else known
            if is_better and not is_queued[head]:
                queue[back], is_queued[head] = head, True
                back, waiting = (back + 1 if back + 1 < nodes else 0), waiting + 1


@hot
def _backtrack(graph: Graph, table: Table, start: int, subset: int, via: Ints, chosen: Flags) -> tuple[int, int]:
    """Chooses the path from `start` to where the subset's tree forks or ends. Gives that node, and half a fork."""
    cost, queue, column = table.cost, table.queue, table.column[subset]
    via[:] = -1
    queue[0], done, found = start, 0, 1
    # A search, since links that cost nothing may lead round in a circle.
    while True:
        node, done = queue[done], done + 1
        split, half = _best_split(table, node, subset)
        if split == cost[node, column] or (column < len(table.leaves) and node == table.leaves[column]):
            break
        for arc in range(graph.first[node], graph.first[node + 1]):
            head, step = graph.head[arc], graph.cost[graph.twin[arc]]
            if via[head] < 0 and head != start and cost[head, column] + step == cost[node, column]:
                via[head], queue[found], found = arc, head, found + 1
    back = node
    while back != start:
        chosen[graph.twin[via[back]]] = True
        back = tail(graph, via[back])
    return node, half


@inline
def size_of(subset: int) -> int:
    size = 0
    while subset:
        subset, size = subset & (subset - 1), size + 1
    return size


@hot
def fill_table(graph: Graph, table: Table) -> None:
    end = 0
    for size in range(1, len(table.leaves) + 1):
        begin = end
        for subset in range(1, len(table.column)):
            if size_of(subset) == size:
                table.column[subset] = end
                for node in range(len(table.queue)):
                    table.cost[node, end], _ = _best_split(table, node, subset)
                if size == 1:
                    table.cost[table.leaves[end], end] = 0.0
                end += 1
        relax_arcs(graph, table, begin, end)


@inline
def _visit(seen: Flags, stack: Ints, size: int, state: int) -> int:
    if seen[state]:
        return size
    seen[state], stack[size] = True, state
    return size + 1


@hot
def _mark_ties(graph: Graph, table: Table, root: int, seen: Flags, stack: Ints, tied: Flags) -> None:
    """Marks the links of every cheapest tree, by following each step that is as cheap as the best from its state."""
    cost, column, subsets = table.cost, table.column, len(table.column)
    margin = _TIE * cost[root, subsets - 2]
    stack[0], waiting = root * subsets + subsets - 1, 1
    while waiting:
        waiting -= 1
        node, subset = divmod(stack[waiting], subsets)
        limit, rest = cost[node, column[subset]] + margin, subset & (subset - 1)
        half = rest
        while half:
            if cost[node, column[half]] + cost[node, column[subset ^ half]] <= limit:
                waiting = _visit(seen, stack, waiting, node * subsets + half)
                waiting = _visit(seen, stack, waiting, node * subsets + (subset ^ half))
            half = (half - 1) & rest
        for arc in range(graph.first[node], graph.first[node + 1]):
            if cost[graph.head[arc], column[subset]] + graph.cost[graph.twin[arc]] <= limit:
                tied[graph.link[arc]] = True
                waiting = _visit(seen, stack, waiting, graph.head[arc] * subsets + subset)


@kernel
def dreyfus_wagner(graph: Graph, terminals: Ints) -> tuple[Ints, Flags]:
    """Arcs that hold the cheapest tree over two or more terminals, or none if those are apart; and by link, whether an
    equally cheap tree may use it.

    The arcs lead towards the last terminal. Where costs are zero they may hold cycles too.
    """
    nodes, root, subsets = len(graph.first) - 1, terminals[-1], 1 << (len(terminals) - 1)
    cost, column = np.empty((nodes, subsets - 1)), np.empty(subsets, np.int64)
    table = Table(terminals[:-1], cost, column, np.empty(nodes, np.int64), np.empty(nodes, np.bool_))
    fill_table(graph, table)
    chosen, via = np.zeros(len(graph.head), np.bool_), np.empty(nodes, np.int64)
    starts, served = np.empty(len(terminals), np.int64), np.empty(len(terminals), np.int64)
    starts[0], served[0], waiting = root, subsets - 1, int(cost[root, subsets - 2] < np.inf)
    tied = np.zeros(len(graph.arc_of), np.bool_)
    if waiting:
        _mark_ties(
            graph, table, root, np.zeros(nodes * subsets, np.bool_), np.empty(nodes * subsets + 1, np.int64), tied
        )
    while waiting:
        waiting -= 1
        subset = served[waiting]
        fork, half = _backtrack(graph, table, starts[waiting], subset, via, chosen)
        if half:
            starts[waiting], starts[waiting + 1] = fork, fork
            served[waiting], served[waiting + 1] = half, subset ^ half
            waiting += 2
    return flagged(chosen), tied
