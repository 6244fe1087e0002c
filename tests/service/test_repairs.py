"""The rules that hold whenever `keep_links` is sent, and `repair`, as a client meets them."""

import pytest

from app.service.errors import RequestError
from app.service.kinds import KINDS
from app.service.solve import prepare, solve
from app.solvers.methods import METHODS

LEAST = {"repair": "least-change"}


def link(name, cost=1, **values):
    """The first two letters of its id are its ends."""
    return {"id": name, "source": name[0], "target": name[1], "cost": cost, "delay": 1, **values}


def body(kind, members, links, **fields):
    rooted = kind in ("source-bounded", "protected")
    group = {"source": "s", "destinations": list(members)} if rooted else {"terminals": ["s", *members]}
    return {"topology": {"links": links}, **group, **fields}


def ask(kind, members, links, **fields):
    answer = solve(prepare(kind, body(kind, members, links, **fields)))
    KINDS[kind].answer.model_validate(answer)
    return answer


def changes(tree):
    return tuple(sorted(link["id"] for link in tree[key]) for key in ("added", "removed"))


def sent_back(answer):
    return {role: answer[role]["links"] for role in ("working", "backup")}


@pytest.mark.parametrize("kind", ["steiner", "source-bounded"])
@pytest.mark.parametrize("load", [900, 1200])
def test_a_stream_is_not_ruled_out_by_its_own_load(kind, load):
    links = [link("sa", capacity=1000, load=load), link("ab", capacity=1000, load=0)]
    assert changes(ask(kind, "ab", links, bandwidth=900, keep_links=["sa"])) == (["ab"], [])
    assert ask(kind, "ab", links, bandwidth=900, keep_links=["ab"])["status"] == "infeasible"


def test_a_kept_link_is_not_reversed_into_a_direction_that_is_full():
    links = [link("sa", up=False), link("ab", backward={"load": 900}), link("sb"), link("sa2", 9)]
    links = [each | {"capacity": 1000, "load": 0} for each in links]
    kept = {"keep_links": [["b", "a"], "sa"], **LEAST}
    assert changes(ask("source-bounded", "ab", links, bandwidth=900, **kept)) == (["sa2"], ["sa"])
    assert changes(ask("source-bounded", "ab", links, bandwidth=90, **kept)) == (["sb"], ["sa"])


def test_the_load_metric_counts_the_stream_once():
    fields = {"bandwidth": 500, "cost_metric": "load"}
    first = ask("steiner", "a", [link("sa", capacity=1000, load=100)], **fields)["tree"]
    again = ask("steiner", "a", [link("sa", capacity=1000, load=600)], keep_links=first["links"], **fields)
    assert (again["tree"]["cost"], changes(again)) == (first["cost"], ([], []))


@pytest.mark.parametrize("fields", [{}, LEAST])
def test_a_move_to_the_twin_is_a_change_and_the_twin_then_stays(fields):
    links = [link("sa1", up=False), link("sa2", 5)]
    answer = ask("steiner", "a", links, keep_links=[["s", "a"]], **fields)
    assert changes(answer) == (["sa2"], ["sa1"])
    nameless = [{key: each[key] for key in each if key != "id"} for each in links]
    tree = ask("steiner", "a", nameless)["tree"]
    again = ask("steiner", "a", nameless, keep_links=tree["links"], **fields)
    assert (again["added"], again["removed"]) == ([], [])


def test_a_link_that_only_works_backwards_now_is_in_neither_list():
    links = [link("sa"), link("ab", forward={"up": False}), link("bc"), link("sc", 5)]
    answer = ask("source-bounded", "abc", [links[0] | {"up": False}, *links[1:]], keep_links=["sa", "ab", "bc"])
    assert changes(answer) == (["sc"], ["sa"])


@pytest.mark.parametrize("risks", ["xy", "yx"])
def test_a_pair_on_like_cables_with_different_risks_comes_back_unchanged(risks):
    cables = [{"source": "s", "target": "a", "cost": 2, "srlgs": [risk]} for risk in "xy"]
    links = [*cables, {"source": "a", "target": "b", "cost": 1}, link("sb", srlgs=[risks[0]])]
    links = [each | {"delay": 1} for each in links]
    first = ask("protected", "b", links, avoid_shared_risk=True)
    again = ask("protected", "b", links, avoid_shared_risk=True, keep_links=sent_back(first))
    assert again["cost"] == 4
    assert not any(again[role][key] for role in ("working", "backup") for key in ("added", "removed"))


def test_a_pair_may_take_one_cable_both_ways_while_its_twin_is_down():
    between = {"source": "a", "target": "b", "cost": 1, "delay": 1}
    links = [link("sa"), link("sb"), between, between | {"up": False}]
    again = ask("protected", "ab", links, keep_links=sent_back(ask("protected", "ab", links)))
    assert not any(again[role][key] for role in ("working", "backup") for key in ("added", "removed"))


@pytest.mark.parametrize("fields", [{}, LEAST])
def test_a_member_of_a_pair_is_unprotected_until_a_second_path_exists(fields):
    links, fields = [link("sa"), link("sx"), link("xa"), link("ab")], {"allow_partial": True, **fields}
    cut = ask(
        "protected", "ab", links, exclude_links=["xa"], keep_links={"working": ["sa"], "backup": ["sx", "xa"]}, **fields
    )
    assert (cut["unserved"], cut["unprotected"], changes(cut["working"])) == (["b"], ["a"], ([], []))
    moved = ask("protected", "a", links, exclude_links=["sa"], keep_links=sent_back(cut), **fields)
    assert (moved["unprotected"], changes(moved["working"])) == (["a"], (["sx", "xa"], ["sa"]))
    mended = ask("protected", "a", links, keep_links=sent_back(moved), **fields)
    assert (mended["unprotected"], changes(mended["working"])) == ([], ([], []))


@pytest.mark.parametrize("fields", [{"allow_partial": True}, LEAST])
def test_a_shared_backup_path_gives_way_once_protection_is_possible(fields):
    links, kept = [link("sa"), link("sx"), link("xa")], {"working": ["sa"], "backup": ["sa"]}
    answer = ask("protected", "a", links, allow_unprotected=True, keep_links=kept, **fields)
    assert (answer["unprotected"], answer["cost"]) == ([], 3)


def test_a_path_that_blocks_every_second_path_moves_only_without_allow_partial():
    links = [link("sx"), link("xy"), link("ya"), link("sy", 5), link("xa", 5)]
    fields = {"scheme": "link-disjoint", "keep_links": {"working": ["sx", "xy", "ya"]}, **LEAST}
    assert ask("protected", "a", links, **fields)["cost"] == 12
    stays = ask("protected", "a", links, allow_partial=True, **fields)
    assert (stays["unprotected"], changes(stays["working"])) == (["a"], ([], []))


@pytest.mark.parametrize("method", ["auto", "tabu", "kompella", "ilp"])
def test_a_pin_that_makes_a_newcomer_late_gives_way_with_allow_partial(method):
    links = [link("sa", delay=3), link("sx"), link("xa"), link("ab"), link("sc", 9), link("xc")]
    fields = {"max_delay": 3, "keep_links": ["sa", "sc"], "method": method}
    answer = ask("source-bounded", "abc", links, allow_partial=True, **fields)
    assert (answer["unserved"], changes(answer)) == ([], (["ab", "sx", "xa"], ["sa"]))


def test_a_detour_that_spares_the_links_beside_a_failure_beats_a_shortcut():
    chain = ["su", "uv", "vw", "wx", "xa"]
    links = [*(link(name, up=name != "vw") for name in chain), link("sa"), link("vy", 9), link("yw", 9)]
    answer = ask("steiner", "a", links, keep_links=chain, **LEAST)
    assert (changes(answer), answer["status"], answer["gap"]) == ((["vy", "yw"], ["vw"]), "optimal", 0)


@pytest.mark.parametrize(("kind", "method"), [key for key, method in METHODS.items() if method.source is not None])
def test_a_published_method_refuses_least_change(kind, method):
    bound = {"max_delay": 9} if "bounded" in kind else {}
    with pytest.raises(RequestError, match="Use 'auto' or 'exact'"):
        ask(kind, "a", [link("sa")], method=method, keep_links={} if kind == "protected" else [], **bound, **LEAST)


def test_repair_without_links_to_keep_is_not_passed_over_in_silence():
    answer = ask("steiner", "a", [link("sa", 5), link("sx"), link("xa")], **LEAST)
    assert (answer["tree"]["cost"], answer["warnings"]) == (2, ["repair changes nothing without keep_links."])


@pytest.mark.parametrize("kind", ["source-bounded", "bounded-diameter", "bi-criteria", "protected"])
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_repair_that_is_cancelled_at_once_cuts_nobody_off(kind, method):
    links = [link("sa", delay=9), link("sb"), link("ab"), link("sx"), link("xa"), link("xb")]
    fields = {"versus": "diameter"} if kind == "bi-criteria" else {"max_delay": 3}
    kept = {"working": ["sa", "sb"]} if kind == "protected" else ["sa", "sb"]
    request = body(kind, "ab", links, method=method, keep_links=kept, allow_partial=True, **fields, **LEAST)
    answer = solve(prepare(kind, request), cancelled=lambda: True)
    assert answer["status"] != "infeasible"
    assert answer["unserved"] == []


@pytest.mark.parametrize(("kind", "max_delay"), [("source-bounded", 4), ("bounded-diameter", 8)])
def test_among_many_members_only_those_in_the_way_are_moved(kind, max_delay):
    """Each arm has a slow pinned link. A newcomer behind one arm needs the fast way round, and so moves its member."""
    links, kept = [], []
    for arm in range(40):
        links += [{"source": "s", "target": arm, "delay": 4}, {"source": "s", "target": f"x{arm}", "delay": 1}]
        links += [{"source": f"x{arm}", "target": arm, "delay": 1}, {"source": arm, "target": f"n{arm}", "delay": 2}]
        kept.append(["s", arm])
    members = [*range(40), *(f"n{arm}" for arm in range(10))]
    answer = ask(kind, members, links, max_delay=max_delay, keep_links=kept, **LEAST)
    assert sorted(link["target"] for link in answer["removed"]) == list(range(10))
