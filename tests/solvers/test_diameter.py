"""A network's diameter against all-pairs shortest paths."""

import networkx as nx
import pytest

from app.solvers.diameter import network_diameter
from tests.solvers.cases import for_all, network_of, networks
from tests.solvers.oracles.flow_model import multigraph


@for_all(100, network=networks())
def test_it_is_the_diameter_of_the_nodes_own_component(network):
    graph = multigraph(network)
    part = graph.subgraph(nx.node_connected_component(graph, 0)).copy()
    assert network_diameter(network, 0) == pytest.approx(nx.diameter(part, weight="delay"), rel=1e-12)


def test_it_ends_on_a_ring_where_every_node_is_alike():
    assert network_diameter(network_of([(node, (node + 1) % 31, 1, 2) for node in range(31)]), 0) == 30


def test_each_component_keeps_its_own_diameter():
    network = network_of([(0, 1, 1, 2), (1, 2, 1, 3), (3, 4, 1, 7)])
    assert [network_diameter(network, node) for node in (2, 4, 0, 3, 1)] == [5, 7, 5, 7, 5]
