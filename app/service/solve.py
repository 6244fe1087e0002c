"""The entry point for the API, workers and the command line: `prepare` a request, then `compute_result`.

`prepare` validates the request and builds its problem. `compute_result` runs a solver, verifies its outcome and returns
a `Result`. Whatever differs between the kinds of request is in their `Kind`.
"""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from app.model.problems import Problem
from app.model.repair import Repair, RepairMode
from app.model.result import Result
from app.model.solution import Disconnected, Outcome, Status
from app.model.verification import verify_repair
from app.service.errors import RequestError
from app.service.forwarding.plan import Plan
from app.service.forwarding.precheck import checked_plan
from app.service.forwarding.rules import add_forwarding
from app.service.kinds import ALL_KINDS
from app.service.network.lookup import NamedTopology, metrics_of, network_carrying, network_for
from app.service.network.weighting import WeightedTopology
from app.service.request.cables import carried_directions, find_cables
from app.service.request.constraints import check_constraints
from app.service.request.fields import TreeRequest
from app.service.request.kept_links import InstalledTree, read_kept_links
from app.service.request.parameters import read_parameters
from app.service.request.validation import validate
from app.service.result.changes import add_changes, moved_warning
from app.service.result.encoding import to_dict
from app.service.result.infeasibility import explain
from app.service.result.partial_service import partial_service
from app.service.result.trees import PATHS_LEFT_OUT, lacks_paths
from app.solvers.budget import Budget, Options
from app.solvers.features import KEPT_LINKS, LEAST_CHANGE
from app.solvers.methods import ALL_METHODS, Solver, load_keeping, load_repair, load_servable, unsupported
from app.solvers.preprocessing import SolveAbortedError, preprocessing_within


@dataclass(frozen=True)
class Prepared:
    """A request, checked in all but its tree's ports. Its kind's preprocessing step may still complete `problem`."""

    kind: str
    method: str
    is_job: bool
    time_limit: float | None
    options: Options
    weighted: WeightedTopology
    problem: Problem  # or a `Placement`, which has the same attributes
    max_delay_ratio: float | None
    warnings: tuple[str, ...]
    allow_partial: bool
    running: tuple[InstalledTree, ...]  # what `keep_links` names
    forwarding: Plan | None
    max_stretch: float | None = None
    repair: RepairMode = "cheapest"


def prepare(kind: str, body: Mapping[str, Any], named: NamedTopology | None = None) -> Prepared:
    """Checks a request in full, with no need of a kernel. Raises `RequestError`.

    `named` is what the request's `topology` names, where that is no built-in one.
    """
    request = validate(kind, body)
    method = ALL_METHODS[kind, request.method]
    fields = vars(request)  # pydantic is slow to report a missing attribute
    given = fields.get("parameters")
    parameters = read_parameters(kind, request.method, given) if given or method.parameters else None
    weighted = network_for(request, named, has_source="source" in fields)
    warnings: list[str] = []
    problem = ALL_KINDS[kind].build_problem(request, weighted, warnings)
    if request.exclude_nodes or request.exclude_srlgs or request.affinity:
        check_constraints(request, weighted.topology, problem, warnings)
    running: tuple[InstalledTree, ...] = ()
    forwarding = None
    if isinstance(request, TreeRequest):
        asked = [] if request.keep_links is None else [KEPT_LINKS]
        if request.repair == "least-change":
            asked.append(LEAST_CHANGE)
        if (refusal := unsupported(kind, request.method, problem, asked)) is not None:
            raise RequestError.at((refusal.field,), f"The method '{request.method}' {refusal.why}")
        if request.keep_links is not None:
            weighted, problem, running = _with_kept_links(kind, request, named, weighted, problem, warnings)
        elif "repair" in request.model_fields_set:
            warnings.append("repair changes nothing without keep_links.")
        forwarding = checked_plan(request, weighted, problem, method.is_job, warnings)
    return Prepared(
        kind=kind,
        method=request.method,
        is_job=method.is_job,
        time_limit=request.time_limit or method.default_time_limit,
        options=Options(request.effort, request.seed, parameters),
        weighted=weighted,
        problem=problem,
        max_delay_ratio=fields.get("max_delay_ratio"),
        warnings=(*weighted.warnings, *warnings),
        allow_partial=fields.get("allow_partial", False),
        running=running,
        forwarding=forwarding,
        max_stretch=fields.get("max_stretch"),
        repair=fields["repair"] if running else "cheapest",
    )


def _with_kept_links(
    kind: str,
    request: TreeRequest,
    named: NamedTopology | None,
    weighted: WeightedTopology,
    problem: Problem,
    warnings: list[str],
) -> tuple[WeightedTopology, Problem, tuple[InstalledTree, ...]]:
    """The kept links carry the stream already, so where its bandwidth has counted, the network is built again."""
    topology = weighted.topology
    metrics = metrics_of(request, topology, problem.source is not None)
    cables = find_cables(request.keep_links, weighted, metrics, problem, warnings)
    if metrics.bandwidth is not None or "bandwidth" in weighted.excluded:
        metrics = metrics._replace(carried=carried_directions(topology, cables, problem))
        weighted = network_carrying(request, named, topology, metrics)
        problem = ALL_KINDS[kind].build_problem(request, weighted, [])
    return weighted, *read_kept_links(cables, weighted, problem, warnings)


def solve(
    prepared: Prepared,
    cancelled: Callable[[], bool] | None = None,
    on_progress: Callable[[dict[str, Any]], None] | None = None,
) -> dict[str, Any]:
    """`compute_result`, with each result as the API's answer in plain JSON types."""
    report = None if on_progress is None else lambda best: on_progress(to_dict(best))
    return to_dict(compute_result(prepared, cancelled, report))


def compute_result(
    prepared: Prepared,
    cancelled: Callable[[], bool] | None = None,
    on_progress: Callable[[Result], None] | None = None,
    wrap_solver: Callable[[Any], Solver] | None = None,
) -> Result:
    """The verified result. `on_progress` gets such a result whenever the best improves.

    `wrap_solver` gets the solver of the request, which may return a `Repair`, and gives the one to run.

    Raises `RequestError` where `forwarding` needs a port that the tree lacks, unless the method is a job.
    """
    kind = ALL_KINDS[prepared.kind]
    # Loaded before the clock starts: compiling is not solving.
    solver: Callable[[Problem, Options, Budget], Outcome | Repair] = load_kernels(prepared)
    started = time.perf_counter()
    budget = Budget(prepared.time_limit, cancelled)
    problem, pending = prepared.problem, kind.load_preprocessing(prepared)
    if pending is not None and pending.on_abort is None:
        problem, pending = pending.run(problem), None
    partial = None
    if prepared.allow_partial:
        members = {node for tree in prepared.running for ends in tree.ends for node in ends}
        partial = partial_service(prepared.weighted, problem, members)
        problem = partial.problem
    if partial is not None and partial.serves_nobody:
        solver = _load_solver(prepared, "auto")  # which, unlike some published methods, gives the proof
    elif _may_give_way(prepared):
        solver = load_repair(prepared.kind, prepared.method, prepared.repair, prepared.allow_partial)
    if len(problem.terminals) == 1 and prepared.weighted.why_excluded(problem.terminals[0]):
        solver = _without_its_only_node
    if wrap_solver is not None:
        solver = wrap_solver(solver)

    def result_of(found: Outcome | Repair) -> Result:
        seconds = round(time.perf_counter() - started, 7)
        solved, outcome = (found.problem, found.outcome) if isinstance(found, Repair) else (problem, found)
        result: Result = kind.build_result(prepared.weighted, solved, outcome)
        result.method, result.seconds = prepared.method, seconds
        result.warnings = [*prepared.warnings, *outcome.warnings]
        if isinstance(found, Repair):
            verify_repair(problem, found, prepared.allow_partial)
            if found.moved:
                result.warnings.append(moved_warning(prepared.weighted.topology, found.moved))
        if budget.stopped_by is not None:
            result.warnings.append(_stop_warning(prepared.kind, budget.stopped_by, outcome.status))
        if outcome.obstacle is not None:
            explain(result, prepared.weighted, solved, outcome.obstacle)
        if problem.source is not None and lacks_paths(result):
            result.warnings.append(PATHS_LEFT_OUT)
        if partial is not None:
            partial.add_to(result, prepared.weighted.topology, solved.terminals)
        if prepared.running:
            add_changes(result, prepared.running)
        if prepared.forwarding is not None:
            members = [prepared.weighted.topology.node_ids[node] for node in solved.terminals]
            add_forwarding(result, prepared.forwarding, members, prepared.is_job)
        return result

    incumbent: Outcome | Repair | None = None

    def report(best: Outcome | Repair) -> None:
        nonlocal incumbent
        status = (best.outcome if isinstance(best, Repair) else best).status
        if on_progress is not None and status in (Status.OPTIMAL, Status.FEASIBLE):
            incumbent = best
            on_progress(result_of(best))

    budget.on_progress = None if on_progress is None else report
    try:
        with preprocessing_within(budget):
            if pending is not None:
                problem, pending = pending.run(problem), None
            return result_of(solver(problem, prepared.options, budget))
    except SolveAbortedError as error:
        result = result_of(_with_warnings(incumbent or problem.empty_outcome(Status.UNKNOWN), error.warnings))
    if pending is not None and pending.on_abort is not None:
        pending.on_abort(result)
    return result


def load_kernels(prepared: Prepared) -> Solver:
    """Compiles what this request needs, or loads it from the cache."""
    if prepared.allow_partial:
        load_servable()
    ALL_KINDS[prepared.kind].load_preprocessing(prepared)
    if _may_give_way(prepared):
        load_repair(prepared.kind, prepared.method, prepared.repair, prepared.allow_partial)
    return _load_solver(prepared, prepared.method)


def _load_solver(prepared: Prepared, method: str) -> Solver:
    return load_keeping(prepared.kind, method) if prepared.problem.kept else ALL_METHODS[prepared.kind, method].load()


def _may_give_way(prepared: Prepared) -> bool:
    return bool(prepared.running) and (prepared.allow_partial or prepared.repair == "least-change")


def _with_warnings(found: Outcome | Repair, warnings: tuple[str, ...]) -> Outcome | Repair:
    if isinstance(found, Repair):
        return replace(found, outcome=replace(found.outcome, warnings=warnings))
    return replace(found, warnings=warnings)


def _without_its_only_node(problem: Problem, options: Options, budget: Budget) -> Outcome:
    """A node that is down or ruled out just has no links, which a tree of that node alone would not need."""
    return problem.empty_outcome(Status.INFEASIBLE, Disconnected(problem.terminals[0], problem.terminals))


def _stop_warning(kind: str, stopped_by: str, status: Status) -> str:
    meaning = ALL_KINDS[kind].when_stopped.get(status, "no tree was found")
    if stopped_by == "time_limit":
        return f"The time limit ended the search: {meaning}. Raise time_limit to search on."
    return f"A cancellation ended the search: {meaning}."
