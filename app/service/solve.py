"""The one way in, for the API, a worker and the command line: `prepare` a request, then `solve` it."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from app.model.problems import BiCriteria, BoundedDiameter, Problem, Protected
from app.model.solution import Front, Outcome, Pair, Solution, Status
from app.service.errors import RequestError
from app.service.forwarding.answer import add_forwarding
from app.service.forwarding.plan import Plan
from app.service.forwarding.precheck import checked_plan
from app.service.kinds import KINDS
from app.service.kinds.bounded_diameter import BoundedDiameterRequest
from app.service.network.lookup import NamedTopology, network_for
from app.service.network.weighting import WeightedTopology
from app.service.request.constraints import check_constraints
from app.service.request.kept_links import RunningTree, read_kept_links
from app.service.request.parameters import read_parameters
from app.service.request.terminals import LOOSEST_BOUND
from app.service.request.validation import validate
from app.service.result.changes import add_changes
from app.service.result.infeasibility import explain
from app.service.result.partial_service import partial_service
from app.service.result.trees import PATHS_LEFT_OUT, lacks_paths
from app.solvers.budget import Budget, Options
from app.solvers.methods import METHODS, Solver, load_keeping, load_network_diameter, load_servable
from app.solvers.preprocessing import SolveAbortedError, preprocessing_within


@dataclass(frozen=True)
class Prepared:
    """A request, checked in all but its tree's ports. Given `max_delay_ratio`, `solve` sets the problem's bound."""

    kind: str
    method: str
    is_job: bool
    time_limit: float | None
    options: Options
    weighted: WeightedTopology
    problem: Problem
    max_delay_ratio: float | None
    warnings: tuple[str, ...]
    allow_partial: bool
    running: tuple[RunningTree, ...]  # what `keep_links` names
    forwarding: Plan | None


def prepare(kind: str, body: Mapping[str, Any], named: NamedTopology | None = None) -> Prepared:
    """Checks a request in full, with no need of a kernel. Raises `RequestError`.

    `named` is what the request's `topology` names, where that is no built-in one.
    """
    request = validate(kind, body)
    method = METHODS[kind, request.method]
    parameters = read_parameters(kind, request.method, request.parameters)
    weighted = network_for(request, named)
    warnings = list(weighted.warnings)
    problem = KINDS[kind].pose(request, weighted, warnings)
    if request.exclude_nodes or request.affinity:
        check_constraints(request, weighted.topology, problem, warnings)
    running: tuple[RunningTree, ...] = ()
    if request.keep_links is not None:
        problem, running = read_kept_links(kind, request, weighted, problem, warnings)
    if method.refuses is not None and (refusal := method.refuses(problem)) is not None:
        raise RequestError.at((refusal.field,), f"The method '{request.method}' {refusal.why}")
    forwarding = checked_plan(request, weighted, problem, method.is_job, warnings)
    return Prepared(
        kind=kind,
        method=request.method,
        is_job=method.is_job,
        time_limit=request.time_limit or method.default_time_limit,
        options=Options(request.effort, request.seed, parameters),
        weighted=weighted,
        problem=problem,
        max_delay_ratio=request.max_delay_ratio if isinstance(request, BoundedDiameterRequest) else None,
        warnings=tuple(warnings),
        allow_partial=request.allow_partial,
        running=running,
        forwarding=forwarding,
    )


def solve(
    prepared: Prepared,
    cancelled: Callable[[], bool] | None = None,
    on_progress: Callable[[dict[str, Any]], None] | None = None,
) -> dict[str, Any]:
    """The verified answer, in plain JSON types. `on_progress` gets such an answer whenever the best improves.

    Raises `RequestError` where `forwarding` needs a port that the tree lacks, unless the method is a job.
    """
    # Loaded before the clock starts: compiling is not solving.
    solver = load_kernels(prepared)
    started = time.perf_counter()
    budget = Budget(prepared.time_limit, cancelled)
    partial = partial_service(prepared.problem) if prepared.allow_partial else None
    problem = prepared.problem if partial is None else partial.problem
    if partial is not None and partial.serves_nobody:
        solver = _load_solver(prepared, "auto")  # which, unlike some published methods, gives the proof

    def answer(outcome: Outcome) -> dict[str, Any]:
        seconds = round(time.perf_counter() - started, 7)
        warnings = [*prepared.warnings, *outcome.warnings]
        if budget.stopped_by is not None:
            warnings.append(_stop_warning(prepared.kind, budget.stopped_by, outcome.status))
        shared = {"status": outcome.status.value, "method": prepared.method, "seconds": seconds, "warnings": warnings}
        if outcome.obstacle is not None:
            shared |= explain(prepared.weighted, problem, outcome.obstacle)
        fields = shared | KINDS[prepared.kind].report(prepared.weighted, problem, outcome)
        if lacks_paths(fields):
            warnings.append(PATHS_LEFT_OUT)
        if partial is not None:
            partial.add_to(fields, prepared.weighted.topology)
        if prepared.running:
            add_changes(fields, prepared.running)
        if prepared.forwarding is not None:
            members = [prepared.weighted.topology.node_ids[node] for node in problem.terminals]
            add_forwarding(fields, prepared.forwarding, members, prepared.is_job)
        return fields

    reported: list[Outcome] = []

    def report(best: Outcome) -> None:
        if on_progress is not None and best.status in (Status.OPTIMAL, Status.FEASIBLE):
            reported[:] = [best]
            on_progress(answer(best))

    budget.on_progress = None if on_progress is None else report
    has_bound = False
    try:
        with preprocessing_within(budget):
            problem, has_bound = _with_bound(prepared, problem), True
            return answer(solver(problem, prepared.options, budget))
    except SolveAbortedError as error:
        fields = answer(replace(reported[0] if reported else _nothing_found(problem), warnings=error.warnings))
    if not has_bound:
        del fields["max_delay"]
        fields["warnings"].append("Measuring the network's diameter took all the time. Give max_delay, not a ratio.")
    return fields


def _nothing_found(problem: Problem) -> Outcome:
    if isinstance(problem, Protected):
        return Pair(Status.UNKNOWN)
    return Front(Status.UNKNOWN) if isinstance(problem, BiCriteria) else Solution(Status.UNKNOWN)


def load_kernels(prepared: Prepared) -> Solver:
    """Compiles what this request needs, or loads it from the cache."""
    if prepared.allow_partial:
        load_servable()
    if prepared.max_delay_ratio is not None:
        load_network_diameter()
    return _load_solver(prepared, prepared.method)


def _load_solver(prepared: Prepared, method: str) -> Solver:
    return load_keeping(prepared.kind, method) if prepared.problem.kept else METHODS[prepared.kind, method].load()


def _stop_warning(kind: str, stopped_by: str, status: Status) -> str:
    worth = KINDS[kind].when_stopped.get(status, "no tree was found")
    if stopped_by == "time_limit":
        return f"The time limit ended the search: {worth}. Raise time_limit to search on."
    return f"A cancellation ended the search: {worth}."


def _with_bound(prepared: Prepared, problem: Problem) -> Problem:
    if prepared.max_delay_ratio is None or not isinstance(problem, BoundedDiameter):
        return problem
    diameter = load_network_diameter()(problem.network, problem.terminals[0])
    return replace(problem, max_delay=min(prepared.max_delay_ratio * diameter, LOOSEST_BOUND))
