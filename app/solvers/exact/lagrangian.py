"""A subproblem of branch and cut under the Lagrangian bound of `kernels/bounds/lagrangian.py`.

The bound is valid for any multipliers. In practice it nears the optimum long before a linear program would, and its
reduced costs eliminate most of a large graph. The last of the gap is left to the directed-cut model.
"""

from dataclasses import dataclass

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints
from app.solvers.budget import Budget
from app.solvers.heuristic.effort import MAX_CALL_WORK
from app.solvers.kernels.bounds.lagrangian import (
    Multipliers,
    bounds_and_reduced_costs,
    new_path_search,
    subgradient_steps,
)
from app.solvers.relaxation import LayeredRelaxation

# Step sizes fall geometrically: from a cold start, and from the multipliers of an earlier round.
_FIRST_STEP, _LAST_STEP, _FIRST_STEPS = 0.6, 0.015, 400
_WARM_STEP, _WARM_STEPS, _WARM_DECAY = 0.1, 100, 0.1
_MAX_LABELS = 1_000_000


@dataclass(frozen=True)
class LagrangianResult:
    """What a round of subgradient steps found. Bounds include the fixed cost."""

    bound: float
    keep: Flags  # by windowed arc
    usage: Floats  # by windowed arc: roughly, a fractional tree


@dataclass(frozen=True)
class LagrangianModel:
    relaxation: LayeredRelaxation
    multipliers: FloatTable | None = None  # by terminal and windowed arc
    bounds: Floats | None = None  # by windowed arc: the bound on trees that have it as their centre arc
    step_factor: int = 1  # how many times longer and finer than usual the next round is

    def solve(self, cutoff: float, budget: Budget) -> tuple[LagrangianResult, "LagrangianModel"]:
        """One round of subgradient steps. Returns its result, and the model to warm-start the next round from."""
        relaxation, instance = self.relaxation, self.relaxation.instance
        graph, terminals, windows = instance.graph, instance.terminals, relaxation.windows
        cost = relaxation.costs
        targets = np.flatnonzero(windows.is_centre)
        target_costs = instance.fixed_cost + (cost[targets] if relaxation.root < 0 else np.zeros(1))
        if len(target_costs) == 0:
            return LagrangianResult(np.inf, windows.is_centre, cost), self
        if self.multipliers is None:
            multipliers = np.tile(cost / instance.terminal_count, (instance.terminal_count, 1))
            steps = np.geomspace(_FIRST_STEP, _LAST_STEP, _FIRST_STEPS)
        else:
            multipliers = self.multipliers.copy()
            steps = (
                np.geomspace(_WARM_STEP, _WARM_STEP * _WARM_DECAY / self.step_factor, _WARM_STEPS * self.step_factor)
                / self.step_factor**0.5
            )
        known = self.bounds[targets] if self.bounds is not None and len(targets) else target_costs.copy()
        state = Multipliers(multipliers, np.zeros_like(multipliers), np.zeros(len(cost)), known, known.copy())
        search = new_path_search(graph, relaxation.root, windows, min(200 * len(cost) + 1, _MAX_LABELS))
        recency, done, stride = np.zeros(len(cost)), 0, 1
        while done < len(steps) and known.min() <= cutoff and not budget.expired():
            work = subgradient_steps(
                graph, terminals, windows, state, search, target_costs, steps[done : done + stride], recency
            )
            done, stride = done + stride, min(25, 1 + stride * MAX_CALL_WORK // (4 * work))
        if known.min() > cutoff or budget.expired():
            return LagrangianResult(float(known.min()), np.ones(len(cost), np.bool_), cost), self

        reduced, usage, bounds = cost.copy(), state.usage, np.zeros(len(cost))
        current = bounds_and_reduced_costs(graph, terminals, windows, state, search, target_costs, reduced)
        known = np.maximum(known, current)
        if known.min() > cutoff:
            return LagrangianResult(float(known.min()), windows.is_centre, cost), self
        if len(targets):
            current[known > cutoff] = np.inf
            reduced[targets], bounds[targets] = current - current.min(), known
            usage[targets] = 0.01 + np.exp((known.min() - known) / (0.2 * (cutoff - known.min()) + 1e-300))
        keep = relaxation.within_slack(relaxation.by_arc(reduced, 0.0, np.inf), cutoff - current.min())
        return LagrangianResult(float(known.min()), keep, usage), LagrangianModel(
            relaxation, multipliers, bounds, self.step_factor
        )

    def inherited_bound(self) -> float:
        """The least bound that the centre arcs have from earlier rounds, or 0."""
        is_centre = self.relaxation.windows.is_centre
        return float(self.bounds[is_centre].min()) if self.bounds is not None and is_centre.any() else 0.0

    def transferred_to(self, relaxation: LayeredRelaxation, origin: Ints, step_factor: int = 1) -> "LagrangianModel":
        """On another relaxation, each of whose windowed arcs came from position `origin` here."""
        if self.multipliers is None or self.bounds is None:
            return LagrangianModel(relaxation)
        # A terminal added by branching starts with multipliers of 0.
        multipliers = np.zeros((relaxation.instance.terminal_count, len(origin)))
        multipliers[: len(self.multipliers)] = self.multipliers[:, origin]
        return LagrangianModel(relaxation, multipliers, self.bounds[origin], step_factor)
