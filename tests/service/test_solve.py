"""From a request to its answer, with no server."""

import json
import random

import pytest

from app.service.kinds import KINDS
from app.service.solve import prepare, solve
from app.solvers.methods import DEFAULT_JOB_TIME_LIMIT

TRIANGLE = {
    "nodes": [{"id": "a", "name": "Aachen"}, {"id": "x"}, {"id": 7}, {"id": "island"}],
    "links": [
        {"source": "x", "target": "a", "cost": 3, "delay": 1.5, "id": "xa", "source_port": 1, "target_port": 2},
        {"source": "x", "target": 7, "cost": 4, "delay": 2, "source_port": "eth0"},
        {"source": "a", "target": 7, "cost": 9, "delay": 1},
    ],
}


def ask(kind, topology=TRIANGLE, **fields):
    answer = solve(prepare(kind, {"topology": topology, **fields}))
    KINDS["steiner"].answer.model_validate_json(json.dumps(answer, allow_nan=False), strict=True)
    return answer


def test_links_point_away_from_the_source_and_ports_follow_their_ends():
    assert ask("source-bounded", source="Aachen", destinations=["7"], max_delay=3.5)["tree"] == {
        "cost": 7,
        "diameter": 3.5,
        "radius": 3.5,
        "hops": 2,
        "nodes": ["a", "x", 7],
        "links": [
            {"source": "a", "target": "x", "cost": 3, "delay": 1.5, "id": "xa", "source_port": 2, "target_port": 1},
            {"source": "x", "target": 7, "cost": 4, "delay": 2, "source_port": "eth0"},
        ],
        "paths": [{"destination": 7, "delay": 3.5, "nodes": ["a", "x", 7]}],
    }


@pytest.mark.parametrize(("bound", "own_bound", "cost"), [(9, 1, 9), (1, 9, 7)])
def test_a_destinations_own_bound_replaces_the_common_one(bound, own_bound, cost):
    answer = ask("source-bounded", source="a", destinations=[7], max_delay=bound, max_delay_by_node={"7": own_bound})
    assert answer["tree"]["cost"] == cost


@pytest.mark.parametrize(("ratio", "bound", "cost"), [(0.5, 1, 9), (1.75, 3.5, 7), (1e308, 1e30, 7)])
def test_a_ratio_is_of_the_diameter_of_the_terminals_part(ratio, bound, cost):
    answer = ask("bounded-diameter", terminals=["a", 7], max_delay_ratio=ratio)
    assert (answer["max_delay"], answer["tree"]["cost"]) == (bound, cost)


@pytest.mark.parametrize(
    ("kind", "fields"),
    [("bounded-diameter", {"terminals": ["a", 7]}), ("source-bounded", {"source": "a", "destinations": [7]})],
)
def test_too_tight_a_bound_gives_the_least_that_works(kind, fields):
    answer = ask(kind, max_delay=0.5, **fields)
    assert (answer["status"], answer["min_feasible_delay"], answer["tree"]) == ("infeasible", 1, None)
    assert "bound" in answer["reason"]


def test_terminals_that_are_apart_are_named():
    answer = ask("steiner", terminals=["a", "island"])
    assert answer["status"] == "infeasible"
    assert "'a' ('Aachen') to 'island'" in answer["reason"]
    assert "min_feasible_delay" not in answer


def test_repeated_nodes_count_once():
    answer = ask("source-bounded", source="a", destinations=["a", "Aachen"], max_delay=0)
    assert (answer["tree"]["nodes"], answer["tree"]["paths"], answer["gap"]) == (["a"], [], 0)
    assert len(answer["warnings"]) == 2


def test_a_topology_may_have_no_links():
    answer = ask("bounded-diameter", {"nodes": ["a"], "links": []}, terminals=["a"], max_delay_ratio=1)
    assert (answer["status"], answer["tree"]["cost"]) == ("optimal", 0)


def test_unknown_delays_come_back_as_null():
    tree = ask("steiner", {"links": [{"source": 1, "target": 2}]}, terminals=[1, 2])["tree"]
    assert (tree["cost"], tree["diameter"], tree["links"][0]["delay"]) == (1, None, None)


def test_the_largest_values_add_up():
    links = [{"source": n, "target": n + 1, "cost": 1e15} for n in range(5)]
    assert ask("bounded-diameter", {"links": links}, terminals=[0, 5], max_delay=1.7e308)["tree"]["cost"] == 5e15


def test_a_job_has_a_time_limit_by_default_and_auto_has_none():
    body = {"topology": TRIANGLE, "terminals": ["a"]}
    call, job = prepare("steiner", body), prepare("steiner", {**body, "method": "exact"})
    assert (call.is_job, call.time_limit, job.is_job, job.time_limit) == (False, None, True, DEFAULT_JOB_TIME_LIMIT)


def test_a_named_topology_is_weighed_once():
    first, second = (prepare("steiner", {"topology": "sndlib/germany50", "terminals": [n]}) for n in (1, 2))
    assert first.problem.network is second.problem.network


def turned(link):
    swapped = {"source": "target", "target": "source", "source_port": "target_port", "target_port": "source_port"}
    return {swapped.get(key, key): value for key, value in link.items()}


@pytest.mark.parametrize("seed", range(5))
def test_the_answer_ignores_the_order_and_direction_of_links_and_the_order_of_terminals(seed):
    """Values are few, so ties abound, among parallel links too."""
    rng = random.Random(seed)
    nodes = [*range(6), *"abcdef"]
    pairs = [(nodes[n - 1], nodes[n]) for n in range(len(nodes))] + [rng.sample(nodes, 2) for _ in range(10)]
    links = [
        {"source": one, "target": other, "cost": rng.randint(1, 2), "delay": 1, "source_port": rng.randrange(99)}
        for one, other in pairs * 3
    ]
    terminals = rng.sample(nodes, 5)
    answers = []
    for _ in range(4):
        links = [turned(link) if rng.random() < 0.5 else link for link in rng.sample(links, len(links))]
        answer = ask("bounded-diameter", {"links": links}, terminals=rng.sample(terminals, 5), max_delay=12)
        answers.append({**answer, "seconds": 0})
    assert answers[0]["tree"]["hops"] >= 4
    assert answers == answers[:1] * 4
