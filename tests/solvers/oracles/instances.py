"""Brute force on the solvers' own forms of a problem: reduced instances and relaxations."""

import math

import numpy as np

from app.model.network import Network
from app.solvers.instance import Instance
from app.solvers.relaxation import LayeredRelaxation
from tests.solvers.oracles.enumeration import ListedTree, all_trees


def trees_of(instance: Instance) -> list[ListedTree]:
    """The trees within the instance's delay budgets, in its own links and without its fixed cost."""
    if instance.fixed_cost == math.inf:
        return []
    graph, terminals = instance.graph, instance.terminal_nodes.tolist()
    arcs = graph.arc_of
    ends = np.column_stack((graph.head[graph.twin[arcs]], graph.head[arcs]))
    network = Network(instance.node_count, ends, graph.cost[arcs], graph.delay[arcs])
    delay_budgets = dict(zip(terminals, instance.delay_budgets.tolist(), strict=True))
    return [tree for tree in all_trees(network, terminals) if tree.keeps_to(delay_budgets)]


def optimum_of(instance: Instance) -> float:
    return instance.fixed_cost + min((tree.cost for tree in trees_of(instance)), default=math.inf)


def ways_to_hold(relaxation: LayeredRelaxation, tree: ListedTree) -> list[list[int]]:
    """Each choice of one windowed arc per link whose windows hold the tree's real lateness and its centre."""
    instance, windows = relaxation.instance, relaxation.windows
    graph, delay_budget = instance.graph, instance.terminals.delay_budget
    if not set(instance.terminal_nodes.tolist()) <= tree.delays.keys():
        return []

    def window(arc: int, least: float, most: float, is_centre: bool) -> int:
        is_open = (windows.start <= most) & (least < windows.end) & (least <= most)
        found = np.flatnonzero((windows.arc == arc) & (windows.is_centre == is_centre) & is_open)
        return int(found[0]) if len(found) else -1

    def below(node: int, link_above: int, chosen: list[int]) -> float:
        lateness = -delay_budget[node]
        for arc in range(graph.first[node], graph.first[node + 1]):
            if graph.link[arc] in tree.links and graph.link[arc] != link_above:
                child = below(graph.head[arc], graph.link[arc], chosen)
                chosen.append(window(graph.twin[arc], child, child, False))
                lateness = max(lateness, child + graph.delay[arc])
        return lateness

    ways = []
    if relaxation.root >= 0:
        ways.append([])
        below(relaxation.root, -1, ways[0])
    else:
        for link in sorted(tree.links):
            arc, chosen = graph.arc_of[link], []
            near, far = below(graph.head[graph.twin[arc]], link, chosen), below(graph.head[arc], link, chosen)
            delay = graph.delay[arc]
            ways.append([*chosen, window(arc, max(near, -delay), min(0.0, -delay - far), True)])
    return [way for way in ways if -1 not in way]
