"""Simulated annealing of a rooted tree, with a penalty on delay in place of the bound.

A terminal at a delay `d` from the root adds `exp((d - due) / softness)` to the cost. All penalties in a subtree change
by one factor when it moves, so a move looks only at the subtrees that it cuts off, and joins each by one run of
Dijkstra's algorithm, with no labels. The penalty's slope also prices delay, so a path is fast where that is cheapest.

Arcs lead from child to parent.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.kernels.core.graph import Graph, Terminals, tail
from app.solvers.kernels.core.heap import pop
from app.solvers.kernels.core.paths import Paths, new_paths, reach, reset
from app.solvers.kernels.core.rng import hash_uniform, random_below, uniform
from app.solvers.kernels.jit import hot, inline, kernel

OUTSIDE, _DETACHED = -1.0, -2.0
_MAX_CUTS = 8
_CLIMB = 0.5  # the chance that a move goes on from a terminal to the next key node up, and so on, before it cuts
_ALONG_TREE = 0.9  # the chance that a move's cuts are near each other in the tree, and not just in the graph
_PRICE_SPREAD = 2.0  # the range of the logarithm of the random factor on the price of delay


class RootedTree(NamedTuple):
    up: Ints  # by node: the arc to the parent, or -1
    depth: Floats  # by node: the delay from the root, or OUTSIDE
    is_down: Flags  # by arc: whether it leads to a child


class Penalty(NamedTuple):
    due: Floats  # by node: the depth at which its penalty is 1; infinite if it has none
    deadline: Floats  # by node: the depth that no move may take it past
    softness: float
    least_depth: Floats  # by node


class Moves(NamedTuple):
    """Limits on the random choices of a move."""

    cuts: int
    starts: int  # the nodes near a subtree's top at which it may be joined
    noise: float  # the share of an arc's cost that a search may overlook


class Log(NamedTuple):
    """What the current move has overwritten."""

    node: Ints  # the last cell counts them
    up: Ints
    depth: Floats


class Scratch(NamedTuple):
    paths: Paths
    log: Log
    order: Ints
    tops: Ints
    below: Floats  # by node: the penalty of its detached subtree
    cost: Floats  # by node: of the path to it
    lateness: Floats  # by node: joined here at depth `d`, the subtree's penalty is `exp((lateness + d) / softness)`


def new_scratch(nodes: int) -> Scratch:
    changes = 4 * (nodes + _MAX_CUTS) + 1  # a move writes a node at most twice to cut, once to mark and once to join
    log = Log(np.empty(changes, np.int64), np.empty(changes, np.int64), np.empty(changes))
    order, tops = np.empty(nodes + 1, np.int64), np.empty(_MAX_CUTS, np.int64)
    return Scratch(new_paths(nodes), log, order, tops, *np.empty((3, nodes)))


@inline
def _set(graph: Graph, tree: RootedTree, node: int, up: int, depth: float) -> None:
    if tree.up[node] >= 0:
        tree.is_down[graph.twin[tree.up[node]]] = False
    if up >= 0:
        tree.is_down[graph.twin[up]] = True
    tree.up[node], tree.depth[node] = up, depth


@inline
def _record(tree: RootedTree, log: Log, node: int) -> None:
    at = log.node[-1]
    log.node[at], log.up[at], log.depth[at] = node, tree.up[node], tree.depth[node]
    log.node[-1] = at + 1


@hot
def _hang(graph: Graph, tree: RootedTree, log: Log, node: int, up: int, depth: float) -> float:
    """Returns the change in cost."""
    change = (graph.cost[up] if up >= 0 else 0.0) - (graph.cost[tree.up[node]] if tree.up[node] >= 0 else 0.0)
    _record(tree, log, node)
    _set(graph, tree, node, up, depth)
    return float(change)


@inline
def _only_child(graph: Graph, tree: RootedTree, node: int) -> int:
    """-1 if it has none, and -2 if several."""
    child = -1
    for arc in range(graph.first[node], graph.first[node + 1]):
        if tree.is_down[arc]:
            child = graph.head[arc] if child == -1 else -2
    return child


@hot
def _subtree(graph: Graph, tree: RootedTree, top: int, order: Ints, most: int) -> int:
    """Lists up to `most` of its nodes, breadth first, and returns their count."""
    order[0], done, count = top, 0, 1
    while done < count < most:
        for arc in range(graph.first[order[done]], graph.first[order[done] + 1]):
            order[count] = graph.head[arc]
            count += tree.is_down[arc]
        done += 1
    return min(count, most)


@hot
def _choose_cuts(
    graph: Graph, terminals: Terminals, tree: RootedTree, scratch: Scratch, moves: Moves, rng: Ints
) -> tuple[int, int]:
    """Lists a few key nodes near a random one in `tops`. Returns their count, and the work."""
    node, queue, seen = terminals.nodes[random_below(rng, len(terminals.nodes))], scratch.order, scratch.paths.distance
    while tree.up[node] >= 0 and uniform(rng) < _CLIMB:
        node = graph.head[tree.up[node]]
        while not terminals.is_terminal[node] and _only_child(graph, tree, node) >= 0:
            node = graph.head[tree.up[node]]
    wanted, along_tree = 1 + int(uniform(rng) ** 2 * min(moves.cuts, _MAX_CUTS)), uniform(rng) < _ALONG_TREE
    queue[0], seen[node], done, count, cuts = node, 0.0, 0, 1, 0
    while cuts < wanted and done < count:
        node = queue[done]
        done += 1
        if tree.up[node] >= 0 and (terminals.is_terminal[node] or _only_child(graph, tree, node) < 0):
            scratch.tops[cuts] = node
            cuts += done == 1 or uniform(rng) < 0.8
        for arc in range(graph.first[node], graph.first[node + 1]):
            if seen[graph.head[arc]] and (tree.is_down[arc] or tree.up[node] == arc or not along_tree):
                queue[count], seen[graph.head[arc]] = graph.head[arc], 0.0
                count += 1
    for node in queue[:count]:
        seen[node] = np.inf
    return cuts, 3 * count + 100


@hot
def _cut(graph: Graph, terminals: Terminals, tree: RootedTree, log: Log, tops: Ints) -> float:
    """Removes the key path above each of `tops`, which become the tops of what is left, or -1."""
    change = 0.0
    for top in tops:
        node, depth = top, tree.depth[top]
        while True:
            up = tree.up[node]
            change += _hang(graph, tree, log, node, -1, depth)
            node, depth = graph.head[up], OUTSIDE
            if up < 0 or terminals.is_terminal[node] or _only_child(graph, tree, node) != -1:
                break
    for i in range(len(tops)):
        while tops[i] >= 0 and not terminals.is_terminal[tops[i]]:
            child = _only_child(graph, tree, tops[i])
            if child == -2:
                break
            _hang(graph, tree, log, tops[i], -1, OUTSIDE)
            tops[i] = child
            if child >= 0:
                change += _hang(graph, tree, log, child, -1, tree.depth[child])
    return change


@hot
def _detach(graph: Graph, tree: RootedTree, penalty: Penalty, scratch: Scratch, nodes: Ints, starts: int) -> float:
    """Marks a subtree, and finds the `lateness` of each of its first `starts` nodes as its top. Returns its penalty."""
    below, lateness, depth, softness = scratch.below, scratch.lateness, tree.depth, penalty.softness
    for node in nodes:
        below[node] = np.exp((depth[node] - penalty.due[node]) / softness) if penalty.due[node] < np.inf else 0.0
    for i in range(len(nodes) - 1, 0, -1):
        below[graph.head[tree.up[nodes[i]]]] += below[nodes[i]]
    for i in range(len(nodes)):
        node, up = nodes[i], tree.up[nodes[i]]
        scratch.cost[node] = np.inf if i else 0.0
        if 0 < i < starts:
            parent, down = graph.head[up], graph.twin[up]
            turn = min((graph.delay[up] + graph.delay[down]) / softness, 100.0)
            below[node] += max(below[parent] - below[node], 0.0) * np.exp(turn)
            scratch.cost[node] = scratch.cost[parent] + graph.cost[down] - graph.cost[up]
        if i < starts:
            lateness[node] = softness * np.log(below[node] + 1e-300) - depth[node]
        _record(tree, scratch.log, node)
        depth[node] = _DETACHED
    return float(below[nodes[0]])


@hot
def _search(
    graph: Graph,
    tree: RootedTree,
    penalty: Penalty,
    scratch: Scratch,
    price: float,
    limit: float,
    noise: float,
    rng: Ints,
) -> tuple[int, int]:
    """The last arc of a good path from the nodes reached to the root's component, or -1; and the work."""
    paths, cost, lateness = scratch.paths, scratch.cost, scratch.lateness
    last, work, seed = -1, 0, random_below(rng, 1 << 40)
    # A costlier path than the best might save all of its penalty, but most searches hope for only a share.
    horizon, share = limit, uniform(rng) ** 4
    while paths.heap.size[0]:
        node = pop(paths.heap)
        work += 4
        if (
            cost[node] >= horizon
            or cost[node] + np.exp((lateness[node] + penalty.least_depth[node]) / penalty.softness) >= limit
        ):
            continue
        paths.distance[node] = -np.inf
        work += 2 * (graph.first[node + 1] - graph.first[node])
        for arc in range(graph.first[node], graph.first[node + 1]):
            head, later = graph.head[arc], lateness[node] + graph.delay[arc]
            total = cost[node] + graph.cost[arc] * (1 - noise * hash_uniform(seed + arc))
            if total >= horizon:
                continue
            if tree.depth[head] >= 0:
                charge = np.exp((later + tree.depth[head]) / penalty.softness)
                if total + charge < limit:
                    last, limit, horizon = arc, total + charge, total + share * charge
            elif tree.depth[head] == OUTSIDE and total + price * later < paths.distance[head]:
                cost[head], lateness[head] = total, later
                reach(paths, head, total + price * later, arc)
    reset(paths)
    return last, work


@hot
def _join(graph: Graph, tree: RootedTree, log: Log, via: Ints, last: int) -> float:
    """Adds the path that ends in `last`, and turns round the links from its start to the top. Returns their cost."""
    change, arc = 0.0, last
    while arc >= 0:
        node = tail(graph, arc)
        following = via[node] if tree.depth[node] == OUTSIDE else tree.up[node]
        if following >= 0 and tree.depth[node] != OUTSIDE:
            following = graph.twin[following]
        change += _hang(graph, tree, log, node, arc, _DETACHED)
        arc = following
    return change


@hot
def _set_depths(graph: Graph, tree: RootedTree, penalty: Penalty, nodes: Ints) -> float:
    """Returns the penalty of `nodes`, which are in order from the top."""
    total = 0.0
    for node in nodes:
        tree.depth[node] = tree.depth[graph.head[tree.up[node]]] + graph.delay[tree.up[node]]
        if penalty.due[node] < np.inf:
            total += np.exp((tree.depth[node] - penalty.due[node]) / penalty.softness)
            total += np.inf if tree.depth[node] > penalty.deadline[node] else 0.0
    return total


@hot
def _move(
    graph: Graph,
    terminals: Terminals,
    tree: RootedTree,
    penalty: Penalty,
    scratch: Scratch,
    moves: Moves,
    allowed: float,
    rng: Ints,
) -> int:
    """Ruins and recreates, unless that adds more than `allowed`. Returns the work."""
    log = scratch.log
    log.node[-1] = 0
    cuts, work = _choose_cuts(graph, terminals, tree, scratch, moves, rng)
    tops, order = scratch.tops[:cuts], scratch.order
    change = _cut(graph, terminals, tree, log, tops)
    starts = 1 + int(uniform(rng) ** 3 * moves.starts)
    for i in range(cuts):
        j = random_below(rng, i + 1)
        tops[i], tops[j] = tops[j], tops[i]
    for top in tops:
        if top >= 0:
            size = _subtree(graph, tree, top, order, len(order))
            allowed += _detach(graph, tree, penalty, scratch, order[:size], starts)
            work += 3 * size + 50
    for top in tops:
        if top < 0:
            continue
        price = scratch.below[top] / penalty.softness * np.exp(_PRICE_SPREAD * (uniform(rng) - 0.5))
        for node in order[: _subtree(graph, tree, top, order, starts)]:
            reach(scratch.paths, node, scratch.cost[node] + price * scratch.lateness[node], -1)
        last, spent = _search(
            graph, tree, penalty, scratch, price, allowed - change, moves.noise * uniform(rng) ** 2, rng
        )
        work += spent
        if last < 0:
            allowed = -np.inf
            break
        change += _join(graph, tree, log, scratch.paths.via, last)
        size = _subtree(graph, tree, tail(graph, last), order, len(order))
        allowed -= _set_depths(graph, tree, penalty, order[:size])
        work += 3 * size
    if not change <= allowed:  # which also rules out penalties that overflow
        for at in range(log.node[-1] - 1, -1, -1):
            _set(graph, tree, log.node[at], log.up[at], log.depth[at])
    return work


@kernel
def anneal(
    graph: Graph,
    terminals: Terminals,
    tree: RootedTree,
    penalty: Penalty,
    scratch: Scratch,
    moves: Moves,
    temperature: float,
    work_limit: int,
    rng: Ints,
) -> int:
    """Makes moves at one temperature, and returns the work. The root must be a terminal."""
    work = 0
    while work < work_limit:
        work += _move(graph, terminals, tree, penalty, scratch, moves, -temperature * np.log(1 - uniform(rng)), rng)
    return work
