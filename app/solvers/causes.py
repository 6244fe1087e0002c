"""Whether an obstacle would still stand on another network, which tells what is to blame for it."""

from dataclasses import replace

import numpy as np

from app.model.network import Network
from app.model.problems import BoundedDiameter, Problem, Protected, SourceBounded
from app.model.solution import Bridge, CutNode, Disconnected, TooFar, TooWide
from app.solvers.feasibility import feasible_tree
from app.solvers.instance import Instance
from app.solvers.partial import servable


def shortfall(
    problem: Problem, obstacle: Disconnected | TooFar | TooWide | Bridge | CutNode, network: Network
) -> tuple[int, ...]:
    """The terminals that are in the same plight on `network`, with no links to keep. A diameter fails them all."""
    if isinstance(obstacle, Disconnected):
        return servable(SourceBounded(network, obstacle.origin, obstacle.cut_off, (np.inf,) * len(obstacle.cut_off)))[1]
    if isinstance(problem, BoundedDiameter):
        free = replace(problem, network=network, kept=())
        return () if isinstance(feasible_tree(free, Instance.of(free)), np.ndarray) else problem.terminals
    if isinstance(problem, SourceBounded):
        return servable(replace(problem, network=network, kept=()))[1]
    assert isinstance(problem, Protected)
    if isinstance(obstacle, TooFar) and problem.max_delay is not None:
        bounds = (problem.max_delay,) * len(problem.destinations)
        return servable(SourceBounded(network, problem.source, problem.destinations, bounds))[1]
    return servable(Protected(network, problem.source, problem.destinations, problem.scheme))[1]
