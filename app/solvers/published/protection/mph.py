"""`mph`: the minimum path heuristic, which repeatedly joins the terminal nearest to the tree by a shortest path.

A single tree costs at most twice the optimum under its criterion. It takes up to one Dijkstra search a terminal.

Takahashi and Matsuyama, "An Approximate Solution for the Steiner Problem in Graphs" (1980), as given in section 2 of
the paper in `two_step.py`.
"""

from app.model.arrays import Ints
from app.model.problems import Protected, Steiner
from app.model.solution import Pair, Solution
from app.solvers.budget import Budget, Options
from app.solvers.kernels.core.graph import Graph, Terminals
from app.solvers.kernels.search.construct import nearest_terminal_tree
from app.solvers.published.protection.two_step import route
from app.solvers.published.symmetric import assumes_symmetry


@assumes_symmetry
def solve(problem: Steiner | Protected, options: Options, budget: Budget) -> Solution | Pair:
    """One pass for each tree, so there is no earlier answer at which the budget could stop it."""
    return route(problem, options.parameters, minimum_path_tree)


def minimum_path_tree(graph: Graph, terminals: Terminals) -> Ints:
    """From the first terminal, it joins the terminal nearest to the tree by its cheapest path, until none is left."""
    return nearest_terminal_tree(graph, terminals, graph.cost, int(terminals.nodes[0]))
