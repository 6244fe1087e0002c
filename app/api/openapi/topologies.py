"""The operations on topologies, and the layout."""

from typing import Any

from app.api.openapi.common import (
    REDIS_UNREACHABLE,
    UNKNOWN_TOPOLOGY,
    UNREADABLE_TOPOLOGY,
    Json,
    Responses,
    documented,
    json_content,
    reads,
    response_header,
    schema_of,
    success,
)
from app.api.parameters import FORCE, IF_MATCH, IF_NONE_MATCH, ONE_WAY, PREFER, REPAIR_WAIT, TOPOLOGY_NAME, Parameter
from app.api.responses import Layout, PatchSummary, TopologyList, TopologySummary
from app.service.layout import LayoutRequest
from app.service.request.documents import Document, ForeignDocument, TopologyPatch

_DOCUMENT = {
    "nodes": [{"id": "a", "name": "Aachen", "latitude": 50.76, "longitude": 6.04}, {"id": "b"}],
    "links": [{"source": "a", "target": "b", "cost": 3, "delay": 1.5, "id": "a-b", "up": True}],
}
_CHANGES = {"links": [{"id": "a-b", "delay": 1.8, "forward": {"load": 250}}], "nodes": [{"id": "b", "transit": False}]}
_FIGURES = {"name": "core", "format": "node-link", "node_count": 2, "link_count": 1}
_SUMMARY = {**_FIGURES, "warnings": []}
_LISTED = [
    {**_FIGURES, "built_in": False, "etag": f'"{"5c" * 16}"', "updated_at": "2026-03-01T12:00:00.000Z"},
    {"name": "sndlib/germany50", "built_in": True},
]

_LAYOUT = {
    "nodes": [{"id": "a", "name": "Aachen", "x": 0, "y": 0.5}, {"id": "b", "name": "Bonn", "x": 1, "y": 0.5}],
    "links": [{"source": "a", "target": "b", "id": "a-b", "up": True}],
}

_ETAG = response_header("ETag", "Identifies this version, for If-Match and If-None-Match.")
REPAIRS_HEADER = response_header("Steinerd-Repairs", "With `wait`: `stored`, or `pending` if the time ran out.")
_WRITTEN = {"headers": _ETAG["headers"] | REPAIRS_HEADER["headers"]}
_ERRORS = {
    **documented(412, "A precondition does not hold.", "The topology has changed since the ETag in If-Match."),
    **documented(422, "The name or the body is invalid.", "links[3] has no 'target'."),
    **REDIS_UNREACHABLE,
}


def _by_name(
    operation_id: str, summary: str, responses: Responses, body: Json | None = None, *query: Parameter[Any]
) -> Json:
    """The keyword arguments for a route that has a topology's name in its path."""
    return {
        "operation_id": operation_id,
        "summary": summary,
        "responses": responses | _ERRORS,
        "openapi_extra": reads(TOPOLOGY_NAME, *query, IF_MATCH, IF_NONE_MATCH, body=body),
    }


LIST: Json = {
    "operation_id": "list_topologies",
    "summary": "List the topologies",
    "responses": {200: success(TopologyList, "The topologies.", {"topologies": _LISTED}), **REDIS_UNREACHABLE},
}
PUT = _by_name(
    "put_topology",
    "Store a topology",
    {
        200: success(TopologySummary, "It replaced one of that name.", _SUMMARY) | _WRITTEN,
        201: success(TopologySummary, "The name is new.", _SUMMARY) | _WRITTEN,
    },
    {
        **json_content(schema=schema_of(Document | ForeignDocument), example=_DOCUMENT),
        "application/octet-stream": {"schema": schema_of(bytes)},
    },
    *(ONE_WAY, REPAIR_WAIT, PREFER),
)
GET = _by_name(
    "read_topology",
    "Read a topology",
    {
        200: {"description": "The topology.", "content": json_content(schema=schema_of(Document), example=_DOCUMENT)}
        | _ETAG,
        304: {"description": "The ETag in If-None-Match is current."},
        **UNKNOWN_TOPOLOGY,
        **UNREADABLE_TOPOLOGY,
    },
)
PATCH = _by_name(
    "patch_topology",
    "Set values on links and nodes",
    {
        200: success(PatchSummary, "Every change was made.", {**_SUMMARY, "changed_links": 1, "changed_nodes": 1})
        | _WRITTEN,
        **UNKNOWN_TOPOLOGY,
        **UNREADABLE_TOPOLOGY,
    },
    json_content(schema=schema_of(TopologyPatch), example=_CHANGES),
    *(REPAIR_WAIT, PREFER),
)
DELETE: Json = {
    **_by_name(
        "delete_topology",
        "Delete a topology",
        {
            204: {"description": "It was deleted."},
            **UNKNOWN_TOPOLOGY,
            **documented(409, "It has groups.", "The topology 'core' has 3 groups."),
        },
        None,
        FORCE,
    ),
    "status_code": 204,
}
LAYOUT: Json = {
    "operation_id": "lay_out_topology",
    "summary": "Place a topology's nodes for drawing",
    "openapi_extra": reads(
        body=json_content(schema=schema_of(LayoutRequest), example={"topology": "sndlib/germany50"})
    ),
    "responses": {
        200: success(Layout, "The layout.", _LAYOUT),
        **UNKNOWN_TOPOLOGY,
        **UNREADABLE_TOPOLOGY,
        **documented(422, "The request is invalid.", "Unknown field 'topolgy'. Did you mean 'topology'?"),
        **REDIS_UNREACHABLE,
    },
}
