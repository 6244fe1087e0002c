"""`keep_links`: how links are named, and what joins, leaves and failures change."""

import pytest

from app.model.solution import Front, FrontPoint, Pair, Solution, Status
from app.model.verification import VerificationError
from app.service.errors import RequestError
from app.service.kinds import KINDS
from app.service.solve import prepare, solve

# From s to a: directly, or by x at more cost and delay. Then b attaches to a, or to s at more cost.
ROWS = [("sa", 1, 1), ("sx", 2, 2), ("xa", 2, 2), ("ab", 1, 1), ("sb", 9, 1)]
LINKS = [{"id": ends, "source": ends[0], "target": ends[1], "cost": cost, "delay": delay} for ends, cost, delay in ROWS]
DETOUR = ["sx", "xa"]


def request(kind, members, links=LINKS, **fields):
    from_source = kind in ("source-bounded", "protected")
    group = {"source": "s", "destinations": list(members)} if from_source else {"terminals": ["s", *members]}
    return {"topology": {"links": links}, **group, **fields}


def ask(kind, members, links=LINKS, **fields):
    answer = solve(prepare(kind, request(kind, members, links, **fields)))
    KINDS[kind].answer.model_validate(answer)
    return answer


def changes(tree):
    return tuple(sorted(link["id"] for link in tree[key]) for key in ("added", "removed"))


def cables(*attributes):
    return [{"source": "s", "target": "a", "cost": 1, "delay": 1, **values} for values in attributes]


@pytest.mark.parametrize("kind", ["source-bounded", "bounded-diameter"])
@pytest.mark.parametrize(
    ("members", "kept", "max_delay", "expected"),
    [
        ("ab", DETOUR, 9, (["ab"], [])),
        ("a", [*DETOUR, "ab"], 9, ([], ["ab"])),
        ("a", [], 9, (["sa"], [])),
        ("a", [["x", "s"], {"source": "a", "target": "x"}, "sx"], 9, ([], [])),
    ],
)
def test_members_join_and_leave_and_nobody_else_moves(kind, members, kept, max_delay, expected):
    answer = ask(kind, members, keep_links=kept, max_delay=max_delay)
    assert changes(answer) == changes(answer["tree"]) == expected
    assert answer["status"] == "optimal"


def test_a_newcomer_takes_the_costlier_path_if_the_cheap_one_is_late():
    answer = ask("source-bounded", "ab", keep_links=DETOUR, max_delay=4)
    assert (changes(answer), answer["lower_bound"]) == ((["sb"], []), 13)


@pytest.mark.parametrize(
    ("links", "fields"),
    [
        ([link | {"up": link["id"] != "sx"} for link in LINKS], {}),
        ([link for link in LINKS if link["id"] != "sx"], {}),
        (LINKS, {"exclude_links": ["sx"]}),
    ],
)
def test_a_link_that_is_gone_is_removed_with_a_warning(links, fields):
    answer = ask("steiner", "ab", links, keep_links=[*DETOUR, "ab"], **fields)
    assert changes(answer) == (["sa"], ["sx", "xa"])
    assert answer["warnings"][-1].startswith("Dropped 1 link of keep_links")


def test_a_link_whose_node_is_gone_comes_back_as_it_was_sent():
    old = {"source": "s", "target": "retired", "cost": 1, "source_port": 4}
    assert ask("steiner", "a", keep_links=[old])["removed"] == [old]


def test_kept_links_that_make_the_bound_impossible_are_named_as_the_cause():
    answer = ask("source-bounded", "ab", keep_links=DETOUR, max_delay=3)
    assert (answer["status"], answer["min_feasible_delay"]) == ("infeasible", 4)
    assert answer["reason"].startswith("keep_links makes the bound impossible")
    answer = ask("source-bounded", "ab", keep_links=DETOUR, max_delay=3, allow_partial=True)
    assert (answer["unserved"], changes(answer)) == ([], (["ab", "sa"], DETOUR))
    assert answer["warnings"] == ["Moved 1 terminal off an intact path: 'a'."]


@pytest.mark.parametrize(
    ("other", "told_by"),
    [
        ({"id": 2}, {"id": "2"}),
        ({"source_port": 2, "target_port": 3}, {"source_port": 3}),
        ({"cost": 5}, {"cost": 5}),
        ({"delay": 5}, {"cost": 1, "delay": 5}),
    ],
)
def test_parallel_links_are_told_apart(other, told_by):
    first = {"id": 1, "source_port": 3, "target_port": 2}
    kept = [{"source": "a", "target": "s", **told_by}]
    answer = ask("source-bounded", "a", cables(first, other), keep_links=kept, max_delay=9)
    assert (answer["tree"]["links"], answer["added"], answer["warnings"]) == (cables(other), [], [])
    answer = ask("source-bounded", "a", cables(first, other | {"up": False}), keep_links=kept, max_delay=9)
    assert (answer["added"], len(answer["removed"])) == (cables(first), 1)


def test_a_link_stays_though_its_values_have_changed():
    assert ask("steiner", "a", cables({"cost": 8}), keep_links=cables({}))["added"] == []


def test_of_parallel_links_named_by_their_ends_the_cheapest_stays():
    answer = ask("steiner", "a", cables({"cost": 5}, {}), keep_links=[["s", "a"]])
    assert (answer["tree"]["cost"], answer["added"]) == (1, [])
    assert "does not tell parallel links apart" in answer["warnings"][0]


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_the_trees_of_a_pair_keep_their_roles(method):
    answer = ask("protected", "a", method=method, keep_links={"working": DETOUR, "backup": ["sb", "failed"]})
    assert (answer["working"]["cost"], answer["backup"]["cost"]) == (4, 1)
    assert (changes(answer["working"]), changes(answer["backup"])) == (([], []), (["sa"], ["failed", "sb"]))


def test_the_trees_of_a_pair_have_one_each_of_two_like_cables():
    answer = ask("protected", "a", cables({}, {}), keep_links={"working": cables({}), "backup": cables({})})
    assert (answer["cost"], answer["working"]["added"], answer["backup"]["added"]) == (2, [], [])


def test_a_front_against_diameter_keeps_the_links_in_every_tree():
    front = ask("bi-criteria", "ab", versus="diameter", keep_links=DETOUR)["front"]
    assert [(tree["cost"], changes(tree)) for tree in front] == [(5, (["ab"], []))]


@pytest.mark.parametrize("kind", ["steiner", "bi-criteria", "protected"])
def test_an_outcome_that_drops_a_kept_link_is_never_sent(kind):
    prepared = prepare(kind, request(kind, "a", keep_links={"working": DETOUR} if kind == "protected" else DETOUR))
    position = {LINKS[link]["id"]: position for position, link in enumerate(prepared.weighted.origins)}
    direct, detour = (position["sa"],), (position["sx"], position["xa"])
    outcome = {
        "steiner": Solution(Status.FEASIBLE, direct),
        "bi-criteria": Front(Status.FEASIBLE, (FrontPoint(direct),)),
        "protected": Pair(Status.FEASIBLE, direct, detour),
    }[kind]
    with pytest.raises(VerificationError, match="had to stay"):
        KINDS[kind].build_result(prepared.weighted, prepared.problem, outcome)


def test_a_job_takes_the_same_fields(service):
    body = request("steiner", "ab", method="exact", keep_links=DETOUR, exclude_links=["ab"], allow_partial=True)
    answer = service.post("/v1/trees/steiner?wait=60", json=body).json()
    assert (answer["status"], changes(answer), answer["unserved"]) == ("optimal", (["sb"], []), [])


@pytest.mark.parametrize(
    ("kind", "kept", "pointer", "words"),
    [
        ("steiner", [*DETOUR, "sa"], "/keep_links/2", "'sa' closes a cycle"),
        ("steiner", {"working": []}, "/keep_links", "should be a list of links"),
        ("steiner", [{"source": "s"}], "/keep_links/0", "names no link"),
        ("steiner", [{"id": "sa", "cost": "1"}], "/keep_links/0", "names no link"),
        ("protected", DETOUR, "/keep_links", '{"working": [...], "backup": [...]}'),
        ("protected", {"bakup": []}, "/keep_links", '{"working": [...], "backup": [...]}'),
        ("protected", {"backup": [*DETOUR, "sa"]}, "/keep_links/backup/2", "closes a cycle"),
    ],
)
def test_a_refusal_names_the_field_and_the_fix(kind, kept, pointer, words):
    with pytest.raises(RequestError) as caught:
        ask(kind, "a", keep_links=kept)
    assert (caught.value.status, caught.value.errors[0]["pointer"]) == (422, pointer)
    assert words in caught.value.detail
