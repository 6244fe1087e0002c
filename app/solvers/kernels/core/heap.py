"""A binary min-heap of numbered items, with decrease-key.

Each operation takes O(log n) time.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, Ints
from app.solvers.kernels.jit import inline, kernel


class Heap(NamedTuple):
    keys: Floats
    items: Ints
    slot: Ints  # by item: where it lies, or -1
    size: Ints  # one cell


@kernel
def new_heap(capacity: int) -> Heap:
    return Heap(
        np.empty(capacity + 1), np.empty(capacity + 1, np.int64), np.full(capacity, -1, np.int64), np.zeros(1, np.int64)
    )


@inline
def push(heap: Heap, item: int, key: float) -> None:
    """Adds `item`, or lowers its key."""
    keys, items, slot, size = heap
    at = slot[item]
    if at < 0:
        at = size[0]
        size[0] = at + 1
    while at > 0:
        above = (at - 1) >> 1
        if keys[above] <= key:
            break
        keys[at] = keys[above]
        items[at] = items[above]
        slot[items[at]] = at
        at = above
    keys[at] = key
    items[at] = item
    slot[item] = at


@inline
def pop(heap: Heap) -> int:
    keys, items, slot, size = heap
    top: int = items[0]
    last = size[0] - 1
    size[0] = last
    key, item = keys[last], items[last]
    at, below = 0, 1
    while below < last:
        below += keys[below + 1] < keys[below]
        if keys[below] >= key:
            break
        keys[at] = keys[below]
        items[at] = items[below]
        slot[items[at]] = at
        at, below = below, 2 * below + 1
    keys[at] = key
    items[at] = item
    slot[item] = at
    slot[top] = -1
    return top


@inline
def clear(heap: Heap) -> None:
    for at in range(heap.size[0]):
        heap.slot[heap.items[at]] = -1
    heap.size[0] = 0


@kernel
def ascending(keys: Floats) -> Ints:
    """The positions of `keys` from least to greatest. It compiles far faster than numba's own sorts."""
    heap = new_heap(len(keys))
    order = np.empty(len(keys), np.int64)
    for item in range(len(keys)):
        push(heap, item, keys[item])
    for rank in range(len(keys)):
        order[rank] = pop(heap)
    return order
