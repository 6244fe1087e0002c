"""Which terminals cannot be served: to leave them out and serve the rest, and to find the cause of an infeasibility.

The answers are exact, and take polynomial time: they need only shortest paths, components, bridges and cut nodes.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from app.model.network import Network
from app.model.problems import DELAY_TOLERANCE, Problem, Protected, SourceBounded
from app.model.solution import Bridge, CutNode, DelayExceeded, DiameterExceeded, Disconnected
from app.solvers.feasibility import fastest_delays, feasible_tree
from app.solvers.instance import Instance
from app.solvers.non_transit import cut_off_from_first, joinable_sets
from app.solvers.protection import protectable


def servable(problem: Problem, members: Collection[int] = ()) -> tuple[Problem, tuple[int, ...]]:
    """The problem without those who cannot be served, and those.

    From a source, they are the destinations that no path reaches in time. For a pair they are also those behind a
    bridge or cut node, except for the `members` of an installed pair, whom one path can serve. With no source, they are
    all but the largest connected set of terminals.
    """
    smaller: Problem
    if isinstance(problem, Protected):
        smaller = protectable(problem)
        if on_one_path := (set(members) & set(problem.destinations)) - set(smaller.destinations):
            on_one_path &= set(protectable(replace(problem, allow_unprotected=True)).destinations)
            served = on_one_path.union(smaller.destinations)
            smaller = replace(problem, destinations=tuple(node for node in problem.destinations if node in served))
    elif problem.source is not None:
        smaller = _within_bounds(problem)
    else:
        smaller = replace(problem, terminals=_largest_component(problem, members))
    served = set(smaller.terminals)
    return smaller, tuple(node for node in problem.terminals if node not in served)


def unserved_on(
    problem: Problem, obstacle: Disconnected | DelayExceeded | DiameterExceeded | Bridge | CutNode, network: Network
) -> tuple[int, ...]:
    """The terminals that the same kind of obstacle leaves unserved on `network`, with no links to keep.

    Comparing networks shows what causes an infeasibility. A diameter bound that cannot be met fails all terminals.
    """
    if isinstance(obstacle, Disconnected) and problem.source is None:
        apart = set(cut_off_from_first(network, problem.terminals))
        return tuple(node for node in obstacle.cut_off if node in apart)
    if isinstance(obstacle, Disconnected):
        return servable(SourceBounded(network, obstacle.origin, obstacle.cut_off, (np.inf,) * len(obstacle.cut_off)))[1]
    if problem.source is None:
        free = replace(problem, network=network, kept=())
        return () if isinstance(feasible_tree(free, Instance.of(free)), np.ndarray) else problem.terminals
    if isinstance(problem, Protected) and not (isinstance(obstacle, DelayExceeded) and problem.depends_on_delay):
        plain = Protected(network, problem.source, problem.destinations, problem.scheme)
        return servable(replace(plain, backup_source=problem.backup_source, omitted=problem.omitted))[1]
    if isinstance(problem, Protected):
        bounds = problem.delay_budgets[1:]
        late = (servable(SourceBounded(network, root, problem.destinations, bounds))[1] for root in problem.sources)
        return tuple(set().union(*late))
    return servable(SourceBounded(network, problem.source, problem.destinations, problem.delay_budgets[1:]))[1]


def _within_bounds(problem: SourceBounded) -> SourceBounded:
    least_delay = fastest_delays(problem.network, problem.source)
    served = {
        node: bound
        for node, bound in zip(problem.destinations, problem.max_delays, strict=True)
        if least_delay[node] <= min(bound, 1e300) * (1 + DELAY_TOLERANCE)
    }
    return replace(problem, destinations=tuple(served), max_delays=tuple(served.values()))


def _largest_component(problem: Problem, members: Collection[int]) -> tuple[int, ...]:
    """Of equally large ones, that with the most `members`, and then that of the earliest terminal."""
    sets = joinable_sets(problem.network, problem.terminals).values()
    return max(sets, key=lambda nodes: (len(nodes), sum(node in members for node in nodes)))
