"""Runs a single request: a trifle on the event loop, a light one in a thread, and a heavy one through the line."""

from dataclasses import dataclass, replace
from typing import Any

import orjson
from fastapi import Request
from starlette.concurrency import run_in_threadpool

from app.api.limits import check_fields, check_inline_topology, check_terminal_count, limits_of
from app.api.line import Brake, Ticket, is_heavy_to_draw, ticket_of
from app.api.trifles import is_trifle
from app.service.errors import RequestError
from app.service.network.lookup import NamedTopology
from app.service.result.pictures import picture
from app.service.solve import Prepared, prepare, solve
from app.settings import Limits


async def answer_or_prepare(
    request: Request, kind: str, body: dict[str, Any], named: NamedTopology | None, drawn: bool
) -> bytes | Prepared:
    """The answer, as JSON or drawn; or for a job, the checked request."""
    call = _Call(ticket_of(request), limits_of(request), drawn)
    check_fields(body, call.limits)
    kernels_ready = request.app.state.kernels_ready
    if named is not None:
        # A request that has a place already came with a large body.
        if kernels_ready.is_set() and not (drawn or call.ticket.has_place) and is_trifle(kind, body, named.topology):
            return orjson.dumps(solve(prepare(kind, body, named)))
        await call.ticket.enter_if_large(named.topology)
    outcome = await run_in_threadpool(call.begin, kind, body, named, kernels_ready.is_set())
    while isinstance(outcome, Prepared) and not outcome.is_job:
        if kernels_ready.is_set():
            await call.ticket.enter()
        else:
            await kernels_ready.wait()
        outcome = await run_in_threadpool(call.answer, outcome)
    return outcome


@dataclass(slots=True)
class _Call:
    ticket: Ticket
    limits: Limits
    drawn: bool

    def begin(self, kind: str, body: dict[str, Any], named: NamedTopology | None, can_solve: bool) -> bytes | Prepared:
        """Does all that it can in one visit to a thread, since a visit costs as much as a small solve."""
        prepared = prepare(kind, body, named)
        if not isinstance(body["topology"], str):
            check_inline_topology(prepared.weighted.topology, self.limits)
        if body.get("terminals") is None and "destinations" not in body:
            check_terminal_count(len(prepared.problem.terminals), self.limits, ("terminals",))
        if self.drawn and is_heavy_to_draw(prepared.weighted.topology):
            return prepared
        return self.answer(prepared) if can_solve and not prepared.is_job else prepared

    def answer(self, prepared: Prepared) -> bytes | Prepared:
        """Gives the request back if it proved heavy and found no place. Answers repeat, so it can start again."""
        if prepared.time_limit is None:
            prepared = replace(prepared, time_limit=self.limits.call_time_limit)
        brake = Brake(self.ticket)
        try:
            answer = solve(prepared, brake)
        except RequestError:
            if not brake.must_wait:
                raise
        if brake.must_wait:
            return prepared
        return picture(prepared, answer) if self.drawn else orjson.dumps(answer)
