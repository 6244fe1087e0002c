"""The reduction tests for a directed graph that look at cost alone: least cost, and nearest vertex.

They keep an optimal tree, and take O(m log n) time. They are unsafe under a delay bound or a hop count. Arcs lead from
child to parent, and the first terminal is the root. See Koch and Martin, "Solving Steiner tree problems in graphs to
optimality", for the undirected forms.
"""

import numpy as np

from app.model.arrays import Floats, Ints
from app.solvers.kernels.core.graph import Graph, Terminals, build_graph, tail
from app.solvers.kernels.core.heap import pop
from app.solvers.kernels.core.paths import Paths, new_paths, reach, reset, shortest_paths
from app.solvers.kernels.core.union_find import find, unite
from app.solvers.kernels.jit import hot, kernel
from app.solvers.kernels.reduce.contraction import DROPPED, FIXED

# The search for a way round an arc settles no more nodes than this.
_NEARBY = 12


@hot
def _least_cost_test(graph: Graph, from_root: Floats, paths: Paths, cost: Floats) -> None:
    """Rules out an arc that the root cannot reach, or that costs more than a path from its head or from the root."""
    for node in range(len(from_root)):
        arcs, limit = range(graph.first[node], graph.first[node + 1]), 0.0
        for arc in arcs:
            if from_root[graph.head[arc]] == np.inf or cost[arc] > from_root[node]:
                cost[arc] = np.inf
            elif cost[arc] < np.inf:
                limit = max(limit, cost[arc])
        reach(paths, node, 0.0, -1)
        for _ in range(_NEARBY):
            if paths.heap.size[0] == 0:
                break
            near = pop(paths.heap)
            for arc in range(graph.first[near], graph.first[near + 1]):
                if paths.distance[near] + cost[arc] < limit:
                    reach(paths, graph.head[arc], paths.distance[near] + cost[arc], arc)
        for arc in arcs:
            if paths.distance[graph.head[arc]] < cost[arc]:
                cost[arc] = np.inf
        reset(paths)


@hot
def _nearest_vertex_test(
    graph: Graph, terminals: Terminals, from_root: Floats, cost: Floats, leader: Ints, link_map: Ints
) -> float:
    """Fixes a terminal's cheapest arc if its next cheapest costs as much as a whole path through it. Returns the cost.

    The terminal is merged into its parent, and loses its other arcs.
    """
    fixed_cost = 0.0
    for terminal in terminals.nodes[1:]:
        arcs, best, cheapest, second = range(graph.first[terminal], graph.first[terminal + 1]), -1, np.inf, np.inf
        for arc in arcs:
            second = min(second, max(cheapest, cost[arc]))
            if cost[arc] < cheapest:
                best, cheapest = arc, cost[arc]
        # Strictly cheaper, as the path to the parent might otherwise pass the terminal itself.
        if best >= 0 and cheapest + from_root[graph.head[best]] < second and unite(leader, terminal, graph.head[best]):
            link_map[graph.link[best]] = FIXED
            fixed_cost += cheapest
            for arc in arcs:
                cost[arc] = np.inf
    return fixed_cost


@kernel
def arborescence_tests(graph: Graph, terminals: Terminals) -> tuple[Graph, Terminals, Ints, float]:
    """The smaller graph, its terminals, the link map, and the fixed cost: infinite if a terminal is out of reach."""
    nodes, links = len(graph.first) - 1, len(graph.arc_of)
    cost, leader, link_map = np.empty(2 * links), np.arange(nodes), np.full(links, DROPPED, np.int64)
    for arc in range(2 * links):
        cost[arc] = graph.cost[graph.twin[arc]]
    from_root, _ = shortest_paths(graph, cost, terminals.nodes[:1], np.zeros(1))
    cost = graph.cost.copy()
    _least_cost_test(graph, from_root, new_paths(nodes), cost)
    fixed_cost = _nearest_vertex_test(graph, terminals, from_root, cost, leader, link_map)

    merged, is_terminal, terminal_count = np.empty(len(terminals.nodes), np.int64), np.zeros(nodes, np.bool_), 0
    for terminal in terminals.nodes:
        fixed_cost += 0.0 if from_root[terminal] < np.inf else np.inf
        node = merged[terminal_count] = find(leader, terminal)
        terminal_count += not is_terminal[node]
        is_terminal[node] = True
    ends, count = np.empty((links, 2), np.int64), 0
    for link in range(links):
        arc = graph.arc_of[link]
        one, other = find(leader, tail(graph, arc)), find(leader, graph.head[arc])
        if one != other and min(cost[arc], cost[graph.twin[arc]]) < np.inf:
            ends[count, 0], ends[count, 1], link_map[link] = one, other, count
            count += 1
    smaller = build_graph(nodes, ends[:count], cost[:count], cost[:count])
    for link in range(links):
        if link_map[link] >= 0:
            old, new = graph.arc_of[link], smaller.arc_of[link_map[link]]
            for _ in range(2):
                smaller.cost[new], smaller.delay[new] = cost[old], graph.delay[old]
                old, new = graph.twin[old], smaller.twin[new]
    return smaller, Terminals(merged[:terminal_count], is_terminal, terminals.delay_budget), link_map, fixed_cost
