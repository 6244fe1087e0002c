"""The table of methods, as a client reads it."""

from functools import cache
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from app.service.kinds import KINDS
from app.service.request.parameters import parameter_schemas
from app.solvers.methods import METHODS, method_names


class MethodParameter(BaseModel):
    """A setting, in the words of JSON Schema. It also has `enum`, `minimum` or the like where they apply."""

    model_config = ConfigDict(extra="allow")

    type: str | list[str]
    default: Any
    description: str


class MethodSource(BaseModel):
    """The paper that a method follows."""

    author: str
    title: str


class MethodEntry(BaseModel):
    """A method, as one kind offers it."""

    kind: str
    method: str = Field(description="What to give as a request's `method`.")
    is_job: bool = Field(description="Whether it runs as a job. If not, it responds synchronously.")
    default_time_limit: float | None = Field(description="In seconds; null where there is none.")
    source: MethodSource | None = Field(description="Null for `auto` and `exact`, which are steinerd's own.")
    parameters: dict[str, MethodParameter] = Field(description="What a request's `parameters` may hold, by name.")


class Catalogue(BaseModel):
    """The methods, kind by kind."""

    methods: list[MethodEntry]


@cache
def list_methods() -> Catalogue:
    return Catalogue(methods=[describe_method(kind, name) for kind in KINDS for name in method_names(kind)])


def describe_method(kind: str, name: str) -> MethodEntry:
    method = METHODS[kind, name]
    settings = parameter_schemas(kind).get(name, {}).get("properties", {})
    return MethodEntry(
        kind=kind,
        method=name,
        is_job=method.is_job,
        default_time_limit=method.default_time_limit,
        source=None if method.source is None else MethodSource(**method.source._asdict()),
        parameters={setting: _describe_parameter(schema) for setting, schema in settings.items()},
    )


def _describe_parameter(schema: dict[str, Any]) -> MethodParameter:
    """Flattens a choice of types, such as a number or null, so that every parameter has a `type`."""
    choices = schema.get("anyOf", [])
    flat = {key: value for part in (*choices, schema) for key, value in part.items() if key not in ("anyOf", "title")}
    if choices:
        flat["type"] = [choice["type"] for choice in choices]
    return MethodParameter(**flat)
