"""JSON text, with errors that say where it is broken."""

import codecs
import json
import math
from typing import Any

import orjson

from app.readers.errors import FieldPath, ReadError


def parse_json(text: bytes) -> Any:
    text = text.removeprefix(codecs.BOM_UTF8)
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError as error:
        if error.msg.startswith("Not enough memory"):
            raise MemoryError from None
        raise _explain(text, error) from None


def _explain(text: bytes, error: orjson.JSONDecodeError) -> ReadError:
    if not text.strip():
        return ReadError("The body is empty. Send a JSON object.", line=1, column=1)
    try:
        decoded = text.decode()
    except UnicodeDecodeError as decode_error:
        line, column = (
            text.count(b"\n", 0, decode_error.start) + 1,
            decode_error.start - text.rfind(b"\n", 0, decode_error.start),
        )
        return ReadError(f"The text is not UTF-8 at line {line}, column {column}. Save it as UTF-8.", (), line, column)
    location = f"line {error.lineno}, column {error.colno}"
    if (path := _path_to_non_finite(decoded)) is not None:
        detail = f"The value at {location} is NaN or infinite, which JSON does not allow. Give a finite number."
        return ReadError(detail, path, error.lineno, error.colno)
    if "after document" in error.msg and error.colno == 1 and decoded.startswith(("{", "["), error.pos):
        detail = f"The text seems to be JSON Lines: another document starts at {location}. Join them, as jq -s does."
        return ReadError(detail, (), error.lineno, error.colno)
    return ReadError(f"The JSON is broken at {location}: {error.msg}. Mend it there.", (), error.lineno, error.colno)


def _path_to_non_finite(text: str) -> FieldPath | None:
    """Python's encoder writes NaN and Infinity unasked, so these deserve the name of their field."""
    try:
        pending: list[tuple[FieldPath, Any]] = [((), json.loads(text, parse_int=float))]
    except (ValueError, RecursionError):
        return None
    while pending:
        path, value = pending.pop()
        if isinstance(value, float) and not math.isfinite(value):
            return path
        if isinstance(value, dict | list) and len(path) < 8:  # no field lies deeper, and long paths are costly
            members = list(value.items() if isinstance(value, dict) else enumerate(value))
            pending.extend(((*path, key), member) for key, member in reversed(members))
    return None
