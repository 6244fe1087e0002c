"""The values of nodes that came as text: coordinates, rules and numeric attributes."""

from dataclasses import replace
from typing import Any

import numpy as np

from app.model.arrays import Flags, FloatTable, Ints
from app.model.columns import filled, from_rows, pack
from app.model.topology import LARGEST_VALUE, Topology
from app.model.wording import MAX_LISTED, counted, listing, quote
from app.readers.normalise.coordinates import usable_places
from app.readers.normalise.link_values import is_up, list_items
from app.readers.parsing.headings import ColumnSpec, canonical_name, normalise_heading
from app.readers.parsing.numbers import NumberParser, is_missing
from app.readers.parsing.records import Records

_OWN = {"id": "id", "name": "name", "label": "label", "pos": "pos", "latitude": "latitude", "transit": "transit"}
_OWN |= {"lat": "latitude"} | dict.fromkeys(("longitude", "lon", "long", "lng"), "longitude")
# Before any other attribute's heading, so that a drawing's `x` is not taken for ours.
OTHER_PREFIX = "attribute "
_MAX_OTHERS = 100


class NodeAttributes:
    """Gives the heading under which `assemble` wants an attribute of a node, or None if there are too many."""

    def __init__(self) -> None:
        self._headings: dict[str, str] = {}

    def __call__(self, key: str) -> str | None:
        if (heading := self._headings.get(key) or _OWN.get(normalise_heading(key))) is None:
            if len(self._headings) >= _MAX_OTHERS:
                return None
            heading = OTHER_PREFIX + key
        if len(self._headings) < _MAX_OTHERS:
            self._headings[key] = heading
        return heading


def with_node_values(topology: Topology, nodes: Records, positions: Ints) -> Topology:
    """`positions` has each record's place among the topology's nodes."""
    warnings, count = list(topology.warnings), topology.node_count
    changes: dict[str, Any] = {}
    if (given := _coordinates(nodes, warnings)) is not None:
        changes["places"] = np.full((count, 2), np.nan)
        changes["places"][positions] = given
    numbers, parser = {}, NumberParser(nodes, ())
    for heading in nodes.cells:
        key = heading.removeprefix(OTHER_PREFIX)
        means = "transit" if heading == "transit" else canonical_name(key)
        if means in ("up", "down", "transit"):
            if not (flags := _flags(nodes, heading, "down" if means == "down" else "up", warnings)).all():
                field = "node_transit" if means == "transit" else "node_up"
                changes.setdefault(field, np.ones(count, np.bool_))[positions] &= flags
        elif means == "srlgs":
            cells = zip(positions.tolist(), nodes.column(heading), strict=True)
            changes["node_srlgs"] = {node: risks for node, cell in cells if (risks := list_items(cell))}
        elif key != heading and (column := parser.any_numbers(heading)) is not None:
            rows, values = filled(column)
            numbers[key] = from_rows(count, positions[rows], values)
    return replace(topology, node_numbers=pack(numbers), warnings=tuple(warnings), **changes)


def _flags(nodes: Records, heading: str, means: str, warnings: list[str]) -> Flags:
    column, key = nodes.column(heading), quote(heading.removeprefix(OTHER_PREFIX))
    states = {cell: is_up(cell, means) for cell in dict.fromkeys(column)}
    if unknown := [cell for cell, state in states.items() if state is None]:
        words = listing([quote(cell) for cell in unknown[:MAX_LISTED]], len(unknown))
        warnings.append(f"The nodes' {key} is not read where it is {words}.")
    flags = np.array([states[cell] is not False for cell in column], np.bool_)
    if ruled_out := len(flags) - int(flags.sum()):
        effect = "relay nothing" if heading == "transit" else "be down"
        warnings.append(f"Took {counted(ruled_out, 'node')} to {effect}, by {key}.")
    return flags


def _coordinates(nodes: Records, warnings: list[str]) -> FloatTable | None:
    axes = ("x", "y") if "x" in nodes.cells else ("longitude", "latitude")
    if nodes.cells.keys().isdisjoint(axes):
        return None
    parser = NumberParser(nodes, axes)
    places = np.column_stack([parser.lenient(axis, ColumnSpec(axis)) for axis in axes])
    places[np.abs(places) > LARGEST_VALUE] = np.nan
    for axis, values in zip(axes, places.T, strict=True):
        cells = nodes.column(axis)
        if rows := [row for row in np.flatnonzero(np.isnan(values)).tolist() if not is_missing(cells[row])]:
            example = f"{quote(cells[rows[0]])} on line {nodes.lines[rows[0]]}"
            warnings.append(f"The nodes' {axis} is not read where it is no coordinate, such as {example}.")
    places[np.isnan(places).any(axis=1)] = np.nan
    if "x" not in axes:
        places, found = usable_places(places)
        warnings += found
    return None if np.isnan(places).all() else places
