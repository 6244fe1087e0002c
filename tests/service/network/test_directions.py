"""From a topology with directions and node rules to a network, and the reasons that name them."""

import pytest

from app.service.errors import RequestError
from app.service.solve import prepare, solve


def link(ends, **values):
    return {"source": ends[0], "target": ends[1], "cost": 1, "delay": 1, **values}


def topology(*links, **rules):
    names = sorted({each[end] for each in links for end in ("source", "target")})
    return {"links": list(links), "nodes": [{"id": name, **rules.get(name, {})} for name in names]}


def stream(network, source="a", destinations="c", **fields):
    body = {"topology": network, "source": source, "destinations": list(destinations), **fields}
    return solve(prepare("source-bounded", body))


def join(network, terminals="ac", **fields):
    return solve(prepare("steiner", {"topology": network, "terminals": list(terminals), **fields}))


def test_a_busy_way_back_does_not_block_the_stream():
    network = topology(link("ac", capacity=1000, backward={"load": 800}))
    answer = stream(network, bandwidth=500, cost_metric="load")
    assert answer["tree"]["cost"] == pytest.approx(500 + 2 * (500 - 1000 / 3))
    assert "Left out 1 link that bandwidth rules out (1 in one direction only)." in answer["warnings"]
    assert "bandwidth" in stream(network, "c", "a", bandwidth=500)["reason"]
    assert "bandwidth" in join(network, bandwidth=500)["reason"]


def test_a_network_is_directed_only_if_the_request_sees_a_difference():
    def is_directed(**fields):
        network = topology(
            link("ab", capacity=9, backward={"load": 8}), link("bc", capacity=9, load=0, backward={"cost": 2})
        )
        body = {"topology": network, "source": "a", "destinations": ["b"], **fields}
        return prepare("source-bounded", body).problem.network.is_directed

    assert is_directed()
    assert not is_directed(cost_metric="hops")
    assert not is_directed(exclude_nodes=["c"])
    assert is_directed(cost_metric="hops", bandwidth=5)


@pytest.mark.parametrize("ask", [stream, join])
@pytest.mark.parametrize(
    ("first", "rules", "words"),
    [
        ({}, {"b": {"up": False}, "z": {"up": False}}, "without the node 'b' (down)."),
        ({}, {"c": {"up": False}}, "No tree can include 'c', which is down."),
        ({}, {"a": {"up": False}}, "No tree can include 'a', which is down."),
        ({}, {"b": {"transit": False}, "c": {"transit": False}}, "relaying at the non-transit node 'b'."),
        ({"forward": {"up": False}}, {}, "the other direction of the one-way link 'a'-'b'."),
    ],
)
def test_the_reason_names_the_rule_in_the_way(ask, first, rules, words):
    answer = ask(topology(link("ab", **first), link("bc"), link("cz", forward={"up": False}), **rules))
    assert answer["status"] == "infeasible"
    assert answer["reason"].endswith(words)


def test_a_late_destination_is_blamed_on_the_node_that_is_down():
    answer = stream(topology(link("ab"), link("bc"), link("ac", delay=9), b={"up": False}), max_delay=3)
    assert answer["min_feasible_delay"] == 9
    assert answer["reason"].endswith("That is so only without the node 'b' (down).")


def test_a_member_that_is_down_is_never_served():
    network = topology(link("ab"), link("bc"), c={"up": False})
    assert stream(network, destinations="bc", allow_partial=True)["unserved"] == ["c"]
    assert join(network, "c")["status"] == stream(network, "c", "c")["status"] == "infeasible"
    assert join(network, "c", allow_partial=True)["unserved"] == ["c"]


def test_a_kept_link_whose_direction_is_down_is_gone():
    network = topology(link("ab"), link("bc", forward={"up": False}), link("ac", cost=5))
    answer = stream(network, destinations="bc", keep_links=[["a", "b"], ["c", "b"]])
    assert answer["removed"] == [{"source": "c", "target": "b"}]
    assert answer["added"] == [link("ac", cost=5)]


def test_stretch_holds_beside_kept_links_and_allow_partial():
    network, kept = topology(link("ab"), link("bc"), link("ac", cost=5)), [["a", "b"], ["b", "c"]]
    assert stream(network, max_stretch=2)["tree"]["cost"] == 2
    assert stream(network, max_stretch=1.9)["tree"]["cost"] == 5
    assert stream(network, max_stretch=1e308, max_delay_by_node={"c": 1})["tree"]["cost"] == 5
    assert "keep_links" in stream(network, destinations="bc", max_stretch=1, keep_links=kept)["reason"]
    partial = stream(network, destinations="bc", max_stretch=1, keep_links=kept, allow_partial=True)
    assert partial["tree"]["radius"] == 1


def test_the_root_and_terminals_of_the_topology_are_the_defaults():
    network = topology(link("ab"), link("bc")) | {"root": "b", "terminals": ["b", "c"]}
    assert solve(prepare("source-bounded", {"topology": network}))["tree"]["nodes"] == ["b", "c"]


def test_a_published_heuristic_answers_with_the_true_values_and_a_warning():
    network = topology(link("ac", backward={"cost": 50, "delay": 40}))
    answer = stream(network, method="kompella")
    assert (answer["status"], answer["tree"]["links"]) == ("feasible", [link("ac")])
    assert any("the same both ways" in warning for warning in answer["warnings"])
    assert stream(network, method="kompella", max_delay=5)["status"] == "unknown"


def test_an_unknown_risk_is_warned_of():
    warnings = join(topology(link("ac", srlgs=["duct7"])), exclude_srlgs=["duct8"])["warnings"]
    assert warnings == ["No link or node has the group 'duct8' of exclude_srlgs. Did you mean 'duct7'?"]


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"node_cost_metric": "tol"}, "/node_cost_metric", "Did you mean 'toll'?"),
        ({"node_cost_metric": "toll"}, "/node_cost_metric", "must be from 0"),
        ({"max_stretch": 0.9}, "/max_stretch", "1"),
        ({"source": None}, "/source", "Name the sender"),
        ({"destinations": None}, "/destinations", "List the receivers"),
        ({"topology": "sndlib/germany50", "one_way": True}, "/one_way", "PUT"),
    ],
)
def test_refusals(fields, pointer, words):
    body = {"topology": topology(link("ac"), a={"toll": -1}), "source": "a", "destinations": ["c"]}
    with pytest.raises(RequestError) as refusal:
        prepare("source-bounded", body | fields)
    assert refusal.value.errors[0]["pointer"] == pointer
    assert words in refusal.value.detail


def test_kept_links_that_use_up_non_transit_terminals_are_blamed():
    network = topology(link("ab"), link("bc"), link("az"), link("cz"), a={"transit": False}, c={"transit": False})
    body = {"topology": network, "terminals": ["a", "c", "z"], "keep_links": [["a", "b"], ["b", "c"]]}
    answer = solve(prepare("steiner", body))
    assert answer["status"] == "infeasible"
    assert answer["reason"].startswith("With keep_links, a non-transit terminal would have to relay")
