"""The batch operations, derived from those for single requests."""

from app.api.openapi import trees
from app.api.openapi.common import Json, documented, json_content, reads, success
from app.api.parameters import IDEMPOTENCY_KEY, PREFER, WAIT
from app.service.batch.answers import batch_answer
from app.service.batch.entries import TOPOLOGY_FIELDS
from app.service.batch.sharing_fields import can_share_capacity
from app.service.errors import problem_details
from app.service.kinds import KINDS

_MISTYPED = "Unknown field 'efort'. Did you mean 'effort'?"
_DESCRIPTION = """\
Many requests about one topology. An entry of `requests` replaces the shared fields that it names, and a bad one gets \
its own error. If any entry's method is a job, the whole batch is one job. `time_limit` holds for each entry, unless \
`share_capacity` makes the trees fit the links together."""
_SHARING_FIELDS: Json = {
    "share_capacity": {
        "type": "boolean",
        "default": False,
        "description": "Make the trees fit the links together. Every entry needs a `bandwidth`; one that is left out "
        "is `blocked`. `method` (`auto` or `exact`) and `time_limit` then hold for the whole batch.",
    },
    "priority": {
        "type": "integer",
        "default": 0,
        "description": "With `share_capacity`: the most entries of the highest are admitted, then of the next.",
    },
}


def describe_route(kind: str) -> Json:
    """The keyword arguments for `add_api_route`."""
    single = trees.describe_route(kind)
    body = json_content(
        schema=_request_schema(trees.request_schema(kind), can_share_capacity(kind)),
        examples=_request_examples(trees.request_examples(kind)),
    )
    error = problem_details(422, _MISTYPED, [{"pointer": "/requests/1/efort", "detail": _MISTYPED}])
    results = [single["responses"][200]["content"]["application/json"]["example"], {"status": "error", "error": error}]
    return single | {
        "operation_id": f"{single['operation_id']}_batch",
        "summary": f"Answer a batch of {kind} requests",
        "description": _DESCRIPTION,
        "openapi_extra": reads(WAIT, PREFER, IDEMPOTENCY_KEY, body=body),
        "responses": single["responses"]
        | {
            200: success(
                batch_answer(KINDS[kind].answer),
                "An answer or an error for each entry, in order.",
                {"results": results},
            ),
            **documented(422, "A shared field is invalid.", _MISTYPED),
        },
    }


def _request_schema(single: Json, can_share: bool) -> Json:
    # An entry's default is the shared value.
    own = {
        name: {key: value for key, value in schema.items() if key != "default"}
        for name, schema in single["properties"].items()
        if name not in TOPOLOGY_FIELDS
    }
    sharing = _SHARING_FIELDS if can_share else {}
    if can_share:
        own["priority"] = {key: value for key, value in sharing["priority"].items() if key != "default"}
    requests = {
        "type": "array",
        "description": "For each entry, the fields that differ from the shared ones.",
        "items": {"type": "object", "additionalProperties": False, "properties": own},
    }
    figures_only = {
        "type": "boolean",
        "default": False,
        "description": "Leave out nodes, links, paths and switch rules. The trees are verified all the same.",
    }
    return single | {
        "title": single["title"].replace("Request", "Batch"),
        "required": ["topology", "requests"],
        "properties": {"requests": requests, "figures_only": figures_only, **sharing, **single["properties"]},
    }


def _request_examples(single: Json) -> Json:
    shared = dict(single["built-in"]["value"])
    group = "terminals" if "terminals" in shared else "destinations"
    cities = shared.pop(group)
    candidates = shared | {"requests": [{group: cities}, {group: cities[1:]}, {group: cities[:2]}]}
    with_mistake = single["inline"]["value"] | {"requests": [{}, {"efort": "fast"}]}
    return {
        "figures": {"summary": "Scoring several groups", "value": candidates | {"figures_only": True}},
        "inline": {"summary": "With a bad entry", "value": with_mistake},
        "exact": {"summary": "Proven, as one job", "value": candidates | {"method": "exact", "time_limit": 60}},
    }
