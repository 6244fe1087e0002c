"""Columns that hold another column's unit, such as `length_unit` beside `length`."""

import re

from app.model.wording import quote
from app.readers.parsing.headings import ColumnSpec, canonical_name, normalise_heading, unit_scale
from app.readers.parsing.numbers import is_missing, is_number
from app.readers.parsing.records import Records

_UNIT_HEADING = re.compile(r"(.*?)(?:units?|uom)(?:of)?(\D*)\d*")
_WITH_UNITS = ("delay", "length", "capacity", "load")


def apply_unit_columns(links: Records, quantities: dict[str, ColumnSpec]) -> list[str]:
    """Writes each unit after its number, and returns the headings of the units. Raises `ReadError`."""
    headings, applied = list(links.cells), []
    for index, heading in enumerate(headings):
        if (parts := _UNIT_HEADING.fullmatch(normalise_heading(heading))) is None:
            continue
        subject = parts[1] + parts[2]
        for measured, spec in quantities.items():
            if spec.name not in _WITH_UNITS:
                continue
            if subject:
                fits = _is_subject(subject, measured, spec, headings)
            else:  # a bare `unit` may be an interface's, so it counts only after a value that it fits
                units = set(links.column(heading)) - {""}
                fits = headings[index - 1] == measured and any(unit_scale(spec.name, unit) for unit in units)
            if fits:
                _append_units(links, measured, spec, heading)
                applied.append(heading)
    return applied


def unit_heading_of(measured: str, spec: ColumnSpec, headings: list[str]) -> str | None:
    """The one that names `measured`, as `length_unit` does."""
    for heading in headings if spec.name in _WITH_UNITS else ():
        parts = _UNIT_HEADING.fullmatch(normalise_heading(heading))
        if parts and (subject := parts[1] + parts[2]) and _is_subject(subject, measured, spec, headings):
            return heading
    return None


def _is_subject(subject: str, measured: str, spec: ColumnSpec, headings: list[str]) -> bool:
    """`delay_unit` is the unit of `latency`, unless there is a `delay` too."""
    if subject in map(normalise_heading, headings):
        return subject == normalise_heading(measured)
    return canonical_name(subject) == spec.name and spec.scale == 1


def _append_units(links: Records, measured: str, spec: ColumnSpec, heading: str) -> None:
    cells, units = list(links.column(measured)), links.column(heading)
    known = {unit: unit_scale(spec.name, unit) is not None for unit in set(units) if not is_missing(unit)}
    for row, unit in enumerate(units):
        if unit in known and is_number(cells[row]):
            if not known[unit] and not spec.secondary:
                detail = f"{quote(unit)} under {quote(heading)} is not a known unit of {spec.name}."
                raise links.error(row, f"{detail} Convert the value to km, ms or Mbit/s, and name that unit.")
            cells[row] += f" {unit}"
    links.cells[measured] = cells
