"""`exact` for a placement: the optimum with its proof; or when the budget ends, the best so far and a lower bound."""

from app.model.placement import Placement, Siting
from app.solvers.budget import Budget, Options
from app.solvers.placement.solve import place


def solve(problem: Placement, options: Options, budget: Budget) -> Siting:
    return place(problem, options, budget, proves=True)
