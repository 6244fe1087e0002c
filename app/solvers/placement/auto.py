"""`auto` for a placement: the best that the effort's work budget finds, and a lower bound."""

from app.model.placement import Placement, Siting
from app.solvers.budget import Budget, Options
from app.solvers.placement.solve import place


def solve(problem: Placement, options: Options, budget: Budget) -> Siting:
    return place(problem, options, budget, proves=False)
