"""Reconnecting a component of a forest to the main component by a light, delay-feasible path.

It is a label-setting search over weight and lateness. It is a heuristic: it drops labels that are faster by less than a
resolution, and gives up when the labels run out.

`labels.py` describes the method and names its paper.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, FloatTable, Ints
from app.solvers.kernels.core.graph import Graph, Terminals
from app.solvers.kernels.core.heap import clear, pop, push
from app.solvers.kernels.core.labels import Labels, new_labels, set_label
from app.solvers.kernels.core.rng import hash_uniform
from app.solvers.kernels.jit import hot, inline, kernel
from app.solvers.kernels.search.forest import OUTSIDE, Forest, add_node, make_root


class PathSearch(NamedTuple):
    """Paths from the detached component, queued by weight. The arrays are by node, and infinite between searches."""

    labels: Labels
    settled_lateness: Floats
    lightest: Floats  # the least weight of a label made
    lightest_lateness: Floats  # the lateness of that label


class Asymmetry(NamedTuple):
    """What a tree's root means for its cost."""

    is_directed: bool  # then the first terminal is the root
    node_cost: Floats  # empty; or each arc's cost includes that of its tail, and a tree pays for its root besides


class Landmarks(NamedTuple):
    """The least lateness of a few terminals at every node. Those in the main component rule out paths that are too
    slow.
    """

    nodes: Ints
    lateness: FloatTable  # by node, then landmark
    resolution: float  # a costlier path must be this much faster to be worth following


class ArcWeighting(NamedTuple):
    """An arc's weight in one search: `weight`, varied by up to `noise` of itself, plus its weighted delay."""

    weight: Floats
    noise: float
    noise_seed: int
    delay_weight: float
    favoured: int  # a node whose arcs are nearly free, or -1
    counts_savings: bool  # whether rerouting a node of the main component counts the links that it frees
    counts_lateness: bool  # whether the lateness of the path's two ends is weighted like its delay


@kernel
def new_path_search(nodes: int, capacity: int) -> PathSearch:
    return PathSearch(new_labels(capacity), np.full(nodes, np.inf), np.full(nodes, np.inf), np.full(nodes, np.inf))


@inline
def _enqueue(search: PathSearch, label: int, node: int, late: float, key: float) -> None:
    if key < search.lightest[node]:
        search.lightest[node], search.lightest_lateness[node] = key, late
    push(search.labels.heap, label, key)


@inline
def _key_path_cost(graph: Graph, terminals: Terminals, forest: Forest, node: int) -> float:
    cost = 0.0
    while forest.up[node] >= 0:
        cost += graph.cost[forest.up[node]]
        node = graph.head[forest.up[node]]
        if terminals.is_terminal[node] or forest.children[node] > 1:
            break
    return cost


@inline
def _add_path(graph: Graph, forest: Forest, labels: Labels, label: int, main: int) -> None:
    step = label
    while labels.previous[step] >= 0:
        step = labels.previous[step]
        if forest.component[labels.node[step]] != main:
            make_root(graph, forest, labels.node[step])
    while labels.previous[label] >= 0:
        node = labels.node[labels.previous[label]]
        add_node(forest, node)
        forest.up[node] = labels.via[label]
        label = labels.previous[label]


@inline
def _attach(
    graph: Graph,
    terminals: Terminals,
    forest: Forest,
    search: PathSearch,
    landmarks: Landmarks,
    asymmetry: Asymmetry,
    weighting: ArcWeighting,
    detached: int,
    main: int,
    limit: float,
    is_plain: bool,
) -> tuple[bool, int]:
    labels = search.labels
    heap, up, component = labels.heap, forest.up, forest.component
    count, work, found, active_landmarks = 0, 0, -1, 0
    is_directed, node_cost = not is_plain and asymmetry.is_directed, asymmetry.node_cost
    limit = min(limit, 1e308)  # which rules out the arcs that cannot be used
    lateness_weight = weighting.delay_weight if not is_plain and weighting.counts_lateness else 0.0
    for j in range(len(landmarks.nodes)):
        active_landmarks |= (component[landmarks.nodes[j]] == main) << j
    for i in range(forest.members[-1]):
        node = forest.members[i]
        if component[node] == detached:
            cost = forest.rerooting_cost[node] if is_directed else 0.0
            if cost < np.inf:
                late = forest.lateness[node]
                set_label(labels, count, node, cost, late, -1, -1)
                _enqueue(search, count, node, late, cost + lateness_weight * late if lateness_weight else cost)
                count += 1
    while heap.size[0]:
        key = heap.keys[0]
        label = pop(heap)
        node, late = labels.node[label], labels.lateness[label]
        if component[node] == main and late + forest.lateness[node] <= 0:
            found = label
            break
        if late + landmarks.resolution >= search.settled_lateness[node] or (is_directed and node == main):
            continue
        search.settled_lateness[node] = late
        degree = graph.first[node + 1] - graph.first[node]
        if count + degree > len(labels.node):
            break
        work += degree + 8
        saving = (
            _key_path_cost(graph, terminals, forest, node)
            if weighting.counts_savings and component[node] == main
            else 0.0
        )
        late_off_tree = late
        if not is_plain and len(node_cost) and component[node] != OUTSIDE:
            saving += node_cost[node] if saving == 0 else 0.0
        elif is_directed and component[node] != OUTSIDE and component[node] != main and component[node] != detached:
            saving, late_off_tree = -forest.rerooting_cost[node], max(late, forest.lateness[node])
        for arc in range(graph.first[node], graph.first[node + 1]):
            head, later = graph.head[arc], late + graph.delay[arc]
            if component[head] == detached or later + landmarks.resolution >= search.settled_lateness[head]:
                continue
            cost, weight = labels.cost[label], 0.0
            is_crossed = component[head] != OUTSIDE and component[head] != main
            if up[node] != arc and up[head] != graph.twin[arc]:
                cost += graph.cost[arc] - saving
                if cost > limit:
                    continue
                later = late_off_tree + graph.delay[arc]
                weight = weighting.weight[arc]
                if weighting.noise:
                    weight *= 1 + weighting.noise * (2 * hash_uniform(weighting.noise_seed + graph.link[arc]) - 1)
                if weighting.favoured in (node, head):
                    weight *= 0.2
                weight = max(0.0, weight - saving)
                if is_crossed and not is_directed and later + forest.lateness[head] > 0:
                    continue
            elif is_directed and up[node] != arc:
                if graph.cost[arc] == np.inf:
                    continue
                if component[node] == main:
                    cost += graph.cost[arc] - graph.cost[up[head]]
                    weight = max(0.0, graph.cost[arc] - graph.cost[up[head]])
            if is_crossed:
                later = max(later, forest.latest[head] if is_directed else forest.lateness[head])
            weight += key + weighting.delay_weight * graph.delay[arc]
            if lateness_weight and component[head] == main:
                weight += lateness_weight * (forest.lateness[head] - forest.lateness[main])
            pruned = weight >= search.lightest[head] and later >= search.lightest_lateness[head]
            for j in range(len(landmarks.nodes)):
                pruned |= (active_landmarks >> j) & 1 == 1 and later + landmarks.lateness[head, j] > 0
            if not pruned:
                set_label(labels, count, head, cost, later, label, arc)
                _enqueue(search, count, head, later, weight)
                count += 1
    clear(heap)
    for label in range(count):
        node = labels.node[label]
        search.settled_lateness[node] = search.lightest[node] = search.lightest_lateness[node] = np.inf
    if found >= 0:
        _add_path(graph, forest, labels, found, main)
    return found >= 0, work + 2 * count


@hot
def attach(
    graph: Graph,
    terminals: Terminals,
    forest: Forest,
    search: PathSearch,
    landmarks: Landmarks,
    asymmetry: Asymmetry,
    weighting: ArcWeighting,
    detached: int,
    main: int,
    limit: float,
) -> tuple[bool, int]:
    """Joins component `detached` to component `main` for at most `limit`. Returns whether it could, and the work done.

    The path takes along any other detached component that it crosses. It may also cross the main component where that
    is too late to join: those nodes then hang from the path, and are reached sooner. For that, `main` must be rooted at
    its centre. In a directed graph a path also pays for the links that it turns round.
    """
    # Two compiled copies, so that the common case pays for no test of the others in its inner loop.
    if asymmetry.is_directed or len(asymmetry.node_cost) or weighting.counts_lateness:
        return _attach(graph, terminals, forest, search, landmarks, asymmetry, weighting, detached, main, limit, False)
    return _attach(graph, terminals, forest, search, landmarks, asymmetry, weighting, detached, main, limit, True)
