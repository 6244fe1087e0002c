"""Local search and simulated annealing by ruin and recreate, with or without a delay bound.

Cutting one link of a key path frees the whole path, since `refresh` prunes the rest. So one cut is a key-path exchange,
the cuts around a node are a key-vertex elimination, and the cuts around a favoured node insert it. The result is never
costlier than the start. The neighbourhoods are those of Uchoa and Werneck, "Fast local search for the Steiner problem
in graphs".
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, Ints, IntTable
from app.solvers.kernels.core.graph import Graph, Terminals, tail
from app.solvers.kernels.core.rng import random_below, uniform
from app.solvers.kernels.jit import hot, inline, kernel
from app.solvers.kernels.search.attach import ArcWeighting, Asymmetry, Landmarks, PathSearch, attach, new_path_search
from app.solvers.kernels.search.forest import (
    OUTSIDE,
    Forest,
    add_node,
    empty,
    links_of,
    load_tree,
    make_root,
    new_forest,
    orient,
    refresh,
)


class ParetoArchive(NamedTuple):
    """The cheapest tree met for each whole sum of delays from `least` on. The last cell of a row counts its arcs."""

    least: int
    cost: Floats
    trees: IntTable


class Workspace(NamedTuple):
    graph: Graph
    terminals: Terminals
    landmarks: Landmarks
    forest: Forest
    path_search: PathSearch
    rng: Ints
    archive: ParetoArchive
    asymmetry: Asymmetry
    tie_budget: Floats  # empty; or delay budgets by node, and of equally cheap trees the least late under them wins


_NO_LANDMARKS = Landmarks(np.empty(0, np.int64), np.empty((0, 0)), 0.0)
_NO_ARCHIVE = ParetoArchive(0, np.empty(0), np.empty((0, 0), np.int64))
_NO_VALUES = np.empty(0)
SYMMETRIC = Asymmetry(False, _NO_VALUES)


def new_workspace(
    graph: Graph,
    terminals: Terminals,
    rng: Ints,
    landmarks: Landmarks = _NO_LANDMARKS,
    asymmetry: Asymmetry = SYMMETRIC,
    tie_budget: Floats = _NO_VALUES,
) -> Workspace:
    nodes = len(graph.first) - 1
    # With no bound a search labels each arc at most once. With one, a search that needs more than this gives up.
    capacity = nodes + 4 * len(graph.arc_of) + (min(60 * nodes, 500_000) if len(landmarks.nodes) else 0)
    forest, search = new_forest(nodes), new_path_search(nodes, capacity)
    if asymmetry.is_directed:
        forest = forest._replace(rerooting_cost=np.empty(nodes))
    return Workspace(graph, terminals, landmarks, forest, search, rng, _NO_ARCHIVE, asymmetry, tie_budget)


class Scratch(NamedTuple):
    current: Ints  # a tree is kept as each node's arc to its parent; the last cell counts them
    best: Ints
    key_nodes: Ints
    queue: Ints
    seen: Flags


@inline
def _choose_components(workspace: Workspace, tightest_first: bool) -> tuple[int, int, int]:
    """The main component, its centre, and the detached component to join next."""
    forest, landmarks = workspace.forest, workspace.landmarks
    centre, size = forest.order, forest.waiting
    members = forest.members[: forest.members[-1]]
    for node in members:
        root = forest.component[node]
        size[root] += 1
        if node == root or forest.lateness[node] < forest.lateness[centre[root]]:
            centre[root] = node
    main, rank = -1, (-np.inf, 0)
    for root in members:
        if forest.up[root] < 0 and (forest.lateness[centre[root]], size[root]) > rank:
            main, rank = root, (forest.lateness[centre[root]], size[root])
    if workspace.asymmetry.is_directed:
        main = centre[workspace.terminals.nodes[0]] = workspace.terminals.nodes[0]
    detached, best_score = -1, -np.inf
    for root in members:
        size[root] = 0
        if forest.up[root] < 0 and root != main:
            score = uniform(workspace.rng)
            if tightest_first and len(landmarks.nodes):
                nearest = -np.inf
                for j in range(len(landmarks.nodes)):
                    nearest = max(nearest, landmarks.lateness[centre[root], j])
                score = forest.lateness[centre[root]] + nearest + 20 * landmarks.resolution * score
            if detached < 0 or score > best_score:
                detached, best_score = root, score
    return main, centre[main], detached


@hot
def _cost_of_roots(workspace: Workspace) -> float:
    forest, node_cost, cost = workspace.forest, workspace.asymmetry.node_cost, 0.0
    for node in forest.members[: forest.members[-1]]:
        cost += node_cost[node] if forest.up[node] < 0 else 0.0
    return cost


@hot
def _tie_break(workspace: Workspace) -> float:
    nodes, is_terminal, _ = workspace.terminals
    return refresh(workspace.graph, Terminals(nodes, is_terminal, workspace.tie_budget), workspace.forest)[1]


@hot
def _recreate(
    workspace: Workspace, weighting: ArcWeighting, limit: float, tightest_first: bool, work_limit: int
) -> tuple[float, int]:
    """Joins all components. Returns the tree's cost, infinite if it found none within `limit`, and the work done."""
    graph, terminals, forest = workspace.graph, workspace.terminals, workspace.forest
    work = 0
    while work <= work_limit:
        cost, excess, components = refresh(graph, terminals, forest)
        work += 3 * forest.members[-1] + 20
        if len(workspace.asymmetry.node_cost):
            cost += _cost_of_roots(workspace)
        if excess > 0 or cost == np.inf:
            break
        if components == 1:
            return cost, work
        if workspace.asymmetry.is_directed:
            orient(graph, terminals, forest)
        main, centre, detached = _choose_components(workspace, tightest_first)
        if centre != main:
            make_root(graph, forest, centre)
            refresh(graph, terminals, forest)
        joined, searched = attach(
            graph,
            terminals,
            forest,
            workspace.path_search,
            workspace.landmarks,
            workspace.asymmetry,
            weighting,
            detached,
            centre,
            limit - cost,
        )
        work += searched
        if not joined:
            break
    return np.inf, work


@inline
def _save(workspace: Workspace, tree: Ints) -> None:
    forest = workspace.forest
    tree[-1] = forest.members[-1] - 1
    for i in range(tree[-1]):
        tree[i] = forest.up[forest.members[i + 1]]


@inline
def _load(workspace: Workspace, tree: Ints) -> None:
    empty(workspace.forest)
    add_node(workspace.forest, workspace.graph.head[tree[0]])
    for arc in tree[: tree[-1]]:
        node = tail(workspace.graph, arc)
        add_node(workspace.forest, node)
        workspace.forest.up[node] = arc


@inline
def _archive_tree(workspace: Workspace, cost: float) -> None:
    forest, archive, delay = workspace.forest, workspace.archive, 0.0
    for node in forest.members[1 : forest.members[-1]]:
        delay += workspace.graph.delay[forest.up[node]]
    row = int(delay) - archive.least
    if 0 <= row < len(archive.cost) and cost < archive.cost[row] and forest.members[-1] <= archive.trees.shape[1]:
        archive.cost[row] = cost
        _save(workspace, archive.trees[row])


@inline
def _cut_around(workspace: Workspace, node: int) -> None:
    graph, up = workspace.graph, workspace.forest.up
    up[node] = -1
    for arc in range(graph.first[node], graph.first[node + 1]):
        if up[graph.head[arc]] == graph.twin[arc]:
            up[graph.head[arc]] = -1


@inline
def _cut_region(workspace: Workspace, scratch: Scratch, start: int, cuts: int, along_tree: bool) -> None:
    """Cuts above `cuts` tree nodes near `start`, taken at random from a growing region."""
    graph, forest, queue, seen = workspace.graph, workspace.forest, scratch.queue, scratch.seen
    queue[0], seen[start] = start, True
    done, count = 0, 1
    while cuts and done < count:
        pick = done + random_below(workspace.rng, min(count - done, 6))
        node, queue[pick] = queue[pick], queue[done]
        queue[done] = node
        done += 1
        degree = graph.first[node + 1] - graph.first[node]
        turn = random_below(workspace.rng, degree)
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
def _ruin_at_random(workspace: Workspace, scratch: Scratch, cost_per_delay: float) -> ArcWeighting:
    graph, forest, rng = workspace.graph, workspace.forest, workspace.rng
    start, favoured, kind = forest.members[random_below(rng, forest.members[-1])], -1, uniform(rng)
    if kind < 0.25:
        neighbour = graph.head[graph.first[start] + random_below(rng, graph.first[start + 1] - graph.first[start])]
        if forest.component[neighbour] == OUTSIDE:
            start = favoured = neighbour
    _cut_region(workspace, scratch, start, 1 + int(uniform(rng) ** 2 * 14), kind > 0.6)
    noise = 0.5 * uniform(rng) if uniform(rng) < 0.7 else 0.0
    delay_weight = cost_per_delay * (uniform(rng) ** 2 if uniform(rng) < 0.4 else 1e-6)
    seed, breaks_ties = random_below(rng, 1 << 40), len(workspace.tie_budget) > 0
    return ArcWeighting(graph.cost, noise, seed, delay_weight, favoured, uniform(rng) < 0.5, breaks_ties)


@inline
def _list_key_nodes(workspace: Workspace, key_nodes: Ints) -> int:
    """To break ties, only those on the latest paths, as a move elsewhere cannot make the tree faster."""
    graph, terminals, forest = workspace.graph, workspace.terminals, workspace.forest
    breaks_ties, least, other_way = len(workspace.tie_budget) > 0, 0.0, forest.second_latest
    if breaks_ties:
        least = _tie_break(workspace) - 1e-9 * workspace.tie_budget[terminals.nodes[-1]]
        if workspace.asymmetry.is_directed:
            orient(graph, terminals, forest)
            other_way = forest.latest
    else:
        refresh(graph, terminals, forest)
    count = 0
    for node in forest.members[: forest.members[-1]]:
        key_nodes[count] = node
        if terminals.is_terminal[node] or forest.children[node] > 1:
            count += not breaks_ties or forest.lateness[node] + other_way[node] >= least
    return count


@hot
def _improve(
    workspace: Workspace, scratch: Scratch, moves: int, relative_temperature: float, work_limit: int
) -> tuple[float, int]:
    graph, terminals, forest = workspace.graph, workspace.terminals, workspace.forest
    cost = refresh(graph, terminals, forest)[0]
    if len(workspace.asymmetry.node_cost):
        cost += _cost_of_roots(workspace)
    breaks_ties = len(workspace.tie_budget) > 0
    tie_break = _tie_break(workspace) if breaks_ties else 0.0
    _save(workspace, scratch.current)
    _save(workspace, scratch.best)
    delay = 0.0
    for arc in scratch.current[: scratch.current[-1]]:
        delay += graph.delay[arc]
    cost_per_delay = cost / delay if delay > 0 and (len(workspace.landmarks.nodes) or breaks_ties) else 0.0
    temperature = relative_temperature * cost / len(terminals.nodes)
    best, work, move = cost, 0, 0
    # A sweep tries each key path and key vertex in turn. Sweeps go on while they gain; then come the random moves.
    sweep, swept_at = 0, np.inf
    while work < work_limit:
        if sweep == 0 and cost < swept_at and move in (0, moves):
            sweep, swept_at = 2 * _list_key_nodes(workspace, scratch.key_nodes), cost
        if sweep:
            sweep -= 1
            node = scratch.key_nodes[sweep // 2]
            if forest.up[node] < 0 or (sweep % 2 == 0 and terminals.is_terminal[node]):
                continue
            forest.up[node] = -1
            if sweep % 2 == 0:
                _cut_around(workspace, node)
            weighting = ArcWeighting(graph.cost, 0.0, 0, 1e-6 * cost_per_delay, -1, True, breaks_ties)
            limit = cost * (1 + 1e-14)
        elif move < moves:
            move += 1
            cooling = 1 - max(move / moves, work / work_limit)
            weighting = _ruin_at_random(workspace, scratch, cost_per_delay)
            limit = cost * (1 + 1e-14) - temperature * cooling * np.log(1 - uniform(workspace.rng))
        else:
            break
        repaired, spent = _recreate(workspace, weighting, limit, uniform(workspace.rng) < 0.6, work_limit)
        work += spent
        if repaired < np.inf and len(workspace.archive.cost):
            _archive_tree(workspace, repaired)
        if repaired <= limit:
            cost = repaired
            _save(workspace, scratch.current)
            is_best = cost <= best
            if breaks_ties:
                # It moves freely among equally cheap trees, as the way to a faster one may lead over slower ones.
                lateness = _tie_break(workspace)
                is_best = cost < best * (1 - 1e-13) or (cost <= best * (1 + 1e-13) and lateness < tie_break)
                if is_best:
                    tie_break, swept_at = lateness, np.inf
            if is_best:
                best = cost
                _save(workspace, scratch.best)
        else:
            _load(workspace, scratch.current)
    _load(workspace, scratch.best)
    return best, work


@kernel
def improve(
    workspace: Workspace, links: Ints, moves: int, relative_temperature: float, work_limit: int
) -> tuple[Ints, float, int]:
    """The best tree met from the valid tree `links`, its cost, and the work done.

    It descends to a local optimum, then makes `moves` random moves. Those accept a costlier tree by simulated
    annealing, at first by about `relative_temperature` times a terminal's share of the cost.
    """
    nodes = len(workspace.graph.first)
    scratch = Scratch(
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        np.zeros(nodes, np.bool_),
    )
    load_tree(workspace.graph, workspace.terminals, workspace.forest, links)
    cost, work = _improve(workspace, scratch, moves, relative_temperature, work_limit)
    return links_of(workspace.graph, workspace.forest), cost, work


@kernel
def complete(
    workspace: Workspace, links: Ints, weight: Floats, delay_weight: float, tightest_first: bool, work_limit: int
) -> tuple[Ints, float, int]:
    """Grows `links` into a tree within the bounds, by the paths that are lightest in `weight` plus weighted delay.

    Returns the tree, its cost, which is infinite if it found none, and the work done.
    """
    load_tree(workspace.graph, workspace.terminals, workspace.forest, links)
    cost, work = _recreate(
        workspace, ArcWeighting(weight, 0.0, 0, delay_weight, -1, False, False), np.inf, tightest_first, work_limit
    )
    return links_of(workspace.graph, workspace.forest), cost, work
