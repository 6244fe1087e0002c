"""`snh`: the Steiner node heuristic, which reruns MPH with the one extra terminal that makes its tree cheapest.

A single tree is never worse than that of MPH. A round runs MPH once for each node outside the tree, and rounds repeat
until none improves it. It follows section 3 of the paper in `two_step.py`, by the explanation below the steps there.
"""

import math
from dataclasses import replace

import numpy as np

from app.model.arrays import Ints
from app.model.problems import Protected, Steiner
from app.model.solution import Pair, Solution
from app.solvers.budget import Budget, Options
from app.solvers.kernels.core.graph import Graph, Terminals, new_terminals
from app.solvers.kernels.core.paths import paths_from
from app.solvers.published.parameters import SnhParameters
from app.solvers.published.protection.mph import minimum_path_tree
from app.solvers.published.protection.two_step import route
from app.solvers.published.symmetric import assumes_symmetry

_ROUNDING = 1e-12


@assumes_symmetry
def solve(problem: Steiner | Protected, options: Options, budget: Budget) -> Solution | Pair:
    parameters = options.parameters or SnhParameters()
    assert isinstance(parameters, SnhParameters)
    search = _Search(parameters.max_trials, budget)
    outcome = route(problem, parameters, search.tree)
    if not search.was_capped:
        return outcome
    warning = f"The search for Steiner nodes ended at max_trials, {parameters.max_trials}. Raise it to search on."
    return replace(outcome, warnings=(*outcome.warnings, warning))


class _Search:
    def __init__(self, max_trials: int, budget: Budget) -> None:
        self._max_trials, self._budget = max_trials, budget
        self.was_capped = False

    def tree(self, graph: Graph, terminals: Terminals) -> Ints:
        tree = minimum_path_tree(graph, terminals)  # step 1
        is_reachable = paths_from(graph, graph.cost, int(terminals.nodes[0]))[0] < np.inf
        if not is_reachable[terminals.nodes].all():
            return tree
        # A link costs the same both ways, unless one of its arcs is gone.
        link_cost = np.minimum(graph.cost, graph.cost[graph.twin])[graph.arc_of]
        cost, trials = math.fsum(link_cost[tree].tolist()), 0
        while True:
            best_terminals = terminals
            for node in np.setdiff1d(np.flatnonzero(is_reachable), _nodes(graph, tree)):  # step 2
                self.was_capped |= trials == self._max_trials
                if trials == self._max_trials or self._budget.expired():
                    return tree
                trials += 1
                larger = new_terminals(len(is_reachable), np.append(terminals.nodes, node), np.inf)
                new_tree = minimum_path_tree(graph, larger)
                new_cost = math.fsum(link_cost[new_tree].tolist())
                if new_cost < cost * (1 - _ROUNDING):  # step 3
                    tree, cost, best_terminals = new_tree, new_cost, larger
            if best_terminals is terminals:
                return tree
            terminals = best_terminals  # step 4: the round's best node stays a terminal


def _nodes(graph: Graph, tree: Ints) -> Ints:
    arcs = graph.arc_of[tree]
    return graph.head[np.concatenate((arcs, graph.twin[arcs]))]
