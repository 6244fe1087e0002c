"""The two-step method for a protected pair: build one tree, remove it, and build another in the residual graph.

It takes two runs of the given heuristic. The first tree can block the second where a pair exists (a trap topology).

Constantinou and Ellinas, "A Novel Multicast Routing Algorithm and Its Application for Protection Against Single-Link
and Single-Link/Node Failure Scenarios in Optical WDM Mesh Networks" (2011), section 4.
"""

import math
from collections.abc import Callable

import numpy as np

from app.model.arrays import Ints
from app.model.problems import Protected, Scheme, Steiner
from app.model.solution import Pair, Solution, Status
from app.solvers.feasibility import feasible_tree
from app.solvers.features import DELAY_BOUND, REDUNDANT_TREES, SHARED_RISKS
from app.solvers.instance import NO_LINKS, Instance
from app.solvers.kernels.core.graph import Graph, Terminals
from app.solvers.kernels.core.paths import links_towards, paths_from
from app.solvers.kernels.search.forest import measure
from app.solvers.published.parameters import ProtectionParameters

# Grows a tree outwards from the first terminal, as far as it can. An arc of infinite cost is not there.
Heuristic = Callable[[Graph, Terminals], Ints]

BLOCKED = 'The first tree leaves no room for a second, though a pair may exist. Try method "auto" or "exact".'


def route(problem: Steiner | Protected, parameters: object, heuristic: Heuristic) -> Solution | Pair:
    """The heuristic's tree; or for `Protected`, its pair."""
    parameters = parameters or ProtectionParameters()
    assert isinstance(parameters, ProtectionParameters)
    if any(feature.is_in(problem) for feature in (REDUNDANT_TREES, DELAY_BOUND, SHARED_RISKS)):
        raise ValueError("The published protection methods know no redundant trees, delay bounds or shared risks.")
    steiner = Steiner(problem.network, problem.terminals)
    instance = Instance.of(steiner)
    if not isinstance(obstacle := feasible_tree(steiner, instance), np.ndarray):
        return problem.empty_outcome(Status.INFEASIBLE, obstacle)

    graph, terminals = instance.graph, instance.terminals
    scheme = None if problem.source is None else problem.scheme  # None for a single tree
    if parameters.criterion == "hops" or (parameters.criterion is None and scheme == "node-disjoint"):
        graph = graph._replace(cost=np.ones(len(graph.cost)))

    def pruned_tree(within: Graph) -> Ints | None:
        grown = heuristic(within, terminals) if instance.terminal_count > 1 else NO_LINKS
        links, _, joins_all, _, _ = measure(graph, terminals, grown)
        return np.sort(links) if joins_all else None

    first = pruned_tree(graph)  # step 1
    assert first is not None
    if scheme is None:
        return Solution(Status.FEASIBLE, tuple(first.tolist()))
    second = pruned_tree(_residual_graph(graph, terminals, first, scheme))  # steps 2 and 3
    if second is None:
        return Pair(Status.UNKNOWN, warnings=(BLOCKED,))
    working, backup = sorted((first, second), key=lambda links: math.fsum(problem.network.cost[links]))
    ports = [set(port.links) for port in problem.shared_ports] if isinstance(problem, Protected) else []
    status = Status.EXPOSED if _is_exposed(graph, terminals, working, backup, ports) else Status.FEASIBLE
    return Pair(status, tuple(working.tolist()), tuple(backup.tolist()))


def _residual_graph(graph: Graph, terminals: Terminals, tree: Ints, scheme: Scheme) -> Graph:
    arcs = _arcs_from_source(graph, terminals, tree)
    arcs = arcs[arcs >= 0]
    cost = graph.cost.copy()
    cost[arcs] = np.inf
    if scheme == "link-disjoint":
        cost[graph.twin[arcs]] = np.inf
    elif scheme == "node-disjoint":
        nodes = graph.head[arcs]
        cost[np.isin(graph.head, nodes[~terminals.is_terminal[nodes]])] = np.inf
    return graph._replace(cost=cost)


def _arcs_from_source(graph: Graph, terminals: Terminals, tree: Ints) -> Ints:
    """By node: the arc by which the tree enters it, or -1."""
    return paths_from(graph, np.where(np.isin(graph.link, tree), 0.0, np.inf), int(terminals.nodes[0]))[1]


def _is_exposed(graph: Graph, terminals: Terminals, working: Ints, backup: Ints, ports: list[set[int]]) -> bool:
    """Whether some destination's two paths use one port, or cross one link, which disjoint arcs allow both ways."""
    trees = _arcs_from_source(graph, terminals, working), _arcs_from_source(graph, terminals, backup)
    for destination in terminals.nodes[1:].reshape(-1, 1):
        one, other = (set(links_towards(graph, arcs, destination).tolist()) for arcs in trees)
        if one & other or any(one & links and other & links for links in ports):
            return True
    return False
