"""The graph, in compressed sparse row form, and the terminals, as kernels take them."""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, Ints, IntTable
from app.solvers.kernels.jit import inline, kernel


class Graph(NamedTuple):
    """Each link is two arcs. Those that leave `node` are `first[node]` up to `first[node + 1]`."""

    first: Ints
    head: Ints
    twin: Ints  # the same link, the other way
    link: Ints
    cost: Floats
    delay: Floats
    arc_of: Ints  # by link: its arc from its first end to its second


class Terminals(NamedTuple):
    """The terminals. No two may be further apart than the sum of their delay budgets.

    That one rule states every delay bound. For a diameter each terminal has half of it. A source has 0 and each
    destination its own bound. With no bound, and at every other node, the delay budget is infinite.
    """

    nodes: Ints
    is_terminal: Flags
    delay_budget: Floats


@inline
def tail(graph: Graph, arc: int) -> int:
    node: int = graph.head[graph.twin[arc]]
    return node


@kernel
def build_graph(node_count: int, ends: IntTable, cost: Floats, delay: Floats) -> Graph:
    link_count = len(cost)
    first = np.zeros(node_count + 2, np.int64)
    for link in range(link_count):
        first[ends[link, 0] + 2] += 1
        first[ends[link, 1] + 2] += 1
    for node in range(node_count):
        first[node + 2] += first[node + 1]
    arcs = 2 * link_count
    head, twin, link_of = np.empty(arcs, np.int64), np.empty(arcs, np.int64), np.empty(arcs, np.int64)
    arc_cost, arc_delay, arc_of = np.empty(arcs), np.empty(arcs), np.empty(link_count, np.int64)
    for link in range(link_count):
        one, other = ends[link, 0], ends[link, 1]
        out, back = first[one + 1], first[other + 1]
        first[one + 1] += 1
        first[other + 1] += 1
        head[out], head[back] = other, one
        twin[out], twin[back] = back, out
        link_of[out] = link_of[back] = link
        arc_cost[out] = arc_cost[back] = cost[link]
        arc_delay[out] = arc_delay[back] = delay[link]
        arc_of[link] = out
    return Graph(first[:-1], head, twin, link_of, arc_cost, arc_delay, arc_of)


def new_terminals(node_count: int, nodes: Ints, delay_budgets: Floats | float) -> Terminals:
    is_terminal = np.zeros(node_count, np.bool_)
    is_terminal[nodes] = True
    delay_budget = np.full(node_count, np.inf)
    delay_budget[nodes] = delay_budgets
    return Terminals(nodes, is_terminal, delay_budget)


@kernel
def flagged(flags: Flags) -> Ints:
    positions = np.empty(len(flags), np.int64)
    count = 0
    for position in range(len(flags)):
        positions[count] = position
        count += flags[position]
    return positions[:count]
