"""`steiner-nodes`: an approximate Pareto front of cost against hops, from paths through promising Steiner nodes.

It extends Kou's heuristic with a second path for each pair of terminals, through each of those nodes in turn. It proves
nothing about the front. It takes one Dijkstra search for each node, then builds a closure for each node it tries.

Martins and Ferreira, "A Bi-Criteria Approach for Steiner's Tree Problems in Communication Networks" (2011). Steps are
numbered as in its section III.A.
"""

from collections.abc import Iterator

import numpy as np

from app.model.arrays import Floats, Ints
from app.model.problems import BiCriteria
from app.model.solution import Front
from app.solvers.budget import Budget, Options
from app.solvers.instance import Instance
from app.solvers.kernels.core.paths import links_towards, paths_from
from app.solvers.published.bi_criteria.archive import Archive, collect_front, path_weight
from app.solvers.published.bi_criteria.closure import Closure, PairPaths, build_closure, supported_trees
from app.solvers.published.bi_criteria.cycles import spanning_trees
from app.solvers.published.bi_criteria.path_ranking import PathFinder, PathsTo
from app.solvers.published.parameters import SteinerNodesParameters
from app.solvers.published.symmetric import assumes_symmetry


@assumes_symmetry
def solve(problem: BiCriteria, options: Options, budget: Budget) -> Front:
    parameters = options.parameters or SteinerNodesParameters()
    assert isinstance(parameters, SteinerNodesParameters)
    weight = path_weight(problem.network, parameters.variant)

    def search(archive: Archive) -> None:
        instance = archive.instance
        candidates = _best_steiner_nodes(instance, weight, budget)[: parameters.steiner_nodes]  # step 1
        for closure in _closures(instance, weight, candidates, budget):  # steps 2a and 2b
            for spanning_tree in supported_trees(closure):  # step 2c
                subgraph = np.unique(closure.links(spanning_tree.tolist()))  # step 2d
                _break_cycles(archive, subgraph, parameters.max_cycle_breakings, budget)  # steps 2e and 2f
                if budget.expired():
                    return

    return collect_front(problem, weight, search)  # step 3


def _best_steiner_nodes(instance: Instance, weight: Floats, budget: Budget) -> list[int]:
    """Ordered by the weight of their trees of shortest paths to the terminals."""
    graph, terminals = instance.graph, instance.terminal_nodes
    arc_weight, tree_weight = weight[graph.link], {}
    for node in np.flatnonzero(~instance.terminals.is_terminal).tolist():
        if budget.expired():
            break
        distance, via = paths_from(graph, arc_weight, node)
        if distance[terminals[0]] < np.inf:
            tree_weight[node] = weight[links_towards(graph, via, terminals)].sum()
    return sorted(tree_weight, key=tree_weight.__getitem__)


def _closures(instance: Instance, weight: Floats, candidates: list[int], budget: Budget) -> Iterator[Closure]:
    """One for each candidate Steiner node; with none, the closure of shortest paths alone."""
    finder, terminals = PathFinder(instance.graph, weight), instance.terminal_nodes.tolist()

    def shortest_paths() -> Iterator[PairPaths]:
        for other in range(1, len(terminals)):
            paths = PathsTo(finder, terminals[other])
            for one in range(other):
                yield one, other, [paths.shortest(terminals[one])]

    def with_paths_through(steiner_node: int, direct: Closure) -> Iterator[PairPaths]:
        paths = PathsTo(finder, steiner_node)
        to_steiner_node = [paths.shortest(terminal) for terminal in terminals]
        pairs = ((one, other) for other in range(1, len(terminals)) for one in range(other))
        for path, (one, other) in enumerate(pairs):
            yield one, other, [direct.links([path]).tolist(), to_steiner_node[one] + to_steiner_node[other]]

    direct = build_closure(len(terminals), shortest_paths(), weight, budget)
    if direct is None:
        return
    if not candidates:
        yield direct
    for steiner_node in candidates:
        closure = build_closure(len(terminals), with_paths_through(steiner_node, direct), weight, budget)
        if closure is None:
            return
        yield closure


def _break_cycles(archive: Archive, subgraph: Ints, cap: int, budget: Budget) -> None:
    for tried, tree in enumerate(spanning_trees(archive.instance.graph, archive.instance.terminals, subgraph)):
        if tried == cap:
            archive.warn(f"Some cycles could be broken in more ways than max_cycle_breakings, {cap}, lets be tried.")
            return
        archive.store(tree)
        if budget.expired():
            return
