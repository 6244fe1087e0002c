"""A batch gives what single requests give, and tells a bad entry from a bad shared field."""

from random import Random

import pytest

from app.api.responses import Job
from app.service.batch.answers import batch_answer
from app.service.kinds import KINDS
from app.settings import Limits
from app.solvers.methods import METHODS
from tests.harness import eventually, serve
from tests.job_requests import ENDLESS, TINY, TINY_COST, read

GERMANY = "sndlib/germany50"
STEINER = "/v1/trees/steiner/batch"
PAIR = {"terminals": ["Ulm", "Kiel"]}
RING = {"links": [{"source": node, "target": (node + 1) % 5, "cost": node + 1} for node in range(5)]}


@pytest.fixture(autouse=True)
def _batch_processes(server):
    server.wait_for_log("Batches are answered by")


@pytest.fixture(scope="module")
def lenient(tmp_path_factory):
    """It lets in deeper nesting than can be written again for a batch process."""
    with serve(tmp_path_factory.mktemp("lenient"), "--workers", 0, "--max-nesting", 1000) as server:
        server.wait_for_log("Batches are answered by")
        with server.ready_client() as client:
            yield client


def entry_for(kind, nodes):
    if kind in ("source-bounded", "protected"):
        return {"source": nodes[0], "destinations": nodes[1:]} | ({"max_delay": 9} if kind != "protected" else {})
    return {"terminals": nodes} | ({"max_delay_ratio": 1.2} if kind == "bounded-diameter" else {})


def results_of(service, kind, body):
    reply = service.post(f"/v1/trees/{kind}/batch?wait=120", json=body)
    assert reply.status_code == 200, reply.text
    batch_answer(KINDS[kind].answer).model_validate(reply.json())
    return [result | {"seconds": 0} for result in reply.json()["results"]]


def singly(service, kind, shared, entries):
    replies = [service.post(f"/v1/trees/{kind}?wait=120", json=shared | entry) for entry in entries]
    return [reply.raise_for_status().json() | {"seconds": 0} for reply in replies]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("given_as", ["built-in", "inline", "stored"])
def test_spread_over_processes_it_answers_as_single_requests_do(service, kind, given_as):
    topology = GERMANY if given_as == "built-in" else service.get(f"/v1/topologies/{GERMANY}").json()
    if given_as == "stored":
        service.put("/v1/topologies/batched", json=topology).raise_for_status()
        topology = "batched"
    chance, shared = Random(kind), {"topology": topology, "effort": "fast", "seed": 3}
    entries = [entry_for(kind, chance.sample(range(1, 50), 3)) for _ in range(14)]
    entries[1] |= {"cost_metric": "hops", "seed": 4}
    entries[2] |= {"exclude_nodes": [0], "allow_partial": True}
    assert results_of(service, kind, shared | {"requests": entries}) == singly(service, kind, shared, entries)
    service.delete("/v1/topologies/batched")


@pytest.mark.parametrize("kind", KINDS)
def test_entries_may_each_have_another_method(service, kind):
    entries = [entry_for(kind, [0, 1, 3]) | {"method": method} for its_kind, method in METHODS if its_kind == kind]
    shared = {"topology": RING}
    assert results_of(service, kind, shared | {"requests": entries}) == singly(service, kind, shared, entries)


def test_an_entry_may_keep_links_of_its_own(service):
    shared = {"topology": RING, "terminals": [0, 1]}
    entries = [{"keep_links": [[1, 2], [2, 3], [3, 4], [4, 0]]}, {}]
    results = results_of(service, "steiner", shared | {"requests": entries})
    assert [result["tree"]["cost"] for result in results] == [14, 1]
    assert results == singly(service, "steiner", shared, entries)


def test_an_entry_may_ask_for_switch_rules(service):
    ported = [link | {"source_port": 1, "target_port": 2} for link in RING["links"]]
    shared = {"topology": {"links": ported}, "terminals": [0, 1]}
    entries = [{"forwarding": {"format": "table", "access_ports": {"0": 9, "1": 9}}}, {}] * 101
    results = results_of(service, "steiner", shared | {"requests": entries})
    assert results == singly(service, "steiner", shared, entries[:2]) * 101
    assert ["forwarding" in result for result in results[:2]] == [True, False]


def test_a_changed_topology_is_seen_by_every_process(service):
    body = {"topology": "batched", "terminals": [0, 1], "requests": [{}] * 300}
    for cost in (1, 2):
        service.put("/v1/topologies/batched", json={"links": [RING["links"][0] | {"cost": cost}, *RING["links"][1:]]})
        assert {result["tree"]["cost"] for result in results_of(service, "steiner", body)} == {cost}
    service.delete("/v1/topologies/batched")


@pytest.mark.parametrize("kind", KINDS)
def test_figures_only_leaves_out_the_listings_and_nothing_else(service, kind):
    def figures(value):
        if isinstance(value, dict):
            return {key: figures(item) for key, item in value.items() if key not in ("nodes", "links", "paths")}
        return list(map(figures, value)) if isinstance(value, list) else value

    body = {"topology": RING, "requests": [entry_for(kind, [0, 2, 3])]}
    full = results_of(service, kind, body)
    assert results_of(service, kind, body | {"figures_only": True}) == figures(full) != full


@pytest.mark.parametrize("good", [1, 30])
def test_a_bad_entry_gets_its_own_error(lenient, good):
    deep = []
    for _ in range(300):
        deep = [deep]
    bad = [{"terminals": ["Ulm", "Berln"]}, 7, {"topology": GERMANY}, {}, PAIR | {"method": []}, {"terminals": deep}]
    clash = {"terminals": ["Ulm", "Bremen"]}
    body = {"topology": GERMANY, "exclude_nodes": ["Bremen"], "requests": [clash, *bad, *[PAIR] * good]}
    results = results_of(lenient, "steiner", body)
    assert [result["status"] for result in results] == ["error"] * 7 + ["optimal"] * good
    assert [result["error"]["errors"][0]["pointer"] for result in results[:7]] == [
        "/exclude_nodes/0",
        "/requests/1/terminals/1",
        "/requests/2",
        "/requests/3/topology",
        "/requests/4/terminals",
        "/requests/5/method",
        "/requests/6/terminals/0",
    ]
    assert "Did you mean 'Berlin'?" in results[1]["error"]["detail"]
    assert {result["error"]["status"] for result in results[:7]} == {422}


@pytest.mark.parametrize(
    ("changes", "status", "words"),
    [
        ({"efort": "fast"}, 422, "Did you mean 'effort'?"),
        ({"figure_only": True}, 422, "Did you mean 'figures_only'?"),
        ({"figures_only": "yes"}, 422, "true or false"),
        ({"seed": -1, "requests": [PAIR | {"seed": 1}]}, 422, "seed should be"),
        ({"method": "exakt"}, 422, "no method 'exakt'"),
        ({"cost_metric": "price"}, 422, "'price'"),
        ({"method": "exact", "exclude_nodes": ["Berln"], "requests": [{"terminals": 1}, PAIR]}, 422, "'Berlin'?"),
        ({"parameters": {"k": 1}}, 422, "takes no parameters"),
        ({"topology": "germany50"}, 404, GERMANY),
        ({"topology": "sndlib/germany5"}, 404, GERMANY),
        ({"topology": {"links": [{"source": 1}]}}, 422, "target"),
        ({"topology": None}, 422, "topology"),
        ({"requests": PAIR}, 422, "should be a list"),
        ({"requests": [{}] * (Limits.max_batch_entries + 1)}, 413, "Split it"),
    ],
)
def test_a_bad_shared_field_refuses_the_batch(service, changes, status, words):
    reply = service.post(STEINER, json={"topology": GERMANY, "requests": [PAIR, PAIR]} | changes)
    assert (reply.status_code, reply.headers["content-type"]) == (status, "application/problem+json")
    assert words in reply.json()["detail"]


def test_what_is_missing_is_named_and_an_empty_batch_is_answered(service):
    assert "'requests' is missing" in service.post(STEINER, json={"topology": GERMANY}).json()["detail"]
    assert "'topology' is missing" in service.post(STEINER, json={"requests": [PAIR]}).json()["detail"]
    assert "Did you mean 'steiner'?" in service.post("/v1/trees/stiener/batch", json={}).json()["detail"]
    assert results_of(service, "steiner", {"topology": GERMANY, "requests": []}) == []


def test_a_job_counts_its_entries_keeps_its_topology_and_when_cancelled_its_results(service):
    service.put("/v1/topologies/batched", json=ENDLESS["topology"]).raise_for_status()
    entries = [{"terminals": [0, 1]}, {"terminals": ["nobody"]}, {"time_limit": 0.2}, {}, {}]
    reply = service.post(STEINER, json=ENDLESS | {"topology": "batched", "requests": entries})
    service.delete("/v1/topologies/batched")
    assert reply.status_code == 202
    path = reply.headers["Location"]
    eventually(lambda: read(service, path)["progress"] == {"done": 3, "total": 5})
    job = service.delete(path).json()
    Job.model_validate(job)
    solved, refused, timed_out, interrupted, unreached = job["result"]["results"]
    assert (job["state"], job["method"], job["progress"]) == ("cancelled", "exact", {"done": 4, "total": 5})
    assert (solved["status"], refused["status"], unreached) == ("optimal", "error", None)
    assert "time limit" in timed_out["warnings"][-1]
    assert "cancellation" in interrupted["warnings"][-1]


def test_a_job_whose_process_dies_goes_on_from_its_results(server, service):
    path = service.post(STEINER, json=ENDLESS | {"requests": [{"terminals": [0, 3]}, {}]}).headers["Location"]
    eventually(lambda: read(service, path)["progress"] == {"done": 1, "total": 2})
    before = read(service, path)["result"]["results"][0]
    server.child("workers").children()[0].kill()
    eventually(lambda: read(service, path)["attempts"] == 2)
    assert service.delete(path).json()["result"]["results"][0] == before  # down to its `seconds`


def test_a_finished_job_has_the_results(service):
    path = service.post(STEINER, json=TINY | {"requests": [{}, {}]}).headers["Location"]
    job = read(service, path, wait=60)
    assert (job["state"], job["progress"]) == ("finished", {"done": 2, "total": 2})
    assert [result["tree"]["cost"] for result in job["result"]["results"]] == [TINY_COST] * 2
    for reply in (service.get(f"{path}?format=svg"), service.post(f"{STEINER}?format=svg", json=TINY)):
        assert (reply.status_code, "A batch has no picture" in reply.text) == (422, True)


@pytest.mark.parametrize("kind", KINDS)
def test_the_examples_of_the_schema_are_answered(service, kind):
    operation = service.get("/openapi.json").json()["paths"][f"/v1/trees/{kind}/batch"]["post"]
    examples = operation["requestBody"]["content"]["application/json"]["examples"]
    shown = operation["responses"]["200"]["content"]["application/json"]["example"]["results"]
    assert results_of(service, kind, examples["inline"]["value"]) == [result | {"seconds": 0} for result in shown]
    assert all(result["gap"] is not None for result in results_of(service, kind, examples["figures"]["value"]))
