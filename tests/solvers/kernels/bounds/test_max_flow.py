"""Cut separation against networkx's maximum flow."""

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from app.solvers.instance import graph_of
from app.solvers.kernels.bounds.dual_ascent import new_cut_sets, unbounded_commodities
from app.solvers.kernels.bounds.layered_graph import LayeredGraph
from app.solvers.kernels.bounds.max_flow import separate_cuts
from tests.solvers.cases import for_all, networks


@for_all(200, network=networks(), rng=st.randoms(use_true_random=True))
def test_a_minimum_cut_is_found_exactly_when_less_than_a_unit_can_flow(network, rng):
    graph, source, root = graph_of(network), 0, network.node_count - 1
    tails, heads = graph.head[graph.twin], graph.head
    capacity = np.array([rng.randint(0, 6) / 8 for _ in heads])
    twin = nx.DiGraph()
    twin.add_nodes_from((source, root))
    for arc, residual in zip(zip(tails.tolist(), heads.tolist(), strict=True), capacity, strict=True):
        twin.add_edge(*arc, capacity=residual + twin.edges.get(arc, {"capacity": 0})["capacity"])
    most = nx.maximum_flow_value(twin, source, root)

    cut_sets = new_cut_sets(10 * network.node_count, 8)
    separate_cuts(LayeredGraph(graph, unbounded_commodities(root, np.array([source]))), 0, capacity, 3, 1e-4, cut_sets)
    sets = [cut_sets.nodes[cut_sets.begins[i] : cut_sets.ends[i]] for i in range(cut_sets.used[1])]
    crossing = [capacity[np.isin(tails, inside) & ~np.isin(heads, inside)].sum() for inside in sets]
    assert all(source in inside and root not in inside for inside in sets)
    assert all(residual < 1 for residual in crossing)
    assert min(crossing, default=1) == min(most, 1)
