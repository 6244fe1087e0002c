"""`ilp` for `steiner` and `source-bounded`: a directed multi-commodity flow formulation, rooted at the first terminal.

It is exact. For t terminals and m links it has 2m(t - 1) continuous path variables.

This adapts the model of `pairwise.py`, and keeps its numbers and letters, but not the paths that start elsewhere. With
one root the tree has a direction, so the arcs z take the place of u and of (6) to (9).
"""

from collections import defaultdict
from functools import partial

import pulp
from pulp import lpSum

from app.model.problems import SourceBounded, Steiner
from app.model.solution import Solution
from app.solvers.budget import Budget, Options
from app.solvers.published.ilp.highs import Checkpoint, Model, Variable
from app.solvers.published.ilp.row_generation import integer_delays, solve_model


def solve(problem: Steiner | SourceBounded, options: Options, budget: Budget) -> Solution:
    return solve_model(problem, partial(formulate, problem), budget)  # which adds the objective (1)


def formulate(problem: Steiner | SourceBounded, checkpoint: Checkpoint) -> tuple[Model, list[Variable]]:
    model: Model = pulp.LpProblem("rooted_tree", pulp.LpMinimize)
    binary = partial(model.add_variable, cat=pulp.LpBinary)
    root, *others = problem.terminals
    max_delays = problem.delay_budgets[1:]
    # Link e is the arcs 2e and 2e + 1, so an arc's reverse is arc ^ 1.
    tails = problem.network.ends.ravel().tolist()
    arcs_from = defaultdict(list)
    for arc, i in enumerate(tails):
        arcs_from[i].append(arc)

    y = [binary(f"y_{link}") for link in range(problem.network.link_count)]
    z = [binary(f"z_{arc}") for arc in range(len(tails))]
    for link in range(len(y)):
        model += z[2 * link] + z[2 * link + 1] == y[link]
    for i, arcs in arcs_from.items():
        model += lpSum(z[arc ^ 1] for arc in arcs) <= int(i != root)

    for position, k in enumerate(others):
        checkpoint()
        # No node has two entering arcs, so a flow is a path and need not be declared integer.
        x = [model.add_variable(f"x_{k}_{arc}", 0, 1) for arc in range(len(z))]
        for i, arcs in arcs_from.items():
            model += lpSum(x[arc] for arc in arcs) - lpSum(x[arc ^ 1] for arc in arcs) == (i == root) - (i == k)  # (2)
        for arc in range(len(z)):
            model += x[arc] <= z[arc]  # (3)
        if problem.delay_bound is not None:
            delay, max_delay = integer_delays(problem.network.delay, max_delays[position])
            model += lpSum(delay[arc // 2] * x[arc] for arc in range(len(x))) <= max_delay  # (5)
    return model, y
