"""Metrics and request ids, on a running service."""

import json
import re

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.harness import eventually, serve

REQUEST = {"topology": {"links": [{"source": "a", "target": "b"}]}, "terminals": ["a", "b"]}


def total(client, name, **labels):
    # A connection of its own, which any of the API's processes may take.
    text = client.get("/metrics", headers={"Connection": "close"}).raise_for_status().text
    samples = [sample for family in text_string_to_metric_families(text) for sample in family.samples]
    return sum(sample.value for sample in samples if sample.name == name and labels.items() <= sample.labels.items())


def test_requests_are_counted_by_kind_method_and_status(service):
    labels = {"route": "/v1/trees/steiner", "kind": "steiner", "method": "kou"}

    def counts():
        by_status = [total(service, "steinerd_requests_total", **labels, status=status) for status in ("200", "422")]
        return [*by_status, total(service, "steinerd_request_seconds_count", **labels)]

    before = counts()
    for terminals in (["a", "b"], ["a", "b"], ["a", "nobody"]):
        service.post("/v1/trees/steiner", json=REQUEST | {"method": "kou", "terminals": terminals})
    assert [now - then for now, then in zip(counts(), before, strict=True)] == [2, 1, 3]
    assert total(service, "steinerd_workers") >= 1


def test_nothing_that_a_client_makes_up_becomes_a_label(service):
    service.post("/v1/trees/steiner", json=REQUEST | {"method": "made-up"})
    service.post("/v1/trees/steiner", json=REQUEST | {"method": ["made-up"]})
    service.post("/v1/trees/made-up", json=REQUEST)
    service.request("PURGE", "/made-up")
    service.get("/v1/jobs/made-up")
    text = service.get("/metrics").text
    assert not re.search("made-up|PURGE", text)
    assert 'route="/v1/jobs/{job_id}"' in text
    assert total(service, "steinerd_requests_total", method="unknown", status="422") >= 2


def test_several_processes_add_up_and_answer_without_redis(tmp_path, valkey):
    options = ("--redis-url", valkey.url, "--workers", 0, "--batch-processes", 0, "--api-processes", 2)
    with serve(tmp_path, *options) as server, server.client() as client:
        server.wait_for_log("(?s)Listening on.*Listening on")
        for _ in range(20):
            client.post("/v1/trees/steiner", json=REQUEST | {"method": "exact"}, headers={"Connection": "close"})
        assert (total(client, "steinerd_jobs_queued"), total(client, "steinerd_redis_up")) == (20, 1)
        valkey.kill()
        assert total(client, "steinerd_redis_up") == 0
        assert {total(client, "steinerd_requests_total", status="202") for _ in range(10)} == {20}


def test_a_request_id_follows_its_job_into_the_workers_log(server, service):
    headers = {"X-Request-ID": "flow-7"}
    reply = service.post("/v1/trees/steiner?wait=60", json=REQUEST | {"method": "exact"}, headers=headers)
    assert reply.headers["X-Request-ID"] == "flow-7"
    job_id = reply.headers["Content-Location"].rpartition("/")[2]
    line = eventually(lambda: re.search(f".*Job {job_id}: steiner.*", server.log))[0]
    assert json.loads(line).items() >= {"request_id": "flow-7", "logger": "workers.job", "level": "info"}.items()


@pytest.mark.parametrize("given", ["", "two words", 'a"b', "x" * 129])
def test_an_invalid_request_id_is_replaced(service, given):
    made = {service.get("/nowhere", headers={"X-Request-ID": given}).headers["X-Request-ID"] for _ in range(2)}
    assert [bool(re.fullmatch("[0-9a-f]{16}", each)) for each in made] == [True, True]
