"""From a request for a front to its answer, with no server."""

import json

import pytest

from app.service.errors import RequestError
from app.service.kinds import KINDS
from app.service.kinds.bi_criteria import compromise
from app.service.solve import prepare, solve
from app.solvers.methods import method_names

# Three ways from a to b: (cost, hops, delay) of (3, 3, 3), (4, 2, 8) and (20, 1, 1).
LINKS = [("a", "x", 1, 1), ("x", "y", 1, 1), ("y", "b", 1, 1), ("a", "z", 2, 4), ("z", "b", 2, 4), ("a", "b", 20, 1)]
REQUEST = {
    "topology": {
        "nodes": [*"abxyz", "island"],
        "links": [dict(zip(("source", "target", "cost", "delay"), link, strict=True)) for link in LINKS],
    },
    "terminals": ["a", "b"],
}


def ask(**fields):
    answer = solve(prepare("bi-criteria", REQUEST | fields))
    KINDS["bi-criteria"].answer.model_validate_json(json.dumps(answer, allow_nan=False), strict=True)
    return answer


def columns(answer, *names):
    return [tuple(tree[name] for name in names) for tree in answer["front"]]


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_the_front_is_against_hops_by_default_and_marks_one_compromise(method):
    answer = ask(method=method)
    assert answer["versus"] == "hops"
    assert columns(answer, "cost", "hops", "suggested") == [(3, 3, False), (4, 2, True), (20, 1, False)]


def test_a_complete_front_has_every_tree_proven():
    answer = ask(method="exact", versus="diameter")
    assert (answer["status"], answer["lower_bound"], answer["gap"]) == ("optimal", 3, 0)
    assert columns(answer, "cost", "diameter", "lower_bound", "gap", "proven") == [
        (3, 3, 3, 0, True),
        (20, 1, 20, 0, True),
    ]


def test_max_points_keeps_the_ends():
    assert columns(ask(max_points=2), "cost", "hops") == [(3, 3), (20, 1)]


@pytest.mark.parametrize("versus", ["hops", "diameter"])
def test_one_terminal_gives_one_empty_tree(versus):
    assert columns(ask(terminals=["a"], versus=versus), "cost", "nodes", "suggested") == [(0, ["a"], True)]


@pytest.mark.parametrize("method", method_names("bi-criteria"))
def test_terminals_that_are_apart_give_no_front(method):
    answer = ask(terminals=["a", "island"], method=method)
    assert (answer["status"], answer["front"], answer["gap"]) == ("infeasible", [], None)
    assert "'a' to 'island'" in answer["reason"]


@pytest.mark.parametrize(
    ("points", "chosen"),
    [
        ([(5, 5)], 0),
        ([(1, 9), (2, 1)], 0),
        ([(0, 10), (1, 6), (3, 3), (10, 0)], 2),
        ([(0, 10), (1000, 6), (3000, 3), (10000, 0)], 2),
        ([(0.1, 0.7), (0.2, 0.3), (0.3, 0.2), (0.7, 0.1)], 1),
    ],
)
def test_the_compromise_is_nearest_to_the_ideal_in_any_unit_and_a_tie_goes_to_the_cheaper(points, chosen):
    assert compromise(points) == chosen


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"versus": "delay"}, "/versus", "'hops' or 'diameter'"),
        ({"max_points": 1}, "/max_points", "greater than or equal to 2"),
        ({"max_point": 3}, "/max_point", "Did you mean 'max_points'?"),
        ({"versus": "diameter", "topology": {"links": [{"source": "a", "target": "b"}]}}, "/versus", "needs delays"),
    ],
)
def test_a_refusal_names_the_field_and_the_fix(fields, pointer, words):
    with pytest.raises(RequestError) as caught:
        prepare("bi-criteria", REQUEST | fields)
    assert caught.value.errors[0]["pointer"] == pointer
    assert words in caught.value.detail
