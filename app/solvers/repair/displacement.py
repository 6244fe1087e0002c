"""Which members to move so that a source reaches everybody in time: a greedy choice, one late destination at a time."""

from itertools import chain

import numpy as np

from app.model.arrays import Floats
from app.model.kept_links import IntactPaths
from app.model.problems import DELAY_TOLERANCE, BoundedDiameter, SourceBounded
from app.solvers.budget import Budget
from app.solvers.feasibility import fastest_delays
from app.solvers.instance import downstream_graph, graph_of
from app.solvers.kernels.core.constrained_paths import constrained_shortest_paths, links_along
from app.solvers.kernels.core.paths import links_towards, paths_from

_LABELS_PER_ARC = 10
_MAX_CENTRES = 12


def from_centre(problem: BoundedDiameter, paths: IntactPaths) -> SourceBounded | None:
    """A stricter problem: half the bound from a node near the middle of the main part, if one is near enough to all."""
    if not paths.parts:
        return None
    network, graph = problem.network, graph_of(problem.network)
    part, members = max(zip(paths.parts, paths.members, strict=True), key=lambda each: len(each[1]))
    inside = np.where(np.isin(graph.link, part.links), graph.delay, np.inf)
    rows: list[Floats] = []
    for _ in range(3):  # the last two searches start at the ends of its longest path
        rows.append(paths_from(graph, inside, members[rows[-1][members].argmax()] if rows else part.root)[0])
    furthest = np.maximum(*rows[1:])
    for centre in sorted(filter(network.relays, part.arrival), key=furthest.__getitem__)[:_MAX_CENTRES]:
        others = tuple(node for node in problem.terminals if node != centre)
        if fastest_delays(network, centre)[list(others)].max() <= problem.max_delay / 2:
            return SourceBounded(network, centre, others, (problem.max_delay / 2,) * len(others), problem.kept)
    return None


def displaced(problem: SourceBounded, paths: IntactPaths, moved: frozenset[int], budget: Budget) -> frozenset[int]:
    """`moved`, and those in the way of others. The latest destination takes the path in time that displaces the fewest.

    A path displaces the members behind each pinned node that it enters by another link than the node's own.
    """
    graph, (part,), (members,) = downstream_graph(problem.network, problem.source), paths.parts, paths.members
    destinations, count = np.array(problem.destinations), problem.network.node_count
    bounds = np.minimum(problem.max_delays, 1e300) * (1 + DELAY_TOLERANCE)
    while not budget.expired():
        staying = [node for node in members if node not in moved]
        behind = dict.fromkeys(part.arrival, 0) | dict.fromkeys(staying, 1)
        for node, (parent, _) in reversed(part.above.items()):
            behind[parent] += behind[node]
        at_nodes = np.zeros(count)
        at_nodes[list(behind)] = list(behind.values())
        harm = np.where(np.isin(graph.link, list(chain(*paths.pins(moved)))), 0.0, at_nodes[graph.head])
        lateness = paths_from(graph, np.where(harm > 0, np.inf, graph.delay), problem.source)[0][destinations] - bounds
        if lateness[latest := lateness.argmax()] <= 0:
            break
        target, deadline = destinations[latest : latest + 1], np.full(count, -1.0)
        deadline[target] = bounds[latest]
        by_harm = graph._replace(cost=np.where(graph.delay < np.inf, harm, np.inf))
        found = constrained_shortest_paths(by_harm, problem.source, deadline, np.inf, _LABELS_PER_ARC * len(harm))
        if (label := found.label[target[0]]) >= 0:
            links = set(links_along(graph, found, label).tolist())
        else:
            links = set(links_towards(graph, paths_from(graph, graph.delay, problem.source)[1], target).tolist())
        on_path, lost = set(problem.network.ends[list(links)].ravel().tolist()), set()
        for node, (parent, link) in part.above.items():
            if parent in lost or (node in on_path and link not in links):
                lost.add(node)
        if lost.isdisjoint(staying):
            break
        moved |= lost.intersection(staying)
    return moved
