"""A linear program over variables from 0 to 1 on HiGHS, with a bound that does not rest on HiGHS's tolerances.

The bound is recomputed from the duals by weak duality, which holds for any duals, however inexact. See Neumaier and
Shcherbina, "Safe bounds in linear and mixed-integer linear programming".
"""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.budget import Budget

# HiGHS's tolerances are absolute, so costs are scaled to make the optimum about this large.
_SCALED_OPTIMUM = 1e5
_DEVEX = 1
_STATUSES = np.array([highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic], object)


@dataclass(frozen=True)
class Constraints:
    """Row `i` has `values` in `columns`, from `first[i]` up to `first[i + 1]`, and sums to within its two limits."""

    first: Ints
    columns: Ints
    values: Floats
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.lower)

    def __add__(self, other: "Constraints") -> "Constraints":
        return Constraints(
            np.concatenate((self.first, other.first[1:] + self.first[-1])),
            np.concatenate((self.columns, other.columns)),
            np.concatenate((self.values, other.values)),
            np.concatenate((self.lower, other.lower)),
            np.concatenate((self.upper, other.upper)),
        )

    @classmethod
    def from_entries(cls, rows: Ints, columns: Ints, values: Floats, lower: Floats, upper: Floats) -> "Constraints":
        order = np.argsort(rows, kind="stable")
        first = np.concatenate(([0], np.cumsum(np.bincount(rows, minlength=len(lower)))))
        return cls(first, columns[order], values[order], lower, upper)

    def selected(self, keep: Flags) -> "Constraints":
        lengths = np.diff(self.first)
        entries, first = np.repeat(keep, lengths), np.concatenate(([0], np.cumsum(lengths[keep])))
        return Constraints(first, self.columns[entries], self.values[entries], self.lower[keep], self.upper[keep])

    def on_columns(self, keep: Flags) -> "Constraints":
        """With the other variables at 0. The columns keep their numbers."""
        entries = keep[self.columns]
        first = np.concatenate(([0], np.cumsum(entries)))[self.first]
        return Constraints(first, self.columns[entries], self.values[entries], self.lower, self.upper)

    def sums(self, values: Floats) -> Floats:
        rows = np.repeat(np.arange(len(self)), np.diff(self.first))
        return np.bincount(rows, self.values * values[self.columns], len(self)).astype(np.float64)

    def dual_bound(self, cost: Floats, duals: Floats) -> tuple[float, Floats]:
        """A lower bound by weak duality, which holds for any `duals`, and the reduced costs that go with it."""
        limit = np.where(duals > 0, self.lower, self.upper)
        duals = np.where(np.isfinite(limit), duals, 0.0)
        dual_terms = np.repeat(duals, np.diff(self.first)) * self.values
        reduced = cost - np.bincount(self.columns, dual_terms, len(cost))
        objective_terms = duals * np.where(np.isfinite(limit), limit, 0.0)
        rounding = 4e-16 * float(np.abs(objective_terms).sum() + np.abs(duals).sum())
        return float(objective_terms.sum() + np.minimum(reduced, 0).sum()) - rounding, np.maximum(reduced, 0)


@dataclass(frozen=True)
class Basis:
    columns: Flags
    rows: Flags


@dataclass(frozen=True)
class Optimum:
    bound: float  # infinite if there is provably no solution
    reduced: Floats
    values: Floats | None = None  # None unless HiGHS ended with an optimum
    basis: Basis | None = None


def minimise(cost: Floats, rows: Constraints, cutoff: float, start: Basis | None, budget: Budget) -> Optimum:
    """Solves from the basis `start`, and stops early once the bound passes `cutoff`, or the budget ends."""
    scale = _SCALED_OPTIMUM / cutoff if cutoff > 1e-200 else 1.0
    highs = load_highs(np.minimum(cost * scale, 100 * _SCALED_OPTIMUM), rows, np.ones(len(cost)))
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("simplex_scale_strategy", 0)
    highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
    if start is not None:
        basis = highspy.HighsBasis()
        basis.col_status = _STATUSES[start.columns.view(np.int8)].tolist()
        basis.row_status = _STATUSES[start.rows.view(np.int8)].tolist()
        basis.alien = True
        highs.setBasis(basis)

    def interrupt(event: Any) -> None:
        if budget.expired():
            event.interrupt()

    highs.cbSimplexInterrupt.subscribe(interrupt)
    highs.run()
    status, solution = highs.getModelStatus(), highs.getSolution()
    if status == highspy.HighsModelStatus.kInfeasible:
        _, has_ray, ray = highs.getDualRay()
        if has_ray and max(rows.dual_bound(0 * cost, sign * np.asarray(ray))[0] for sign in (1, -1)) > 1e-7:
            return Optimum(np.inf, cost)
    if not solution.dual_valid:
        return Optimum(0.0, cost)
    bound, reduced = rows.dual_bound(cost, np.array(solution.row_dual) / scale)
    if status != highspy.HighsModelStatus.kOptimal:
        return Optimum(bound, reduced)
    basic = np.asarray(highs.getBasicVariables()[1])
    end = Basis(np.zeros(len(cost), np.bool_), np.zeros(len(rows), np.bool_))
    end.columns[basic[basic >= 0]] = end.rows[-1 - basic[basic < 0]] = True
    return Optimum(bound, reduced, np.array(solution.col_value), end)


def load_highs(cost: Floats, rows: Constraints, upper: Floats) -> Any:
    """A silent HiGHS on one thread, holding columns from 0 to `upper`."""
    highs: Any = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    nothing = np.empty(0, np.int32)
    highs.addCols(len(cost), cost, np.zeros(len(cost)), upper, 0, nothing, nothing, np.empty(0))
    first, columns = rows.first[:-1].astype(np.int32), rows.columns.astype(np.int32)
    highs.addRows(len(rows), rows.lower, rows.upper, len(columns), first, columns, rows.values)
    return highs
