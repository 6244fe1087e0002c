"""Directed cuts, stored in a form that stays valid when the layered graph is refined.

A cut gives some nodes a threshold of lateness. Its terminal starts at or above its own threshold and the root has none,
so on its way to the root the terminal must take a windowed arc from at or above a threshold to below one. Turning a cut
into a row of the linear program takes time linear in the windowed arcs at its nodes.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, Ints
from app.solvers.kernels.bounds.dual_ascent import Commodities, CutSets
from app.solvers.kernels.bounds.windowed_arcs import WindowedArcs, head_window_end, offsets
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.jit import hot, kernel


class Cuts(NamedTuple):
    first: Ints
    nodes: Ints
    thresholds: Floats


class Rows(NamedTuple):
    """The windowed arcs that cross each cut."""

    first: Ints
    windows: Ints


@kernel
def cuts_of(commodities: Commodities, cut_sets: CutSets, node_count: int) -> Cuts:
    sets, size = cut_sets.used[1], 0
    original, window_end, lateness, copies = (
        commodities.original,
        commodities.window_end,
        commodities.lateness,
        cut_sets.nodes,
    )
    for i in range(sets):
        size += min(cut_sets.ends[i] - cut_sets.begins[i], node_count)
    first, nodes, thresholds = np.zeros(sets + 1, np.int64), np.empty(size, np.int64), np.empty(size)
    place, count = np.full(node_count, -1, np.int64), 0
    for i in range(sets):
        for at in range(cut_sets.begins[i], cut_sets.ends[i]):
            copy = copies[at]
            node = original[copy]
            if node < 0:
                continue
            threshold = window_end[copy - 1] if copy and original[copy - 1] == node else -np.inf
            if len(lateness):
                threshold = max(threshold, lateness[cut_sets.owners[i], node])
            if place[node] < first[i]:
                place[node], nodes[count], thresholds[count] = count, node, threshold
                count += 1
            thresholds[place[node]] = min(thresholds[place[node]], threshold)
        first[i + 1] = count
    return Cuts(first, nodes[:count], thresholds[:count])


@kernel
def gather(cuts: Cuts, chosen: Ints, more: Cuts, more_chosen: Ints) -> Cuts:
    """The `chosen` of `cuts`, then the `more_chosen` of `more`."""
    first = np.zeros(len(chosen) + len(more_chosen) + 1, np.int64)
    size = len(cuts.nodes) + len(more.nodes)
    nodes, thresholds, count, row = np.empty(size, np.int64), np.empty(size), 0, 0
    for source, picks in ((cuts, chosen), (more, more_chosen)):
        old_first, old_nodes, old_thresholds = source
        for i in picks:
            for at in range(old_first[i], old_first[i + 1]):
                nodes[count], thresholds[count] = old_nodes[at], old_thresholds[at]
                count += 1
            row += 1
            first[row] = count
    return Cuts(first, nodes[:count].copy(), thresholds[:count].copy())


@hot
def _crossing(graph: Graph, windows: WindowedArcs, first: Ints, inside: Ints, threshold: Floats, out: Ints) -> int:
    count = 0
    for node in inside:
        for arc in range(graph.first[node], graph.first[node + 1]):
            beyond, delay = threshold[graph.head[arc]], graph.delay[arc]
            for w in range(first[arc], first[arc + 1]):
                leaves = windows.is_centre[w] or max(windows.start[w], threshold[node]) + delay < beyond
                out[count] = w
                count += leaves and windows.end[w] > threshold[node]
            for w in range(first[graph.twin[arc]], first[graph.twin[arc] + 1]):
                if windows.is_centre[w] and windows.end[w] <= beyond:
                    out[count] = w
                    count += head_window_end(graph, windows, w) > threshold[node]
    return count


@kernel
def rows_of(graph: Graph, windows: WindowedArcs, cuts: Cuts) -> Rows:
    first_window = offsets(windows.arc, len(graph.head))
    threshold, first = np.full(len(graph.first) - 1, np.inf), np.zeros(len(cuts.first), np.int64)
    cut_first, nodes, thresholds = cuts
    entries = np.empty(4 * len(windows.arc) + 1, np.int64)
    for i in range(len(first) - 1):
        if first[i] + len(windows.arc) >= len(entries):
            longer = np.empty(2 * len(entries), np.int64)
            for at in range(first[i]):
                longer[at] = entries[at]
            entries = longer
        for at in range(cut_first[i], cut_first[i + 1]):
            threshold[nodes[at]] = thresholds[at]
        inside = nodes[cut_first[i] : cut_first[i + 1]]
        first[i + 1] = first[i] + _crossing(graph, windows, first_window, inside, threshold, entries[first[i] :])
        for node in inside:
            threshold[node] = np.inf
    return Rows(first, entries[: first[-1]])


@kernel
def row_sums(rows: Rows, values: Floats) -> Floats:
    first, windows = rows
    sums = np.zeros(len(first) - 1)
    for i in range(len(sums)):
        for at in range(first[i], first[i + 1]):
            sums[i] += values[windows[at]]
    return sums
