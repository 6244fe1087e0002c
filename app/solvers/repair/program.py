"""The fewest changes, and then the least cost, by two runs of a mixed-integer program on HiGHS.

An installed link counts as -1, so a program gains from a cycle that is joined to no tree. Such cycles are cut off as
they turn up. The proof rests on HiGHS's tolerances.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, Protocol

import highspy
import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.budget import Budget
from app.solvers.exact.linear_program import Constraints, load_highs
from app.solvers.repair.search import Candidate, LeastChange, Trees

# HiGHS's tolerances are absolute, so costs are scaled to make the best trees cost this much.
_SCALED_COST = 1e6
_STATUS = highspy.HighsModelStatus


class Program(Protocol):
    upper: Floats
    is_integer: Flags

    @property
    def cost(self) -> Floats: ...

    @property
    def change(self) -> Floats:
        """By column: 1 for a new link, and -1 for an installed one."""

    def constraints(self) -> Constraints: ...

    def accept(self, values: Floats) -> Trees | None:
        """The trees of a solution. If it breaks a rule that the program lacks, it gets that rule instead."""


class _StoppedError(Exception):
    pass


def minimise(program: Program, search: LeastChange, moved: frozenset[int], offer: Callable[[Trees], Candidate]) -> bool:
    """Returns whether it is proven that the program has nothing better than the best of `search`."""
    installed = sum(map(len, search.installed))

    def best_by(objective: Callable[[], Floats], max_changes: int) -> Candidate | None:
        while (values := _run(program, objective(), max_changes - installed, search.budget)) is not None:
            if (trees := program.accept(values)) is not None:
                return offer(trees)
        return None

    try:
        if (found := best_by(lambda: program.change, search.max_changes(moved))) is None:
            return True
        upper_bound = math.inf
        while found is not None and 0 < found.cost < upper_bound / 4:  # again, if it needs a finer scale
            upper_bound = found.cost
            found = best_by(lambda: _scaled(program.cost, upper_bound), found.changes)  # noqa: B023
    except _StoppedError:
        return False
    return found is not None


def cycles_of(tails: Ints, heads: Ints) -> Iterator[list[int]]:
    """The positions of the arcs on each cycle, where no two arcs have one tail."""
    leaving = {tail: position for position, tail in enumerate(tails.tolist())}
    while leaving:
        node = next(iter(leaving))
        walked: dict[int, int] = {}
        while node in leaving:
            walked[node] = leaving.pop(node)
            node = int(heads[walked[node]])
        if node in walked:
            yield list(walked.values())[list(walked).index(node) :]


def _scaled(cost: Floats, upper_bound: float) -> Floats:
    return np.minimum(cost, 2 * upper_bound) / upper_bound * _SCALED_COST


def _run(program: Program, objective: Floats, max_change: int, budget: Budget) -> Floats | None:
    """The optimum, or None if there is no solution."""
    if budget.expired():
        raise _StoppedError
    change = program.change
    columns = np.flatnonzero(change)
    limit = Constraints(
        np.array([0, len(columns)]), columns, change[columns], np.array([-np.inf]), np.array([float(max_change)])
    )
    highs = load_highs(objective, program.constraints() + limit, program.upper)
    integers = np.flatnonzero(program.is_integer).astype(np.int32)
    highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-8)
    highs.setOptionValue("time_limit", budget.seconds_left())

    def on_interrupt(event: Any) -> None:
        if budget.expired():
            event.interrupt()

    highs.cbMipInterrupt.subscribe(on_interrupt)
    highs.run()
    if (status := highs.getModelStatus()) == _STATUS.kOptimal:
        return np.array(highs.getSolution().col_value)
    if status in (_STATUS.kInfeasible, _STATUS.kModelEmpty):
        return None
    budget.expired()  # records why it stopped
    raise _StoppedError
