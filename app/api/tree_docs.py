"""What the OpenAPI schema says of the tree routes. They read their own bodies, so FastAPI cannot infer it."""

from typing import Any

from app.api.errors import documented
from app.api.job_docs import SUBMIT_PARAMETERS, Job
from app.api.pictures import FORMAT_PARAMETER, PICTURE_CONTENT
from app.api.topology_docs import UNREADABLE
from app.service.kinds import KINDS
from app.service.request.parameters import parameter_schemas
from app.solvers.methods import method_names

_TRIANGLE = {
    "links": [
        {"source": "a", "target": "x", "cost": 3, "delay": 1.5},
        {"source": "x", "target": "b", "cost": 4, "delay": 2},
        {"source": "a", "target": "b", "cost": 9, "delay": 1},
    ]
}
_PORTED_TRIANGLE = {
    "links": [{**link, "source_port": port, "target_port": port} for port, link in enumerate(_TRIANGLE["links"], 1)]
}
_FORWARDING = {"format": "ovs", "group_address": "239.1.1.1", "access_ports": {"a": 10, "b": [10, 11]}}
_GERMANY = "sndlib/germany50"
_CITIES = ["Berlin", "Hamburg", "Koeln", "Muenchen"]
_SUMMARIES = {"bi-criteria": "Find a front of trees", "protected": "Find a working and a backup tree"}

# For each kind: its own fields on the triangle, and on germany50.
_FIELDS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "steiner": ({"terminals": ["a", "b"]}, {"terminals": _CITIES}),
    "bounded-diameter": ({"terminals": ["a", "b"], "max_delay": 4}, {"terminals": _CITIES, "max_delay": 4.5}),
    "source-bounded": (
        {"source": "a", "destinations": ["b"], "max_delay": 4},
        {"source": "Frankfurt", "destinations": _CITIES, "max_delay": 3},
    ),
    "bi-criteria": ({"terminals": ["a", "b"]}, {"terminals": _CITIES, "versus": "diameter", "max_points": 5}),
    "protected": (
        {"source": "a", "destinations": ["b"]},
        {"source": "Frankfurt", "destinations": _CITIES, "scheme": "redundant"},
    ),
}


def describe_route(kind: str) -> dict[str, Any]:
    """The keyword arguments for `add_api_route`."""
    request = KINDS[kind].request
    content = {"schema": _request_schema(kind), "examples": _request_examples(kind)}
    return {
        "operation_id": f"find_{kind.replace('-', '_')}_tree",
        "summary": _SUMMARIES.get(kind, f"Find a {kind} tree"),
        "description": request.__doc__,
        "response_model": None,
        "openapi_extra": {
            "parameters": [*SUBMIT_PARAMETERS, FORMAT_PARAMETER],
            "requestBody": {"required": True, "content": {"application/json": content}},
        },
        "responses": {
            200: {
                "model": KINDS[kind].answer,
                "description": "The answer, which may be that no tree exists.",
                "content": {"application/json": {"example": _triangle_answer(kind)}, **PICTURE_CONTENT},
            },
            202: {
                "model": Job,
                "description": "The method runs as a job, which has not ended yet.",
                "headers": {"Location": {"description": "Where to read the job.", "schema": {"type": "string"}}},
            },
            **documented(
                404,
                "No topology has that name.",
                "There is no topology named 'germany50'. Did you mean 'sndlib/germany50'?",
            ),
            **UNREADABLE,
            **documented(
                413,
                "The body is too large.",
                "The body is larger than 256 MiB. Drop the attributes that are not needed.",
            ),
            **documented(422, "The request makes no sense.", "Unknown field 'efort'. Did you mean 'effort'?"),
            **documented(503, "A job or a stored topology needs Redis.", "Redis cannot be reached. Try again shortly."),
        },
    }


def _request_schema(kind: str) -> dict[str, Any]:
    schema: dict[str, Any] = KINDS[kind].request.model_json_schema()
    schema["properties"]["method"]["enum"] = method_names(kind)
    if schemas := parameter_schemas(kind):
        schema["properties"]["parameters"]["anyOf"] = [*schemas.values(), {"type": "null"}]
    return schema


def _request_examples(kind: str) -> dict[str, Any]:
    on_triangle, on_germany = _FIELDS[kind]
    published = {}
    for method, schema in parameter_schemas(kind).items():
        defaults = {name: setting["default"] for name, setting in schema["properties"].items()}
        value = {"topology": _TRIANGLE, **on_triangle, "method": method, "parameters": defaults}
        published[method] = {"summary": f"By the published method {method}, with its defaults", "value": value}
    return {
        "inline": {"summary": "On a topology of your own", "value": {"topology": _TRIANGLE, **on_triangle}},
        "built-in": {"summary": "On a built-in topology", "value": {"topology": _GERMANY, **on_germany}},
        "exact": {
            "summary": "Proven, as a job",
            "value": {"topology": _GERMANY, **on_germany, "method": "exact", "time_limit": 60},
        },
        "forwarding": {
            "summary": "With rules for Open vSwitch",
            "value": {"topology": _PORTED_TRIANGLE, **on_triangle, "forwarding": _FORWARDING},
        },
        **published,
    }


def _triangle_answer(kind: str) -> dict[str, Any]:
    """What the `inline` example gives; a test holds it to that."""
    tree = {"cost": 7, "diameter": 3.5, "hops": 2, "nodes": ["a", "x", "b"], "links": _TRIANGLE["links"][:2]}
    figures = {"lower_bound": 7, "gap": 0, "seconds": 0.0004}
    shared = {"status": "optimal", "method": "auto", **figures, "warnings": []}
    direct = {"cost": 9, "diameter": 1, "hops": 1, "nodes": ["a", "b"], "links": _TRIANGLE["links"][2:]}
    if kind == "protected":
        pair = {"working": _from_source(tree), "backup": _from_source(direct), "exposed": []}
        return {**shared, "lower_bound": 16, "scheme": "arc-disjoint", "cost": 16, **pair}
    if kind == "bi-criteria":
        front = [
            {**point, "lower_bound": point["cost"], "gap": 0, "proven": True, "suggested": point is tree}
            for point in (tree, direct)
        ]
        return {**shared, "versus": "hops", "front": front}
    if kind == "source-bounded":
        tree = _from_source(tree)
    bound = {"max_delay": 4} if kind == "bounded-diameter" else {}
    return {**shared, **bound, "tree": tree}


def _from_source(path: dict[str, Any]) -> dict[str, Any]:
    delay = path["diameter"]
    return {**path, "radius": delay, "paths": [{"destination": "b", "delay": delay, "nodes": path["nodes"]}]}
