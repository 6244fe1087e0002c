"""Results, their JSON and their schema agree, for every kind."""

import json

import pytest

from app.service.kinds import KINDS
from app.service.kinds.examples import TRIANGLE
from app.service.result.encoding import from_dict, to_dict, to_json
from app.service.result.pictures import picture, stored_picture
from app.service.result.schema import answer_model
from app.service.solve import compute_result, prepare, solve

PORTED = {"links": [{**link, "source_port": n, "target_port": n} for n, link in enumerate(TRIANGLE["links"], 1)]}
FORWARDING = {"access_ports": {"a": 9, "b": 9}}
NO_LINK_LEFT = {"exclude_links": [["a", "x"], ["a", "b"]]}
VARIANTS = [{}, {"forwarding": FORWARDING, "allow_partial": True}, {"forwarding": FORWARDING, **NO_LINK_LEFT}]


def example(kind, **fields):
    return prepare(kind, {"topology": PORTED, **KINDS[kind].examples.inline, **fields})


@pytest.mark.parametrize("fields", VARIANTS)
@pytest.mark.parametrize("kind", KINDS)
def test_a_stored_result_reads_back_whole(kind, fields):
    prepared = example(kind, **fields)
    result = compute_result(prepared)
    stored = json.loads(to_json(result))
    KINDS[kind].answer.model_validate(stored)
    answer_model(KINDS[kind].result, figures_only=True).model_validate(to_dict(result, figures_only=True))
    read_back = from_dict(KINDS[kind].result, stored)
    assert to_json(read_back) == to_json(result)
    assert list(read_back.trees()) == list(result.trees())
    assert stored_picture(prepared, stored) == picture(prepared, result)


@pytest.mark.parametrize(
    ("kind", "trees", "selected", "objective"),
    [
        ("steiner", [("tree", 7)], [7], 7),
        ("bi-criteria", [("front", 7), ("front", 9)], [7], 7),
        ("protected", [("working", 7), ("backup", 9)], [7, 9], 16),
    ],
)
def test_each_tree_comes_with_its_role(kind, trees, selected, objective):
    result = compute_result(example(kind))
    assert [(role, tree.cost) for role, tree in result.trees()] == trees
    assert [tree.cost for tree in result.selected_trees().values()] == selected
    assert result.progress()["cost"] == objective


@pytest.mark.parametrize("kind", KINDS)
def test_an_infeasible_result_has_no_tree_and_null_rules_only_if_asked(kind):
    result = compute_result(example(kind, **NO_LINK_LEFT))
    assert (list(result.trees()), result.selected_trees(), result.objective) == ([], {}, None)
    assert "forwarding" not in to_dict(result)
    assert solve(example(kind, forwarding=FORWARDING, **NO_LINK_LEFT))["forwarding"] is None


def test_an_unknown_radius_is_null_and_a_tree_with_no_source_has_none():
    topology = {"links": [{"source": 1, "target": 2}] * 2}
    pair = solve(prepare("protected", {"topology": topology, "source": 1, "destinations": [2]}))
    assert pair["working"]["radius"] is None
    assert "radius" not in solve(prepare("steiner", {"topology": topology, "terminals": [1, 2]}))["tree"]


def test_solve_gives_plain_types_to_on_progress_too():
    reported = []
    body = {"topology": "sndlib/germany50", "terminals": list(range(0, 50, 4)), "method": "exact"}
    answer = solve(prepare("steiner", body), on_progress=reported.append)
    assert reported
    for each in (*reported, answer):
        assert repr(each) == repr(json.loads(json.dumps(each)))
