"""Decides whether `a,b` and `b,a` in a table are one cable's two directions, or parallel links."""

from dataclasses import replace

import numpy as np

from app.model.topology import Topology
from app.readers.normalise.directions import pair_directions


def merge_reverse_rows(topology: Topology) -> Topology:
    """Ports tell which rows are one cable. Without them, rows are directions only if each has its opposite."""
    if all(None not in topology.labels.get(key, [None]) for key in ("source_port", "target_port")):
        return pair_directions(topology, keep_one_way=True)
    source, target = topology.ends.T
    there, back = source * topology.node_count + target, target * topology.node_count + source
    sorted_back = np.sort(back)
    if not (opposed := sorted_back.take(sorted_back.searchsorted(there), mode="clip") == there).any():
        return topology
    if np.array_equal(np.sort(there), sorted_back):
        return pair_directions(topology, keep_one_way=True)
    warning = (
        "Not every row has an opposite, so those that have stay parallel links. Remove any that only repeat a cable, "
        f"among {topology.describe_links(np.flatnonzero(opposed))}."
    )
    return replace(topology, warnings=(*topology.warnings, warning))
