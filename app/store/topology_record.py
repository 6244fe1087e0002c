"""A topology as it is kept in Redis: JSON, a column at a time, so that loading it checks and looks up nothing.

Version 2 adds to version 1: sparse columns, values by direction, the nodes' rules, the root and optional numbers.
"""

import hashlib
from typing import Any

import numpy as np
import orjson

from app.model.arrays import Flags, Floats, Ints
from app.model.columns import Column, Differences, Sparse, SparseLabels, compact, compact_labels, held, pack
from app.model.link_directions import differences
from app.model.topology import Topology

# Raise it when a field changes meaning, and go on reading every earlier one.
VERSION = 2

_ABSENT_FROM_VERSION_1: dict[str, Any] = {
    "directed_numbers": {},
    "directed_down": None,
    "nodes_down": None,
    "nodes_without_transit": None,
    "node_numbers": {},
    "node_srlgs": [],
    "root": None,
    "optional_numbers": [],
}


class UnreadableRecordError(Exception):
    """The message says what the record is, in place of what this steinerd reads."""


def encode(topology: Topology) -> bytes:
    record = {
        "version": VERSION,
        "node_ids": topology.node_ids,
        "node_names": sorted(topology.node_names.items()),
        "places": None if topology.places is None else np.ravel(topology.places),
        "ends": np.ravel(topology.ends),
        "down": _unset(topology.up),
        "numbers": {name: _encode_numbers(column) for name, column in held(topology.numbers).items()},
        "labels": {key: _encode_labels(column) for key, column in held(topology.labels).items()},
        "terminals": topology.terminals,
        "warnings": topology.warnings,
        "directed_numbers": {name: [each.rows, each.forward, each.backward] for name, each in differences(topology)},
        "directed_down": topology.directed_up and [_unset(up) for up in topology.directed_up],
        "nodes_down": _unset(topology.node_up),
        "nodes_without_transit": _unset(topology.node_transit),
        "node_numbers": {name: _encode_numbers(column) for name, column in held(topology.node_numbers).items()},
        "node_srlgs": sorted(topology.node_srlgs.items()),
        "root": topology.root,
        "optional_numbers": topology.optional_numbers,
    }
    return orjson.dumps(record, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_SORT_KEYS)  # NaN as null


def decode(record: bytes) -> Topology:
    try:
        fields = orjson.loads(record)
        if fields["version"] == 1:
            return _topology(_ABSENT_FROM_VERSION_1 | fields)
        if fields["version"] == VERSION:
            return _topology(fields)
    except (ValueError, LookupError, TypeError, AttributeError):
        raise UnreadableRecordError("its record in Redis is damaged. PUT it again.") from None
    raise UnreadableRecordError(
        f"it was stored in format {fields['version']}, and this steinerd reads formats up to {VERSION}. "
        "Run the same version of steinerd everywhere, or PUT it again."
    )


def etag_of(record: bytes) -> str:
    """From the content, so that it stays true of a Redis that was emptied or restored."""
    return f'"{hashlib.sha256(record).hexdigest()[:32]}"'


def _unset(flags: Flags | None) -> Ints | None:
    return None if flags is None else np.flatnonzero(~flags)


def _encode_numbers(column: Column) -> Any:
    if not isinstance(column, Sparse):
        column = compact(column)
    return (
        {"rows": column.rows, "values": column.values} if isinstance(column, Sparse) else np.ascontiguousarray(column)
    )


def _encode_labels(column: list[Any] | SparseLabels) -> Any:
    if isinstance(column, list):
        column = compact_labels(column)
    return column if isinstance(column, list) else {"rows": list(column.by_row), "values": list(column.by_row.values())}


def _topology(fields: dict[str, Any]) -> Topology:
    ends = _ints(fields["ends"]).reshape(-1, 2)
    links, nodes = len(ends), len(fields["node_ids"])
    numbers = {name: _decode_numbers(column, links) for name, column in fields["numbers"].items()}
    directed = {
        name: Differences(numbers[name], _ints(rows), _floats(forward), _floats(backward))
        for name, (rows, forward, backward) in fields["directed_numbers"].items()
    }
    down, nodes_down, leaves = fields["directed_down"], fields["nodes_down"], fields["nodes_without_transit"]
    return Topology(
        node_ids=fields["node_ids"],
        node_names=dict(fields["node_names"]),
        places=None if fields["places"] is None else _floats(fields["places"]).reshape(-1, 2),
        ends=ends,
        up=_all_but(fields["down"], links),
        numbers=pack(numbers),
        labels=pack({key: _decode_labels(column, links) for key, column in fields["labels"].items()}),
        terminals=tuple(fields["terminals"]),
        warnings=tuple(fields["warnings"]),
        directed_numbers=pack(directed),
        directed_up=None if down is None else (_all_but(down[0], links), _all_but(down[1], links)),
        node_up=None if nodes_down is None else _all_but(nodes_down, nodes),
        node_transit=None if leaves is None else _all_but(leaves, nodes),
        node_numbers=pack({name: _decode_numbers(column, nodes) for name, column in fields["node_numbers"].items()}),
        node_srlgs=dict(fields["node_srlgs"]),
        root=fields["root"],
        optional_numbers=tuple(fields["optional_numbers"]),
    )


def _decode_numbers(column: Any, size: int) -> Column:
    if isinstance(column, dict):
        return Sparse(size, _ints(column["rows"]), _floats(column["values"]))
    return compact(_floats(column))


def _decode_labels(column: Any, size: int) -> list[Any] | SparseLabels:
    if isinstance(column, dict):
        return SparseLabels(size, dict(zip(column["rows"], column["values"], strict=True)))
    return compact_labels(column)


def _all_but(rows: list[int], size: int) -> Flags:
    flags = np.ones(size, np.bool_)
    flags[_ints(rows)] = False
    return flags


def _ints(values: list[int]) -> Ints:
    return np.array(values, np.int64)


def _floats(values: list[float | None]) -> Floats:
    return np.array(values, np.float64)
