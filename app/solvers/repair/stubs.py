"""A stub is a chain of installed links that ends at no terminal, as a failure leaves one on each side.

A new path that joins the installed links at the far end of a stub keeps all of it. One that joins them elsewhere has
the rest removed. Charged to the new links, that makes the cheapest single path the one that changes the least.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from app.model.arrays import Floats
from app.model.network import Network
from app.solvers.kernels.core.union_find import component_leaders


def stub_losses(network: Network, installed: Sequence[int], terminals: Sequence[int]) -> Floats:
    """By link: how many more installed links a path loses if it joins them by this link, and not in the best place."""
    ends, needed = network.ends[list(installed)], set(terminals)
    neighbours: defaultdict[int, set[int]] = defaultdict(set)
    for one, other in ends.tolist():
        neighbours[one].add(other)
        neighbours[other].add(one)
    leaves, stripped = [node for node, near in neighbours.items() if len(near) == 1 and node not in needed], []
    for leaf in leaves:  # grows as leaves are stripped
        for inner in neighbours.pop(leaf):
            stripped.append((leaf, inner))
            neighbours[inner].remove(leaf)
            if len(neighbours[inner]) == 1 and inner not in needed:
                leaves.append(inner)
    depth, deepest = np.zeros((2, network.node_count))
    for leaf, inner in reversed(stripped):
        depth[leaf] = depth[inner] + 1
    piece = component_leaders(network.node_count, ends)
    np.maximum.at(deepest, piece, depth)
    at_nodes = np.where(np.isin(piece, piece[list(terminals)]), deepest[piece] - depth, 0.0)
    losses: Floats = at_nodes[network.ends].sum(axis=1)
    losses[list(installed)] = 0.0
    return losses
