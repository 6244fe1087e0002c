"""`kou`: a Steiner tree from the minimum spanning tree of the terminals' metric closure.

The tree costs at most twice the optimum, unless the budget ends first. It takes one Dijkstra search for each terminal.

Kou, Markowsky and Berman, "A Fast Algorithm for Steiner Trees" (1981).
"""

import numpy as np

from app.model.arrays import Ints
from app.model.problems import Steiner
from app.model.solution import Solution, Status
from app.solvers.budget import Budget, Options
from app.solvers.feasibility import feasible_tree
from app.solvers.instance import NO_LINKS, Instance
from app.solvers.kernels.core.graph import Graph, build_graph
from app.solvers.kernels.core.paths import links_towards, paths_from, shortest_paths
from app.solvers.kernels.search.construct import spanning_steiner_tree
from app.solvers.kernels.search.forest import measure
from app.solvers.published.symmetric import assumes_symmetry


@assumes_symmetry
def solve(problem: Steiner, options: Options, budget: Budget) -> Solution:
    network, instance = problem.network, Instance.of(problem)
    if not isinstance(obstacle := feasible_tree(problem, instance), np.ndarray):
        return Solution(Status.INFEASIBLE, obstacle=obstacle)
    links = _spanning_paths(instance.graph, instance.terminal_nodes, budget)  # steps 1 to 3
    subgraph = build_graph(network.node_count, network.ends[links], network.cost[links], network.delay[links])
    spanning_tree = links[spanning_steiner_tree(subgraph, np.arange(len(links)))]  # step 4
    tree = measure(instance.graph, instance.terminals, spanning_tree)[0]  # step 5
    return Solution(Status.FEASIBLE, tuple(sorted(tree.tolist())))


def _spanning_paths(graph: Graph, terminals: Ints, budget: Budget) -> Ints:
    """The links of the shortest paths that form a minimum spanning tree of the terminals' distances.

    Prim's algorithm needs a terminal's distances only when it joins, so the complete graph is never held.
    """
    distance, _ = paths_from(graph, graph.cost, int(terminals[0]))
    to_tree, nearest = distance[terminals], np.full(len(terminals), terminals[0])
    remaining, paths = np.arange(1, len(terminals)), [NO_LINKS]
    while len(remaining):
        if budget.expired():
            joined = np.delete(terminals, remaining)
            _, via = shortest_paths(graph, graph.cost, joined, np.zeros(len(joined)))
            paths.append(links_towards(graph, via, terminals[remaining]))
            break
        added = remaining[to_tree[remaining].argmin()]
        remaining = remaining[remaining != added]
        distance, via = paths_from(graph, graph.cost, int(terminals[added]))
        paths.append(links_towards(graph, via, nearest[[added]]).copy())  # a view would keep a cell for every node
        nearer = distance[terminals] < to_tree
        to_tree[nearer], nearest[nearer] = distance[terminals[nearer]], terminals[added]
    return np.unique(np.concatenate(paths))
