"""`k-paths`: an approximate Pareto front of cost against hops, from the k shortest paths between terminals.

It extends Kou's heuristic with several paths for each pair of terminals, and prefers paths that share links. It proves
nothing about the front. For t terminals it ranks up to `paths_per_pair` paths for each of t(t - 1)/2 pairs.

Martins, Ferreira and Craveirinha, "A Bi-Criteria Algorithm for Multipoint-to-Multipoint Virtual Connections in
Transport Networks" (2011). Steps are numbered as in its section III.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from app.model.arrays import Floats
from app.model.problems import BiCriteria
from app.model.solution import Front
from app.solvers.budget import Budget, Options
from app.solvers.instance import Instance
from app.solvers.published.bi_criteria.archive import Archive, collect_front, path_weight
from app.solvers.published.bi_criteria.closure import PairPaths, build_closure, supported_trees
from app.solvers.published.bi_criteria.cycles import minimum_spanning_tree
from app.solvers.published.bi_criteria.path_ranking import PathFinder, PathsTo
from app.solvers.published.parameters import KPathsParameters
from app.solvers.published.symmetric import assumes_symmetry


@assumes_symmetry
def solve(problem: BiCriteria, options: Options, budget: Budget) -> Front:
    parameters = options.parameters or KPathsParameters()
    assert isinstance(parameters, KPathsParameters)
    weight = path_weight(problem.network, parameters.variant)

    def search(archive: Archive) -> None:
        instance = archive.instance
        pairs = _parallel_paths(instance, weight, parameters, budget)  # step 1
        closure = build_closure(instance.terminal_count, pairs, weight, budget)  # step 2
        if closure is None:
            return
        for spanning_tree in supported_trees(closure):  # step 3
            subgraph = np.unique(closure.links(spanning_tree.tolist()))  # step 4
            archive.store(minimum_spanning_tree(instance.graph, subgraph))  # steps 5 and 6
            if budget.expired():
                return

    return collect_front(problem, weight, search)  # step 7


def _parallel_paths(
    instance: Instance, weight: Floats, parameters: KPathsParameters, budget: Budget
) -> Iterator[PairPaths]:
    finder, terminals = PathFinder(instance.graph, weight), instance.terminal_nodes.tolist()
    for other in range(1, len(terminals)):
        paths = PathsTo(finder, terminals[other])
        for one in range(other):
            ranked = paths.ranked(terminals[one], parameters.cost_orders, budget)
            yield one, other, list(islice(ranked, parameters.paths_per_pair))
