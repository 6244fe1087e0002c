"""Rebuilding a graph smaller: the reductions that hold under any delay bound."""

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
def _peel_leaves(graph: Graph, fate: Ints, is_terminal: Flags, allowance: Floats, degree: Ints) -> bool:
    """Drops the link to a leaf that is no terminal. A leaf that is one hands its place to its neighbour.

    Returns whether the terminals that met this way are within their allowances of each other.
    """
    terminal_count, in_time = 0, True
    for node in range(len(degree)):
        terminal_count += is_terminal[node]
        for arc in range(graph.first[node], graph.first[node + 1]):
            degree[node] += fate[graph.link[arc]] == KEPT
    for leaf in range(len(degree)):
        node = leaf
        while degree[node] == 1 and terminal_count > 1:
            arc = graph.first[node]
            while fate[graph.link[arc]] != KEPT:
                arc += 1
            neighbour = graph.head[arc]
            fate[graph.link[arc]] = FIXED if is_terminal[node] else DROPPED
            if is_terminal[node]:
                terminal_count -= is_terminal[neighbour]
                is_terminal[node], is_terminal[neighbour] = False, True
                left = allowance[node] - graph.delay[arc]
                in_time &= left + allowance[neighbour] >= 0
                allowance[neighbour] = min(allowance[neighbour], left)
            degree[node] = 0
            degree[neighbour] -= 1
            node = neighbour
    return in_time


@hot
def _join_chains(
    graph: Graph, fate: Ints, is_terminal: Flags, degree: Ints, number: Ints, queue: Ints, joined: LinkList
) -> tuple[int, int]:
    """Walks outwards from `queue[0]`, and makes one link of each path whose inner nodes neither branch nor receive.

    Nodes are numbered as they are met, which keeps neighbours near in memory. `fate` gets 1 + the new link.
    """
    number[queue[0]] = 0
    node_count, link_count, done = 1, 0, 0
    while done < node_count:
        start = queue[done]
        done += 1
        for first_arc in range(graph.first[start], graph.first[start + 1]):
            if fate[graph.link[first_arc]] != KEPT:
                continue
            arc, cost, delay = first_arc, 0.0, 0.0
            while True:
                fate[graph.link[arc]] = 1 + link_count
                cost += graph.cost[arc]
                delay += graph.delay[arc]
                node = graph.head[arc]
                if is_terminal[node] or degree[node] != 2:
                    break
                arc = graph.first[node]
                while fate[graph.link[arc]] != KEPT:
                    arc += 1
            if number[node] < 0:
                number[node], queue[node_count] = node_count, node
                node_count += 1
            joined.ends[link_count, 0], joined.ends[link_count, 1] = number[start], number[node]
            joined.cost[link_count], joined.delay[link_count] = cost, delay
            link_count += 1
    return node_count, link_count


@hot
def _drop_dominated(links: LinkList, count: int, by_cost_alone: bool, latest: Ints, earlier: Ints, place: Ints) -> int:
    """Drops loops, and each link that a parallel one matches in cost and delay. Links come grouped by first end."""
    ends, cost, delay = links
    for link in range(count):
        one, other = ends[link, 0], ends[link, 1]
        place[link] = DROPPED if one == other else KEPT
        rival = latest[other] if latest[other] >= 0 and ends[latest[other], 0] == one else -1
        earlier[link] = rival
        while rival >= 0 and place[link] == KEPT:
            if cost[rival] <= cost[link] and (
                delay[rival] <= delay[link] or (by_cost_alone and cost[rival] < cost[link])
            ):
                place[link] = DROPPED
            elif cost[link] <= cost[rival] and (delay[link] <= delay[rival] or by_cost_alone):
                place[rival] = DROPPED
            rival = earlier[rival]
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
def shrink(graph: Graph, group: Terminals, keep: Flags) -> tuple[Graph, Terminals, Ints, float]:
    """The graph without the links not kept, leaves, chains, dominated links, and all that terminals cannot reach.

    Returns it with its group, each old link's fate (its new link, DROPPED or FIXED), and the cost of the fixed links,
    which is infinite if the terminals have come apart, or if the fixed links alone break a bound.
    """
    nodes, links = len(graph.first) - 1, len(keep)
    fate = np.empty(links, np.int64)
    for link in range(links):
        fate[link] = KEPT if keep[link] else DROPPED
    is_terminal, allowance, degree = group.is_terminal.copy(), group.allowance.copy(), np.zeros(nodes, np.int64)
    in_time = _peel_leaves(graph, fate, is_terminal, allowance, degree)

    old_terminals = flagged(is_terminal)
    number, queue = np.full(nodes, -1, np.int64), np.empty(nodes, np.int64)
    queue[0] = old_terminals[0]
    joined = LinkList(np.empty((links, 2), np.int64), np.empty(links), np.empty(links))
    node_count = link_count = 0
    if len(old_terminals) > 1:
        node_count, link_count = _join_chains(graph, fate, is_terminal, degree, number, queue, joined)
    else:
        node_count, number[queue[0]] = 1, 0
    by_cost_alone, overdrawn, fixed_cost = True, 0.0, 0.0 if in_time else np.inf
    for terminal in old_terminals:
        by_cost_alone &= allowance[terminal] == np.inf
        overdrawn = min(overdrawn, allowance[terminal])
    place = np.empty(link_count, np.int64)
    link_count = _drop_dominated(
        joined, link_count, by_cost_alone, np.full(node_count, -1, np.int64), np.empty(link_count, np.int64), place
    )
    for link in range(links):
        if fate[link] == FIXED:
            fixed_cost += graph.cost[graph.arc_of[link]]
        else:
            fate[link] = place[fate[link] - 1] if fate[link] > KEPT else DROPPED

    new_is_terminal, new_allowance = np.zeros(node_count, np.bool_), np.full(node_count, np.inf)
    for terminal in old_terminals:
        if number[terminal] < 0:
            fixed_cost = np.inf
        else:
            # A negative allowance puts the centre on a fixed link: that terminal acts as a source for the others.
            new_is_terminal[number[terminal]] = True
            own = allowance[terminal]
            new_allowance[number[terminal]] = 0.0 if own == overdrawn else own + overdrawn
    smaller = build_graph(node_count, joined.ends[:link_count], joined.cost[:link_count], joined.delay[:link_count])
    return smaller, Terminals(flagged(new_is_terminal), new_is_terminal, new_allowance), fate, fixed_cost


@kernel
def contract(graph: Graph, group: Terminals, keep: Flags, fix: Flags) -> tuple[Graph, Terminals, Ints, float]:
    """As `shrink`, but it only merges the ends of the links to fix into terminals. For trees with no delay bound."""
    nodes, links = len(graph.first) - 1, len(keep)
    leader, is_terminal = np.arange(nodes), group.is_terminal.copy()
    fate, fixed_cost = np.full(links, DROPPED, np.int64), 0.0
    for link in flagged(fix):
        arc = graph.arc_of[link]
        if unite(leader, tail(graph, arc), graph.head[arc]):
            fate[link], is_terminal[graph.head[arc]] = FIXED, True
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
            fate[link] = count
            count += 1
    merged = build_graph(nodes, ends[:count], cost[:count], delay[:count])
    return merged, Terminals(flagged(merged_is_terminal), merged_is_terminal, group.allowance), fate, fixed_cost


@kernel
def restore(fate: Ints, links: Ints) -> Ints:
    """The old links that a tree of the smaller graph stands for."""
    chosen, restored = np.zeros(len(fate), np.bool_), np.empty(len(fate), np.bool_)
    for link in links:
        chosen[link] = True
    for link in range(len(fate)):
        restored[link] = fate[link] == FIXED or (fate[link] >= 0 and chosen[fate[link]])
    return flagged(restored)
