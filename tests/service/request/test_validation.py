"""A request that is invalid is refused before any solving, with its cause, its hint and its field."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.service.errors import RequestError
from app.service.request.validation import validate, validate_shared
from app.service.solve import prepare

GERMANY = {"topology": "sndlib/germany50"}
VALID = {
    "steiner": {**GERMANY, "terminals": ["Berlin", "Ulm"]},
    "bounded-diameter": {**GERMANY, "terminals": ["Berlin", "Ulm"], "max_delay": 9},
    "source-bounded": {**GERMANY, "source": "Berlin", "destinations": ["Aachen"], "max_delay": 9},
}
BARE = {"links": [{"source": "Berlin", "target": "Ulm"}]}
TWINS = {"nodes": [{"id": 1, "name": "Berlin"}, {"id": 2, "name": "Berlin"}], "links": []}


@pytest.mark.parametrize(
    ("kind", "fields", "pointer", "words"),
    [
        ("bounded-diameter", {"max_dealy": 3}, "/max_dealy", "Did you mean 'max_delay'?"),
        ("steiner", {"max_delay": 3}, "/max_delay", "belongs to bounded-diameter, source-bounded"),
        ("steiner", {"links": []}, "/links", "put it inside 'topology'"),
        ("steiner", {"requests": []}, "/requests", "add /batch"),
        ("steiner", {"wait": 3}, "/wait", "?wait=30"),
        ("steiner", {"exclude_any": ["x"]}, "/exclude_any", "inside 'affinity'"),
        ("steiner", {"access_ports": {}}, "/access_ports", "inside 'forwarding'"),
        ("steiner", {"forwarding": {}}, "/forwarding/access_ports", "The field 'access_ports' is missing: forwarding"),
        ("steiner", {"forwarding": {"access_ports": {}, "formt": 1}}, "/forwarding/formt", "Did you mean 'format'?"),
        ("steiner", {"forwarding": []}, "/forwarding", "should be an object"),
        ("steiner", {"affinity": {"exclude": []}}, "/affinity/exclude", "Did you mean 'exclude_any'?"),
        ("steiner", {"keep_links": "\ud800"}, "/keep_links", "a list of links, not '\ud800'"),
        ("steiner", {"keep_links": {"working": []}}, "/keep_links", "a list of links, not an object"),
        ("steiner", {"exclude_links": [{"id": 1, "cost": True}]}, "/exclude_links/0", "[0] names no link"),
        ("steiner", {"a/b": 3}, "/a~1b", "The fields of steiner are"),
        ("steiner", {"terminals": ["Ulm", "Berln"]}, "/terminals/1", "Did you mean 'Berlin'?"),
        ("steiner", {"terminals": ["ULM"]}, "/terminals/0", "Did you mean 'Ulm'?"),
        ("steiner", {"terminals": ["???"]}, "/terminals/0", "such as 0 ('Aachen')"),
        ("steiner", {"terminals": [True]}, "/terminals/0", "id or name"),
        ("steiner", {"terminals": []}, "/terminals", "at least one"),
        ("steiner", {"terminals": "Ulm"}, "/terminals", "list"),
        ("steiner", {"topology": TWINS}, "/terminals/0", "nodes 1 and 2"),
        ("steiner", {"topology": None}, "/topology", "built-in name"),
        ("steiner", {"topology": {"links": [{"source": 1}]}}, "/topology/links/0/target", "has no 'target'"),
        ("steiner", {"method": "best"}, "/method", "'auto', 'exact'"),
        ("steiner", {"effort": "max"}, "/effort", "'thorough'"),
        ("steiner", {"time_limit": 0}, "/time_limit", "greater than 0"),
        ("steiner", {"seed": 2**70}, "/seed", "less than"),
        ("bounded-diameter", {"max_delay": -1}, "/max_delay", "not -1"),
        ("bounded-diameter", {"max_delay": True}, "/max_delay", "not true"),
        ("bounded-diameter", {"max_delay": math.nan}, "/max_delay", "finite"),
        ("bounded-diameter", {"max_delay": None}, "/max_delay", "max_delay or max_delay_ratio"),
        ("bounded-diameter", {"max_delay_ratio": 1}, "/max_delay_ratio", "Keep one"),
        ("bounded-diameter", {"topology": BARE}, "/max_delay", 'delay_metric: "hops"'),
        ("source-bounded", {"source": "Bonn?"}, "/source", "Unknown node"),
        ("source-bounded", {"max_delay_by_node": {"Ulm": 1}}, "/max_delay_by_node/Ulm", "no destination"),
        ("source-bounded", {"max_delay_by_node": {"Aachen": 1, "0": 2}}, "/max_delay_by_node/0", "two bounds"),
    ],
)
def test_a_refusal_names_the_field_and_the_hint(kind, fields, pointer, words):
    with pytest.raises(RequestError) as caught:
        prepare(kind, {**VALID[kind], **fields})
    assert (caught.value.status, caught.value.errors[0]["pointer"]) == (422, pointer)
    assert words in caught.value.detail


def test_a_mistyped_field_comes_before_the_missing_one():
    with pytest.raises(RequestError, match=r"^Unknown field 'terminal'\. Did you mean 'terminals'\?"):
        prepare("steiner", {**GERMANY, "terminal": [1]})


def test_every_way_to_name_a_link_gives_one_form():
    links = ["x", [1, "b"], {"source": 1, "target": 2, "cost": 3, "delay": None, "colour": "red"}]
    request = validate("steiner", {**GERMANY, "keep_links": links})
    assert request.keep_links == [{"id": "x"}, {"source": 1, "target": "b"}, {"source": 1, "target": 2, "cost": 3}]


def test_an_inline_topology_reaches_the_readers_uncopied():
    assert validate("steiner", {"topology": BARE}).topology is BARE


def test_a_batch_may_share_an_incomplete_value_that_its_entries_replace():
    validate_shared("source-bounded", {**GERMANY, "forwarding": {"format": "ovs"}})
    with pytest.raises(RequestError, match=r"^forwarding should be an object, not 3\.$"):
        validate_shared("source-bounded", {**GERMANY, "forwarding": 3})


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**63), 2**63) | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)
NODE = st.sampled_from([1, "1", 2, "a"])


def objects(required, optional):
    return st.fixed_dictionaries(required, optional=dict.fromkeys(optional.split(), st.integers(0, 3) | ANYTHING))


LINKS = st.lists(objects({"source": NODE, "target": NODE}, "cost delay dist up id source_port other"), max_size=3)
NODES = st.lists(objects({"id": NODE}, "name pos latitude"), max_size=2)


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(
    st.fixed_dictionaries({"links": LINKS, "nodes": NODES}),
    st.sampled_from(["cost", "delay", "other"]),
    objects({"terminals": st.lists(NODE, min_size=1)}, "default_delay"),
)
def test_any_request_is_refused_or_gives_a_sound_network(topology, metric, fields):
    try:
        network = prepare("steiner", {"topology": topology, "cost_metric": metric, **fields}).problem.network
    except RequestError:
        return
    assert all(0 <= value <= 1e15 for value in (*network.cost, *network.delay))
    assert all(0 <= low < high < network.node_count for low, high in network.ends)
