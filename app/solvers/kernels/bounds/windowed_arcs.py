"""Arcs with time windows: the variables of the relaxation that proves bounds under a delay limit.

Look at a tree from its root, or from the link in its middle. A node's lateness is the most by which the delay down to
a terminal exceeds that terminal's allowance. It grows by each arc's delay on the way up, and must end at 0 or less.
A passage is an arc used at a lateness in `[opens, closes)`. It is taken to arrive at `opens + delay`, which is never
later than the truth, so the model is a relaxation. Splitting a passage makes it tighter, with no rounding of delays.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints
from app.solvers.kernels.core.centre import Middles
from app.solvers.kernels.core.graph import Graph, tail
from app.solvers.kernels.core.heap import ascending
from app.solvers.kernels.jit import inline, kernel


class Passages(NamedTuple):
    """In order of arc. A middle passage makes its link the tree's middle.

    Its window holds the lateness of the tail's side, or any greater value that still leaves the head's side room.
    """

    arc: Ints
    opens: Floats
    closes: Floats
    is_middle: Flags


def select(passages: Passages, chosen: Flags | Ints) -> Passages:
    return Passages(passages.arc[chosen], passages.opens[chosen], passages.closes[chosen], passages.is_middle[chosen])


@inline
def far_side_closes(graph: Graph, passages: Passages, p: int) -> float:
    """The lateness that the head's side of a middle passage must stay under."""
    return float(np.nextafter(min(0.0, -graph.delay[passages.arc[p]] - passages.opens[p]), np.inf))


@kernel
def first_passages(graph: Graph, root: int, least_lateness: Floats, from_root: Floats, middles: Middles) -> Passages:
    """One passage for each arc that some terminal can use in time, and one for each of the `middles`."""
    size = len(graph.head) + len(middles.arcs)
    middle_of = np.full(len(graph.head), -1, np.int64)
    for i in range(len(middles.arcs)):
        middle_of[middles.arcs[i]] = i
    arcs, opens, closes, kinds = np.empty(size, np.int64), np.empty(size), np.empty(size), np.empty(size, np.bool_)
    count = 0
    for arc in range(len(graph.head)):
        node, head, delay, i = tail(graph, arc), graph.head[arc], graph.delay[arc], middle_of[arc]
        for kind in range(1 + (i >= 0)):
            earliest, latest = least_lateness[node], -delay - from_root[head]
            if kind:
                earliest = max(earliest, -middles.furthest[i])
                latest = min(-middles.nearest[i], -delay - least_lateness[head])
            arcs[count], opens[count], closes[count], kinds[count] = (
                arc,
                earliest,
                np.nextafter(latest, np.inf),
                kind == 1,
            )
            count += node != root and earliest <= latest
    return Passages(arcs[:count], opens[:count], closes[:count], kinds[:count])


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
def split(graph: Graph, passages: Passages, nodes: Ints, lateness: Floats) -> tuple[Passages, Ints]:
    """Splits the passages out of each of `nodes` at its `lateness`. Also returns each new passage's old one."""
    first, values = by_node(len(graph.first) - 1, nodes, lateness)
    size = len(passages.arc)
    for p in range(len(passages.arc)):
        node = tail(graph, passages.arc[p])
        low = first_above(values, first[node], first[node + 1], passages.opens[p])
        size += first_above(values, low, first[node + 1], passages.closes[p]) - low
    arcs, opens, closes, kinds = np.empty(size, np.int64), np.empty(size), np.empty(size), np.empty(size, np.bool_)
    origin, count = np.empty(size, np.int64), 0
    for p in range(len(passages.arc)):
        node, begin = tail(graph, passages.arc[p]), passages.opens[p]
        at = first_above(values, first[node], first[node + 1], begin)
        while begin < passages.closes[p]:
            end = min(values[at], passages.closes[p]) if at < first[node + 1] else passages.closes[p]
            arcs[count], opens[count], closes[count] = passages.arc[p], begin, end
            kinds[count], origin[count] = passages.is_middle[p], p
            begin, at, count = end, at + 1, count + 1
    return Passages(arcs[:count], opens[:count], closes[:count], kinds[:count]), origin[:count]


@kernel
def serves_everyone(graph: Graph, passages: Passages, lateness: FloatTable) -> Flags:
    """False for each middle passage that one of these terminals cannot reach in time on either side."""
    serves = np.ones(len(passages.arc), np.bool_)
    for p in range(len(passages.arc)):
        if passages.is_middle[p]:
            near, far = tail(graph, passages.arc[p]), graph.head[passages.arc[p]]
            far_closes = far_side_closes(graph, passages, p)
            for k in range(len(lateness)):
                serves[p] &= lateness[k, near] < passages.closes[p] or lateness[k, far] < far_closes
    return serves
