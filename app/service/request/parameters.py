"""Checks a request's `parameters` against the dataclass that holds its method's settings."""

import dataclasses
from functools import cache
from typing import Any, get_type_hints

from pydantic import BaseModel, Field, ValidationError, create_model

from app.model.wording import listing, quote, suggestion
from app.service.errors import RequestError
from app.service.request.field_errors import refusal
from app.service.request.fields import TreeRequest
from app.solvers.methods import ALL_METHODS, method_names


def read_parameters(kind: str, method: str, given: dict[str, Any] | None) -> object:
    """The method's settings, with defaults for those not given; None if it takes none. Raises `RequestError`."""
    settings = ALL_METHODS[kind, method].parameters
    if settings is None:
        if given:
            alternatives = [quote(name) for name in method_names(kind) if parameter_names(kind, name)]
            hint = f"Drop them, or choose among {listing(alternatives)}." if alternatives else "Drop them."
            raise RequestError.at(("parameters",), f"The method {quote(method)} takes no parameters. {hint}")
        return None

    def describe_unknown(name: str) -> str:
        known = parameter_names(kind, method)
        hint = suggestion(name, known, otherwise=f"It takes {listing(known)}.")
        return f"The method {quote(method)} has no parameter {quote(name)}. {hint}"

    try:
        checked = _model_of(settings).model_validate(given or {})
    except ValidationError as error:
        raise refusal(error, method, describe_unknown, under=("parameters",)) from None
    try:
        return settings(**dict(checked))
    except ValueError as error:  # the settings' own check of values that do not go together
        raise RequestError.at(("parameters",), str(error)) from None


def parameter_names(kind: str, method: str) -> list[str]:
    settings = ALL_METHODS[kind, method].parameters
    return [] if settings is None else [field.name for field in dataclasses.fields(settings)]


def parameter_schemas(kind: str) -> dict[str, dict[str, Any]]:
    """The JSON Schema of `parameters`, for each of the kind's methods that takes some."""
    return {
        name: _model_of(settings).model_json_schema() | {"title": name}
        for name in method_names(kind)
        if (settings := ALL_METHODS[kind, name].parameters) is not None
    }


@cache
def _model_of(settings: type) -> type[BaseModel]:
    """Each field's metadata holds arguments of pydantic's `Field`, which the solvers may not import."""
    types = get_type_hints(settings)
    fields: dict[str, Any] = {
        field.name: (types[field.name], Field(field.default, **field.metadata))
        for field in dataclasses.fields(settings)
    }
    # A dataclass that has no docstring is given its signature as one.
    doc = None if (settings.__doc__ or "").startswith(f"{settings.__name__}(") else settings.__doc__
    return create_model(settings.__name__, __config__=TreeRequest.model_config, __doc__=doc, **fields)
