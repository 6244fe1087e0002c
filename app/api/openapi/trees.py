"""The operations that find a tree, derived from each `Kind`. They read their own bodies, which FastAPI cannot infer."""

from app.api.openapi.common import (
    REDIS_UNREACHABLE,
    UNKNOWN_TOPOLOGY,
    UNREADABLE_TOPOLOGY,
    Json,
    documented,
    json_content,
    reads,
    response_header,
    schema_of,
    success,
)
from app.api.parameters import FORMAT, IDEMPOTENCY_KEY, PREFER, WAIT
from app.api.responses import Job
from app.service.kinds import ALL_KINDS
from app.service.kinds.examples import BUILT_IN, TRIANGLE
from app.service.request.parameters import parameter_schemas
from app.solvers.methods import method_names

_PORTED_TRIANGLE = {
    "links": [{**link, "source_port": port, "target_port": port} for port, link in enumerate(TRIANGLE["links"], 1)]
}
_FORWARDING = {"format": "ovs", "group_address": "239.1.1.1", "access_ports": {"a": 10, "b": [10, 11]}}


def describe_route(kind: str) -> Json:
    """The keyword arguments for `add_api_route`."""
    return describe_operation(kind, f"find_{kind.replace('-', '_')}_tree", "tree", request_examples(kind))


def describe_operation(kind: str, operation_id: str, sought: str, examples: Json) -> Json:
    body = json_content(schema=request_schema(kind), examples=examples)
    return {
        "operation_id": operation_id,
        "summary": ALL_KINDS[kind].summary,
        "description": ALL_KINDS[kind].request.__doc__,
        "response_model": None,
        "openapi_extra": reads(WAIT, PREFER, IDEMPOTENCY_KEY, FORMAT, body=body),
        "responses": {
            200: success(
                ALL_KINDS[kind].answer,
                f"The answer, which may be that no {sought} exists.",
                ALL_KINDS[kind].examples.answer,
                picture=True,
            ),
            202: {
                "model": Job,
                "description": "The method runs as a job, which has not ended yet.",
                **response_header("Location", "Where to read the job."),
            },
            **UNKNOWN_TOPOLOGY,
            **UNREADABLE_TOPOLOGY,
            **documented(422, "The request is invalid.", "Unknown field 'efort'. Did you mean 'effort'?"),
            **REDIS_UNREACHABLE,
        },
    }


def request_schema(kind: str) -> Json:
    schema = schema_of(ALL_KINDS[kind].request)
    schema["properties"]["method"]["enum"] = method_names(kind)
    if schemas := parameter_schemas(kind):
        schema["properties"]["parameters"]["anyOf"] = [*schemas.values(), {"type": "null"}]
    return schema


def request_examples(kind: str) -> Json:
    inline = ALL_KINDS[kind].examples.inline
    published = {}
    for method, schema in parameter_schemas(kind).items():
        defaults = {name: setting["default"] for name, setting in schema["properties"].items()}
        value = {"topology": TRIANGLE, **inline, "method": method, "parameters": defaults}
        published[method] = {"summary": f"By the published method {method}, with its defaults", "value": value}
    return {
        **common_examples(kind),
        "forwarding": {
            "summary": "With rules for Open vSwitch",
            "value": {"topology": _PORTED_TRIANGLE, **inline, "forwarding": _FORWARDING},
        },
        **published,
    }


def common_examples(kind: str) -> Json:
    inline, built_in = ALL_KINDS[kind].examples.inline, ALL_KINDS[kind].examples.built_in
    return {
        "inline": {"summary": "On a topology of your own", "value": {"topology": TRIANGLE, **inline}},
        "built-in": {"summary": "On a built-in topology", "value": {"topology": BUILT_IN, **built_in}},
        "exact": {
            "summary": "Proven, as a job",
            "value": {"topology": BUILT_IN, **built_in, "method": "exact", "time_limit": 60},
        },
    }
