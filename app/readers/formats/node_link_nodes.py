"""The values of a node-link document's nodes: their coordinates, rules and numeric attributes."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.model.columns import filled, from_rows, pack
from app.model.topology import LARGEST_VALUE
from app.model.wording import MAX_LISTED, listing, nearest, quote
from app.readers.errors import ReadError
from app.readers.normalise.coordinates import usable_places
from app.readers.normalise.nodes import Numbering
from app.readers.normalise.synonyms import STATES, as_list, looks_like_values, read_states, synonyms_among
from app.readers.parsing.columns import MAX_ATTRIBUTES, Table
from app.readers.parsing.json_fields import coerce_number

_LONGITUDES, _LATITUDES = ("longitude", "lon", "long", "lng"), ("latitude", "lat")
NODE_RULES = ("up", "transit", "srlgs")
_PLACES = {"pos", *_LONGITUDES, *_LATITUDES}
_NAMES_AND_PLACES = {"id", "name", *_PLACES}
NODE_KEYS = {*_NAMES_AND_PLACES, *NODE_RULES}


def read_node_values(nodes: Table, numbering: Numbering, warnings: list[str]) -> dict[str, Any]:
    """As fields of a `Topology`."""
    positions, count = numbering.declared, len(numbering.node_ids)
    fields: dict[str, Any] = {"places": None}
    if (given := _coordinates(nodes, warnings)) is not None:
        fields["places"] = np.full((count, 2), np.nan)
        fields["places"][positions] = given
    if nodes.keys <= _NAMES_AND_PLACES:
        return fields

    def by_position(flags: Flags) -> Flags | None:
        if flags.all():
            return None
        column = np.ones(count, np.bool_)
        column[positions] = flags
        return column

    others = sorted(nodes.keys - NODE_KEYS)
    if excess := others[MAX_ATTRIBUTES:]:
        names = listing([quote(key) for key in excess[:MAX_LISTED]], len(excess))
        warnings.append(f"Nodes keep at most {MAX_ATTRIBUTES} attributes, so these are not read: {names}.")
    numbers, rest = nodes.attributes(others[:MAX_ATTRIBUTES])
    synonyms = synonyms_among(rest.keys() - numbers.keys())
    if nodes.keys & {"up"} or synonyms.keys() & STATES:
        fields["node_up"] = by_position(states_of(nodes, synonyms, warnings))
    if "transit" in nodes.keys:
        fields["node_transit"] = by_position(read_states(nodes, "transit", "up", warnings))
    if risks_key := "srlgs" if "srlgs" in nodes.keys else next(iter(synonyms.get("srlgs", ())), None):
        fields["node_srlgs"] = _risks(nodes, risks_key, positions, warnings)
        rest.pop(risks_key, None)
    warnings += _unread_warnings(rest, set(NODE_RULES) - nodes.keys)
    for key, column in numbers.items():
        rows, values = filled(column)
        numbers[key] = from_rows(count, positions[rows], values)
    return fields | {"node_numbers": pack(numbers)}


def _unread_warnings(unread: dict[str, list[Any]], absent_rules: set[str]) -> Iterator[str]:
    if values := [quote(key) for key, column in unread.items() if looks_like_values(column)]:
        yield f"The nodes' {listing(values)} are not read. Give each value as a plain number on its node."
    for key in unread:
        if meant := nearest(key, absent_rules, least_likeness=0.8):
            yield f"The node attribute {quote(key)} is not read. Did you mean '{meant}'?"


def states_of(table: Table, synonyms: dict[str, list[str]], warnings: list[str]) -> Flags:
    """A row's `up` decides. Without it, a row is down if any synonym, such as `status`, says so."""
    up = np.ones(len(table.rows), np.bool_)
    undecided = np.array([value is None for value in table.column("up")], np.bool_)
    if undecided.any():
        for means in STATES:
            for key in synonyms.get(means, ()):
                up &= read_states(table, key, means, warnings)
    return np.where(undecided, up, read_states(table, "up", "up", warnings)) if "up" in table.keys else up


def _risks(nodes: Table, key: str, positions: Ints, warnings: list[str]) -> dict[int, list[Any]]:
    given = zip(positions.tolist(), nodes.column(key), strict=True)
    risks = {node: as_list(value) for node, value in given if value is not None}
    if None in risks.values():
        warnings.append(f"The nodes' {quote(key)} is not read where it is no list of strings or integers.")
    return {node: listed for node, listed in risks.items() if listed}


def _coordinates(nodes: Table, warnings: list[str]) -> Floats | None:
    if nodes.keys.isdisjoint(_PLACES):
        return None
    given, in_range = np.empty((len(nodes.rows), 2)), True
    for axis, (keys, limit) in enumerate(((_LONGITUDES, 360), (_LATITUDES, 90))):
        key = next(filter(nodes.keys.__contains__, keys), None)
        try:
            given[:, axis] = np.nan if key is None else nodes.numbers(key, -limit, limit)
        except ReadError:
            given[:, axis], in_range = _any_coordinates(nodes, str(key), warnings), False
    if not in_range:
        given, found = usable_places(given)
        warnings += found
    if "pos" in nodes.keys:
        from_pos = np.array([_coordinate_pair(pos) or (np.nan, np.nan) for pos in nodes.column("pos")], np.float64)
        given = np.where(np.isnan(given).any(axis=1, keepdims=True), from_pos, given)
    return None if np.isnan(given).all() else given


def _any_coordinates(nodes: Table, key: str, warnings: list[str]) -> Floats:
    column = list(map(coerce_number, nodes.column(key)))
    usable = [value if type(value) in (int, float) and abs(value) <= LARGEST_VALUE else None for value in column]
    if usable != column:
        value = next(value for value, kept in zip(column, usable, strict=True) if value is not kept)
        warnings.append(f"The nodes' '{key}' is not read where it is no coordinate, such as {quote(value)}.")
    return np.array(usable, np.float64)


def _coordinate_pair(pos: Any) -> list[float] | None:
    """networkx's `pos` may also be a Graphviz string or a point in more dimensions, and those say nothing here."""
    if not isinstance(pos, list | tuple) or len(pos) != 2:
        return None
    pair = list(map(coerce_number, pos))
    return pair if all(type(value) in (int, float) and abs(value) <= LARGEST_VALUE for value in pair) else None
