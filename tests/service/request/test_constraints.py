"""Exclusions, affinity and partial service: what they rule out, which causes a reason names, and what is refused."""

import pytest

from app.readers.formats.node_link import read_node_link
from app.service.errors import RequestError
from app.service.network.lookup import NamedTopology
from app.service.solve import prepare, solve

# From s to t: two direct cables, or by x, or by y. Then u hangs on t, and the island on nothing.
ROWS = [
    ("st1", "s", "t", 1, ["red"]),
    ("st2", "t", "s", 2, ["red", 7]),
    ("sx", "s", "x", 2, ["blue", 7]),
    ("xt", "x", "t", 2, ["blue", 7]),
    ("sy", "s", "y", 3, None),
    ("yt", "y", "t", 3, None),
    ("tu", "t", "u", 1, ["blue"]),
]
LINKS = [{"id": n, "source": a, "target": b, "cost": c, "delay": c, "tags": tags} for n, a, b, c, tags in ROWS]
TOPOLOGY = {"nodes": [*"stuxy", "island"], "links": LINKS}
FROM_S = {"source": "s", "destinations": ["t"]}
DIRECT = {"exclude_links": [["s", "t"]]}


def ask(kind="steiner", **fields):
    terminals = {} if "source" in fields else {"terminals": ["s", "t"]}
    return solve(prepare(kind, {"topology": TOPOLOGY, **terminals, **fields}))


@pytest.mark.parametrize(
    ("fields", "cost"),
    [
        ({"exclude_links": [], "exclude_nodes": [], "affinity": {"include_any": []}}, 1),
        ({"exclude_links": ["st1"]}, 2),
        ({"exclude_links": [{"source": "t", "target": "s", "id": "st1", "cost": 1}]}, 2),
        (DIRECT, 4),
        ({**DIRECT, "exclude_nodes": ["x"]}, 6),
        ({"affinity": {"include_any": ["7", "green"]}}, 2),
        ({"affinity": {"include_all": ["blue", 7]}}, 4),
        ({"affinity": {"exclude_any": ["red", "blue"]}}, 6),
        ({"affinity": {"include_any": ["red", "blue"], "exclude_any": ["red"]}}, 4),
    ],
)
def test_what_is_ruled_out_is_not_used(fields, cost):
    assert ask(**fields)["tree"]["cost"] == cost


def test_a_tag_that_no_link_has_is_warned_of():
    answer = ask(affinity={"exclude_any": ["redd"]})
    assert answer["warnings"] == ["No link has the tag 'redd' of affinity. Did you mean 'red'?"]


@pytest.mark.parametrize(
    ("kind", "fields", "ending"),
    [
        (
            "steiner",
            {"terminals": ["s", "u", "island"], "exclude_links": ["tu"], "exclude_nodes": ["y"]},
            "'u' without the 1 link that exclude_links rules out. "
            "No path joins 's' to 'island': the terminals are not connected.",
        ),
        (
            "steiner",
            {
                "terminals": ["s", "u"],
                "exclude_links": ["tu"],
                "exclude_nodes": ["t"],
                "affinity": {"exclude_any": [7]},
            },
            "to 'u' without the 5 links that exclude_nodes rules out and the 1 link that exclude_links rules out.",
        ),
        (
            "source-bounded",
            {**FROM_S, **DIRECT, "exclude_nodes": ["y"], "max_delay": 3},
            "'t' takes 4 against 3. That is so only without the 2 links that exclude_links rules out.",
        ),
        (
            "source-bounded",
            {"source": "s", "destinations": ["t", "y"], **DIRECT, "max_delay": 2},
            "For 't', that is so only without the 2 links that exclude_links rules out. "
            "For 'y', that is not due to the links ruled out.",
        ),
        (
            "bounded-diameter",
            {"affinity": {"exclude_any": ["red"]}, "exclude_nodes": ["y"], "max_delay": 3},
            "diameter of 4. That is so only without the 2 links that affinity rules out.",
        ),
        ("bounded-diameter", {**DIRECT, "max_delay": 0.5}, "That is not due to the links ruled out."),
        (
            "protected",
            {**FROM_S, "exclude_links": ["st1", "sx", "sy"], "exclude_nodes": ["u"]},
            "(id 'st2'), so no pair survives its failure. "
            "That is so only without the 3 links that exclude_links rules out.",
        ),
        ("protected", {"source": "s", "destinations": ["u"], **DIRECT}, "That is not due to the links ruled out."),
        (
            "protected",
            {**FROM_S, **DIRECT, "max_delay": 3},
            "against 3. That is so only without the 2 links that exclude_links rules out.",
        ),
    ],
)
def test_the_reason_names_only_the_true_causes(kind, fields, ending):
    reason = ask(kind, **fields)["reason"].removesuffix(" Set allow_unprotected to serve everyone all the same.")
    assert reason.endswith(ending)


@pytest.mark.parametrize(
    ("kind", "fields", "unserved", "cost"),
    [
        ("steiner", {}, [], 1),
        ("steiner", {"terminals": ["s", "t", "u"], "exclude_nodes": ["s"]}, ["s"], 1),
        ("source-bounded", {"source": "s", "destinations": ["u", "y"], "max_delay": 2}, ["y"], 2),
        ("protected", {"source": "s", "destinations": ["t", "u"]}, ["u"], 3),
    ],
)
def test_partial_service_lists_the_rest(kind, fields, unserved, cost):
    answer = ask(kind, allow_partial=True, **fields)
    assert (answer["unserved"], answer.get("tree", answer)["cost"]) == (unserved, cost)


def test_a_ratio_is_of_the_part_that_is_served():
    answer = ask(
        "bounded-diameter", terminals=["s", "t", "u"], exclude_nodes=["s"], allow_partial=True, max_delay_ratio=1
    )
    assert (answer["max_delay"], answer["tree"]["cost"]) == (5, 1)


@pytest.mark.parametrize("values", [{}, {"cost": 1}, {"delay": 1}])
def test_a_link_that_is_ruled_out_needs_no_values(values):
    links = [*({**link, "capacity": 9} for link in LINKS), {"id": "new", "source": "s", "target": "t", **values}]
    assert ask(topology={"links": links}, exclude_links=["new"], bandwidth=1)["tree"]["links"][0]["id"] == "st1"
    for others in ({}, {"exclude_links": ["tu"]}):
        with pytest.raises(RequestError, match=r"is missing on 1 link: 's'-'t' \(id 'new'\)"):
            ask(topology={"links": links}, **others)


def test_a_named_topology_is_weighed_once_and_keeps_few_restrictions():
    named = NamedTopology(read_node_link({"links": [{**link, "capacity": 50} for link in LINKS]}))
    body = {"topology": "lab", "terminals": ["s", "t"], **DIRECT}
    networks = [prepare("steiner", body | {"bandwidth": n}, named).problem.network for n in (*range(40), 39)]
    assert (named.weigh.cache_info().misses, named.restrict.cache_info().currsize) == (1, 2)
    assert networks[-1] is networks[-2]
    assert solve(prepare("steiner", body | {"exclude_links": []}, named))["tree"]["cost"] == 1


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"exclude_nodes": ["x", "t"]}, "/exclude_nodes/1", "'t' is a terminal"),
        ({"terminals": ["t"], "exclude_nodes": ["t"], "allow_partial": True}, "/exclude_nodes/0", "only terminal"),
        ({**FROM_S, "exclude_nodes": ["s"], "allow_partial": True}, "/exclude_nodes/0", "'s' is the source"),
        ({"exclude_nodes": ["iland"]}, "/exclude_nodes/0", "Did you mean 'island'?"),
        ({"exclude_links": ["st11"]}, "/exclude_links/0", "Did you mean 'st1'?"),
        ({"exclude_links": ["s", "t"]}, "/exclude_links/0", "[[a, b]]"),
        ({"exclude_links": [["x", "y"]]}, "/exclude_links/0", "Unknown link 'x'-'y'"),
        ({"exclude_links": [["x", "z"]]}, "/exclude_links/0", "Unknown node 'z'"),
        *(({"exclude_links": [bad]}, "/exclude_links/0", "names no link") for bad in (None, True, ["s"], {}, [[], 1])),
        ({"exclude_links": "st1"}, "/exclude_links", "should be a valid list"),
        ({"affinity": {"include": ["red"]}}, "/affinity/include", "Did you mean 'include_a"),
        ({"affinity": {"include_any": [1.5]}}, "/affinity/include_any/0", "should be a tag"),
        ({"affinity": {"include_all": [7, "red"], "exclude_any": ["7"]}}, "/affinity/include_all", "No link can meet"),
        ({"affinity": {"include_any": ["red"], "exclude_any": ["red"]}}, "/affinity/include_any", "No link can meet"),
    ],
)
def test_a_refusal_names_the_field_and_the_fix(fields, pointer, words):
    with pytest.raises(RequestError) as caught:
        ask("protected" if "source" in fields else "steiner", **fields)
    assert (caught.value.status, caught.value.errors[0]["pointer"]) == (422, pointer)
    assert words in caught.value.detail
