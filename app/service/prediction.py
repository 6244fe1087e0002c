"""Predicts how long a prepared request takes to solve, without loading a kernel."""

import math

from app.model.problems import BoundedDiameter, SourceBounded, Steiner
from app.service.solve import Prepared

# For each terminal and each node or link: with no delay bound, and with one.
_UNBOUNDED_SECONDS, _BOUNDED_SECONDS = 0.2e-6, 0.8e-6


def predicted_seconds(prepared: Prepared) -> float:
    """A typical time on a small network. It is infinite where a single step of the solver may be long.

    So a solve with a short prediction may still take longer, but soon sees that it was told to stop.
    """
    problem = prepared.problem
    if not isinstance(problem, Steiner | BoundedDiameter | SourceBounded) or prepared.running:
        return math.inf
    if prepared.method != "auto" or prepared.options.effort == "thorough":
        return math.inf
    is_bounded = problem.delay_bound is not None and min(problem.delay_budgets[1:], default=math.inf) < math.inf
    rate = _BOUNDED_SECONDS if is_bounded or prepared.max_stretch else _UNBOUNDED_SECONDS
    return rate * len(problem.terminals) * (problem.network.node_count + problem.network.link_count)
