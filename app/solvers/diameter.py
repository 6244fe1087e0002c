"""A network's diameter, without all-pairs shortest paths."""

import itertools
import weakref

import numpy as np

from app.model.arrays import Floats, Ints
from app.model.network import Network
from app.solvers.instance import graph_of
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.paths import paths_from
from app.solvers.preprocessing import check_time

# By node; NaN where its part has not been measured.
_diameters: weakref.WeakKeyDictionary[Network, Floats] = weakref.WeakKeyDictionary()


def network_diameter(network: Network, node: int) -> float:
    """The largest delay between two nodes of the part of the network that holds `node`."""
    known = _diameters.get(network)
    if known is None:
        known = _diameters[network] = np.full(network.node_count, np.nan)
    if np.isnan(known[node]):
        graph = graph_of(network)
        part = np.flatnonzero(paths_from(graph, graph.delay, node)[0] < np.inf)
        known[part] = _diameter_of(graph, part)
    return float(known[node])


def _diameter_of(graph: Graph, part: Ints) -> float:
    """It starts from the part's first node, so that not even the last digit depends on which node asked first.

    It follows Takes and Kosters, "Determining the diameter of small world networks": each search bounds how far every
    other node can be from anything, and few nodes stay in question. On a ring or a torus, all of them do.
    """
    distance, _ = paths_from(graph, graph.delay, int(part[0]))
    at_least, at_most = np.zeros(len(part)), np.full(len(part), np.inf)
    in_question = np.arange(len(part))
    diameter, from_the_rim = 0.0, True
    searches = itertools.count(1)
    while True:
        check_time(next(searches), len(distance))
        away = distance[part]
        furthest = float(away.max())
        diameter = max(diameter, furthest)
        np.maximum(at_least, np.maximum(away, furthest - away), out=at_least)
        # A pair that beats the diameter has both its nodes still in question.
        away = away[in_question]
        at_most = np.minimum(at_most, np.where(away > 0, away + away.max(), 0.0))
        still = at_most > diameter * (1 + 1e-13)
        in_question, at_most = in_question[still], at_most[still]
        if len(in_question) < 2:
            return diameter
        start = in_question[at_most.argmax()] if from_the_rim else at_least.argmin()
        at_least[start] = np.inf
        from_the_rim = not from_the_rim
        distance, _ = paths_from(graph, graph.delay, int(part[start]))
