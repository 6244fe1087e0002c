"""`ilp` for `steiner` and `source-bounded`: a directed multi-commodity flow formulation, rooted at the first terminal.

It is exact. For t terminals and m links it has 2m(t - 1) continuous path variables.

This adapts the model of `pairwise.py`, and keeps its numbers and letters, but not the paths that start elsewhere. With
one root the tree has a direction, so the arcs z take the place of u and of (6) to (9). They also
carry the values of each direction, and the cost of the node that they enter.
"""

from collections import defaultdict
from functools import partial

import numpy as np
import pulp
from pulp import lpSum

from app.model.arrays import Floats
from app.model.network import Network
from app.model.problems import SourceBounded, Steiner
from app.model.solution import Solution
from app.solvers.budget import Budget, Options
from app.solvers.published.ilp.highs import Checkpoint, Model, Variable
from app.solvers.published.ilp.row_generation import Objective, integer_delays, solve_model


def solve(problem: Steiner | SourceBounded, options: Options, budget: Budget) -> Solution:
    network, objective = problem.network, Objective(problem.network.cost)
    if _pays_by_arc(network):
        cost = _by_arc(network.cost, network.backward_cost)
        root_cost = 0.0
        if network.node_cost is not None:
            cost += network.node_cost[network.ends[:, ::-1].ravel()]
            root_cost = float(network.node_cost[problem.terminals[0]])
        objective = Objective(np.append(np.zeros(network.link_count), np.nan_to_num(cost, posinf=0)), root_cost)
    return solve_model(problem, partial(formulate, problem), budget, objective)  # which adds it as (1)


def _pays_by_arc(network: Network) -> bool:
    return network.is_directed or network.node_cost is not None


def _by_arc(forward: Floats, backward: Floats | None) -> Floats:
    return np.column_stack([forward, forward if backward is None else backward]).ravel()


def formulate(problem: Steiner | SourceBounded, checkpoint: Checkpoint) -> tuple[Model, list[Variable]]:
    model: Model = pulp.LpProblem("rooted_tree", pulp.LpMinimize)
    binary = partial(model.add_variable, cat=pulp.LpBinary)
    network, (root, *others) = problem.network, problem.terminals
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
    arc_delay = _by_arc(network.delay, network.backward_delay)
    for arc, i in enumerate(tails):
        # With no source, a root that does not relay is a leaf like any other.
        if arc_delay[arc] == np.inf or not (i == root or network.relays(i)):
            model += z[arc] == 0
    if problem.source is None and not network.relays(root):
        model += lpSum(z[arc] for arc in arcs_from[root]) <= 1
    arc_delay[arc_delay == np.inf] = 0

    for position, k in enumerate(others):
        checkpoint()
        # No node has two entering arcs, so a flow is a path and need not be declared integer.
        x = [model.add_variable(f"x_{k}_{arc}", 0, 1) for arc in range(len(z))]
        for i, arcs in arcs_from.items():
            model += lpSum(x[arc] for arc in arcs) - lpSum(x[arc ^ 1] for arc in arcs) == (i == root) - (i == k)  # (2)
        for arc in range(len(z)):
            model += x[arc] <= z[arc]  # (3)
        if max_delays[position] < np.inf:
            delay, max_delay = integer_delays(arc_delay, max_delays[position])
            model += lpSum(delay[arc] * x[arc] for arc in range(len(x))) <= max_delay  # (5)
    return model, y + z if _pays_by_arc(network) else y
