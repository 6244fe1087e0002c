"""A layout follows the coordinates where there are some, and otherwise depends on the graph alone."""

import json
import math
import random
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

from app.service.layout import read_topology
from app.writers.layout import write_layout
from tests.harness import TIMEOUT, clean_environment


def document(pairs, nodes=()):
    return {"nodes": list(nodes), "links": [{"source": one, "target": other} for one, other in pairs]}


def places(topology):
    return {node["id"]: (node["x"], node["y"]) for node in write_layout(read_topology(topology, None))["nodes"]}


def city(name, latitude, longitude):
    return {"id": name, "latitude": latitude, "longitude": longitude}


def test_north_is_up_and_distances_are_true_to_scale():
    """At 60 degrees north, two degrees eastwards are as far as one northwards."""
    at = places(document(["ab", "ac"], [city("a", 59.5, 10), city("b", 60.5, 10), city("c", 59.5, 12)]))
    assert at == {"a": (0, 1), "b": (0, 0), "c": (1, 1)}


def test_a_network_across_the_date_line_stays_in_one_piece():
    at = places(document(["ab", "bc"], [city("a", 0, 170), city("b", 0, -175), city("c", 0, -170)]))
    assert at == {"a": (0, 0.5), "b": (0.75, 0.5), "c": (1, 0.5)}


def test_nodes_in_one_place_or_in_none_can_be_told_apart():
    nodes = [city("a", 50, 6), city("b", 50, 6), city("c", 52, 13), {"id": "d"}, {"id": "alone"}]
    at = places(document(["ab", "bc", "cd"], nodes))
    assert len(set(at.values())) == 5
    assert math.dist(at["a"], at["b"]) < 0.05


def test_the_order_and_direction_of_links_and_the_process_change_nothing():
    pairs = [(f"n{one}", f"n{other}") for one, other in nx.gnm_random_graph(60, 90, seed=1).edges]
    turned = document((other, one) for one, other in random.Random(1).sample(pairs, len(pairs)))
    script = (
        "import json, sys; from app.service.layout import topology_to_lay_out; from app.writers.layout import "
        "write_layout; print(json.dumps(write_layout(topology_to_lay_out(json.load(sys.stdin)))))"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", script],
        input=json.dumps({"topology": turned}).encode(),
        env=clean_environment(PYTHONHASHSEED="7", OPENBLAS_NUM_THREADS="1"),
        timeout=TIMEOUT,
    )
    assert json.loads(printed)["nodes"] == write_layout(read_topology(document(pairs), None))["nodes"]


@pytest.mark.parametrize("side", [5, 40])
def test_a_grid_is_unfolded(side):
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    at = places(document(grid.edges))
    lengths = [math.dist(at[one], at[other]) for one, other in grid.edges]
    assert 0.4 / side < min(lengths) <= max(lengths) < 1.8 / side


def test_components_do_not_overlap():
    graph = nx.disjoint_union_all(
        [nx.petersen_graph(), *[nx.star_graph(3)] * 5, *[nx.path_graph(2)] * 120, nx.empty_graph(5)]
    )
    at = places(document(graph.edges, [{"id": node} for node in graph]))
    corners = np.array(list(at.values()))
    for component in nx.connected_components(graph):
        own = np.array([at[node] for node in component])
        inside = ((corners >= own.min(axis=0)) & (corners <= own.max(axis=0))).all(axis=1)
        assert np.count_nonzero(inside) == len(component)
    assert (corners.min(), corners.max()) == (0, 1)


def test_the_smallest_topologies():
    assert places(document([])) == {}
    assert places(document([], [{"id": "a"}])) == {"a": (0.5, 0.5)}
