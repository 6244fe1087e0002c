"""Local search by ruin and repair, with or without a delay bound.

Cutting one link of a key path frees the whole path, since `refresh` prunes the rest. So one cut is a key-path
exchange, the cuts around a node are a key-vertex elimination, and the cuts around a favoured node insert it.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, Ints, IntTable
from app.solvers.kernels.core.graph import Graph, Terminals, tail
from app.solvers.kernels.core.rng import below, uniform
from app.solvers.kernels.jit import hot, inline, kernel
from app.solvers.kernels.search.attach import Labels, Landmarks, Taste, attach
from app.solvers.kernels.search.forest import OUTSIDE, Forest, add_node, empty, links_of, load_tree, make_root, refresh


class Shelf(NamedTuple):
    """The cheapest tree met for each whole sum of delays from `least` on. The last cell of a row counts its arcs."""

    least: int
    cost: Floats
    trees: IntTable


class Workshop(NamedTuple):
    graph: Graph
    group: Terminals
    landmarks: Landmarks
    forest: Forest
    labels: Labels
    dice: Ints
    shelf: Shelf


class Scratch(NamedTuple):
    current: Ints  # a tree is kept as each node's arc to its parent; the last cell counts them
    best: Ints
    key_nodes: Ints
    queue: Ints
    seen: Flags


@inline
def _choose_parts(shop: Workshop, urgent_first: bool) -> tuple[int, int, int]:
    """The main part, its centre, and the loose part to join next."""
    forest, landmarks = shop.forest, shop.landmarks
    centre, size = forest.order, forest.waiting
    members = forest.members[: forest.members[-1]]
    for node in members:
        root = forest.part[node]
        size[root] += 1
        if node == root or forest.lateness[node] < forest.lateness[centre[root]]:
            centre[root] = node
    main, rank = -1, (-np.inf, 0)
    for root in members:
        if forest.up[root] < 0 and (forest.lateness[centre[root]], size[root]) > rank:
            main, rank = root, (forest.lateness[centre[root]], size[root])
    loose, urgency = -1, -np.inf
    for root in members:
        size[root] = 0
        if forest.up[root] < 0 and root != main:
            score = uniform(shop.dice)
            if urgent_first and len(landmarks.nodes):
                nearest = -np.inf
                for j in range(len(landmarks.nodes)):
                    nearest = max(nearest, landmarks.lateness[centre[root], j])
                score = forest.lateness[centre[root]] + nearest + 20 * landmarks.resolution * score
            if loose < 0 or score > urgency:
                loose, urgency = root, score
    return main, centre[main], loose


@hot
def _repair(shop: Workshop, taste: Taste, limit: float, urgent_first: bool, work_limit: int) -> tuple[float, int]:
    """Joins all parts. Returns the tree's cost, infinite if it found none within `limit`, and the work done."""
    graph, group, forest = shop.graph, shop.group, shop.forest
    work = 0
    while work <= work_limit:
        cost, excess, parts = refresh(graph, group, forest)
        work += 3 * forest.members[-1] + 20
        if excess > 0:
            break
        if parts == 1:
            return cost, work
        main, centre, loose = _choose_parts(shop, urgent_first)
        if centre != main:
            make_root(graph, forest, centre)
            refresh(graph, group, forest)
        joined, searched = attach(graph, group, forest, shop.labels, shop.landmarks, taste, loose, centre, limit - cost)
        work += searched
        if not joined:
            break
    return np.inf, work


@inline
def _save(shop: Workshop, tree: Ints) -> None:
    forest = shop.forest
    tree[-1] = forest.members[-1] - 1
    for i in range(tree[-1]):
        tree[i] = forest.up[forest.members[i + 1]]


@inline
def _load(shop: Workshop, tree: Ints) -> None:
    empty(shop.forest)
    add_node(shop.forest, shop.graph.head[tree[0]])
    for arc in tree[: tree[-1]]:
        node = tail(shop.graph, arc)
        add_node(shop.forest, node)
        shop.forest.up[node] = arc


@inline
def _shelve(shop: Workshop, cost: float) -> None:
    forest, shelf, delay = shop.forest, shop.shelf, 0.0
    for node in forest.members[1 : forest.members[-1]]:
        delay += shop.graph.delay[forest.up[node]]
    row = int(delay) - shelf.least
    if 0 <= row < len(shelf.cost) and cost < shelf.cost[row] and forest.members[-1] <= shelf.trees.shape[1]:
        shelf.cost[row] = cost
        _save(shop, shelf.trees[row])


@inline
def _cut_around(shop: Workshop, node: int) -> None:
    graph, up = shop.graph, shop.forest.up
    up[node] = -1
    for arc in range(graph.first[node], graph.first[node + 1]):
        if up[graph.head[arc]] == graph.twin[arc]:
            up[graph.head[arc]] = -1


@inline
def _cut_region(shop: Workshop, scratch: Scratch, start: int, cuts: int, along_tree: bool) -> None:
    """Cuts above `cuts` tree nodes near `start`, taken at random from a growing region."""
    graph, forest, queue, seen = shop.graph, shop.forest, scratch.queue, scratch.seen
    queue[0], seen[start] = start, True
    done, count = 0, 1
    while cuts and done < count:
        pick = done + below(shop.dice, min(count - done, 6))
        node, queue[pick] = queue[pick], queue[done]
        queue[done] = node
        done += 1
        degree = graph.first[node + 1] - graph.first[node]
        turn = below(shop.dice, degree)
        for i in range(degree):
            arc = graph.first[node] + (i + turn) % degree
            head = graph.head[arc]
            on_tree = forest.up[node] == arc or forest.up[head] == graph.twin[arc]
            if not seen[head] and (on_tree or not along_tree):
                queue[count], seen[head] = head, True
                count += 1
        if forest.up[node] >= 0:
            forest.up[node] = -1
            cuts -= 1
    for node in queue[:count]:
        seen[node] = False


@inline
def _ruin_at_random(shop: Workshop, scratch: Scratch, pace: float) -> Taste:
    graph, forest, dice = shop.graph, shop.forest, shop.dice
    start, favoured, kind = forest.members[below(dice, forest.members[-1])], -1, uniform(dice)
    if kind < 0.25:
        neighbour = graph.head[graph.first[start] + below(dice, graph.first[start + 1] - graph.first[start])]
        if forest.part[neighbour] == OUTSIDE:
            start = favoured = neighbour
    _cut_region(shop, scratch, start, 1 + int(uniform(dice) ** 2 * 14), kind > 0.6)
    noise = 0.5 * uniform(dice) if uniform(dice) < 0.7 else 0.0
    haste = pace * (uniform(dice) ** 2 if uniform(dice) < 0.4 else 1e-6)
    return Taste(graph.cost, noise, below(dice, 1 << 40), haste, favoured, uniform(dice) < 0.5)


@inline
def _list_key_nodes(shop: Workshop, key_nodes: Ints) -> int:
    count = 0
    for node in shop.forest.members[: shop.forest.members[-1]]:
        key_nodes[count] = node
        count += shop.group.is_terminal[node] or shop.forest.children[node] > 1
    return count


@hot
def _improve(shop: Workshop, scratch: Scratch, moves: int, heat: float, work_limit: int) -> tuple[float, int]:
    graph, group, forest = shop.graph, shop.group, shop.forest
    cost, _, _ = refresh(graph, group, forest)
    _save(shop, scratch.current)
    _save(shop, scratch.best)
    delay = 0.0
    for arc in scratch.current[: scratch.current[-1]]:
        delay += graph.delay[arc]
    pace = cost / delay if delay > 0 and len(shop.landmarks.nodes) else 0.0
    temperature = heat * cost / len(group.terminals)
    best, work, move = cost, 0, 0
    # A sweep tries each key path and key vertex in turn. Sweeps go on while they gain; then come the random moves.
    sweep, swept_at = 0, np.inf
    while work < work_limit:
        if sweep == 0 and cost < swept_at and move in (0, moves):
            refresh(graph, group, forest)
            sweep, swept_at = 2 * _list_key_nodes(shop, scratch.key_nodes), cost
        if sweep:
            sweep -= 1
            node = scratch.key_nodes[sweep // 2]
            if forest.up[node] < 0 or (sweep % 2 == 0 and group.is_terminal[node]):
                continue
            forest.up[node] = -1
            if sweep % 2 == 0:
                _cut_around(shop, node)
            taste, limit = Taste(graph.cost, 0.0, 0, 1e-6 * pace, -1, True), cost * (1 + 1e-14)
        elif move < moves:
            move += 1
            cooled = 1 - max(move / moves, work / work_limit)
            taste = _ruin_at_random(shop, scratch, pace)
            limit = cost * (1 + 1e-14) - temperature * cooled * np.log(1 - uniform(shop.dice))
        else:
            break
        repaired, spent = _repair(shop, taste, limit, uniform(shop.dice) < 0.6, work_limit)
        work += spent
        if repaired < np.inf and len(shop.shelf.cost):
            _shelve(shop, repaired)
        if repaired <= limit:
            cost = repaired
            _save(shop, scratch.current)
            if cost <= best:
                best = cost
                _save(shop, scratch.best)
        else:
            _load(shop, scratch.current)
    _load(shop, scratch.best)
    return best, work


@kernel
def improve(shop: Workshop, links: Ints, moves: int, heat: float, work_limit: int) -> tuple[Ints, float, int]:
    """The best tree met from the valid tree `links`, its cost, and the work done.

    It descends to a local optimum, then makes `moves` random moves. Those accept a dearer tree by simulated annealing,
    at first by about `heat` times a terminal's share of the cost.
    """
    nodes = len(shop.graph.first)
    scratch = Scratch(
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        np.zeros(nodes, np.bool_),
    )
    load_tree(shop.graph, shop.group, shop.forest, links)
    cost, work = _improve(shop, scratch, moves, heat, work_limit)
    return links_of(shop.graph, shop.forest), cost, work


@kernel
def complete(
    shop: Workshop, links: Ints, weight: Floats, haste: float, urgent_first: bool, work_limit: int
) -> tuple[Ints, float, int]:
    """Grows `links` into a tree within the bounds, by the paths that are lightest in `weight` plus `haste` times delay.

    Returns the tree, its cost, which is infinite if it found none, and the work done.
    """
    load_tree(shop.graph, shop.group, shop.forest, links)
    cost, work = _repair(shop, Taste(weight, 0.0, 0, haste, -1, False), np.inf, urgent_first, work_limit)
    return links_of(shop.graph, shop.forest), cost, work
