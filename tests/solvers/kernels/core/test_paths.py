"""Dijkstra's algorithm against networkx's."""

import math

import networkx as nx
import pytest

from app.solvers.instance import graph_of
from app.solvers.kernels.core.paths import paths_from
from tests.solvers.cases import for_all, networks
from tests.solvers.oracles.flow_model import multigraph


@for_all(100, network=networks())
def test_distances_are_networkxs_and_each_arc_leads_back_at_that_distance(network):
    graph = graph_of(network)
    distance, via = paths_from(graph, graph.delay, 0)
    expected = nx.single_source_dijkstra_path_length(multigraph(network), 0, weight="delay")
    assert distance.tolist() == pytest.approx([expected.get(node, math.inf) for node in range(network.node_count)])
    for node in expected.keys() - {0}:
        assert graph.head[via[node]] == node
        assert distance[graph.head[graph.twin[via[node]]]] + graph.delay[via[node]] == distance[node]
