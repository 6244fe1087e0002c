"""Disjoint sets, as an array in which each element points towards its set's leader."""

import numpy as np

from app.model.arrays import Ints, IntTable
from app.solvers.kernels.jit import inline, kernel


@inline
def find(leader: Ints, element: int) -> int:
    while leader[element] != element:
        leader[element] = leader[leader[element]]
        element = leader[element]
    return element


@inline
def unite(leader: Ints, one: int, other: int) -> bool:
    """Merges the two sets under `other`'s leader. False if they were one already."""
    one, other = find(leader, one), find(leader, other)
    leader[one] = other
    return one != other


@kernel
def component_leaders(node_count: int, ends: IntTable) -> Ints:
    """By node: a node that stands for all those that the links connect to it."""
    leader = np.arange(node_count)
    for link in range(len(ends)):
        unite(leader, ends[link, 0], ends[link, 1])
    for node in range(node_count):
        leader[node] = find(leader, node)
    return leader
