"""`martins`: a tree of bounded diameter, as the best of many randomised shortest-path constructions.

It has no approximation guarantee, and may find no tree where one exists. For t terminals it builds `theta` * t trees,
each with at most t Dijkstra searches.

Martins, Santos, Gomes and Girão-Silva, "Determining the Minimum Cost Steiner Tree for Delay Constrained Problems"
(2021), Algorithm 1. The line numbers are those of its listing.
"""

from functools import partial
from random import Random

import numpy as np

from app.model.arrays import Ints
from app.model.problems import DELAY_TOLERANCE, BoundedDiameter
from app.model.solution import Solution, Status
from app.solvers.budget import Budget, Options
from app.solvers.feasibility import feasible_tree
from app.solvers.incumbent import Incumbent
from app.solvers.instance import Instance
from app.solvers.kernels.core.graph import Graph, Terminals, new_terminals, tail
from app.solvers.kernels.core.heap import pop
from app.solvers.kernels.core.paths import new_paths, reach, reset, settle
from app.solvers.kernels.jit import kernel
from app.solvers.kernels.search.forest import OUTSIDE, add_node, links_of, new_forest, refresh
from app.solvers.published.diameter.reductions import solve_reduced
from app.solvers.published.parameters import MartinsParameters
from app.solvers.published.symmetric import assumes_symmetry


@assumes_symmetry
def solve(problem: BoundedDiameter, options: Options, budget: Budget) -> Solution:
    parameters = options.parameters if isinstance(options.parameters, MartinsParameters) else MartinsParameters()
    search = partial(_search, parameters=parameters, seed=options.seed, budget=budget)
    return solve_reduced(problem, search, budget) if parameters.reduce else search(problem)


def _search(problem: BoundedDiameter, parameters: MartinsParameters, seed: int, budget: Budget) -> Solution:
    instance = Instance.of(problem)
    # Only the proof that no tree exists is taken from here, never the tree.
    if not isinstance(obstacle := feasible_tree(problem, instance), np.ndarray):
        return Solution(Status.INFEASIBLE, obstacle=obstacle)
    # With delay budgets of 0, a node's lateness is its delay to the furthest terminal in the tree.
    terminals = new_terminals(instance.node_count, instance.terminal_nodes, 0.0)
    bound, count = problem.max_delay * (1 + DELAY_TOLERANCE), len(problem.terminals)
    rng, best = Random(seed), Incumbent(instance)
    for _ in range(parameters.theta * count):  # line 2
        joins_by_cost = rng.randint(3 * count // 4, count)  # line 3
        order = np.array(rng.sample(problem.terminals, count))  # lines 4 and 10
        links, is_complete = _grow(
            instance.graph, terminals, order, joins_by_cost, bound, parameters.abort_when == "any"
        )
        if is_complete:
            best.offer(instance, links)  # lines 36 and 37
        if budget.expired():
            break
    if best.cost == np.inf:
        return Solution(Status.UNKNOWN)
    return Solution(Status.FEASIBLE, tuple(sorted(best.links.tolist())))


@kernel
def _grow(
    graph: Graph, terminals: Terminals, order: Ints, joins_by_cost: int, bound: float, strict: bool
) -> tuple[Ints, bool]:
    """Lines 5 to 35: a tree that takes in the terminals in this order, and whether it got them all.

    Until it holds `joins_by_cost` of them, each comes by its cheapest path; after that, by the one that leaves it
    nearest to its furthest terminal. If `strict`, one attachment past the bound is enough to give up.
    """
    node_count = len(graph.first) - 1
    tree, paths, delay = new_forest(node_count), new_paths(node_count), np.zeros(node_count)
    add_node(tree, order[0])
    joined = 1
    for terminal in order:
        if tree.component[terminal] != OUTSIDE:
            continue
        refresh(graph, terminals, tree)
        by_cost = joined < joins_by_cost  # line 17
        attachment, least = -1, (np.inf, np.inf)
        reset(paths)
        reach(paths, terminal, 0.0, -1)
        while paths.heap.size[0]:  # lines 11 and 12: one search finds the path to every node of the tree
            node = paths.heap.items[0]
            cost, arc = paths.distance[node], paths.via[node]
            if by_cost and cost > least[0] and not strict:
                break
            delay[node] = 0.0 if arc < 0 else delay[tail(graph, arc)] + graph.delay[arc]
            if tree.component[node] == OUTSIDE:
                settle(graph, graph.cost, paths)
                continue
            pop(paths.heap)  # a path that went on from here would close a cycle
            furthest = delay[node] + tree.lateness[node]  # line 13
            rank = (cost, furthest) if by_cost else (furthest, cost)  # lines 18 to 32
            if furthest <= bound and rank < least:
                attachment, least = node, rank
            elif furthest > bound and strict:  # line 14
                attachment = -1
                break
        if attachment < 0:  # line 15
            return order[:0], False
        while attachment != terminal:  # lines 33 to 35
            arc = paths.via[attachment]
            attachment = tail(graph, arc)
            add_node(tree, attachment)
            tree.up[attachment] = arc
            joined += terminals.is_terminal[attachment]
    return links_of(graph, tree), True
