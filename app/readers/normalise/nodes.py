"""Numbers a topology's nodes, in an order that depends only on their ids."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from app.model.arrays import Ints, IntTable
from app.model.topology import NodeId
from app.model.wording import MAX_LISTED, counted, listing, quote
from app.readers.errors import ReadError


class Numbering(NamedTuple):
    node_ids: list[NodeId]
    declared: Ints  # the position of each declared node
    ends: IntTable
    warnings: list[str]


def number_nodes(
    declared: list[NodeId], names: Mapping[int, str], sources: list[NodeId], targets: list[NodeId]
) -> Numbering:
    """`names` is keyed by index in `declared`. A link's end is an id, or else a unique name, or else a new node.

    7 and "7" are one node. It is spelled as it was declared; if only links spell it, and both ways, as the number.
    """
    mentioned = {*sources, *targets}
    if (sorted_ids := _sorted_ids_fast_path(declared, mentioned)) is not None:
        return _numbering(sorted_ids, _positions(sorted_ids), declared, sources, targets, [])
    if any(type(node) is str and node != node.strip() for node in (*mentioned, *declared)):
        return number_nodes(strip_labels(declared), names, strip_labels(sources), strip_labels(targets))
    spelling = dict(zip(map(str, declared), declared, strict=True))
    if len(spelling) < len(declared):
        raise _declared_twice(declared)

    undeclared_ids = list(mentioned.difference(declared))
    undeclared = dict(zip(map(str, undeclared_ids), undeclared_ids, strict=True))
    if declared or len(undeclared) < len(mentioned):
        undeclared = {text: node for text, node in undeclared.items() if text not in spelling}
        undeclared |= {str(node): node for node in undeclared_ids if type(node) is int and str(node) in undeclared}
    aliases = _ids_by_name(declared, names, undeclared) if names and undeclared else {}
    for name in aliases:
        del undeclared[name]
    spelling |= undeclared

    node_ids = list(map(spelling.__getitem__, _shortlex_sorted(spelling)))
    position = _positions(node_ids)
    for node in mentioned.difference(position):
        position[node] = position[spelling[aliases.get(str(node), str(node))]]

    warnings = []
    if declared and undeclared:
        first = [quote(undeclared[text]) for text in sorted(undeclared)[:MAX_LISTED]]
        added = counted(len(undeclared), "node")
        warnings.append(f"Added {added} that links name and 'nodes' does not: {listing(first, len(undeclared))}.")
    return _numbering(node_ids, position, declared, sources, targets, warnings)


def _sorted_ids_fast_path(declared: list[NodeId], mentioned: set[NodeId]) -> list[NodeId] | None:
    """The ids in order, in the usual case: each has one spelling, and all or none are declared, once."""
    ids: set[Any] = set(declared) or mentioned
    if declared and not (len(ids) == len(declared) and mentioned <= ids):
        return None
    types = set(map(type, ids))
    if types == {int} and min(ids) >= 0:
        return sorted(ids)
    if types == {str} and set(map(str.strip, ids)) == ids:
        return list(_shortlex_sorted(ids))
    return None


def _shortlex_sorted(texts: Iterable[str]) -> list[str]:
    # Shorter first, so that numbers keep their own order, and with it any locality that they have.
    return sorted(sorted(texts), key=len)


def _positions(node_ids: list[NodeId]) -> dict[NodeId, int]:
    return dict(zip(node_ids, range(len(node_ids)), strict=True))


def _numbering(
    node_ids: list[NodeId],
    position: dict[NodeId, int],
    declared: list[NodeId],
    sources: list[NodeId],
    targets: list[NodeId],
    warnings: list[str],
) -> Numbering:
    def positions(nodes: list[NodeId]) -> Ints:
        return np.fromiter(map(position.__getitem__, nodes), np.int64, len(nodes))

    ends = np.empty((len(sources), 2), np.int64)
    ends[:, 0], ends[:, 1] = positions(sources), positions(targets)
    return Numbering(node_ids, positions(declared), ends, warnings)


def strip_labels(labels: list[Any]) -> list[Any]:
    return [label.strip() if type(label) is str else label for label in labels]


def _declared_twice(declared: list[NodeId]) -> ReadError:
    texts = list(map(str, declared))
    text = Counter(texts).most_common(1)[0][0]
    first = texts.index(text)
    second = texts.index(text, first + 1)
    detail = f"nodes[{first}] and nodes[{second}] both have the id {quote(text)}. Give each node an id of its own."
    return ReadError(detail, ("nodes", second, "id"))


def _ids_by_name(declared: list[NodeId], names: Mapping[int, str], wanted: Mapping[str, NodeId]) -> dict[str, str]:
    ids: dict[str, str] = {}
    for index, name in names.items():
        if name in ids:
            detail = f"A link ends at {quote(name)}, which is the name of several nodes. Give the node's id instead."
            raise ReadError(detail, ("nodes", index, "name"))
        if name in wanted:
            ids[name] = str(declared[index])
    return ids
