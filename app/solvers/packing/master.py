"""The master problem on HiGHS: at most one column for each demand, within capacity, and enough of each priority."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import highspy
import numpy as np

from app.model.arrays import Floats
from app.solvers.packing.incumbent import Incumbent

# HiGHS's tolerances are absolute, so costs are scaled to make a packing cost about this much, and capped above it.
_SCALED_COST = 1e5
_MAX_COST = 1e3 * _SCALED_COST
_STATUS = highspy.HighsModelStatus
_NO_INDICES, _NO_VALUES = np.empty(0, np.int32), np.empty(0)
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_SLOW_HEURISTICS = ("feasibility_jump", "rins", "rens", "root_reduced_cost")


class Candidate(Protocol):
    @property
    def demand(self) -> int: ...
    @property
    def cost(self) -> float: ...
    @property
    def arcs(self) -> tuple[int, ...]: ...


class Fractional(NamedTuple):
    cost: float
    values: Floats  # by column
    reduced: Floats
    prices: Floats  # by arc, for a unit of bandwidth
    rewards: Floats  # by level: what one more demand would cost


class Integral(NamedTuple):
    bound: float  # on the solutions below the cutoff; infinite if there is none
    chosen: list[int] | None


class Master:
    """Rows: one for each demand, one for each priority, and one for each arc as soon as a column loads it.

    With `penalties`, a priority may fall short of its target at that cost for each demand.
    """

    def __init__(
        self, incumbent: Incumbent, targets: Sequence[int], usual_cost: float, penalties: Floats | None = None
    ) -> None:
        self._pricing, self._level = incumbent.pricing, incumbent.level
        self._scale = _SCALED_COST / usual_cost if usual_cost > 1e-200 else 1.0
        self._demands = len(self._level)
        self._row_of: dict[int, int] = {}
        self._first_arc_row = self._demands + len(targets)
        self._unit = max(self._pricing.bandwidth) or 1.0
        self._highs: Any = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("threads", 1)
        self._add_rows(np.ones(self._first_arc_row))
        self.set_targets(targets)
        self._first = 0 if penalties is None else len(penalties)
        if penalties is not None:
            starts, count = np.arange(self._first, dtype=np.int32), self._first
            bounds, rows = (np.zeros(count), np.full(count, np.inf)), starts + self._demands
            self._highs.addCols(count, penalties * self._scale, *bounds, count, starts, rows, np.ones(count))
        self.size = 0
        self.is_infeasible = self._is_primal_feasible = False
        self._strategy = _DUAL_SIMPLEX

    def set_targets(self, targets: Sequence[int]) -> None:
        self._is_primal_feasible = False
        for level, target in enumerate(targets):
            self._highs.changeRowBounds(self._demands + level, target, np.inf)

    def set_penalties(self, penalties: Floats) -> None:
        self._highs.changeColsCost(self._first, np.arange(self._first, dtype=np.int32), penalties * self._scale)

    def set_free(self, arc: int, free: float) -> None:
        self._is_primal_feasible = False
        self._highs.changeRowBounds(self._row_of[arc], -np.inf, free / self._unit)

    def add(self, columns: Sequence[Candidate]) -> None:
        row_of = self._row_of
        new = sorted({arc for column in columns for arc in column.arcs} - row_of.keys())
        row_of.update({arc: row for row, arc in enumerate(new, self._first_arc_row + len(row_of))})
        self._add_rows(self._pricing.free[new] / self._unit)
        starts, rows, values = [], list[int](), list[float]()
        for column in columns:
            starts.append(len(rows))
            rows += [column.demand, self._demands + self._level[column.demand], *map(row_of.__getitem__, column.arcs)]
            values += [1.0, 1.0, *[self._pricing.bandwidth[column.demand] / self._unit] * len(column.arcs)]
        count, cost = len(columns), np.minimum(np.array([column.cost for column in columns]) * self._scale, _MAX_COST)
        matrix = np.array(starts, np.int32), np.array(rows, np.int32), np.array(values)
        self._highs.addCols(count, cost, np.zeros(count), np.full(count, np.inf), len(rows), *matrix)
        self.size += count
        self._strategy = _PRIMAL_SIMPLEX if self._is_primal_feasible else _DUAL_SIMPLEX

    def drop(self, position: int) -> None:
        self._is_primal_feasible = False
        self._highs.changeColBounds(self._first + position, 0.0, 0.0)

    def relax(self) -> Fractional | None:
        """The LP's optimum, from the last basis. None if the budget ended, or if it `is_infeasible`."""
        highs, budget = self._highs, self._pricing.budget
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_strategy", self._strategy)
        highs.setOptionValue("simplex_iteration_limit", 2_000)  # so that the budget is asked, with no callback
        status = _STATUS.kIterationLimit
        while status == _STATUS.kIterationLimit and not budget.expired():
            highs.run()
            status = highs.getModelStatus()
        self.is_infeasible, self._is_primal_feasible = status == _STATUS.kInfeasible, status == _STATUS.kOptimal
        self._strategy = _DUAL_SIMPLEX
        if status != _STATUS.kOptimal:
            return None
        solution, prices = highs.getSolution(), np.zeros(len(self._pricing.free))
        rewards, duals = np.split(np.array(solution.row_dual[self._demands :]), [self._first_arc_row - self._demands])
        prices[list(self._row_of)] = np.where(duals < -1e-9, -duals, 0.0) / (self._scale * self._unit)
        own = slice(self._first, self._first + self.size)
        values, reduced = np.array(solution.col_value[own]), np.array(solution.col_dual[own])
        cost = highs.getObjectiveValue() / self._scale
        return Fractional(cost, values, reduced / self._scale, prices, rewards / self._scale)

    def relax_from(self, prices: Floats, rewards: Floats, best: Sequence[int]) -> Fractional | None:
        """As `relax`, but starting from these duals, which saves most pivots if they are near the optimal ones.

        `best` has by demand the position of its cheapest column under them, or -1 if that costs more than the reward.
        Each dual is held by a basic variable that is fixed at 0, which the dual simplex method then drives out.
        """
        highs, status = self._highs, highspy.HighsBasisStatus
        duals = np.concatenate([rewards, -prices[list(self._row_of)] * self._unit]) * self._scale
        rows, count = self._demands + np.flatnonzero(duals).astype(np.int32), np.count_nonzero(duals)
        zeros, starts = np.zeros(count), np.arange(count, dtype=np.int32)
        highs.addCols(count, duals[duals != 0], zeros, zeros, count, starts, rows, np.ones(count))
        basis, columns = highspy.HighsBasis(), [status.kLower] * (self._first + self.size) + [status.kBasic] * count
        for position in best:
            if position >= 0:
                columns[self._first + position] = status.kBasic
        basis.col_status = columns
        basis.row_status = [
            *(status.kBasic if position < 0 else status.kUpper for position in best),
            *(status.kLower if dual > 0 else status.kUpper if dual < 0 else status.kBasic for dual in duals),
        ]
        highs.setBasis(basis)
        self._strategy = _DUAL_SIMPLEX
        optimum = self.relax()
        highs.deleteCols(count, self._first + self.size + starts)
        return optimum

    def solve(self, cutoff: float, max_nodes: int | None, gap: float = 0.0) -> Integral:
        """Branch and bound, to within the relative `gap`. The master is of no use afterwards."""
        highs, budget = self._highs, self._pricing.budget
        columns = np.arange(self._first + self.size, dtype=np.int32)
        highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
        highs.setOptionValue("mip_rel_gap", gap)
        highs.setOptionValue("mip_feasibility_tolerance", 1e-8)
        highs.setOptionValue("objective_bound", cutoff * self._scale)
        highs.setOptionValue("time_limit", budget.seconds_left())
        # On these small models, restarts and sub-MIPs take most of the time and rarely find anything.
        for option in ("allow_restart", *(f"heuristic_run_{name}" for name in _SLOW_HEURISTICS)):
            highs.setOptionValue(f"mip_{option}", False)
        if max_nodes is not None:
            highs.setOptionValue("mip_max_nodes", max_nodes)
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(budget.expired()))
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == _STATUS.kInfeasible:
            return Integral(math.inf, None)
        chosen = None
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            chosen = np.flatnonzero(np.array(highs.getSolution().col_value[self._first :]) > 0.5).tolist()
        is_sound = status in (_STATUS.kOptimal, _STATUS.kTimeLimit, _STATUS.kInterrupt, _STATUS.kSolutionLimit)
        return Integral(max(info.mip_dual_bound / self._scale, 0.0) if is_sound else 0.0, chosen)

    def _add_rows(self, upper: Floats) -> None:
        count = len(upper)
        self._highs.addRows(
            count, np.full(count, -np.inf), upper, 0, np.zeros(count, np.int32), _NO_INDICES, _NO_VALUES
        )
