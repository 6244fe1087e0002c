"""Sets values on some of a topology's links: measured delays, load, state."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from app.model.arrays import Flags, Floats, Ints
from app.model.topology import LARGEST_VALUE, Topology
from app.model.wording import counted, nearest, quote
from app.readers.errors import ReadError
from app.readers.formats.node_link_links import LINK_KEYS, QUANTITIES
from app.readers.parsing.columns import MAX_ATTRIBUTES, Table
from app.service.errors import RequestError
from app.service.network.link_metrics import COST_NAMES, LENGTH_NAMES
from app.service.network.weighting import link_labels
from app.service.request.documents import TopologyPatch
from app.service.request.link_names import PORTS, LinkFinder
from app.service.request.terminals import find_node

_IDENTIFIERS = ("id", "reverse_id", "source", "target", *PORTS)
_LISTS = ("tags", "srlgs")
_SHAPE = 'Send {"links": [...]}, each with an id or its ends, and the values to set.'


class Patched(NamedTuple):
    topology: Topology
    changed_links: int
    warnings: list[str]


def patch_links(topology: Topology, body: Mapping[str, Any]) -> Patched:
    """A new topology with every change, or else a `RequestError`."""
    try:
        patch = TopologyPatch.model_validate(dict(body))
    except ValidationError as error:
        if unknown := sorted(body.keys() - TopologyPatch.model_fields.keys()):
            raise RequestError.at((unknown[0],), f"Unknown field {quote(unknown[0])}. {_SHAPE}") from None
        missing = error.errors()[0]["loc"]
        raise RequestError.at(missing, f"The field {quote(missing[0])} is missing. {_SHAPE}") from None
    try:
        return _Patch(topology, Table("links", patch.links, LINK_KEYS)).apply()
    except ReadError as error:
        raise RequestError.from_reader(error) from None


class _Patch:
    def __init__(self, topology: Topology, entries: Table) -> None:
        self._topology = topology
        self._entries = entries
        self._warnings: list[str] = []
        identifiers = {key: entries.ids(key, required=False) for key in _IDENTIFIERS if key in entries.keys}
        rows = [
            entry | {key: column[row] for key, column in identifiers.items()} for row, entry in enumerate(entries.rows)
        ]
        self._finder = LinkFinder(topology)
        self._links = np.array([self._find(row, entry) for row, entry in enumerate(rows)], np.int64)

    def apply(self) -> Patched:
        topology, keys = self._topology, self._entries.keys
        numbers, labels = dict(topology.numbers), dict(topology.labels)
        attributes = sorted(keys - {"up", *_IDENTIFIERS, *_LISTS})
        if len({"source", "target", "up", *numbers, *labels, *keys}) > MAX_ATTRIBUTES:
            raise ReadError(f"Links may have at most {MAX_ATTRIBUTES} different attributes. Set fewer.", ("links",))
        for key in attributes:
            name = self._column_for(key, numbers)
            numbers[name] = self._numbers(key, name, numbers.get(name, np.full(topology.link_count, np.nan)))
            if np.isnan(numbers[name]).all():
                del numbers[name]
        labels |= {key: self._lists(key) for key in _LISTS if key in keys}
        patched = replace(topology, up=self._states() if "up" in keys else topology.up, numbers=numbers, labels=labels)
        return Patched(patched, len(np.unique(self._links)), self._warnings)

    def _find(self, row: int, entry: dict[str, Any]) -> int:
        """The one link that fits all that the entry says of its id, ends and ports."""
        topology, path = self._topology, ("links", row)
        if entry.keys() <= set(_IDENTIFIERS):
            raise ReadError(f"links[{row}] sets nothing. Add a value, such as 'delay', 'load' or 'up'.", path)
        keys = [key for key in ("source", "target") if entry.get(key) is not None]
        ends = [find_node(topology, entry[key], (*path, key)) for key in keys]
        if len(ends) == 1 or (not ends and entry.get("id") is None):
            raise ReadError(f"links[{row}] names no link. Give its 'id', or its 'source' and 'target'.", path)
        found = self._finder.between(*ends) if ends else self._finder.with_id(entry["id"])
        if ends and entry.get("id") is not None:
            found = [link for link in self._finder.with_id(entry["id"]) if link in found]
        for key in PORTS:
            if entry.get(key) is not None:
                found = [link for link in found if self._port(link, key, ends) == str(entry[key]).strip()]
        if len(found) == 1:
            return found[0]
        named = ", ".join(f"{key} {quote(entry[key])}" for key in _IDENTIFIERS if entry.get(key) is not None)
        if not found:
            raise ReadError(f"No link has {named}. GET the topology to see its links; only PUT adds one.", path)
        hint = "Tell them apart by 'id' or 'source_port'; if they have neither, PUT the topology with ids."
        raise ReadError(f"links[{row}], with {named}, fits {topology.describe_links(np.array(found))}. {hint}", path)

    def _port(self, link: int, key: str, ends: list[int]) -> str:
        source = ends[0] if ends else self._topology.ends[link, 0]
        return str(link_labels(self._topology, link, source).get(key))

    def _column_for(self, key: str, numbers: Mapping[str, Floats]) -> str:
        """`cost` on a topology that says `weight` sets the weight: a second column would hide the first."""
        synonyms = next((names for names in (COST_NAMES, LENGTH_NAMES) if key in names), ())
        if key in numbers or key in QUANTITIES:
            return next((name for name in (key, *synonyms) if name in numbers), key)
        row = next(row for row, entry in enumerate(self._entries.rows) if key in entry)
        if meant := nearest(key, LINK_KEYS, least_likeness=0.75):
            raise ReadError(f"Unknown link attribute {quote(key)}. Did you mean '{meant}'?", ("links", row, key))
        self._warnings.append(f"{quote(key)} is a new attribute, which counts only as a cost_metric or delay_metric.")
        return key

    def _numbers(self, key: str, name: str, before: Floats) -> Floats:
        rows = self._rows_with(key)
        links = self._links[rows]
        values = self._entries.numbers(key, 0 if key in QUANTITIES else -LARGEST_VALUE)[rows]
        column = before.copy()
        column[links] = np.nan
        # Measurements come for each direction, and a link has the worse of them.
        (np.fmin if name == "capacity" else np.fmax).at(column, links, values)
        self._warn_of_conflicts(links[(column[links] != values) & ~np.isnan(column[links])], key)
        lacking = np.flatnonzero(np.isnan(column))
        if 0 < len(lacking) < len(column):
            where = self._topology.describe_links(lacking)
            self._warnings.append(
                f"{quote(name)} is missing on {where}. A request that uses it needs a value for each."
            )
        return column

    def _states(self) -> Flags:
        rows = self._rows_with("up")
        flags = np.array([flag is not False for flag in self._entries.flags("up")])[rows]
        links, up = self._links[rows], self._topology.up.copy()
        up[links] = True
        up[links[~flags]] = False
        self._warn_of_conflicts(links[up[links] != flags], "up")
        return up

    def _lists(self, key: str) -> list[Any]:
        values = self._entries.id_lists(key)
        column = list(self._topology.labels.get(key, [None] * self._topology.link_count))
        chosen: dict[int, Any] = {}
        for row in self._rows_with(key).tolist():
            link = int(self._links[row])
            if chosen.setdefault(link, values[row]) != values[row]:
                detail = f"The link {self._topology.describe_link(link)} is given different '{key}' twice. Keep one."
                raise ReadError(detail, ("links", row, key))
            column[link] = values[row]
        return column

    def _rows_with(self, key: str) -> Ints:
        return np.flatnonzero([key in entry for entry in self._entries.rows])

    def _warn_of_conflicts(self, links: Ints, key: str) -> None:
        if len(links):
            count = counted(len(np.unique(links)), "link")
            self._warnings.append(f"Kept the worse {quote(key)} for {count} given more than one.")
