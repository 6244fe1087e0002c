"""The links of a large graph that a good tree within a delay bound is likely to use.

They are those of many quick trees and paths, each lightest under its own mix of cost and delay. Most of their nodes
have two links, so the reductions leave a graph on which local search is far quicker.
"""

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.heuristic.delay_feasible import DelayFeasibleSubgraph
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.instance import Instance
from app.solvers.kernels.core.paths import links_towards, shortest_paths
from app.solvers.kernels.search.construct import nearest_terminal_tree

# Each search, the most useful first, with its weight of delay as a multiple of a unit's cost on the fastest tree.
_SEARCHES = (
    *(("neighbours", 0.15), ("centre", 0.3), ("steiner", 0.5), ("neighbours", 0.5), ("centre", 0.8), ("neighbours", 0)),
    *(("centre", 0.15), ("steiner", 0.15), ("neighbours", 1.5), ("neighbours", 0.3), ("centre", 0.5), ("centre", 1.5)),
    *(("steiner", 0.3), ("neighbours", 0.8), ("steiner", 1.5), ("centre", 4), ("neighbours", 4)),
)
_NEIGHBOURS = 20
_MIN_LINKS_PER_TERMINAL = 50


def is_worth_thinning(subgraph: DelayFeasibleSubgraph) -> bool:
    instance = subgraph.instance
    return not subgraph.has_table and instance.link_count >= _MIN_LINKS_PER_TERMINAL * instance.terminal_count


def candidate_links(subgraph: DelayFeasibleSubgraph, work_budget: WorkBudget) -> Flags:
    """They hold a tree within the bounds."""
    instance, centre = subgraph.instance, subgraph.centre
    graph, terminals = instance.downstream, instance.terminals
    chosen = instance.flags(centre.tree)
    cost_per_delay = subgraph.cost_per_delay(instance.graph.cost)
    starts = np.array([instance.source]) if centre.point is None else centre.point.ends(instance)[0]
    for kind, delay_weight in _SEARCHES:
        weight = graph.cost + (delay_weight * cost_per_delay) * np.minimum(graph.delay, 1e100)
        if kind == "centre":
            via = shortest_paths(graph, weight, starts, np.zeros(len(starts)))[1]
            chosen[links_towards(graph, via, terminals.nodes)] = True
        elif kind == "steiner":
            chosen[nearest_terminal_tree(graph, terminals, weight, int(terminals.nodes[0]))] = True
        else:
            chosen[_paths_between_neighbours(instance, weight)] = True
        work_budget.spend(10 * instance.link_count)
        if not work_budget.may_continue():
            break
    return chosen


def _paths_between_neighbours(instance: Instance, weight: Floats) -> Ints:
    """The links of the lightest paths from each terminal to a few whose Voronoi regions touch its own."""
    graph, nodes = instance.graph, instance.terminal_nodes
    distance, via = shortest_paths(graph, weight, nodes, np.zeros(len(nodes)))
    owner = np.where(via < 0, np.arange(len(via)), graph.head[graph.twin[via]])
    while not np.array_equal(further := owner[owner], owner):
        owner = further
    tails = graph.head[graph.twin]
    arcs = np.flatnonzero(owner[tails] != owner[graph.head])
    arcs = arcs[np.argsort(distance[tails[arcs]] + weight[arcs] + distance[graph.head[arcs]])]
    arcs = arcs[np.sort(np.unique(owner[tails[arcs]] * len(via) + owner[graph.head[arcs]], return_index=True)[1])]
    arcs = arcs[np.argsort(owner[tails[arcs]], kind="stable")]
    owners = owner[tails[arcs]]
    arcs = arcs[np.arange(len(arcs)) - np.searchsorted(owners, owners) < _NEIGHBOURS]
    return np.concatenate((graph.link[arcs], links_towards(graph, via, np.append(tails[arcs], graph.head[arcs]))))
