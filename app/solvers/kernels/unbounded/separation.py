"""Separation of violated directed cuts for many terminals, by flows that stay near each terminal.

A terminal that has had its turn is a sink for the others, as in Hao and Orlin, "A faster algorithm for finding the
minimum cut in a directed graph". If each can send a unit to the sinks before it, each can send one to the root.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.kernels.core.graph import Graph, tail
from app.solvers.kernels.jit import hot, kernel

_EPSILON, _VIOLATION = 1e-9, 1e-3
_WIDE, _NARROW = 0.05, 2e-4


class Flow(NamedTuple):
    residual: Floats
    is_sink: Flags
    queue: Ints  # the nodes that the last search reached
    via: Ints
    mark: Ints  # by node; the last cell is the clock
    work: Ints  # one cell


@hot
def _send(graph: Graph, flow: Flow, source: int, sink: int, wanted: float) -> float:
    """Sends up to `wanted` along the last search's path, and returns how much."""
    sent, node, steps = wanted, sink, 0
    while node != source and sent > 0:
        sent, node, steps = min(sent, flow.residual[flow.via[node]]), tail(graph, flow.via[node]), steps + 1
    flow.work[0] += steps
    while sink != source and sent > 0:
        flow.residual[flow.via[sink]] -= sent
        flow.residual[graph.twin[flow.via[sink]]] += sent
        sink = tail(graph, flow.via[sink])
    return sent


@hot
def _augment(graph: Graph, flow: Flow, source: int, wanted: float) -> int:
    """Sends `wanted` to the sinks. Returns 0, or if a cut is too small, the count of nodes on this side of it.

    A first-order method leaves tiny values on many arcs. So wide paths go first (capacity scaling), and a search that
    has met a sink goes on for as long again, to meet more.
    """
    residual, is_sink, queue, via, mark, work = flow
    least, unlimited = _WIDE * wanted, 2 * len(queue)
    while True:
        least = least if least > _NARROW else _EPSILON
        mark[-1] += 1
        queue[0], mark[source], done, count, end = source, mark[-1], 0, 1, unlimited
        while done < min(count, end) and wanted > 0:
            for arc in range(graph.first[queue[done]], graph.first[queue[done] + 1]):
                head = graph.head[arc]
                if residual[arc] > least and mark[head] != mark[-1]:
                    via[head] = arc
                    if is_sink[head]:
                        wanted, end = wanted - _send(graph, flow, source, head, wanted), min(end, 2 * count)
                    else:
                        queue[count], mark[head], count = head, mark[-1], count + 1
            done += 1
        work[0] += done * len(residual) // len(is_sink)
        if wanted <= 0:
            return 0
        if end == unlimited:
            if least == _EPSILON:
                return count
            least /= 10


@kernel
def violated_cuts(graph: Graph, terminals: Ints, capacity: Floats, room: int) -> tuple[Ints, Ints, int]:
    """Cuts with less than a unit of `capacity`, as the start of each in a list of at most `room` arcs, and that list.

    The first terminal is the root. Each other gives at most one cut. Arcs of infinite cost are left out.
    It also returns the work done, and gives up when that is out of proportion to `room`.
    """
    nodes = len(graph.first) - 1
    cells = np.zeros((4, nodes + 1), np.int64)
    flow = Flow(np.empty(len(capacity)), np.zeros(nodes, np.bool_), cells[0], cells[1], cells[2], cells[3])
    first, arcs, cuts = np.zeros(len(terminals) + 1, np.int64), np.empty(room + len(capacity), np.int64), 0
    flow.is_sink[terminals[0]] = True
    for terminal in terminals[1:]:
        if flow.work[0] > 20 * room or first[cuts] >= room:
            break
        flow.work[0] += len(capacity) // 16
        for arc in range(len(capacity)):
            flow.residual[arc] = capacity[arc]
        count, end = _augment(graph, flow, terminal, 1 - _VIOLATION), first[cuts]
        for node in flow.queue[:count]:
            for arc in range(graph.first[node], graph.first[node + 1]):
                if flow.mark[graph.head[arc]] != flow.mark[-1] and graph.cost[arc] < np.inf:
                    arcs[end], end = arc, end + 1
        if count:
            first[cuts + 1], cuts = end, cuts + 1
        flow.is_sink[terminal] = True
    return first[: cuts + 1], arcs[: first[cuts]], flow.work[0]


@kernel
def replay_cuts(graph: Graph, nodes: Ints, begins: Ints, ends: Ints, room: int) -> tuple[Floats, Floats, Ints, Ints]:
    """Raises the dual of each node set's cut in turn, as far as it goes.

    Returns the duals, the reduced costs, and as `violated_cuts` the first cuts that fit.
    """
    duals, reduced, inside = np.empty(len(begins)), graph.cost.copy(), np.full(len(graph.first), -1, np.int64)
    first, arcs = np.zeros(len(begins) + 1, np.int64), np.empty(room + len(reduced), np.int64)
    crossing, count, listed, done = np.empty(len(reduced), np.int64), 0, 0, 0
    for cut in range(len(begins)):
        begin = begins[cut]
        if cut == 0 or begin != begins[cut - 1]:  # otherwise the set grows from the last
            count, done = 0, begin
        for node in nodes[done : ends[cut]]:
            inside[node] = begin
            for arc in range(graph.first[node], graph.first[node + 1]):
                crossing[count], count = arc, count + 1
        done, kept, dual = ends[cut], 0, np.inf
        for arc in crossing[:count]:
            if inside[graph.head[arc]] != begin:
                crossing[kept], kept, dual = arc, kept + 1, min(dual, reduced[arc])
        count, duals[cut] = kept, dual
        for i in range(count):
            reduced[crossing[i]] -= dual
            arcs[first[listed] + i] = crossing[i]
        if first[listed] + count < room:
            first[listed + 1], listed = first[listed] + count, listed + 1
    return duals, reduced, first[: listed + 1], arcs[: first[listed]]


@kernel
def sparse_rows(graph: Graph, first: Ints, arcs: Ints) -> tuple[Ints, Ints, Floats]:
    """The cuts' rows, as starts, columns and entries. After the arcs, each node has a column for the sum of its arcs.

    Where most of a node's arcs are in a cut, the row has that sum less the other arcs. A node's arcs must be together.
    """
    starts, columns, entries = np.zeros(len(first), np.int64), np.empty(len(arcs), np.int64), np.empty(len(arcs))
    degree, count = np.zeros(len(graph.first), np.int64), 0
    for arc in range(len(graph.head)):
        degree[tail(graph, arc)] += graph.cost[arc] < np.inf
    for cut in range(len(first) - 1):
        at = end = first[cut]
        while at < first[cut + 1]:
            node = tail(graph, arcs[at])
            while end < first[cut + 1] and graph.first[node] <= arcs[end] < graph.first[node + 1]:
                end += 1
            if degree[node] + 1 < 2 * (end - at):
                columns[count], entries[count], count = len(graph.head) + node, 1.0, count + 1
                for arc in range(graph.first[node], graph.first[node + 1]):
                    if at < end and arcs[at] == arc:
                        at += 1
                    elif graph.cost[arc] < np.inf:
                        columns[count], entries[count], count = arc, -1.0, count + 1
            for arc in arcs[at:end]:
                columns[count], entries[count], count = arc, 1.0, count + 1
            at = end
        starts[cut + 1] = count
    return starts, columns[:count], entries[:count]
