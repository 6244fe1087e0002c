"""Sets values on some of a topology's links, in one direction or both: measured delays, load, state."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from app.model.arrays import Floats, Ints
from app.model.columns import compact_labels, held, pack
from app.model.link_directions import DIRECTIONS, both_ways, differing, with_numbers, with_states, worse_of
from app.model.topology import LARGEST_VALUE, Topology
from app.model.wording import counted, nearest, quote
from app.readers.errors import ReadError
from app.readers.formats.node_link_links import LINK_KEYS, QUANTITIES, column_for, direction_keys, own_names
from app.readers.normalise.synonyms import in_our_unit, meaning_of
from app.readers.parsing.columns import MAX_ATTRIBUTES, Table
from app.readers.parsing.headings import ColumnSpec
from app.service.errors import RequestError
from app.service.network.node_patching import NodePatch
from app.service.network.weighting import link_labels
from app.service.request.documents import TopologyPatch
from app.service.request.link_names import PORTS, LinkFinder
from app.service.request.terminals import find_node

_IDENTIFIERS = ("id", "reverse_id", "source", "target", *PORTS)
_LISTS = ("tags", "srlgs")
_SHAPE = 'Send {"links": [...]}, each with an id or its ends, and the values to set; or {"nodes": [...]}, or both.'


class Patched(NamedTuple):
    topology: Topology
    changed_links: int
    warnings: list[str]
    changed_nodes: int = 0


class _Values(NamedTuple):
    """The entries' plain values, or those under `forward` or `backward`."""

    table: Table
    links: Ints
    backward: Ints | None  # 1 where a row is about its link's way back; None where rows are about both ways


def patch_links(topology: Topology, body: Mapping[str, Any]) -> Patched:
    """A new topology with every change to its links and nodes, or else a `RequestError`."""
    try:
        patch = TopologyPatch.model_validate(dict(body))
    except ValidationError:
        unknown = min(body.keys() - TopologyPatch.model_fields.keys())
        raise RequestError.at((unknown,), f"Unknown field {quote(unknown)}. {_SHAPE}") from None
    if not body:
        raise RequestError.at(("links",), f"The field 'links' is missing. {_SHAPE}")
    try:
        patched = _LinkPatch(topology, Table("links", patch.links, {*LINK_KEYS, *DIRECTIONS})).apply()
        nodes = NodePatch(patched.topology, patch.nodes)
        topology = nodes.apply()
    except ReadError as error:
        raise RequestError.from_reader(error) from None
    return Patched(topology, patched.changed_links, patched.warnings + nodes.warnings, len(np.unique(nodes.nodes)))


class _LinkPatch:
    def __init__(self, topology: Topology, entries: Table) -> None:
        self._topology = topology
        self._entries = entries
        self._warnings: list[str] = []
        identifiers = {key: entries.ids(key, required=False) for key in _IDENTIFIERS if key in entries.keys}
        rows = [
            entry | {key: column[row] for key, column in identifiers.items()} for row, entry in enumerate(entries.rows)
        ]
        self._finder = LinkFinder(topology)
        found = np.array([self._find(row, entry) for row, entry in enumerate(rows)], np.int64).reshape(-1, 2)
        self._links, is_reversed = found.T
        self._plain = _Values(entries, self._links, None)
        self._sides: list[_Values] = []
        self._keys = entries.keys.difference(directions := direction_keys(entries))
        for direction in directions:
            given, table = entries.nested(direction, LINK_KEYS)
            if shared := sorted(table.keys & {*_IDENTIFIERS, *_LISTS, *DIRECTIONS}):
                detail = f"'{shared[0]}' belongs to the whole link. Move it out of '{direction}'."
                raise ReadError(detail, ("links", int(given[table.rows_with(shared[0])[0]]), direction, shared[0]))
            self._sides.append(_Values(table, self._links[given], is_reversed[given] ^ (direction == "backward")))
            self._keys |= table.keys

    def apply(self) -> Patched:
        topology, keys = self._topology, self._keys
        if len({"source", "target", "up", *topology.numbers, *topology.labels, *keys}) > MAX_ATTRIBUTES:
            raise ReadError(f"Links may have at most {MAX_ATTRIBUTES} different attributes. Set fewer.", ("links",))
        for key in sorted(keys - {"up", *_IDENTIFIERS, *_LISTS}):
            name = self._column_for(key, topology)
            topology = self._with_numbers(topology, key, ColumnSpec(name))
            if (meaning := self._followed_by(key)) is not None:
                optional = tuple(dict.fromkeys((*topology.optional_numbers, meaning.name)))
                is_new = meaning.name not in topology.numbers
                topology = replace(topology, optional_numbers=optional) if is_new else topology
                topology = self._with_numbers(topology, key, meaning)
        if "up" in keys:
            up = [topology.up_towards(backward).astype(np.float64) for backward in (False, True)]
            self._set(up, "up", np.fmin, ColumnSpec("up"))
            topology = with_states(topology, up[0] == 1, up[1] == 1)
        labels = held(topology.labels) | {key: compact_labels(self._lists(key)) for key in _LISTS if key in keys}
        topology = replace(topology, labels=pack(labels))
        return Patched(topology, len(np.unique(self._links)), list(dict.fromkeys(self._warnings)))

    def _find(self, row: int, entry: dict[str, Any]) -> tuple[int, bool]:
        """The one link that fits all that the entry says of its id, ends and ports, and whether it is reversed."""
        topology, path = self._topology, ("links", row)
        if all(key in _IDENTIFIERS or (key in DIRECTIONS and not entry[key]) for key in entry):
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
            return found[0], self._is_reversed(found[0], entry, ends)
        named = ", ".join(f"{key} {quote(entry[key])}" for key in _IDENTIFIERS if entry.get(key) is not None)
        if not found:
            raise ReadError(f"No link has {named}. GET the topology to see its links; only PUT adds one.", path)
        hint = "Tell them apart by 'id' or 'source_port'; if they have neither, PUT the topology with ids."
        raise ReadError(f"links[{row}], with {named}, fits {topology.describe_links(np.array(found))}. {hint}", path)

    def _port(self, link: int, key: str, ends: list[int]) -> str:
        source = ends[0] if ends else self._topology.ends[link, 0]
        return str(link_labels(self._topology, link, source).get(key))

    def _is_reversed(self, link: int, entry: dict[str, Any], ends: list[int]) -> bool:
        if ends:
            return bool(ends[0] != self._topology.ends[link, 0])
        ids = self._topology.labels.get("id")
        return ids is None or str(ids[link]) != str(entry["id"]).strip()

    def _column_for(self, key: str, topology: Topology) -> str:
        if key in topology.numbers or key in QUANTITIES:
            return column_for(key, topology.numbers)
        table = next(values.table for values in (self._plain, *self._sides) if key in values.table.keys)
        path = (*table.locate(int(table.rows_with(key)[0]))[1], key)
        if key in DIRECTIONS:
            raise ReadError(f"""'{key}' must be an object, such as {{"delay": 2}}.""", path)
        meaning = meaning_of(key)
        is_state = meaning is not None and meaning.name in ("up", "down") and table.any_numbers(key) is None
        if meant := "up" if is_state else nearest(key, {*LINK_KEYS, *DIRECTIONS}, least_likeness=0.75):
            raise ReadError(f"Unknown link attribute {quote(key)}. Did you mean '{meant}'?", path)
        if (followed := self._followed_by(key)) is not None:
            self._warnings.append(f"Read {quote(key)} as {followed.name}.")
        else:
            warning = f"{quote(key)} is a new attribute, which counts only as a cost_metric or delay_metric."
            self._warnings.append(warning)
        return key

    def _followed_by(self, key: str) -> ColumnSpec | None:
        """`latency` sets the delay too, if that was read from it or the links have none."""
        numbers, meaning = self._topology.numbers, meaning_of(key)
        if key in LINK_KEYS or meaning is None or meaning.name not in QUANTITIES:
            return None
        if not self._keys.isdisjoint(names := own_names(meaning.name)):
            return None
        if not any(name in numbers for name in names):
            return None if key in numbers else meaning
        if key not in numbers or meaning.name not in numbers:
            return None
        columns = zip(both_ways(self._topology, key), both_ways(self._topology, meaning.name), strict=True)
        return None if any(len(differing(in_our_unit(one, meaning), other)) for one, other in columns) else meaning

    def _with_numbers(self, topology: Topology, key: str, spec: ColumnSpec) -> Topology:
        name, columns = spec.name, list(both_ways(topology, spec.name))
        self._set(columns, key, worse_of(name), spec)
        topology = with_numbers(topology, name, *columns)
        lacking = np.flatnonzero(np.isnan(columns[0]) & np.isnan(columns[1]))
        if len(lacking) == topology.link_count:
            numbers = {other: column for other, column in held(topology.numbers).items() if other != name}
            optional = tuple(other for other in topology.optional_numbers if other != name)
            return replace(topology, numbers=pack(numbers), optional_numbers=optional)
        if len(lacking):
            where = topology.describe_links(lacking)
            self._warnings.append(
                f"{quote(name)} is missing on {where}. A request that uses it needs a value for each."
            )
        return topology

    def _set(self, columns: list[Floats], key: str, worse: np.ufunc, spec: ColumnSpec) -> None:
        """Changes the forward and the backward column. A direction's own value goes before a plain one."""
        for group in ([self._plain], self._sides):
            for backward, column in enumerate(columns):
                if given := list(self._given(group, key, spec, backward)):
                    links, values = map(np.concatenate, zip(*given, strict=True))
                    column[links] = np.nan
                    worse.at(column, links, values)  # a link may be measured from both its ends
                    self._warn_of_conflicts(links[(column[links] != values) & ~np.isnan(column[links])], key)

    @staticmethod
    def _given(group: list[_Values], key: str, spec: ColumnSpec, backward: int) -> Iterator[tuple[Ints, Floats]]:
        for table, links, directions in group:
            if key not in table.keys:
                continue
            rows = table.rows_with(key)
            rows = rows if directions is None else rows[directions[rows] == backward]
            if key == "up":
                values = np.array([flag is not False for flag in table.flags(key)], np.float64)
            else:
                least = 0 if spec.name in QUANTITIES else -LARGEST_VALUE
                values = in_our_unit(table.numbers(key, least, LARGEST_VALUE / max(float(spec.scale), 1)), spec)
            yield links[rows], values[rows]

    def _lists(self, key: str) -> list[Any]:
        values = self._entries.id_lists(key)
        column = list(self._topology.labels.get(key, [None] * self._topology.link_count))
        chosen: dict[int, Any] = {}
        for row in self._entries.rows_with(key).tolist():
            link = int(self._links[row])
            if chosen.setdefault(link, values[row]) != values[row]:
                detail = f"The link {self._topology.describe_link(link)} is given different '{key}' twice. Keep one."
                raise ReadError(detail, ("links", row, key))
            column[link] = values[row]
        return column

    def _warn_of_conflicts(self, links: Ints, key: str) -> None:
        if len(links):
            count = counted(len(np.unique(links)), "link")
            self._warnings.append(f"Kept the worse {quote(key)} for {count} given more than one.")
