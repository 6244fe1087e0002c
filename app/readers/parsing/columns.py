"""Checks a column of values at a time. Only an invalid column is scanned in Python, to find the row."""

from collections.abc import Callable, Collection
from operator import itemgetter
from types import NoneType
from typing import Any

import numpy as np

from app.model.arrays import Floats
from app.model.topology import LARGEST_VALUE
from app.model.wording import quote
from app.readers.errors import ReadError
from app.readers.parsing.json_fields import coerce_integer, coerce_number

_NUMBER_TYPES = {int, float}
_ID_TYPES = {int, str}
_FLAG_WORDS = {"true": True, "false": False}


class Table:
    """A list of JSON objects, which stands in its document under `name`. `known` keys take any letter case."""

    def __init__(self, name: str, rows: Any, known: Collection[str] = ()) -> None:
        if not isinstance(rows, list):
            raise ReadError(f"'{name}' must be a list, not {quote(rows)}.", (name,))
        if not set(map(type, rows)) <= {dict}:
            row = next(row for row, value in enumerate(rows) if type(value) is not dict)
            raise ReadError(f"{name}[{row}] must be an object, not {quote(rows[row])}.", (name, row))
        self.name = name
        self.rows: list[dict[str, Any]] = rows
        self.keys: set[str] = set().union(*rows)
        if spellings := {
            key: normalised for key in self.keys if (normalised := key.strip().lower()) != key and normalised in known
        }:
            self.rows = [self._with_normalised_keys(row, spellings) for row in range(len(rows))]
            self.keys = set().union(*self.rows)

    def _with_normalised_keys(self, row: int, spellings: dict[str, str]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for key, value in self.rows[row].items():
            if fields.setdefault(normalised := spellings.get(key, key), value) != value:
                detail = f"{self.name}[{row}] spells '{normalised}' in two ways, with different values. Keep one."
                raise ReadError(detail, (self.name, row, key))
        return fields

    def column(self, key: str) -> list[Any]:
        try:
            return list(map(itemgetter(key), self.rows))
        except KeyError:
            return [row.get(key) for row in self.rows]

    def ids(self, key: str, required: bool = True) -> list[Any]:
        column = self.column(key)
        allowed = _ID_TYPES if required else _ID_TYPES | {NoneType}
        if not set(map(type, column)) <= allowed:
            column = list(map(coerce_integer, column))
            if not set(map(type, column)) <= allowed:
                wanted = "a string or an integer of up to 64 bits"
                raise self.error(key, lambda value: type(coerce_integer(value)) in allowed, wanted)
        return column

    def flags(self, key: str) -> list[bool | None]:
        column = self.column(key)
        if not set(map(type, column)) <= {bool, NoneType}:
            column = list(map(_coerce_bool, column))
            if not set(map(type, column)) <= {bool, NoneType}:
                raise self.error(key, lambda value: type(_coerce_bool(value)) in (bool, NoneType), "true or false")
        return column

    def id_lists(self, key: str) -> list[Any]:
        def is_valid(value: Any) -> bool:
            return value is None or (type(value) is list and set(map(type, value)) <= _ID_TYPES)

        column = self.column(key)
        if not all(map(is_valid, column)):
            raise self.error(key, is_valid, "a list of strings or integers")
        return column

    def numbers(self, key: str, least: float = 0, maximum: float = LARGEST_VALUE) -> Floats:
        """A column that must hold numbers in this range. NaN marks the rows that lack one."""

        def is_valid(value: Any) -> bool:
            value = coerce_number(value)
            return value is None or (type(value) in _NUMBER_TYPES and least <= value <= maximum)

        column = self.column(key)
        types = set(map(type, column))
        if str in types:
            column = list(map(coerce_number, column))
            types = set(map(type, column))
        if types <= _NUMBER_TYPES | {NoneType}:
            numbers = _as_floats(column)
            absent = column.count(None) if NoneType in types else 0
            if np.count_nonzero((numbers >= least) & (numbers <= maximum)) + absent == len(column):
                return numbers
        raise self.error(key, is_valid, f"a number from {least:g} to {maximum:g}")

    def any_numbers(self, key: str) -> Floats | None:
        """The numbers in a column that may hold anything, or None if it has none."""
        column = self.column(key)
        types = set(map(type, column))
        if str in types and not any(type(coerce_number(value)) is str for value in column):
            column = list(map(coerce_number, column))
            types = set(map(type, column))
        if not types & _NUMBER_TYPES:
            return None
        if not types <= _NUMBER_TYPES | {NoneType}:
            column = [value if type(value) in _NUMBER_TYPES else None for value in column]
        return _as_floats(column)

    def error(self, key: str, is_valid: Callable[[Any], bool], wanted: str) -> ReadError:
        """The error for the first row whose value is not valid."""
        row = next(row for row, fields in enumerate(self.rows) if not is_valid(fields.get(key)))
        fields = self.rows[row]
        location = f"{self.name}[{row}]"
        if key not in ("source", "target") and "source" in fields and "target" in fields:
            location += f" ({quote(fields['source'])}-{quote(fields['target'])})"
        if key in fields:
            detail = f"'{key}' of {location} must be {wanted}, not {quote(fields[key])}."
        else:
            detail = f"{location} has no '{key}'. Give it {wanted}."
        return ReadError(detail, (self.name, row, key))


def _coerce_bool(value: Any) -> Any:
    return _FLAG_WORDS.get(value.strip().lower(), value) if type(value) is str else value


def _as_floats(column: list[Any]) -> Floats:
    try:
        return np.fromiter(column, np.float64, len(column))
    except OverflowError:  # an integer past the largest float
        return np.array([value if value is None or abs(value) < 1e308 else np.inf for value in column], np.float64)
