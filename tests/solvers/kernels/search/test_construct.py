"""Spanning trees against networkx's."""

import networkx as nx
import numpy as np

from app.solvers.instance import graph_of
from app.solvers.kernels.search.construct import insert_steiner_nodes, spanning_steiner_tree
from tests.solvers.cases import for_all, network_of, networks
from tests.solvers.checks import same_cost
from tests.solvers.oracles.flow_model import multigraph


@for_all(100, network=networks())
def test_respanning_gives_a_minimum_spanning_tree_of_the_same_nodes(network):
    whole = multigraph(network)
    part = whole.subgraph(list(nx.bfs_tree(whole, 0))[:12])
    links = np.array([link for _, _, link in nx.minimum_spanning_edges(part, weight="delay", data=False)], np.int64)
    tree = spanning_steiner_tree(graph_of(network), links)
    spanned = nx.MultiGraph(network.ends[tree].tolist())
    spanned.add_node(0)
    assert nx.is_tree(spanned)
    assert set(spanned) == set(part)
    assert network.cost[tree].sum() == same_cost(nx.minimum_spanning_tree(part, "cost").size("cost"))


def test_a_steiner_node_joins_the_spanning_tree_only_if_it_makes_it_cheaper():
    triangle = [(0, 1, 9, 1), (1, 2, 9, 1), (0, 2, 9, 1)]
    stars = [(steiner_node, node, cost, 1) for steiner_node, cost in ((3, 6), (4, 5)) for node in range(3)]
    links, _ = insert_steiner_nodes(graph_of(network_of(triangle + stars)), np.array([0, 1]), 1000)
    assert sorted(links.tolist()) == [6, 7, 8]
