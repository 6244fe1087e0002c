"""Solves an integer model of a tree by row generation, so that HiGHS's tolerances stay out of the answer.

The model is a relaxation with scaled costs and delays rounded down, so its lower bound holds. Each tree is checked in
the true numbers. If a path exceeds its delay bound, a constraint forbids it and the model is solved again.
"""

import math
from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import NamedTuple

import numpy as np
import pulp

from app.model.arrays import Floats, Ints
from app.model.problems import DELAY_TOLERANCE, TreeProblem
from app.model.solution import Solution, Status
from app.solvers.budget import Budget
from app.solvers.feasibility import feasible_tree
from app.solvers.incumbent import Incumbent
from app.solvers.instance import Instance, graph_of
from app.solvers.kernels.core.granularity import cost_granularity
from app.solvers.kernels.core.paths import links_towards, paths_from
from app.solvers.published.ilp import highs
from app.solvers.published.ilp.highs import Checkpoint, Model, Variable

# Gives the constraints, and for each link the variable that puts it in the tree; then any others that have a cost.
Formulation = Callable[[Checkpoint], tuple[Model, list[Variable]]]

# HiGHS's tolerances are absolute, about 1e-6. These sizes keep them far below one unit, and rounding far below them.
_MAX_DELAY_UNITS = 1e5
_MAX_COST_UNITS = 1e7
_TOLERANCE_IN_UNITS = 1e-5
_TOLERANCE_IN_STEPS = 0.01

UNPROVEN = "HiGHS ended without a proof that holds in these numbers. Use the method 'exact'."


class Objective(NamedTuple):
    cost: Floats  # of each variable that the formulation gives
    constant: float = 0.0


def integer_delays(delay: Floats, bound: float) -> tuple[list[int], int]:
    """The delays and the bound in integer units, rounded so that every path within the bound stays within it."""
    bound *= 1 + DELAY_TOLERANCE
    step = cost_granularity(delay)
    units = bound / step if bound < step * _MAX_DELAY_UNITS else _MAX_DELAY_UNITS
    limit = math.floor(units + 1e-3)
    fractions = np.minimum(delay, bound) / (bound or 1.0)
    return np.where(delay > bound, limit + 1, np.floor(fractions * units + 1e-9)).astype(np.int64).tolist(), limit


def solve_model(problem: TreeProblem, formulate: Formulation, budget: Budget, objective: Objective) -> Solution:
    """Minimises the objective under the formulation's constraints."""
    instance, node_cost = Instance.of(problem), problem.network.node_cost
    # `infeasible` needs a reason, which HiGHS cannot give. The tree that settles the question is not used.
    obstacle = feasible_tree(problem, instance)
    if not isinstance(obstacle, np.ndarray):
        return Solution(Status.INFEASIBLE, obstacle=obstacle)
    if len(problem.terminals) == 1:
        return Solution(Status.OPTIMAL, (), 0.0 if node_cost is None else float(node_cost[problem.terminals[0]]))

    best = Incumbent(instance, budget.on_progress)
    cost = objective.cost
    infeasible_paths: list[list[int]] = []
    while True:
        known_paths = len(infeasible_paths)
        unit, tolerance = _cost_unit(float(cost.max()), best.granularity)
        with closing(highs.run(partial(_build, formulate, cost / unit, infeasible_paths.copy()), budget)) as reports:
            for bound, chosen in reports:
                links = None if chosen is None else chosen[chosen < problem.network.link_count]
                if links is not None and not best.offer(instance, links):
                    infeasible_paths += [
                        path for path in _infeasible_paths(problem, instance, links) if path not in infeasible_paths
                    ]
                best.raise_bound((bound - tolerance) * unit + objective.constant)
                if best.is_proven:
                    return best.solution()
        # No optimal tree has a link that costs more than the incumbent. Capping such costs gives finer units.
        is_coarse = cost.max() > 4 * best.cost
        if budget.expired() or not (is_coarse or len(infeasible_paths) > known_paths):
            break
        cost = np.minimum(cost, 2 * best.cost)

    warnings = () if budget.stopped_by else (UNPROVEN,)
    if best.cost < math.inf:
        return best.solution(*warnings)
    return Solution(Status.UNKNOWN, lower_bound=best.lower_bound, warnings=warnings)


def _cost_unit(max_cost: float, step: float) -> tuple[float, float]:
    """What 1 in the objective stands for, and by how much of that HiGHS's bound may be too high."""
    if max_cost < step * _MAX_COST_UNITS:
        return step, _TOLERANCE_IN_STEPS
    return max(max_cost / _MAX_COST_UNITS, math.ulp(0)), _TOLERANCE_IN_UNITS


def _build(
    formulate: Formulation, cost: Floats, infeasible_paths: list[list[int]], checkpoint: Checkpoint
) -> tuple[Model, list[Variable]]:
    model, in_tree = formulate(checkpoint)
    model += pulp.lpDot(cost.tolist(), in_tree)
    for path in infeasible_paths:
        model += pulp.lpSum(in_tree[link] for link in path) <= len(path) - 1
    return model, in_tree


def _infeasible_paths(problem: TreeProblem, instance: Instance, links: Ints) -> list[list[int]]:
    """From the source, or else each terminal, the path over `links` to the terminal furthest past its bound."""
    graph, terminals, delay_budgets = graph_of(problem.network), instance.terminal_nodes, instance.delay_budgets
    delay = np.where(np.isin(graph.link, links), graph.delay, np.inf)
    paths = set()
    for terminal, delay_budget in zip(terminals.tolist(), delay_budgets.tolist(), strict=True):
        if problem.source not in (None, terminal):
            continue
        distance, via = paths_from(graph, delay, terminal)
        lateness = distance[terminals] - delay_budgets
        if delay_budget < lateness.max() < np.inf:
            paths.add(tuple(sorted(links_towards(graph, via, terminals[[lateness.argmax()]]).tolist())))
    return [list(path) for path in sorted(paths)]
