"""Lagrangian bound for a delay-bounded tree, by subgradient optimisation.

Relaxing the constraints that link arc and path variables leaves one constrained shortest path for each terminal, with
that terminal's multipliers as arc costs. While each windowed arc's multipliers sum to at most its cost, the paths'
costs add up to a lower bound. Projected subgradient steps raise it (Held, Wolfe and Crowder, "Validation of subgradient
optimization"). A step takes one label search for each terminal. Labels carry exact delays, so no layered graph is
needed.

A target is where the paths end: the root, or one centre arc. Each target has a bound of its own.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, FloatTable, Ints
from app.solvers.kernels.bounds.windowed_arcs import WindowedArcs, head_window_end, offsets
from app.solvers.kernels.core.graph import Graph, Terminals, tail
from app.solvers.kernels.core.heap import clear, pop
from app.solvers.kernels.core.labels import Labels, is_dominated, new_labels, push_label
from app.solvers.kernels.jit import hot, inline, kernel

_MOMENTUM = 0.8


class Multipliers(NamedTuple):
    """The state of the subgradient method. `values` and `direction` are by terminal and windowed arc."""

    values: FloatTable
    direction: FloatTable  # a moving average of the subgradients
    usage: Floats  # by windowed arc: a slower average of whether any terminal's path used it
    bounds: Floats  # by target: the best so far
    latest_bounds: Floats  # by target: at the multipliers last tried


class PathSearch(NamedTuple):
    """One terminal's labels, and the tables that a search reads."""

    labels: Labels  # a label's `via` is a windowed arc
    last_settled: Ints  # by node: the label settled last, or -1
    cheapest: Ints  # by node: the cheapest label made, or -1
    by_arc: Ints  # where each arc's non-centre windows begin
    first_entry: Ints  # by node: where its entries into targets begin
    entry_target: Ints
    entry_end: Floats
    arrival: Ints  # by target: the label that reached it, or -1


@kernel
def new_path_search(graph: Graph, root: int, windows: WindowedArcs, capacity: int) -> PathSearch:
    nodes, count = len(graph.first) - 1, len(windows.arc)
    at, target_of, window_end = (
        np.full(2 * count + 1, root, np.int64),
        np.zeros(2 * count + 1, np.int64),
        np.full(2 * count + 1, np.inf),
    )
    targets = entries = int(root >= 0)
    for w in range(count):
        if windows.is_centre[w]:
            at[entries], at[entries + 1] = tail(graph, windows.arc[w]), graph.head[windows.arc[w]]
            window_end[entries], window_end[entries + 1] = windows.end[w], head_window_end(graph, windows, w)
            target_of[entries] = target_of[entries + 1] = targets
            targets, entries = targets + 1, entries + 2
    first_entry, entry_target, entry_end = offsets(at[:entries], nodes), np.empty(entries, np.int64), np.empty(entries)
    filled = first_entry.copy()
    for entry in range(entries):
        entry_target[filled[at[entry]]], entry_end[filled[at[entry]]] = target_of[entry], window_end[entry]
        filled[at[entry]] += 1
    return PathSearch(
        new_labels(capacity),
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        offsets(windows.arc, len(graph.head)),
        first_entry,
        entry_target,
        entry_end,
        np.empty(targets, np.int64),
    )


@hot
def _constrained_shortest_paths(
    graph: Graph, windows: WindowedArcs, multiplier: Floats, start: int, delay_budget: float, search: PathSearch
) -> tuple[float, int]:
    """Finds the cheapest delay-feasible path to each target.

    Returns a lower bound on the cost of any target not reached, and the work.
    """
    labels, last_settled, cheapest, by_arc, first_entry, _, _, arrival = search
    node, cost, lateness, _, _, cheaper, heap = labels
    last_settled[:] = cheapest[:] = -1
    arrival[:] = -1
    push_label(labels, 0, start, 0.0, -delay_budget, -1, -1)
    count, missing, radius = 1, len(arrival), np.inf
    while heap.size[0]:
        label = pop(heap)
        here, late = node[label], lateness[label]
        if is_dominated(labels, last_settled[here], late):
            continue
        cheaper[label], last_settled[here] = last_settled[here], label
        for entry in range(first_entry[here], first_entry[here + 1]):
            if arrival[search.entry_target[entry]] < 0 and late < search.entry_end[entry]:
                arrival[search.entry_target[entry]] = label
                missing -= 1
        begin, end = by_arc[graph.first[here]], by_arc[graph.first[here + 1]]
        if missing == 0 or count + end - begin > len(node):
            radius = cost[label]
            break
        for w in range(begin, end):
            if windows.is_centre[w] or windows.end[w] <= late:
                continue
            head = graph.head[windows.arc[w]]
            later, total = max(late, windows.start[w]) + graph.delay[windows.arc[w]], cost[label] + multiplier[w]
            if is_dominated(labels, last_settled[head], later):
                continue
            if cheapest[head] < 0 or total < cost[cheapest[head]]:
                cheapest[head] = count
            elif later >= lateness[cheapest[head]]:
                continue
            push_label(labels, count, head, total, later, label, w)
            count += 1
    clear(heap)
    return radius, 6 * count + len(last_settled) // 4 + len(arrival)


@inline
def _add_to_bounds(search: PathSearch, radius: float, bounds: Floats) -> None:
    for target in range(len(bounds)):
        bounds[target] += search.labels.cost[search.arrival[target]] if search.arrival[target] >= 0 else radius


@hot
def _step_and_project(multipliers: Multipliers, w: int, cost: float, step: float, unprojected: Floats) -> None:
    """Moves one windowed arc's multipliers along the direction, and projects them to sum to at most its cost."""
    count, threshold = len(unprojected) + 1, -np.inf
    for k in range(len(unprojected)):
        unprojected[k] = multipliers.values[k, w] + step * cost * multipliers.direction[k, w]
        multipliers.direction[k, w] *= _MOMENTUM
    while True:
        total, above = 0.0, 0
        for value in unprojected:
            total += value if value > threshold else 0.0
            above += value > threshold
        if above == 0 or above >= count:
            break
        count, threshold = above, (total - cost) / above
    threshold = max(threshold, 0.0)
    for k in range(len(unprojected)):
        multipliers.values[k, w] = max(0.0, unprojected[k] - threshold)


@hot
def _solve_subproblems(
    graph: Graph,
    terminals: Terminals,
    windows: WindowedArcs,
    multipliers: Multipliers,
    search: PathSearch,
    best_target: int,
    recency: Floats,
) -> int:
    """Adds the terminals' path costs to the bounds, and their paths to `best_target` to the direction."""
    labels, work = search.labels, 0
    for k in range(len(terminals.nodes)):
        terminal = terminals.nodes[k]
        radius, spent = _constrained_shortest_paths(
            graph, windows, multipliers.values[k], terminal, terminals.delay_budget[terminal], search
        )
        _add_to_bounds(search, radius, multipliers.latest_bounds)
        work += spent
        label = search.arrival[best_target]
        while label > 0:
            multipliers.direction[k, labels.via[label]] += 1 - _MOMENTUM
            recency[labels.via[label]] = 1.0
            label = labels.previous[label]
    return work


@kernel
def subgradient_steps(
    graph: Graph,
    terminals: Terminals,
    windows: WindowedArcs,
    multipliers: Multipliers,
    search: PathSearch,
    target_costs: Floats,
    steps: Floats,
    recency: Floats,
) -> int:
    """One subgradient step for each size in `steps`, on the target with the lowest bound. Returns the work done.

    `recency`, by windowed arc, decays from 1 after a path uses it. Where it is small the direction is too, and the step
    is skipped.
    """
    unprojected, work = np.empty(len(terminals.nodes)), 0
    bounds, latest, usage = multipliers.bounds, multipliers.latest_bounds, multipliers.usage
    for step in steps:
        best_target = 0
        for target in range(len(bounds)):
            if latest[target] + bounds[target] < latest[best_target] + bounds[best_target]:
                best_target = target
        for target in range(len(bounds)):
            latest[target] = target_costs[target]
        work += _solve_subproblems(graph, terminals, windows, multipliers, search, best_target, recency)
        for target in range(len(bounds)):
            bounds[target] = max(bounds[target], latest[target])
        for w in range(len(recency)):
            usage[w] += 0.05 * ((recency[w] == 1) - usage[w])
            if recency[w] > 0.02:
                recency[w] *= _MOMENTUM
                _step_and_project(multipliers, w, graph.cost[windows.arc[w]], step, unprojected)
                work += len(unprojected)
    return work


@hot
def _reduce_costs(graph: Graph, windows: WindowedArcs, search: PathSearch, radius: float, reduced: Floats) -> None:
    """Subtracts from each windowed arc the least multiplier that keeps this terminal's path costs as they are."""
    labels = search.labels
    for w in range(len(windows.arc)):
        arc, reduction = windows.arc[w], 0.0
        label = -1 if windows.is_centre[w] else search.last_settled[tail(graph, arc)]
        while label >= 0 and labels.lateness[label] < windows.end[w]:
            later = max(labels.lateness[label], windows.start[w]) + graph.delay[arc]
            beyond, onward = radius, search.last_settled[graph.head[arc]]
            while onward >= 0 and labels.lateness[onward] <= later:
                beyond, onward = labels.cost[onward], labels.cheaper[onward]
            reduction = max(reduction, beyond - labels.cost[label])
            label = labels.cheaper[label]
        reduced[w] = max(0.0, reduced[w] - reduction)


@kernel
def bounds_and_reduced_costs(
    graph: Graph,
    terminals: Terminals,
    windows: WindowedArcs,
    multipliers: Multipliers,
    search: PathSearch,
    target_costs: Floats,
    reduced: Floats,
) -> Floats:
    """Each target's bound at the current multipliers. Turns `reduced` from costs into reduced costs."""
    bounds = target_costs.copy()
    for k in range(len(terminals.nodes)):
        terminal = terminals.nodes[k]
        radius, _ = _constrained_shortest_paths(
            graph, windows, multipliers.values[k], terminal, terminals.delay_budget[terminal], search
        )
        _add_to_bounds(search, radius, bounds)
        _reduce_costs(graph, windows, search, radius, reduced)
    return bounds
