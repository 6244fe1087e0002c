"""From a request for a protected pair to its answer, with no server."""

import json

import pytest

from app.service.errors import RequestError
from app.service.kinds import KINDS
from app.service.solve import prepare, solve

SQUARE = [("s", "a", 1), ("a", "t", 1), ("s", "b", 2), ("b", "t", 2), ("s", "t", 9)]
# Two rings that meet at m.
BOW_TIE = [("s", "a", 1), ("a", "m", 1), ("s", "m", 1), ("m", "b", 1), ("b", "t", 1), ("m", "t", 1)]


def ask(links, nodes=(), **fields):
    rows = [
        link if isinstance(link, dict) else dict(zip(("source", "target", "cost", "srlgs"), link, strict=False))
        for link in links
    ]
    topology = {"links": rows} | ({"nodes": nodes} if nodes else {})
    answer = solve(prepare("protected", {"topology": topology, "source": "s", "destinations": ["t"], **fields}))
    KINDS["protected"].answer.model_validate_json(json.dumps(answer, allow_nan=False), strict=True)
    return answer


def ways(answer):
    return ["".join(answer[tree]["paths"][0]["nodes"]) for tree in ("working", "backup")]


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_the_working_tree_is_the_cheaper_and_the_cost_is_their_sum(method):
    answer = ask(SQUARE, method=method)
    assert (answer["status"], answer["cost"], answer["exposed"]) == ("optimal", 6, [])
    assert ways(answer) == ["sat", "sbt"]


def test_shared_risks_are_avoided_only_on_request_and_7_is_the_same_group_as_text():
    links = [("s", "a", 1, [7]), SQUARE[1], SQUARE[2], ("b", "t", 2, ["7"]), SQUARE[4]]
    assert ways(ask(links)) == ["sat", "sbt"]
    assert ways(ask(links, avoid_shared_risk=True)) == ["sat", "st"]


def test_avoiding_risks_where_there_are_none_is_a_warning():
    assert any("srlgs" in warning for warning in ask(SQUARE, avoid_shared_risk=True)["warnings"])


def test_a_bridge_is_named_with_those_behind_it():
    answer = ask([*SQUARE, ("t", "u", 1), ("u", "v", 1)], destinations=["a", "u", "v"])
    assert (answer["status"], answer["working"], answer["cost"]) == ("infeasible", None, None)
    assert "to 'u' and 'v' takes the link 't'-'u'" in answer["reason"]


def test_a_cut_node_is_named_only_where_nodes_may_fail():
    assert ask(BOW_TIE)["cost"] == 6
    for scheme in ("redundant", "node-disjoint"):
        assert "to 't' passes the node 'm'" in ask(BOW_TIE, scheme=scheme)["reason"]
    assert ask(BOW_TIE, scheme="node-disjoint", destinations=["m", "t"])["cost"] == 6


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(("bound", "words"), [(3, "within max_delay"), (1, "'t' takes 2 against 1")])
def test_a_bound_that_is_too_tight_gets_the_least_that_works_for_a_pair(method, bound, words):
    answer = ask(SQUARE, max_delay=bound, method=method)
    assert (answer["status"], answer["min_feasible_delay"], answer["delay_lower_bound"]) == ("infeasible", 4, 4)
    assert words in answer["reason"]
    assert ask(SQUARE, max_delay=4)["cost"] == 6


@pytest.mark.parametrize(
    ("field", "value"), [("scheme", "redundant"), ("max_delay", 9), ("backup_source", "a"), ("allow_unprotected", True)]
)
def test_published_methods_refuse_what_their_paper_lacks(field, value):
    with pytest.raises(RequestError, match="'auto' or 'exact'"):
        ask(SQUARE, method="mph", **{field: value})


def test_unknown_delays_are_not_made_up():
    tree = ask([link[:2] for link in SQUARE])["working"]
    assert (tree["diameter"], tree["radius"], tree["paths"][0]["delay"]) == (None, None, None)


def test_a_pair_that_is_proven_though_cancelled_is_not_called_the_best_so_far():
    links = [{"source": "s", "target": "t", "cost": cost} for cost in (1, 2)]
    prepared = prepare("protected", {"topology": {"links": links}, "source": "s", "destinations": ["t"]})
    answer = solve(prepared, cancelled=lambda: True)
    assert answer["status"] == "optimal"
    assert answer["warnings"][-1] == "A cancellation ended the search: the cost is proven all the same."


def test_the_backup_tree_starts_at_the_backup_source_even_if_it_is_the_cheaper():
    answer = ask(SQUARE, source="b", backup_source="a")
    assert (ways(answer), answer["cost"], answer["skew"]) == (["bt", "at"], 3, 1)
    with pytest.raises(RequestError, match="backup source"):
        ask(SQUARE, backup_source="a", exclude_nodes=["a"])
    assert "both trees start there" in ask(SQUARE, backup_source="s")["warnings"][-1]


def test_a_bridge_behind_both_sources_is_named():
    answer = ask([*SQUARE, ("t", "u", 1)], backup_source="b", destinations=["u"])
    assert "from 's' or 'b' to 'u' takes the link 't'-'u'" in answer["reason"]


def test_a_backup_source_that_is_down_leaves_everyone_on_one_path_if_that_is_allowed():
    nodes = [{"id": node, "up": node != "b"} for node in "sabt"]
    assert "'b', which is down" in ask(SQUARE, nodes, backup_source="b")["reason"]
    answer = ask(SQUARE, nodes, backup_source="b", allow_unprotected=True)
    assert (answer["cost"], answer["unprotected"], answer["backup"]["links"], len(answer["exposed"])) == (
        2,
        ["t"],
        [],
        2,
    )


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_those_behind_a_cut_node_share_that_node_and_no_more(method):
    answer = ask(BOW_TIE, scheme="redundant", destinations=["a", "t"], allow_unprotected=True, method=method)
    assert (answer["unprotected"], answer["exposed"]) == (["t"], [{"destination": "t", "node": "m"}])


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_scheme_that_cannot_be_kept_gives_way_before_anyone_is_exposed(method):
    ring, fields = SQUARE[:4], {"scheme": "link-disjoint", "destinations": ["a", "t"], "method": method}
    assert ask(ring, **fields)["status"] == "infeasible"
    answer = ask(ring, allow_unprotected=True, **fields)
    assert (answer["status"], answer["unprotected"]) == ("feasible", [])
    assert "share more" in answer["warnings"][-1]


def test_risks_on_relays_count_and_those_on_the_ends_do_not():
    nodes = [{"id": node, "srlgs": ["hall"]} for node in "sabt"]
    assert ways(ask(SQUARE, nodes, avoid_shared_risk=True)) == ["sat", "st"]
    assert "group 'hall'" in ask(SQUARE[:4], nodes, avoid_shared_risk=True)["reason"]
    answer = ask(SQUARE[:4], nodes, avoid_shared_risk=True, allow_unprotected=True)
    assert answer["exposed"] == [{"destination": "t", "srlg": "hall"}]


def test_links_on_one_port_fail_together():
    hub = [
        {"source": "s", "target": "a", "cost": 1, "source_port": 7},
        {"source": "b", "target": "s", "cost": 2, "target_port": "07"},
        SQUARE[1],
        SQUARE[3],
    ]
    assert ways(ask([*hub, SQUARE[4]])) == ["sat", "st"]
    assert "uses the port 7 of 's'" in ask(hub)["reason"]
    answer = ask([*hub, SQUARE[4]], method="mph")
    assert (answer["status"], answer["exposed"]) == ("exposed", [{"destination": "t", "node": "s", "port": 7}])
