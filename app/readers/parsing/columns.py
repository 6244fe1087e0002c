"""Checks a column of values at a time. Only an invalid column is scanned in Python, to find the row."""

from collections.abc import Callable, Collection, Sequence
from operator import itemgetter
from types import NoneType
from typing import Any

import numpy as np

from app.model.arrays import Floats, Ints
from app.model.columns import FEW_ROWS, Column, compact, from_rows
from app.model.topology import LARGEST_VALUE
from app.model.wording import quote
from app.readers.errors import FieldPath, ReadError
from app.readers.parsing.json_fields import coerce_integer, coerce_number, coerce_quantity

MAX_ATTRIBUTES = 200

_ROWS_SAMPLED = 16
_NUMBER_TYPES = {int, float}
_ID_TYPES = {int, str}
_FLAG_WORDS = {"true": True, "false": False}
_QUANTITY_OF = {"dist": "length", "distance": "length"}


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
            self.rename(spellings)

    def rename(self, spellings: dict[str, str]) -> None:
        self.rows = [self._with_normalised_keys(row, spellings) for row in range(len(self.rows))]
        self.keys = set().union(*self.rows)

    def nested(self, key: str, known: Collection[str] = ()) -> tuple[Ints, "Table"]:
        """The rows that have an object under `key`, and those objects."""
        column = self.column(key)
        if not set(map(type, column)) <= {dict, NoneType}:
            raise self.error(key, lambda value: type(value) in (dict, NoneType), 'an object such as {"delay": 2}')
        rows = [row for row, value in enumerate(column) if value]
        return np.array(rows, np.int64), _NestedTable(self, key, rows, known)

    def locate(self, row: int) -> tuple[str, FieldPath]:
        return f"{self.name}[{row}]", (self.name, row)

    def _with_normalised_keys(self, row: int, spellings: dict[str, str]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for key, value in self.rows[row].items():
            if fields.setdefault(normalised := spellings.get(key, key), value) != value:
                location, path = self.locate(row)
                detail = f"{location} spells '{normalised}' in two ways, with different values. Keep one."
                raise ReadError(detail, (*path, key))
        return fields

    def column(self, key: str) -> list[Any]:
        try:
            return list(map(itemgetter(key), self.rows))
        except KeyError:
            return [row.get(key) for row in self.rows]

    def rows_with(self, key: str) -> Ints:
        """Those that have the key, even with null."""
        return np.flatnonzero([key in fields for fields in self.rows])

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
        """A column that must hold numbers in this range, perhaps with a unit. NaN marks the rows that lack one."""

        def coerce(value: Any) -> Any:
            return coerce_quantity(value, _QUANTITY_OF.get(key, key))

        def is_valid(value: Any) -> bool:
            value = coerce(value)
            return value is None or (type(value) in _NUMBER_TYPES and least <= value <= maximum)

        column = self.column(key)
        types = set(map(type, column))
        if str in types:
            column = list(map(coerce, column))
            types = set(map(type, column))
        if types <= _NUMBER_TYPES | {NoneType}:
            numbers = _as_floats(column)
            absent = column.count(None) if NoneType in types else 0
            if np.count_nonzero((numbers >= least) & (numbers <= maximum)) + absent == len(column):
                return numbers
        raise self.error(key, is_valid, f"a number from {least:g} to {maximum:g}")

    def any_numbers(self, key: str) -> Floats | None:
        """The numbers in a column that may hold anything, or None if it has none."""
        return _any_numbers(self.column(key))[0]

    def attributes(self, keys: Sequence[str]) -> tuple[dict[str, Column], dict[str, list[Any]]]:
        """For keys that may hold anything: their numeric columns, and each one's values that are no numbers."""
        numbers: dict[str, Column] = {}
        rest: dict[str, list[Any]] = {}
        rare = self._rows_of_rare(keys)
        for key in keys:
            found, others = _any_numbers(
                [self.rows[row][key] for row in rare[key]] if key in rare else self.column(key)
            )
            if found is not None and key in rare:
                numbers[key] = from_rows(len(self.rows), np.array(rare[key], np.int64), found)
            elif found is not None:
                numbers[key] = compact(found)
            if others:
                rest[key] = others
        return numbers, rest

    def _rows_of_rare(self, keys: Sequence[str]) -> dict[str, list[int]]:
        """The rows that have each key that few have. One pass finds them for all such keys."""
        if len(self.rows) <= FEW_ROWS:
            return {}
        sample = self.rows[:: len(self.rows) // _ROWS_SAMPLED]
        rare = {key for key in keys if 4 * sum(key in fields for fields in sample) < len(sample)}
        rows: dict[str, list[int]] = {key: [] for key in rare}
        for row, fields in enumerate(self.rows if rare else ()):
            for key in rare.intersection(fields):
                rows[key].append(row)
        return rows

    def error(self, key: str, is_valid: Callable[[Any], bool], wanted: str) -> ReadError:
        """The error for the first row whose value is not valid."""
        row = next(row for row, fields in enumerate(self.rows) if not is_valid(fields.get(key)))
        fields = self.rows[row]
        location, path = self.locate(row)
        if key not in ("source", "target") and "source" in fields and "target" in fields:
            location += f" ({quote(fields['source'])}-{quote(fields['target'])})"
        if key in fields:
            detail = f"'{key}' of {location} must be {wanted}, not {quote(fields[key])}."
        else:
            detail = f"{location} has no '{key}'. Give it {wanted}."
        return ReadError(detail, (*path, key))


class _NestedTable(Table):
    def __init__(self, parent: Table, key: str, rows: list[int], known: Collection[str]) -> None:
        self._key = key
        self._parent_rows = rows
        super().__init__(parent.name, [parent.rows[row][key] for row in rows], known)

    def locate(self, row: int) -> tuple[str, FieldPath]:
        location, path = super().locate(self._parent_rows[row])
        return f"{location}.{self._key}", (*path, self._key)


def _any_numbers(column: list[Any]) -> tuple[Floats | None, list[Any]]:
    """Its numbers, or None if it has none, and its other values."""
    types = set(map(type, column))
    if str in types and not any(type(coerce_number(value)) is str for value in column):
        column = list(map(coerce_number, column))
        types = set(map(type, column))
    if not types & _NUMBER_TYPES:
        return None, [value for value in column if value is not None] if NoneType in types else column
    others = []
    if not types <= _NUMBER_TYPES | {NoneType}:
        others = [value for value in column if value is not None and type(value) not in _NUMBER_TYPES]
        column = [value if type(value) in _NUMBER_TYPES else None for value in column]
    return _as_floats(column), others


def _coerce_bool(value: Any) -> Any:
    return _FLAG_WORDS.get(value.strip().lower(), value) if type(value) is str else value


def _as_floats(column: list[Any]) -> Floats:
    try:
        return np.fromiter(column, np.float64, len(column))
    except OverflowError:  # an integer past the largest float
        return np.array([value if value is None or abs(value) < 1e308 else np.inf for value in column], np.float64)
