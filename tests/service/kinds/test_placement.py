"""Placement requests: their fields, their refusals and the reasons that they give."""

import json

import pytest

from app.model.placement_result import PlacementResult
from app.service.errors import RequestError
from app.service.kinds import ALL_KINDS, placement
from app.service.result.encoding import from_dict, to_dict
from app.service.result.pictures import stored_picture
from app.service.solve import prepare, solve

# a - b - c - d - e, with a slow and cheap way round from a to e.
LINKS = [{"source": one, "target": other, "cost": 10, "delay": 1} for one, other in zip("abcd", "bcde", strict=True)]
LINKS.append({"source": "a", "target": "e", "cost": 1, "delay": 9})


def place(nodes=None, links=LINKS, **fields):
    listed = [{"id": node, **(nodes or {}).get(node, {})} for node in "abcde"]
    answer = solve(prepare("placement", {"topology": {"nodes": listed, "links": links}, **fields}))
    ALL_KINDS["placement"].answer.model_validate_json(json.dumps(answer, allow_nan=False), strict=True)
    assert to_dict(from_dict(PlacementResult, answer)) == answer
    return answer


def test_the_answer():
    answer = place(controllers=2, redundancy=2, candidates=["a"], fixed=["e"], demands={"b": 5, "c": 0})
    assert (answer["status"], answer["sites"], answer["tree"]["cost"]) == ("optimal", ["a", "e"], 1)
    assert answer["value"] == answer["lower_bound"] == answer["mean_delay"] == 6 / 8
    assert (answer["worst_delay"], answer["gap"]) == (2, 0)
    assert answer["assignment"][3] == {"switch": "d", "controllers": ["e", "a"], "delay": 1}


def test_the_tree_gives_way_to_its_bound():
    answer = place(controllers=2, fixed=["a", "e"], max_controller_delay=4)
    assert (answer["tree"]["cost"], answer["tree"]["diameter"]) == (40, 4)


def test_a_full_site_passes_a_switch_on():
    answer = place(controllers=2, fixed=["a", "b"], capacity=3, switches=["c", "d"], demands={"c": 2, "d": 3})
    assert [(row["controllers"], row["delay"]) for row in answer["assignment"]] == [(["a"], 2), (["b"], 2)]


def test_auto_proves_what_fits_on_a_small_network():
    fields = {"objective": "worst-delay", "controllers": 2, "switches": ["a", "b", "c"], "capacity": 3}
    assert place(**fields, demands={"a": 2, "b": 2, "c": 2})["status"] == "infeasible"
    answer = place(**fields, fixed=["a", "e"], demands={"a": 2, "b": 2, "c": 0})
    assert (answer["status"], answer["value"]) == ("optimal", 3)


def test_paths_and_the_tree_keep_to_the_rules_of_nodes_and_directions():
    assert place({"c": {"transit": False}}, controllers=1, fixed=["b"])["worst_delay"] == 11
    slower = [LINKS[0] | {"backward": {"delay": 3}}, *LINKS[1:]]
    assert place(links=slower, controllers=1, fixed=["a"], switches=["b"])["value"] == 3
    priced = place({"a": {"rent": 50}}, controllers=2, objective="tree-cost", node_cost_metric="rent")
    assert priced["value"] == 10


@pytest.mark.parametrize("fields", [{"nodes": {"c": {"up": False}}}, {"exclude_nodes": ["c"]}])
def test_a_node_that_is_out_needs_no_controller_and_holds_none(fields):
    answer = place(controllers=4, **fields)
    assert answer["sites"] == [row["switch"] for row in answer["assignment"]] == list("abde")
    assert "Nodes that are down or ruled out need no controller: 'c'." in answer["warnings"]


def test_equally_good_sites_are_told_apart_by_the_mean_delay():
    for seed in range(4):
        assert place(objective="count", max_switch_delay=4, seed=seed)["sites"] == ["c"]
        assert place(objective="worst-delay", controllers=2, demands={"a": 9}, seed=seed)["sites"] == ["a", "d"]


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(
    ("fields", "reason", "least"),
    [
        ({"controllers": 1, "max_switch_delay": 1}, "No choice of 1 site meets max_switch_delay 1. The least", 2),
        ({"controllers": 2, "max_switch_delay": 1, "max_controller_delay": 1}, "max_controller_delay that works", 2),
        ({"controllers": 1, "candidates": ["a"], "max_switch_delay": 2}, "within max_switch_delay of 'd' and 'e'", 4),
        ({"controllers": 2, "capacity": 2}, "sum to 5, which is more than the capacity of 2 sites. The least", None),
        ({"controllers": 2, "capacity": 5, "demands": {"b": 6}}, "less than the demand of 'b'", None),
        ({"controllers": 2, "switches": ["c"], "nodes": {"c": {"up": False}}}, "is connected to 'c'", None),
        ({"controllers": 2, "fixed": ["c"], "nodes": {"c": {"up": False}}}, "fixed site is down", None),
        ({"controllers": 5, "nodes": {"c": {"up": False}}}, "4 of the 5 needed", None),
        ({"objective": "count", "links": LINKS[:2]}, "the network is not connected", None),
        ({"controllers": 3, "links": LINKS[::3], "max_switch_delay": 5}, "the network is not connected", None),
        ({"controllers": 1, "links": LINKS[:2], "capacity": 9}, "the network is not connected", None),
    ],
)
def test_infeasible_names_its_cause(method, fields, reason, least):
    answer = place(method=method, **fields)
    assert (answer["status"], answer["sites"], answer["tree"], answer["value"]) == ("infeasible", [], None, None)
    assert reason in answer["reason"]
    assert answer.get("min_feasible_delay") == least


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"controllers": None}, "/controllers", "controllers is missing"),
        ({"controllers": 0}, "/controllers", "1"),
        ({"controllers": 6}, "/controllers", "only 5 candidates"),
        ({"objective": "count"}, "/controllers", "Drop controllers"),
        ({"objective": "median"}, "/objective", "mean-delay"),
        ({"redundancy": 3}, "/redundancy", "raise controllers"),
        ({"fixed": ["a", "b", "c"]}, "/fixed", "3 or more"),
        ({"fixed": ["a"], "exclude_nodes": ["a"]}, "/exclude_nodes/0", "is in fixed"),
        ({"switches": ["a", "z"]}, "/switches/1", "Unknown node 'z'"),
        ({"switches": ["a"], "demands": {"b": 1}}, "/demands/b", "not in switches"),
        ({"switches": ["a"], "demands": {"a": 0}}, "/demands", "Every demand is 0"),
        ({"demands": {"a": -1}}, "/demands/a", "0"),
        ({"demands": {"a": 1, " a": 2}}, "/demands/ a", "are one node"),
        ({"method": "ilp"}, "/method", "'auto' and 'exact'"),
        ({"keep_links": []}, "/keep_links", "It is for trees"),
        ({"requests": []}, "/requests", "placements have none"),
        ({"max_delay": 3}, "/max_delay", "max_switch_delay"),
    ],
)
def test_a_refusal_names_the_field_and_the_fix(fields, pointer, words):
    with pytest.raises(RequestError) as refusal:
        place(**{"controllers": 2} | fields)
    assert (refusal.value.status, refusal.value.errors[0]["pointer"]) == (422, pointer)
    assert words in refusal.value.detail


def test_too_many_pairs_are_refused_with_the_cure(monkeypatch):
    monkeypatch.setattr(placement, "MAX_PAIRS", 10)
    with pytest.raises(RequestError, match=r"5 switches times 5 candidates .* List at most 2 candidates"):
        place(controllers=1)
    assert place(controllers=1, candidates=["a", "b"])["sites"] == ["b"]
    with pytest.raises(RequestError, match="drop max_controller_delay"):
        place(controllers=1, switches=["a"], max_controller_delay=1)


@pytest.mark.parametrize("objective", ["mean-delay", "worst-delay", "tree-cost"])
@pytest.mark.parametrize("scale", [0, 1e-300, 1e-9, 1e12])
def test_any_scale_of_values(objective, scale):
    links = [link | {"cost": link["cost"] * scale, "delay": link["delay"] * scale} for link in LINKS]
    fields = {"demands": dict.fromkeys("abcde", scale or 1), "capacity": 3 * (scale or 1), "max_switch_delay": scale}
    answer = place(links=links, controllers=2, objective=objective, method="exact", time_limit=20, **fields)
    expected = {"mean-delay": 0.6, "worst-delay": 1, "tree-cost": 1 + 10}[objective] * scale
    assert (answer["status"], answer["value"]) == ("optimal", pytest.approx(expected, rel=1e-9, abs=0))


def test_the_picture_has_each_switch_in_the_colour_of_its_site():
    prepared = prepare("placement", {"topology": {"links": LINKS}, "controllers": 2, "fixed": ["a", "d"]})
    marks = [line for line in stored_picture(prepared, solve(prepared)).decode().splitlines() if "<title>" in line]
    colour = {line.split("<title>")[1][0]: line.split('fill="')[1][:7] for line in marks[1:]}
    assert colour["a"] == colour["b"] != colour["c"] == colour["d"] == colour["e"]
    assert sum('class="site"' in line for line in marks) == 2
    assert "<title>c: 1 from d</title>" in "".join(marks)
