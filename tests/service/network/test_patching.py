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
