"""The values of links that came as text: numbers in our units, labels and state."""

import re
from typing import Any, NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats
from app.model.columns import Column, compact, compact_labels, dense
from app.model.topology import LARGEST_VALUE, NodeId
from app.model.wording import counted, listing, quote
from app.readers.normalise.units import apply_unit_columns
from app.readers.parsing.headings import ColumnSpec, is_percent_load, normalise_heading
from app.readers.parsing.numbers import NumberParser, is_missing
from app.readers.parsing.records import Records
from app.readers.parsing.states import state_of

_QUANTITIES = ("cost", "weight", "delay", "length", "capacity", "load")
_UNITS = {"delay": " in ms", "length": " in km", "capacity": " in Mbit/s", "load": " in Mbit/s"}
_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "1.0"), True) | dict.fromkeys(("false", "no", "n", "0", "0.0"), False)
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_AS_FLOAT = re.compile(r"[0-9]+[.,]0")
_LIST_SEPARATORS = re.compile(r"[;,|]")
_AMOUNT = re.compile(r"[$\u20ac\u00a3<>~]? ?\d[\d.,]*+ ?(?:%|[^\W\d]{1,6}(?:/\w{1,5})?)?")
_VALUE_HEADING = re.compile(
    "latenc|delay|rtt|speed|bandw|capacit|length|distance|cost|metric|utili[sz]|srlg|status|interface|intf|"
    "(?<!trans)(?<!sup)(?<!im)(?<!ex)(?<!re)port|headlabel|taillabel"
)


class LinkColumns(NamedTuple):
    up: Flags
    numbers: dict[str, Column]
    labels: dict[str, Any]
    optional_numbers: tuple[str, ...]
    warnings: list[str]


def as_id(text: str) -> NodeId:
    """A number only if it would be written back the same: 007 stays text."""
    return int(text) if _INTEGER.fullmatch(text) else text


def read_link_columns(
    links: Records, specs: dict[str, ColumnSpec], semicolons: bool = False, inventory: bool = False
) -> LinkColumns:
    quantities = {heading: spec for heading, spec in specs.items() if spec.name in _QUANTITIES}
    unit_headings = apply_unit_columns(links, quantities)
    primary = [heading for heading, spec in quantities.items() if not spec.secondary]
    parser = NumberParser(links, primary or quantities, semicolons)
    warnings = parser.warnings
    numbers: dict[str, Column] = {}
    for heading, spec in quantities.items():
        lenient = spec.secondary or (inventory and spec.name == "capacity")
        column = _secondary(links, parser, heading, spec) if lenient else parser.quantity(heading, spec)
        if not (lenient and np.isnan(column).all()):
            numbers[spec.name] = compact(column)
    optional = [spec.name for spec in quantities.values() if spec.secondary and spec.name in numbers]
    renamed = [
        f"{quote(heading)} as {name}{_UNITS.get(name, '') if scale == 1 else ', converted'}"
        for heading, (name, scale, _) in quantities.items()
        if name in numbers and (scale != 1 or not normalise_heading(heading).startswith(name))
    ]
    read = {*specs, *unit_headings, "source", "target"}
    if "capacity" in numbers and "load" not in numbers and (percent := _percent_load(links, semicolons)):
        numbers["load"] = compact(dense(numbers["capacity"]) * percent[1] / 100)
        optional.append("load")
        read.add(percent[0])
        renamed.append(f"{quote(percent[0])} as load, in percent of the capacity")

    others, unread = [], []
    for heading in links.cells:
        # A metric may name any column by its own heading, unless that is one of ours.
        if heading not in (*primary, "source", "target") and (heading not in specs or heading in quantities):
            if (found := parser.any_numbers(heading)) is not None:
                numbers[heading] = found
            if heading not in read and found is not None:
                others.append(quote(heading))
            elif heading not in read and _looks_like_values(links, heading):
                unread.append(quote(heading))
    if renamed:
        warnings.append(f"Read {listing(renamed)}.")
    if others:
        warnings.append(f"The numbers under {listing(others)} count only where cost_metric or delay_metric names them.")
    if unread:
        warnings.append(f"Did not read {listing(unread)}. To use one, rename it to what it is, such as delay.")

    up = np.ones(len(links.lines), np.bool_)
    labels: dict[str, Any] = {}
    for heading, spec in specs.items():
        if spec.name in ("up", "down"):
            up &= _states(links, heading, spec._replace(secondary=spec.secondary or inventory), warnings)
        elif spec.name not in _QUANTITIES and any(cells := links.column(heading)):
            is_list = spec.name in ("tags", "srlgs")
            values = [list_items(cell) if cell else None for cell in cells] if is_list else _labels(cells, spec)
            labels[spec.name] = compact_labels(values)
    return LinkColumns(up, numbers, labels, tuple(optional), warnings)


def _secondary(links: Records, parser: NumberParser, heading: str, spec: ColumnSpec) -> Floats:
    numbers, cells = parser.lenient(heading, spec), links.column(heading)
    numbers[(numbers < 0) | (numbers > LARGEST_VALUE)] = np.nan
    if rows := [row for row in np.flatnonzero(np.isnan(numbers)).tolist() if not is_missing(cells[row])]:
        first = f"such as {quote(cells[rows[0]])} on line {links.lines[rows[0]]}"
        parser.warnings.append(f"Found no {spec.name} in {counted(len(rows), 'cell')} of {quote(heading)}, {first}.")
    return numbers


def _percent_load(links: Records, semicolons: bool) -> tuple[str, Floats] | None:
    for heading in links.cells:
        if is_percent_load(heading, "%") and is_percent_load(heading, max(cells := links.column(heading), key=len)):
            bare = Records(links.lines, {heading: [cell.rstrip("% ") for cell in cells]})
            percent = NumberParser(bare, [heading], semicolons).lenient(heading, ColumnSpec(""))
            return heading, np.where((percent >= 0) & (percent <= 100), percent, np.where(percent > 100, 100, np.nan))
    return None


def _looks_like_values(links: Records, heading: str) -> bool:
    cells = {cell for cell in set(links.stored(heading)[1].column(heading)) if not is_missing(cell)}
    return bool(cells) and bool(_VALUE_HEADING.search(heading.lower()) or any(map(_AMOUNT.fullmatch, cells)))


def is_up(cell: str, name: str = "up") -> bool | None:
    """What a cell of the column `name`, which is `up` or `down`, says. None if it is no state."""
    if (flag := _FLAGS.get(cell.lower())) is not None:
        return flag == (name == "up")
    return True if is_missing(cell) else state_of(cell)


def _states(links: Records, heading: str, spec: ColumnSpec, warnings: list[str]) -> Flags:
    column = links.column(heading)
    states = {cell: is_up(cell, spec.name) for cell in dict.fromkeys(column)}
    if unknown := [cell for cell, state in states.items() if state is None]:
        # NetBox lets its users add statuses, and only Connected is in service.
        is_netbox = "connected" in map(str.lower, states)
        if not is_netbox and not spec.secondary:
            detail = f"{quote(heading)} must be up or down, not {quote(unknown[0])}."
            raise links.error(column.index(unknown[0]), f"{detail} If it is not the link's state, rename it.")
        words = listing([quote(cell) for cell in unknown])
        warnings.append(f"Took {words} under {quote(heading)} to mean {'down' if is_netbox else 'up'}.")
        states |= dict.fromkeys(unknown, not is_netbox)
    return np.fromiter(map(states.__getitem__, column), np.bool_, len(column))


def _labels(column: list[str], spec: ColumnSpec) -> list[NodeId | None]:
    """A data frame writes a column of integers that has a missing value as 1.0, 2.0."""
    if spec.secondary:
        column = ["" if is_missing(cell) else cell for cell in column]
    if all(_AS_FLOAT.fullmatch(cell) for cell in column if cell):
        column = [cell[:-2] for cell in column]
    return [as_id(cell) if cell else None for cell in column]


def list_items(cell: str) -> list[NodeId]:
    members = (member.strip(" '\"") for member in _LIST_SEPARATORS.split(cell.strip("[]")))
    return [as_id(member) for member in members if member]
