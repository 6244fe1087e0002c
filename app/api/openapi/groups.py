"""The operations on groups."""

from typing import Any

from app.api.groups.event_stream import EVENT_STREAM
from app.api.groups.models import EventList, Group, GroupList, Reoptimisation, Usage
from app.api.openapi.common import (
    REDIS_UNREACHABLE,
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
from app.api.openapi.topologies import REPAIRS_HEADER
from app.api.parameters import (
    AFTER,
    EVENT_LIMIT,
    EVENT_WAIT,
    GROUP_NAME,
    GROUP_STATE,
    IDEMPOTENCY_KEY,
    IF_MATCH,
    IF_NONE_MATCH,
    LAST_EVENT_ID,
    PREFER,
    REPAIR_WAIT,
    TOPOLOGY_NAME,
    WAIT,
    Parameter,
)
from app.api.responses import Job
from app.service.groups.reoptimisation import JOB_KIND, ReoptimiseRequest
from app.service.groups.requests import GROUP_KINDS, NOT_FOR_GROUPS, GroupFields, MemberChange
from app.service.kinds import KINDS
from app.service.kinds.examples import CHEAPEST_TREE, optimal_answer, with_paths

_REQUEST = {"kind": "source-bounded", "source": "a", "destinations": ["b"], "bandwidth": 60, "priority": 1}
_GROUP = {
    "name": "camera-1",
    "version": 1,
    "state": "up",
    "request": _REQUEST,
    "answer": optimal_answer(7, tree=with_paths(CHEAPEST_TREE)),
}
_EVENT = {
    "sequence": 1,
    "group": "camera-1",
    "version": 1,
    "state": "up",
    "cause": "created",
    "added": CHEAPEST_TREE["links"],
    "removed": [],
    "stages": [],
}
_ROW = {"source": "a", "target": "b", "id": "a-b", "capacity": 1000, "load": 250, "reserved": 60}
_MOVE = {"group": "camera-1", "cost_before": 10, "cost_after": 7, "gain": 0.3}
_REPORT = {"dry_run": False, "examined": 1, "saved": 3, "moved": [_MOVE | {"state_before": "up", "state_after": "up"}]}
_JOB = {
    "id": "0b5f6c1e9d2a4c7f8e3b1a6d5c4f2e90",
    "state": "queued",
    "kind": JOB_KIND,
    "method": "auto",
    "attempts": 0,
    "created_at": "2026-03-01T12:00:00.000Z",
    **dict.fromkeys(("started_at", "ended_at", "progress", "error", "result")),
}

_ETAG = response_header("ETag", "Identifies this version, for If-Match and If-None-Match.")
_WRITTEN = {"headers": _ETAG["headers"] | REPAIRS_HEADER["headers"]}
_ERRORS = {
    **documented(404, "No topology, or no group, has that name.", "The topology has no group named 'camera-9'."),
    **UNREADABLE_TOPOLOGY,
    **documented(422, "A name, a parameter or the body is invalid.", "Unknown node 'c' in destinations."),
    **REDIS_UNREACHABLE,
}
_CONDITIONAL = documented(412, "A precondition does not hold.", "The group has changed since the ETag in If-Match.")
_BLOCKED = documented(
    409,
    "The group cannot be served as asked, and `reason` says why; or a newer steinerd stored it. Nothing has changed.",
    "The group cannot be served as asked, so nothing has changed. No path leads from 'a' to 'b'.",
)
_WRITE_PARAMETERS = (GROUP_NAME, REPAIR_WAIT, PREFER, IF_MATCH, IF_NONE_MATCH)


def _request_schema(kind: str) -> Json:
    """The kind's own request, as a group takes it."""
    schema, own = schema_of(KINDS[kind].request), schema_of(GroupFields)["properties"]
    fields = {name: field for name, field in schema["properties"].items() if name not in NOT_FOR_GROUPS}
    fields = own | {"kind": {"type": "string", "const": kind}} | fields
    return schema | {"title": schema["title"].replace("Request", "Group"), "properties": fields, "required": ["kind"]}


def _operation(
    operation_id: str, summary: str, responses: Responses, *parameters: Parameter[Any], body: Json | None = None
) -> Json:
    return {
        "operation_id": operation_id,
        "summary": summary,
        "responses": _ERRORS | responses,
        "openapi_extra": reads(TOPOLOGY_NAME, *parameters, body=body),
    }


PUT = _operation(
    "put_group",
    "Create or change a group",
    {
        200: success(Group, "The group, which existed.", _GROUP) | _WRITTEN,
        201: success(Group, "The group, which is new.", _GROUP) | _WRITTEN,
        **_BLOCKED,
        **_CONDITIONAL,
    },
    *_WRITE_PARAMETERS,
    body=json_content(schema={"oneOf": list(map(_request_schema, GROUP_KINDS))}, example=_REQUEST),
)
PATCH = _operation(
    "patch_group",
    "Let members join and leave",
    {200: success(Group, "The group.", _GROUP) | _WRITTEN, **_BLOCKED, **_CONDITIONAL},
    *_WRITE_PARAMETERS,
    body=json_content(schema=schema_of(MemberChange), example={"join": ["b"]}),
)
GET = _operation(
    "read_group",
    "Read a group",
    {
        200: success(Group, "The group.", _GROUP) | _ETAG,
        304: {"description": "The ETag in If-None-Match is current."},
        **_CONDITIONAL,
    },
    GROUP_NAME,
    IF_MATCH,
    IF_NONE_MATCH,
)
DELETE = _operation(
    "delete_group",
    "Delete a group",
    {204: {"description": "It was deleted.", **REPAIRS_HEADER}, **_CONDITIONAL},
    *_WRITE_PARAMETERS,
)
DELETE["status_code"] = 204
LIST = _operation(
    "list_groups",
    "List a topology's groups",
    {200: success(GroupList, "The groups.", {"groups": [_GROUP], "sequence": 1})},
    GROUP_STATE,
)
USAGE = _operation(
    "read_usage", "Read what groups reserve", {200: success(Usage, "The reservations.", {"links": [_ROW]})}
)
_EVENT_LIST = success(EventList, "The events, if there are any by then.", {"events": [_EVENT], "next": 1})
_EVENT_LIST["content"][EVENT_STREAM] = {"schema": schema_of(str), "example": 'id: 1\ndata: {"sequence":1,...}\n\n'}
EVENTS = _operation(
    "read_events",
    "Follow the changes of groups",
    {200: _EVENT_LIST, **documented(410, "That position is not kept.", "The events after 3 are no longer kept.")},
    *(AFTER, EVENT_WAIT, EVENT_LIMIT, PREFER, LAST_EVENT_ID),
)
REOPTIMISE = _operation(
    "reoptimise_groups",
    "Move groups to cheaper trees",
    {
        200: success(Reoptimisation, "The job finished within `wait`.", _REPORT),
        202: success(Job, "The job.", _JOB) | response_header("Location", "The job's path."),
    },
    *(WAIT, PREFER, IDEMPOTENCY_KEY),
    body=json_content(schema=schema_of(ReoptimiseRequest), example={"min_gain": 0.1, "dry_run": True}),
)
REOPTIMISE["openapi_extra"]["requestBody"]["required"] = False
