"""Batches with `share_capacity`, as a client sees them."""

from collections import Counter
from random import Random

import pytest

from app.api.responses import Job
from app.service.batch.answers import batch_answer
from app.service.kinds import KINDS
from tests.harness import eventually
from tests.job_requests import ENDLESS, read

STREAM = {"source": "s", "destinations": ["r"], "bandwidth": 600}
DIRECT, DETOUR = 1, 4


def triangle(detour=1000, **direct):
    return {
        "links": [
            {"source": "s", "target": "r", "cost": 1, "delay": 1, "capacity": 1000} | direct,
            {"source": "s", "target": "x", "cost": 2, "delay": 1, "capacity": detour},
            {"source": "x", "target": "r", "cost": 2, "delay": 1, "capacity": detour},
        ]
    }


def post(service, entries, kind="source-bounded", **fields):
    stream = STREAM if kind in ("source-bounded", "protected") else {"terminals": ["s", "r"], "bandwidth": 600}
    body = {"topology": triangle(), "share_capacity": True, **stream, **fields, "requests": entries}
    return service.post(f"/v1/trees/{kind}/batch?wait=60", json=body)


def packed(service, entries, kind="source-bounded", **fields):
    reply = post(service, entries, kind, **fields)
    assert reply.status_code == 200, reply.text
    batch_answer(KINDS[kind].answer).model_validate(reply.json())
    return reply.json()


def costs(answer):
    return [result["tree"]["cost"] if "tree" in result else result["status"] for result in answer["results"]]


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_the_highest_priorities_are_admitted_and_the_rest_blocked(service, method):
    entries = [{"priority": -1}, {"max_delay": 1}, {"priority": 7}, {"bandwidth": 2000}, {"destinations": ["nobody"]}]
    answer = packed(service, entries, method=method)
    assert costs(answer) == ["blocked", DIRECT, DETOUR, "blocked", "error"]
    assert [answer[name] for name in ("status", "admitted", "cost", "lower_bound", "gap")] == ["optimal", 2, 5, 5, 0]
    crowded_out, _, moved, too_wide, _ = answer["results"]
    assert "600 free" in crowded_out["reason"]
    assert "bandwidth" in too_wide["reason"]
    assert (moved["status"], moved["method"], moved["lower_bound"]) == ("feasible", method, DIRECT)


def test_one_entry_of_a_higher_priority_outweighs_many(service):
    entries = [{"bandwidth": 10}] * 100 + [{"bandwidth": 1000, "priority": 1}]
    assert costs(packed(service, entries, topology=triangle(detour=0))) == ["blocked"] * 100 + [DIRECT]


def test_a_source_takes_one_direction_and_a_tree_without_one_both(service):
    back = {"source": "r", "destinations": ["s"]}
    assert packed(service, [{}, back])["cost"] == 2 * DIRECT
    assert packed(service, [{}, {"terminals": ["r", "s"]}], "steiner")["cost"] == DIRECT + DETOUR
    assert packed(service, [{}, {}], "bounded-diameter", max_delay_ratio=0.5)["admitted"] == 0
    pairs = packed(service, [{}, {}, back], "protected")
    assert (pairs["status"], pairs["admitted"], pairs["cost"]) == ("optimal", 2, 2 * (DIRECT + DETOUR))


@pytest.mark.parametrize("values", [{"capacity": 2000}, {"capacity": 2000, "load": 800}])
def test_capacity_and_load_go_by_direction(service, values):
    topology = triangle(forward=values, backward={"load": 100})
    back = {"source": "r", "destinations": ["s"]}
    assert sorted(costs(packed(service, [{}, {}], topology=topology))) == [DIRECT, DIRECT]
    assert sorted(costs(packed(service, [back, back], topology=topology))) == [DIRECT, DETOUR]


def test_a_link_without_a_capacity_is_unlimited(service):
    topology = triangle()
    del topology["links"][1]["capacity"], topology["links"][2]["capacity"]
    answer = packed(service, [{}] * 4, topology=topology)
    assert (answer["cost"], answer["warnings"]) == (13, ["Took 2 links with no 'capacity' as unlimited."])


def test_fractions_that_add_up_to_the_capacity_fit(service):
    assert packed(service, [{}] * 3, topology=triangle(0, capacity=0.3), bandwidth=0.1)["admitted"] == 3


@pytest.mark.parametrize("load", [0, 600])
def test_an_installed_stream_counts_once(service, load):
    entries = [{"keep_links": [["s", "r"]], "bandwidth": 300}, {"bandwidth": 400}, {"bandwidth": 400}]
    answer = packed(service, entries, topology=triangle(load=load))
    assert (costs(answer)[0], answer["results"][0]["added"], answer["cost"]) == (DIRECT, [], 2 * DIRECT + DETOUR)


def test_entries_keep_their_own_constraints(service):
    topology = triangle() | {"nodes": [{"id": name} for name in ("s", "r", "x", "island")]}
    entries = [{"destinations": ["r", "island"], "allow_partial": True}, {"exclude_nodes": ["x"]}]
    answer = packed(service, entries, topology=topology, figures_only=True)
    assert (costs(answer), answer["results"][0]["unserved"]) == ([DETOUR, DIRECT], ["island"])
    assert "links" not in answer["results"][0]["tree"]


def test_the_rules_are_those_of_the_packed_tree(service):
    topology = triangle()
    for port, link in enumerate(topology["links"], 1):
        link.update(source_port=port, target_port=port)
    forwarding = {"format": "table", "access_ports": {"s": [9], "r": [9]}}
    answer = packed(service, [{}, {}], topology=topology, forwarding=forwarding)
    assert sorted(len(result["forwarding"]) for result in answer["results"]) == [2, 3]


@pytest.mark.parametrize(
    ("kind", "fields", "pointer"),
    [
        ("bi-criteria", {}, "/share_capacity"),
        ("steiner", {"share_capacity": "yes"}, "/share_capacity"),
        ("steiner", {"share_capacity": False, "priority": 1}, "/priority"),
        ("steiner", {"priority": 1.5}, "/priority"),
        ("steiner", {"method": "kou"}, "/method"),
        ("steiner", {"bandwidth": None}, "/bandwidth"),
        ("protected", {"allow_unprotected": True}, "/allow_unprotected"),
    ],
)
def test_shared_fields_that_cannot_hold_are_refused(service, kind, fields, pointer):
    reply = post(service, [{}, {}], kind, **fields)
    assert (reply.status_code, reply.json()["errors"][0]["pointer"]) == (422, pointer)


@pytest.mark.parametrize(
    ("share_capacity", "entry"),
    [
        (False, {"priority": 1}),
        (True, {"priority": "high"}),
        (True, {"bandwidth": None}),
        (True, {"method": "exact"}),
        (True, {"time_limit": 1}),
        (True, {"share_capacity": False}),
        (True, {"repair": "least-change", "keep_links": []}),
        (True, {"allow_partial": True, "keep_links": []}),
    ],
)
def test_an_entry_that_cannot_take_part_gets_an_error(service, share_capacity, entry):
    served, refused = packed(service, [{}, entry], share_capacity=share_capacity)["results"]
    assert served["status"] == "optimal"
    assert refused["error"]["errors"][0]["pointer"] == f"/requests/1/{next(iter(entry))}"


def test_an_empty_batch_is_answered(service):
    answer = packed(service, [])
    assert (answer["status"], answer["admitted"], answer["results"]) == ("optimal", 0, [])


def test_a_batch_process_packs_a_large_batch_repeatably(server, service):
    server.wait_for_log("Batches are answered by")
    links = service.get("/v1/topologies/sndlib/germany50").json()["links"]
    topology = {"links": [{"source": link["source"], "target": link["target"], "capacity": 20} for link in links]}
    rng = Random(0)
    groups = [rng.sample(range(50), 4) for _ in range(220)]
    entries = [{"source": source, "destinations": others, "bandwidth": rng.randint(1, 3)} for source, *others in groups]
    answer, again = (packed(service, entries, topology=topology) for _ in range(2))
    load = Counter()
    for entry, result in zip(entries, answer["results"], strict=True):
        for link in result.get("tree", {}).get("links", ()):
            load[link["source"], link["target"]] += entry["bandwidth"]
    assert max(load.values()) == 20
    assert 100 < answer["admitted"] < len(entries)
    assert costs(answer) == costs(again)


def test_a_job_reports_its_best_packing_and_keeps_it_when_stopped(service):
    body = ENDLESS | {"share_capacity": True, "bandwidth": 1, "requests": [{}, {}]}
    path = service.post("/v1/trees/steiner/batch", json=body).headers["Location"]
    eventually(lambda: (read(service, path)["progress"] or {}).get("admitted") == 2)
    assert service.get(f"{path}?format=svg").status_code == 409
    job = service.delete(path).json()
    Job.model_validate(job)
    assert (job["state"], job["result"]["status"], job["result"]["admitted"]) == ("cancelled", "feasible", 2)
    assert "cancellation" in job["result"]["warnings"][-1]
    answer = service.post("/v1/trees/steiner/batch?wait=60", json=body | {"time_limit": 0.3}).json()
    assert answer["status"] == "feasible"
    assert "time limit" in answer["warnings"][-1]
