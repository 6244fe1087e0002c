"""Sets values on some of a topology's nodes: state, transit, risks and numeric attributes."""

from dataclasses import replace
from typing import Any

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.model.columns import compact, held, pack
from app.model.topology import LARGEST_VALUE, Topology
from app.model.wording import nearest, quote
from app.readers.errors import ReadError
from app.readers.formats.node_link_nodes import NODE_KEYS, NODE_RULES
from app.readers.parsing.columns import MAX_ATTRIBUTES, Table
from app.service.request.terminals import find_node


class NodePatch:
    """Raises `ReadError` or `RequestError`."""

    def __init__(self, topology: Topology, entries: Any) -> None:
        self.warnings: list[str] = []
        self._topology = topology
        self._entries = Table("nodes", entries, NODE_KEYS)
        ids = self._entries.ids("id")
        self.nodes = np.array(
            [find_node(topology, node, ("nodes", row, "id")) for row, node in enumerate(ids)], np.int64
        )
        self._check_entries()

    def apply(self) -> Topology:
        topology, keys = self._topology, self._entries.keys
        if len(keys.union(topology.node_numbers) - NODE_KEYS) > MAX_ATTRIBUTES:
            raise ReadError(f"Nodes may have at most {MAX_ATTRIBUTES} different attributes. Set fewer.", ("nodes",))
        numbers = held(topology.node_numbers)
        for key in sorted(keys - NODE_KEYS):
            rows = self._entries.rows_with(key)
            column = topology.node_numbers[key].copy() if key in numbers else self._new_column(key, rows)
            column[self.nodes[rows]] = self._entries.numbers(key, -LARGEST_VALUE)[rows]
            numbers[key] = compact(column)
            if np.isnan(column).all():
                del numbers[key]
        risks = topology.node_srlgs
        if "srlgs" in keys:
            lists = self._entries.id_lists("srlgs")
            given = {int(self.nodes[row]): lists[row] for row in self._entries.rows_with("srlgs").tolist()}
            risks = {node: listed for node, listed in (risks | given).items() if listed}
        return replace(
            topology,
            node_up=self._flags("up", topology.node_up),
            node_transit=self._flags("transit", topology.node_transit),
            node_numbers=pack(numbers),
            node_srlgs=risks,
        )

    def _check_entries(self) -> None:
        values: dict[tuple[int, str], Any] = {}
        for row, (node, entry) in enumerate(zip(self.nodes.tolist(), self._entries.rows, strict=True)):
            if not (keys := sorted(entry.keys() - {"id"})):
                raise ReadError(f"nodes[{row}] sets nothing. Add a value, such as 'up' or 'transit'.", ("nodes", row))
            for key in keys:
                if key in NODE_KEYS and key not in NODE_RULES:
                    raise ReadError(f"Only PUT changes a node's '{key}'. Drop it here.", ("nodes", row, key))
                if values.setdefault((node, key), entry[key]) != entry[key]:
                    detail = f"The node {self._topology.describe_node(node)} is given different {quote(key)} twice."
                    raise ReadError(f"{detail} Keep one.", ("nodes", row, key))

    def _new_column(self, key: str, rows: Ints) -> Floats:
        if meant := nearest(key, NODE_RULES, least_likeness=0.75):
            detail = f"Unknown node attribute {quote(key)}. Did you mean '{meant}'?"
            raise ReadError(detail, ("nodes", int(rows[0]), key))
        self.warnings.append(f"{quote(key)} is a new node attribute, which counts only as a node_cost_metric.")
        return np.full(self._topology.node_count, np.nan)

    def _flags(self, key: str, before: Flags | None) -> Flags | None:
        if key not in self._entries.keys:
            return before
        flags = np.ones(self._topology.node_count, np.bool_) if before is None else before.copy()
        rows = self._entries.rows_with(key)
        flags[self.nodes[rows]] = np.array([flag is not False for flag in self._entries.flags(key)])[rows]
        return None if flags.all() else flags
