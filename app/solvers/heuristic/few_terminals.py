"""The exact methods for a few terminals: a shortest path for two, and otherwise the Dreyfus-Wagner program.

With no delay bound on a small network they end sooner than a search would, and their tree is optimal unless it breaks a
bound. The program's time grows as 3^k for k terminals.
"""

import numpy as np

from app.model.arrays import Flags, Ints
from app.solvers.feasibility import find_centre
from app.solvers.incumbent import TIE, Incumbent
from app.solvers.instance import NO_LINKS, Instance
from app.solvers.kernels.core.paths import distance_table, links_towards, paths_from
from app.solvers.kernels.dreyfus_wagner.bounded import bounded_dreyfus_wagner
from app.solvers.kernels.dreyfus_wagner.unbounded import dreyfus_wagner
from app.solvers.kernels.search.route import cheapest_fastest_path

# About where the Dreyfus-Wagner program takes as long as the search: eight terminals on 70 nodes, or six on 250.
_MAX_STEPS = 250_000
_MAX_TERMINALS = 10
# A directed search is slower, as it has fewer reductions and only one root for its lower bounds.
_MAX_DIRECTED_STEPS = 1_000_000


def has_few_terminals(instance: Instance) -> bool:
    others = instance.terminal_count - 1
    if not 0 < others < _MAX_TERMINALS:
        return False
    relaxing, merging = 4 * (2**others + 20 * others) * instance.link_count, 3**others * instance.node_count // 2
    return bool(relaxing + merging <= (_MAX_DIRECTED_STEPS if instance.is_directed else _MAX_STEPS))


def is_route(instance: Instance) -> bool:
    return instance.terminal_count == 2


def cheapest_tree(instance: Instance) -> tuple[Ints, Flags]:
    """Links that hold the cheapest tree, ignoring delay; and by link, whether an equally cheap tree may use it."""
    nodes = instance.terminal_nodes
    arcs, tied_links = dreyfus_wagner(instance.graph, nodes[::-1].copy() if instance.is_directed else nodes)
    return _links_of(instance, arcs), tied_links


def solve_by_dreyfus_wagner(incumbent: Incumbent) -> None:
    """Gives the incumbent the cheapest tree, and the proof, if there is one and it meets the bounds."""
    instance = incumbent.instance
    links, tied_links = cheapest_tree(instance)
    if incumbent.offer_cheapest(links):
        incumbent.tied_links = tied_links
        incumbent.wins_ties = np.count_nonzero(tied_links) == len(incumbent.links)


def solve_route(incumbent: Incumbent) -> None:
    """The same for two terminals, on a network of any size. Of equally cheap paths it takes the fastest."""
    instance = incumbent.instance
    start, end = instance.terminal_nodes.tolist()
    if incumbent.offer_cheapest(cheapest_fastest_path(instance.downstream, start, end, TIE / 100)):
        incumbent.wins_ties = True


def offer_cheapest_within_bounds(
    incumbent: Incumbent, instance: Instance, cutoff: float, capacity: int
) -> tuple[bool, bool, int]:
    """Runs the program with labels of cost and delay, and offers the cheapest tree that costs at most `cutoff`.

    Returns whether that settles the instance, whether there was a tree, and the labels made, of `capacity` at most.
    """
    graph, terminals = instance.graph, instance.terminals
    nodes = terminals.nodes
    # Whichever way the rest of the tree joins a terminal to a node, it pays at least this for each link.
    least = graph.cost if instance.has_symmetric_costs else np.minimum(graph.cost, graph.cost[graph.twin])
    distance = distance_table(graph, least, nodes, np.zeros(len(nodes)))
    if instance.is_directed:
        downstream, lateness = instance.downstream, np.full_like(distance, -np.inf)
        distance[0] = paths_from(graph, downstream.cost, instance.root)[0]
        lateness[-1] = paths_from(graph, downstream.delay, instance.root)[0]
        terminals, distance = terminals._replace(nodes=nodes[::-1].copy()), distance[::-1].copy()
    else:
        lateness = instance.lateness
    ended, arcs, labels = bounded_dreyfus_wagner(
        graph, terminals, distance, lateness, cutoff - instance.fixed_cost, capacity
    )
    if not ended or len(arcs) == 0:
        return ended, False, labels
    links = _links_of(instance, arcs)
    if incumbent.offer(instance, links):
        return True, True, labels
    within = instance.reduced(instance.flags(links))
    return incumbent.offer(within, find_centre(within).tree if within.terminal_count > 1 else NO_LINKS), True, labels


def _links_of(instance: Instance, arcs: Ints) -> Ints:
    """Of a directed instance only the fastest tree in `arcs`, since a cycle leaves open which way a link is used."""
    graph = instance.graph
    if not instance.is_directed:
        return graph.link[arcs]
    delay = np.full(len(graph.delay), np.inf)
    delay[graph.twin[arcs]] = graph.delay[arcs]
    return links_towards(graph, paths_from(graph, delay, instance.root)[1], instance.terminal_nodes)
