"""Decoding, recognition, and what holds across the formats."""

import contextlib
import gzip
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.readers.errors import ReadError, TooLargeError
from app.readers.files import FORMATS, read_file
from app.service.network.lookup import NamedTopology
from app.service.solve import prepare, solve
from tests.readers.every_format import LINKS, WRITERS
from tests.readers.helpers import assert_refused, links, read, warns, workbook
from tests.reference_data import DATA, needs

CASES = DATA / "cases/formats.jsonl"
TABLE = "source,target,cost\nKöln,Besançon,3\n"
ENCODINGS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
}


@pytest.mark.parametrize("save", ENCODINGS.values(), ids=ENCODINGS)
def test_a_file_reads_the_same_however_it_was_saved(save):
    assert links(read(save(TABLE)), "cost") == [("Köln", "Besançon", 3)]
    for write in WRITERS.values():
        assert links(read(save(write()))) == links(read(write()))


def test_a_guessed_code_page_gives_a_warning():
    assert warns(read(TABLE.encode("cp1252")), "Windows-1252: line 2")


def test_gzip_unpacks_no_further_than_the_limit():
    packed = gzip.compress(TABLE.encode())
    assert read(packed, largest_unpacked=len(TABLE.encode())).link_count == 1
    with pytest.raises(TooLargeError):
        read(packed, largest_unpacked=len(TABLE.encode()) - 1)


@pytest.mark.parametrize(
    ("data", "line", "words"),
    [
        (b" \n", 1, "empty"),
        (gzip.compress(TABLE.encode(), mtime=0)[:-9], None, "cut short"),
        (TABLE.encode() + b"a,\xff,1\n", 3, "not valid UTF-8"),
        (b"a b 1\nb \0 2\n", 2, "binary"),
        (b"PK\x03\x04", None, "as CSV"),
        (b"<!DOCTYPE html><html>", None, "web page"),
        (b"<network-topology/>", None, "JSON"),
        (b'{"links": [\n', 2, "JSON is broken"),
    ],
)
def test_an_error_names_the_cause(data, line, words):
    assert_refused(data, line, words)


def test_a_named_format_overrides_the_content():
    assert links(read("a,1 b,2\nb,2 c,3\n", format="edge-list")) == [("a,1", "b,2"), ("b,2", "c,3")]
    assert links(read("a b", format="edge-list")) == [("a", "b")]
    assert_refused(TABLE, None, "Did you mean 'graphml'?", format="grapml")
    assert_refused(TABLE, None, "one network", network="core")


@pytest.mark.parametrize("name", FORMATS)
def test_one_network_gives_the_same_tree_in_every_format(name):
    topology, found = read_file(
        workbook(links=[("from", "to", "delay"), *LINKS]) if name == "xlsx" else WRITERS[name]().encode()
    )
    assert (found, topology.node_count, topology.link_count) == (name, 5, len(LINKS))

    def tree(metric):
        terminals = [topology.node_ids[position] for position in (0, 2, 3)]
        request = {"topology": "five", "terminals": terminals, "cost_metric": metric}
        answer = solve(prepare("steiner", request, NamedTopology(topology)))["tree"]
        ends = [sorted(topology.find(link[end])[0] + 1 for end in ("source", "target")) for link in answer["links"]]
        return sorted(ends), answer["cost"]

    assert tree("hops") == ([[1, 3], [3, 4]], 2)
    if name not in ("ryu", "opendaylight"):  # these carry no values
        metric = "routing_cost" if name.startswith("sndlib") else "delay"
        assert tree(metric) == ([[1, 2], [2, 3], [2, 5], [4, 5]], pytest.approx(10))


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.sampled_from(["gml", "graphml", "sndlib", "sndlib-xml", "stp", "csv", "tsv", "edge-list"]), st.data())
def test_a_mutated_file_is_refused_or_gives_a_valid_topology(name, data):
    text = WRITERS[name]()
    start, length = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 20))
    damage = data.draw(st.text(' \n\t,;"#[]()<>/{}-.e01a²\x1c', max_size=4))
    with contextlib.suppress(ReadError):
        topology = read(text[:start] + damage + text[start + length :])
        assert (topology.ends[:, 0] != topology.ends[:, 1]).all()
        assert {len(column) for column in topology.numbers.values()} <= {topology.link_count}


@needs(CASES)
def test_real_text_files_give_their_known_counts():
    cases = [case for case in map(json.loads, CASES.read_text().splitlines()) if not case["file"].endswith(".json")]
    found = {case["file"]: read((DATA / "data" / case["file"]).read_bytes()) for case in cases}
    assert found
    assert {file: (topology.node_count, topology.link_count) for file, topology in found.items()} == {
        case["file"]: (case["node_count"], case["link_count"]) for case in cases
    }


@pytest.mark.parametrize("text", ['{"links": []}', '{"topology": [{"topology-id": "flow:1"}]}', "graph [ ]"])
def test_a_file_with_nothing_in_it_is_refused(text):
    with pytest.raises(ReadError, match="no nodes or links"):
        read_file(text.encode())
