"""The label store of the multi-objective label-setting searches.

A label is a path or a subtree that ends at a node, with its cost and its lateness. One label dominates another at the
same node if it is neither costlier nor later. A search settles labels in order of cost, so a label is dominated exactly
when the last one settled at its node is no later. See Martins, "On a multicriteria shortest path problem".
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, Ints
from app.solvers.kernels.core.heap import Heap, new_heap, push
from app.solvers.kernels.jit import inline, kernel


class Labels(NamedTuple):
    """Arrays by label. The search counts the labels in use, and must stay within their capacity."""

    node: Ints
    cost: Floats
    lateness: Floats  # the delay so far, less the delay budget at the start
    previous: Ints  # the label that this one extends, or -1
    via: Ints  # what it was extended by, such as an arc
    cheaper: Ints  # the label settled before it at the same node, for searches that keep each node's Pareto front
    heap: Heap  # the labels not yet settled


@kernel
def new_labels(capacity: int) -> Labels:
    return Labels(
        np.empty(capacity, np.int64),
        np.empty(capacity),
        np.empty(capacity),
        np.empty(capacity, np.int64),
        np.empty(capacity, np.int64),
        np.empty(capacity, np.int64),
        new_heap(capacity),
    )


@inline
def set_label(labels: Labels, label: int, node: int, cost: float, lateness: float, previous: int, via: int) -> None:
    labels.node[label], labels.cost[label], labels.lateness[label] = node, cost, lateness
    labels.previous[label], labels.via[label] = previous, via


@inline
def push_label(labels: Labels, label: int, node: int, cost: float, lateness: float, previous: int, via: int) -> None:
    """Stores a label, and queues it by its cost."""
    set_label(labels, label, node, cost, lateness, previous, via)
    push(labels.heap, label, cost)


@inline
def is_dominated(labels: Labels, last_settled: int, lateness: float) -> bool:
    """Whether a new label is dominated at a node whose last settled label is `last_settled`, or -1 for none."""
    return bool(last_settled >= 0 and labels.lateness[last_settled] <= lateness)
