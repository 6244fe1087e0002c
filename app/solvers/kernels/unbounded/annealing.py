"""Simulated annealing whose moves touch only a small part of the tree, so that their time hardly grows with its size.

A move inserts a Steiner node, or cuts a few neighbouring key paths and joins the pieces by the shortest-path heuristic.
These are the neighbourhoods of Uchoa and Werneck, "Fast local search for the Steiner problem in graphs", sampled at
random. Each change is logged, so that a move that is refused can be undone.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.kernels.core.graph import Graph, Terminals, flagged, tail
from app.solvers.kernels.core.heap import pop
from app.solvers.kernels.core.paths import Paths, new_paths, reach, reset
from app.solvers.kernels.core.rng import random_below, uniform
from app.solvers.kernels.jit import hot, inline, kernel

_MAX_CUTS, _MAX_NEIGHBOURS = 12, 8
_NOISE_VALUES = 256
# The cells of `Tree.counts`.
_LOGGED, _STUBS, _REMOVED, _CLOCK, _WORK = range(5)


class Tree(NamedTuple):
    """A rooted tree, or during a move a forest, whose leaves are terminals."""

    head: Ints
    twin: Ints
    arc_cost: Floats
    is_terminal: Flags
    up: Ints  # by node: the arc to its parent, or -1
    parent: Ints
    degree: Ints
    arcs_xor: Ints  # by node: the XOR of its arcs in the tree, which for a leaf is its one arc
    log: Ints  # pairs of a node and its former `up`
    stubs: Ints  # the nodes at which the removed paths ended
    stamp: Ints  # by node: the clock when it was last visited
    cost: Floats  # one cell
    counts: Ints


class Search(NamedTuple):
    paths: Paths
    top: Ints  # by stamped node: the top of its piece
    joined_at: Ints  # by top: the clock when its piece was joined
    sources: Ints
    noise: Floats


@inline
def _assign(tree: Tree, node: int, arc: int) -> None:
    for changed, sign in ((tree.up[node], -1), (arc, 1)):
        if changed >= 0:
            tree.degree[node] += sign
            tree.degree[tree.head[changed]] += sign
            tree.arcs_xor[node] ^= changed
            tree.arcs_xor[tree.head[changed]] ^= tree.twin[changed]
            tree.cost[0] += sign * tree.arc_cost[changed]
    tree.up[node], tree.parent[node] = arc, tree.head[arc] if arc >= 0 else -1


@hot
def _hang(tree: Tree, node: int, arc: int, turns_round: bool) -> None:
    """Sets the arc above `node`. If it `turns_round`, the former ancestors become its descendants."""
    while True:
        former, at = tree.up[node], tree.counts[_LOGGED]
        tree.log[at], tree.log[at + 1], tree.counts[_LOGGED] = node, former, at + 2
        _assign(tree, node, arc)
        if former < 0 or not turns_round:
            return
        node, arc = tree.head[former], tree.twin[former]


@hot
def _prune(tree: Tree, node: int) -> int:
    """Removes the path that ends in `node`, if that is a leaf and no terminal. Returns the node where it stops."""
    while tree.degree[node] == 1 and not tree.is_terminal[node]:
        arc = tree.arcs_xor[node]
        _hang(tree, node if tree.up[node] == arc else tree.head[arc], -1, False)
        node = tree.head[arc]
    return node


@hot
def _cut(tree: Tree, child: int) -> None:
    """Removes the key path that holds the link above `child`, which makes one more piece."""
    parent, at = tree.parent[child], tree.counts[_STUBS]
    _hang(tree, child, -1, False)
    tree.stubs[at], tree.stubs[at + 1], tree.counts[_STUBS] = _prune(tree, child), _prune(tree, parent), at + 2


@inline
def _holds(tree: Tree, node: int) -> bool:
    return bool(tree.degree[node] > 0 or tree.is_terminal[node])


@inline
def _is_key(tree: Tree, node: int) -> bool:
    return bool(tree.degree[node] > 2 or tree.is_terminal[node])


@hot
def _exchange(tree: Tree, arc: int, rng: Ints) -> None:
    """Adds `arc`, if the costliest key path on the cycle that it closes costs as much, and removes that path."""
    parent, stamp = tree.parent, tree.stamp
    one, other = tree.head[tree.twin[arc]], tree.head[arc]
    tree.counts[_CLOCK] += 1
    meeting, waiting, clock, steps = one, other, tree.counts[_CLOCK], 0
    while meeting < 0 or stamp[meeting] != clock:
        if meeting >= 0:
            stamp[meeting], meeting = clock, parent[meeting]
        meeting, waiting, steps = waiting, meeting, steps + 1
    tree.counts[_WORK] += steps
    most, child, outward, length = tree.arc_cost[arc] * (1 - 1e-9), -1, -1, 0.0
    for node, leaving in ((one, arc), (other, tree.twin[arc])):
        # A key path may lead over the top of the cycle, where the two sides meet.
        carried, length = 0.0 if _is_key(tree, meeting) else length, 0.0
        below = node
        while below != meeting:
            length += tree.arc_cost[tree.up[below]]
            above = parent[below]
            if above == meeting or _is_key(tree, above):
                whole = (length + (carried if above == meeting else 0.0)) * (1 + 1e-9 * uniform(rng))
                if whole > most:
                    most, child, outward = whole, below, leaving
                length = length if above == meeting else 0.0
            below = above
    if child >= 0:
        above = parent[child]
        _hang(tree, child, -1, False)
        _hang(tree, tree.head[tree.twin[outward]], outward, True)
        _prune(tree, child)
        _prune(tree, above)


@hot
def _insert(graph: Graph, tree: Tree, node: int, rng: Ints) -> None:
    """Tries the cheapest links from `node` to the tree, in order."""
    arcs, count, begin = tree.stubs, 0, graph.first[node]
    degree = graph.first[node + 1] - begin
    turn = random_below(rng, degree)
    tree.counts[_WORK] += degree
    for i in range(turn, turn + degree):
        arc = begin + (i if i < degree else i - degree)
        if _holds(tree, graph.head[arc]):
            at, count = count, min(count + 1, _MAX_NEIGHBOURS)
            while at and graph.cost[arcs[at - 1]] > graph.cost[arc]:
                arcs[at], at = arcs[at - 1], at - 1
            arcs[at] = arc
    if count < 2:
        return
    was_terminal, tree.is_terminal[node] = tree.is_terminal[node], True
    for arc in arcs[:count]:
        head = graph.head[arc]
        if tree.degree[node] == 0:
            _hang(tree, node, arc, False)
        elif _holds(tree, head) and tree.parent[node] != head and tree.parent[head] != node:
            _exchange(tree, arc, rng)
    tree.is_terminal[node] = was_terminal
    _prune(tree, node)


@inline
def _top(tree: Tree, search: Search, start: int) -> int:
    stamp, clock, node = tree.stamp, tree.counts[_CLOCK], start
    if stamp[node] != clock:
        steps = 0
        while stamp[node] != clock and tree.parent[node] >= 0:
            node, steps = tree.parent[node], steps + 1
        top = search.top[node] if stamp[node] == clock else node
        node = start
        for _ in range(steps + 1):
            stamp[node], search.top[node] = clock, top
            node = tree.parent[node]
        tree.counts[_WORK] += steps // 2
    return int(search.top[start])


@inline
def _add_source(search: Search, node: int, count: int) -> int:
    paths = search.paths
    if paths.distance[node] < 0:
        return count
    if paths.distance[node] == np.inf:
        paths.reached[paths.reached[-1]] = node
        paths.reached[-1] += 1
    paths.distance[node], search.sources[count] = -1.0, node
    return count + 1


@hot
def _rejoin(
    graph: Graph, tree: Tree, search: Search, root: int, start: int, banned: int, missing: int, limit: float, rng: Ints
) -> int:
    """Grows a tree from `start` by up to `missing` paths, without the node `banned`. It may stop at the root's piece.

    Returns how many paths are still missing, or -1 if the next would make it cost more than `limit`.
    Paths start only from the part of each piece that is near its stubs, and the search gives up far from them.
    """
    paths, counts = search.paths, tree.counts
    clock, removed = counts[_CLOCK], counts[_REMOVED]
    # In a dense graph, a small piece finds its way to a large one far sooner than the other way round.
    stops_at_root = _holds(tree, start) and uniform(rng) < 0.7
    nearby, allowance = int((2 + removed) * 12 ** uniform(rng) / 2), 100 + 12 * removed * removed
    noise, shift = 0.4 * uniform(rng) if uniform(rng) < 0.5 else 1e-9, random_below(rng, _NOISE_VALUES)
    node, done, count, work = start, 0, 0, 0
    while missing:
        top = _top(tree, search, node)
        search.joined_at[top] = clock
        count = _add_source(search, node, count)
        for stub in tree.stubs[: counts[_STUBS]]:
            if _holds(tree, stub) and _top(tree, search, stub) == top:
                count = _add_source(search, stub, count)
        most_sources, most_work, radius, node = count + nearby, work + allowance, limit - tree.cost[0], -1
        while done < count or (paths.heap.size[0] and paths.heap.keys[0] <= radius):
            if done < count:
                near, distance, done = search.sources[done], 0.0, done + 1
                most_work += graph.first[near + 1] - graph.first[near]
            else:
                near = pop(paths.heap)
                distance, work = paths.distance[near], work + 4
                if distance >= 0 and _holds(tree, near):
                    if search.joined_at[search.top[near]] != clock:
                        node = near
                        break
                    continue
                if distance < 0 or work > most_work:
                    continue
            work += graph.first[near + 1] - graph.first[near]
            for arc in range(graph.first[near], graph.first[near + 1]):
                head = graph.head[arc]
                further = distance + graph.cost[arc] * (1 - noise * search.noise[(arc + shift) % _NOISE_VALUES])
                if head == banned or further >= paths.distance[head]:
                    continue
                if not _holds(tree, head):
                    if further <= radius:
                        reach(paths, head, further, arc)
                elif search.joined_at[_top(tree, search, head)] == clock:
                    if count < most_sources:
                        count = _add_source(search, head, count)
                elif further <= radius:
                    reach(paths, head, further, arc)
                    radius = further if missing == 1 else radius
        if node < 0:
            missing = -1
            break
        # The path hangs from the piece with the root, so that the root stays.
        is_above, near = search.top[node] == root, node
        while True:
            arc = paths.via[near]
            far = tail(graph, arc)
            is_last = paths.distance[far] < 0
            if is_above:
                _hang(tree, far, arc, True)
            else:
                _hang(tree, near, graph.twin[arc], True)
            if is_last:
                break
            tree.stamp[far], search.top[far], near = clock, top, far
            count = _add_source(search, far, count)
        missing -= 1
        if is_above and stops_at_root:
            break
    counts[_WORK] += work
    reset(paths)
    return missing


@hot
def _random_walk(graph: Graph, node: int, steps: int, rng: Ints) -> int:
    for _ in range(steps):
        node = graph.head[graph.first[node] + random_below(rng, graph.first[node + 1] - graph.first[node])]
    return node


@hot
def _cut_at(graph: Graph, tree: Tree, node: int, cuts: int, rng: Ints) -> None:
    """Cuts so many of the key paths at `node`."""
    begin, degree = graph.first[node], graph.first[node + 1] - graph.first[node]
    turn = random_below(rng, degree)
    for i in range(turn, turn + degree):
        arc = begin + (i if i < degree else i - degree)
        if cuts and (tree.up[node] == arc or tree.up[graph.head[arc]] == graph.twin[arc]):
            _cut(tree, node if tree.up[node] == arc else graph.head[arc])
            cuts -= 1
    tree.counts[_WORK] += degree


@hot
def _move(graph: Graph, terminals: Ints, tree: Tree, search: Search, root: int, limit: float, rng: Ints) -> bool:
    """Makes a random move. False if that leaves the tree in pieces."""
    node = terminals[random_below(rng, len(terminals))]
    while node != root and uniform(rng) < 0.55:
        node = tree.parent[node]
        while not _is_key(tree, node):
            node = tree.parent[node]
    kind, start, banned = uniform(rng), -1, -1
    if kind < 0.6:
        _insert(graph, tree, _random_walk(graph, node, 1 + random_below(rng, 2), rng), rng)
        return True
    if kind < 0.8 and tree.degree[node] <= _MAX_CUTS:
        _cut_at(graph, tree, node, _MAX_CUTS, rng)
        banned = -1 if tree.is_terminal[node] else node
    else:
        _cut_at(graph, tree, node, 1, rng)
        for _ in range(int(uniform(rng) ** 2 * 8)):
            stub = tree.stubs[random_below(rng, tree.counts[_STUBS])]
            _cut_at(graph, tree, _random_walk(graph, stub, random_below(rng, 3), rng), 1, rng)
    stubs, tree.counts[_REMOVED] = tree.stubs[: tree.counts[_STUBS]], tree.counts[_LOGGED] // 2
    missing, favoured = len(stubs) // 2, -1
    if missing > 1 and uniform(rng) < 0.4:
        near = node if uniform(rng) < 0.5 else stubs[random_below(rng, len(stubs))]
        start = _random_walk(graph, near, 1 + random_below(rng, 1 + tree.counts[_REMOVED] // missing), rng)
        if start != banned and not _holds(tree, start):
            missing, favoured = missing + 1, start
    start = favoured
    while missing > 0:
        tree.counts[_CLOCK] += 1
        while start < 0:
            start = stubs[random_below(rng, len(stubs))]
            start = start if _holds(tree, start) and _top(tree, search, start) != root else -1
        missing, start = _rejoin(graph, tree, search, root, start, banned, missing, limit, rng), -1
    if favoured >= 0:
        _prune(tree, favoured)
    return bool(missing == 0)


@hot
def _anneal(
    graph: Graph,
    terminals: Ints,
    tree: Tree,
    search: Search,
    best: Ints,
    temperature: float,
    work_limit: int,
    rng: Ints,
) -> None:
    """`best` ends as the `up` of the best tree. Its last cell is the root."""
    counts, least, saved_at = tree.counts, np.inf, -work_limit - len(best)
    while True:
        cost, is_over = tree.cost[0], counts[_WORK] >= work_limit
        if cost < least and (is_over or 8 * (counts[_WORK] - saved_at) > len(best)):
            least, saved_at = cost, counts[_WORK]
            for node in range(len(tree.up)):
                best[node] = tree.up[node]
        if is_over:
            return
        counts[_LOGGED] = counts[_STUBS] = 0
        cooling = max(0.0, 1 - 1.05 * counts[_WORK] / work_limit)
        limit = cost * (1 + 1e-14) - temperature * cooling * np.log(1 - uniform(rng))
        if not _move(graph, terminals, tree, search, best[-1], limit, rng) or tree.cost[0] > limit:
            for at in range(counts[_LOGGED] - 2, -1, -2):
                _assign(tree, tree.log[at], tree.log[at + 1])
            tree.cost[0] = cost
        counts[_WORK] += 15 + counts[_LOGGED]


@kernel
def anneal(graph: Graph, terminals: Terminals, links: Ints, temperature: float, work_limit: int, rng: Ints) -> Ints:
    """The best tree met from `links`, which connect two or more terminals. `temperature` is a cost, and falls to 0."""
    nodes = len(graph.first) - 1
    cells = np.zeros((10, nodes + 1), np.int64)
    up, parent, queue, best = cells[0, :nodes], cells[1, :nodes], cells[8], cells[9]
    for node in range(nodes):
        up[node] = parent[node] = -1
    log, stubs = np.empty(4 * (_MAX_CUTS + 4) * nodes, np.int64), np.empty(2 * _MAX_CUTS, np.int64)
    tree = Tree(
        graph.head,
        graph.twin,
        graph.cost,
        terminals.is_terminal.copy(),
        up,
        parent,
        cells[2],
        cells[3],
        log,
        stubs,
        cells[4],
        np.zeros(1),
        np.zeros(5, np.int64),
    )
    search = Search(new_paths(nodes), cells[5], cells[6], cells[7], np.empty(_NOISE_VALUES))
    for i in range(_NOISE_VALUES):
        search.noise[i] = uniform(rng)
    chosen = np.zeros(len(graph.arc_of), np.bool_)
    for link in links:
        chosen[link] = True
    queue[0] = best[-1] = terminals.nodes[random_below(rng, len(terminals.nodes))]
    done, count = 0, 1
    while done < count:
        for arc in range(graph.first[queue[done]], graph.first[queue[done] + 1]):
            if chosen[graph.link[arc]] and tree.degree[graph.head[arc]] == 0:
                _assign(tree, graph.head[arc], graph.twin[arc])
                queue[count], count = graph.head[arc], count + 1
        done += 1
    for node in queue[:count]:
        _prune(tree, node)
    _anneal(graph, terminals.nodes, tree, search, best, temperature, work_limit, rng)
    chosen = np.zeros(len(graph.arc_of), np.bool_)
    for arc in best[:nodes]:
        if arc >= 0:
            chosen[graph.link[arc]] = True
    return flagged(chosen)
