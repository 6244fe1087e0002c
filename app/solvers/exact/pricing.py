"""A subproblem under the Lagrangian bound of `kernels/shares.py`.

It comes within a percent of the optimum long before a linear program would, and its reduced costs discard most of a
large graph. It seldom closes the last of the gap, which is left to the cut model.
"""

from dataclasses import dataclass

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints
from app.solvers.budget import Budget
from app.solvers.heuristic.effort import SLICE
from app.solvers.kernels.bounds.lagrangian import Market, haggle, new_routes, settle_accounts
from app.solvers.relaxation import Relaxation

_FIRST_STEP, _LAST_STEP, _FIRST_STEPS = 0.6, 0.015, 400
_WARM_STEP, _WARM_STEPS, _COOLING = 0.1, 100, 0.1
_MOST_LABELS = 1_000_000


@dataclass(frozen=True)
class Priced:
    """What a round of pricing found. Bounds have the fixed cost in them."""

    bound: float
    keep: Flags  # by passage
    use: Floats  # by passage: roughly, a fractional tree


@dataclass(frozen=True)
class Pricing:
    relaxation: Relaxation
    prices: FloatTable | None = None
    bounds: Floats | None = None  # by passage: the bound on trees that have it as their middle
    patience: int = 1  # how many times longer and finer than usual the next round is

    def solve(self, cutoff: float, budget: Budget) -> tuple[Priced, "Pricing"]:
        relaxation, instance = self.relaxation, self.relaxation.instance
        graph, group, passages = instance.graph, instance.group, relaxation.passages
        cost = graph.cost[passages.arc]
        goals = np.flatnonzero(passages.is_middle)
        goal_costs = instance.fixed_cost + (cost[goals] if relaxation.root < 0 else np.zeros(1))
        if len(goal_costs) == 0:
            return Priced(np.inf, passages.is_middle, cost), self
        if self.prices is None:
            prices = np.tile(cost / instance.terminal_count, (instance.terminal_count, 1))
            steps = np.geomspace(_FIRST_STEP, _LAST_STEP, _FIRST_STEPS)
        else:
            prices = self.prices.copy()
            steps = (
                np.geomspace(_WARM_STEP, _WARM_STEP * _COOLING / self.patience, _WARM_STEPS * self.patience)
                / self.patience**0.5
            )
        known = self.bounds[goals] if self.bounds is not None and len(goals) else goal_costs.copy()
        market = Market(prices, np.zeros_like(prices), np.zeros(len(cost)), known, known.copy())
        routes = new_routes(graph, relaxation.root, passages, min(200 * len(cost) + 1, _MOST_LABELS))
        warmth, done, stride = np.zeros(len(cost)), 0, 1
        while done < len(steps) and known.min() <= cutoff and not budget.expired():
            work = haggle(graph, group, passages, market, routes, goal_costs, steps[done : done + stride], warmth)
            done, stride = done + stride, min(25, 1 + stride * SLICE // (4 * work))
        if known.min() > cutoff or budget.expired():
            return Priced(float(known.min()), np.ones(len(cost), np.bool_), cost), self

        reduced, use, bounds = cost.copy(), market.traffic, np.zeros(len(cost))
        present = settle_accounts(graph, group, passages, market, routes, goal_costs, reduced)
        known = np.maximum(known, present)
        if known.min() > cutoff:
            return Priced(float(known.min()), passages.is_middle, cost), self
        if len(goals):
            present[known > cutoff] = np.inf
            reduced[goals], bounds[goals] = present - present.min(), known
            use[goals] = 0.01 + np.exp((known.min() - known) / (0.2 * (cutoff - known.min()) + 1e-300))
        keep = relaxation.affordable(relaxation.by_arc(reduced, 0.0, np.inf), cutoff - present.min())
        return Priced(float(known.min()), keep, use), Pricing(relaxation, prices, bounds, self.patience)

    def least_bound(self) -> float:
        """The bound that the middle passages have brought along, or 0."""
        is_middle = self.relaxation.passages.is_middle
        return float(self.bounds[is_middle].min()) if self.bounds is not None and is_middle.any() else 0.0

    def carried_to(self, relaxation: Relaxation, origin: Ints, patience: int = 1) -> "Pricing":
        if self.prices is None or self.bounds is None:
            return Pricing(relaxation)
        prices = np.zeros((relaxation.instance.terminal_count, len(origin)))  # a new terminal starts with no share
        prices[: len(self.prices)] = self.prices[:, origin]
        return Pricing(relaxation, prices, self.bounds[origin], patience)
