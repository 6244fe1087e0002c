"""Finds which rules leave a terminal unserved, by lifting them in turn.

A cause is a constraint of the request, the nodes that are down, the one-way links, or the nodes that do not relay.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from app.model.arrays import Flags
from app.model.network import Network
from app.model.problems import Problem
from app.model.solution import Bridge, CutNode, DelayExceeded, DiameterExceeded, Disconnected
from app.model.wording import MAX_LISTED, listing
from app.service.network.restriction import DOWN_NODES, ONE_WAY, remaining, ruled_out, without
from app.service.network.weighting import WeightedTopology
from app.solvers.methods import load_shortfall

NO_TRANSIT = "non-transit nodes"
KEPT = "keep_links"


def causes_of(weighted: WeightedTopology) -> list[str]:
    return [*weighted.excluded, *(() if weighted.network.transit is None else (NO_TRANSIT,))]


def group_by_cause(
    weighted: WeightedTopology,
    problem: Problem,
    obstacle: Disconnected | DelayExceeded | DiameterExceeded | Bridge | CutNode,
    affected: Sequence[int],
) -> dict[tuple[str, ...], list[int]]:
    """The affected terminals, grouped by the causes of every smallest set whose lifting would serve them.

    There is none for those whom no lifting helps, and it is `KEPT` for those whom only the links to keep hinder.
    """
    if not (possible := causes_of(weighted)):
        return {(): list(affected)}
    shortfall = load_shortfall()

    def unserved(lifted: Sequence[str]) -> set[int]:
        return set(shortfall(problem, obstacle, _relaxed(weighted, lifted)))

    hindered = set(affected) & unserved(())
    unexplained = hindered - unserved(possible)
    causes: defaultdict[int, set[str]] = defaultdict(set)
    for size in range(1, len(possible) + 1):
        for lifted in combinations(possible, size) if unexplained else ():
            for node in unexplained - unserved(lifted):
                causes[node].update(lifted)
        unexplained -= causes.keys()
    groups = defaultdict(list)
    for node in affected:
        own = tuple(cause for cause in possible if cause in causes[node])
        groups[(KEPT,) if problem.kept and node not in hindered else own].append(node)
    return groups


def describe_causes(
    weighted: WeightedTopology,
    problem: Problem,
    causes: Sequence[str],
    targets: Sequence[int] = (),
    origin: int | None = None,
) -> str:
    """What a tree must do without. Of nodes and one-way links, it names those on the way to `targets`, if any are."""
    topology, phrases = weighted.topology, []
    links, nodes, relays = _on_the_way(weighted, causes, problem.terminals[0] if origin is None else origin, targets)
    for cause in causes:
        if cause == DOWN_NODES:
            names = _name("node", weighted.excluded_nodes[cause], nodes, topology.describe_node)
            phrases.append(f"{names} (down)")
        elif cause == NO_TRANSIT and (transit := weighted.network.transit) is not None:
            phrases.append(f"relaying at {_name('non-transit node', ~transit, relays, topology.describe_node)}")
        elif cause == ONE_WAY and (origins := weighted.unrestricted_origins) is not None:
            marked = np.broadcast_to(weighted.excluded[cause], links.shape)
            either, on_the_way = np.logical_or(*marked), np.logical_or(*(marked & links))
            names = _name("one-way link", either, on_the_way, lambda i: topology.describe_link(origins[i]))
            phrases.append(f"the other direction of {names}")
        else:
            phrases.append(f"the {ruled_out(cause, weighted.excluded[cause])}")
    return listing(phrases)


def _name(noun: str, marked: Flags, preferred: Flags, describe: Callable[[int], str]) -> str:
    chosen = np.flatnonzero(marked & preferred if (marked & preferred).any() else marked)
    names = listing([describe(position) for position in chosen[:MAX_LISTED].tolist()], len(chosen))
    return f"the {noun}{'s' if len(chosen) > 1 else ''} {names}"


def _relaxed(weighted: WeightedTopology, lifted: Collection[str]) -> Network:
    others = [links for cause, links in weighted.excluded.items() if cause not in lifted]
    network = without(weighted.unrestricted or weighted.network, others)
    return replace(network, transit=None) if NO_TRANSIT in lifted else network


def _on_the_way(
    weighted: WeightedTopology, lifted: Collection[str], origin: int, targets: Sequence[int]
) -> tuple[Flags, Flags, Flags]:
    """The fastest paths with those causes lifted: their links by direction, their nodes, and those that relay."""
    unrestricted = weighted.unrestricted or weighted.network
    links, (nodes, relays) = (
        np.zeros((2, unrestricted.link_count), np.bool_),
        np.zeros((2, unrestricted.node_count), np.bool_),
    )
    if not targets or {DOWN_NODES, ONE_WAY, NO_TRANSIT}.isdisjoint(lifted):
        return links, nodes, relays
    # Importing these compiles their kernels.
    from app.solvers.instance import downstream_graph
    from app.solvers.kernels.core.paths import paths_from

    others = [marked for cause, marked in weighted.excluded.items() if cause not in lifted]
    positions = np.flatnonzero(remaining(unrestricted.link_count, others))
    graph = downstream_graph(_relaxed(weighted, lifted), origin)
    via = paths_from(graph, graph.delay, origin)[1]
    for target in targets:
        node = target
        while not nodes[node] and (arc := via[node]) >= 0:
            link = graph.link[arc]
            nodes[node] = links[int(arc != graph.arc_of[link]), positions[link]] = True
            node = graph.head[graph.twin[arc]]
            relays[node] = node != origin
    return links, nodes, relays
