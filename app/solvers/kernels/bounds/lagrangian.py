"""A Lagrangian bound: each passage's cost is shared among the terminals, and each buys its cheapest timely path.

A tree costs at least what its terminals' paths cost at those prices, whatever the shares. Paths are timed exactly, so
the bound needs no layers. A subgradient method moves each passage's cost towards the terminals that use it.
A goal is the root, or one middle passage: each has a bound of its own.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, FloatTable, Ints
from app.solvers.kernels.bounds.windowed_arcs import Passages, far_side_closes, offsets
from app.solvers.kernels.core.graph import Graph, Terminals, tail
from app.solvers.kernels.core.heap import Heap, clear, new_heap, pop, push
from app.solvers.kernels.jit import hot, inline, kernel

_MOMENTUM = 0.8


class Market(NamedTuple):
    """`prices` and `demand` are by terminal and passage."""

    prices: FloatTable
    demand: FloatTable  # a moving average of the paths bought
    traffic: Floats  # by passage: a slower average of whether any terminal bought it
    bounds: Floats  # by goal: the best so far
    latest_bounds: Floats  # by goal: at the prices last tried


class Routes(NamedTuple):
    """One terminal's labels, and the tables that a search reads."""

    node: Ints
    cost: Floats
    lateness: Floats
    previous: Ints
    passage: Ints
    cheaper: Ints  # the label settled before it at the same node
    heap: Heap
    dearest: Ints  # by node: the label settled last, or -1
    cheapest: Ints  # by node: the cheapest label made, or -1
    by_arc: Ints  # where each arc's ordinary passages begin
    first_door: Ints  # by node: where its ways into goals begin
    door_goal: Ints
    door_closes: Floats
    arrival: Ints  # by goal: the label that reached it, or -1


@kernel
def new_routes(graph: Graph, root: int, passages: Passages, capacity: int) -> Routes:
    nodes, count = len(graph.first) - 1, len(passages.arc)
    at, goal_of, closes = (
        np.full(2 * count + 1, root, np.int64),
        np.zeros(2 * count + 1, np.int64),
        np.full(2 * count + 1, np.inf),
    )
    goals = doors = int(root >= 0)
    for p in range(count):
        if passages.is_middle[p]:
            at[doors], at[doors + 1] = tail(graph, passages.arc[p]), graph.head[passages.arc[p]]
            closes[doors], closes[doors + 1] = passages.closes[p], far_side_closes(graph, passages, p)
            goal_of[doors] = goal_of[doors + 1] = goals
            goals, doors = goals + 1, doors + 2
    first_door, door_goal, door_closes = offsets(at[:doors], nodes), np.empty(doors, np.int64), np.empty(doors)
    filled = first_door.copy()
    for door in range(doors):
        door_goal[filled[at[door]]], door_closes[filled[at[door]]] = goal_of[door], closes[door]
        filled[at[door]] += 1
    return Routes(
        np.empty(capacity, np.int64),
        np.empty(capacity),
        np.empty(capacity),
        np.empty(capacity, np.int64),
        np.empty(capacity, np.int64),
        np.empty(capacity, np.int64),
        new_heap(capacity),
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        offsets(passages.arc, len(graph.head)),
        first_door,
        door_goal,
        door_closes,
        np.empty(goals, np.int64),
    )


@hot
def _shop(
    graph: Graph, passages: Passages, price: Floats, start: int, allowance: float, routes: Routes
) -> tuple[float, int]:
    """Finds the cheapest timely path to each goal. Returns what a goal not reached costs at least, and the work."""
    node, cost, lateness, previous, passage, cheaper, heap, dearest, cheapest, by_arc, first_door, _, _, arrival = (
        routes
    )
    dearest[:] = cheapest[:] = -1
    arrival[:] = -1
    node[0], cost[0], lateness[0], previous[0] = start, 0.0, -allowance, -1
    push(heap, 0, 0.0)
    count, missing, radius = 1, len(arrival), np.inf
    while heap.size[0]:
        label = pop(heap)
        here, late = node[label], lateness[label]
        if dearest[here] >= 0 and lateness[dearest[here]] <= late:
            continue
        cheaper[label], dearest[here] = dearest[here], label
        for door in range(first_door[here], first_door[here + 1]):
            if arrival[routes.door_goal[door]] < 0 and late < routes.door_closes[door]:
                arrival[routes.door_goal[door]] = label
                missing -= 1
        begin, end = by_arc[graph.first[here]], by_arc[graph.first[here + 1]]
        if missing == 0 or count + end - begin > len(node):
            radius = cost[label]
            break
        for p in range(begin, end):
            if passages.is_middle[p] or passages.closes[p] <= late:
                continue
            head = graph.head[passages.arc[p]]
            later, total = max(late, passages.opens[p]) + graph.delay[passages.arc[p]], cost[label] + price[p]
            if dearest[head] >= 0 and lateness[dearest[head]] <= later:
                continue
            if cheapest[head] < 0 or total < cost[cheapest[head]]:
                cheapest[head] = count
            elif later >= lateness[cheapest[head]]:
                continue
            node[count], cost[count], lateness[count], previous[count], passage[count] = head, total, later, label, p
            push(heap, count, total)
            count += 1
    clear(heap)
    return radius, 6 * count + len(dearest) // 4 + len(arrival)


@inline
def _add_to_bounds(routes: Routes, radius: float, bounds: Floats) -> None:
    for goal in range(len(bounds)):
        bounds[goal] += routes.cost[routes.arrival[goal]] if routes.arrival[goal] >= 0 else radius


@hot
def _reprice(market: Market, p: int, cost: float, step: float, wishes: Floats) -> None:
    """Raises the prices of a passage's users, and then lowers all alike until they sum to at most its cost."""
    count, level = len(wishes) + 1, -np.inf
    for k in range(len(wishes)):
        wishes[k] = market.prices[k, p] + step * cost * market.demand[k, p]
        market.demand[k, p] *= _MOMENTUM
    while True:
        total, above = 0.0, 0
        for wish in wishes:
            total += wish if wish > level else 0.0
            above += wish > level
        if above == 0 or above >= count:
            break
        count, level = above, (total - cost) / above
    level = max(level, 0.0)
    for k in range(len(wishes)):
        market.prices[k, p] = max(0.0, wishes[k] - level)


@hot
def _trade(
    graph: Graph, group: Terminals, passages: Passages, market: Market, routes: Routes, target: int, warmth: Floats
) -> int:
    work = 0
    for k in range(len(group.terminals)):
        terminal = group.terminals[k]
        radius, spent = _shop(graph, passages, market.prices[k], terminal, group.allowance[terminal], routes)
        _add_to_bounds(routes, radius, market.latest_bounds)
        work += spent
        label = routes.arrival[target]
        while label > 0:
            market.demand[k, routes.passage[label]] += 1 - _MOMENTUM
            warmth[routes.passage[label]] = 1.0
            label = routes.previous[label]
    return work


@kernel
def haggle(
    graph: Graph,
    group: Terminals,
    passages: Passages,
    market: Market,
    routes: Routes,
    goal_costs: Floats,
    steps: Floats,
    warmth: Floats,
) -> int:
    """One subgradient step for each of `steps`, on the goal that looks cheapest. Returns the work done.

    `warmth`, by passage, fades from 1 after a purchase; a cold passage has no demand left to act on.
    """
    wishes, work = np.empty(len(group.terminals)), 0
    bounds, latest, traffic = market.bounds, market.latest_bounds, market.traffic
    for step in steps:
        target = 0
        for goal in range(len(bounds)):
            if latest[goal] + bounds[goal] < latest[target] + bounds[target]:
                target = goal
        for goal in range(len(bounds)):
            latest[goal] = goal_costs[goal]
        work += _trade(graph, group, passages, market, routes, target, warmth)
        for goal in range(len(bounds)):
            bounds[goal] = max(bounds[goal], latest[goal])
        for p in range(len(warmth)):
            traffic[p] += 0.05 * ((warmth[p] == 1) - traffic[p])
            if warmth[p] > 0.02:
                warmth[p] *= _MOMENTUM
                _reprice(market, p, graph.cost[passages.arc[p]], step, wishes)
                work += len(wishes)
    return work


@hot
def _collect_dues(graph: Graph, passages: Passages, routes: Routes, radius: float, reduced: Floats) -> None:
    """Takes from each passage the least price that leaves this terminal's paths as dear as they are."""
    for p in range(len(passages.arc)):
        arc, due = passages.arc[p], 0.0
        label = -1 if passages.is_middle[p] else routes.dearest[tail(graph, arc)]
        while label >= 0 and routes.lateness[label] < passages.closes[p]:
            later = max(routes.lateness[label], passages.opens[p]) + graph.delay[arc]
            beyond, onward = radius, routes.dearest[graph.head[arc]]
            while onward >= 0 and routes.lateness[onward] <= later:
                beyond, onward = routes.cost[onward], routes.cheaper[onward]
            due = max(due, beyond - routes.cost[label])
            label = routes.cheaper[label]
        reduced[p] = max(0.0, reduced[p] - due)


@kernel
def settle_accounts(
    graph: Graph,
    group: Terminals,
    passages: Passages,
    market: Market,
    routes: Routes,
    goal_costs: Floats,
    reduced: Floats,
) -> Floats:
    """Each goal's bound at the present prices. Lowers `reduced` from the passages' costs to what those bounds leave."""
    bounds = goal_costs.copy()
    for k in range(len(group.terminals)):
        terminal = group.terminals[k]
        radius, _ = _shop(graph, passages, market.prices[k], terminal, group.allowance[terminal], routes)
        _add_to_bounds(routes, radius, bounds)
        _collect_dues(graph, passages, routes, radius, reduced)
    return bounds
