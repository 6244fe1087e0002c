"""What the operations share: schemas derived from types, error responses and the API key."""

from typing import Annotated, Any, NotRequired

from fastapi import FastAPI
from pydantic import BaseModel, Field, TypeAdapter
from pydantic.json_schema import GenerateJsonSchema
from typing_extensions import TypedDict

from app.api.errors import MEDIA_TYPE
from app.api.parameters import SVG, Parameter
from app.service.errors import problem_details

Json = dict[str, Any]
Responses = dict[int | str, Json]


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def schema_of(annotation: Any) -> Json:
    """Nested types are written in place, because a reference to `$defs` would not resolve inside an OpenAPI file."""
    adapter = annotation if isinstance(annotation, TypeAdapter) else TypeAdapter(annotation)
    schema = adapter.json_schema(union_format="primitive_type_array", schema_generator=_Generator)
    definitions = schema.pop("$defs", {})

    def inline(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(inline, value))
        if not isinstance(value, dict):
            return value
        target = definitions[value["$ref"].rpartition("/")[2]] if "$ref" in value else {}
        return {key: inline(part) for key, part in (target | value).items() if key != "$ref"}

    inlined: Json = inline(schema)
    return inlined


def reads(*parameters: Parameter[Any], body: Json | None = None) -> Json:
    """The `openapi_extra` of a route that reads its own parameters and body. `body` is keyed by media type."""
    extra: Json = {"parameters": list(map(_describe_parameter, parameters))} if parameters else {}
    return extra | ({"requestBody": {"required": True, "content": body}} if body else {})


def _describe_parameter(parameter: Parameter[Any]) -> Json:
    described = {"name": parameter.name, "in": parameter.location, "description": parameter.description}
    return {**described, "required": parameter.location == "path", "schema": schema_of(parameter.adapter)}


def json_content(**media: Any) -> Json:
    return {"application/json": media}


def success(model: type[BaseModel], description: str, example: Json, picture: bool = False) -> Json:
    """A value for a route's `responses`. With `picture`, the route can respond with SVG instead."""
    content = json_content(example=example) | ({SVG: {"schema": schema_of(str)}} if picture else {})
    return {"model": model, "description": description, "content": content}


def response_header(name: str, description: str) -> Json:
    return {"headers": {name: {"description": description, "schema": schema_of(str)}}}


class Fault(TypedDict):
    detail: str
    pointer: NotRequired[Annotated[str, Field(description="A JSON Pointer to the field of the body.")]]
    parameter: NotRequired[Annotated[str, Field(description="The query parameter or header.")]]
    line: NotRequired[int]
    column: NotRequired[int]


class Problem(TypedDict):
    """Problem details, as in RFC 9457."""

    type: str
    title: str
    status: int
    detail: Annotated[str, Field(description="The cause, and how to fix it.")]
    errors: list[Fault]
    reason: NotRequired[Annotated[str, Field(description="Why a group cannot be served.")]]


_PROBLEM_SCHEMA = schema_of(Problem)


def documented(status: int, description: str, example: str) -> Responses:
    """An entry for a route's `responses`; `example` is a typical `detail`."""
    content = {"schema": _PROBLEM_SCHEMA, "example": problem_details(status, example, ())}
    return {status: {"description": description, "content": {MEDIA_TYPE: content}}}


UNKNOWN_TOPOLOGY = documented(
    404, "No topology has that name.", "There is no topology named 'germany50'. Did you mean 'sndlib/germany50'?"
)
UNREADABLE_TOPOLOGY = documented(
    409, "A newer steinerd stored the topology.", "The topology 'core' cannot be read: it was stored in format 2."
)
REDIS_UNREACHABLE = documented(
    503, "Redis, which holds jobs and stored topologies, is unreachable.", "Redis cannot be reached. Try again shortly."
)

_SCHEME = {"type": "http", "scheme": "bearer", "description": "One of STEINERD_API_KEYS, if the service has any."}
_ANY_ROUTE = {
    **documented(401, "The service has API keys, and this is none of them.", "This service needs an API key."),
    **documented(403, "The host name or the page's origin is not allowed.", "A page of another site may not call."),
    **documented(429, "The service is overloaded. See `Retry-After`.", "Too many heavy calls are running and waiting."),
}
_WITH_BODY = {
    **documented(408, "The body came too slowly.", "The body stopped arriving, or came too slowly."),
    **documented(413, "The request exceeds a size limit.", "The body is larger than 268,435,456 bytes."),
    **documented(415, "The body's encoding is not gzip.", "The Content-Encoding 'br' is not supported."),
}


def install(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        if app.openapi_schema is None:
            app.openapi_schema = _with_shared_responses(generate())
        return app.openapi_schema

    app.openapi = openapi  # type: ignore[method-assign]


def _with_shared_responses(schema: dict[str, Any]) -> dict[str, Any]:
    schema["components"]["securitySchemes"] = {"apiKey": _SCHEME}
    for path, operations in schema["paths"].items():
        for operation in operations.values() if path.startswith("/v1") else ():
            operation["security"] = [{"apiKey": []}, {}]
            shared = _ANY_ROUTE | (_WITH_BODY if "requestBody" in operation else {})
            responses = {str(status): response for status, response in shared.items()} | operation["responses"]
            operation["responses"] = dict(sorted(responses.items()))
    return schema
