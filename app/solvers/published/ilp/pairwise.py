"""`ilp` for a bounded diameter: a multi-commodity flow formulation with a path for each ordered pair of terminals.

It is exact. For t terminals and m links it has 2mt(t - 1) binary path variables.

Martins, Santos, Gomes and Girão-Silva, "Determining the Minimum Cost Steiner Tree for Delay Constrained Problems"
(2021), section III. The numbers and the letters x, y and u are the paper's. It has one weight for a link: here (1)
takes the cost and (5) the delay. Links go by position, not by their ends, so that parallel ones are distinct.
"""

from collections import defaultdict
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import permutations

import numpy as np
import pulp
from pulp import lpSum

from app.model.arrays import Floats
from app.model.network import Network
from app.model.problems import BoundedDiameter
from app.model.solution import Solution, Status
from app.solvers.budget import Budget, Options
from app.solvers.incumbent import Incumbent
from app.solvers.instance import Instance, graph_of
from app.solvers.kernels.search.forest import measure
from app.solvers.published.diameter.reductions import solve_reduced
from app.solvers.published.ilp import highs
from app.solvers.published.ilp.highs import Checkpoint, Model, Variable
from app.solvers.published.ilp.row_generation import Objective, integer_delays, solve_model
from app.solvers.published.parameters import PairwiseIlpParameters

NOT_REDUCED = "The paper's reductions know no node costs or non-transit nodes, so they were not applied."
DIAMETER_UNPROVEN = (
    "The cost is proven, but HiGHS could not prove the diameter in these numbers. Use the method 'exact'."
)


def solve(problem: BoundedDiameter, options: Options, budget: Budget) -> Solution:
    parameters = (
        options.parameters if isinstance(options.parameters, PairwiseIlpParameters) else PairwiseIlpParameters()
    )
    solve_models = partial(_solve_models, least_diameter=parameters.least_diameter, budget=budget)
    if not parameters.reduce:
        return solve_models(problem)
    if problem.network.node_cost is None and problem.network.transit is None:
        return solve_reduced(problem, solve_models, budget)
    solution = solve_models(problem)
    return replace(solution, warnings=(NOT_REDUCED, *solution.warnings))


def _costs(network: Network) -> Floats:
    """Of the variables that `formulate` gives."""
    if network.node_cost is None:
        return network.cost
    return np.append(network.cost, network.node_cost[np.unique(network.ends)])


def _solve_models(problem: BoundedDiameter, least_diameter: bool, budget: Budget) -> Solution:
    solution = solve_model(problem, partial(formulate, problem), budget, Objective(_costs(problem.network)))  # adds (1)
    if least_diameter and solution.status == Status.OPTIMAL:
        return _minimise_diameter(problem, solution, budget)
    return solution


def formulate(
    problem: BoundedDiameter, checkpoint: Checkpoint, minimise_diameter: bool = False
) -> tuple[Model, list[Variable]]:
    model: Model = pulp.LpProblem("bounded_diameter", pulp.LpMinimize)
    binary = partial(model.add_variable, cat=pulp.LpBinary)
    delay, max_delay = integer_delays(problem.network.delay, problem.max_delay)
    if minimise_diameter:
        max_delay = model.add_variable("diameter", 0, max_delay, cat=pulp.LpInteger)
        model += lpSum([max_delay])
    ends = problem.network.ends.tolist()
    links = range(len(ends))
    # Link e is the arcs 2e and 2e + 1, so an arc's reverse is arc ^ 1.
    arcs_from = defaultdict(list)
    for link, (i, j) in enumerate(ends):
        arcs_from[i].append(2 * link)
        arcs_from[j].append(2 * link + 1)

    u = {i: binary(f"u_{i}") for i in arcs_from}  # (10)
    y = [binary(f"y_{link}") for link in links]  # (11)
    crossings: list[list[Variable]] = [[] for _ in links]

    for t, k in permutations(problem.terminals, 2):
        checkpoint()
        x = [binary(f"x_{t}_{k}_{arc}") for arc in range(2 * len(ends))]  # (12)
        for i, arcs in arcs_from.items():
            model += lpSum(x[arc] for arc in arcs) - lpSum(x[arc ^ 1] for arc in arcs) == (i == t) - (i == k)  # (2)
        for link in links:
            model += x[2 * link] + x[2 * link + 1] <= y[link]  # (3)
            crossings[link] += x[2 * link : 2 * link + 2]
        model += lpSum(delay[arc // 2] * x[arc] for arc in range(len(x))) <= max_delay  # (5)

    for link, (i, j) in enumerate(ends):
        checkpoint()
        model += y[link] <= lpSum(crossings[link])  # (4)
        model += y[link] <= u[i]  # (6)
        model += y[link] <= u[j]  # (7)
    for i, arcs in arcs_from.items():
        model += u[i] <= lpSum(y[arc // 2] for arc in arcs)  # (8)
        if not problem.network.relays(i):
            model += lpSum(y[arc // 2] for arc in arcs) <= 1
    model += lpSum(y) <= lpSum(u.values()) - 1  # (9)
    return model, y if problem.network.node_cost is None else y + [u[i] for i in sorted(u)]


def _minimise_diameter(problem: BoundedDiameter, optimal: Solution, budget: Budget) -> Solution:
    """The second model, of section VI: among the trees of the optimal cost, one of the least diameter."""
    instance = Instance.of(problem)
    best = Incumbent(instance)
    best.offer(instance, np.array(optimal.links, np.int64))
    if best.diameter == 0:
        return optimal
    # The known diameter is as good a bound as the request's, and gives finer units.
    tightened = replace(problem, max_delay=best.diameter)
    cost, optimum = integer_delays(_costs(problem.network), best.cost)  # the rounding is safe for any sum
    delay = np.array(integer_delays(problem.network.delay, tightened.max_delay)[0], np.float64)
    graph = graph_of(problem.network)
    graph_in_units = graph._replace(delay=delay[graph.link])

    def build(checkpoint: Checkpoint) -> tuple[Model, list[Variable]]:
        model, in_tree = formulate(tightened, checkpoint, minimise_diameter=True)
        model += pulp.lpDot(cost, in_tree) <= optimum
        return model, in_tree

    with closing(highs.run(build, budget)) as reports:
        for bound, links in reports:
            if links is not None:
                best.offer(instance, links[links < problem.network.link_count])
            if bound > measure(graph_in_units, instance.terminals, best.links)[3] - 0.5:
                break
        else:
            optimal = replace(optimal, warnings=() if budget.stopped_by else (DIAMETER_UNPROVEN,))
    return replace(optimal, links=tuple(sorted(best.links.tolist())))
