"""Merges the two opposite arcs by which a file lists a link into one undirected link.

In a table, the rows `a,b` and `b,a` may be one link's two directions, or parallel links.
"""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from app.model.arrays import Flags, Ints
from app.model.topology import Topology
from app.model.wording import counted


def pair_directions(arcs: Topology, *, keep_one_way: bool = False) -> Topology:
    """Each link of `arcs` is one direction. A merged link gets the worse of its two directions' values."""
    forward, reverse, duplicates = _match(arcs)
    warnings = list(arcs.warnings)
    if duplicates:
        warnings.append(f"Dropped {counted(duplicates, 'link')} listed again with the same ports.")
    unpaired = forward == reverse
    if keep_one_way:
        if paired := int(np.count_nonzero(~unpaired)):
            warnings.append(f"Merged {counted(paired, 'pair')} of opposite links, each into one two-way link.")
    elif unpaired.any():
        warnings.append(f"Left out what is listed in one direction only, {arcs.describe_links(forward[unpaired])}.")
        forward, reverse = forward[~unpaired], reverse[~unpaired]

    def warn(differ: Flags, what: str, outcome: str) -> None:
        if differ.any():
            warnings.append(
                f"The two directions differ in {what}, so {outcome}, on {arcs.describe_links(forward[differ])}."
            )

    numbers = {}
    for name, column in arcs.numbers.items():
        one, other = column[forward], column[reverse]
        worse, which = (np.fmin, "smaller") if name == "capacity" else (np.fmax, "larger")
        numbers[name] = worse(one, other)
        warn((one != other) & ~np.isnan(numbers[name]), f"'{name}'", f"the {which} is kept")
    warn(arcs.up[forward] != arcs.up[reverse], "state", "the link is down")
    return replace(
        arcs,
        ends=arcs.ends[forward],
        up=arcs.up[forward] & arcs.up[reverse],
        numbers=numbers,
        labels=_merged_labels(arcs, forward.tolist(), reverse.tolist()),
        warnings=tuple(warnings),
    )


def _match(arcs: Topology) -> tuple[Ints, Ints, int]:
    """The arc from each link's lower node, its opposite (itself if it has none), and the number of duplicate arcs."""
    no_ports = [None] * arcs.link_count
    ports = [arcs.labels.get(key, no_ports) for key in ("source_port", "target_port")]
    sources, targets = arcs.ends.T.tolist()
    by_endpoints: dict[tuple[int, int, Any, Any], list[int]] = defaultdict(list)
    for arc, endpoints in enumerate(zip(sources, targets, *ports, strict=True)):
        by_endpoints[endpoints].append(arc)

    def values(arc: int) -> tuple[bool, list[float]]:
        return bool(arcs.up[arc]), [float(np.nan_to_num(column[arc])) for column in arcs.numbers.values()]

    duplicates = 0
    for (_, _, source_port, target_port), parallel in by_endpoints.items():
        if len(parallel) > 1:
            # Without ports, parallel arcs are paired in the order of their values.
            parallel.sort(key=values)
            if source_port is not None and target_port is not None:
                duplicates += len(parallel) - 1
                parallel[:] = [min(reversed(parallel), key=arcs.up.__getitem__)]

    forward, reverse = [], []
    for (source, target, source_port, target_port), parallel in by_endpoints.items():
        opposite = by_endpoints.get((target, source, target_port, source_port), [])
        for rank, arc in enumerate(parallel):
            if rank >= len(opposite) or source < target:
                forward.append(arc)
                reverse.append(opposite[rank] if rank < len(opposite) else arc)
    return np.array(forward, np.int64), np.array(reverse, np.int64), duplicates


def _merged_labels(arcs: Topology, forward: list[int], reverse: list[int]) -> dict[str, list[Any]]:
    labels = {key: [column[arc] for arc in forward] for key, column in arcs.labels.items()}
    for key in labels.keys() & {"tags", "srlgs"}:
        column = arcs.labels[key]
        labels[key] = [
            list(dict.fromkeys([*(column[one] or ()), *(column[other] or ())])) or None
            for one, other in zip(forward, reverse, strict=True)
        ]
    if ids := arcs.labels.get("id"):
        reverse_ids = [
            None if ids[one] == ids[other] else ids[other] for one, other in zip(forward, reverse, strict=True)
        ]
        if any(link_id is not None for link_id in reverse_ids):
            labels["reverse_id"] = reverse_ids
    return labels


def merge_reverse_rows(topology: Topology) -> Topology:
    """Ports identify the rows of one link. Without them, rows are directions only if each has its opposite."""
    if all(None not in topology.labels.get(key, [None]) for key in ("source_port", "target_port")):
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
        f"among {topology.describe_links(np.flatnonzero(has_opposite))}."
    )
    return replace(topology, warnings=(*topology.warnings, warning))
