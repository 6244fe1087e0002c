"""Delay-constrained shortest paths for the Lagrangian bound of a pair, by label setting.

`core/labels.py` describes the method and names its paper. Here a label's lateness is its delay.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, Ints
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.heap import clear, pop, push
from app.solvers.kernels.core.labels import Labels, is_dominated, set_label
from app.solvers.kernels.jit import hot


class Fronts(NamedTuple):
    """Each node's Pareto front of paths, as a list that runs from the fastest to the cheapest."""

    labels: Labels
    fastest: Ints  # by node: the label settled last, or -1


class Leg(NamedTuple):
    """What a search is to find. Paths take `weight` and `delay` by arc."""

    weight: Floats
    delay: Floats
    start: int
    end: int  # where to stop, or -1
    cost_to_go: Floats  # by node: a consistent lower bound
    delay_to_go: Floats  # likewise
    max_delay: float
    max_cost: float


@hot
def settle_labels(graph: Graph, leg: Leg, fronts: Fronts) -> tuple[float, int]:
    """Settles labels in order of their cost plus `cost_to_go`.

    Returns the least such sum that may be unsettled, and the work. That is the cost to `end` if it has a label.
    """
    labels, fastest = fronts
    fastest[:] = -1
    set_label(labels, 0, leg.start, 0.0, 0.0, -1, -1)
    push(labels.heap, 0, leg.cost_to_go[leg.start])
    count, radius = 1, np.inf
    while labels.heap.size[0]:
        key, label = labels.heap.keys[0], pop(labels.heap)
        node, delay = labels.node[label], labels.lateness[label]
        if is_dominated(labels, fastest[node], delay):
            continue
        if key > leg.max_cost or count + graph.first[node + 1] - graph.first[node] > len(labels.node):
            radius = key
            break
        labels.cheaper[label], fastest[node] = fastest[node], label
        if node == leg.end:
            radius = key
            break
        for arc in range(graph.first[node], graph.first[node + 1]):
            head, later, cost = graph.head[arc], delay + leg.delay[arc], labels.cost[label] + leg.weight[arc]
            in_time = later + leg.delay_to_go[head] <= leg.max_delay
            if in_time and cost < np.inf and not is_dominated(labels, fastest[head], later):
                set_label(labels, count, head, cost, later, label, arc)
                push(labels.heap, count, cost + leg.cost_to_go[head])
                count += 1
    clear(labels.heap)
    return radius, 6 * count + len(fastest) // 8


@hot
def least_cost(fronts: Fronts, node: int, max_delay: float, otherwise: float) -> float:
    """Of the settled paths to `node` within `max_delay`."""
    label, cost = fronts.fastest[node], otherwise
    while label >= 0 and fronts.labels.lateness[label] <= max_delay:
        cost, label = fronts.labels.cost[label], fronts.labels.cheaper[label]
    return cost
