"""Joining a part of a forest to its main part by the cheapest path that is fast enough: a search over Pareto labels."""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, FloatTable, Ints
from app.solvers.kernels.core.graph import Graph, Terminals
from app.solvers.kernels.core.heap import Heap, clear, new_heap, pop, push
from app.solvers.kernels.core.rng import scramble
from app.solvers.kernels.jit import hot, inline, kernel
from app.solvers.kernels.search.forest import OUTSIDE, Forest, add_node, make_root


class Labels(NamedTuple):
    """Paths from the loose part. The first five arrays are by label, the rest by node."""

    node: Ints
    previous: Ints
    arc: Ints
    lateness: Floats
    spent: Floats
    settled_lateness: Floats
    lightest: Floats
    lightest_lateness: Floats
    heap: Heap


class Landmarks(NamedTuple):
    """The least lateness of a few terminals at every node. Those in the main part rule out paths that are too slow."""

    nodes: Ints
    lateness: FloatTable  # by node, then landmark
    resolution: float  # a dearer path must be this much faster to be worth following


class Taste(NamedTuple):
    """How one search weighs an arc: `weight`, varied by up to `noise` of itself, plus `haste` times its delay."""

    weight: Floats
    noise: float
    salt: int
    haste: float
    favoured: int  # a node whose arcs are nearly free, or -1
    refunds: bool  # whether rerouting a node of the main part counts the links that it frees


@kernel
def new_labels(nodes: int, capacity: int) -> Labels:
    return Labels(
        np.empty(capacity, np.int64),
        np.empty(capacity, np.int64),
        np.empty(capacity, np.int64),
        np.empty(capacity),
        np.empty(capacity),
        np.full(nodes, np.inf),
        np.full(nodes, np.inf),
        np.full(nodes, np.inf),
        new_heap(capacity),
    )


@inline
def _add(labels: Labels, label: int, node: int, previous: int, arc: int, late: float, spent: float, key: float) -> None:
    labels.node[label], labels.previous[label], labels.arc[label] = node, previous, arc
    labels.lateness[label], labels.spent[label] = late, spent
    if key < labels.lightest[node]:
        labels.lightest[node], labels.lightest_lateness[node] = key, late
    push(labels.heap, label, key)


@inline
def _key_path_cost(graph: Graph, group: Terminals, forest: Forest, node: int) -> float:
    cost = 0.0
    while forest.up[node] >= 0:
        cost += graph.cost[forest.up[node]]
        node = graph.head[forest.up[node]]
        if group.is_terminal[node] or forest.children[node] > 1:
            break
    return cost


@inline
def _graft(graph: Graph, forest: Forest, labels: Labels, label: int, main: int) -> None:
    step = label
    while labels.previous[step] >= 0:
        step = labels.previous[step]
        if forest.part[labels.node[step]] != main:
            make_root(graph, forest, labels.node[step])
    while labels.previous[label] >= 0:
        node = labels.node[labels.previous[label]]
        add_node(forest, node)
        forest.up[node] = labels.arc[label]
        label = labels.previous[label]


@hot
def attach(
    graph: Graph,
    group: Terminals,
    forest: Forest,
    labels: Labels,
    landmarks: Landmarks,
    taste: Taste,
    loose: int,
    main: int,
    limit: float,
) -> tuple[bool, int]:
    """Joins part `loose` to part `main` for at most `limit`. Returns whether it could, and the work done.

    The path takes along any other loose part that it crosses. It may also cross the main part where that is too late
    to join: those nodes then hang from the path, and are reached sooner. For that, `main` must be rooted at its centre.
    """
    heap, up, part = labels.heap, forest.up, forest.part
    count, work, found, guides = 0, 0, -1, 0
    for j in range(len(landmarks.nodes)):
        guides |= (part[landmarks.nodes[j]] == main) << j
    for i in range(forest.members[-1]):
        node = forest.members[i]
        if part[node] == loose:
            _add(labels, count, node, -1, -1, forest.lateness[node], 0.0, 0.0)
            count += 1
    while heap.size[0]:
        key = heap.keys[0]
        label = pop(heap)
        node, late = labels.node[label], labels.lateness[label]
        if part[node] == main and late + forest.lateness[node] <= 0:
            found = label
            break
        if late + landmarks.resolution >= labels.settled_lateness[node]:
            continue
        labels.settled_lateness[node] = late
        degree = graph.first[node + 1] - graph.first[node]
        if count + degree > len(labels.node):
            break
        work += degree + 8
        refund = _key_path_cost(graph, group, forest, node) if taste.refunds and part[node] == main else 0.0
        for arc in range(graph.first[node], graph.first[node + 1]):
            head, later = graph.head[arc], late + graph.delay[arc]
            if part[head] == loose or later + landmarks.resolution >= labels.settled_lateness[head]:
                continue
            spent, weight = labels.spent[label], 0.0
            if up[node] != arc and up[head] != graph.twin[arc]:
                spent += graph.cost[arc] - refund
                if spent > limit:
                    continue
                weight = taste.weight[arc]
                if taste.noise:
                    weight *= 1 + taste.noise * (2 * scramble(taste.salt + graph.link[arc]) - 1)
                if taste.favoured in (node, head):
                    weight *= 0.2
                weight = max(0.0, weight - refund)
                if part[head] != OUTSIDE and part[head] != main and later + forest.lateness[head] > 0:
                    continue
            if part[head] != OUTSIDE and part[head] != main:
                later = max(later, forest.lateness[head])
            weight += key + taste.haste * graph.delay[arc]
            hopeless = weight >= labels.lightest[head] and later >= labels.lightest_lateness[head]
            for j in range(len(landmarks.nodes)):
                hopeless |= (guides >> j) & 1 == 1 and later + landmarks.lateness[head, j] > 0
            if not hopeless:
                _add(labels, count, head, label, arc, later, spent, weight)
                count += 1
    clear(heap)
    for label in range(count):
        node = labels.node[label]
        labels.settled_lateness[node] = labels.lightest[node] = labels.lightest_lateness[node] = np.inf
    if found >= 0:
        _graft(graph, forest, labels, found, main)
    return found >= 0, work + 2 * count
