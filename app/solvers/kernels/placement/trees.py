"""Sites that are cheap to join: a local search, and a lower bound. Neither knows a bound on the tree's diameter.

In both, an arc's weight is the cost of its link and of its head, and is infinite out of a non-transit node.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.kernels.core.graph import Graph, flagged, tail
from app.solvers.kernels.core.heap import ascending, pop
from app.solvers.kernels.core.paths import Paths, new_paths, reach, reset, settle
from app.solvers.kernels.core.rng import random_below, uniform
from app.solvers.kernels.jit import hot, kernel
from app.solvers.kernels.placement.assignment import Capacitated, assign
from app.solvers.kernels.placement.rows import FREE, OPEN, Rows, States

_CAPACITY_TRIES = 4
_IDLE_PASSES = 3
_ASCENT_ROUNDS = 6


class Joining(NamedTuple):
    graph: Graph  # its costs are those of links and heads, also out of non-transit nodes
    weight: Floats
    node_cost: Floats
    node: Ints  # by site


@hot
def _join(joining: Joining, root: int, wanted: Flags, paths: Paths, inside: Flags) -> float:
    """The cost of Takahashi and Matsuyama's tree over `root` and `wanted`. `paths` then leads on from that tree."""
    graph, cost = joining.graph, joining.node_cost[root]
    reset(paths)
    inside[:] = False
    inside[root] = True
    reach(paths, root, 0.0, -1)
    for arc in range(graph.first[root], graph.first[root + 1]):
        reach(paths, graph.head[arc], graph.cost[arc], arc)
    while paths.heap.size[0]:
        node = settle(graph, joining.weight, paths)
        if wanted[node]:
            while not inside[node]:
                arc = paths.via[node]
                inside[node] = True
                cost += graph.cost[arc]
                reach(paths, node, 0.0, -1)
                node = tail(graph, arc)
    return float(cost)


@kernel
def cheapest_cluster(joining: Joining, seeds: Ints, count: int) -> tuple[Ints, int]:
    """Grows a tree from each seed to the nearest sites until it has `count`. Returns the cheapest's, and the work."""
    graph, nodes = joining.graph, len(joining.node_cost)
    paths, site_at, grown_from = new_paths(nodes), np.full(nodes, -1), np.full(nodes, -1)
    for site, node in enumerate(joining.node):
        site_at[node] = site
    best, best_sites, work = np.inf, seeds[:0].copy(), 0
    sites = np.empty(nodes, np.int64)
    for seed in seeds:
        root = joining.node[seed]
        reset(paths)
        reach(paths, root, 0.0, -1)
        cost, size, sites[0], grown_from[root] = joining.node_cost[root], 1, seed, seed
        while size < count and paths.heap.size[0] and cost + paths.heap.keys[0] < best:
            node = settle(graph, joining.weight, paths)
            work += 50
            if site_at[node] >= 0 and grown_from[node] != seed:
                sites[size], size, cost = site_at[node], size + 1, cost + paths.distance[node]
                while grown_from[node] != seed:
                    arc, grown_from[node] = paths.via[node], seed
                    reach(paths, node, 0.0, -1)
                    node = tail(graph, arc)
        if size == count and cost < best:
            best, best_sites = cost, sites[:count].copy()
    return best_sites, work


@kernel
def shrink_tree(
    joining: Joining, serving: Capacitated, allowed: Flags, sites: Ints, fixed: int, rng: Ints, work_limit: int
) -> tuple[float, int]:
    """Moves each site in turn as near to the others' tree as the switches allow. There must be two or more, which
    serve all switches.

    Leaves the best that it met in `sites`, and returns the cost of their tree and the work.
    """
    table, radius, nodes = serving.table, serving.radius, len(joining.node_cost)
    site_count, switch_count = table.shape
    paths, inside, wanted = new_paths(nodes), np.zeros(nodes, np.bool_), np.zeros(nodes, np.bool_)
    current, available, keys = sites.copy(), allowed.copy(), np.empty(site_count)
    covers, critical = np.zeros(switch_count, np.int64), np.empty(switch_count, np.int64)
    slots = np.empty(switch_count, np.int64)
    for site in sites:
        available[site], wanted[joining.node[site]] = False, True
        for switch in range(switch_count):
            covers[switch] += table[site, switch] <= radius
    best, idle, work, movable = np.inf, 0, 0, len(sites) - fixed
    slot = fixed + random_below(rng, movable)
    while idle < _IDLE_PASSES * movable and (work < work_limit or best == np.inf):
        slot = slot + 1 if slot + 1 < len(sites) else fixed
        closed, count = current[slot], 0
        available[closed], wanted[joining.node[closed]] = True, False
        for switch in range(switch_count):
            covers[switch] -= table[closed, switch] <= radius
            critical[count] = switch
            count += covers[switch] < serving.need
        root = joining.node[current[(slot + 1 + random_below(rng, len(sites) - 1)) % len(sites)]]
        rest = _join(joining, root, wanted, paths, inside)
        work += 24 * len(joining.weight) + 2 * switch_count + 20 * site_count
        for site in range(site_count):
            at = 0
            while available[site] and at < count and table[site, critical[at]] <= radius:
                at += 1
            work += at
            # Ties go at random, so that the sites inside the tree wander, and set those at its leaves free.
            distance = paths.distance[joining.node[site]] + 1e-9 * (rest + 1e-200) * uniform(rng)
            keys[site] = distance if available[site] and at == count else np.inf
        opened = closed
        for _ in range(_CAPACITY_TRIES):
            current[slot] = keys.argmin()
            if current[slot] == closed or keys[current[slot]] == np.inf:
                break
            overload = 0.0
            if serving.capacity < np.inf:
                overload, _cost, done = assign(serving, current, np.inf, slots, work_limit)
                work += done
            if overload == 0:
                opened = current[slot]
                break
            keys[current[slot]] = np.inf
        current[slot], available[opened], wanted[joining.node[opened]] = opened, False, True
        for switch in range(switch_count):
            covers[switch] += table[opened, switch] <= radius
        idle += 1
        if rest + paths.distance[joining.node[opened]] < best:
            best, idle = rest + paths.distance[joining.node[opened]], 0
            for at in range(len(sites)):
                sites[at] = current[at]
    return best, work


@hot
def _ascend(graph: Graph, reduced: Floats, is_root: Flags, paths: Paths, limit: float) -> tuple[float, bool]:
    """Raises the cuts around the nodes that `paths` starts from, by `limit` at most. Returns by how much, and whether
    a root now reaches one of them at no reduced cost.
    """
    rise, is_joined = limit, False
    while paths.heap.size[0] and paths.heap.keys[0] < limit:
        node = pop(paths.heap)
        if is_root[node]:
            rise, is_joined = paths.distance[node], True
            break
        for arc in range(graph.first[node], graph.first[node + 1]):
            reach(paths, graph.head[arc], paths.distance[node] + reduced[graph.twin[arc]], arc)
    for at in range(paths.reached[-1] if rise < np.inf else 0):
        node = paths.reached[at]
        for arc in range(graph.first[node], graph.first[node + 1]):
            used = min(paths.distance[graph.head[arc]], rise) - paths.distance[node]
            if used > 0:
                reduced[graph.twin[arc]] = max(reduced[graph.twin[arc]] - used, 0.0)
    return rise, is_joined


@kernel
def tree_bound(
    joining: Joining, rows: Rows, groups: Ints, roots: Ints, state: States, left: int, cutoff: float
) -> tuple[float, Floats, int]:
    """A lower bound on a tree over the open sites, `left` more, and a site in the row of each switch in `groups`.

    It is Wong's dual ascent ("A dual ascent approach for Steiner tree problems on a directed graph"), with a group in
    place of each terminal. The tree has one of the sites `roots`, which all act as its root. Returns the bound, a
    bound for each site if it were open too, and the work.
    """
    graph, nodes = joining.graph, len(joining.node_cost)
    paths, is_root, reduced = new_paths(nodes), np.zeros(nodes, np.bool_), joining.weight.copy()
    opened = flagged(state == OPEN)
    bound, work = np.inf, 4 * len(reduced)
    for site in roots:
        root = joining.node[site]
        is_root[root], bound = True, min(bound, joining.node_cost[root])
        for arc in range(graph.first[root], graph.first[root + 1]):
            reduced[arc] = graph.cost[arc]
    is_joined = np.zeros(len(opened) + len(groups), np.bool_)
    for round_ in range(_ASCENT_ROUNDS):
        # Small steps in turn give a better bound than one group after the other.
        limit = cutoff / 2.0 ** (_ASCENT_ROUNDS - round_ - 1) / 2 if round_ + 1 < _ASCENT_ROUNDS else np.inf
        for group in range(len(is_joined)):
            if is_joined[group] or bound > cutoff:
                continue
            reset(paths)
            if group < len(opened):
                reach(paths, joining.node[opened[group]], 0.0, -1)
            else:
                switch = groups[group - len(opened)]
                for at in range(rows.first[switch], rows.first[switch + 1]):
                    reach(paths, joining.node[rows.site[at]], 0.0, -1)
            rise, is_joined[group] = _ascend(graph, reduced, is_root, paths, limit)
            bound += rise
            work += 50 * paths.reached[-1]
    reset(paths)
    for node in range(nodes):
        if is_root[node]:
            reach(paths, node, 0.0, -1)
    while paths.heap.size[0]:
        settle(graph, reduced, paths)
    with_site, entry = np.empty(len(state)), np.full(len(state), np.inf)
    for site, node in enumerate(joining.node):
        with_site[site] = bound + paths.distance[node]
        for arc in range(graph.first[node], graph.first[node + 1] if state[site] == FREE else 0):
            entry[site] = min(entry[site], reduced[graph.twin[arc]])
    # Every site but the root has an arc of its own that leads to it.
    for site in ascending(entry)[: left - (len(opened) == 0)]:
        bound += entry[site]
    return bound, with_site, work + 10 * len(reduced)
