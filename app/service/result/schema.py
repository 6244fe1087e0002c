"""The pydantic models of answers, derived from the result types. They serve the OpenAPI schema, not requests."""

from dataclasses import is_dataclass
from functools import cache, reduce
from inspect import getdoc
from operator import or_
from types import GenericAlias, UnionType
from typing import Annotated, Any, NotRequired, Union, get_args, get_origin, get_type_hints, is_typeddict

from pydantic import BaseModel, ConfigDict, Field, create_model

from app.model.result import LinkEnds, ResultTree, Rule, TreeResult
from app.model.solution import ReducedSize
from app.service.forwarding.schema import Rules
from app.service.result.encoding import json_fields

# Generated clients know the types by these names. Any other has its own, with `Answer` in place of `Result`.
_SCHEMA_NAMES = {TreeResult: "Answer", ResultTree: "Tree", LinkEnds: "FailingLink", ReducedSize: "Reduced"}


def answer_model(holder: type, figures_only: bool = False) -> type[BaseModel]:
    """The model of a result type's JSON, or of one of its parts."""
    is_shortened = figures_only and is_dataclass(holder) and json_fields(holder, True) != json_fields(holder)
    return _model(holder, is_shortened)


@cache
def _model(holder: Any, figures_only: bool) -> type[BaseModel]:
    if is_typeddict(holder):
        hints = get_type_hints(holder, include_extras=True)
        members = [(name, hint, name in holder.__optional_keys__) for name, hint in hints.items()]
    else:
        members = [(name, hint, other is not None) for name, hint, other, *_ in json_fields(holder, figures_only)]
    fields: dict[str, Any] = {name: _field(hint, is_optional, figures_only) for name, hint, is_optional in members}
    name, doc = _SCHEMA_NAMES.get(holder, holder.__name__.replace("Result", "Answer")), getdoc(holder)
    if figures_only:
        name, doc = f"{name}Figures", f"{name}, as `figures_only` leaves it."
    return create_model(name, __config__=ConfigDict(extra="forbid"), __doc__=doc, **fields)


def _field(hint: Any, is_optional: bool, figures_only: bool) -> tuple[Any, Any]:
    if get_origin(hint) is NotRequired:
        (hint,) = get_args(hint)
    hint, *marks = get_args(hint) if get_origin(hint) is Annotated else (hint,)
    description = next((mark for mark in marks if isinstance(mark, str)), None)
    annotation = _annotation(hint, figures_only)
    if is_optional:
        return annotation | None, Field(None, description=description)
    return annotation, Field(description=description)


def _annotation(hint: Any, figures_only: bool) -> Any:
    """The type, with a model in place of each dataclass and typed dict."""
    if hint == list[Rule]:
        return Rules
    if get_origin(hint) is list:
        return GenericAlias(list, _annotation(get_args(hint)[0], figures_only))
    if get_origin(hint) in (Union, UnionType):
        return reduce(or_, (_annotation(choice, figures_only) for choice in get_args(hint)))
    if isinstance(hint, type) and (is_dataclass(hint) or is_typeddict(hint)):
        return answer_model(hint, figures_only)
    return hint
