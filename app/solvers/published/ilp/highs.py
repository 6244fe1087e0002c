"""Builds a PuLP model and solves it on HiGHS, in a thread, so that a budget can end the wait at any moment.

Nothing interrupts PuLP while it hands a model over, or HiGHS in its presolve or first LP. A thread that is left behind
there ends as soon as it can.
"""

import contextlib
import queue
import threading
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import highspy
import numpy as np
import pulp

from app.model.arrays import Ints
from app.solvers.budget import Budget

_POLL_SECONDS = 0.02

# PuLP 3 has no types, and PuLP 4's are for itself alone.
Model = Any
Variable = Any

# Called often while a model is built. It raises once the model is no longer wanted.
Checkpoint = Callable[[], None]
# Gives a model that minimises, and the binary variables whose values matter.
Builder = Callable[[Checkpoint], tuple[Model, list[Variable]]]


class Report(NamedTuple):
    bound: float  # on the objective, as HiGHS states it
    chosen: Ints | None = None  # for a new solution: the positions of the builder's variables that are 1


class _AbandonedError(Exception):
    """Nobody waits for the model any more."""


def run(build: Builder, budget: Budget) -> Generator[Report, None, None]:
    """Each better solution and bound, until HiGHS or the budget ends. Close it to stop early."""
    if budget.expired():
        return
    thread = _SolverThread(budget)
    executor = ThreadPoolExecutor(1, "highs")
    solving = executor.submit(thread.solve, build)
    solving.add_done_callback(lambda _: thread.reports.put(None))
    try:
        while not budget.expired():
            with contextlib.suppress(queue.Empty):
                if (report := thread.reports.get(timeout=_POLL_SECONDS)) is None:
                    solving.result()
                    return
                yield report
        for _ in range(thread.reports.qsize()):
            if (report := thread.reports.get()) is not None:
                yield report
    finally:
        thread.abandoned.set()
        executor.shutdown(wait=False)


class _SolverThread:
    """The solver thread's state. It passes results only through `reports`."""

    def __init__(self, budget: Budget) -> None:
        self.reports: queue.SimpleQueue[Report | None] = queue.SimpleQueue()
        self.abandoned = threading.Event()
        self._seconds_left = budget.seconds_left
        self._bound = -np.inf
        self._columns: list[int] = []

    def solve(self, build: Builder) -> None:
        model, variables = build(self._checkpoint)
        solver: Any = pulp.HiGHS(msg=False, threads=1, gapRel=0, gapAbs=0)
        # PuLP calls this once HiGHS has the model, and only then are the columns and the time left known.
        solver.callSolver = lambda *_, **__: self._search(model, variables)
        model.solve(solver)

    def _checkpoint(self) -> None:
        if self.abandoned.is_set():
            raise _AbandonedError

    def _search(self, model: Model, variables: list[Variable]) -> None:
        self._checkpoint()
        column_of = {variable.name: column for column, variable in enumerate(model.variables())}
        self._columns = [column_of[variable.name] for variable in variables]
        highs = model.solverModel
        highs.setOptionValue("time_limit", self._seconds_left())
        highs.cbMipImprovingSolution.subscribe(self._on_solution)
        highs.cbMipInterrupt.subscribe(self._on_interrupt_check)
        highs.run()
        self._checkpoint()
        # PuLP 3 says "Optimal" after a time limit too, so only HiGHS is asked.
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            self.reports.put(Report(highs.getInfo().mip_dual_bound, self._chosen(highs.getSolution().col_value)))

    def _on_solution(self, event: Any) -> None:
        self.reports.put(Report(self._bound, self._chosen(event.data_out.mip_solution)))

    def _on_interrupt_check(self, event: Any) -> None:
        if self._bound < event.data_out.mip_dual_bound < np.inf:
            self._bound = event.data_out.mip_dual_bound
            self.reports.put(Report(self._bound))
        event.interrupt(self.abandoned.is_set())

    def _chosen(self, values: Any) -> Ints:
        return np.flatnonzero(np.asarray(values)[self._columns] > 0.5)
