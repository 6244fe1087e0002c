"""POST /v1/layout."""

from typing import Any

import orjson
from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from app.api.body import parse_object, read_body
from app.api.limits import check_inline_topology, limits_of
from app.api.middleware.admission import permit_of
from app.api.openapi import topologies as operations
from app.api.topology_lookup import find_stored, is_stored_name
from app.model.topology import Topology
from app.service.layout import topology_to_lay_out
from app.settings import Limits
from app.writers.layout import write_layout

router = APIRouter(tags=["topologies"])


@router.post("/v1/layout", **operations.LAYOUT)
async def lay_out_topology(request: Request) -> Response:
    """The coordinates that pictures use: the topology's own, or else a deterministic layout."""
    body = await parse_object(request, await read_body(request))
    name: Any = body.get("topology")
    stored = (await find_stored(request, name, ("topology",))).topology if is_stored_name(name) else None
    topology = await run_in_threadpool(_topology, body, stored, limits_of(request))
    await permit_of(request).acquire_to_draw(topology)
    return Response(
        await run_in_threadpool(lambda: orjson.dumps(write_layout(topology))), media_type="application/json"
    )


def _topology(body: dict[str, Any], stored: Topology | None, limits: Limits) -> Topology:
    topology = topology_to_lay_out(body, stored)
    if not isinstance(body["topology"], str):
        check_inline_topology(topology, limits)
    return topology
