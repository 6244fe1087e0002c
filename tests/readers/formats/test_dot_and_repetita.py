import pytest

from app.readers.errors import TooLargeError
from app.settings import Limits
from tests.readers.helpers import answer, assert_refused, links, read, warns

REPETITA = """\
NODES 3
label x y
Ulm 10.0 48.4
Kiel 10.1 54.3
Graz 15.4 47.1

EDGES 4
label src dest weight bw delay
e0 0 1 10 10000000 3500
e1 1 0 30 10000000 3500
e2 2 1 10 1000000 715
e3 1 2 10 1000000 715
"""


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("a -- b -- c [delay=2]", [("a", "b", 2), ("b", "c", 2)]),
        ("edge [delay=2] a -- {b; c}", [("a", "b", 2), ("a", "c", 2)]),
        ("edge [delay=1]; subgraph cluster_x { edge [delay=2]; a -- b }; b -- c", [("a", "b", 2), ("b", "c", 1)]),
        ("subgraph s { a b } c -- subgraph s {} [delay=1][color=red]", [("c", "a", 1), ("c", "b", 1)]),
        ('rankdir=LR; /* x -- y */ "a \\"1\\"" -- "b" + "c" [delay="250 us"] // z', [('a "1"', "bc", 0.25)]),
        ("a [label=<<b>x</b>>]; a -- b [delay=1]; b -- a [delay=2]", [("a", "b", 1), ("b", "a", 2)]),
        ("leaf-1--10.0.0.1 [latency=.5]; leaf-1 -- x [style=invis]", [("leaf-1", "10.0.0.1", 0.5)]),
    ],
)
def test_dot_statements_give_their_links(body, expected):
    assert links(read(f"# plan\n// of the lab\nGraph {{\n{body}\n}}\n"), "delay") == expected


def test_dot_ports_are_not_compass_points():
    topology = read('graph { a:"swp 1":n -- b:2; a:ne -- c [headport="e3"] }')
    assert links(topology, "source_port", "target_port") == [("a", "b", "swp 1", 2), ("a", "c", None, "e3")]


def test_a_cable_that_a_plan_lists_from_both_ends_is_one_link():
    assert read("graph { a:e1 -- b:e2; b:e2 -- a:e1; a:e2 -- b:e1 }").link_count == 2


def test_a_strict_graph_updates_an_edge_that_it_has():
    topology = read("strict graph { a:p -- b [cost=1, delay=2]; b:q -- a [cost=5] }")
    assert links(topology, "cost", "delay", "source_port", "target_port") == [("a", "b", 5, 2, "p", "q")]


def test_a_digraph_keeps_its_directions():
    text = "digraph { edge [cost=1]; a -> b; b -> a [cost=9]; b -> c; c -> d [dir=both]; d -> e [dir=back] }"
    assert read(text).up.all()
    topology = read(text, one_way=True)
    assert [topology.numbers_towards("cost", backward)[0] for backward in (False, True)] == [1, 9]
    assert links(topology)[3] == ("e", "d")
    assert topology.up_towards(True).tolist() == [True, False, True, False]


def test_dot_nodes_have_names_and_rules_and_a_drawing_gives_no_delays():
    topology = read(
        'graph { node [price=3]; a [label="Ulm\\ncore", pos="1,2"]; b [status=down, pos="9,9"]; c [transit=false]\n'
        "a -- b -- c; a -- c [weight=2] }"
    )
    assert (topology.node_names, topology.places) == ({0: "Ulm core"}, None)
    assert (topology.node_up.tolist(), topology.node_transit.tolist()) == ([True, False, True], [True, True, False])
    assert topology.node_numbers["price"].tolist() == [3, 3, 3]
    assert answer(topology, terminals=["a", "c"])["tree"]["hops"] == 1


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("graph {\na -- b\n", 3, "the end of the file"),
        ('graph {\na -- "b\n}', 2, "quotes"),
        ("graph {\n\na -- b [delay=slow] }", 3, "must be a number"),
        ("graph { a [label=<<b>] }", 1, "never closed"),
        ("graph " + "{" * 5000, 1, "nested"),
        ("graph x { a -- b } graph y { a -- c }", None, "'x' and 'y'"),
        (REPETITA.replace("EDGES 4", "EDGES 5"), 7, "4 follow"),
        (REPETITA.replace("e3 1 2", "e3 1 3"), 12, "count from 0"),
        (REPETITA.replace("30 1", "1"), 10, "label src dest"),
        (REPETITA.partition("EDGES")[0], None, "lacks one"),
    ],
)
def test_an_error_names_the_line_and_the_cause(text, line, words):
    assert_refused(text, line, words)


@pytest.mark.parametrize("limits", [Limits(), Limits(max_links=1000)])
def test_subgraphs_multiply_no_further_than_the_limits(limits):
    nodes = " ".join(map(str, range(limits.max_links // 500 + 50)))
    with pytest.raises(TooLargeError):
        read(f"graph {{ {{{nodes}}} -- {{{nodes}}} }}", limits=limits)


def test_repetita_gives_units_labels_and_directions():
    topology = read(REPETITA)
    assert sorted(links(topology, "capacity", "delay")) == [("Graz", "Kiel", 1000, 0.715), ("Ulm", "Kiel", 10_000, 3.5)]
    assert [topology.numbers_towards("cost", backward)[0] for backward in (False, True)] == [10, 30]


def test_repetitas_nodes_go_by_index_if_their_labels_repeat():
    topology = read(REPETITA.replace("Graz", "Ulm"))
    assert topology.node_ids == [0, 1, 2]
    assert warns(topology, "share a label")


def test_the_centre_of_a_box_is_no_port():
    topology = read("graph { edge [headport=center, tailport=center]; a -- b; a -- b; b:swp1 -- c:swp2 }")
    assert links(topology, "source_port") == [("a", "b", None), ("a", "b", None), ("b", "c", "swp1")]
