"""Placements on a real server, through the client, and on the command line."""

import json
import subprocess

from steinerd_client import Client

from app.api.responses import Job
from app.service.kinds import ALL_KINDS
from tests.harness import COMPILE_TIMEOUT, STEINERD, clean_environment, eventually

ROUTE = "/v1/placements"
GERMANY = {"topology": "sndlib/germany50", "controllers": 4}
# A hypercube, whose symmetry keeps a proof far off.
_CUBE = [{"source": node, "target": node ^ 1 << bit} for node in range(512) for bit in range(9) if node >> bit & 1]
ENDLESS = {"topology": {"links": _CUBE}, "delay_metric": "hops", "controllers": 55, "method": "exact"}


def test_the_examples_of_the_schema_are_answered_as_shown(service):
    operation = service.get("/openapi.json").json()["paths"][ROUTE]["post"]
    examples = operation["requestBody"]["content"]["application/json"]["examples"]
    answers = {
        name: service.post(ROUTE, json=each["value"], params={"wait": 60}).json() for name, each in examples.items()
    }
    assert {answer["status"] for answer in answers.values()} == {"optimal"}
    assert answers["exact"]["value"] == answers["built-in"]["value"]
    assert answers["inline"] | {"seconds": 0} == ALL_KINDS["placement"].examples.answer | {"seconds": 0}
    assert 'kind="placement"' in service.get("/metrics").text


def test_a_job_shows_progress_has_a_picture_and_keeps_its_best_when_cancelled(service):
    key = {"Idempotency-Key": "placement-job"}
    path = service.post(ROUTE, json=ENDLESS, headers=key).headers["Location"]
    try:
        assert service.post(ROUTE, json=ENDLESS, headers=key).headers["Location"] == path
        eventually(lambda: service.get(path).json()["progress"])
        running = Job(**service.get(path).json())
        assert service.get(path, params={"format": "svg"}).text.count('class="site"') == 55 + 1  # one is in the key
    finally:
        job = Job(**service.delete(path).json())
    assert (job.kind, job.state, job.result.status) == ("placement", "cancelled", "feasible")
    assert job.result.lower_bound < job.result.value == job.progress.cost <= running.progress.cost


def test_a_time_limit_gives_the_best_so_far_with_a_warning(service):
    answer = service.post(ROUTE, json=ENDLESS | {"time_limit": 1}, params={"wait": 60}).json()
    assert (answer["status"], len(answer["sites"])) == ("feasible", 55)
    assert "best placement found so far" in answer["warnings"][-1]


def test_the_route_of_trees_points_here(service):
    reply = service.post("/v1/trees/placement", json=GERMANY)
    assert (reply.status_code, ROUTE in reply.json()["detail"]) == (404, True)


def test_the_client_and_the_command_give_the_same_sites(service):
    with Client(str(service.base_url), trust_env=False) as client:
        answer = client.place("sndlib/germany50", controllers=4, fixed=["Kiel"], method="exact")
        assert client.draw("placement", "sndlib/germany50", controllers=2).startswith("<svg")

    def place(*options):
        command = [STEINERD, "place", "sndlib/germany50", "--controllers", "4", *options]
        return subprocess.run(command, capture_output=True, text=True, env=clean_environment(), timeout=COMPILE_TIMEOUT)

    assert json.loads(place("--fixed", "Kiel", "--json").stdout)["sites"] == answer["sites"]
    refused = place("--max-switch-delay", "1")
    assert (refused.returncode, "The least max_switch_delay that works is" in refused.stdout) == (3, True)
