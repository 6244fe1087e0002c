"""Results to JSON and back. What to write follows from the declarations in `app.model.result`."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Annotated, Any, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

import orjson

from app.model.result import GivenWith, Mark, Result
from app.model.solution import Status

ResultT = TypeVar("ResultT", bound=Result)


class JsonField(NamedTuple):
    name: str
    hint: Any
    given_with: str | None  # it is left out while this field is None
    is_listing: bool
    nested: type | None  # the dataclass that it holds, alone or in a list


def to_json(result: Result, figures_only: bool = False) -> bytes:
    return orjson.dumps(_encode(result, figures_only), option=orjson.OPT_SERIALIZE_NUMPY)


def to_dict(result: Result, figures_only: bool = False) -> dict[str, Any]:
    """The answer in plain JSON types. It shares its lists with `result`."""
    answer = _encode(result, figures_only)
    answer["status"] = result.status.value
    return answer


def from_dict(result_type: type[ResultT], answer: Mapping[str, Any]) -> ResultT:
    """Reads back a whole answer that steinerd wrote, such as a job's. It checks nothing."""
    result: ResultT = _decode(result_type, answer)
    result.status = Status(answer["status"])
    if "forwarding" in answer:
        result.forwarding_format = "unknown"  # the answer does not say
    return result


@cache
def json_fields(holder: type, figures_only: bool = False) -> tuple[JsonField, ...]:
    """A dataclass's fields in the order of the JSON: figures first, and then the long lists."""
    hints, found = get_type_hints(holder, include_extras=True), []
    for field in fields(holder):
        hint = hints[field.name]
        marks = get_args(hint)[1:] if get_origin(hint) is Annotated else ()
        if Mark.INTERNAL in marks or (figures_only and Mark.LISTING in marks):
            continue
        own = field.name if field.default is None else None
        given_with = next((mark.other for mark in marks if isinstance(mark, GivenWith)), own)
        found.append(JsonField(field.name, hint, given_with, Mark.LISTING in marks, next(_dataclasses_in(hint), None)))
    return tuple(sorted(found, key=lambda field: field.is_listing))


def _dataclasses_in(hint: Any) -> Iterator[type]:
    if isinstance(hint, type) and is_dataclass(hint):
        yield hint
    for argument in get_args(hint):
        yield from _dataclasses_in(argument)


@cache
def _encoding_of(holder: type, figures_only: bool) -> tuple[list[tuple[str, str | None]], list[str]]:
    """Each field with its `given_with`, and the fields that hold dataclasses."""
    found = json_fields(holder, figures_only)
    return [(field.name, field.given_with) for field in found], [field.name for field in found if field.nested]


def _encode(holder: object, figures_only: bool) -> dict[str, Any]:
    conditions, nested = _encoding_of(type(holder), figures_only)  # type: ignore[arg-type]
    encoded = {}
    for name, given_with in conditions:
        if given_with is None or getattr(holder, given_with) is not None:
            encoded[name] = getattr(holder, name)
    for name in nested:
        if (value := encoded.get(name)) is not None:
            is_list = isinstance(value, list)
            encoded[name] = [_encode(item, figures_only) for item in value] if is_list else _encode(value, figures_only)
    return encoded


def _decode(holder: type, encoded: Any) -> Any:
    if isinstance(encoded, list):
        return [_decode(holder, item) for item in encoded]
    values = {}
    for field in json_fields(holder):
        if field.name in encoded:
            value = encoded[field.name]
            values[field.name] = value if field.nested is None or value is None else _decode(field.nested, value)
    return holder(**values)
