"""The Pareto archive of the two bi-criteria methods, and what both do before and after their search.

Before it they handle disconnected terminals and a single terminal. If it ends with no tree, they fall back on Kou's.
"""

import math
from collections.abc import Callable

import numpy as np

from app.model.arrays import Floats, Ints
from app.model.network import Network
from app.model.problems import BiCriteria, Steiner
from app.model.solution import Front, FrontPoint, Status
from app.solvers.farthest_first import evenly_spaced
from app.solvers.feasibility import feasible_tree
from app.solvers.features import VERSUS_DIAMETER
from app.solvers.instance import NO_LINKS, Instance
from app.solvers.kernels.core.graph import build_graph
from app.solvers.kernels.core.paths import links_towards, shortest_paths
from app.solvers.kernels.search.construct import spanning_steiner_tree
from app.solvers.kernels.search.forest import measure
from app.solvers.published.bi_criteria.closure import MAX_PATH_LINKS, MAX_PATHS, ClosureTooLargeError


class Archive:
    """The cheapest tree found for each number of hops."""

    def __init__(self, network: Network, instance: Instance) -> None:
        self.network, self.instance = network, instance
        self.warnings: list[str] = []
        self.by_hops: dict[int, tuple[float, Ints]] = {}

    def store(self, tree: Ints) -> None:
        """Prunes the tree until every leaf is a terminal, and keeps it unless one as good is known."""
        links = measure(self.instance.graph, self.instance.terminals, tree)[0]
        cost = math.fsum(self.network.cost[links].tolist())
        if len(links) not in self.by_hops or cost < self.by_hops[len(links)][0]:
            self.by_hops[len(links)] = cost, links

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def front(self, max_points: int | None) -> Front:
        points: list[tuple[float, int]] = []
        for hops, (cost, _) in sorted(self.by_hops.items()):
            if not points or cost < points[0][0]:
                points.insert(0, (cost, hops))
        trees = (self.by_hops[points[i][1]][1] for i in evenly_spaced(points, max_points))
        chosen = tuple(FrontPoint(tuple(sorted(tree.tolist()))) for tree in trees)
        return Front(Status.FEASIBLE, chosen, warnings=tuple(self.warnings))


def path_weight(network: Network, variant: str) -> Floats:
    """By link. In LComb, a link of mean cost counts as much for its cost as for its hop."""
    if variant == "LC":
        return network.cost
    if variant == "HC" or not network.cost.any():
        return np.ones(network.link_count)
    combined: Floats = 1 + network.cost / network.cost.mean()
    return combined


def collect_front(problem: BiCriteria, weight: Floats, search: Callable[[Archive], None]) -> Front:
    """The non-dominated trees of those that `search` stores. It is called only for two or more connected terminals."""
    if VERSUS_DIAMETER.is_in(problem):
        raise ValueError("The published bi-criteria methods trade cost against hops only.")
    steiner = Steiner(problem.network, problem.terminals)
    instance = Instance.of(steiner)
    if not isinstance(obstacle := feasible_tree(steiner, instance), np.ndarray):
        return problem.empty_outcome(Status.INFEASIBLE, obstacle)
    archive = Archive(problem.network, instance)
    try:
        if instance.terminal_count == 1:
            archive.store(NO_LINKS)
        else:
            search(archive)
    except ClosureTooLargeError:
        archive.warn(
            f"The search ended early: the paths between terminals passed the cap of {MAX_PATHS:,} paths"
            f" or {MAX_PATH_LINKS:,} links in all."
        )
    if not archive.by_hops:
        archive.warn("The method stopped before its first tree. This is the tree of Kou et al., on which it builds.")
        archive.store(_kou_tree(problem.network, instance, weight))
    return archive.front(problem.max_points)


def _kou_tree(network: Network, instance: Instance, weight: Floats) -> Ints:
    """Mehlhorn's variant, which takes one search for the Voronoi regions in place of one for each terminal."""
    graph, terminals = instance.graph, instance.terminal_nodes
    distance, via = shortest_paths(graph, weight[graph.link], terminals, np.zeros(len(terminals)))
    nearest = np.where(via >= 0, graph.head[graph.twin[via]], np.arange(len(via)))
    while (nearest[nearest] != nearest).any():
        nearest = nearest[nearest]
    regions = nearest[network.ends]
    boundary = np.flatnonzero((regions[:, 0] != regions[:, 1]) & (distance[network.ends[:, 0]] < np.inf))
    length = weight[boundary] + distance[network.ends[boundary]].sum(axis=1)
    crossings = boundary[
        spanning_steiner_tree(build_graph(len(via), regions[boundary], length, length), np.arange(len(boundary)))
    ]
    return np.concatenate((crossings, links_towards(graph, via, network.ends[crossings].ravel())))
