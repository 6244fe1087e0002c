"""/v1/topologies."""

from contextlib import suppress
from functools import partial
from typing import Annotated, Any
from urllib.parse import quote as percent_encode

import numpy as np
import orjson
from fastapi import APIRouter, Depends, Query, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.convertors import PathConvertor, register_url_convertor

from app.api import topology_docs
from app.api.body import parse_object, read_body
from app.api.conditions import check_if_match, check_preconditions, client_has
from app.api.errors import ApiError
from app.api.limits import limits_of
from app.api.line import ticket_of
from app.api.topology_names import find_stored, is_storable, require_storable, topology_store
from app.model.wording import quote
from app.readers.builtin import builtin_names, read_builtin
from app.readers.errors import ReadError
from app.readers.files import read_file
from app.service.errors import RequestError
from app.service.network.patching import Patched, patch_links
from app.settings import Limits
from app.store.topologies import StoreFullError
from app.store.topology_cache import StoredTopology
from app.writers.node_link import write_node_link

router = APIRouter(prefix="/v1/topologies", tags=["topologies"])


class _OvertakenError(Exception):
    """Another process wrote the topology while this one was changing it."""


class _WholeName(PathConvertor):
    """The usual pattern stops at a line break, and drops a final one, which would make a second name for a topology."""

    regex = "(?s:.*)"


register_url_convertor("whole", _WholeName())


async def _name(request: Request) -> str:
    name: str = request.path_params["name"]
    return name


Name = Annotated[str, Depends(_name)]


@router.get("", **topology_docs.LIST)
async def list_topologies(request: Request) -> Response:
    """The stored topologies by name, then the built-in ones."""
    stored = [{**summary._asdict(), "built_in": False} for summary in await topology_store(request).summaries()]
    built_in = [{"name": name, "built_in": True} for name in await run_in_threadpool(builtin_names)]
    return _json({"topologies": [*stored, *built_in]})


@router.put("/{name:whole}", **topology_docs.PUT)
async def put_topology(
    request: Request,
    name: Name,
    file_format: Annotated[str | None, topology_docs.FORMAT_QUERY] = None,
    network: Annotated[str | None, Query(description="Which to take, where the file holds several networks.")] = None,
) -> Response:
    """The body is a file in any format that steinerd reads, recognised by its content whatever the Content-Type."""
    require_storable(name)
    data, limits = await read_body(request), limits_of(request)
    stored = await run_in_threadpool(_read, data, file_format, network, limits)
    try:
        precondition = partial(check_preconditions, request)
        is_new = await topology_store(request).put(name, stored, precondition, limits.max_topologies)
    except StoreFullError:
        cause = f"The service already stores the {limits.max_topologies:,} topologies that it may."
        raise ApiError(429, f"{cause} Delete one, or raise --max-topologies.", {"Retry-After": "60"}) from None
    summary = _summary(name, stored, [*stored.topology.warnings, *_state_warnings(stored)])
    if not is_new:
        return _json(summary, headers={"ETag": stored.etag})
    location = f"{request.scope.get('root_path', '')}{router.prefix}/{percent_encode(name, safe='')}"
    return _json(summary, 201, {"ETag": stored.etag, "Location": location})


@router.get("/{name:whole}", **topology_docs.GET)
async def read_topology(request: Request, name: Name) -> Response:
    """A stored or built-in topology in steinerd's own form. A PUT of that gives the same topology."""
    stored = await (find_stored(request, name) if is_storable(name) else run_in_threadpool(_built_in, name))
    check_if_match(request, stored.etag)
    headers = {"ETag": stored.etag, "Cache-Control": "no-cache"}
    if client_has(request, stored.etag):
        return Response(status_code=304, headers=headers)
    await ticket_of(request).enter_if_large(stored.topology)
    return await run_in_threadpool(lambda: _json(write_node_link(stored.topology), headers=headers))


@router.patch("/{name:whole}", **topology_docs.PATCH)
async def patch_topology(request: Request, name: Name) -> Response:
    """Sets values on links named by `id`, or by `source` and `target`. Either every change is made, or none."""
    require_storable(name)
    body = await parse_object(request, await read_body(request))
    # Before the lock, whose holder must never wait for a place that another editor has.
    await ticket_of(request).enter_if_large((await find_stored(request, name)).topology)
    store = topology_store(request)
    async with store.editing(name):
        while True:
            before = await find_stored(request, name)
            check_preconditions(request, before.etag)
            after, patched = await run_in_threadpool(_patch, before, body)
            with suppress(_OvertakenError):
                await store.put(name, after, partial(_require_still, before.etag))
                summary = _summary(name, after, [*patched.warnings, *_state_warnings(after)])
                return _json({**summary, "changed_links": patched.changed_links}, headers={"ETag": after.etag})


@router.delete("/{name:whole}", **topology_docs.DELETE)
async def delete_topology(request: Request, name: Name) -> Response:
    """Jobs that were asked about it keep their own copy."""
    require_storable(name)

    def precondition(etag: str | None) -> None:
        if etag is None:
            raise ApiError(404, f"There is no topology named {quote(name)}. GET /v1/topologies lists them.")
        check_preconditions(request, etag)

    await topology_store(request).delete(name, precondition)
    return Response(status_code=204)


def _read(data: bytes, file_format: str | None, network: str | None, limits: Limits) -> StoredTopology:
    try:
        return StoredTopology.of(*read_file(data, file_format, network, limits.max_body_bytes, limits))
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


def _require_still(expected: str, etag: str | None) -> None:
    if etag != expected:
        raise _OvertakenError


def _state_warnings(stored: StoredTopology) -> list[str]:
    topology = stored.topology
    if not topology.link_count:
        return ["The topology has no links."]
    down = np.flatnonzero(~topology.up)
    return [f"Trees leave out what is down, {topology.describe_links(down)}."] if len(down) else []


def _summary(name: str, stored: StoredTopology, warnings: list[str]) -> dict[str, Any]:
    counts = {"node_count": stored.topology.node_count, "link_count": stored.topology.link_count}
    return {"name": name, "format": stored.format, **counts, "warnings": warnings}


def _json(content: dict[str, Any], status: int = 200, headers: dict[str, str] | None = None) -> Response:
    return Response(orjson.dumps(content), status, headers, "application/json")
