"""What the OpenAPI schema says of the topology routes. They send plain dicts; a test holds those to these models."""

from datetime import datetime
from typing import Any

from fastapi import Query
from pydantic import BaseModel, ConfigDict, Field

from app.api.errors import documented
from app.readers.files import FORMATS
from app.service.request.topology_schema import DOCUMENT_SCHEMA, LINK_CHANGES_SCHEMA


class _Closed(BaseModel):
    model_config = ConfigDict(extra="forbid")


class TopologySummary(_Closed):
    """What is now stored."""

    name: str
    format: str = Field(description="The format of the file that was read.")
    node_count: int
    link_count: int = Field(description="Two-way links, with those that are down.")
    warnings: list[str] = Field(description="Whatever was assumed, merged or dropped.")


class PatchSummary(TopologySummary):
    """What is now stored, and how many links the patch named."""

    changed_links: int


class ListedTopology(_Closed):
    """A built-in one has only its name."""

    name: str
    built_in: bool
    format: str | None = None
    node_count: int | None = None
    link_count: int | None = None
    etag: str | None = None
    updated_at: datetime | None = None


class TopologyList(_Closed):
    """Every name that `topology` takes."""

    topologies: list[ListedTopology]


FORMAT_QUERY = Query(
    alias="format", description="Overrides what the content suggests.", json_schema_extra={"enum": list(FORMATS)}
)

DOCUMENT = {
    "nodes": [{"id": "a", "name": "Aachen", "latitude": 50.76, "longitude": 6.04}, {"id": "b"}],
    "links": [{"source": "a", "target": "b", "cost": 3, "delay": 1.5, "id": "a-b", "up": True}],
}
CHANGES = {"links": [{"id": "a-b", "delay": 1.8, "load": 250}]}
_FIGURES = {"name": "core", "format": "node-link", "node_count": 2, "link_count": 1}
_SUMMARY = {**_FIGURES, "warnings": []}
_LISTED = [
    {**_FIGURES, "built_in": False, "etag": f'"{"5c" * 16}"', "updated_at": "2026-03-01T12:00:00.000Z"},
    {"name": "sndlib/germany50", "built_in": True},
]

_TEXT = {"type": "string"}
_ETAG = {"ETag": {"description": "Names this version, for If-Match and If-None-Match.", "schema": _TEXT}}
_PARAMETERS = [
    {"name": "name", "in": "path", "required": True, "schema": _TEXT, "example": "core"},
    {"name": "If-Match", "in": "header", "schema": _TEXT, "description": "Only if this ETag is still current."},
    {"name": "If-None-Match", "in": "header", "schema": _TEXT, "description": "Only if it is not; `*`: only if new."},
]

_UNAVAILABLE = documented(503, "Redis is out of reach.", "Jobs and stored topologies are unavailable. Try again.")
_UNKNOWN = documented(404, "No topology has that name.", "There is no topology named 'cor'. Did you mean 'core'?")
_TOO_LARGE = documented(413, "The body is too large.", "The body is larger than 256 MiB.")
UNREADABLE = documented(
    409, "A newer steinerd stored the topology.", "The topology 'core' cannot be read: it was stored in format 2."
)
_REFUSALS = {
    **documented(412, "A precondition does not hold.", "The topology has changed since the ETag in If-Match."),
    **documented(422, "The name or the body makes no sense.", "links[3] has no 'target'."),
    **_UNAVAILABLE,
}


def _example(value: object, **media: Any) -> dict[str, Any]:
    return {"application/json": {"example": value, **media}}


def _success(model: type[BaseModel], description: str, example: object) -> dict[str, Any]:
    return {"model": model, "description": description, "content": _example(example), "headers": _ETAG}


def _route(operation_id: str, summary: str, responses: dict[Any, Any], body: Any = None) -> dict[str, Any]:
    """The keyword arguments for a route that has a name in its path."""
    extra = {"parameters": _PARAMETERS} | ({"requestBody": {"required": True, "content": body}} if body else {})
    return {
        "operation_id": operation_id,
        "summary": summary,
        "responses": responses | _REFUSALS,
        "openapi_extra": extra,
    }


LIST: dict[str, Any] = {
    "operation_id": "list_topologies",
    "summary": "List the topologies",
    "responses": {200: {"model": TopologyList, "content": _example({"topologies": _LISTED})}, **_UNAVAILABLE},
}
PUT = _route(
    "put_topology",
    "Store a topology",
    {
        200: _success(TopologySummary, "It replaced one of that name.", _SUMMARY),
        201: _success(TopologySummary, "The name is new.", _SUMMARY),
        **_TOO_LARGE,
    },
    {
        **_example(DOCUMENT, schema={"anyOf": [DOCUMENT_SCHEMA, {"type": ["object", "array"]}]}),
        "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
    },
)
GET = _route(
    "read_topology",
    "Read a topology",
    {
        200: {"description": "The topology.", "content": _example(DOCUMENT, schema=DOCUMENT_SCHEMA), "headers": _ETAG},
        304: {"description": "The ETag in If-None-Match is current."},
        **_UNKNOWN,
        **UNREADABLE,
    },
)
PATCH = _route(
    "patch_topology",
    "Set values on links",
    {
        200: _success(PatchSummary, "Every change was made.", {**_SUMMARY, "changed_links": 1}),
        **_UNKNOWN,
        **UNREADABLE,
        **_TOO_LARGE,
    },
    _example(CHANGES, schema=LINK_CHANGES_SCHEMA),
)
DELETE = {
    **_route("delete_topology", "Delete a topology", {204: {"description": "It is gone."}, **_UNKNOWN}),
    "status_code": 204,
}
