"""Decides where a single request is solved.

| request | runs |
| --- | --- |
| known to take a few milliseconds at most (the fast path) | on the event loop |
| any other synchronous one | in a thread, with a permit from the admission queue once it proves heavy |
| one whose method is a job | in a worker: here it is only validated |

A thread would double the cost of a fast-path solve, since the GIL changes hands at each of its many short kernels.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from fastapi import Request
from starlette.concurrency import run_in_threadpool

from app.api.limits import check_fields, check_inline_topology, check_terminal_count, limits_of
from app.api.middleware.admission import Permit, StopCheck, is_heavy_to_draw, permit_of
from app.model.topology import Topology
from app.service.errors import RequestError
from app.service.kinds import ALL_KINDS
from app.service.network.lookup import NamedTopology
from app.service.result.encoding import to_json
from app.service.result.pictures import picture
from app.service.solve import Prepared, compute_result, prepare
from app.settings import Limits

_FAST_PATH_MAX_SIZE = 300  # nodes and links
_FAST_PATH_MAX_TERMINALS = 20
# Only fields whose cost is known: a new one goes to a thread until it is listed here.
_FAST_PATH_FIELDS = frozenset(
    {"topology", "terminals", "source", "destinations", "max_delay", "max_delay_ratio", "max_stretch"}
    | {"bandwidth", "method", "effort", "seed", "time_limit", "cost_metric", "delay_metric"}
)


async def answer_or_prepare(
    request: Request, kind: str, body: dict[str, Any], named: NamedTopology | None, as_svg: bool
) -> bytes | Prepared:
    """The answer, as JSON or SVG; or for a job, the checked request."""
    call = _Call(permit_of(request), limits_of(request), as_svg)
    check_fields(body, call.limits)
    kernels_ready = request.app.state.kernels_ready
    if named is not None:
        # A request that already holds a permit came with a large body.
        if kernels_ready.is_set() and not (as_svg or call.permit.is_held) and is_fast_path(kind, body, named.topology):
            return to_json(compute_result(prepare(kind, body, named)))
        await call.permit.acquire_if_large(named.topology)
    outcome = await run_in_threadpool(call.begin, kind, body, named, kernels_ready.is_set())
    while isinstance(outcome, Prepared) and not outcome.is_job:
        if kernels_ready.is_set():
            await call.permit.acquire()
        else:
            await kernels_ready.wait()
        outcome = await run_in_threadpool(call.answer, outcome)
    return outcome


@dataclass(slots=True)
class _Call:
    permit: Permit
    limits: Limits
    as_svg: bool

    def begin(self, kind: str, body: dict[str, Any], named: NamedTopology | None, can_solve: bool) -> bytes | Prepared:
        """Does all that it can in one call to the thread pool, since a thread switch costs as much as a small solve."""
        prepared = prepare(kind, body, named)
        if not isinstance(body["topology"], str):
            check_inline_topology(prepared.weighted.topology, self.limits)
        if body.get("terminals") is None and body.get("destinations") is None:
            has_source = prepared.problem.source is not None
            field = "destinations" if has_source else "terminals"
            check_terminal_count(len(prepared.problem.terminals) - has_source, self.limits, (field,))
        if self.as_svg and is_heavy_to_draw(prepared.weighted.topology):
            return prepared
        return self.answer(prepared) if can_solve and not prepared.is_job else prepared

    def answer(self, prepared: Prepared) -> bytes | Prepared:
        """Returns the request if it proved heavy and got no permit. Solving is deterministic, so it can restart."""
        if prepared.time_limit is None:
            prepared = replace(prepared, time_limit=self.limits.call_time_limit)
        stop_check = StopCheck(self.permit)
        try:
            result = compute_result(prepared, stop_check)
        except RequestError:
            if not stop_check.must_wait:
                raise
        if stop_check.must_wait:
            return prepared
        return picture(prepared, result) if self.as_svg else to_json(result)


def is_fast_path(kind: str, body: Mapping[str, Any], topology: Topology) -> bool:
    """`body` has not been validated yet."""
    terminals = body.get("terminals", body.get("destinations"))
    return (
        ALL_KINDS[kind].has_fast_path
        and body.get("effort") == "fast"
        and body.get("method", "auto") == "auto"
        and body.keys() <= _FAST_PATH_FIELDS
        and isinstance(terminals, list)
        and len(terminals) <= _FAST_PATH_MAX_TERMINALS
        and topology.node_count + topology.link_count <= _FAST_PATH_MAX_SIZE
    )
