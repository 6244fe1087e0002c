"""The single failures that leave a destination no path from one source, or none in time.

Only a failure on the tree of fastest paths can, and only for the nodes below it. So for each of those, Dijkstra's
algorithm runs again on these nodes alone: O(hm log n) time in all for links and nodes, if the tree has height h.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, Ints
from app.solvers.kernels.core.graph import Graph, tail
from app.solvers.kernels.core.heap import pop
from app.solvers.kernels.core.paths import Paths, reach, reset
from app.solvers.kernels.jit import inline, kernel
from app.solvers.kernels.protection.rules import Rules


class FastestTree(NamedTuple):
    delay: Floats  # by arc; infinite if it cannot be used
    arrival: Floats  # by node
    up: Ints  # by node: the arc to the parent, or -1


@inline
def _breaks(rules: Rules, failure: int, arc: int) -> bool:
    broken = False
    for at in range(rules.first_failure[arc], rules.first_failure[arc + 1]):
        broken |= rules.failures[at] == failure
    return broken


@kernel
def cut_off_by(
    graph: Graph, rules: Rules, tree: FastestTree, failures: Ints, arcs: Ints, paths: Paths, work_limit: int
) -> tuple[Ints, Floats, int]:
    """Each destination that a failure cuts off, as `failure * nodes + destination`; its least delay then; and the work.

    `failures[i]` breaks the tree's arc `arcs[i]`, and equal failures are adjacent. Past `work_limit` it tries no more.
    """
    nodes = len(tree.up)
    below, marks = np.empty(nodes, np.int64), np.full(nodes, -1, np.int64)
    found, delays, found_count, at, work = np.empty(nodes, np.int64), np.empty(nodes), 0, 0, 0
    while at < len(failures) and work < work_limit:
        failure, count, done = failures[at], 0, 0
        while at < len(failures) and failures[at] == failure:
            below[count] = tail(graph, arcs[at])
            marks[below[count]], count, at = failure, count + 1, at + 1
        while done < count:
            for arc in range(graph.first[below[done]], graph.first[below[done] + 1]):
                child, work = graph.head[arc], work + 3
                if tree.up[child] == graph.twin[arc] and marks[child] != failure:
                    below[count], marks[child], count = child, failure, count + 1
            done += 1
        reset(paths)
        for node in below[:count]:
            for arc in range(graph.first[node], graph.first[node + 1]):
                if marks[graph.head[arc]] != failure and not _breaks(rules, failure, arc):
                    reach(paths, node, tree.arrival[graph.head[arc]] + tree.delay[arc], arc)
        while paths.heap.size[0]:
            node = pop(paths.heap)
            for arc in range(graph.first[node], graph.first[node + 1]):
                if marks[graph.head[arc]] == failure and not _breaks(rules, failure, graph.twin[arc]):
                    reach(paths, graph.head[arc], paths.distance[node] + tree.delay[graph.twin[arc]], arc)
        if found_count + count > len(found):
            found, delays = np.concatenate((found, found)), np.concatenate((delays, delays))
        for node in below[:count]:
            if rules.is_protected[node] and (paths.distance[node] > rules.max_delay or paths.distance[node] == np.inf):
                found[found_count], delays[found_count] = failure * nodes + node, paths.distance[node]
                found_count += 1
    return found[:found_count], delays[:found_count], work
