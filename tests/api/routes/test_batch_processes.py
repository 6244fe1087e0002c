"""The batch processes stop when the client leaves, and are replaced when they die."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from http.client import HTTPConnection

import orjson
import psutil
import pytest

from tests.harness import eventually, is_alive
from tests.job_requests import ENDLESS

ROUTE = "/v1/trees/steiner/batch"
QUICK = {"topology": "sndlib/germany50", "terminals": ["Ulm", "Kiel", "Aachen"], "requests": [{}] * 40}
SLOW = ENDLESS | {"method": "auto", "effort": "thorough"}


@pytest.fixture
def parent(server, service) -> psutil.Process:
    """The parent of the batch processes, once they answer."""
    eventually(lambda: server.log.count("Batches are answered by") > server.log.count("The parent of the batch"))
    assert statuses(service.post(ROUTE, json=QUICK)) == ["optimal"] * 40
    return next(child for child in server.child("app.api").children() if "app.pool" in child.cmdline())


def statuses(reply) -> list[str]:
    return [result["status"] for result in reply.raise_for_status().json()["results"]]


def test_a_short_single_request_is_solved_there_with_the_answer_that_the_api_gives(service, parent):
    def switches():
        return sum(sum(child.num_ctx_switches()) for child in parent.children())

    service.put("/v1/topologies/short", content=service.get("/v1/topologies/sndlib/germany50").content)
    for name in ("short", "sndlib/germany50"):
        body = {"topology": name, "terminals": list(range(0, 45, 3)), "max_delay_ratio": 1.1}
        service.post("/v1/trees/bounded-diameter", json=body)  # which shows that the topology is small
        before = switches()
        answer = service.post("/v1/trees/bounded-diameter", json=body).json()
        assert switches() > before
        in_api = service.post("/v1/trees/bounded-diameter/batch", json=body | {"requests": [{}]}).json()["results"][0]
        assert answer | {"seconds": 0} == in_api | {"seconds": 0}
    service.delete("/v1/topologies/short")


def busy_child(parent: psutil.Process) -> psutil.Process:
    spent = {child: child.cpu_times().user for child in parent.children()}

    def find():
        for child in parent.children():
            with suppress(psutil.NoSuchProcess):
                if child.cpu_times().user > spent.get(child, 0) + 0.05:
                    return child
        return None

    return eventually(find)


@contextmanager
def impatient_client(service, body):
    connection = HTTPConnection(service.base_url.host, service.base_url.port)
    connection.request("POST", ROUTE, orjson.dumps(body))
    yield
    connection.close()


def test_a_client_that_leaves_stops_its_batch_and_others_are_served_meanwhile(service, parent):
    with impatient_client(service, SLOW | {"requests": [{}] * 10_000}):
        child = busy_child(parent)
        assert service.get("/healthz").status_code == 200
        assert statuses(service.post(ROUTE, json=QUICK | {"requests": [{}]})) == ["optimal"]
    eventually(lambda: not is_alive(child))
    assert statuses(service.post(ROUTE, json=QUICK)) == ["optimal"] * 40


def test_a_process_that_is_killed_loses_no_entry(server, service, parent):
    with ThreadPoolExecutor() as threads:
        reply = threads.submit(service.post, ROUTE, json=SLOW | {"time_limit": 0.4, "requests": [{}] * 4})
        busy_child(parent).kill()
        assert statuses(reply.result()) == ["feasible"] * 4
    assert "A batch process died" in server.log


def test_without_their_parent_they_end_and_the_api_answers_until_there_is_another(server, service, parent):
    children, starts = parent.children(), server.log.count("Batches are answered by")
    parent.kill()
    assert statuses(service.post(ROUTE, json=QUICK)) == ["optimal"] * 40
    eventually(lambda: not any(map(is_alive, children)))
    eventually(lambda: server.log.count("Batches are answered by") > starts)
