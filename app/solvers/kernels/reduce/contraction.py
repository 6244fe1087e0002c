"""The reduction tests that hold under any delay bound: degree one, degree two and dominated parallel links.

They keep an optimal tree. One pass applies them and rebuilds the graph, in time linear in its size but for comparing
parallel links. The degree tests are those of Duin and Volgenant, "Reduction tests for the Steiner problem in graphs".

A directed graph has a root, and its arcs lead from child to parent. Without one, `root` is -1.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints, IntTable
from app.solvers.kernels.core.graph import Graph, Terminals, build_graph, flagged, tail
from app.solvers.kernels.core.union_find import find, unite
from app.solvers.kernels.jit import hot, inline, kernel

DROPPED, FIXED, KEPT = -1, -2, 0


class LinkList(NamedTuple):
    """`cost` and `delay` have a row for each direction of a directed graph, and otherwise one."""

    ends: IntTable
    cost: FloatTable
    delay: FloatTable


@hot
def _degree_one_test(
    graph: Graph, node_cost: Floats, root: int, terminals: Terminals, link_map: Ints, degree: Ints, fixed_costs: Floats
) -> tuple[bool, int]:
    """Drops the link to a leaf that is no terminal. A leaf that is one fixes its link, and its neighbour becomes the
    terminal, or the root.

    Returns whether the terminals that met this way are within their delay budgets of each other, and the root.
    """
    _, is_terminal, delay_budget = terminals
    terminal_count, is_feasible = 0, True
    for node in range(len(degree)):
        terminal_count += is_terminal[node]
        for arc in range(graph.first[node], graph.first[node + 1]):
            degree[node] += link_map[graph.link[arc]] == KEPT
    for leaf in range(len(degree)):
        node = leaf
        while degree[node] == 1 and terminal_count > 1:
            arc = graph.first[node]
            while link_map[graph.link[arc]] != KEPT:
                arc += 1
            neighbour = graph.head[arc]
            link_map[graph.link[arc]] = FIXED if is_terminal[node] else DROPPED
            if is_terminal[node]:
                terminal_count -= is_terminal[neighbour]
                is_terminal[node], is_terminal[neighbour] = False, True
                if node == root:
                    root, arc = neighbour, graph.twin[arc]
                fixed_costs[graph.link[arc]] = graph.cost[arc] + (node_cost[node] if len(node_cost) else 0.0)
                left = delay_budget[node] - graph.delay[arc]
                is_feasible &= left + delay_budget[neighbour] >= 0
                delay_budget[neighbour] = min(delay_budget[neighbour], left)
            degree[node] = 0
            degree[neighbour] -= 1
            node = neighbour
    return is_feasible, root


@hot
def _degree_two_test(
    graph: Graph,
    node_cost: Floats,
    link_map: Ints,
    is_terminal: Flags,
    degree: Ints,
    number: Ints,
    queue: Ints,
    joined: LinkList,
) -> tuple[int, int]:
    """Walks outwards from `queue[0]`, and makes one link of each path whose inner nodes are non-terminals of degree
    two.

    Nodes are numbered as they are met, which keeps neighbours near in memory. `link_map` gets 1 + the new link.
    """
    number[queue[0]] = 0
    node_count, link_count, done, is_directed = 1, 0, 0, len(joined.cost) == 2
    while done < node_count:
        start = queue[done]
        done += 1
        for first_arc in range(graph.first[start], graph.first[start + 1]):
            if link_map[graph.link[first_arc]] != KEPT:
                continue
            arc, cost, delay, back_cost, back_delay = first_arc, 0.0, 0.0, 0.0, 0.0
            while True:
                link_map[graph.link[arc]] = 1 + link_count
                cost += graph.cost[arc]
                delay += graph.delay[arc]
                if is_directed:
                    back_cost += graph.cost[graph.twin[arc]]
                    back_delay += graph.delay[graph.twin[arc]]
                node = graph.head[arc]
                if is_terminal[node] or degree[node] != 2:
                    break
                if len(node_cost):
                    cost += node_cost[node]
                arc = graph.first[node]
                while link_map[graph.link[arc]] != KEPT:
                    arc += 1
            if number[node] < 0:
                number[node], queue[node_count] = node_count, node
                node_count += 1
            joined.ends[link_count, 0], joined.ends[link_count, 1] = number[start], number[node]
            joined.cost[0, link_count], joined.delay[0, link_count] = cost, delay
            if is_directed:
                joined.cost[1, link_count], joined.delay[1, link_count] = back_cost, back_delay
            link_count += 1
    return node_count, link_count


@inline
def _dominates(links: LinkList, one: int, other: int, by_cost_alone: bool) -> bool:
    """In each direction in which `other` can be used."""
    _, cost, delay = links
    dominates = True
    for way in range(len(cost)):
        is_as_fast = delay[way, one] <= delay[way, other] or (by_cost_alone and cost[way, one] < cost[way, other])
        dominates &= cost[way, other] == np.inf or (cost[way, one] <= cost[way, other] and is_as_fast)
    return dominates


@hot
def _parallel_link_test(
    links: LinkList, count: int, by_cost_alone: bool, latest: Ints, earlier: Ints, place: Ints
) -> int:
    """Drops loops, and each link that a parallel one matches in cost and delay. Links come grouped by first end."""
    ends, cost, delay = links
    for link in range(count):
        one, other = ends[link, 0], ends[link, 1]
        place[link] = DROPPED if one == other or min(cost[0, link], cost[-1, link]) == np.inf else KEPT
        parallel = latest[other] if latest[other] >= 0 and ends[latest[other], 0] == one else -1
        earlier[link] = parallel
        while parallel >= 0 and place[link] == KEPT:
            if _dominates(links, parallel, link, by_cost_alone):
                place[link] = DROPPED
            elif _dominates(links, link, parallel, by_cost_alone):
                place[parallel] = DROPPED
            parallel = earlier[parallel]
        if place[link] == KEPT:
            latest[other] = link
    kept = 0
    for link in range(count):
        if place[link] == KEPT:
            place[link] = kept
            ends[kept, 0], ends[kept, 1] = ends[link, 0], ends[link, 1]
            for way in range(len(cost)):
                cost[way, kept], delay[way, kept] = cost[way, link], delay[way, link]
            kept += 1
    return kept


@kernel
def reduce_graph(
    graph: Graph, terminals: Terminals, keep: Flags, root: int, node_cost: Floats
) -> tuple[Graph, Terminals, Ints, float, Ints]:
    """The graph without the links not kept, leaves, chains, dominated links, and all that terminals cannot reach.

    Returns it with its terminals, the root first; the link map (each old link's new link, DROPPED or FIXED); the cost
    of what is fixed, which is infinite if the terminals have come apart, or if the fixed links alone break a bound; and
    the old number of each node. `node_cost` is empty, or is for a graph with no root.
    """
    nodes, links = len(graph.first) - 1, len(keep)
    link_map = np.empty(links, np.int64)
    for link in range(links):
        link_map[link] = KEPT if keep[link] else DROPPED
    is_terminal, delay_budget, degree = (
        terminals.is_terminal.copy(),
        terminals.delay_budget.copy(),
        np.zeros(nodes, np.int64),
    )
    fixed_costs = np.empty(links)
    is_feasible, root = _degree_one_test(
        graph, node_cost, root, Terminals(terminals.nodes, is_terminal, delay_budget), link_map, degree, fixed_costs
    )

    old_terminals = flagged(is_terminal)
    number, queue = np.full(nodes, -1, np.int64), np.empty(nodes, np.int64)
    queue[0], ways = (root, 2) if root >= 0 else (old_terminals[0], 1)
    joined = LinkList(np.empty((links, 2), np.int64), np.empty((ways, links)), np.empty((ways, links)))
    node_count = link_count = 0
    if len(old_terminals) > 1:
        node_count, link_count = _degree_two_test(
            graph, node_cost, link_map, is_terminal, degree, number, queue, joined
        )
    else:
        node_count, number[queue[0]] = 1, 0
    by_cost_alone, deficit, fixed_cost = True, 0.0, 0.0 if is_feasible else np.inf
    for terminal in old_terminals:
        by_cost_alone &= delay_budget[terminal] == np.inf
        deficit = min(deficit, delay_budget[terminal])
        if root >= 0 and terminal != root and delay_budget[terminal] + delay_budget[root] < 0:
            fixed_cost = np.inf
    place = np.empty(link_count, np.int64)
    link_count = _parallel_link_test(
        joined, link_count, by_cost_alone, np.full(node_count, -1, np.int64), np.empty(link_count, np.int64), place
    )
    for link in range(links):
        if link_map[link] == FIXED:
            fixed_cost += fixed_costs[link]
        else:
            link_map[link] = place[link_map[link] - 1] if link_map[link] > KEPT else DROPPED

    new_is_terminal, new_delay_budget = np.zeros(node_count, np.bool_), np.full(node_count, np.inf)
    for terminal in old_terminals:
        if number[terminal] < 0:
            fixed_cost = np.inf
        else:
            # A negative delay budget puts the centre on a fixed link: that terminal acts as a source for the others.
            new_is_terminal[number[terminal]] = True
            own = delay_budget[terminal]
            new_delay_budget[number[terminal]] = 0.0 if own == deficit else own + deficit
    smaller = build_graph(
        node_count, joined.ends[:link_count], joined.cost[0, :link_count], joined.delay[0, :link_count]
    )
    for link in range(link_count if root >= 0 else 0):
        back = smaller.twin[smaller.arc_of[link]]
        smaller.cost[back], smaller.delay[back] = joined.cost[1, link], joined.delay[1, link]
    new_terminals = Terminals(flagged(new_is_terminal), new_is_terminal, new_delay_budget)
    return smaller, new_terminals, link_map, fixed_cost, queue[:node_count]


@kernel
def contract(graph: Graph, terminals: Terminals, keep: Flags, fix: Flags) -> tuple[Graph, Terminals, Ints, float]:
    """As `reduce_graph`, but it only merges the ends of the links to fix into terminals. Only with no bound or root."""
    nodes, links = len(graph.first) - 1, len(keep)
    leader, is_terminal = np.arange(nodes), terminals.is_terminal.copy()
    link_map, fixed_cost = np.full(links, DROPPED, np.int64), 0.0
    for link in flagged(fix):
        arc = graph.arc_of[link]
        if unite(leader, tail(graph, arc), graph.head[arc]):
            link_map[link], is_terminal[graph.head[arc]] = FIXED, True
            fixed_cost += graph.cost[arc]
    merged_is_terminal = np.zeros(nodes, np.bool_)
    for node in flagged(is_terminal):
        merged_is_terminal[find(leader, node)] = True
    ends, cost, delay = np.empty((links, 2), np.int64), np.empty(links), np.empty(links)
    count = 0
    for link in flagged(keep):
        arc = graph.arc_of[link]
        one, other = find(leader, tail(graph, arc)), find(leader, graph.head[arc])
        if one != other:
            ends[count, 0], ends[count, 1], cost[count], delay[count] = one, other, graph.cost[arc], graph.delay[arc]
            link_map[link] = count
            count += 1
    merged = build_graph(nodes, ends[:count], cost[:count], delay[:count])
    return (
        merged,
        Terminals(flagged(merged_is_terminal), merged_is_terminal, terminals.delay_budget),
        link_map,
        fixed_cost,
    )


@kernel
def restore(link_map: Ints, links: Ints) -> Ints:
    """The old links that a tree of the smaller graph stands for."""
    chosen, restored = np.zeros(len(link_map), np.bool_), np.empty(len(link_map), np.bool_)
    for link in links:
        chosen[link] = True
    for link in range(len(link_map)):
        restored[link] = link_map[link] == FIXED or (link_map[link] >= 0 and chosen[link_map[link]])
    return flagged(restored)
