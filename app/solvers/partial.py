"""Leaving out the terminals that cannot be served, so that the rest can be."""

from dataclasses import replace

import numpy as np

from app.model.keeping import kept_parts
from app.model.problems import DELAY_TOLERANCE, Problem, Protected, SourceBounded
from app.solvers.instance import graph_of
from app.solvers.kernels.core.paths import paths_from
from app.solvers.kernels.core.union_find import component_leaders
from app.solvers.protection import protectable


def servable(problem: Problem) -> tuple[Problem, tuple[int, ...]]:
    """The problem without those who cannot be served, and those.

    From a source, they are the destinations that no path reaches in time, given the links to keep; for a pair also
    those behind a bridge or cut node. With no source, they are all but the largest connected group of terminals.
    """
    smaller: Problem
    if isinstance(problem, Protected):
        smaller = protectable(problem)
    elif isinstance(problem, SourceBounded):
        smaller = _on_time(problem)
    else:
        smaller = replace(problem, terminals=_largest_group(problem))
    served = set(smaller.terminals)
    return smaller, tuple(node for node in problem.terminals if node not in served)


def _on_time(problem: SourceBounded) -> SourceBounded:
    """A late member's branch is given up first, since it may be all that makes another late."""
    graph = graph_of(problem.network)
    for members_only in (True, False) if problem.kept else (False,):
        delay, members = graph.delay.copy(), set()
        for part in kept_parts(problem):
            members = set(part.arrival)
            # A kept node is reached over its kept link alone.
            delay[np.isin(graph.head, list(members)) & ~np.isin(graph.link, part.links)] = np.inf
        away = paths_from(graph, delay, problem.source)[0]
        served = [
            (node, bound)
            for node, bound in zip(problem.destinations, problem.max_delays, strict=True)
            if away[node] <= min(bound, 1e300) * (1 + DELAY_TOLERANCE) or (members_only and node not in members)
        ]
        problem = replace(
            problem, destinations=tuple(node for node, _ in served), max_delays=tuple(bound for _, bound in served)
        )
    return problem


def _largest_group(problem: Problem) -> tuple[int, ...]:
    """Of equally large ones, that of the earliest terminal."""
    terminals = np.array(problem.terminals)
    groups = component_leaders(problem.network.node_count, problem.network.ends)[terminals]
    largest = groups[np.bincount(groups)[groups].argmax()]
    return tuple(terminals[groups == largest].tolist())
