"""GML and GraphML."""

import networkx as nx
import numpy as np
import pytest

from app.model.columns import held
from tests.readers.helpers import assert_refused, links, read, warns

ZOO = """Creator "me"
graph [ # with parallel edges, and no word of it
  node [ id 0 label "A &amp; B" Longitude 10 Latitude 50 graphics [ x 1 id 9 ] ]
  node [ id 1 label "None" ]
  node [ id 2 label "None" Longitude 20 Latitude 40 ]
  node [ id 3 ]
  edge [ source 0 target 1 LinkSpeedRaw 1.0E10 ]
  edge [ source 1 target 0 LinkSpeedRaw "155000000" ]
  edge [ source 1 target 1 ]
  EDGE [ SOURCE 1 TARGET 2 LinkSpeedRaw 1e6 ]
  edge [ source 1 target 3 LinkSpeedRaw 1e6 ]
]"""
NODES = '<node id="a"/><node id="b"/>'


def graphml(graph):
    return "\n".join(nx.generate_graphml(graph))


def gml(graph):
    return "\n".join(nx.generate_gml(graph))


def test_gml_keeps_parallel_links_and_repeated_labels():
    topology = read(ZOO)
    assert links(topology, "capacity") == [(0, 1, 10_000), (1, 0, 155), (1, 2, 1), (1, 3, 1)]
    assert topology.node_names == {0: "A & B", 1: "None", 2: "None"}
    assert warns(topology, "to itself")


def test_nodes_with_no_coordinates_take_their_neighbours_mean():
    topology = read(ZOO)
    assert topology.places.tolist() == [[10, 50], [15, 45], [20, 40], [15, 45]]
    assert warns(topology, "Placed 2 nodes")


def test_the_mean_crosses_the_antimeridian_and_leaves_other_parts_alone():
    places = read(
        ZOO.replace("Longitude 10", "Longitude 170").replace("Longitude 20", "Longitude -150")[:-1] + "node [ id 4 ] ]"
    ).places
    assert places[1].tolist() == [-170, 45]
    assert np.isnan(places[4]).all()


def test_numbered_nodes_from_networkx_keep_their_own_numbers():
    graph = nx.Graph([(1, 2, {"cost": 5, "srlgs": [7]}), (2, 3, {"cost": 6, "srlgs": [7, 8]})])
    nx.set_node_attributes(graph, {node: (node, 50.0) for node in graph}, "pos")
    topology = read(gml(graph))
    assert links(topology, "cost", "srlgs") == [(1, 2, 5, [7]), (2, 3, 6, [7, 8])]
    assert topology.places[2].tolist() == [3, 50]


@pytest.mark.parametrize("write", [gml, graphml])
def test_only_a_directed_graph_has_its_directions_merged(write):
    edges = [("a", "b", {"delay": 1}), ("b", "a", {"delay": 2})]
    assert read(write(nx.DiGraph(edges))).numbers["delay"].tolist() == [2]
    parallel = read(write(nx.MultiGraph([*edges, ("b", "c", {"delay": 3})])))
    assert (parallel.link_count, list(parallel.numbers), parallel.labels) == (3, ["delay"], {})


def test_graphml_defaults_ports_and_nested_graphs():
    topology = read(
        '<!DOCTYPE graphml SYSTEM "graphml.dtd"><graphml><key id="c" for="edge" attr.name="cost"><default>4</default>'
        f'</key><graph><node id="group"><graph>{NODES}</graph></node>'
        '<edge id="x" source="a" target="b" sourceport="1" targetport="2"/>'
        '<edge source="b" target="a"><data key="c"> 2.5 </data></edge></graph></graphml>'
    )
    assert links(topology, "cost", "id", "target_port") == [("a", "b", 4, "x", 2), ("b", "a", 2.5, None, None)]


def test_one_of_several_graphs_is_picked_by_name():
    edges = {"x": '<edge source="a" target="b"/>', "y": '<edge source="b" target="a"/>'}
    text = (
        "<graphml>"
        + "".join(f'<graph id="{name}">{NODES}{edge}</graph>' for name, edge in edges.items())
        + "</graphml>"
    )
    assert links(read(text, network="y")) == [("b", "a")]
    assert_refused(text, None, "'x' and 'y'")


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (ZOO[:-1], 2, "never closed"),
        (ZOO.replace("id 3 ]", "id 3"), 7, "brackets"),
        (ZOO.replace("id 3", "id 2"), 6, "line 5"),
        (ZOO.replace("target 3", "target 4"), 11, "no node has the id '4'"),
        (ZOO.replace("target 3", "target 3 target 2"), 11, "twice"),
        ("\n<graphml><graph>\n<node", 3, "broken"),
        ('<graphml><graph>\n<data key="k"/></graph></graphml>', 2, "no <key>"),
        ("<graphml><graph>\n<hyperedge/></graph></graphml>", 2, "two ends"),
        ('<!DOCTYPE graphml [<!ENTITY e "a">]>\n<graphml><graph><node id="&e;"/></graph></graphml>', 1, "entities"),
        ('<!DOCTYPE graphml SYSTEM "x.dtd">\n<graphml><graph><node id="a&e;"/></graph></graphml>', 2, "undefined"),
    ],
)
def test_an_error_names_the_line_and_the_cause(text, line, words):
    assert_refused(text, line, words)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("graph [" + " a [" * 200, "more than 200 deep"),
        ("graph [ ] " * 10_001, "more than 10,000 graphs"),
        ("<graphml>" + "<graph/>" * 10_001, "more than 10,000 graphs"),
    ],
    ids=["gml depth", "gml graphs", "graphml graphs"],
)
def test_padding_is_refused_before_it_fills_the_memory(text, words):
    assert_refused(text, 1, words)


def test_a_coordinate_out_of_range_costs_only_a_warning():
    topology = read(ZOO.replace("Latitude 40", "Latitude 140"))
    assert links(topology) == links(read(ZOO))
    assert warns(topology, "out of range")


def test_yeds_labels_are_read_though_their_models_follow_them():
    def node(name, label):
        return f'<node id="{name}"><data key="g"><y:ShapeNode>{label}</y:ShapeNode></data></node>'

    nodes = node("n0", "<y:NodeLabel>Ulm<y:LabelModel> <y:Smart/> </y:LabelModel>\n</y:NodeLabel>")
    nodes += node("n1", '<y:NodeLabel hasText="false"/><y:Label Text="Kiel"/>')
    edge = '<edge source="n0" target="n1"><data key="g"><y:EdgeLabel>7<y:LabelModel/></y:EdgeLabel></data></edge>'
    topology = read(f'<graphml><key id="g"/><graph>{nodes}{edge}</graph></graphml>')
    assert (topology.node_names, links(topology, "label")) == ({0: "Ulm", 1: "Kiel"}, [("n0", "n1", 7)])


def test_only_the_directed_edges_of_a_mixed_graph_are_one_way():
    edges = '<edge source="a" target="a"/><edge source="a" target="b"/><edge source="b" target="c" directed="true"/>'
    topology = read(f"<graphml><graph>{edges}</graph></graphml>", one_way=True)
    assert topology.up_towards(True).tolist() == [True, False]


def test_an_attribute_that_few_links_have_costs_only_what_it_holds():
    rare = {3: " jitter 5", 150: " jitter 6", 151: " jitter 7"}
    edges = "".join(f"edge [ source {row} target {row + 1}{rare.get(row, '')} ]\n" for row in range(300))
    column = held(read(f"graph [\n{edges}]").numbers)["jitter"]
    assert (column.rows.tolist(), column.values.tolist()) == ([3, 150, 151], [5, 6, 7])


def test_a_formatted_label_in_yed_gives_its_text():
    label = "<y:NodeLabel><![CDATA[<html><b>R</b>&amp;D<br>core</html>]]></y:NodeLabel>"
    graph = f'<graph><node id="a"><data key="d">{label}</data></node></graph>'
    assert read(f'<graphml xmlns:y="y"><key id="d" for="node"/>{graph}</graphml>').node_names == {0: "R&D core"}
