"""The layered graph of a set of windowed arcs: one copy of a node for each time at which a window out of it ends.

A terminal may wait from one copy to the next at no cost. Link `w` of the layered graph is windowed arc `w`, so the
graph's size is linear in their number. See Ruthmair and Raidl, "A layered graph model and an adaptive layers framework
to solve delay-constrained minimum tree problems".
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, FloatTable, Ints
from app.solvers.kernels.bounds.dual_ascent import Commodities, is_early, is_waiting_arc
from app.solvers.kernels.bounds.windowed_arcs import WindowedArcs, by_node, first_above, head_window_end
from app.solvers.kernels.core.graph import Graph, Terminals, build_graph, tail
from app.solvers.kernels.core.heap import pop
from app.solvers.kernels.core.paths import Paths, new_paths, reach, reset
from app.solvers.kernels.jit import hot, inline, kernel

# Capacity below this is the rounding error of a floating-point solution.
FLOW_EPSILON = 1e-6


class LayeredGraph(NamedTuple):
    graph: Graph
    commodities: Commodities


@inline
def _copy_at(first: Ints, window_end: Floats, node: int, lateness: float, dead_end: int) -> int:
    copy = first_above(window_end, first[node], first[node + 1], lateness)
    return copy if copy < first[node + 1] else dead_end


@kernel
def build_layered_graph(
    graph: Graph, terminals: Terminals, root: int, windows: WindowedArcs, lateness: FloatTable, big_m: float
) -> LayeredGraph:
    """With no `root` (-1), each centre arc leads to a new root, and costs `big_m` more so that only one is used."""
    count = exits = len(windows.arc)
    exit_nodes, exit_ends = np.empty(2 * count, np.int64), np.empty(2 * count)
    for w in range(count):
        exit_nodes[w], exit_ends[w] = tail(graph, windows.arc[w]), windows.end[w]
        if windows.is_centre[w]:
            exit_nodes[exits], exit_ends[exits] = graph.head[windows.arc[w]], head_window_end(graph, windows, w)
            exits += 1
    first, window_end = by_node(len(graph.first) - 1, exit_nodes[:exits], exit_ends[:exits])
    copies, centre_arcs = len(window_end), exits - count
    root_copy, dead_end = copies + centre_arcs, copies + centre_arcs + 1

    ends, cost = np.empty((count + 2 * centre_arcs + copies, 2), np.int64), np.zeros(count + 2 * centre_arcs + copies)
    links, centre_node = count, copies
    for w in range(count):
        arc = windows.arc[w]
        exit_copy = _copy_at(first, window_end, exit_nodes[w], np.nextafter(exit_ends[w], -np.inf), dead_end)
        if windows.is_centre[w]:
            head_end = np.nextafter(head_window_end(graph, windows, w), -np.inf)
            ends[w, 0], ends[w, 1], cost[w] = centre_node, root_copy, graph.cost[arc] + big_m
            ends[links, 0], ends[links + 1, 0] = (
                exit_copy,
                _copy_at(first, window_end, graph.head[arc], head_end, dead_end),
            )
            ends[links, 1] = ends[links + 1, 1] = centre_node
            links, centre_node = links + 2, centre_node + 1
        else:
            arrival_copy = _copy_at(first, window_end, graph.head[arc], windows.start[w] + graph.delay[arc], dead_end)
            ends[w, 0], ends[w, 1], cost[w] = (
                exit_copy,
                root_copy if graph.head[arc] == root else arrival_copy,
                graph.cost[arc],
            )
    original = np.full(dead_end + 1, -1, np.int64)
    for node in range(len(first) - 1):
        for copy in range(first[node], first[node + 1]):
            original[copy] = node
            if copy > first[node]:
                ends[links, 0], ends[links, 1] = copy - 1, copy
                links += 1
    layered = build_graph(dead_end + 1, ends[:links], cost[:links], cost[:links])
    for arc in layered.arc_of:
        layered.cost[layered.twin[arc]] = np.inf
    entries = np.empty(len(terminals.nodes), np.int64)
    for k in range(len(entries)):
        terminal = terminals.nodes[k]
        entries[k] = (
            root_copy
            if terminal == root
            else _copy_at(first, window_end, terminal, -terminals.delay_budget[terminal], dead_end)
        )
    return LayeredGraph(layered, Commodities(root_copy, entries, lateness, original, window_end))


@hot
def _shortest_path(layers: LayeredGraph, k: int, weight: Floats, residual: Floats, paths: Paths, path: Ints) -> int:
    """Terminal `k`'s lightest path to the root over residual arcs, from the root down. Returns its length."""
    graph, commodities = layers
    reset(paths)
    reach(paths, commodities.terminals[k], 0.0, -1)
    while paths.heap.size[0]:
        copy = pop(paths.heap)
        if copy == commodities.root:
            length = 0
            while paths.via[copy] >= 0:
                path[length] = paths.via[copy]
                copy = tail(graph, path[length])
                length += 1
            return length
        early = is_early(commodities, k, copy)
        for arc in range(graph.first[copy], graph.first[copy + 1]):
            if residual[arc] > FLOW_EPSILON and (not early or is_waiting_arc(commodities, copy, graph.head[arc])):
                reach(paths, graph.head[arc], paths.distance[copy] + weight[arc], arc)
    return 0


@hot
def _record_lateness(
    graph: Graph,
    layers: LayeredGraph,
    windows: WindowedArcs,
    path: Ints,
    start: float,
    only_late: bool,
    actual_lateness: Floats,
) -> None:
    """Raises `actual_lateness`, by windowed arc, to the real lateness along `path`; with `only_late`, only if it misses
    a window.
    """
    layered, commodities = layers
    for recording in range(2):
        lateness, late = start, not only_late
        for i in range(len(path) - 1, -1, -1):
            copy, link = tail(layered, path[i]), layered.link[path[i]]
            if link >= len(windows.arc):
                late |= commodities.original[layered.head[path[i]]] < 0 and lateness >= commodities.window_end[copy]
                continue
            if windows.is_centre[link]:
                # The tail's side sets how late the other side may be, so it is timed even when it is early enough.
                if commodities.original[tail(layered, path[i + 1])] == tail(graph, windows.arc[link]):
                    actual_lateness[link] = max(actual_lateness[link], lateness)
                continue
            late |= lateness >= windows.end[link]
            if recording:
                actual_lateness[link] = max(actual_lateness[link], lateness)
            lateness += graph.delay[windows.arc[link]]
        if not late:
            return


@kernel
def trace_paths(
    graph: Graph,
    terminals: Terminals,
    layers: LayeredGraph,
    windows: WindowedArcs,
    capacity: Floats,
    weight: Floats,
    only_late: bool,
) -> tuple[Floats, Floats]:
    """Sends a unit from each terminal through `capacity`, by arc of the layers, on a few paths light in `weight`.

    Returns, by windowed arc, the greatest real lateness met there (or minus infinity), and the greatest flow.
    """
    nodes = len(layers.graph.first) - 1
    paths, path, link_of = new_paths(nodes), np.empty(nodes, np.int64), layers.graph.link
    actual_lateness, flow, residual = np.full(len(windows.arc), -np.inf), np.zeros(len(windows.arc)), capacity.copy()
    used = np.empty(8 * nodes, np.int64)
    for k in range(len(terminals.nodes)):
        left, touched = 1.0, 0
        for _ in range(8):
            length = _shortest_path(layers, k, weight, residual, paths, path) if left > 0.02 else 0
            if length == 0:
                break
            _record_lateness(
                graph,
                layers,
                windows,
                path[:length],
                -terminals.delay_budget[terminals.nodes[k]],
                only_late,
                actual_lateness,
            )
            sent = left
            for i in range(length):
                sent = min(sent, residual[path[i]])
            left -= sent
            for i in range(length):
                residual[path[i]] -= sent
                used[touched] = path[i]
                touched += 1
                if link_of[path[i]] < len(flow):
                    flow[link_of[path[i]]] = max(flow[link_of[path[i]]], sent)
        for i in range(touched):
            residual[used[i]] = capacity[used[i]]
    return actual_lateness, flow
