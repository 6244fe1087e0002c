"""Which terminals a tree with no source can join when some nodes must be leaves. It takes linear time.

The inner nodes of such a tree lie in one component of the transit nodes, and each non-transit terminal is next to it.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from app.model.arrays import Ints
from app.model.network import Network
from app.solvers.kernels.core.union_find import component_leaders


def transit_components(network: Network) -> Ints:
    """By node: a node that stands for its component of the transit nodes. Any other node is alone."""
    ends = network.ends if network.transit is None else network.ends[network.transit[network.ends].all(axis=1)]
    return component_leaders(network.node_count, ends)


def joinable_sets(network: Network, terminals: Sequence[int]) -> dict[int, tuple[int, ...]]:
    """The sets of terminals that one tree can join, in the order of their earliest terminals.

    The key is the tree's transit component, or `-1 - link` for a link between two non-transit nodes.
    """
    component = transit_components(network)
    keys = {terminal: {int(component[terminal])} for terminal in terminals}
    if network.transit is not None:
        is_leaf = np.zeros(network.node_count, np.bool_)
        is_leaf[list(terminals)] = True
        is_leaf &= ~network.transit
        for link, side in np.argwhere(is_leaf[network.ends]).tolist():
            leaf, other = int(network.ends[link, side]), network.ends[link, 1 - side]
            keys[leaf].add(int(component[other]) if network.transit[other] else -1 - link)
    sets: defaultdict[int, list[int]] = defaultdict(list)
    for terminal in terminals:
        for key in sorted(keys[terminal]):
            sets[key].append(terminal)
    return {key: tuple(members) for key, members in sets.items()}


def cut_off_from_first(network: Network, terminals: Sequence[int]) -> tuple[int, ...]:
    """The terminals outside the largest set that one tree can join to the first."""
    sets = joinable_sets(network, terminals).values()
    joined = max((set(members) for members in sets if members[0] == terminals[0]), key=len)
    return tuple(terminal for terminal in terminals if terminal not in joined)


def useful_links(network: Network, terminals: Sequence[int]) -> Ints:
    """The links by which the first terminal, a non-transit one, can be a leaf of a tree over three or more."""
    keys = [key for key, members in joinable_sets(network, terminals).items() if len(members) == len(terminals)]
    links, sides = np.nonzero(network.ends == terminals[0])
    return links[np.isin(transit_components(network)[network.ends[links, 1 - sides]], keys)]
