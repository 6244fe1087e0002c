"""The values of a node-link document's nodes: their coordinates, rules and numeric attributes."""

from dataclasses import replace
from typing import Any

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.model.columns import filled, from_rows, pack
from app.model.topology import LARGEST_VALUE, Topology
from app.model.wording import MAX_LISTED, listing, nearest, quote
from app.readers.normalise.coordinates import impute_coordinates, usable_places
from app.readers.normalise.synonyms import STATES, as_list, looks_like_values, read_states, synonyms_among
from app.readers.parsing.columns import MAX_ATTRIBUTES, Table
from app.readers.parsing.json_fields import coerce_number

_LONGITUDES, _LATITUDES = ("longitude", "lon", "long", "lng"), ("latitude", "lat")
NODE_RULES = ("up", "transit", "srlgs")
NODE_KEYS = {"id", "name", "pos", *_LONGITUDES, *_LATITUDES, *NODE_RULES}


def with_node_values(topology: Topology, nodes: Table, positions: Ints) -> Topology:
    """`positions` has each row's place among the topology's nodes."""
    if nodes.keys <= {"id", "name"}:
        return topology
    warnings = list(topology.warnings)
    count = topology.node_count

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
    risks_key = "srlgs" if "srlgs" in nodes.keys else next(iter(synonyms.get("srlgs", ())), None)
    if unread := [quote(key) for key, column in rest.items() if key != risks_key and looks_like_values(column)]:
        warnings.append(f"The nodes' {listing(unread)} are not read. Give each value as a plain number on its node.")
    warnings += [
        f"The node attribute {quote(key)} is not read. Did you mean '{meant}'?"
        for key in rest
        if key != risks_key and (meant := nearest(key, set(NODE_RULES) - nodes.keys, least_likeness=0.8))
    ]

    changes: dict[str, Any] = {}
    if (given := _coordinates(nodes, warnings)) is not None:
        changes["places"] = np.full((count, 2), np.nan)
        changes["places"][positions] = given
    if nodes.keys & {"up"} or synonyms.keys() & STATES:
        changes["node_up"] = by_position(states_of(nodes, synonyms, warnings))
    if "transit" in nodes.keys:
        changes["node_transit"] = by_position(read_states(nodes, "transit", "up", warnings))
    if risks_key is not None:
        changes["node_srlgs"] = _risks(nodes, risks_key, positions, warnings)
    for key, column in numbers.items():
        rows, values = filled(column)
        numbers[key] = from_rows(count, positions[rows], values)
    return impute_coordinates(replace(topology, node_numbers=pack(numbers), warnings=tuple(warnings), **changes))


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
    if not nodes.keys & {"pos", *_LONGITUDES, *_LATITUDES}:
        return None
    given = np.full((len(nodes.rows), 2), np.nan)
    for axis, keys in enumerate((_LONGITUDES, _LATITUDES)):
        if key := next((key for key in keys if key in nodes.keys), None):
            given[:, axis] = _axis(nodes, key, warnings)
    given, found = usable_places(given)
    warnings += found
    if "pos" in nodes.keys:
        from_pos = np.array([_coordinate_pair(pos) or (np.nan, np.nan) for pos in nodes.column("pos")], np.float64)
        given = np.where(np.isnan(given).any(axis=1, keepdims=True), from_pos, given)
    return None if np.isnan(given).all() else given


def _axis(nodes: Table, key: str, warnings: list[str]) -> Floats:
    column = nodes.column(key)
    if not set(map(type, column)) <= {int, float}:
        column = list(map(coerce_number, column))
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
