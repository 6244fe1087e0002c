"""Each direction of a link keeps its values: when read, stored, written out and read again."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.readers.documents import read_document
from app.store.topology_record import decode, encode
from app.writers.layout import write_layout
from app.writers.node_link import write_node_link
from tests.readers.helpers import read, warns


def link(source, target, **values):
    return {"source": source, "target": target, **values}


def written(document, **options):
    return write_node_link(read_document(document, **options).topology)["links"]


def test_a_link_has_the_worse_value_and_each_direction_what_differs():
    given = link("a", "b", weight=3, delay=2, capacity=10, backward={"cost": 1, "delay": 9, "capacity": 20, "load": 8})
    own = {"weight": 3, "delay": 9, "capacity": 10, "load": 8, "up": True}
    sides = {"forward": {"delay": 2, "load": None}, "backward": {"weight": 1, "capacity": 20}}
    assert written([given]) == [link("a", "b", **own, **sides)]


def test_opposite_arcs_keep_their_values_and_share_one_that_only_one_has():
    arcs = [link("b", "a", delay=5, up=False), link("a", "b", delay=1, cost=4)]
    expected = link("a", "b", cost=4, delay=5, up=False, forward={"delay": 1, "up": True})
    assert written({"directed": True, "links": arcs}) == [expected]


def test_an_arc_with_no_opposite_is_one_way_only_on_request():
    document = {"directed": True, "links": [link("b", "a")]}
    assert written(document, one_way=True) == [link("b", "a", up=False, forward={"up": True})]
    assert written(document) == [link("b", "a", up=True)]
    assert warns(read_document(document).topology, "one_way=true")
    assert write_layout(read_document(document, one_way=True).topology)["links"][0]["one_way"] == "forward"


def test_one_way_keeps_what_a_dump_would_leave_out():
    dump = [{"src": {"dpid": 1, "port_no": 1}, "dst": {"dpid": 2, "port_no": 1}}]
    assert written(dump) == []
    assert [entry["forward"] for entry in written(dump, one_way=True)] == [{"up": True}]


def test_one_way_says_when_it_changes_nothing():
    topology = read_document([link("a", "b")], one_way=True).topology
    assert topology.up.all()
    assert warns(topology, "one_way changes nothing")


def test_arcs_that_name_each_other_pair_whatever_their_ports():
    ports = {"source_port": "tx", "target_port": "rx"}
    arcs = [link("a", "b", id="ab", reverse_id="ba", **ports), link("b", "a", id="ba", **ports)]
    assert [entry["reverse_id"] for entry in written({"directed": True, "links": arcs})] == ["ba"]


def test_stp_arcs_and_root():
    lines = "Nodes 4\nEdges 1\nArcs 5\nA 4 4 1\nE 1 2 7\nA 2 3 1 9\nA 3 4 2\nA 4 1 3\nA 1 4 5"
    topology = read(f"SECTION Graph\n{lines}\nEND\nSECTION Terminals\nTerminals 1\nRoot 2\nT 4\nEND\nEOF\n")
    assert write_node_link(topology)["links"] == [
        link(1, 2, cost=7, up=True),
        link(2, 3, cost=9, up=True, forward={"cost": 1}),
        link(3, 4, cost=2, up=False, forward={"up": True}),
        link(1, 4, cost=5, up=True, backward={"cost": 3}),
    ]
    assert (topology.root, topology.terminals) == (1, (1, 3))


NUMBER = st.none() | st.integers(0, 2)
VALUES = dict.fromkeys(("cost", "capacity", "latency", "jitter"), NUMBER) | {"up": st.booleans()}
SIDE = st.fixed_dictionaries({}, optional=VALUES)
LINK = st.fixed_dictionaries(
    {"source": st.integers(0, 2), "target": st.integers(0, 2)},
    optional=VALUES | {"forward": SIDE, "backward": SIDE, "id": st.just("x")},
)
RULES = {"up": st.booleans(), "transit": st.booleans(), "srlgs": st.just(["duct"]), "power": NUMBER}
NODES = st.tuples(*(st.fixed_dictionaries({"id": st.just(node)}, optional=RULES) for node in (2, 0, 1)))


@pytest.mark.parametrize("padding", [0, 260])
@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(LINK, max_size=5), NODES, st.booleans(), st.booleans())
def test_nothing_is_lost_in_the_store_or_in_a_get_that_is_put_back(padding, links, nodes, directed, one_way):
    links = links + [link(node, node + 1) for node in range(2, 2 + padding)]  # so that the columns are sparse
    document = {"nodes": list(nodes), "links": links, "directed": directed, "root": 1}
    topology = read_document(document, one_way=one_way).topology
    first = write_node_link(topology)
    assert write_node_link(decode(encode(topology))) == first
    assert write_node_link(read_document(first).topology) == first


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.permutations("abc"), st.integers(0, 2), st.booleans()), min_size=1, max_size=10))
def test_a_port_on_an_unrelated_arc_does_not_change_how_arcs_pair(arcs):
    rows = [link(*ends[:2], cost=cost, up=up, id=at) for at, (ends, cost, up) in enumerate(arcs)]
    plain = written({"directed": True, "links": [*rows, link("y", "z")]})
    with_port = written({"directed": True, "links": [*rows, link("y", "z", source_port=1)]})
    assert plain[:-1] == with_port[:-1]
