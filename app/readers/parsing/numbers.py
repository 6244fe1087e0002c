"""Columns of numbers as people write them: with decimal commas, thousands separators, units and missing values."""

import copy
import math
import re
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from app.model.arrays import Floats
from app.model.columns import Column, compact, from_rows
from app.model.topology import LARGEST_VALUE
from app.model.wording import quote
from app.readers.parsing.amounts import BUNDLE, NAMED_RATES
from app.readers.parsing.headings import ColumnSpec, normalise_heading, unit_scale
from app.readers.parsing.records import Records

MISSING_VALUES = frozenset(("", "-", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"))
_NOT_YET_KNOWN = frozenset(("tbd", "tbc", "unknown", "?", "\u2013", "\u2014"))

_CURRENCIES = "$\u20ac\u00a3\u00a5"
_MAX_NUMBER_LENGTH = 64
_GROUP_SEPARATORS = " '\u00a0\u202f\u2009\u2019"
_NUMBER = re.compile(rf"([+-]?)([.,]?\d(?:[\d.,{_GROUP_SEPARATORS}]*\d)?\.?)([eE][+-]?\d+)?\s*([^\W\d_][\w/]*)?")
# Keyed by the decimal mark.
_PATTERN_BY_MARK = {
    ".": re.compile(rf"(?:\d*|[1-9]\d{{0,2}}(?:[,{_GROUP_SEPARATORS}]\d{{3}})+)(?:\.\d*)?"),
    ",": re.compile(rf"(?:\d*|[1-9]\d{{0,2}}(?:[.{_GROUP_SEPARATORS}]\d{{3}})+)(?:,\d+)?"),
}
_WITHOUT_GROUPS = {
    ".": str.maketrans("", "", "," + _GROUP_SEPARATORS),
    ",": str.maketrans(",", ".", "." + _GROUP_SEPARATORS),
}


def is_number(cell: str) -> bool:
    """Whether the cell is a number with no unit, under either decimal mark."""
    parts = _split(cell)
    return parts is not None and parts[4] is None and bool(_possible_marks(parts[2]))


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING_VALUES or cell.lower() in _NOT_YET_KNOWN


class NumberParser:
    """Reads the numbers of one file. `1,234` and `1.234` go by the decimal mark that its other numbers show."""

    def __init__(self, records: Records, headings: Iterable[str], semicolons: bool = False) -> None:
        """`headings` must hold numbers. Spreadsheets delimit by `semicolons` where the decimal mark is a comma."""
        self.warnings: list[str] = []
        self._records = records
        self._semicolons = semicolons
        self._warned_headings: set[str] = set()
        columns = [records.column(heading) for heading in headings]
        has_commas = any("," in "".join(column) for column in columns)
        self._marks = _unambiguous_marks(columns) if has_commas or semicolons else {"."}

    def quantity(self, heading: str, spec: ColumnSpec, minimum: float = 0, maximum: float = LARGEST_VALUE) -> Floats:
        """NaN marks missing values. Raises `ReadError` for anything else that is no number in this range."""
        column = self._records.column(heading)
        numbers = self._read(heading, spec, strict=True)
        if (out_of_range := np.flatnonzero((numbers < minimum) | (numbers > maximum))).size:
            detail = f"{quote(heading)} must be from {minimum:g} to {maximum:g}, not {quote(column[out_of_range[0]])}."
            raise self._records.error(out_of_range[0], detail)
        return numbers

    def lenient(self, heading: str, spec: ColumnSpec) -> Floats:
        """NaN marks whatever is not a finite number."""
        numbers = self._read(heading, spec, strict=False)
        numbers[np.isinf(numbers)] = np.nan
        return numbers

    def any_numbers(self, heading: str) -> Column | None:
        """The numbers in a column that may hold anything, or None if it has none."""
        parser = copy.copy(self)  # it shares the decimal mark and the warnings
        rows, parser._records = self._records.stored(heading)
        numbers = parser.lenient(heading, ColumnSpec(""))
        if np.isnan(numbers).all():
            return None
        size = len(self._records.lines)
        return compact(numbers) if len(rows) == size else from_rows(size, np.array(rows, np.int64), numbers)

    def _read(self, heading: str, spec: ColumnSpec, strict: bool) -> Floats:
        column = self._records.column(heading)
        joined = "".join(column)
        if spec.name in ("cost", "") and len(signs := [sign for sign in _CURRENCIES if sign in joined]) == 1:
            column = [cell.removeprefix(signs[0]).removesuffix(signs[0]).strip() for cell in column]
        if "_" not in joined and (self._marks == {"."} or "." not in joined):  # Python would take 1_0 for 10
            try:
                numbers = np.fromiter(map(float, column), np.float64, len(column))
            except ValueError:
                pass
            else:
                self._warn_if_points_ambiguous(heading, column, joined)
                with np.errstate(over="ignore"):
                    return numbers * spec.scale.numerator / spec.scale.denominator
        values: dict[str, float] = {}
        for row, cell in enumerate(column):
            if cell not in values:
                values[cell] = self._value(row, cell, heading, spec, strict)
        return np.fromiter(map(values.__getitem__, column), np.float64, len(column))

    def _value(self, row: int, cell: str, heading: str, spec: ColumnSpec, strict: bool) -> float:
        if spec.name == "capacity":
            if (rate := NAMED_RATES.get(normalise_heading(cell))) is not None:
                return rate
            if bundle := BUNDLE.fullmatch(cell):
                return int(bundle[1]) * self._value(row, bundle[2], heading, spec, strict)
        parts = _split(cell)
        marks = _possible_marks(parts[2]) if parts else []
        scale: Fraction | None = unit_scale(spec.name, parts[4]) if parts and parts[4] else spec.scale
        if parts is None or not marks or scale is None:
            if not strict or is_missing(cell):
                return math.nan
            raise self._records.error(row, f"{quote(heading)} must be a number, not {quote(cell)}. Mend it there.")
        sign, digits, exponent, _ = parts.groups("")
        readings = {mark: float(sign + digits.translate(_WITHOUT_GROUPS[mark]) + exponent) for mark in marks}
        mark = marks[0]
        if len(set(readings.values())) > 1:
            if (resolved := self._resolve_decimal_mark(digits)) is None:
                if not strict:
                    return math.nan
                small, large = sorted(readings.values(), key=abs)
                detail = f"{quote(cell)} in {quote(heading)} may mean {small:g} or {large:g}."
                raise self._records.error(row, f"{detail} Drop the thousands separator, or add a decimal: {small:.4f}.")
            mark = resolved
            if mark not in digits or not self._marks:
                self._warn_ambiguous(heading, row, cell, readings[mark])
        return readings[mark] * scale.numerator / scale.denominator

    def _warn_if_points_ambiguous(self, heading: str, column: list[str], joined: str) -> None:
        """In a column such as 250, 4.500 and 12.000 the point may be a thousands separator."""
        pointed = (cell for cell in column if "." in cell)
        if "." in joined and all(map(_PATTERN_BY_MARK[","].fullmatch, pointed)) and any(map(str.isdigit, column)):
            row = next(row for row, cell in enumerate(column) if "." in cell)
            self._warn_ambiguous(heading, row, column[row], float(column[row]))

    def _warn_ambiguous(self, heading: str, row: int, cell: str, reading: float) -> None:
        if heading not in self._warned_headings:
            self._warned_headings.add(heading)
            location = f"in {quote(heading)} on line {self._records.lines[row]}"
            self.warnings.append(f"Read {quote(cell)} {location} as {reading:g}, and others like it alike.")

    def _resolve_decimal_mark(self, digits: str) -> str | None:
        if len(self._marks) == 1:
            return next(iter(self._marks))
        return "," if not self._marks and self._semicolons and "," in digits else None


def _split(cell: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(cell.replace("\u2212", "-")) if len(cell) <= _MAX_NUMBER_LENGTH else None


def _possible_marks(digits: str) -> list[str]:
    return [mark for mark, pattern in _PATTERN_BY_MARK.items() if pattern.fullmatch(digits)]


def _unambiguous_marks(columns: list[list[str]]) -> set[str]:
    """The decimal marks of the numbers that can be read in only one way."""
    shown = set()
    for column in columns:
        for cell in set(column):
            if not cell.isdigit() and (parts := _split(cell)) and len(marks := _possible_marks(parts[2])) == 1:
                shown.add(marks[0])
    return shown
