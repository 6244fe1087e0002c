"""The simple proofs that no pair exists. Each takes polynomial time.

They are an unreachable or late destination, and a single failure that leaves one no path, or none in time (Menger's
theorem).
"""

from dataclasses import replace

import numpy as np

from app.model.problems import Protected
from app.model.solution import Bridge, CutNode, DelayExceeded, Disconnected, KeptLinksConflict, NoPair, Obstacle
from app.solvers.kernels.core.paths import paths_from
from app.solvers.kernels.protection.disjoint_paths import grow_ears
from app.solvers.protection.rules import Protection


def find_obstacle(protection: Protection, bottleneck: int) -> Obstacle | None:
    """`bottleneck` is what `Protection.ears` gave for all destinations."""
    problem = protection.problem
    if problem.kept is None:
        return _unreachable(protection) or _single_failure(protection, bottleneck)
    if (obstacle := find_obstacle(Protection(replace(problem, kept=None)), bottleneck)) is not None:
        return obstacle
    if _kept_paths_conflict(protection):
        return KeptLinksConflict()
    is_blocked = _unreachable(protection) or (
        not problem.allow_unprotected and protection.critical_failures.failures.size
    )
    return NoPair() if is_blocked else None


def protectable(problem: Protected) -> Protected:
    """Without the destinations that no path reaches in time, or that a single failure cuts off where none may."""
    while True:
        protection = Protection(replace(problem, kept=None))
        match _unreachable(protection):
            case Disconnected(_, lost):
                left_out = set(lost)
            case DelayExceeded(late):
                left_out = {node for node, _ in late}
            case _:
                left_out = set() if problem.allow_unprotected else _cut_off_by_one_failure(protection)
        if not left_out:
            return problem
        working, backup = (tuple(node for node in nodes if node not in left_out) for nodes in problem.omitted)
        served = tuple(node for node in problem.destinations if node not in left_out)
        problem = replace(problem, destinations=served, omitted=(working, backup))


def _cut_off_by_one_failure(protection: Protection) -> set[int]:
    if lost := set(protection.critical_failures.destinations.tolist()):
        return lost
    # On a huge network, that search may have run out of work.
    obstacle = _single_failure(protection, protection.ears(protection.rules.destinations)[1])
    return set(obstacle.behind if obstacle else ())


def _unreachable(protection: Protection) -> Disconnected | DelayExceeded | None:
    rules = protection.rules
    delays = np.where(rules.needs, rules.from_root, 0.0)[:, rules.destinations]
    for root, of_tree in zip(protection.problem.sources, delays, strict=True):
        if (of_tree == np.inf).any():
            return Disconnected(root, tuple(rules.destinations[of_tree == np.inf].tolist()))
    slower = delays.max(axis=0)
    if not (is_late := slower > rules.max_delay).any():
        return None
    late = zip(rules.destinations[is_late].tolist(), slower[is_late].tolist(), strict=True)
    return DelayExceeded(tuple(late), float(slower.max()))


def _single_failure(protection: Protection, bottleneck: int) -> Bridge | CutNode | NoPair | None:
    problem = protection.problem
    if problem.allow_unprotected:
        return None
    if protection.is_two_way and protection.has_one_source and not any(problem.omitted):
        if bottleneck >= 0:
            return _bridge_or_cut_node(protection, bottleneck)
        if problem.max_delay is None and problem.risks is None and not problem.shared_ports:
            return None
    failures, destinations, delays = protection.critical_failures
    if not len(failures):
        return None
    # A failure that leaves no path at all makes the better reason, as no looser bound would help.
    if is_fatal := bool((delays == np.inf).any()):
        failures, destinations = failures[delays == np.inf], destinations[delays == np.inf]
    worst = int(np.bincount(failures).argmax())
    lost = set(destinations[failures == worst].tolist())
    failure, behind = protection.failure(worst), tuple(node for node in problem.destinations if node in lost)
    if is_fatal and failure[0] in ("link", "node"):
        return (Bridge if failure[0] == "link" else CutNode)(failure[1], behind)
    return NoPair(failure, behind, is_late=not is_fatal)


def _bridge_or_cut_node(protection: Protection, bottleneck: int) -> Bridge | CutNode:
    """Of the bottlenecks on the way from this one to the source, the last: it cuts the most off."""
    graph, rules = protection.graph, protection.rules
    two_paths, nearer = protection.new_two_paths(graph.cost), bottleneck
    while nearer >= 0:
        bottleneck = nearer
        node = int(two_paths.split.head[two_paths.split.arc_of[bottleneck]]) % protection.node_count
        nearer = grow_ears(graph, two_paths, rules.roots, np.array([node]), protection.no_trees())
    passable = np.zeros(len(graph.head))
    if bottleneck < len(graph.head):
        passable[[bottleneck, graph.twin[bottleneck]]] = np.inf
    else:
        passable[graph.first[node] : graph.first[node + 1]] = np.inf
    distance = paths_from(graph, passable, protection.problem.source)[0]
    behind = tuple(rules.destinations[distance[rules.destinations] == np.inf].tolist())
    return Bridge(int(graph.link[bottleneck]), behind) if bottleneck < len(graph.head) else CutNode(node, behind)


def _kept_paths_conflict(protection: Protection) -> bool:
    """Whether the paths that must stay provably break the rules."""
    rules, link = protection.rules, protection.graph.link
    kept = rules.kept
    if not protection.is_in_time(kept):
        return True
    if protection.problem.allow_unprotected:
        return False
    if ((kept >= 0).all(axis=0) & ((kept[0] == kept[1]) | ~rules.shareable_nodes)).any():
        return True
    return not rules.trees_share_links and bool(np.isin(link[kept[0, kept[0] >= 0]], link[kept[1, kept[1] >= 0]]).any())
