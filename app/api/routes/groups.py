"""/v1/topologies/NAME/groups, and a topology's usage, events and re-optimisation."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple
from urllib.parse import quote as percent_encode

import orjson
from fastapi import APIRouter, Request, Response

from app.api.body import parse_object, read_body
from app.api.errors import ApiError, problem_response
from app.api.groups.coordinator import coordinator_of
from app.api.groups.event_stream import EVENT_STREAM, poll_events, stream_events
from app.api.limits import check_fields, check_terminal_count, limits_of
from app.api.middleware.admission import permit_of
from app.api.openapi import groups as operations
from app.api.parameters import (
    AFTER,
    DEFAULT_EVENT_LIMIT,
    EVENT_LIMIT,
    GROUP_NAME,
    GROUP_STATE,
    LAST_EVENT_ID,
    TOPOLOGY_NAME,
    WAIT,
    check_query,
    requested_wait,
)
from app.api.preconditions import check_if_match, check_preconditions, matches_if_none_match
from app.api.routes.submission import BatchJob, submit
from app.api.routes.topologies import await_repairs
from app.api.topology_lookup import NAME_RULE, is_stored_name, require_stored_name
from app.api.urls import public_path
from app.model.wording import quote
from app.service.errors import RequestError
from app.service.groups.admission import BlockedError, change_members, put_group
from app.service.groups.events import record_deletion
from app.service.groups.registry import GroupRegistry
from app.service.groups.reoptimisation import JOB_KIND, ReoptimiseRequest
from app.service.groups.requests import Demand, read_member_change, read_model
from app.service.groups.routing import Effort
from app.store.groups.records import etag_of
from app.store.groups.writer import Transaction

router = APIRouter(prefix="/v1/topologies/{name:whole}", tags=["groups"])

_HEAVY_LIST = 500  # groups


class _Written(NamedTuple):
    text: bytes | None  # None if it was deleted
    etag: str | None
    is_new: bool


@router.patch("/groups/{group:whole}", **operations.PATCH)
async def patch_group(request: Request) -> Response:
    """Members join and leave, all of them or none."""
    change = read_member_change(await parse_object(request, await read_body(request)))

    def apply(registry: GroupRegistry, name: str, effort: Effort) -> None:
        if change.join:
            demand = Demand(registry.document(name)["request"])
            count = len({*demand.members, *change.join} - set(change.leave))
            check_terminal_count(count, limits_of(request), ("join",), demand.members_field)
        change_members(registry, name, change, effort)

    return await _write(request, apply)


@router.put("/groups/{group:whole}", **operations.PUT)
async def put_group_route(request: Request) -> Response:
    """A group that exists is changed as little as its new request allows."""
    body, limits = await parse_object(request, await read_body(request)), limits_of(request)
    check_fields(body, limits)

    def apply(registry: GroupRegistry, name: str, effort: Effort) -> None:
        if name not in registry.groups and len(registry.groups) >= limits.max_groups:
            cause = f"The topology already has the {limits.max_groups:,} groups that it may."
            raise ApiError(429, f"{cause} Delete one, or raise --max-groups.", {"Retry-After": "60"})
        put_group(registry, name, body, effort)
        if body.get("terminals") is None and body.get("destinations") is None:
            demand = Demand(registry.document(name)["request"])
            check_terminal_count(len(demand.members), limits, (demand.members_field,))

    return await _write(request, apply, may_create=True)


@router.get("/groups/{group:whole}", **operations.GET)
async def read_group(request: Request) -> Response:
    """Its request, its state and its tree."""
    topology, name, coordinator = _topology(request), _group(request), coordinator_of(request)
    if (found := await coordinator.read(request, topology, partial(coordinator.reader.group, topology, name))) is None:
        raise _no_such_group(request)
    text, etag = found
    check_if_match(request, etag, "group")
    headers = {"ETag": etag, "Cache-Control": "no-cache"}
    if matches_if_none_match(request, etag):
        return Response(status_code=304, headers=headers)
    return Response(text, headers=headers, media_type="application/json")


@router.delete("/groups/{group:whole}", **operations.DELETE)
async def delete_group(request: Request) -> Response:
    """Frees its bandwidth. Its last event has the rules to remove."""
    return await _write(request, lambda registry, name, _: record_deletion(registry, name))


@router.get("/groups", **operations.LIST)
async def list_groups(request: Request) -> Response:
    """All of them at one moment, with the position from which to follow their events."""
    check_query(request, (GROUP_STATE.name,))
    topology, state, coordinator = _topology(request), GROUP_STATE.read(request), coordinator_of(request)
    if (
        await coordinator.read(request, topology, partial(coordinator.reader.status, topology))
    ).group_count > _HEAVY_LIST:
        await permit_of(request).acquire()
    texts, sequence = await coordinator.read(request, topology, partial(coordinator.reader.groups, topology, state))
    return _json(b'{"groups":[%s],"sequence":%d}' % (b",".join(texts), sequence))


@router.get("/usage", **operations.USAGE)
async def read_usage(request: Request) -> Response:
    """What is free is `capacity` less `load` less `reserved`."""
    topology, coordinator = _topology(request), coordinator_of(request)
    if not (await coordinator.read(request, topology, partial(coordinator.reader.status, topology))).group_count:
        return _json(b'{"links":[]}')
    return _json(await coordinator.look(request, topology, lambda registry: orjson.dumps({"links": registry.usage()})))


@router.get("/events", **operations.EVENTS)
async def read_events(request: Request) -> Response:
    """Every change of a group, in order. With `Accept: text/event-stream`, as server-sent events."""
    check_query(request, (AFTER.name, WAIT.name, EVENT_LIMIT.name))
    after, limit = AFTER.read(request), EVENT_LIMIT.read(request) or DEFAULT_EVENT_LIMIT
    # A browser reconnects to the same URL, so the header is the later of the two.
    if any(LAST_EVENT_ID.texts(request)):
        after = LAST_EVENT_ID.read(request)
    send = stream_events if EVENT_STREAM in ",".join(request.headers.getlist("accept")).lower() else poll_events
    return await send(request, _topology(request), after, limit, requested_wait(request))


@router.post("/reoptimise", **operations.REOPTIMISE)
async def reoptimise(request: Request) -> Response:
    """A job that moves groups to cheaper trees, or to trees that serve more members."""
    check_query(request, (WAIT.name,), ReoptimiseRequest.model_fields)
    topology, coordinator, text = _topology(request), coordinator_of(request), await read_body(request)
    options = read_model(ReoptimiseRequest, await parse_object(request, text) if text.strip() else {}, JOB_KIND)
    await coordinator.read(request, topology, partial(coordinator.reader.status, topology))
    body = orjson.dumps({"topology": topology, **options.model_dump()})
    return await submit(request, BatchJob(JOB_KIND, "auto", None), body)


async def _write(
    request: Request, apply: Callable[[GroupRegistry, str, Effort], None], may_create: bool = False
) -> Response:
    check_query(request, (WAIT.name,))
    topology, name, wait = _topology(request), _group(request), requested_wait(request)

    def change(transaction: Transaction, effort: Effort) -> _Written:
        registry = transaction.registry

        def etag() -> str | None:
            return etag_of(transaction.epoch, registry.groups[name].changed) if name in registry.groups else None

        if (before := etag()) is None and not may_create:
            raise _no_such_group(request)
        check_preconditions(request, before, "group")
        apply(registry, name, effort)
        return _Written(registry.text(name) if name in registry.groups else None, etag(), before is None)

    try:
        written = await coordinator_of(request).write(request, topology, change, name)
    except BlockedError as error:
        detail = f"The group cannot be served as asked, so nothing has changed. {error}"
        return problem_response(409, detail, extensions={"reason": str(error)})
    headers = await await_repairs(request, topology, wait)
    if written.etag is None:
        return Response(status_code=204, headers=headers)
    headers["ETag"] = written.etag
    if written.is_new:
        headers["Location"] = f"{_groups_path(request)}/{percent_encode(name, safe='')}"
    return Response(written.text, 201 if written.is_new else 200, headers, "application/json")


def _topology(request: Request) -> str:
    require_stored_name(name := TOPOLOGY_NAME.texts(request)[0])
    return name


def _group(request: Request) -> str:
    if not is_stored_name(name := GROUP_NAME.texts(request)[0]):
        raise ApiError(422, f"{quote(name)} cannot name a group. {NAME_RULE} Use no slash.")
    return name


def _groups_path(request: Request) -> str:
    return public_path(request, f"/v1/topologies/{percent_encode(_topology(request), safe='')}/groups")


def _no_such_group(request: Request) -> RequestError:
    detail = f"The topology has no group named {quote(_group(request))}. GET {_groups_path(request)} lists them."
    return RequestError(detail, status=404)


def _json(text: bytes) -> Response:
    return Response(text, headers={"Cache-Control": "no-cache"}, media_type="application/json")
