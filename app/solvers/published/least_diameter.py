"""The second model of the 2021 paper's section VI: among the trees of the optimal cost, one of the least diameter."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

import numpy as np
import pulp

from app.model.problems import BoundedDiameter
from app.model.solution import Solution
from app.solvers.budget import Budget
from app.solvers.incumbent import Incumbent
from app.solvers.instance import Instance
from app.solvers.kernels.search.forest import measure
from app.solvers.published import highs
from app.solvers.published.highs import Checkpoint, Model, Variable
from app.solvers.published.tree_models import whole_delays

# The first model's constraints. If the flag is set, the bound in (5) is a variable, and the objective.
Formulation = Callable[[BoundedDiameter, Checkpoint, bool], tuple[Model, list[Variable]]]

UNPROVEN = "The cost is proven, but HiGHS could not prove the diameter in these numbers. Use the method 'exact'."


def narrow(problem: BoundedDiameter, optimal: Solution, formulate: Formulation, budget: Budget) -> Solution:
    instance = Instance.of(problem)
    best = Incumbent(instance)
    best.offer(instance, np.array(optimal.links, np.int64))
    if best.diameter == 0:
        return optimal
    # The known diameter is as good a bound as the request's, and gives finer units.
    tightened = replace(problem, max_delay=best.diameter)
    cost, optimum = whole_delays(problem.network.cost, best.cost)  # what holds for a path's delay holds for any sum
    delay = np.array(whole_delays(problem.network.delay, tightened.max_delay)[0], np.float64)
    graph_in_units = instance.graph._replace(delay=delay[instance.graph.link])

    def build(checkpoint: Checkpoint) -> tuple[Model, list[Variable]]:
        model, in_tree = formulate(tightened, checkpoint, True)
        model += pulp.lpDot(cost, in_tree) <= optimum
        return model, in_tree

    with closing(highs.run(build, budget)) as reports:
        for bound, links in reports:
            if links is not None:
                best.offer(instance, links)
            if bound > measure(graph_in_units, instance.terminals, best.links)[3] - 0.5:
                break
        else:
            optimal = replace(optimal, warnings=() if budget.stopped_by else (UNPROVEN,))
    return replace(optimal, links=tuple(sorted(best.links.tolist())))
