"""Makes one two-way link of the two directions in which a cable is listed."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from app.model.arrays import Flags, Ints
from app.model.topology import Topology
from app.model.wording import counted


def pair_directions(arcs: Topology, *, keep_one_way: bool = False) -> Topology:
    """Each link of `arcs` is one direction. A cable gets the worse of its two directions' values."""
    forth, back, repeats = _match(arcs)
    warnings = list(arcs.warnings)
    if repeats:
        warnings.append(f"Dropped {counted(repeats, 'link')} listed again with the same ports.")
    alone = forth == back
    if keep_one_way:
        if paired := int(np.count_nonzero(~alone)):
            warnings.append(f"Merged {counted(paired, 'pair')} of opposite links, each into one two-way link.")
    elif alone.any():
        warnings.append(f"Left out what is listed in one direction only, {arcs.describe_links(forth[alone])}.")
        forth, back = forth[~alone], back[~alone]

    def warn(differ: Flags, what: str, outcome: str) -> None:
        if differ.any():
            warnings.append(
                f"The two directions differ in {what}, so {outcome}, on {arcs.describe_links(forth[differ])}."
            )

    numbers = {}
    for name, column in arcs.numbers.items():
        one, other = column[forth], column[back]
        worse, which = (np.fmin, "smaller") if name == "capacity" else (np.fmax, "larger")
        numbers[name] = worse(one, other)
        warn((one != other) & ~np.isnan(numbers[name]), f"'{name}'", f"the {which} is kept")
    warn(arcs.up[forth] != arcs.up[back], "state", "the link is down")
    return replace(
        arcs,
        ends=arcs.ends[forth],
        up=arcs.up[forth] & arcs.up[back],
        numbers=numbers,
        labels=_merged_labels(arcs, forth.tolist(), back.tolist()),
        warnings=tuple(warnings),
    )


def _match(arcs: Topology) -> tuple[Ints, Ints, int]:
    """The arc from each cable's lower node, its opposite (itself if it has none), and how many arcs were repeats."""
    no_ports = [None] * arcs.link_count
    ports = [arcs.labels.get(key, no_ports) for key in ("source_port", "target_port")]
    sources, targets = arcs.ends.T.tolist()
    by_way: dict[tuple[int, int, Any, Any], list[int]] = defaultdict(list)
    for arc, way in enumerate(zip(sources, targets, *ports, strict=True)):
        by_way[way].append(arc)

    def values(arc: int) -> tuple[bool, list[float]]:
        return bool(arcs.up[arc]), [float(np.nan_to_num(column[arc])) for column in arcs.numbers.values()]

    repeats = 0
    for (_, _, near, far), alike in by_way.items():
        if len(alike) > 1:
            # With no ports to go by, the parallel cables that are most alike belong together.
            alike.sort(key=values)
            if near is not None and far is not None:
                repeats += len(alike) - 1
                alike[:] = [min(reversed(alike), key=arcs.up.__getitem__)]

    forth, back = [], []
    for (source, target, near, far), alike in by_way.items():
        opposite = by_way.get((target, source, far, near), [])
        for rank, arc in enumerate(alike):
            if rank >= len(opposite) or source < target:
                forth.append(arc)
                back.append(opposite[rank] if rank < len(opposite) else arc)
    return np.array(forth, np.int64), np.array(back, np.int64), repeats


def _merged_labels(arcs: Topology, forth: list[int], back: list[int]) -> dict[str, list[Any]]:
    labels = {key: [column[arc] for arc in forth] for key, column in arcs.labels.items()}
    for key in labels.keys() & {"tags", "srlgs"}:
        column = arcs.labels[key]
        labels[key] = [
            list(dict.fromkeys([*(column[one] or ()), *(column[other] or ())])) or None
            for one, other in zip(forth, back, strict=True)
        ]
    if ids := arcs.labels.get("id"):
        reverse_ids = [None if ids[one] == ids[other] else ids[other] for one, other in zip(forth, back, strict=True)]
        if any(link_id is not None for link_id in reverse_ids):
            labels["reverse_id"] = reverse_ids
    return labels
