"""Dual ascent on a layered graph that is never built: a lower bound under a delay bound, for large graphs.

Each arc has a reduced cost for each of a few windows of lateness, as in `windowed_arcs.py`. In its turn, a terminal
settles labels of reduced cost and exact lateness up to some radius. The radius adds to the bound, and each window pays
the least that keeps those labels' costs as they are. A terminal's cuts thus hold only arcs that it can use in time.

A target is a place where the tree's centre may lie, and has a bound of its own. A terminal ascends until it reaches the
target with the lowest bound, and again whenever another becomes the lowest.

Lateness here includes the least delay on to a target, so it must stay at 0 or less, and its unit is a window's width.
Costs are whole numbers, so their sums are exact.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.model.arrays import Floats, Ints
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.heap import Heap, clear, pop, push
from app.solvers.kernels.core.labels import Labels, set_label
from app.solvers.kernels.jit import hot, kernel

# The last window ends at 0, and the first has no start. Each includes its end.
WINDOWS = 16
ReducedCosts = Annotated[NDArray[np.int32], 2]  # by arc and window


class Targets(NamedTuple):
    """A terminal reaches a target by one of its entries: at a node, with no more than some lateness."""

    first_entry: Ints  # by node
    entry_target: Ints
    entry_end: Floats
    bound: Floats  # by target, less the sum of all radii
    arrival: Floats  # by target: the cost at which this turn reached it, or -1
    reached: Ints


class Search(NamedTuple):
    labels: Labels
    earliest: Floats  # by node: the lateness of the label settled last, or infinity
    last_settled: Ints  # by node: that label, or -1
    inside: Ints


class Turns(NamedTuple):
    """By terminal."""

    node: Ints
    lateness: Floats
    size: Floats  # the labels that its last turn settled
    queue: Heap  # by size
    resting: Ints  # the terminals that have reached the lowest target; the last cell counts them


@hot
def _reduce_costs(graph: Graph, reduced: ReducedCosts, search: Search, nodes: Ints, radius: float) -> None:
    _, cost, lateness, _, _, cheaper, _ = search.labels
    for node in nodes:
        for arc in range(graph.first[node], graph.first[node + 1]):
            label, onward, delay = search.last_settled[node], search.last_settled[graph.head[arc]], graph.delay[arc]
            late, beyond, due = lateness[label], radius, 0.0
            window = WINDOWS - 1 - int(min(-late, WINDOWS - 1))
            # It goes through the labels at both ends together, from the earliest to the cheapest.
            while window < WINDOWS and late + delay <= 0:
                while onward >= 0 and lateness[onward] <= late + delay:
                    beyond, onward = cost[onward], cheaper[onward]
                due = max(due, beyond - cost[label])
                following, late = cheaper[label], window + 1.0 - WINDOWS
                if following >= 0 and lateness[following] <= late and lateness[following] + delay <= 0:
                    label, late = following, lateness[following]
                    continue
                reduced[arc, window] -= int(due)
                window, due = window + 1, 0.0
                if beyond == 0:
                    break


@hot
def _settle_labels(
    graph: Graph, reduced: ReducedCosts, targets: Targets, search: Search, lowest: int, most: float
) -> tuple[float, int, int, int, int]:
    """From label 0, until it reaches the target `lowest` or has settled `most` labels.

    Returns the radius, and the counts of labels made, labels settled, nodes inside and targets reached.
    """
    labels, earliest, last_settled, inside = search
    # Of equally cheap labels the earliest goes first, as it dominates the others.
    start, tie_break = labels.lateness[0], 0.5 / max(-labels.lateness[0], 1.0)
    radius, count, settled, nodes, hits = 0.0, 1, 0, 0, 0
    push(labels.heap, 0, 0.0)
    while labels.heap.size[0] and targets.arrival[lowest] < 0:
        label = pop(labels.heap)
        node, late, cost = labels.node[label], labels.lateness[label], labels.cost[label]
        if late >= earliest[node]:
            continue
        is_full = count + WINDOWS * (graph.first[node + 1] - graph.first[node]) > len(labels.node)
        if is_full or (cost > radius and settled > most):
            return cost, count, settled, nodes, hits
        radius, settled = cost, settled + 1
        inside[nodes] = node
        nodes += last_settled[node] < 0
        labels.cheaper[label], last_settled[node], earliest[node] = last_settled[node], label, late
        for entry in range(targets.first_entry[node], targets.first_entry[node + 1]):
            target = targets.entry_target[entry]
            if late <= targets.entry_end[entry] and targets.arrival[target] < 0:
                targets.arrival[target], targets.reached[hits] = cost, target
                hits += 1
        for arc in range(graph.first[node], graph.first[node + 1]):
            head, later, least = graph.head[arc], late + graph.delay[arc], 1 << 40
            for window in range(WINDOWS - 1 - int(min(-late, WINDOWS - 1)), WINDOWS):
                if later > 0 or later >= earliest[head] or least == 0:
                    break
                if reduced[arc, window] < least:  # or else waiting for this window gains nothing
                    least = reduced[arc, window]
                    set_label(labels, count, head, cost + least, later, label, arc)
                    push(labels.heap, count, cost + least + (later - start) * tie_break)
                    count += 1
                later = window + 1.0 - WINDOWS + graph.delay[arc]
    if targets.arrival[lowest] < 0:  # the terminal has been everywhere that it can be in time
        for target in range(len(targets.bound)):
            targets.bound[target] += np.inf if targets.arrival[target] < 0 else 0.0
    return radius, count, settled, nodes, hits


@kernel
def ascend(
    graph: Graph, reduced: ReducedCosts, targets: Targets, search: Search, turns: Turns, growth: float, label_limit: int
) -> tuple[float, int]:
    """Goes on with the ascent, for about `label_limit` labels. Returns the sum of the new radii, and the labels made.

    The terminal with the smallest set ascends, until that is `growth` times the next smallest. Each arc's delay is
    what it adds to lateness.
    """
    queue, resting, bound = turns.queue, turns.resting, targets.bound
    total, made, lowest = 0.0, 0, -1
    while made < label_limit:
        if lowest < 0 or bound[lowest] == np.inf:
            lowest = 0
            for target in range(len(bound)):
                lowest = target if bound[target] < bound[lowest] else lowest
        if not queue.size[0] or bound[lowest] == np.inf:
            break
        k, before = pop(queue), lowest
        set_label(search.labels, 0, turns.node[k], 0.0, turns.lateness[k], -1, -1)
        most = growth * max(turns.size[k], queue.keys[0]) + 2
        radius, count, turns.size[k], nodes, hits = _settle_labels(graph, reduced, targets, search, lowest, most)
        clear(search.labels.heap)
        _reduce_costs(graph, reduced, search, search.inside[: nodes if radius else 0], radius)
        for node in search.inside[:nodes]:
            search.earliest[node], search.last_settled[node] = np.inf, -1
        total, made = total + radius, made + count
        if targets.arrival[lowest] >= 0 or (radius == 0 and bound[lowest] < np.inf):  # or out of labels
            resting[resting[-1]] = k
            resting[-1] += 1
        else:
            push(queue, k, turns.size[k])
        for target in targets.reached[:hits]:
            bound[target] -= radius - targets.arrival[target]
            targets.arrival[target] = -1.0
            lowest = target if bound[target] < bound[lowest] else lowest
        if lowest != before or bound[before] == np.inf:
            for k in resting[: resting[-1]]:
                push(queue, k, turns.size[k])
            resting[-1] = 0
    return total, made
