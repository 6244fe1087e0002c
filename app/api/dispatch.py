"""Decides where a single request is checked and solved, by the work that it is predicted to take.

| request | runs |
| --- | --- |
| a small one that is predicted to be quick | on the event loop. If its time runs out, it starts again as below |
| any other on a small network | in a thread, in turn with its like |
| any other synchronous one | in a thread, with a permit from the admission queue once it proves heavy |
| one whose method is a job | in a worker: here it is only validated |

On a small network the kernels are short, and the GIL changes hands at each of them. So a thread doubles the cost of a
quick solve, and several threads at once are slower than one after another.
"""

import asyncio
import time
from dataclasses import dataclass, replace
from typing import Any

from fastapi import Request
from starlette.concurrency import run_in_threadpool

from app.api.limits import check_fields, check_inline_topology, check_terminal_count, limits_of
from app.api.loading import wait_for_kernels
from app.api.middleware.admission import Permit, StopCheck, is_heavy_to_draw, permit_of
from app.model.topology import Topology
from app.model.wording import SUGGESTIONS_ALLOWED, SuggestionNeededError
from app.service.errors import RequestError
from app.service.network.lookup import NamedTopology
from app.service.prediction import predicted_seconds
from app.service.result.encoding import to_json
from app.service.result.pictures import picture
from app.service.solve import Prepared, compute_result, prepare
from app.settings import Limits

# Checking a request takes time in proportion to these, and about a millisecond at most.
_SMALL_BODY, _SMALL_RECORD = 16 * 2**10, 64 * 2**10  # bytes
_SMALL_TOPOLOGY = 1_000  # nodes and links
# A solve starts on the event loop if it is predicted to take the first, and is stopped there after the second.
_QUICK_SECONDS, _LOOP_SECONDS = 0.001, 0.003

# A built-in topology's size is known only once it has been read.
_small_builtins: set[str] = set()


async def answer_or_prepare(
    request: Request,
    kind: str,
    body: dict[str, Any],
    named: NamedTopology | None,
    as_svg: bool,
    body_bytes: int,
    record_bytes: int,
) -> bytes | Prepared:
    """The answer, as JSON or SVG; or for a job, the checked request. The record is that of the stored topology."""
    call = _Call(permit_of(request), limits_of(request), as_svg)
    check_fields(body, call.limits)
    kernels_ready: asyncio.Event = request.app.state.kernels_ready
    outcome: bytes | Prepared | None = None
    if body_bytes <= _SMALL_BODY and record_bytes <= _SMALL_RECORD and kernels_ready.is_set():
        outcome = call.begin_on_loop(kind, body, named)
    if outcome is None:
        if named is not None:
            await call.permit.acquire_if_large(named.topology)
        outcome = await run_in_threadpool(call.begin, kind, body, named, kernels_ready.is_set())
    elif isinstance(outcome, Prepared) and not (outcome.is_job or call.must_wait_to_draw(outcome)):
        async with call.permit.turns.take():
            outcome = await run_in_threadpool(call.answer, outcome)
    if isinstance(outcome, Prepared) and not outcome.is_job and not kernels_ready.is_set():
        await wait_for_kernels(outcome, kernels_ready)
    while isinstance(outcome, Prepared) and not outcome.is_job:
        await call.permit.acquire()
        outcome = await run_in_threadpool(call.answer, outcome)
    return outcome


@dataclass(slots=True)
class _Call:
    permit: Permit
    limits: Limits
    as_svg: bool

    def begin_on_loop(self, kind: str, body: dict[str, Any], named: NamedTopology | None) -> bytes | Prepared | None:
        """The answer if it comes quickly, or else the checked request; or None if even the checks may take long."""
        if named is not None and not _is_small(named.topology):
            return None
        if named is None and isinstance(name := body.get("topology"), str) and name not in _small_builtins:
            return None
        token = SUGGESTIONS_ALLOWED.set(False)
        try:
            prepared = self._prepare(kind, body, named)
            is_quick = not self.as_svg and predicted_seconds(prepared) <= _QUICK_SECONDS
            return self._answer_in_time(prepared) if is_quick else prepared
        except SuggestionNeededError:
            return None
        finally:
            SUGGESTIONS_ALLOWED.reset(token)

    def begin(self, kind: str, body: dict[str, Any], named: NamedTopology | None, can_solve: bool) -> bytes | Prepared:
        """Does all that it can in one call to the thread pool, since a thread switch costs as much as a small solve."""
        prepared = self._prepare(kind, body, named)
        if named is None and isinstance(body["topology"], str) and _is_small(prepared.weighted.topology):
            _small_builtins.add(body["topology"])
        can_solve = can_solve and not (prepared.is_job or self.must_wait_to_draw(prepared))
        return self.answer(prepared) if can_solve else prepared

    def must_wait_to_draw(self, prepared: Prepared) -> bool:
        return self.as_svg and is_heavy_to_draw(prepared.weighted.topology)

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

    def _prepare(self, kind: str, body: dict[str, Any], named: NamedTopology | None) -> Prepared:
        prepared = prepare(kind, body, named)
        if not isinstance(body["topology"], str):
            check_inline_topology(prepared.weighted.topology, self.limits)
        if body.get("terminals") is None and body.get("destinations") is None:
            has_source = prepared.problem.source is not None
            field = "destinations" if has_source else "terminals"
            check_terminal_count(len(prepared.problem.terminals) - has_source, self.limits, (field,))
        return prepared

    def _answer_in_time(self, prepared: Prepared) -> bytes | Prepared:
        """Returns the request if it had to be stopped."""
        end, was_stopped = time.monotonic() + min(_LOOP_SECONDS, self.limits.call_time_limit), False

        def is_late() -> bool:
            nonlocal was_stopped
            was_stopped = time.monotonic() > end
            return was_stopped

        try:
            result = compute_result(prepared, is_late)
        except RequestError:
            if not was_stopped:
                raise
        return prepared if was_stopped else to_json(result)


def _is_small(topology: Topology) -> bool:
    return topology.node_count + topology.link_count <= _SMALL_TOPOLOGY
