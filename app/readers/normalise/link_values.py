"""The values of links that came as text: numbers in our units, labels and state."""

import re
from typing import Any, NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats
from app.model.topology import NodeId
from app.model.wording import listing, quote
from app.readers.parsing.headings import ColumnSpec, normalise_heading
from app.readers.parsing.numbers import NumberParser
from app.readers.parsing.records import Records

_QUANTITIES = ("cost", "weight", "delay", "length", "capacity", "load")
_UNITS = {"delay": " in ms", "length": " in km", "capacity": " in Mbit/s", "load": " in Mbit/s"}
_YES, _NO = ("true", "yes", "y", "1", "1.0"), ("false", "no", "n", "0", "0.0")
_UP, _DOWN = ("", "up", "on", "ok", "active", "enabled"), ("down", "off", "failed", "inactive", "disabled")
# Whether a cell says that its link is up, by what its column stands for.
_STATES = {
    "up": dict.fromkeys((*_UP, *_YES), True) | dict.fromkeys((*_DOWN, *_NO), False),
    "down": dict.fromkeys((*_UP, *_NO), True) | dict.fromkeys((*_DOWN, *_YES), False),
}
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_AS_FLOAT = re.compile(r"[0-9]+[.,]0")
_LIST_SEPARATORS = re.compile(r"[;,|]")


class LinkColumns(NamedTuple):
    up: Flags
    numbers: dict[str, Floats]
    labels: dict[str, list[Any]]
    warnings: list[str]


def as_id(text: str) -> NodeId:
    """A number only if it would be written back the same: 007 stays text."""
    return int(text) if _INTEGER.fullmatch(text) else text


def read_link_columns(links: Records, specs: dict[str, ColumnSpec], semicolons: bool = False) -> LinkColumns:
    quantities = {heading: spec for heading, spec in specs.items() if spec.name in _QUANTITIES}
    parser = NumberParser(links, quantities, semicolons)
    numbers = {spec.name: parser.quantity(heading, spec) for heading, spec in quantities.items()}
    up = np.ones(len(links.lines), np.bool_)
    labels: dict[str, list[Any]] = {}
    for heading, (name, _) in specs.items():
        column = links.column(heading)
        if name in _STATES:
            up &= _states(links, heading, _STATES[name])
        elif name in ("id", "source_port", "target_port") and any(column):
            labels[name] = _labels(column)
        elif name in ("tags", "srlgs") and any(column):
            labels[name] = [_list_items(cell) if cell else None for cell in column]
    others = []
    for heading in links.cells:
        if heading not in (*specs, "source", "target") and (found := parser.any_numbers(heading)) is not None:
            numbers[heading] = found
            others.append(quote(heading))

    warnings = parser.warnings
    if renamed := [
        f"{quote(heading)} as {name}{_UNITS.get(name, '') if scale == 1 else ', converted'}"
        for heading, (name, scale) in quantities.items()
        if scale != 1 or not normalise_heading(heading).startswith(name)
    ]:
        warnings.append(f"Read {listing(renamed)}.")
    if others:
        warnings.append(f"The numbers under {listing(others)} count only where cost_metric or delay_metric names them.")
    return LinkColumns(up, numbers, labels, warnings)


def _states(links: Records, heading: str, is_up: dict[str, bool]) -> Flags:
    column = links.column(heading)
    states = [is_up.get(cell.lower()) for cell in column]
    if None in states:
        row = states.index(None)
        detail = f"{quote(heading)} must be up or down, not {quote(column[row])}."
        raise links.error(row, f"{detail} If it is not the link's state, rename it.")
    return np.array(states, np.bool_)


def _labels(column: list[str]) -> list[NodeId | None]:
    """A data frame writes a column of integers that has a missing value as 1.0, 2.0."""
    if all(_AS_FLOAT.fullmatch(cell) for cell in column if cell):
        column = [cell[:-2] for cell in column]
    return [as_id(cell) if cell else None for cell in column]


def _list_items(cell: str) -> list[NodeId]:
    members = (member.strip(" '\"") for member in _LIST_SEPARATORS.split(cell.strip("[]")))
    return [as_id(member) for member in members if member]
