"""A network's exact diameter, without all-pairs shortest paths.

Each search bounds the eccentricity of every other node, and few nodes stay candidates. On a ring or a torus all of them
do, and it takes one search for each node. See Takes and Kosters, "Determining the diameter of small world networks".
"""

import itertools
import math
import weakref

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.model.network import Network
from app.solvers.instance import graph_of
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.paths import paths_from, shortest_paths
from app.solvers.preprocessing import check_time

# By node; NaN where its component has not been measured.
_diameters: weakref.WeakKeyDictionary[Network, Floats] = weakref.WeakKeyDictionary()


def network_diameter(network: Network, node: int) -> float:
    """The largest delay between two nodes of the connected component that holds `node`.

    No path passes a non-transit node, and pairs that then have no path do not count.
    """
    known = _diameters.get(network)
    if known is None:
        known = _diameters[network] = np.full(network.node_count, np.nan)
    if math.isnan(known.item(node)):
        graph = graph_of(network)
        component = np.flatnonzero(paths_from(graph, graph.delay, node)[0] < np.inf)
        if network.transit is None:
            known[component] = _diameter_of(graph, component)
        else:
            known[component] = _diameter_with_leaves(graph, component, network.transit)
    return known.item(node)


def _diameter_of(graph: Graph, component: Ints) -> float:
    """It starts from the component's first node, so that not even the last digit depends on which node asked first."""
    distance, _ = paths_from(graph, graph.delay, int(component[0]))
    eccentricity_lower, eccentricity_upper = np.zeros(len(component)), np.full(len(component), np.inf)
    candidates = np.arange(len(component))
    diameter, from_periphery = 0.0, True
    searches = itertools.count(1)
    while True:
        check_time(next(searches), len(distance))
        to_component = distance[component]
        furthest = float(to_component.max())
        diameter = max(diameter, furthest)
        np.maximum(eccentricity_lower, np.maximum(to_component, furthest - to_component), out=eccentricity_lower)
        # A pair that beats the diameter has both its nodes among the candidates.
        to_component = to_component[candidates]
        eccentricity_upper = np.minimum(
            eccentricity_upper, np.where(to_component > 0, to_component + to_component.max(), 0.0)
        )
        remains = eccentricity_upper > diameter * (1 + 1e-13)
        candidates, eccentricity_upper = candidates[remains], eccentricity_upper[remains]
        if len(candidates) < 2:
            return diameter
        start = candidates[eccentricity_upper.argmax()] if from_periphery else eccentricity_lower.argmin()
        eccentricity_lower[start] = np.inf
        from_periphery = not from_periphery
        distance, _ = paths_from(graph, graph.delay, int(component[start]))


def _diameter_with_leaves(graph: Graph, component: Ints, transit: Flags) -> float:
    """Only a search from a transit node bounds the eccentricity of others, as only there can two paths be joined."""
    delay = np.where(transit[graph.head[graph.twin]], graph.delay, np.inf)
    lower, upper = np.where(transit[component], 0.0, np.inf), np.full(len(component), np.inf)
    candidates, diameter, searches = np.arange(len(component)), 0.0, 0
    while len(candidates) > 1:
        searches += 1
        check_time(searches, len(transit))
        start = lower.argmin() if searches % 2 and lower.min() < np.inf else candidates[upper[candidates].argmax()]
        node = component[start]
        own = slice(graph.first[node], graph.first[node + 1])
        distance = shortest_paths(graph, delay, graph.head[own], graph.delay[own])[0][component]
        distance[start] = 0.0
        is_reached = distance < np.inf
        furthest = float(distance[is_reached].max())
        diameter = max(diameter, furthest)
        np.maximum(lower, np.where(is_reached, np.maximum(distance, furthest - distance), 0.0), out=lower)
        if transit[node]:
            np.minimum(upper, distance + distance[candidates].max(), out=upper)
        lower[start], upper[start] = np.inf, 0.0
        candidates = candidates[upper[candidates] > diameter * (1 + 1e-13)]
    return diameter
