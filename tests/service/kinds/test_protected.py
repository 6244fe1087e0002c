"""From a request for a protected pair to its answer, with no server."""

import json

import pytest

from app.service.errors import RequestError
from app.service.kinds import KINDS
from app.service.solve import prepare, solve

SQUARE = [("s", "a", 1), ("a", "t", 1), ("s", "b", 2), ("b", "t", 2), ("s", "t", 9)]
# Two rings that meet at m.
BOW_TIE = [("s", "a", 1), ("a", "m", 1), ("s", "m", 1), ("m", "b", 1), ("b", "t", 1), ("m", "t", 1)]


def ask(links, **fields):
    rows = [dict(zip(("source", "target", "cost", "srlgs"), link, strict=False)) for link in links]
    answer = solve(prepare("protected", {"topology": {"links": rows}, "source": "s", "destinations": ["t"], **fields}))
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
    assert "max_delay" in answer["reason"] or words in answer["reason"]
    assert ask(SQUARE, max_delay=4)["cost"] == 6


@pytest.mark.parametrize(("field", "value"), [("scheme", "redundant"), ("max_delay", 9)])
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
