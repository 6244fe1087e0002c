"""`tabu`: a delay-bounded tree from a source, by tabu search over the set of Steiner nodes that it spans.

It has no approximation guarantee, and may find no tree where one exists. A move adds or removes one node, and choosing
it takes one run of the delay-constrained Prim algorithm for each Steiner node.

Skorin-Kapov and Kos, "The Application of Steiner Trees to Delay Constrained Multicast Routing: a Tabu Search Approach":
the algorithm TS-CST of its section III.B.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from app.model.arrays import Ints
from app.model.problems import SourceBounded
from app.model.solution import Solution, Status
from app.solvers.budget import Budget, Options
from app.solvers.feasibility import feasible_tree
from app.solvers.instance import NO_LINKS, Instance
from app.solvers.kernels.search.constrained_prim import constrained_spanning_tree
from app.solvers.kernels.search.forest import measure
from app.solvers.published.parameters import TabuParameters
from app.solvers.published.symmetric import assumes_symmetry

_NOTHING_FOUND = "No set of nodes that the search tried could be spanned in time. A tree exists: 'auto' finds one."


class _SpanningTree(NamedTuple):
    """The paper's DCST. Its cost counts the branches that serve no destination."""

    cost: float
    links: Ints


_NO_TREE = _SpanningTree(math.inf, NO_LINKS)


@assumes_symmetry
def solve(problem: SourceBounded, options: Options, budget: Budget) -> Solution:
    parameters = options.parameters or TabuParameters()
    assert isinstance(parameters, TabuParameters)
    instance = Instance.of(problem)
    if not isinstance(obstacle := feasible_tree(problem, instance), np.ndarray):
        return Solution(Status.INFEASIBLE, obstacle=obstacle)
    reduced = _reduce(instance.with_tolerance(1), budget) if parameters.reduce else instance.with_tolerance(1)
    best = _search(reduced, parameters, budget)
    if best is _NO_TREE:
        return Solution(Status.UNKNOWN, warnings=(_NOTHING_FOUND,))
    tree = measure(instance.graph, instance.terminals, reduced.lift(best.links, instance))[0]
    return Solution(Status.FEASIBLE, tuple(sorted(tree.tolist())))


def _reduce(instance: Instance, budget: Budget) -> Instance:
    """Section III.B.1: leaves, chains and dominated parallel links, until none is left."""
    while (smaller := instance.reduced()).link_count < instance.link_count and not budget.expired():
        instance = smaller
    return smaller


def _search(instance: Instance, parameters: TabuParameters, budget: Budget) -> _SpanningTree:
    """Section III.B.2. A configuration is `excluded`, and a move is the node whose bit it flips."""
    graph, source = instance.graph, instance.source
    _, is_terminal, delay_budget = instance.terminals
    deadline = np.minimum(delay_budget, instance.delay_budgets.max())
    moves: list[int] = np.flatnonzero(~is_terminal).tolist()
    excluded = np.zeros(instance.node_count, np.bool_)

    def evaluate() -> _SpanningTree:
        links, cost, joined = constrained_spanning_tree(graph, source, deadline, excluded)
        return _SpanningTree(cost, links) if (joined | excluded).all() else _NO_TREE

    best = evaluate()
    tabu: deque[int] = deque(maxlen=parameters.tabu_length)
    for iteration in range(parameters.iterations if moves else 0):
        chosen, best_neighbour = moves[iteration % len(moves)], _NO_TREE  # the move if no neighbour has a tree
        for move in moves:
            if budget.expired():
                return best
            if move in tabu:
                continue
            excluded[move] ^= True
            neighbour = evaluate()
            excluded[move] ^= True
            if neighbour.cost < best_neighbour.cost:
                chosen, best_neighbour = move, neighbour
            if neighbour.cost < best.cost:
                best = neighbour
        excluded[chosen] ^= True
        tabu.append(chosen)
    return best
