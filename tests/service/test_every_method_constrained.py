"""Constraints, partial service and kept links, for every row of the table of methods, against enumeration."""

from dataclasses import replace

import pytest

from app.model.kept_links import kept_parts
from app.service.errors import RequestError
from app.service.kinds import KINDS
from app.service.solve import prepare, solve
from app.solvers.methods import METHODS
from tests.service.test_every_method import (
    answer_to,
    assert_true,
    feasible_trees,
    links_of,
    problem_of,
    request_for,
    trees_in,
)

every_method = pytest.mark.parametrize(("kind", "method"), list(METHODS))
REFUSING = [row for row in METHODS if row[0] in ("bounded-diameter", "protected") and row[1] not in ("auto", "exact")]
WITH_KEPT_LINKS = [row for row in METHODS if row not in REFUSING]


def ask(kind, body):
    answer = solve(prepare(kind, body))
    KINDS[kind].answer.model_validate(answer)
    return answer


@every_method
def test_shortcuts_that_are_ruled_out_change_nothing(kind, method):
    body = request_for(kind, method, "ring")
    usable = {"tags": ["gold"], "capacity": 10}
    shortcut = {"source": 0, "target": 2, "cost": 0, "delay": 0, **usable}
    body["topology"]["nodes"].append({"id": 5})
    body["topology"]["links"] = [
        *(link | usable for link in body["topology"]["links"]),
        *(shortcut | {"source": 5, "target": node} for node in (0, 2, 4)),
        shortcut | {"id": "cut"},
        shortcut | {"tags": ["tin"]},
        shortcut | {"capacity": 1},
    ]
    constraints = {"exclude_nodes": [5], "exclude_links": ["cut"], "affinity": {"include_all": ["gold"]}}
    answer = ask(kind, body | constraints | {"bandwidth": 2})
    assert_true(kind, "ring", answer)
    assert trees_in(answer) == trees_in(answer_to(kind, method, "ring"))


@every_method
def test_only_the_constraint_that_cuts_a_terminal_off_is_named_as_the_cause(kind, method):
    answer = ask(kind, request_for(kind, method, "ring") | {"exclude_links": [[1, 2], [3, 2]], "exclude_nodes": [1]})
    assert answer["status"] == "infeasible"
    assert answer["reason"] == "No path joins 0 to 2 without the 2 links that exclude_links rules out."


@every_method
def test_those_who_can_be_reached_are_served(kind, method):
    answer = ask(kind, request_for(kind, method, "disconnected terminals") | {"allow_partial": True})
    assert answer["unserved"] == [6, 7]
    assert trees_in(answer)[0]["cost"] == 5


@every_method
def test_a_request_that_can_serve_nobody_is_infeasible(kind, method):
    answer = ask(kind, request_for(kind, method, "ring") | {"allow_partial": True, "exclude_nodes": [2, 4]})
    assert (answer["status"], trees_in(answer)) == ("infeasible", [])
    assert answer["unserved"] == ([2, 4] if kind in ("source-bounded", "protected") else [0, 2, 4])
    assert "exclude_nodes" in answer["reason"]


@pytest.mark.parametrize(("kind", "method"), REFUSING)
def test_a_method_that_cannot_keep_links_says_so(kind, method):
    with pytest.raises(RequestError, match="cannot honour keep_links"):
        prepare(kind, request_for(kind, method, "ring") | {"keep_links": {} if kind == "protected" else []})


@pytest.mark.parametrize(("kind", "method"), WITH_KEPT_LINKS)
@pytest.mark.parametrize("graph", ["ring", "parallel links", "zero weights"])
def test_an_answer_that_is_sent_back_stays_as_it_is(kind, method, graph):
    before = trees_in(answer_to(kind, "auto", graph))
    kept = before[-1]["links"]
    if kind == "protected":
        kept = {"working": before[0]["links"], "backup": kept}
    body = request_for(kind, method, graph) | {"keep_links": kept}
    after = trees_in(ask(kind, body))
    assert list(map(links_of, after)) == list(map(links_of, before if kind == "protected" else before[-1:]))
    assert all(tree["added"] == tree["removed"] == [] for tree in after)


@pytest.mark.parametrize(("kind", "method"), [row for row in WITH_KEPT_LINKS if row[0] != "protected"])
@pytest.mark.parametrize(("graph", "kept"), [("ring", (0, 5, 2)), ("only terminals", (5, 3)), ("ties", (0, 2, 3, 5))])
def test_the_rest_join_a_running_tree_and_no_claim_is_false(kind, method, graph, kept):
    staying = {link for part in kept_parts(replace(problem_of(kind, graph), kept=kept)) for link in part.links}
    allowed = {links: tree.cost for links, tree in feasible_trees(kind, graph).items() if staying <= links}
    answer = ask(kind, request_for(kind, method, graph) | {"keep_links": list(kept)})
    assert staying
    assert bool(trees_in(answer)) == bool(allowed)
    for tree in trees_in(answer):
        assert tree["cost"] == allowed[links_of(tree)]
        assert {link["id"] for link in tree["added"]} == links_of(tree) - set(kept)
        assert {link["id"] for link in tree["removed"]} == set(kept) - links_of(tree)
        assert (answer["lower_bound"] or 0) <= min(allowed.values())
    if answer["status"] == "optimal":
        assert trees_in(answer)[0]["cost"] == min(allowed.values())
