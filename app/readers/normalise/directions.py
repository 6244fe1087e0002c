"""Merges the two opposite arcs by which a file lists a link into one link, which keeps each one's values.

In a table, the rows `a,b` and `b,a` may be one link's two directions, or parallel links.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from app.model.arrays import Flags, Ints
from app.model.columns import compact_labels, pack
from app.model.link_directions import both_ways, differences, with_numbers, with_states
from app.model.topology import Topology
from app.model.wording import counted, listing, quote


@dataclass
class OneWayReading:
    found_directions: bool = False

    def checked(self, topology: Topology) -> Topology:
        """With a warning if the option had nothing to apply to."""
        if self.found_directions:
            return topology
        warning = "one_way changes nothing, since the topology lists whole links. If they are arcs, mark it 'directed'."
        return replace(topology, warnings=(*topology.warnings, warning))


_ONE_WAY: ContextVar[OneWayReading | None] = ContextVar("one_way", default=None)


@contextmanager
def one_way_links() -> Iterator[OneWayReading]:
    """Within this, whichever reader pairs directions makes a one-way link of an arc that has no opposite."""
    token = _ONE_WAY.set(reading := OneWayReading())
    try:
        yield reading
    finally:
        _ONE_WAY.reset(token)


def pair_directions(
    arcs: Topology, *, keep_one_way: bool = False, marked_directed: bool = False, whole: Flags | None = None
) -> Topology:
    """Each link of `arcs` is one direction, except those that are `whole` or that already differ by direction.

    Outside `one_way_links`, an arc with no opposite is left out, or with `keep_one_way` is a two-way link. A warning
    says the latter if the file is `marked_directed`, or if other arcs have their opposites.
    """
    whole = _differs_by_direction(arcs) | (False if whole is None else whole)
    forward, reverse, duplicates = _match(arcs, whole)
    warnings = list(arcs.warnings)
    if duplicates:
        warnings.append(f"Dropped {counted(duplicates, 'link')} listed again with the same ports.")
    paired = int(np.count_nonzero(forward != reverse))
    if keep_one_way and paired:
        warnings.append(f"Merged {counted(paired, 'pair')} of opposite links, each into one two-way link.")
    unpaired = (forward == reverse) & ~whole[forward]
    if (reading := _ONE_WAY.get()) is not None:
        reading.found_directions = True
    elif unpaired.any():
        links, hint = arcs.describe_links(forward[unpaired]), "With one_way=true, such a link is one-way."
        if not keep_one_way:
            warnings.append(f"Left out what is listed in one direction only, {links}. {hint}")
            forward, reverse = forward[~unpaired], reverse[~unpaired]
        elif marked_directed or paired:
            warnings.append(f"What is directed and has no opposite is taken to be two-way, {links}. {hint}")

    merged = _merge(replace(arcs, warnings=tuple(warnings)), forward, reverse)
    if reading is None:
        return merged
    return with_states(merged, merged.up_towards(False), merged.up_towards(True) & ~unpaired)


def _differs_by_direction(topology: Topology) -> Flags:
    differs: Flags = topology.up_towards(False) != topology.up_towards(True)
    for _, found in differences(topology):
        differs[found.rows] = True
    return differs


def _merge(arcs: Topology, forward: Ints, reverse: Ints) -> Topology:
    labels = _merged_labels(arcs, forward.tolist(), reverse.tolist())
    merged = replace(
        arcs,
        ends=arcs.ends[forward],
        numbers={},
        directed_numbers={},
        labels=pack({key: compact_labels(column) for key, column in labels.items()}),
    )
    paired, copied = forward != reverse, []
    for name in arcs.numbers:
        along, against = both_ways(arcs, name)
        one, other = along[forward], np.where(paired, along[reverse], against[forward])
        if (lone := paired & (np.isnan(one) != np.isnan(other))).any():
            one[lone] = other[lone] = np.fmax(one[lone], other[lone])
            copied.append(quote(name))
        merged = with_numbers(merged, name, one, other)
    if copied:
        warning = f"Where only one direction of a link has {listing(copied)}, the other takes the same value."
        merged = replace(merged, warnings=(*merged.warnings, warning))
    up = arcs.up_towards(False)
    return with_states(merged, up[forward], np.where(paired, up[reverse], arcs.up_towards(True)[forward]))


def _match(arcs: Topology, whole: Flags) -> tuple[Ints, Ints, int]:
    """The arc from each link's lower node, its opposite (itself if it has none), and the number of duplicate arcs."""
    if not whole.any() and arcs.labels.keys().isdisjoint(("source_port", "target_port", "reverse_id")):
        return *_match_by_ends(arcs), 0
    no_ports = [None] * arcs.link_count
    ports = [arcs.labels.get(key, no_ports) for key in ("source_port", "target_port")]
    sources, targets = arcs.ends.T.tolist()
    # The arcs whose opposite needs no search.
    known = _named_opposites(arcs, sources, targets) | {arc: arc for arc in np.flatnonzero(whole).tolist()}
    known = {arc: other for arc, other in known.items() if known[other] == arc}
    by_endpoints: dict[tuple[int, int, Any, Any], list[int]] = defaultdict(list)
    for arc, endpoints in enumerate(zip(sources, targets, *ports, strict=True)):
        by_endpoints[(-1, arc, None, None) if arc in known else endpoints].append(arc)

    duplicates = 0
    ambiguous = np.array([arc for group in by_endpoints.values() if len(group) > 1 for arc in group], np.int64)
    value_rank = {arc: rank for rank, arc in enumerate(_sorted_by_values(arcs, ambiguous).tolist())}
    for (_, _, source_port, target_port), parallel in by_endpoints.items():
        if len(parallel) > 1:
            # Without ports, parallel arcs are paired in the order of their values.
            parallel.sort(key=value_rank.__getitem__)
            if source_port is not None and target_port is not None:
                duplicates += len(parallel) - 1
                parallel[:] = [min(reversed(parallel), key=arcs.up.__getitem__)]

    forward, reverse = [], []
    for (source, target, source_port, target_port), parallel in by_endpoints.items():
        if (arc := parallel[0]) in known:
            if known[arc] == arc or sources[arc] < targets[arc]:
                forward.append(arc)
                reverse.append(known[arc])
            continue
        opposite = by_endpoints.get((target, source, target_port, source_port), [])
        for rank, arc in enumerate(parallel):
            if rank >= len(opposite) or source < target:
                forward.append(arc)
                reverse.append(opposite[rank] if rank < len(opposite) else arc)
    return np.array(forward, np.int64), np.array(reverse, np.int64), duplicates


def _match_by_ends(arcs: Topology) -> tuple[Ints, Ints]:
    """As `_match`, where arcs have only their ends and values to go by. It makes no Python object for an arc."""
    sources, targets = arcs.ends.astype(np.int64).T
    keys = sources * arcs.node_count + targets
    _, first, group, sizes = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    is_parallel = sizes[group] > 1
    order = np.concatenate((np.flatnonzero(~is_parallel), _sorted_by_values(arcs, np.flatnonzero(is_parallel))))
    order = order[np.argsort(keys[order], kind="stable")]
    keys, opposite_keys = keys[order], (targets * arcs.node_count + sources)[order]
    # The nth of some parallel arcs goes with the nth of their opposites.
    at = keys.searchsorted(opposite_keys) + np.arange(len(keys)) - keys.searchsorted(keys)
    has_opposite = (at < len(keys)) & (keys.take(at, mode="clip") == opposite_keys)
    opposite = np.where(has_opposite, order.take(at, mode="clip"), order)
    kept = np.flatnonzero(~has_opposite | (keys < opposite_keys))
    kept = kept[np.argsort(first[group[order[kept]]], kind="stable")]
    return order[kept], opposite[kept]


def _named_opposites(arcs: Topology, sources: list[int], targets: list[int]) -> dict[int, int]:
    """An arc's `reverse_id` may be the `id` of its opposite, whatever their ports."""
    if "id" not in arcs.labels or "reverse_id" not in arcs.labels:
        return {}
    by_id = {key: arc for arc, key in enumerate(zip(arcs.labels["id"], sources, targets, strict=True))}
    opposites: dict[int, int] = {}
    for arc, key in enumerate(zip(arcs.labels["reverse_id"], targets, sources, strict=True)):
        if key[0] is not None and key in by_id and arc not in opposites and by_id[key] not in opposites:
            opposites[arc], opposites[by_id[key]] = by_id[key], arc
    return opposites


def _sorted_by_values(arcs: Topology, order: Ints) -> Ints:
    """By state, then by each attribute in turn. It sorts by a column at a time, so that few are ever expanded."""
    for name in reversed(list(arcs.numbers) if len(order) else []):
        order = order[np.argsort(np.nan_to_num(arcs.numbers[name][order]), kind="stable")]
    return order[np.argsort(arcs.up[order], kind="stable")]


def _merged_labels(arcs: Topology, forward: list[int], reverse: list[int]) -> dict[str, list[Any]]:
    labels = {key: [column[arc] for arc in forward] for key, column in arcs.labels.items()}
    for key in labels.keys() & {"tags", "srlgs"}:
        column = arcs.labels[key]
        labels[key] = [
            list(dict.fromkeys([*(column[one] or ()), *(column[other] or ())])) or None
            for one, other in zip(forward, reverse, strict=True)
        ]
    if ids := arcs.labels.get("id"):
        given = labels.get("reverse_id") or [None] * len(forward)
        reverse_ids = [
            own if ids[one] == ids[other] else ids[other]
            for one, other, own in zip(forward, reverse, given, strict=True)
        ]
        if any(link_id is not None for link_id in reverse_ids):
            labels["reverse_id"] = reverse_ids
    return labels


def merge_reverse_rows(topology: Topology) -> Topology:
    """Ports identify the rows of one link. Without them, rows are directions only if each has its opposite."""
    has_ports = all(None not in topology.labels.get(key, [None]) for key in ("source_port", "target_port"))
    if has_ports or _ONE_WAY.get() is not None:
        return pair_directions(topology, keep_one_way=True)
    source, target = topology.ends.T
    forward_keys, reverse = source * topology.node_count + target, target * topology.node_count + source
    sorted_reverse = np.sort(reverse)
    if not (
        has_opposite := sorted_reverse.take(sorted_reverse.searchsorted(forward_keys), mode="clip") == forward_keys
    ).any():
        return topology
    if np.array_equal(np.sort(forward_keys), sorted_reverse):
        return pair_directions(topology, keep_one_way=True)
    warning = (
        "Not every row has an opposite, so those that have stay parallel links. Remove any that only repeat a cable, "
        f"among {topology.describe_links(np.flatnonzero(has_opposite))}. With one_way=true, each row is a direction."
    )
    return replace(topology, warnings=(*topology.warnings, warning))
