"""Answers a batch with `share_capacity`: each entry alone, then the packing, then the entries that it moved."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import orjson

from app.model.packing import Demand, Packing, PackingOutcome
from app.model.solution import Outcome, Pair, Solution, Status
from app.model.verification.packing import verify_packing
from app.model.wording import counted
from app.service.batch.capacity import free_capacity, unlimited_links
from app.service.batch.entries import Shared
from app.service.batch.result import PackedBatch
from app.service.batch.sharing_fields import priority_of
from app.service.result.encoding import to_json
from app.service.result.trees import bound_and_gap
from app.service.solve import Prepared, compute_result, load_kernels
from app.solvers.budget import Budget, Options
from app.solvers.methods import DEFAULT_JOB_TIME_LIMIT, Solver

_STOPS = {"time_limit": "The time limit", "cancel": "A cancellation"}
_NO_ROOM = "The admitted entries leave no tree with {bandwidth:g} free on every link."
_NO_ROOM_FOUND = "No tree was found that has {bandwidth:g} free on every link, beside the admitted entries."
_FIXES = "Raise its priority, lower its bandwidth, or add capacity."
# Progress is verified and written in full, so it gets at most this share of the time.
_PROGRESS_SHARE = 0.2


@dataclass
class _Entry:
    """An entry that takes part in the packing."""

    position: int
    prepared: Prepared
    demand: Demand
    reason: str | None  # why it has no tree even alone
    seconds: float
    written: tuple[Outcome, bytes]  # its latest outcome, and that as JSON


def pack_batch(
    shared: Shared,
    entries: list[Any],
    cancelled: Callable[[], bool] | None = None,
    on_progress: Callable[[PackedBatch], None] | None = None,
) -> PackedBatch:
    """The verified answer. `on_progress` gets such an answer when the best improves."""
    return _PackingRun(shared, entries, cancelled, on_progress).run()


class _PackingRun:
    def __init__(
        self,
        shared: Shared,
        entries: list[Any],
        cancelled: Callable[[], bool] | None,
        on_progress: Callable[[PackedBatch], None] | None,
    ) -> None:
        assert shared.named is not None
        self._shared, self._given, self._topology = shared, entries, shared.named.topology
        self._cancelled, self._on_progress = cancelled, on_progress
        self._method = shared.fields.get("method", "auto")
        self._results = [b""] * len(entries)
        self._entries: list[_Entry] = []
        self._is_complete = True  # whether every valid entry takes part
        self._reporting_seconds = 0.0

    def run(self) -> PackedBatch:
        from app.solvers.packing.search import pack  # importing it compiles its kernels

        fields, prove = self._shared.fields, self._method == "exact"
        requests = self._prepare()
        self._started = time.perf_counter()
        self._budget = Budget(fields.get("time_limit") or (DEFAULT_JOB_TIME_LIMIT if prove else None), self._cancelled)
        # The highest priority first, in case the time runs out.
        for position, prepared, priority in sorted(requests, key=lambda request: -request[2]):
            try:
                self._solve_alone(position, prepared, priority)
            except Exception as error:
                self._results[position] = self._shared.failure(position, self._given[position], error)
                self._is_complete = False
        demands = tuple(entry.demand for entry in self._entries)
        self._packing = Packing(demands, free_capacity(self._topology, demands))
        options = Options(fields.get("effort", "balanced"), fields.get("seed", 0))
        report = None if self._on_progress is None else self._report
        return self._answer(pack(self._shared.kind, self._packing, prove, options, self._budget, report))

    def _prepare(self) -> list[tuple[int, Prepared, int]]:
        shared, requests = self._shared, []
        for position, entry in enumerate(self._given):
            try:
                # As in a job, a tree that lacks a port keeps its place, and has `forwarding_error` for rules.
                prepared = replace(shared.prepare(entry), method="auto", is_job=True, time_limit=None)
                load_kernels(prepared)
                requests.append((position, prepared, priority_of(shared.fields | entry)))
            except Exception as error:
                self._results[position] = shared.failure(position, entry, error)
        return requests

    def _solve_alone(self, position: int, prepared: Prepared, priority: int) -> None:
        solved: list[Any] = []

        def recording(solver: Solver) -> Solver:
            def solve(problem: Any, options: Options, budget: Budget) -> Outcome:
                solved.extend((problem, outcome := solver(problem, options, budget)))
                return outcome

            return solve

        budget, result = self._budget, None
        if not budget.expired():
            limited = replace(prepared, time_limit=budget.seconds_left())
            result = compute_result(limited, self._cancelled, wrap_solver=recording)
        if result is None or not solved:
            stop = _STOPS[budget.stopped_by] if budget.expired() and budget.stopped_by else "Its size"
            warnings = prepared.warnings if result is None else result.warnings
            self._results[position] = _blocked(f"{stop} ended the search before this entry had a tree.", warnings)
            self._is_complete = False
            return
        problem, outcome = solved
        bandwidth = float((self._shared.fields | self._given[position])["bandwidth"])
        demand = Demand(problem, prepared.weighted.origins, bandwidth, priority, outcome)
        result.method = self._method
        written = outcome, to_json(result, self._shared.figures_only)
        self._entries.append(_Entry(position, prepared, demand, result.reason, result.seconds, written))

    def _report(self, outcome: PackingOutcome) -> None:
        assert self._on_progress is not None
        now = time.perf_counter()
        if self._reporting_seconds <= _PROGRESS_SHARE * (now - self._started):
            self._on_progress(self._answer(outcome))
            self._reporting_seconds += time.perf_counter() - now

    def _answer(self, outcome: PackingOutcome) -> PackedBatch:
        cost = verify_packing(self._packing, outcome)
        admitted = sum(found is not None for found in outcome.trees)
        status = outcome.status if self._is_complete else Status.FEASIBLE if admitted else Status.UNKNOWN
        for entry, found in zip(self._entries, outcome.trees, strict=True):
            self._results[entry.position] = self._left_out(entry, status) if found is None else self._tree(entry, found)
        # An entry that took no part might be cheaper than one that was admitted.
        bound = outcome.lower_bound if self._is_complete else 0.0
        lower_bound, gap = bound_and_gap(bound, cost, status == Status.OPTIMAL)
        figures = {"admitted": admitted, "cost": cost, "lower_bound": lower_bound, "gap": gap}
        seconds = round(time.perf_counter() - self._started, 7)
        head = orjson.dumps({"status": status, **figures, "seconds": seconds, "warnings": self._warnings(status)})
        return PackedBatch(b"".join((head[:-1], b',"results":[', b",".join(self._results), b"]}")), figures)

    def _tree(self, entry: _Entry, found: Solution | Pair) -> bytes:
        if found != entry.written[0]:
            result = compute_result(entry.prepared, wrap_solver=lambda _: lambda *_: found)
            result.method, result.seconds = self._method, entry.seconds
            entry.written = found, to_json(result, self._shared.figures_only)
        return entry.written[1]

    def _left_out(self, entry: _Entry, status: Status) -> bytes:
        no_room = (_NO_ROOM if status == Status.OPTIMAL else _NO_ROOM_FOUND).format(bandwidth=entry.demand.bandwidth)
        return _blocked(entry.reason or f"{no_room} {_FIXES}", entry.prepared.warnings)

    def _warnings(self, status: Status) -> list[str]:
        warnings = []
        if unlimited := unlimited_links(self._topology):
            warnings.append(f"Took {counted(unlimited, 'link')} with no 'capacity' as unlimited.")
        if (cause := self._budget.stopped_by) is not None and status != Status.OPTIMAL:
            hint = " Raise time_limit to search on." if cause == "time_limit" else ""
            warnings.append(f"{_STOPS[cause]} ended the search: this is the best packing found so far.{hint}")
        return warnings


def _blocked(reason: str, warnings: tuple[str, ...] | list[str]) -> bytes:
    return orjson.dumps({"status": "blocked", "reason": reason, "warnings": warnings})
