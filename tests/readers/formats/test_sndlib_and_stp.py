"""SNDlib, SteinLib and PACE."""

import pytest

from app.service.errors import RequestError
from app.service.network.lookup import NamedTopology
from app.service.solve import prepare
from tests.readers.helpers import assert_refused, links, read, warns

PACE = """SECTION Graph
Nodes 4
Edges 2
E 1 2 0
e 2 3 5
END
Section Terminals
Terminals 2
T 3
T 1
End
SECTION Tree Decomposition
1 2
END
EOF
"""
NATIVE = """?SNDlib native format; type: network; version: 1.0
NODES ( # id (longitude latitude)
  Köln ( 6.9 50.9 )
  Ulm ( 10.0 48.4 )
)
LINKS (
  L1 ( Köln Ulm ) 40.00 0.00 0.00 7.00 ( 155.00 156.00 )
)
ADMISSIBLE_PATHS (
  D1 (
    P1 ( L1 )
  )
)
"""
XML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network"><networkStructure><nodes coordinatesType="geographical">
<node id="Köln"><coordinates><x>6.9</x><y>50.9</y></coordinates></node>
<node id="Ulm"><coordinates><x>10</x><y>48.4</y></coordinates></node></nodes>
<links><link id="L1"><source>Köln</source><target>Ulm</target><setupCost>7</setupCost>
<preInstalledModule><capacity>40</capacity><cost>0.0</cost></preInstalledModule>
<additionalModules><addModule><capacity>155</capacity><cost>156</cost></addModule></additionalModules></link></links>
</networkStructure><demands><demand id="D1"><source>Ulm</source><target>Köln</target></demand></demands></network>"""


@pytest.mark.parametrize("first_line", ["", "33D32945 STP File, STP Format Version 1.0\r\n"])
def test_stp_gives_nodes_weights_and_terminals(first_line):
    topology = read(first_line + PACE)
    assert links(topology, "cost") == [(1, 2, 0), (2, 3, 5)]
    assert (topology.node_ids, topology.terminals, topology.warnings) == ([1, 2, 3, 4], (0, 2), ())


def test_a_section_that_may_constrain_the_tree_is_not_skipped_silently():
    assert warns(read(PACE.replace("Tree Decomposition", "MaximumDegrees")), "'MaximumDegrees'")


@pytest.mark.parametrize(
    ("kind", "own"), [("steiner", {}), ("bounded-diameter", {"max_delay": 9}), ("bi-criteria", {})]
)
def test_a_files_terminals_are_used_when_a_request_names_none(kind, own):
    named, request = NamedTopology(read(PACE)), {"topology": "pace", **own}
    assert prepare(kind, request, named).problem.terminals == (0, 2)
    assert prepare(kind, {**request, "terminals": [1, 2]}, named).problem.terminals == (0, 1)
    with pytest.raises(RequestError, match="terminals is missing"):
        prepare(kind, request, NamedTopology(read(NATIVE)))


@pytest.mark.parametrize("text", [NATIVE, XML.encode("latin-1"), XML.encode("utf-16")])
def test_sndlib_gives_coordinates_and_what_is_installed(text):
    topology = read(text)
    assert links(topology, "id", *sorted(topology.numbers)) == [("Köln", "Ulm", "L1", 40, 7)]
    assert topology.places[topology.find("Köln")].tolist() == [[6.9, 50.9]]


def test_pixels_are_not_taken_for_degrees():
    assert read(XML.replace("geographical", "pixel")).places is None


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (PACE.replace("Edges 2", "Edges 3"), 3, "3 edges are declared, and 2 follow"),
        (PACE.replace("T 3", "T 5"), 9, "from 1 to 4"),
        (PACE.replace("e 2 3 5", "A 2 3 5 x"), 5, "must be a number"),
        (PACE.replace("e 2 3 5", "E 2 3"), 5, "E U V WEIGHT"),
        (PACE.replace("Nodes 4", "Nodes 4000000000"), 2, "far more"),
        (PACE[: PACE.index("END")], 1, "no END"),
        (PACE + PACE, 16, "one at a time"),
        (NATIVE.replace("( Köln Ulm )", "( Köln Kiel )"), 7, "'Kiel'"),
        (NATIVE.replace("40.00 ", ""), 7, "four numbers"),
        (NATIVE[: NATIVE.index(")\nADMISSIBLE")], 6, "never closed"),
        (XML.replace("<target>Ulm</target>", ""), 5, "no target"),
    ],
)
def test_an_error_names_the_line_and_the_cause(text, line, words):
    assert_refused(text, line, words)


def test_sndlib_links_are_directions_if_each_has_its_opposite():
    def network(*ends):
        rows = "".join(f"L{cost} ( {pair} ) 0 0 {cost} 0 ( )\n" for cost, pair in enumerate(ends, 1))
        return read(f"NODES (\na\nb\nc\n)\nLINKS (\n{rows})\n")

    topology = network("a b", "b c", "b a", "c b")
    assert [topology.numbers_towards("routing_cost", back).tolist() for back in (False, True)] == [[1, 2], [3, 4]]
    assert network("a b", "b a", "b c").link_count == 3
