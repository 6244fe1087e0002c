"""Every JSON format is told from its content, and gives the same network however it was saved."""

import json
from contextlib import suppress

import pytest

from app.readers.documents import JSON_FORMATS, read_document
from app.readers.errors import ReadError
from app.service.solve import prepare, solve
from app.store.topology_record import decode, encode
from app.writers.node_link import write_node_link
from tests.readers.system_samples import LINKS, SAMPLES
from tests.reference_data import DATA, needs

CASES = DATA / "cases/formats.jsonl"

every_format = pytest.mark.parametrize("name", JSON_FORMATS)


def written(document):
    return write_node_link(read_document(document).topology)


def with_noisy_formatting(value):
    if isinstance(value, dict):
        return {key.upper(): with_noisy_formatting(member) for key, member in value.items()}
    if isinstance(value, list):
        return list(map(with_noisy_formatting, value))
    if type(value) is int:
        return float(value)
    return f" {value} " if isinstance(value, str | float) else value


@every_format
def test_a_format_is_recognised_and_keeps_its_ports(name):
    topology, found = read_document(SAMPLES[name]())
    assert (found, topology.node_count, topology.link_count) == (name, 4, 5)
    assert name == "netjson" or topology.warnings == ()
    if name not in ("gnpy", "miniedit"):
        ports = zip(topology.labels["source_port"], topology.labels["target_port"], strict=True)
        assert list(ports) == [link[2:4] for link in LINKS]


@pytest.mark.parametrize("name", sorted(set(JSON_FORMATS) - {"ryu", "opendaylight"}))
def test_every_format_with_delays_gives_the_same_tree_inline(name):
    document = SAMPLES[name]()
    nodes = read_document(document).topology.node_ids
    request = {"topology": document, "terminals": [nodes[0], nodes[3]], "cost_metric": "delay"}
    tree = solve(prepare("steiner", request))["tree"]
    assert (tree["nodes"], tree["cost"]) == (nodes, pytest.approx(3.6))


@pytest.mark.parametrize("name", sorted(set(JSON_FORMATS) - {"onos-netcfg", "containerlab"}))  # their keys are names
def test_letter_case_spaces_and_numbers_as_text_change_nothing(name):
    assert written(with_noisy_formatting(SAMPLES[name]())) == written(SAMPLES[name]())


@every_format
def test_our_own_form_and_the_stored_record_lose_nothing(name):
    topology = read_document(SAMPLES[name]()).topology
    document = write_node_link(topology)
    assert written(document) == write_node_link(decode(encode(topology))) == document


def mutated(value):
    """Copies with one part replaced by something else. The rows of a list are alike, so two stand for all."""
    yield from (None, [], {}, "x", "", -1, 1.5, True, [[]], {"a": 1})
    if isinstance(value, dict):
        yield from ({**value, key: part} for key in value for part in mutated(value[key]))
    elif isinstance(value, list):
        yield from ([part, *value[1:]] for part in mutated(value[0]))
        yield from ([*value[:-1], part] for part in mutated(value[-1]))


@every_format
def test_a_mutated_document_is_refused_or_can_be_stored(name):
    read = 0
    for document in (SAMPLES[name](), *mutated(SAMPLES[name]())):
        for forced in (None, name):
            with suppress(ReadError):
                topology = read_document(document, forced).topology
                assert write_node_link(decode(encode(topology))) == write_node_link(topology)
                read += 1
    assert read


@every_format
def test_the_wrong_format_is_refused(name):
    with pytest.raises(ReadError):
        read_document(SAMPLES["gnpy" if name != "gnpy" else "ryu"](), name)


def test_a_bare_list_of_our_links_is_a_topology():
    assert written(SAMPLES["node-link"]()["links"]) == written(SAMPLES["node-link"]())


def test_the_directions_of_a_directed_graph_are_one_link():
    links = [{"source": a, "target": b, "cost": cost} for a, b, cost in ((1, 2, 3), (2, 1, 4), (2, 3, 5))]
    assert [link["cost"] for link in written({"directed": True, "links": links})["links"]] == [4, 5]


def test_a_node_with_no_coordinates_takes_the_mean_of_its_neighbours():
    nodes = [{"id": 1, "pos": [6, 50]}, {"id": 2}, {"id": 3, "pos": ["8", "52"]}]
    document = {"nodes": nodes, "links": [{"source": 2, "target": 1}, {"source": 2, "target": 3}]}
    assert written(document)["nodes"][1] == {"id": 2, "longitude": 7, "latitude": 51}


@pytest.mark.parametrize(
    ("document", "words"),
    [
        ([], "empty"),
        ({"devices": [{"id": "of:1"}]}, "no links"),
        ({"links": [{"source": " ", "target": "b"}]}, "a node's id"),
        ({"links": [{"source": "a", "target": "b", "cost": 1, "Cost": 2}]}, "two ways"),
        ({"links": [{"source": "a", "target": "b"}], "terminals": ["c"]}, "terminal 'c'"),
    ],
)
def test_an_error_names_the_cause(document, words):
    with pytest.raises(ReadError, match=words):
        read_document(document)


@needs(CASES)
def test_real_files_give_their_known_counts():
    cases = [case for case in map(json.loads, CASES.read_text().splitlines()) if case["file"].endswith(".json")]
    assert cases
    for case in cases:
        topology = read_document(json.loads((DATA / "data" / case["file"]).read_bytes())).topology
        assert (topology.node_count, topology.link_count) == (case["node_count"], case["link_count"]), case["file"]
