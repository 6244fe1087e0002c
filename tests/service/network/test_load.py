"""`bandwidth` as a constraint, and `load` as a cost."""

import pytest

from app.service.errors import RequestError
from app.service.solve import prepare, solve

# The direct link has 10 free, and the detour 90.
TRIANGLE = {
    "nodes": ["a", "b", "x", "island"],
    "links": [
        {"source": "a", "target": "b", "cost": 1, "delay": 1, "capacity": 100, "load": 90},
        {"source": "a", "target": "x", "cost": 1, "delay": 1, "capacity": 100, "load": 10},
        {"source": "x", "target": "b", "cost": 1, "delay": 1, "capacity": 100, "load": 10},
    ],
}
OWN_FIELDS = {
    "steiner": {"terminals": ["a", "b"]},
    "bounded-diameter": {"terminals": ["a", "b"], "max_delay": 9},
    "source-bounded": {"source": "a", "destinations": ["b"], "max_delay": 9},
    "bi-criteria": {"terminals": ["a", "b"]},
}


def ask(kind, **fields):
    return solve(prepare(kind, {"topology": TRIANGLE, **OWN_FIELDS[kind], **fields}))


def cheapest(answer):
    return answer.get("tree") or answer["front"][0]


def prepare_path(*attributes, **fields):
    links = [{"source": n, "target": n + 1, **values} for n, values in enumerate(attributes)]
    return prepare("steiner", {"topology": {"links": links}, "terminals": [0], **fields})


@pytest.mark.parametrize("load", [0, 50, 100, 150, 200, 250, 270, 290, 300, 320, 330, 400])
def test_the_load_cost_is_the_upper_envelope_of_fortz_and_thorups_lines(load):
    lines = [(1, 0), (3, 2), (10, 16), (70, 178), (500, 1468), (5000, 16318)]
    cost = prepare_path({"capacity": 300, "load": load}, cost_metric="load").problem.network.cost[0]
    assert cost == pytest.approx(max(slope * load - thirds * 100 for slope, thirds in lines))


@pytest.mark.parametrize("kind", OWN_FIELDS)
def test_the_load_metric_steers_round_a_busy_link_and_counts_the_bandwidth(kind):
    tree = cheapest(ask(kind, cost_metric="load", bandwidth=5))
    assert (tree["nodes"], tree["cost"]) == (["a", "x", "b"], 30)


@pytest.mark.parametrize("kind", OWN_FIELDS)
@pytest.mark.parametrize(("bandwidth", "hops"), [(10, 1), (10.001, 2)])
def test_only_links_with_the_bandwidth_free_are_used(kind, bandwidth, hops):
    assert cheapest(ask(kind, bandwidth=bandwidth))["hops"] == hops


@pytest.mark.parametrize("kind", OWN_FIELDS)
def test_a_bandwidth_that_cuts_terminals_off_is_named_as_the_cause(kind):
    answer = ask(kind, bandwidth=91)
    assert answer["status"] == "infeasible"
    assert answer["reason"] == "No path joins 'a' to 'b' without the 3 links that bandwidth rules out."


def test_the_bandwidth_is_not_the_cause_for_terminals_that_are_apart_anyway():
    reason = ask("steiner", terminals=["a", "island"], bandwidth=50)["reason"]
    assert reason == "No path joins 'a' to 'island': the terminals are not connected."


def test_a_missed_bound_mentions_the_links_that_were_ruled_out():
    answer = ask("bounded-diameter", max_delay=1, bandwidth=50)
    assert answer["min_feasible_delay"] == 2
    assert "without the 1 link that bandwidth rules out" in answer["reason"]


def test_rounding_does_not_rule_out_a_link_that_is_just_filled():
    assert prepare_path({"capacity": 0.3, "load": 0.1}, bandwidth=0.2).problem.network.link_count == 1


def test_links_with_no_load_at_all_are_idle():
    prepared = prepare_path({"capacity": 100}, cost_metric="load", bandwidth=20)
    assert prepared.problem.network.cost.tolist() == [20]
    assert "The links have no load, so it is 0." in prepared.warnings


def test_default_cost_prices_a_link_with_no_capacity():
    prepared = prepare_path({"capacity": 100, "load": 5}, {"load": 5}, cost_metric="load", default_cost=7)
    assert prepared.problem.network.cost.tolist() == [5, 7]


@pytest.mark.parametrize(
    ("links", "fields", "pointer", "words"),
    [
        ([{}], {"bandwidth": 1}, "/bandwidth", "No link has a 'capacity'"),
        ([{"capacity": 9}], {"bandwidth": -1}, "/bandwidth", "not -1"),
        ([{"capacity": 9}, {}], {"bandwidth": 1}, "/topology", "'capacity' is missing on 1 link: 1-2"),
        ([{"capacity": 9, "load": 1}, {"capacity": 9}], {"bandwidth": 1}, "/topology", "'load' is missing"),
        ([{"capacity": 9}, {}], {"cost_metric": "load"}, "/topology", "default_cost"),
        ([{"capacity": 0, "load": 1e15}], {"cost_metric": "load"}, "/cost_metric", "larger unit"),
    ],
)
def test_a_refusal_names_the_field_and_the_fix(links, fields, pointer, words):
    with pytest.raises(RequestError) as caught:
        prepare_path(*links, **fields)
    assert caught.value.errors[0]["pointer"] == pointer
    assert words in caught.value.detail
