"""Time-windowed arcs: the variables of the relaxation that proves lower bounds under a delay bound.

Root a tree at its source, or at the link that holds its centre. A node's lateness is the most by which the delay down
to a terminal exceeds that terminal's delay budget. It grows by each arc's delay on the way up, and must end at 0 or
less.

A windowed arc is an arc used at a lateness in `[start, end)`. It is taken to arrive at `start + delay`, which is never
later than the real arrival, so the model is a relaxation. Splitting a window tightens it, with no rounding of delays.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints
from app.solvers.kernels.core.centre import CentreArcs
from app.solvers.kernels.core.graph import Graph, tail
from app.solvers.kernels.core.heap import ascending
from app.solvers.kernels.jit import inline, kernel


class WindowedArcs(NamedTuple):
    """In order of arc. Choosing a centre arc puts the tree's centre on its link.

    A centre arc's window holds the lateness of the tail's side, or any greater value that the head's side still allows.
    """

    arc: Ints
    start: Floats
    end: Floats
    is_centre: Flags


def select(windows: WindowedArcs, chosen: Flags | Ints) -> WindowedArcs:
    return WindowedArcs(windows.arc[chosen], windows.start[chosen], windows.end[chosen], windows.is_centre[chosen])


@inline
def head_window_end(graph: Graph, windows: WindowedArcs, w: int) -> float:
    """The lateness that the head's side of a centre arc must stay under."""
    return float(np.nextafter(min(0.0, -graph.delay[windows.arc[w]] - windows.start[w]), np.inf))


@kernel
def initial_windows(
    graph: Graph, root: int, least_lateness: Floats, from_root: Floats, centre_arcs: CentreArcs
) -> WindowedArcs:
    """One windowed arc for each arc that some terminal can use in time, and one for each of the `centre_arcs`."""
    size = len(graph.head) + len(centre_arcs.arcs)
    centre_of = np.full(len(graph.head), -1, np.int64)
    for i in range(len(centre_arcs.arcs)):
        centre_of[centre_arcs.arcs[i]] = i
    arcs, window_start, window_end, kinds = (
        np.empty(size, np.int64),
        np.empty(size),
        np.empty(size),
        np.empty(size, np.bool_),
    )
    count = 0
    for arc in range(len(graph.head)):
        node, head, delay, i = tail(graph, arc), graph.head[arc], graph.delay[arc], centre_of[arc]
        for kind in range(1 + (i >= 0)):
            earliest, latest = least_lateness[node], -delay - from_root[head]
            if kind:
                earliest = max(earliest, -centre_arcs.furthest[i])
                latest = min(-centre_arcs.nearest[i], -delay - least_lateness[head])
            arcs[count], window_start[count], window_end[count], kinds[count] = (
                arc,
                earliest,
                np.nextafter(latest, np.inf),
                kind == 1,
            )
            count += node != root and earliest <= latest
    return WindowedArcs(arcs[:count], window_start[:count], window_end[:count], kinds[:count])


@kernel
def offsets(keys: Ints, count: int) -> Ints:
    """Where each of `count` keys would begin if `keys` were sorted, and where the last would end."""
    first = np.zeros(count + 1, np.int64)
    for key in keys:
        first[key + 1] += 1
    for key in range(count):
        first[key + 1] += first[key]
    return first


@kernel
def by_node(node_count: int, nodes: Ints, values: Floats) -> tuple[Ints, Floats]:
    """Each node's distinct values in rising order, with the offsets at which each node's run begins."""
    start, grouped = offsets(nodes, node_count), np.empty(len(values))
    filled = start.copy()
    for i in ascending(values):
        grouped[filled[nodes[i]]] = values[i]
        filled[nodes[i]] += 1
    first, count = np.zeros(node_count + 1, np.int64), 0
    for node in range(node_count):
        for i in range(start[node], start[node + 1]):
            if count == first[node] or grouped[i] > grouped[count - 1]:
                grouped[count] = grouped[i]
                count += 1
        first[node + 1] = count
    return first, grouped[:count]


@inline
def first_above(values: Floats, low: int, high: int, value: float) -> int:
    """The first position in the sorted `values[low:high]` that holds more than `value`, or `high`."""
    while low < high:
        middle = (low + high) >> 1
        if values[middle] > value:
            high = middle
        else:
            low = middle + 1
    return low


@kernel
def split(graph: Graph, windows: WindowedArcs, nodes: Ints, lateness: Floats) -> tuple[WindowedArcs, Ints]:
    """Splits the windowed arcs out of each of `nodes` at its `lateness`. Also returns the old position of each."""
    first, values = by_node(len(graph.first) - 1, nodes, lateness)
    size = len(windows.arc)
    for w in range(len(windows.arc)):
        node = tail(graph, windows.arc[w])
        low = first_above(values, first[node], first[node + 1], windows.start[w])
        size += first_above(values, low, first[node + 1], windows.end[w]) - low
    arcs, window_start, window_end, kinds = (
        np.empty(size, np.int64),
        np.empty(size),
        np.empty(size),
        np.empty(size, np.bool_),
    )
    origin, count = np.empty(size, np.int64), 0
    for w in range(len(windows.arc)):
        node, begin = tail(graph, windows.arc[w]), windows.start[w]
        at = first_above(values, first[node], first[node + 1], begin)
        while begin < windows.end[w]:
            end = min(values[at], windows.end[w]) if at < first[node + 1] else windows.end[w]
            arcs[count], window_start[count], window_end[count] = windows.arc[w], begin, end
            kinds[count], origin[count] = windows.is_centre[w], w
            begin, at, count = end, at + 1, count + 1
    return WindowedArcs(arcs[:count], window_start[:count], window_end[:count], kinds[:count]), origin[:count]


@kernel
def reachable_by_all(graph: Graph, windows: WindowedArcs, lateness: FloatTable) -> Flags:
    """False for each centre arc that one of these terminals cannot reach in time on either side."""
    reachable = np.ones(len(windows.arc), np.bool_)
    for w in range(len(windows.arc)):
        if windows.is_centre[w]:
            near, far = tail(graph, windows.arc[w]), graph.head[windows.arc[w]]
            head_end = head_window_end(graph, windows, w)
            for k in range(len(lateness)):
                reachable[w] &= lateness[k, near] < windows.end[w] or lateness[k, far] < head_end
    return reachable
