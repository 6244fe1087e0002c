"""`pph`: the pruned Prim heuristic, which removes non-terminal leaves from a minimum spanning tree until none is left.

It takes one run of Prim's algorithm for each tree, and has no constant approximation ratio. It follows section 2 of the
paper in `two_step.py`.
"""

import numpy as np

from app.model.arrays import Ints
from app.model.problems import Protected, Steiner
from app.model.solution import Pair, Solution
from app.solvers.budget import Budget, Options
from app.solvers.kernels.core.graph import Graph, Terminals
from app.solvers.kernels.search.construct import spanning_steiner_tree
from app.solvers.published.protection.two_step import route
from app.solvers.published.symmetric import assumes_symmetry


@assumes_symmetry
def solve(problem: Steiner | Protected, options: Options, budget: Budget) -> Solution | Pair:
    """One pass for each tree, so there is no earlier answer at which the budget could stop it."""
    return route(problem, options.parameters, prim_tree)


def prim_tree(graph: Graph, terminals: Terminals) -> Ints:
    """Prim's tree over all that the first terminal can reach. `route` prunes it."""
    # With some arcs removed the start matters. The kernel starts at the head of the first link that it is given, so
    # it is given every arc reversed, beginning with one of the source's.
    arcs = np.roll(np.arange(len(graph.head)), -graph.first[terminals.nodes[0]])
    return spanning_steiner_tree(graph._replace(arc_of=graph.twin), arcs)
