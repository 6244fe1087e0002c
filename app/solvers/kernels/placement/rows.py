"""The delays between switches and candidate sites: as a table, and as a sorted row of sites for each switch."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.model.arrays import Flags, Floats, FloatTable, Ints
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.paths import new_paths, reach, reset, settle_all
from app.solvers.kernels.jit import kernel

# A site's state in a subproblem.
States = NDArray[np.int8]
CLOSED, FREE, OPEN = -1, 0, 1


class Rows(NamedTuple):
    """The sites that may serve `switch` are those from `first[switch]` up to `first[switch + 1]`, nearest first."""

    first: Ints
    site: NDArray[np.int32]
    delay: Floats


@kernel
def delay_table(graph: Graph, relayed: Floats, starts: Ints, ends: Ints) -> FloatTable:
    """From each of `starts` to each of `ends`. `relayed` has the arcs' delays, infinite out of a non-transit node."""
    table = np.empty((len(starts), len(ends)))
    paths = new_paths(len(graph.first) - 1)
    for row, start in enumerate(starts):
        reach(paths, start, 0.0, -1)
        for arc in range(graph.first[start], graph.first[start + 1]):
            reach(paths, graph.head[arc], graph.delay[arc], arc)
        settle_all(graph, relayed, paths)
        for column, end in enumerate(ends):
            table[row, column] = paths.distance[end]
        reset(paths)
    return table


@kernel
def restrict(rows: Rows, state: States, need: Ints, radius: float) -> Rows:
    """Without the sites that are closed or beyond `radius`. A row ends once it has the open sites that it needs."""
    first = np.zeros(len(rows.first), np.int64)
    site, delay = np.empty(len(rows.site), np.int32), np.empty(len(rows.site))
    size = 0
    for switch in range(len(need)):
        missing = need[switch]
        for at in range(rows.first[switch], rows.first[switch + 1]):
            if missing == 0 or rows.delay[at] > radius:
                break
            own = state[rows.site[at]]
            site[size], delay[size] = rows.site[at], rows.delay[at]
            size += own != CLOSED
            missing -= own == OPEN
        first[switch + 1] = size
    return Rows(first, site[:size], delay[:size])


@kernel
def nearest(rows: Rows, among: Flags, rank: int) -> Floats:
    """By switch: the delay to the `rank`-th nearest of these sites, counted from 1; infinite if it has fewer."""
    delays = np.full(len(rows.first) - 1, np.inf)
    for switch in range(len(delays)):
        found = 0
        for at in range(rows.first[switch], rows.first[switch + 1]):
            found += among[rows.site[at]]
            if found == rank:
                delays[switch] = rows.delay[at]
                break
    return delays


@kernel
def next_delay(rows: Rows, delay: float) -> float:
    """The least delay in the rows that is greater than `delay`."""
    least = np.inf
    for switch in range(len(rows.first) - 1):
        low, high = rows.first[switch], rows.first[switch + 1]
        while low < high:
            middle = (low + high) >> 1
            if rows.delay[middle] > delay:
                least, high = min(least, rows.delay[middle]), middle
            else:
                low = middle + 1
    return least
