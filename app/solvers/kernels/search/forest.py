"""The rooted forest that local search works on, and the cost, diameter and radius of a tree in linear time."""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, Ints
from app.solvers.kernels.core.graph import Graph, Terminals
from app.solvers.kernels.jit import hot, inline, kernel

OUTSIDE = -1


class Forest(NamedTuple):
    """Arrays by node. Change `up` and `members`, and `refresh` derives the rest.

    Two components may be joined by a path exactly when its delay and the `lateness` of its two ends sum to 0 or less.
    In a directed graph, arcs lead from child to parent, and `orient` must follow `refresh`.
    """

    up: Ints  # the arc to the parent, or -1
    component: Ints  # the root of the node's component, or OUTSIDE
    members: Ints  # parents before children; the last cell counts them
    children: Ints
    lateness: Floats  # the most by which the delay to a terminal of this component exceeds its delay budget
    latest: Floats  # the same over the subtree alone
    second_latest: Floats  # and over the subtree without the branch that gave `latest`
    waiting: Ints
    order: Ints
    rerooting_cost: Floats  # empty unless directed: how much more the component costs with this node as its root


@kernel
def new_forest(nodes: int) -> Forest:
    return Forest(
        np.full(nodes, -1, np.int64),
        np.full(nodes, OUTSIDE, np.int64),
        np.zeros(nodes + 1, np.int64),
        np.zeros(nodes, np.int64),
        np.empty(nodes),
        np.empty(nodes),
        np.empty(nodes),
        np.zeros(nodes, np.int64),
        np.empty(nodes, np.int64),
        np.empty(0),
    )


@inline
def add_node(forest: Forest, node: int) -> None:
    if forest.component[node] == OUTSIDE:
        forest.component[node] = node
        forest.members[forest.members[-1]] = node
        forest.members[-1] += 1


@inline
def empty(forest: Forest) -> None:
    for i in range(forest.members[-1]):
        forest.up[forest.members[i]] = -1
        forest.component[forest.members[i]] = OUTSIDE
    forest.members[-1] = 0


@inline
def make_root(graph: Graph, forest: Forest, node: int) -> None:
    arc = forest.up[node]
    forest.up[node] = -1
    while arc >= 0:
        parent = graph.head[arc]
        arc, forest.up[parent] = forest.up[parent], graph.twin[arc]


@hot
def refresh(graph: Graph, terminals: Terminals, forest: Forest) -> tuple[float, float, int]:
    """Prunes what serves no terminal. Returns the cost, the worst excess over a pair's bound, and the components."""
    up, component, members, children, lateness, latest, second_latest, waiting, order, rerooting_cost = forest
    count, is_directed = members[-1], len(rerooting_cost) > 0
    for i in range(count):
        node = members[i]
        children[node], latest[node], second_latest[node] = 0, -terminals.delay_budget[node], -np.inf
        if up[node] >= 0:
            waiting[graph.head[up[node]]] += 1
    ordered = 0
    for i in range(count):
        order[ordered] = members[i]
        ordered += waiting[members[i]] == 0
    excess = -np.inf
    for i in range(count):
        node = order[i]
        excess = max(excess, latest[node] + second_latest[node])
        if up[node] >= 0:
            parent = graph.head[up[node]]
            if children[node] or terminals.is_terminal[node]:
                children[parent] += 1
                late = latest[node] + graph.delay[up[node]]
                second_latest[parent] = max(second_latest[parent], min(latest[parent], late))
                latest[parent] = max(latest[parent], late)
            waiting[parent] -= 1
            if waiting[parent] == 0:
                order[ordered] = parent
                ordered += 1
    cost, components, kept = 0.0, 0, 0
    for i in range(count - 1, -1, -1):
        node = order[i]
        if up[node] >= 0 and component[graph.head[up[node]]] == OUTSIDE:
            up[node] = -1
        if not terminals.is_terminal[node] and children[node] < (2 if up[node] < 0 else 1):
            up[node], component[node] = -1, OUTSIDE
            continue
        members[kept] = node
        kept += 1
        if up[node] < 0:
            component[node], lateness[node] = node, latest[node]
            components += 1
            continue
        parent, delay = graph.head[up[node]], graph.delay[up[node]]
        component[node] = component[parent]
        cost += graph.cost[up[node]]
        # From here on `second_latest` takes in what lies above, so the parent's value covers all but this branch.
        above = second_latest[parent] if latest[node] + delay == lateness[parent] else lateness[parent]
        above += graph.delay[graph.twin[up[node]]] if is_directed else delay
        lateness[node] = max(latest[node], above)
        second_latest[node] = max(second_latest[node], min(latest[node], above))
    members[-1] = kept
    return cost, excess, components


@hot
def orient(graph: Graph, terminals: Terminals, forest: Forest) -> None:
    """Fills in `rerooting_cost`. In the component of the root, which must stay so, lateness becomes delay from it."""
    root = terminals.nodes[0]
    for node in forest.members[: forest.members[-1]]:
        arc = forest.up[node]
        if node == root:
            forest.lateness[node] = -terminals.delay_budget[node]
        elif arc < 0:
            forest.rerooting_cost[node] = 0.0
        elif forest.component[node] == root:
            forest.lateness[node] = forest.lateness[graph.head[arc]] + graph.delay[arc]
        else:
            reversal = graph.cost[graph.twin[arc]] - graph.cost[arc]
            forest.rerooting_cost[node] = forest.rerooting_cost[graph.head[arc]] + reversal


@kernel
def load_tree(graph: Graph, terminals: Terminals, forest: Forest, links: Ints) -> None:
    """Makes the forest hold the terminals and `links`, less any link that would close a cycle."""
    chosen = np.zeros(len(graph.arc_of), np.bool_)
    for link in links:
        chosen[link] = True
    first, head, twin, link_of = graph.first, graph.head, graph.twin, graph.link
    up, component, members = forest.up, forest.component, forest.members
    empty(forest)
    done = 0
    for terminal in terminals.nodes:
        add_node(forest, terminal)
        while done < members[-1]:
            node = members[done]
            done += 1
            for arc in range(first[node], first[node + 1]):
                if chosen[link_of[arc]] and component[head[arc]] == OUTSIDE:
                    add_node(forest, head[arc])
                    up[head[arc]] = twin[arc]


@kernel
def links_of(graph: Graph, forest: Forest) -> Ints:
    links, count = np.empty(forest.members[-1], np.int64), 0
    for node in forest.members[: forest.members[-1]]:
        if forest.up[node] >= 0:
            links[count] = graph.link[forest.up[node]]
            count += 1
    return links[:count]


@kernel
def measure(graph: Graph, terminals: Terminals, links: Ints) -> tuple[Ints, float, bool, float, float]:
    """The tree in `links`, pruned; its cost; whether it joins the terminals within their bounds; its diameter; and
    its radius from the first terminal, which is the root if the graph is directed."""
    forest = new_forest(len(graph.first) - 1)
    load_tree(graph, terminals, forest, links)
    cost, excess, components = refresh(graph, terminals, forest)
    zero_budget = np.full(len(terminals.delay_budget), np.inf)
    for terminal in terminals.nodes:
        zero_budget[terminal] = 0.0
    _, diameter, _ = refresh(graph, Terminals(terminals.nodes, terminals.is_terminal, zero_budget), forest)
    radius = forest.lateness[terminals.nodes[0]]
    is_feasible = components == 1 and excess <= 0 and cost < np.inf
    return links_of(graph, forest), cost, is_feasible, max(diameter, 0.0), radius
