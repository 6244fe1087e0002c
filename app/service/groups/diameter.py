"""Whom a bounded-diameter group can still serve, when no tree over all its terminals meets the bound.

Some terminals have such a tree exactly if a point on a node or link is within half the bound of each of them (Hassin
and Tamir, "On the minimum diameter spanning tree problem"). It takes one shortest-path search for each terminal.
"""

from collections.abc import Sequence

import numpy as np

from app.model.arrays import Floats
from app.model.network import Network
from app.model.problems import DELAY_TOLERANCE


def within_diameter(network: Network, terminals: Sequence[int], weights: Floats, bound: float) -> list[int]:
    """The heaviest set of terminals that a tree within the bound can join."""
    # Importing these compiles their kernels.
    from app.solvers.instance import downstream_graph
    from app.solvers.kernels.core.paths import paths_from

    slack = np.empty((network.node_count, len(terminals)))
    for index, terminal in enumerate(terminals):
        graph = downstream_graph(network, terminal)
        slack[:, index] = bound / 2 * (1 + DELAY_TOLERANCE / 2) - paths_from(graph, graph.delay, terminal)[0]
        if network.transit is not None:
            slack[~network.transit & (np.arange(network.node_count) != terminal), index] = -np.inf
    is_near = slack >= 0
    best = is_near[np.argmax(is_near @ weights)]
    at_most = (is_near[network.ends[:, 0]] | is_near[network.ends[:, 1]]) @ weights
    for link in np.argsort(-at_most, kind="stable").tolist():
        if at_most[link] <= best @ weights:
            break
        (one, other), length = slack[network.ends[link]], network.delay[link]
        # Moving towards `other` loses a terminal only at these points, so the best is one of them.
        points = np.minimum(one[one >= 0], length)[:, None]
        covered = (one >= points) | (other >= length - points)
        if len(points) and (found := covered[np.argmax(covered @ weights)]) @ weights > best @ weights:
            best = found
    return [terminal for terminal, is_in in zip(terminals, best, strict=True) if is_in]
