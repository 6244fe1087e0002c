"""Writes that are too large for a Redis whose limits are as low as they go."""

import json

import pytest

from app.service.batch.result import BatchResult
from app.store import retries
from app.store.connection import connect
from app.store.embedded import reserve
from app.store.jobs import JobStore, Submission
from app.store.records import record_key
from app.store.runs import Run
from app.store.sizes import ValueTooLargeError, check_size
from app.store.transitions import transact
from tests.harness import Valkey, serve
from tests.job_requests import ROUTE, TINY, read, submit

MIB = 2**20
MAX_BATCH_BYTES = 6 * MIB


def chain(nodes, name_length):
    names = [str(number).ljust(name_length, "x") for number in range(nodes)]
    links = [{"source": names[at - 1], "target": names[at], "cost": 1} for at in range(1, nodes)]
    return {"topology": {"links": links}, "terminals": [names[0], names[-1]]}


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    with reserve(folder) as embedded, Valkey(embedded, "--proto-max-bulk-len", "1mb") as valkey:
        options = ("--redis-url", valkey.url, "--max-batch-bytes", MAX_BATCH_BYTES, "--batch-processes", 2)
        with serve(folder, *options) as server, server.ready_client() as client, connect(valkey.url) as redis:
            server.wait_for_log("Batches are answered by")
            yield client, redis


def test_the_limit_is_found_to_the_byte(small):
    _, redis = small
    redis.config_set("proto-max-bulk-len", MIB + 5)
    check_size(redis, "It", bytes(MIB + 5))
    with pytest.raises(ValueTooLargeError):
        check_size(redis, "It", bytes(MIB + 6))
    redis.config_set("proto-max-bulk-len", MIB)


def test_a_topology_or_request_that_is_too_large_is_refused_and_nothing_is_lost(small):
    client, _ = small
    client.put("/v1/topologies/t", json=TINY["topology"]).raise_for_status()
    large = chain(8000, 150)
    for reply in (client.put("/v1/topologies/t", json=large["topology"]), client.post(ROUTE, json=TINY | large)):
        assert reply.status_code == 413
        assert "proto-max-bulk-len" in reply.json()["detail"]
    assert len(client.get("/v1/topologies/t").json()["links"]) == 3


def test_an_answer_that_is_too_large_fails_its_job_and_frees_the_queue(small):
    client, _ = small
    request = chain(2500, 150)  # an answer names each node three times, and a request twice
    job = read(client, submit(client, TINY | request), wait=60)
    assert (job["state"], job["attempts"]) == ("failed", 1)
    assert "proto-max-bulk-len" in job["error"]
    assert read(client, submit(client, TINY), wait=60)["state"] == "finished"


def test_a_write_that_redis_keeps_dropping_is_given_up(small):
    client, redis = small
    large = chain(16_000, 150)
    redis.config_set("proto-max-bulk-len", "512mb", "client-query-buffer-limit", "1mb")
    before = redis.info("stats")["total_connections_received"]
    try:
        replies = client.put("/v1/topologies/u", json=large["topology"]), client.post(ROUTE, json=TINY | large)
    finally:
        redis.config_set("proto-max-bulk-len", "1mb", "client-query-buffer-limit", "1gb")
    for reply in replies:
        assert reply.status_code == 503
        assert "client-query-buffer-limit" in reply.json()["detail"]
    assert redis.info("stats")["total_connections_received"] - before < 50


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_batch_may_outgrow_a_value_but_not_its_own_limit(small, method):
    client, _ = small
    request = chain(500, 150) | {"method": method}
    ends = [link["target"] for link in request["topology"]["links"]]

    def batch(count):
        entries = [{"terminals": [request["terminals"][0], end]} for end in ends[-count:]]
        return client.post(f"{ROUTE}/batch?wait=60", json=request | {"requests": entries})

    reply = batch(12)
    assert len(reply.content) > 2 * MIB
    assert [result["tree"]["cost"] for result in reply.json()["results"]] == list(range(488, 500))
    reply = batch(60)
    if method == "auto":
        assert reply.status_code == 422
        assert "--max-batch-bytes" in reply.json()["detail"]
    else:
        job = reply.json()
        assert (job["state"], job["attempts"]) == ("failed", 1)
        assert "--max-batch-bytes" in job["error"]
        assert 0 < job["result"]["results"].index(None) == job["progress"]["done"]


def claimed(redis):
    JobStore(redis).submit(Submission("job", "steiner", "exact", None, b"{}", 60))
    run = Run(redis, "job", "worker")
    run.claim()
    return run


def test_pieces_join_up_however_they_were_reported(valkey):
    results = ["a", "é" * MIB, "b", "c" * (MIB // 3), "d" * (MIB // 3)]
    texts = [json.dumps(result, ensure_ascii=False).encode() for result in results]
    with connect(valkey.url) as redis:
        redis.config_set("proto-max-bulk-len", "1mb")
        run = claimed(redis)
        for done in (0, 1, 1, 5):
            run.report(BatchResult(texts, 0, done, 6))
            assert json.loads(JobStore(redis).get("job").result)["results"] == results[:done] + [None] * (6 - done)
        start = run.batch_start()
        run.finish(BatchResult([b"7"], start.stored_entries, 6, 6))
        assert json.loads(JobStore(redis).get("job").result)["results"] == [*results, 7]


def test_a_batch_of_format_1_resumes_from_its_results(small):
    client, redis = small
    job_id, body = "2" * 32, json.dumps(TINY | {"requests": [{}, {}]}).encode()
    earlier = {"format": 1, "result": '{"results":[{"kept":1},null]}', "progress": '{"done":1,"total":2}'}
    redis.hset(record_key(job_id), mapping=earlier)
    JobStore(redis).submit(Submission(job_id, "steiner", "exact", None, body, 60))
    first, second = read(client, f"/v1/jobs/{job_id}", wait=60)["result"]["results"]
    assert (first, second["status"]) == ({"kept": 1}, "optimal")


def test_endless_conflicts_end(valkey, monkeypatch):
    monkeypatch.setattr(retries, "_CONFLICT_SECONDS", 0.05)
    with connect(valkey.url) as redis, pytest.raises(retries.WriteAbandonedError, match="Other writers"):
        transact(redis, "job", lambda job: redis.hincrby(job.key, "attempts"))
