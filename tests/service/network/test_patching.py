"""A patch sets values on exactly the links that it names, or is refused whole."""

import pytest

from app.readers.documents import read_document
from app.service.errors import RequestError
from app.service.network.patching import patch_links
from app.writers.node_link import write_node_link

TOPOLOGY = read_document(
    {
        "nodes": [{"id": "a", "name": "Aachen"}, "b", "c"],
        "links": [
            {"source": "a", "target": "b", "weight": 1, "id": 7, "reverse_id": "ba"},
            {"source": "b", "target": "c", "weight": 2, "source_port": 1, "target_port": 2},
            {"source": "b", "target": "c", "weight": 3, "source_port": 2, "target_port": 1},
        ],
    }
).topology


def patched(*entries):
    outcome = patch_links(TOPOLOGY, {"links": list(entries)})
    return write_node_link(outcome.topology)["links"], " ".join(outcome.warnings)


@pytest.mark.parametrize(
    ("naming", "link"),
    [
        ({"id": "7"}, 0),
        ({"id": 7.0}, 0),
        ({"id": "ba"}, 0),
        ({"source": "b", "target": "Aachen"}, 0),
        ({"source": "b", "target": "c", "source_port": 1}, 1),
        ({"source": "c", "target": "b", "source_port": "1"}, 2),
    ],
)
def test_only_the_named_link_changes(naming, link):
    expected = write_node_link(TOPOLOGY)["links"]
    expected[link] |= {"delay": 1.5, "up": False, "tags": ["gold"]}
    links, warnings = patched({**naming, "Delay": "1.5", "up": False, "tags": ["gold"]})
    assert links == expected
    assert "'delay' is missing on 2 links" in warnings
    assert TOPOLOGY.up.all()


def test_cost_sets_the_weight_and_null_removes_a_value():
    assert [link["weight"] for link in patched({"id": 7, "cost": 9})[0]] == [9, 2, 3]
    assert "weight" not in patched({"id": 7, "weight": None})[0][0]


def test_a_link_measured_from_both_ends_keeps_the_worse():
    links, warnings = patched({"id": 7, "delay": 5, "up": False}, {"id": "ba", "delay": 4, "up": True})
    assert (links[0]["delay"], links[0]["up"]) == (5, False)
    assert "Kept the worse 'delay'" in warnings


@pytest.mark.parametrize(
    ("entry", "pointer", "words"),
    [
        ({"id": 8, "delay": 1}, "/links/1", "No link has id 8"),
        ({"id": 7, "source": "b", "target": "c", "delay": 1}, "/links/1", "No link has"),
        ({"source": "b", "target": "c", "delay": 1}, "/links/1", "fits 2 links"),
        ({"source": "Achen", "target": "b", "delay": 1}, "/links/1/source", "Did you mean 'Aachen'?"),
        ({"source": "a", "delay": 1}, "/links/1", "names no link"),
        ({"id": 7}, "/links/1", "sets nothing"),
        ({"id": 7, "dealy": 1}, "/links/1/dealy", "Did you mean 'delay'?"),
        ({"id": 7, "delay": -1}, "/links/1/delay", "a number from 0"),
        ({"id": 7, "up": 0}, "/links/1/up", "true or false"),
    ],
)
def test_a_refusal_points_at_the_entry(entry, pointer, words):
    with pytest.raises(RequestError) as caught:
        patched({"id": 7, "load": 1}, entry)
    assert caught.value.errors[0]["pointer"] == pointer
    assert words in caught.value.detail


@pytest.mark.parametrize(
    ("entry", "cheap_side"),
    [
        ({"source": "a", "target": "b", "forward": {"cost": 5}}, "backward"),
        ({"source": "b", "target": "a", "forward": {"cost": 5}}, "forward"),
        ({"id": 7, "backward": {"cost": 5}}, "forward"),
        ({"id": "ba", "forward": {"cost": 5}}, "forward"),
        ({"id": 7, "cost": 5, "backward": {"cost": 1}}, "backward"),
    ],
)
def test_a_direction_is_the_entrys_own(entry, cheap_side):
    link = patched(entry)[0][0]
    assert (link["weight"], link[cheap_side]) == (5, {"weight": 1})


def test_a_plain_value_sets_both_directions():
    one_way = patch_links(TOPOLOGY, {"links": [{"id": 7, "backward": {"up": False, "cost": 4}}]}).topology
    assert [one_way.up_towards(backward)[0] for backward in (False, True)] == [True, False]
    mended = patch_links(one_way, {"links": [{"id": 7, "up": True, "cost": 1}]}).topology
    assert write_node_link(mended) == write_node_link(TOPOLOGY)


def test_a_synonym_sets_the_value_that_was_read_from_it():
    def delay_after_patch(**values):
        topology = read_document([{"source": 1, "target": 2, **values}]).topology
        return patch_links(topology, {"links": [{"source": 1, "target": 2, "latency_us": 4000}]}).topology.numbers[
            "delay"
        ]

    assert delay_after_patch(latency_us=1000) == delay_after_patch() == [4]
    assert delay_after_patch(latency_us=1000, delay=7) == [7]


def test_a_nodes_values_are_set_and_removed():
    values = {"up": False, "transit": False, "srlgs": ["roof"], "power": 3}
    changed = patch_links(TOPOLOGY, {"nodes": [{"id": "b", **values}]})
    assert (changed.changed_nodes, write_node_link(changed.topology)["nodes"][1]) == (1, {"id": "b", **values})
    undone = patch_links(changed.topology, {"nodes": [{"id": "b", **dict.fromkeys(values)}]})
    assert write_node_link(undone.topology) == write_node_link(TOPOLOGY)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"nodes": [{"id": "z", "up": False}]}, "'z'"),
        ({"nodes": [{"id": "a"}]}, "sets nothing"),
        ({"nodes": [{"id": "a", "name": "x"}]}, "Only PUT"),
        ({"nodes": [{"id": "a", "tranist": False}]}, "Did you mean 'transit'"),
        ({"nodes": [{"id": "a", "up": True}, {"id": "Aachen", "up": False}]}, "twice"),
        ({"nodes": {}}, "must be a list"),
        ({"links": [{"id": 7, "forward": 3}]}, "must be an object"),
        ({"links": [{"id": 7, "forward": {}}]}, "sets nothing"),
        ({"links": [{"id": 7, "status": "down"}]}, "Did you mean 'up'"),
        ({"links": [{"id": 7, "forward": {"tags": []}}]}, "whole link"),
        ({"links": [{"id": 7, "forward": {"delay": -1}}]}, "links[0].forward"),
    ],
)
def test_a_bad_direction_or_node_is_refused(body, words):
    with pytest.raises(RequestError) as caught:
        patch_links(TOPOLOGY, body)
    assert words in caught.value.detail
