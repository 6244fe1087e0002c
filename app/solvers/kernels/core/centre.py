"""Where the centre of a tree can lie: the absolute 1-centre, and every link with a feasible centre.

A tree meets its bounds exactly when some point of it, on a node or inside a link, is within every terminal's delay
budget. Given the distances from k terminals, the best point takes O(m k log k) time. See Hassin and Tamir, "On the
minimum diameter spanning tree problem".

`lateness[j, node]` is the delay from the j-th terminal considered, less its delay budget.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, FloatTable, Ints
from app.solvers.kernels.core.graph import Graph, tail
from app.solvers.kernels.core.heap import new_heap, pop, push
from app.solvers.kernels.jit import kernel


class CentreArcs(NamedTuple):
    """The centre may lie on `arcs[i]`, from `nearest[i]` to `furthest[i]` past its tail."""

    arcs: Ints
    nearest: Floats
    furthest: Floats


@kernel
def absolute_centre(graph: Graph, lateness: FloatTable) -> tuple[int, float, float]:
    """The arc and the offset on it at which the greatest lateness is least, and that lateness (Hassin and Tamir)."""
    count = len(lateness)
    heap = new_heap(count)
    best_arc, best_offset, best = -1, 0.0, np.inf
    for arc in graph.arc_of:
        one, other, delay = tail(graph, arc), graph.head[arc], graph.delay[arc]
        lower_bound = -np.inf
        for j in range(count):
            lower_bound = max(lower_bound, min(lateness[j, one], lateness[j, other]))
        if lower_bound >= best:
            continue
        for j in range(count):
            push(heap, j, -lateness[j, one])
        # Terminals move to the far side one by one, the latest first.
        far = -np.inf
        for _ in range(count):
            j = pop(heap)
            near = lateness[j, one]
            offset = min(max((far + delay - near) / 2, 0.0), delay)
            worst = max(near + offset, far + (delay - offset))
            if worst < best:
                best_arc, best_offset, best = arc, offset, worst
            far = max(far, lateness[j, other])
        if far < best:
            best_arc, best_offset, best = arc, delay, far
    return best_arc, best_offset, best


@kernel
def find_centre_arcs(graph: Graph, lateness: FloatTable) -> CentreArcs:
    """Every link with a point at which none of these terminals is late."""
    arcs, span = np.empty(len(graph.arc_of), np.int64), np.empty((2, len(graph.arc_of)))
    count = 0
    for arc in graph.arc_of:
        one, other, delay = tail(graph, arc), graph.head[arc], graph.delay[arc]
        for side in range(2):
            offset, moved = 0.0, True
            while moved and offset <= delay:
                moved = False
                for j in range(len(lateness)):
                    if lateness[j, one] + offset > 0 and lateness[j, other] + delay > offset:
                        offset, moved = lateness[j, other] + delay, True
            span[side, count] = offset
            one, other = other, one
        if min(span[0, count], span[1, count]) <= delay:
            arcs[count] = arc
            span[0, count] = min(span[0, count], delay)
            span[1, count] = max(delay - span[1, count], span[0, count])
            count += 1
    return CentreArcs(arcs[:count], span[0, :count], span[1, :count])
