"""The layered graph of a set of passages: one copy of a node for each time at which a passage out of it closes.

A terminal may wait from one copy to the next for nothing. Link `p` of the layered graph is passage `p`.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, FloatTable, Ints
from app.solvers.kernels.bounds.dual_ascent import Demand, is_early, is_wait
from app.solvers.kernels.bounds.windowed_arcs import Passages, by_node, far_side_closes, first_above
from app.solvers.kernels.core.graph import Graph, Terminals, build_graph, tail
from app.solvers.kernels.core.heap import pop
from app.solvers.kernels.core.paths import Paths, new_paths, reach, reset
from app.solvers.kernels.jit import hot, inline, kernel

# Capacity below this is the dust of a floating-point solution.
DUST = 1e-6


class Layers(NamedTuple):
    graph: Graph
    demand: Demand


@inline
def _copy_at(first: Ints, closes: Floats, node: int, lateness: float, nowhere: int) -> int:
    copy = first_above(closes, first[node], first[node + 1], lateness)
    return copy if copy < first[node + 1] else nowhere


@kernel
def build_layers(
    graph: Graph, group: Terminals, root: int, passages: Passages, lateness: FloatTable, toll: float
) -> Layers:
    """With no `root` (-1), each middle passage leads to a new root, and costs `toll` more so that only one is used."""
    count = doors = len(passages.arc)
    door_nodes, door_closes = np.empty(2 * count, np.int64), np.empty(2 * count)
    for p in range(count):
        door_nodes[p], door_closes[p] = tail(graph, passages.arc[p]), passages.closes[p]
        if passages.is_middle[p]:
            door_nodes[doors], door_closes[doors] = graph.head[passages.arc[p]], far_side_closes(graph, passages, p)
            doors += 1
    first, closes = by_node(len(graph.first) - 1, door_nodes[:doors], door_closes[:doors])
    copies, middles = len(closes), doors - count
    top, nowhere = copies + middles, copies + middles + 1

    ends, cost = np.empty((count + 2 * middles + copies, 2), np.int64), np.zeros(count + 2 * middles + copies)
    links, middle = count, copies
    for p in range(count):
        arc = passages.arc[p]
        door = _copy_at(first, closes, door_nodes[p], np.nextafter(door_closes[p], -np.inf), nowhere)
        if passages.is_middle[p]:
            far_closes = np.nextafter(far_side_closes(graph, passages, p), -np.inf)
            ends[p, 0], ends[p, 1], cost[p] = middle, top, graph.cost[arc] + toll
            ends[links, 0], ends[links + 1, 0] = door, _copy_at(first, closes, graph.head[arc], far_closes, nowhere)
            ends[links, 1] = ends[links + 1, 1] = middle
            links, middle = links + 2, middle + 1
        else:
            landing = _copy_at(first, closes, graph.head[arc], passages.opens[p] + graph.delay[arc], nowhere)
            ends[p, 0], ends[p, 1], cost[p] = door, top if graph.head[arc] == root else landing, graph.cost[arc]
    original = np.full(nowhere + 1, -1, np.int64)
    for node in range(len(first) - 1):
        for copy in range(first[node], first[node + 1]):
            original[copy] = node
            if copy > first[node]:
                ends[links, 0], ends[links, 1] = copy - 1, copy
                links += 1
    layered = build_graph(nowhere + 1, ends[:links], cost[:links], cost[:links])
    for arc in layered.arc_of:
        layered.cost[layered.twin[arc]] = np.inf
    entries = np.empty(len(group.terminals), np.int64)
    for k in range(len(entries)):
        terminal = group.terminals[k]
        entries[k] = top if terminal == root else _copy_at(first, closes, terminal, -group.allowance[terminal], nowhere)
    return Layers(layered, Demand(top, entries, lateness, original, closes))


@hot
def _lightest_way(layers: Layers, k: int, weight: Floats, room: Floats, paths: Paths, way: Ints) -> int:
    """Terminal `k`'s lightest path to the root over arcs with room, from the root down. Returns its length."""
    graph, demand = layers
    reset(paths)
    reach(paths, demand.terminals[k], 0.0, -1)
    while paths.heap.size[0]:
        copy = pop(paths.heap)
        if copy == demand.root:
            length = 0
            while paths.via[copy] >= 0:
                way[length] = paths.via[copy]
                copy = tail(graph, way[length])
                length += 1
            return length
        early = is_early(demand, k, copy)
        for arc in range(graph.first[copy], graph.first[copy + 1]):
            if room[arc] > DUST and (not early or is_wait(demand, copy, graph.head[arc])):
                reach(paths, graph.head[arc], paths.distance[copy] + weight[arc], arc)
    return 0


@hot
def _time_way(
    graph: Graph, layers: Layers, passages: Passages, way: Ints, start: float, only_late: bool, truth: Floats
) -> None:
    """Raises `truth`, by passage, to the real lateness along `way`; with `only_late`, only if it misses a window."""
    layered, demand = layers
    for recording in range(2):
        lateness, late = start, not only_late
        for i in range(len(way) - 1, -1, -1):
            copy, link = tail(layered, way[i]), layered.link[way[i]]
            if link >= len(passages.arc):
                late |= demand.original[layered.head[way[i]]] < 0 and lateness >= demand.closes[copy]
                continue
            if passages.is_middle[link]:
                # The tail's side sets how late the other side may be, so it is timed even when it is early enough.
                if demand.original[tail(layered, way[i + 1])] == tail(graph, passages.arc[link]):
                    truth[link] = max(truth[link], lateness)
                continue
            late |= lateness >= passages.closes[link]
            if recording:
                truth[link] = max(truth[link], lateness)
            lateness += graph.delay[passages.arc[link]]
        if not late:
            return


@kernel
def true_lateness(
    graph: Graph,
    group: Terminals,
    layers: Layers,
    passages: Passages,
    capacity: Floats,
    weight: Floats,
    only_late: bool,
) -> tuple[Floats, Floats]:
    """Sends a unit from each terminal through `capacity`, by arc of the layers, on a few paths light in `weight`.

    Returns, by passage, the greatest real lateness met there (or minus infinity), and the greatest flow.
    """
    nodes = len(layers.graph.first) - 1
    paths, way, link_of = new_paths(nodes), np.empty(nodes, np.int64), layers.graph.link
    truth, flow, room = np.full(len(passages.arc), -np.inf), np.zeros(len(passages.arc)), capacity.copy()
    used = np.empty(8 * nodes, np.int64)
    for k in range(len(group.terminals)):
        left, touched = 1.0, 0
        for _ in range(8):
            length = _lightest_way(layers, k, weight, room, paths, way) if left > 0.02 else 0
            if length == 0:
                break
            _time_way(graph, layers, passages, way[:length], -group.allowance[group.terminals[k]], only_late, truth)
            sent = left
            for i in range(length):
                sent = min(sent, room[way[i]])
            left -= sent
            for i in range(length):
                room[way[i]] -= sent
                used[touched] = way[i]
                touched += 1
                if link_of[way[i]] < len(flow):
                    flow[link_of[way[i]]] = max(flow[link_of[way[i]]], sent)
        for i in range(touched):
            room[used[i]] = capacity[used[i]]
    return truth, flow
