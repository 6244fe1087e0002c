"""The reduction tests that hold under any delay bound: degree one, degree two and dominated parallel links.

They keep an optimal tree. One pass applies them and rebuilds the graph, in time linear in its size but for comparing
parallel links. The degree tests are those of Duin and Volgenant, "Reduction tests for the Steiner problem in graphs".
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, Ints, IntTable
from app.solvers.kernels.core.graph import Graph, Terminals, build_graph, flagged, tail
from app.solvers.kernels.core.union_find import find, unite
from app.solvers.kernels.jit import hot, kernel

DROPPED, FIXED, KEPT = -1, -2, 0


class LinkList(NamedTuple):
    ends: IntTable
    cost: Floats
    delay: Floats


@hot
def _degree_one_test(graph: Graph, link_map: Ints, is_terminal: Flags, delay_budget: Floats, degree: Ints) -> bool:
    """Drops the link to a leaf that is no terminal. A leaf that is one fixes its link, and its neighbour becomes the
    terminal.

    Returns whether the terminals that met this way are within their delay budgets of each other.
    """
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
                left = delay_budget[node] - graph.delay[arc]
                is_feasible &= left + delay_budget[neighbour] >= 0
                delay_budget[neighbour] = min(delay_budget[neighbour], left)
            degree[node] = 0
            degree[neighbour] -= 1
            node = neighbour
    return is_feasible


@hot
def _degree_two_test(
    graph: Graph, link_map: Ints, is_terminal: Flags, degree: Ints, number: Ints, queue: Ints, joined: LinkList
) -> tuple[int, int]:
    """Walks outwards from `queue[0]`, and makes one link of each path whose inner nodes are non-terminals of degree
    two.

    Nodes are numbered as they are met, which keeps neighbours near in memory. `link_map` gets 1 + the new link.
    """
    number[queue[0]] = 0
    node_count, link_count, done = 1, 0, 0
    while done < node_count:
        start = queue[done]
        done += 1
        for first_arc in range(graph.first[start], graph.first[start + 1]):
            if link_map[graph.link[first_arc]] != KEPT:
                continue
            arc, cost, delay = first_arc, 0.0, 0.0
            while True:
                link_map[graph.link[arc]] = 1 + link_count
                cost += graph.cost[arc]
                delay += graph.delay[arc]
                node = graph.head[arc]
                if is_terminal[node] or degree[node] != 2:
                    break
                arc = graph.first[node]
                while link_map[graph.link[arc]] != KEPT:
                    arc += 1
            if number[node] < 0:
                number[node], queue[node_count] = node_count, node
                node_count += 1
            joined.ends[link_count, 0], joined.ends[link_count, 1] = number[start], number[node]
            joined.cost[link_count], joined.delay[link_count] = cost, delay
            link_count += 1
    return node_count, link_count


@hot
def _parallel_link_test(
    links: LinkList, count: int, by_cost_alone: bool, latest: Ints, earlier: Ints, place: Ints
) -> int:
    """Drops loops, and each link that a parallel one matches in cost and delay. Links come grouped by first end."""
    ends, cost, delay = links
    for link in range(count):
        one, other = ends[link, 0], ends[link, 1]
        place[link] = DROPPED if one == other else KEPT
        parallel = latest[other] if latest[other] >= 0 and ends[latest[other], 0] == one else -1
        earlier[link] = parallel
        while parallel >= 0 and place[link] == KEPT:
            if cost[parallel] <= cost[link] and (
                delay[parallel] <= delay[link] or (by_cost_alone and cost[parallel] < cost[link])
            ):
                place[link] = DROPPED
            elif cost[link] <= cost[parallel] and (delay[link] <= delay[parallel] or by_cost_alone):
                place[parallel] = DROPPED
            parallel = earlier[parallel]
        if place[link] == KEPT:
            latest[other] = link
    kept = 0
    for link in range(count):
        if place[link] == KEPT:
            place[link] = kept
            ends[kept, 0], ends[kept, 1] = ends[link, 0], ends[link, 1]
            cost[kept], delay[kept] = cost[link], delay[link]
            kept += 1
    return kept


@kernel
def reduce_graph(graph: Graph, terminals: Terminals, keep: Flags) -> tuple[Graph, Terminals, Ints, float]:
    """The graph without the links not kept, leaves, chains, dominated links, and all that terminals cannot reach.

    Returns it with its terminals, the link map (each old link's new link, DROPPED or FIXED), and the cost of the fixed
    links, which is infinite if the terminals have come apart, or if the fixed links alone break a bound.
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
    is_feasible = _degree_one_test(graph, link_map, is_terminal, delay_budget, degree)

    old_terminals = flagged(is_terminal)
    number, queue = np.full(nodes, -1, np.int64), np.empty(nodes, np.int64)
    queue[0] = old_terminals[0]
    joined = LinkList(np.empty((links, 2), np.int64), np.empty(links), np.empty(links))
    node_count = link_count = 0
    if len(old_terminals) > 1:
        node_count, link_count = _degree_two_test(graph, link_map, is_terminal, degree, number, queue, joined)
    else:
        node_count, number[queue[0]] = 1, 0
    by_cost_alone, deficit, fixed_cost = True, 0.0, 0.0 if is_feasible else np.inf
    for terminal in old_terminals:
        by_cost_alone &= delay_budget[terminal] == np.inf
        deficit = min(deficit, delay_budget[terminal])
    place = np.empty(link_count, np.int64)
    link_count = _parallel_link_test(
        joined, link_count, by_cost_alone, np.full(node_count, -1, np.int64), np.empty(link_count, np.int64), place
    )
    for link in range(links):
        if link_map[link] == FIXED:
            fixed_cost += graph.cost[graph.arc_of[link]]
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
    smaller = build_graph(node_count, joined.ends[:link_count], joined.cost[:link_count], joined.delay[:link_count])
    return smaller, Terminals(flagged(new_is_terminal), new_is_terminal, new_delay_budget), link_map, fixed_cost


@kernel
def contract(graph: Graph, terminals: Terminals, keep: Flags, fix: Flags) -> tuple[Graph, Terminals, Ints, float]:
    """As `reduce_graph`, but it only merges the ends of the links to fix into terminals. Only with no delay bound."""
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
