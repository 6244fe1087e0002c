"""Our own topology form, and networkx's."""

import math

import networkx as nx
import pytest

from app.readers.errors import ReadError
from app.readers.formats.node_link import read_node_link


def link(source, target, **attributes):
    return {"source": source, "target": target, **attributes}


@pytest.mark.parametrize("key", ["links", "edges"])
def test_reads_what_networkx_writes(key):
    graph = nx.MultiGraph()
    graph.add_edge("a", "b", weight=2, jitter=0.5)
    graph.add_edge("a", "b", weight=3, colour="red")
    graph.add_node("alone", pos=(6.0, 50.0))
    topology = read_node_link(nx.node_link_data(graph, edges=key))
    assert topology.node_ids == ["a", "b", "alone"]
    assert topology.numbers["weight"].tolist() == [2, 3]
    assert topology.numbers["jitter"].tolist() == pytest.approx([0.5, math.nan], nan_ok=True)
    assert topology.places[2].tolist() == [6, 50]
    assert "colour" not in topology.numbers
    assert topology.warnings == ()


@pytest.mark.parametrize(
    ("nodes", "links", "ids"),
    [
        ([], [link(10, "7"), link(7, 9)], [7, 9, 10]),
        ([], [link("7", "07")], ["7", "07"]),
        ([{"id": "7"}, {"id": 8}], [link(7, "8")], ["7", 8]),
        ([7], [link("7", "x")], [7, "x"]),
    ],
)
def test_a_number_and_its_text_are_one_node(nodes, links, ids):
    assert read_node_link({"nodes": nodes, "links": links}).node_ids == ids


def test_a_link_may_end_at_a_name_but_an_id_comes_first():
    nodes = [{"id": 1, "name": "Aachen"}, {"id": 2, "name": "1"}, {"id": 3}]
    topology = read_node_link({"nodes": nodes, "links": [link("Aachen", 3), link(3, "1")]})
    assert topology.ends.tolist() == [[0, 2], [2, 0]]
    assert topology.find("1") == [0]


@pytest.mark.parametrize(
    ("document", "warning"),
    [
        ({"links": [link("a", "a", id="loop"), link("a", "b")]}, "Dropped 1 link from a node to itself"),
        ({"links": [link("a", "b")], "nodes": [{"id": "a"}]}, "Added 1 node"),
        ({"links": [link("a", "b")], "directed": True}, "two-way"),
        ({"links": [link("a", "b")], "directed": "true"}, "two-way"),
        ({"links": [link("a", "b", dealy=3)]}, "Did you mean 'delay'?"),
        ({"links": [link("a", "b", latency_us=3)]}, "Read 'latency_us' as delay"),
        ({"links": [link("a", "b", metric=3)]}, "Read 'metric' as cost"),
        ({"links": [link("a", "b", bandwidth=3)]}, "Read 'bandwidth' as capacity"),
        ({"links": [link("a", "b", status="amber")]}, "'status' is not read where it is 'amber'"),
        ({"links": [link("a", "b", data={"delay": 3})]}, "'data' are not read"),
        ({"links": [link("a", "b", jitter="3 ms")]}, "'jitter' are not read"),
        ({"links": [link("a", "b", latency=3, delay_ms=4)]}, "each stand for the links' delay"),
        ({"links": [link("a", "b", cost=3, weight=-1)]}, "'weight' is not read"),
        ({"links": [link("a", "b", backward={"tags": ["x"]})]}, "not read under 'backward'"),
        ({"links": [link("a", "b")], "nodes": [{"id": "a", "latitude": 91}, "b"]}, "out of range"),
        ({"links": [link("a", "b")], "nodes": [{"id": "a", "lat": "n/a"}, "b"]}, "no coordinate"),
        ({"links": [link("a", "b")], "nodes": [{"id": "a", "tranist": False}, "b"]}, "Did you mean 'transit'?"),
        ({"links": [link("a", "b", id=[0, 1])]}, "'id' is not read on 1 link"),
        ({"links": [link("a", "b", source_port=1.1)]}, "'source_port' is not read on 1 link"),
        ({"links": [link("a", "b", properties={"delay": 3})]}, "'properties' are not read"),
    ],
)
def test_says_what_it_assumed(document, warning):
    topology = read_node_link(document)
    assert topology.link_count == 1
    assert [warning in text for text in topology.warnings] == [True]


@pytest.mark.parametrize(
    "value", [-1, math.nan, math.inf, True, "3 kg", "nan", "1,5", [1], 1e16, 10**400], ids=lambda v: str(v)[:9]
)
@pytest.mark.parametrize("key", ["cost", "delay", "dist"])
def test_a_bad_value_is_refused_with_its_link(key, value):
    with pytest.raises(ReadError, match="'b'-'c'") as caught:
        read_node_link({"links": [link("a", "b"), link("b", "c", **{key: value})]})
    assert caught.value.path == ("links", 1, key)


@pytest.mark.parametrize(
    ("document", "path"),
    [
        ({}, ()),
        ({"links": {}}, ("links",)),
        ({"links": [], "edges": []}, ("edges",)),
        ({"links": [["a", "b"]]}, ("links", 0)),
        ({"edges": [{"source": "a"}]}, ("edges", 0, "target")),
        ({"links": [link(1, 2), link(True, 2)]}, ("links", 1, "source")),
        ({"links": [link(1.5, 2)]}, ("links", 0, "source")),
        ({"links": [link(1, 2, up="no")]}, ("links", 0, "up")),
        ({"links": [link(1, 2, **{f"a{n}": n}) for n in range(300)]}, ("links",)),
        ({"links": [], "nodes": [{"name": "a"}]}, ("nodes", 0, "id")),
        ({"links": [], "nodes": [{"id": 7}, {"id": "7"}]}, ("nodes", 1, "id")),
        ({"links": [link(1, 2), link(2, 3, backward={"delay": -1})]}, ("links", 1, "backward", "delay")),
        ({"links": [link(1, 2, forward={}), link(2, 3, forward=4)]}, ("links", 1, "forward")),
        ({"links": [link("x", 3)], "nodes": [{"id": 1, "name": "x"}, {"id": 2, "name": "x"}]}, ("nodes", 1, "name")),
    ],
)
def test_a_malformed_document_is_refused_with_its_path(document, path):
    with pytest.raises(ReadError) as caught:
        read_node_link(document)
    assert caught.value.path == path


@pytest.mark.parametrize("east", ["lon", "Long", "lng"])
def test_coordinates_may_have_their_short_names(east):
    topology = read_node_link({"nodes": [{"id": "a", "lat": 50.5, east: 6}], "links": []})
    assert topology.places.tolist() == [[6, 50.5]]


def test_tags_and_risks_that_are_no_lists_do_not_cost_the_document():
    rows = [link(1, 2, tags="gold", srlgs=5), link(2, 3, tags={"tier": 1}, srlgs=[6]), link(3, 4, tags=["a,b"])]
    topology = read_node_link({"links": rows})
    assert list(topology.labels["tags"]) == [["gold"], None, ["a,b"]]
    assert list(topology.labels["srlgs"]) == [[5], [6], None]
    assert any("'tags' is not read on 1 link, the first being links[1]" in warning for warning in topology.warnings)
