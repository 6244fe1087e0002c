"""The values of a node-link document's links: their numbers, labels and state, in each direction."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.model.columns import Column, compact, compact_labels, dense, pack
from app.model.link_directions import DIRECTIONS, both_ways, with_numbers, with_states
from app.model.topology import LARGEST_VALUE, Topology
from app.model.wording import counted, listing, nearest, quote
from app.readers.errors import ReadError
from app.readers.formats.node_link_nodes import states_of
from app.readers.normalise.nodes import strip_labels
from app.readers.normalise.synonyms import (
    STATES,
    as_list,
    looks_like_values,
    meaning_of,
    percent_load,
    read_quantity,
    synonyms_among,
    unit_factors,
    unit_keys,
)
from app.readers.parsing.columns import MAX_ATTRIBUTES, Table
from app.readers.parsing.headings import ColumnSpec, canonical_name_ignoring_unit
from app.readers.parsing.json_fields import coerce_integer, coerce_number

QUANTITIES = ("cost", "weight", "delay", "length", "dist", "distance", "capacity", "load")
_LABELS = ("id", "reverse_id", "source_port", "target_port")
_LABEL_LISTS = ("tags", "srlgs")
_COLUMN_ORDER = (*QUANTITIES, *_LABELS, *_LABEL_LISTS)
LINK_KEYS = {"source", "target", "up", *_COLUMN_ORDER}
# Our own names for one value. The first that the links have is the one that counts.
_SAME_VALUE = (("cost", "weight"), ("length", "dist", "distance"))


def own_names(name: str) -> tuple[str, ...]:
    return next((names for names in _SAME_VALUE if name in names), (name,))


def column_for(key: str, present: Collection[str]) -> str:
    """`cost` on a topology that says `weight` sets the weight: a second column would hide the first."""
    return next((name for name in (key, *own_names(key)) if name in present), key)


def direction_keys(links: Table) -> list[str]:
    """`forward` and `backward`, where they hold objects. Otherwise they are attributes like any other."""
    return [key for key in DIRECTIONS if key in links.keys and dict in map(type, links.column(key))]


class LinkValues:
    """Reads a table of links. Raises `ReadError`."""

    def __init__(self, links: Table) -> None:
        self.warnings: list[str] = []
        self.numbers: dict[str, Column] = {}
        self._links = links
        self._sides = {key: links.nested(key, LINK_KEYS) for key in direction_keys(links)}
        self._read_as: dict[str, ColumnSpec] = {}
        self._optional: list[str] = []
        self._unit_factors: dict[str, Floats] = {}
        others = links.keys.difference(LINK_KEYS, self._sides)
        self.labels: dict[str, Any] = {}
        for key in filter(links.keys.__contains__, _COLUMN_ORDER):
            if key in QUANTITIES:
                self._read_own_quantity(key)
            else:
                self.labels[key] = compact_labels(self._own_labels(key))
        self.up: Flags = np.ones(len(links.rows), np.bool_)
        if "up" in links.keys:
            self.up[:] = [flag is not False for flag in links.flags("up")]
        if others:
            synonyms = synonyms_among(others)
            if synonyms.keys() & STATES:
                self.up = states_of(links, synonyms, self.warnings)
            self._read_others(sorted(others), synonyms)

    def with_directions(self, topology: Topology) -> Topology:
        """`topology` has a link for each row, and the values that hold both ways."""
        if not self._sides:
            return topology
        if len(self._links.keys.union(*(side.keys for _, side in self._sides.values()))) > MAX_ATTRIBUTES:
            raise ReadError(f"Links may have at most {MAX_ATTRIBUTES} different attributes.", (self._links.name,))
        warnings: list[str] = []
        up = [topology.up.copy(), topology.up.copy()]
        for direction, (links, side) in self._sides.items():
            backward, synonyms = direction == "backward", synonyms_among(side.keys - LINK_KEYS)
            states = {"up"}.union(*(synonyms.get(means, ()) for means in STATES))
            if side.keys & states:
                side.flags("up")
                given = np.array([any(row.get(key) is not None for key in states) for row in side.rows], np.bool_)
                up[backward][links[given]] = states_of(side, synonyms, warnings)[given]
            for key in sorted(side.keys - states):
                topology = self._with_direction(topology, key, backward, links, side, warnings)
        return replace(with_states(topology, *up), warnings=(*topology.warnings, *warnings))

    def _with_direction(
        self, topology: Topology, key: str, backward: bool, links: Ints, side: Table, warnings: list[str]
    ) -> Topology:
        columns = {}
        if key in QUANTITIES:
            columns[column_for(key, topology.numbers)] = side.numbers(key)
        elif key not in LINK_KEYS:
            if (numbers := side.any_numbers(key)) is not None:
                columns[key] = numbers
            elif not any(side.column(key)):
                columns[key] = np.full(len(links), np.nan)
            if (spec := self._read_as.get(key) or self._meaning_in_directions(key)) and spec.name in QUANTITIES:
                columns[spec.name] = read_quantity(side, key, spec)
                if spec.name not in topology.numbers:
                    topology = replace(topology, optional_numbers=(*topology.optional_numbers, spec.name))
            elif key not in self._links.keys:
                warnings += _hints([key], set(QUANTITIES) | {"up"})
        if not columns:
            warnings.append(f"{quote(key)} is not read under '{DIRECTIONS[backward]}', which takes numbers and 'up'.")
        given = np.array([key in row for row in side.rows], np.bool_)
        for name, values in columns.items():
            if name in self._unit_factors:
                plain = np.array([type(coerce_number(value)) is not str for value in side.column(key)], np.bool_)
                values = _scaled(values, np.where(plain, self._unit_factors[name][links], 1))
            both = both_ways(topology, name)
            both[backward][links[given]] = values[given]
            topology = with_numbers(topology, name, *both)
        return topology

    def _meaning_in_directions(self, key: str) -> ColumnSpec | None:
        """That of a synonym that only directions have, if nothing else stands for the same."""
        keys = self._links.keys.union(*(side.keys for _, side in self._sides.values()))
        if (spec := meaning_of(key)) is None or not keys.isdisjoint(own_names(spec.name)):
            return None
        return spec if synonyms_among(keys)[spec.name] == [key] else None

    def _own_labels(self, key: str) -> list[Any]:
        links = self._links
        try:
            return strip_labels(links.ids(key, required=False)) if key in _LABELS else links.id_lists(key)
        except ReadError:
            column = links.column(key)
        labels: list[Any]
        if key in _LABELS:
            labels, wanted = strip_labels(list(map(_as_label, column))), "a string or an integer"
        else:
            labels = [None if value is None else as_list(value) for value in column]
            wanted = "a list of strings or integers"
        if unread := [row for row, value in enumerate(column) if value is not None and labels[row] is None]:
            where = f"{counted(len(unread), 'link')}, the first being {links.locate(unread[0])[0]}"
            self.warnings.append(f"'{key}' is not read on {where}. Give {wanted}.")
        return labels

    def _read_own_quantity(self, key: str) -> None:
        try:
            self.numbers[key] = compact(self._links.numbers(key))
        except ReadError as error:
            if not (used := [name for name in own_names(key) if name in self.numbers]):
                raise
            self.warnings.append(f"The links have '{used[0]}', and '{key}' is not read: {error.detail}")

    def _read_others(self, keys: list[str], synonyms: Mapping[str, list[str]]) -> None:
        numbers, rest = self._links.attributes(keys)
        settled: set[str] = set()
        for name, found in synonyms.items():
            if name in STATES:
                settled.update(found)
            elif name in LINK_KEYS and self._links.keys.isdisjoint(own_names(name)):
                settled.update(found)
                self._read_synonym(name, found)
        self._apply_unit_keys()
        if "capacity" in self.numbers and "load" not in self.numbers:
            settled.update(self._read_percent_load(keys))
        self.numbers |= numbers
        if self._read_as:
            read = [f"{quote(key)} as {spec.name}" for key, spec in self._read_as.items()]
            self.warnings.append(f"Read {listing(read)}.")
        absent = LINK_KEYS.difference(self._links.keys, self.numbers, self.labels)
        if self._links.keys & {"dist", "distance"}:
            absent.discard("length")
        self.warnings += _hints([key for key in keys if key not in settled], absent)
        if "properties" in rest:
            settled.add("properties")
            self.warnings.append(
                "The links' 'properties' are not read. Move their values up, or give NetJSON's 'type'."
            )
        if unread := [quote(key) for key, column in rest.items() if key not in settled and looks_like_values(column)]:
            hint = "Give each value as a plain number on its link."
            self.warnings.append(f"The links' {listing(unread)} are not read where they are no numbers. {hint}")

    def _apply_unit_keys(self) -> None:
        if not any("unit" in key.lower() or "uom" in key.lower() for key in self._links.keys):
            return
        own = {key: spec for key in QUANTITIES if key in self._links.keys and (spec := meaning_of(key))}
        specs = own | self._read_as
        for key, unit_key in unit_keys(self._links, specs, self.warnings).items():
            if (name := key if key in own else specs[key].name) in self.numbers:
                factors = unit_factors(self._links, key, unit_key, specs[key], self.warnings)
                self._unit_factors[name] = factors
                self.numbers[name] = compact(_scaled(dense(self.numbers[name]), factors))

    def _read_percent_load(self, keys: list[str]) -> list[str]:
        """Returns the key that was read, if any."""
        for key in keys:
            if (percent := percent_load(self._links, key)) is not None:
                self.numbers["load"] = compact(dense(self.numbers["capacity"]) * percent / 100)
                self._optional.append("load")
                self.warnings.append(f"Read {quote(key)} as load, in percent of the capacity.")
                return [key]
        return []

    def _read_synonym(self, name: str, keys: list[str]) -> None:
        links, key, spec = self._links, keys[0], meaning_of(keys[0])
        if len(keys) > 1 or spec is None:
            both = listing([quote(key) for key in keys])
            self.warnings.append(
                f"{both} each stand for the links' {name}, so none is read as that. Call one '{name}'."
            )
        elif name in QUANTITIES:
            column = read_quantity(links, key, spec)
            lacking = int(np.count_nonzero(np.isnan(column)))
            if lacking < len(column):
                self.numbers[name], self._read_as[key] = compact(column), spec
                self._optional += [name] if lacking else []
            if lacking:
                self.warnings.append(f"{quote(key)} gives no {name} for {counted(lacking, 'link')}. Add it there.")
        else:
            self._read_label_synonym(key, spec)

    def _read_label_synonym(self, key: str, spec: ColumnSpec) -> None:
        column = self._links.column(key)
        if spec.name in _LABEL_LISTS:
            labels = [None if value is None else as_list(value) for value in column]
        else:
            labels = strip_labels([value if type(value) in (int, str) else None for value in column])
        if labels.count(None) > column.count(None):
            self.warnings.append(f"{quote(key)} is not read as {spec.name}, which takes strings and integers.")
        else:
            self.labels[spec.name], self._read_as[key] = compact_labels(labels), spec

    def fields(self) -> dict[str, Any]:
        """Those of a `Topology`."""
        numbers, labels = pack(self.numbers), pack(self.labels)
        return {"up": self.up, "numbers": numbers, "labels": labels, "optional_numbers": tuple(self._optional)}


def _scaled(values: Floats, factors: Floats) -> Floats:
    """Division makes 700 m exactly 0.7 km."""
    return np.minimum(np.where(factors < 1, values / (1 / factors), values * factors), LARGEST_VALUE)


def _as_label(value: Any) -> Any:
    label = coerce_integer(value)
    return label if type(label) in (int, str) else None


def _hints(keys: list[str], absent: set[str]) -> list[str]:
    """Links may carry any attribute, so `dealy` cannot be rejected. It gets a warning instead."""

    def intended(key: str) -> str | None:
        name = canonical_name_ignoring_unit(key)
        return name if name in absent else nearest(key, absent.union(DIRECTIONS) - {key}, least_likeness=0.75)

    return [
        f"The link attribute {quote(key)} has no meaning of its own. Did you mean '{name}'?"
        for key in keys
        if (name := intended(key))
    ]
