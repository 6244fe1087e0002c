"""Decides where a single request is checked and solved, by the work that it is predicted to take.

| request | runs |
| --- | --- |
| a small one that is predicted to be quick | on the event loop. If its time runs out, it starts again as below |
| a small one that is predicted to be short | in a batch process, unless batches hold them all |
| any other small one | in a thread, in turn with its like |
| any other synchronous one | in a thread, with a permit from the admission queue once it proves heavy |
| one whose method is a job | in a worker: here it is only validated |

On a small network the kernels are short, and the GIL changes hands at each of them. So a thread doubles the cost of a
quick solve, and several threads at once are slower than one after another.
"""

import asyncio
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from fastapi import Request
from starlette.concurrency import run_in_threadpool

from app.api.limits import check_fields, check_inline_topology, check_terminal_count, limits_of
from app.api.loading import wait_for_kernels
from app.api.middleware.admission import Permit, StopCheck, is_heavy_to_draw, permit_of
from app.api.turns import Turns
from app.model.topology import Topology
from app.model.wording import SUGGESTIONS_ALLOWED, SuggestionNeededError
from app.pool.processes import Pool, ProcessLostError
from app.pool.single import single_message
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
_SHORT_SECONDS = 0.05


class Received(NamedTuple):
    kind: str
    body: dict[str, Any]
    text: bytes  # of the body
    named: NamedTopology | None  # the stored topology that it names
    record: bytes  # of that topology


class Dispatcher:
    def __init__(self, pool: Pool, kernels_ready: asyncio.Event) -> None:
        self._pool = pool
        self._kernels_ready = kernels_ready
        self._process_turns, self._thread_turns = Turns(pool.size), Turns(1)
        self._small_builtins: set[str] = set()  # a built-in topology's size is known only once it has been read

    async def answer_or_prepare(self, request: Request, received: Received, as_svg: bool) -> bytes | Prepared:
        """The answer, as JSON or SVG; or for a job, the checked request."""
        call, is_ready = _Call(received, permit_of(request), limits_of(request), as_svg), self._kernels_ready.is_set()
        check_fields(received.body, call.limits)
        outcome = call.begin_on_loop() if is_ready and self._is_small(received) else None
        if outcome is None:
            if received.named is not None:
                await call.permit.acquire_if_large(received.named.topology)
            outcome = await run_in_threadpool(call.begin, is_ready, self._small_builtins)
        elif isinstance(outcome, Prepared) and not (outcome.is_job or call.must_wait_to_draw(outcome)):
            outcome = await self._answer_in_process(call, outcome) or await self._answer_in_turn(call, outcome)
        if isinstance(outcome, Prepared) and not outcome.is_job and not self._kernels_ready.is_set():
            await wait_for_kernels(outcome, self._kernels_ready)
        while isinstance(outcome, Prepared) and not outcome.is_job:
            await call.permit.acquire()
            outcome = await run_in_threadpool(call.answer, outcome)
        return outcome

    def _is_small(self, received: Received) -> bool:
        if len(received.text) > _SMALL_BODY or len(received.record) > _SMALL_RECORD:
            return False
        if received.named is not None:
            return _is_small(received.named.topology)
        return not isinstance(name := received.body.get("topology"), str) or name in self._small_builtins

    async def _answer_in_process(self, call: "_Call", prepared: Prepared) -> bytes | None:
        """None unless the solve is short and a batch process is free. It never waits for a batch."""
        pool, (kind, _, text, _, record) = self._pool, call.received
        if call.as_svg or not pool.is_ready or predicted_seconds(prepared) > _SHORT_SECONDS:
            return None
        message = single_message(kind, text, record, prepared.time_limit or call.limits.call_time_limit)
        async with self._process_turns.take():
            if not pool.slot().locked():
                with suppress(ProcessLostError):
                    async with pool.slot():
                        return await pool.ask(message, record)
        return None

    async def _answer_in_turn(self, call: "_Call", prepared: Prepared) -> bytes | Prepared:
        async with self._thread_turns.take():
            return await run_in_threadpool(call.answer, prepared)


@dataclass(slots=True)
class _Call:
    received: Received
    permit: Permit
    limits: Limits
    as_svg: bool

    def begin_on_loop(self) -> bytes | Prepared | None:
        """The answer if it comes quickly, or else the checked request; or None if even the checks may take long."""
        token = SUGGESTIONS_ALLOWED.set(False)
        try:
            prepared = self._prepare()
            is_quick = not self.as_svg and predicted_seconds(prepared) <= _QUICK_SECONDS
            return self._answer_in_time(prepared) if is_quick else prepared
        except SuggestionNeededError:
            return None
        finally:
            SUGGESTIONS_ALLOWED.reset(token)

    def begin(self, can_solve: bool, small_builtins: set[str]) -> bytes | Prepared:
        """Does all that it can in one call to the thread pool, since a thread switch costs as much as a small solve."""
        prepared, name = self._prepare(), self.received.body["topology"]
        if self.received.named is None and isinstance(name, str) and _is_small(prepared.weighted.topology):
            small_builtins.add(name)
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

    def _prepare(self) -> Prepared:
        kind, body, _, named, _ = self.received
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
