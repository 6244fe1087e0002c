"""Each limit, and the admission queue, on a server whose limits are low."""

import gzip
import json
import resource
import select
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from tests.harness import eventually, serve

STEINER = "/v1/trees/steiner"
LARGEST_BODY = 1_000_000
LIMITS = {
    "MAX_BODY_BYTES": LARGEST_BODY,
    "MAX_NESTING": 10,
    "MAX_NODES": 3000,
    "MAX_LINKS": 4000,
    "MAX_TERMINALS": 500,
    "MAX_BATCH_ENTRIES": 5000,
    "MAX_TIME_LIMIT": 1000,
    "CALL_TIME_LIMIT": 1,
    "MAX_QUEUED_JOBS": 1,
    "MAX_TOPOLOGIES": 1,
    "HEAVY_CALLS": 1,
    "MAX_WAITING_CALLS": 1,
}


def chain(nodes):
    return {"links": [{"source": node, "target": node + 1} for node in range(nodes - 1)]}


SMALL = {"topology": chain(3), "terminals": [0, 2]}
PADDED = json.dumps(SMALL).encode().ljust(LARGEST_BODY)
ENDLESS = {
    "topology": "gabriel/500/0",
    "source": 0,
    "destinations": list(range(1, 500, 5)),
    "max_delay": 1e6,
    "method": "tabu",
    "parameters": {"iterations": 10**6},
    "time_limit": 1000,
}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    variables = {f"STEINERD_{name}": str(value) for name, value in LIMITS.items()}
    with (
        serve(tmp_path_factory.mktemp("limits"), "--workers", 0, "--batch-processes", 0, **variables) as server,
        server.ready_client() as client,
    ):
        yield client


def refusal(response, status):
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    return response.json()["detail"]


@contextmanager
def sending(client, body, length=None, path=STEINER):
    """A call that is left open, and then dropped."""
    with socket.create_connection((client.base_url.host, client.base_url.port), timeout=60) as connection:
        head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length or len(body)}\r\n\r\n"
        connection.sendall(head.encode() + body)
        yield connection


def test_a_body_is_measured_as_declared_in_chunks_and_unpacked(client):
    packed = {"Content-Encoding": "gzip"}
    assert client.post(STEINER, content=PADDED).status_code == 200
    assert client.post(STEINER, content=gzip.compress(PADDED), headers=packed).status_code == 200
    assert "--max-body-bytes" in refusal(client.post(STEINER, content=iter([PADDED, b" "])), 413)
    assert "unpacks" in refusal(client.post(STEINER, content=gzip.compress(PADDED + b" "), headers=packed), 413)
    assert "unpacks" in refusal(client.put("/v1/topologies/a", content=gzip.compress(PADDED + b" ")), 413)
    with sending(client, b"", length=10**12) as connection:
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_only_whole_gzip_is_unpacked(client):
    assert "gzip" in refusal(client.post(STEINER, json=SMALL, headers={"Content-Encoding": "br"}), 415)
    assert "broken" in refusal(client.post(STEINER, json=SMALL, headers={"Content-Encoding": "gzip"}), 422)


def test_nesting_counts_brackets_outside_strings(client):
    assert "--max-nesting" in refusal(client.post(STEINER, content=b"[" * 11 + b"]" * 11), 422)
    assert "--max-nesting" in refusal(client.put("/v1/topologies/a", content=b'{"a":' * 11 + b"1" + b"}" * 11), 422)
    names = ["\\", '"' + "[" * 20]
    request = {"topology": {"links": [{"source": names[0], "target": names[1]}]}, "terminals": names}
    assert client.post(STEINER, json=request).status_code == 200


@pytest.mark.parametrize(
    ("topology", "option"), [(chain(3001), "--max-nodes"), ({"links": chain(3)["links"] * 2001}, "--max-links")]
)
def test_a_topology_is_measured_on_every_way_in(client, topology, option):
    request = SMALL | {"topology": topology}
    assert option in refusal(client.put("/v1/topologies/a", json=topology), 413)
    assert option in refusal(client.post(STEINER, json=request), 413)
    assert option in refusal(client.post(f"{STEINER}/batch", json=request | {"requests": [{}]}), 413)
    assert option in refusal(client.post("/v1/layout", json={"topology": topology}), 413)


def test_a_table_of_far_too_many_lines_is_not_read(client):
    assert "20,000 lines" in refusal(client.put("/v1/topologies/a", content="a,b\n" * 20_000), 413)


@pytest.mark.parametrize(
    ("start", "element", "words"),
    [
        ("graph [", "node [ ]", "over 13,000 nodes"),
        ("graph [", "edge\n[ ]", "over 18,000 links"),
        ("<graphml>", "<node/>", "over 13,000 nodes"),
        ("<graphml>", '<edge id="a"/>', "over 18,000 links"),
        ("<network>", "<link></link>", "over 18,000 links"),
    ],
)
def test_a_file_of_far_too_many_elements_is_not_read(client, start, element, words):
    assert words in refusal(client.put("/v1/topologies/a", content=start + element * 18_001), 413)


@pytest.mark.parametrize(
    ("fields", "status", "option"),
    [({"terminals": [0] * 501}, 413, "--max-terminals"), ({"time_limit": 1001}, 422, "--max-time-limit")],
)
def test_a_field_is_limited_alone_and_in_a_batch(client, fields, status, option):
    assert option in refusal(client.post(STEINER, json=SMALL | fields), status)
    assert option in refusal(client.post(f"{STEINER}/batch", json=SMALL | {"requests": [{}, fields]}), status)


def test_a_batch_is_limited_in_entries_and_in_time(client):
    too_many = client.post(f"{STEINER}/batch", json=SMALL | {"requests": [{}] * 5001})
    assert "--max-batch-entries" in refusal(too_many, 413)
    endless = client.post("/v1/trees/source-bounded/batch", json=ENDLESS | {"time_limit": None, "requests": [{}] * 99})
    assert "--call-time-limit" in refusal(endless, 422)


def test_a_full_queue_refuses_new_jobs_but_no_retry(client):
    job, keyed = SMALL | {"method": "exact"}, {"Idempotency-Key": "first"}
    location = client.post(STEINER, json=job, headers=keyed).headers["location"]
    refused = client.post(STEINER, json=job)
    assert "--max-queued-jobs" in refusal(refused, 429)
    assert int(refused.headers["retry-after"]) > 0
    assert client.post(STEINER, json=job, headers=keyed).headers["location"] == location
    client.delete(location)
    assert client.delete(client.post(STEINER, json=job).headers["location"]).status_code == 200


def test_a_full_store_takes_only_replacements(client):
    assert client.put("/v1/topologies/a", json=chain(3)).status_code == 201
    assert "--max-topologies" in refusal(client.put("/v1/topologies/b", json=chain(3)), 429)
    assert client.put("/v1/topologies/a", json=chain(4)).status_code == 200
    client.delete("/v1/topologies/a")


def test_a_full_admission_queue_refuses_heavy_calls_serves_small_ones_and_clears_when_clients_leave(client):
    endless, path = json.dumps(ENDLESS).encode(), "/v1/trees/source-bounded"

    def heavy():
        return client.post(f"{STEINER}/batch", json=SMALL | {"requests": [{}]})

    def picture(nodes):
        return client.post(STEINER, json=SMALL | {"topology": chain(nodes)}, params={"format": "svg"})

    job = client.post(STEINER, json=SMALL | {"method": "exact"}).headers["location"]
    client.delete(job)
    with (
        sending(client, endless, path=path) as first,
        sending(client, endless, path=path) as second,
        sending(client, endless, path=path) as third,
    ):
        # One runs, one waits, and whichever is last gets the only answer.
        (answered,), _, _ = select.select([first, second, third], [], [], 60)
        assert answered.recv(100).startswith(b"HTTP/1.1 429")
        assert "--heavy-calls" in refusal(refused := heavy(), 429)
        assert int(refused.headers["retry-after"]) > 0
        assert (picture(250).status_code, picture(251).status_code) == (200, 429)
        assert client.get(job, params={"format": "svg"}).status_code == 429
        assert client.get("/healthz").status_code == client.get("/v1/jobs").status_code == 200
        with ThreadPoolExecutor(64) as clients:
            assert set(clients.map(lambda _: client.post(STEINER, json=SMALL).status_code, range(128))) == {200}
    assert eventually(lambda: heavy().status_code == 200)
    assert picture(251).text.startswith("<svg")


@pytest.mark.skipif(sys.platform != "linux", reason="needs another process's rlimit")
def test_a_call_that_runs_out_of_memory_is_a_503(server, service):
    server.wait_for_log("Batches are answered by")  # or they would inherit the cap
    api = server.child("app.api")
    usual = api.rlimit(resource.RLIMIT_AS)
    api.rlimit(resource.RLIMIT_AS, (api.memory_info().vms + 100 * 2**20, usual[1]))
    try:
        # The parser reserves twelve times the size of its text.
        response = service.post(STEINER, content=b"[" + b" " * 20 * 2**20 + b"1]")
    finally:
        api.rlimit(resource.RLIMIT_AS, usual)
    assert "out of memory" in refusal(response, 503)
    assert response.headers["retry-after"] == "10"
