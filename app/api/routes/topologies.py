"""/v1/topologies."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Annotated, Any
from urllib.parse import quote as percent_encode

import numpy as np
import orjson
from fastapi import APIRouter, Depends, Query, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.convertors import PathConvertor, register_url_convertor

from app.api.body import parse_object, read_body
from app.api.errors import ApiError
from app.api.groups.coordinator import coordinator_of
from app.api.limits import limits_of
from app.api.middleware.admission import permit_of
from app.api.openapi import topologies as operations
from app.api.parameters import FORCE, TOPOLOGY_NAME, requested_one_way, requested_wait
from app.api.preconditions import check_if_match, check_preconditions, matches_if_none_match
from app.api.responses import ListedTopology, PatchSummary, TopologyList, TopologySummary, json_response
from app.api.topology_lookup import find_stored, is_stored_name, require_stored_name, topology_store
from app.api.urls import public_path
from app.model.wording import MAX_LISTED, counted, listing, quote
from app.readers.builtin import builtin_names, read_builtin
from app.readers.errors import ReadError
from app.readers.files import FORMATS, read_file
from app.service.errors import RequestError
from app.service.groups.events import record_deletion
from app.service.groups.repair import by_rank
from app.service.network.patching import Patched, patch_links
from app.settings import Limits
from app.store.client import StoreUnavailableError
from app.store.groups.writer import Transaction
from app.store.retries import RetryBudget, WriteAbandonedError
from app.store.topologies import HasGroupsError, StoreFullError
from app.store.topology_cache import StoredTopology
from app.writers.node_link import write_node_link

router = APIRouter(prefix="/v1/topologies", tags=["topologies"])

_DELETED_AT_ONCE = 500  # groups


class _WriteConflictError(Exception):
    """Another process wrote the topology while this one was changing it."""


class _WholeName(PathConvertor):
    """The usual pattern stops at a line break, and drops a final one, which would make a second name for a topology."""

    regex = "(?s:.*)"


register_url_convertor("whole", _WholeName())


async def _name(request: Request) -> str:
    return TOPOLOGY_NAME.texts(request)[0]


Name = Annotated[str, Depends(_name)]
_FORMAT_QUERY = Query(
    alias="format", description="Overrides what the content suggests.", json_schema_extra={"enum": list(FORMATS)}
)


@router.get("", **operations.LIST)
async def list_topologies(request: Request) -> Response:
    """The stored topologies by name, then the built-in ones."""
    summaries = await topology_store(request).summaries()
    stored = [ListedTopology(**summary._asdict(), built_in=False) for summary in summaries]
    built_in = [ListedTopology(name=name, built_in=True) for name in await run_in_threadpool(builtin_names)]
    return json_response(TopologyList(topologies=[*stored, *built_in]))


@router.put("/{name:whole}", **operations.PUT)
async def put_topology(
    request: Request,
    name: Name,
    file_format: Annotated[str | None, _FORMAT_QUERY] = None,
    network: Annotated[str | None, Query(description="Which to take, where the file holds several networks.")] = None,
) -> Response:
    """The body is a file in any format that steinerd reads, recognised by its content whatever the Content-Type."""
    require_stored_name(name)
    one_way, wait = requested_one_way(request), requested_wait(request)
    data, limits = await read_body(request), limits_of(request)
    stored = await run_in_threadpool(_read, data, file_format, network, limits, one_way)
    try:
        precondition = partial(check_preconditions, request)
        is_new = await topology_store(request).put(name, stored, precondition, limits.max_topologies)
    except StoreFullError:
        cause = f"The service already stores the {limits.max_topologies:,} topologies that it may."
        raise ApiError(429, f"{cause} Delete one, or raise --max-topologies.", {"Retry-After": "60"}) from None
    summary = _summary(name, stored, stored.topology.warnings)
    if not is_new:
        coordinator_of(request).repair_soon(name)
    headers = {"ETag": stored.etag, **await await_repairs(request, name, wait)}
    if not is_new:
        return json_response(summary, headers=headers)
    location = public_path(request, f"{router.prefix}/{percent_encode(name, safe='')}")
    return json_response(summary, 201, headers | {"Location": location})


@router.get("/{name:whole}", **operations.GET)
async def read_topology(request: Request, name: Name) -> Response:
    """A stored or built-in topology in steinerd's own form. A PUT of that gives the same topology."""
    stored = await (find_stored(request, name) if is_stored_name(name) else run_in_threadpool(_built_in, name))
    check_if_match(request, stored.etag)
    headers = {"ETag": stored.etag, "Cache-Control": "no-cache"}
    if matches_if_none_match(request, stored.etag):
        return Response(status_code=304, headers=headers)
    await permit_of(request).acquire_if_large(stored.topology)
    document = await run_in_threadpool(lambda: orjson.dumps(write_node_link(stored.topology)))
    return Response(document, headers=headers, media_type="application/json")


@router.patch("/{name:whole}", **operations.PATCH)
async def patch_topology(request: Request, name: Name) -> Response:
    """Sets values on nodes, and on links named by `id` or by their ends. Either every change is made, or none."""
    require_stored_name(name)
    body, wait = await parse_object(request, await read_body(request)), requested_wait(request)
    # Before the lock, whose holder must never wait for a permit that another writer holds.
    await permit_of(request).acquire_if_large((await find_stored(request, name)).topology)
    store = topology_store(request)
    async with store.editing(name):
        retries = RetryBudget()
        while True:
            before = await find_stored(request, name)
            check_preconditions(request, before.etag)
            after, patched = await run_in_threadpool(_patch, before, body)
            with suppress(_WriteConflictError):
                await store.put(name, after, partial(_require_etag, before.etag))
                break
            try:
                retries.spend_on_conflict()
            except WriteAbandonedError as error:
                raise StoreUnavailableError(str(error)) from None
    coordinator_of(request).repair_soon(name)
    summary = PatchSummary(
        **dict(_summary(name, after, patched.warnings)),
        changed_links=patched.changed_links,
        changed_nodes=patched.changed_nodes,
    )
    return json_response(summary, headers={"ETag": after.etag, **await await_repairs(request, name, wait)})


@router.delete("/{name:whole}", **operations.DELETE)
async def delete_topology(request: Request, name: Name) -> Response:
    """Jobs that use it keep their own copy."""
    require_stored_name(name)

    def precondition(etag: str | None) -> None:
        if etag is None:
            raise ApiError(404, f"There is no topology named {quote(name)}. GET /v1/topologies lists them.")
        check_preconditions(request, etag)

    store, force = topology_store(request), FORCE.read(request)
    try:
        await store.delete(name, precondition)
    except HasGroupsError as error:
        if not force:
            hint = "Delete them first, or add ?force=true to delete them with it."
            raise ApiError(409, f"The topology {quote(name)} has {counted(error.count, 'group')}. {hint}") from None
        await _delete_groups(request, name, error.count)
        await store.delete(name, lambda _: None, with_groups=True)
    coordinator_of(request).forget(name)
    return Response(status_code=204)


async def await_repairs(request: Request, name: str, wait: float) -> dict[str, str]:
    """The header that says how the wait ended, if there is one."""
    if not wait:
        return {}
    return {
        "Steinerd-Repairs": "stored" if await coordinator_of(request).await_repairs(request, name, wait) else "pending"
    }


async def _delete_groups(request: Request, name: str, count: int) -> None:
    """With their events, so that whoever follows these removes the rules. Groups that cannot be read get none."""

    def delete_some(transaction: Transaction, _: object) -> None:
        registry = transaction.registry
        # Those that wait for capacity go first, so that none is restored on what the others free.
        names = sorted(by_rank(registry, registry.groups), key=lambda name: registry.groups[name].state == "up")
        registry.preload(names[:_DELETED_AT_ONCE])
        for each in names[:_DELETED_AT_ONCE]:
            record_deletion(registry, each)

    for _ in range(0, count, _DELETED_AT_ONCE):
        try:
            await coordinator_of(request).write(request, name, delete_some)
        except ApiError as error:
            if error.status != 409:
                raise


def _read(data: bytes, file_format: str | None, network: str | None, limits: Limits, one_way: bool) -> StoredTopology:
    try:
        return StoredTopology.of(*read_file(data, file_format, network, limits.max_body_bytes, limits, one_way))
    except ReadError as error:
        raise RequestError.from_reader(error) from None


def _built_in(name: str) -> StoredTopology:
    try:
        return StoredTopology.of(read_builtin(name), "node-link")
    except ReadError as error:
        raise RequestError.from_reader(error) from None


def _patch(before: StoredTopology, body: dict[str, Any]) -> tuple[StoredTopology, Patched]:
    patched = patch_links(before.topology, body)
    return StoredTopology.of(patched.topology, before.format), patched


def _require_etag(expected: str, etag: str | None) -> None:
    if etag != expected:
        raise _WriteConflictError


def _state_warnings(stored: StoredTopology) -> list[str]:
    topology = stored.topology
    if not topology.link_count:
        return ["The topology has no links."]
    warnings = []
    forward, backward = topology.up_towards(False), topology.up_towards(True)
    if len(down := np.flatnonzero(~forward & ~backward)):
        warnings.append(f"Trees leave out what is down, {topology.describe_links(down)}.")
    if len(one_way := np.flatnonzero(forward != backward)):
        warnings.append(
            f"Only trees with a source use what is up in one direction, {topology.describe_links(one_way)}."
        )
    if topology.node_up is not None:
        nodes = np.flatnonzero(~topology.node_up).tolist()
        names = listing([topology.describe_node(node) for node in nodes[:MAX_LISTED]], len(nodes))
        warnings.append(f"Trees leave out what is down, {counted(len(nodes), 'node')}: {names}.")
    return warnings


def _summary(name: str, stored: StoredTopology, warnings: Sequence[str]) -> TopologySummary:
    return TopologySummary(
        name=name,
        format=stored.format,
        node_count=stored.topology.node_count,
        link_count=stored.topology.link_count,
        warnings=[*warnings, *_state_warnings(stored)],
    )
