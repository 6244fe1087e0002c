"""Two `serve`s on one Valkey over TCP. `near` has two API processes; `far` is behind a network that can fail."""

import resource
import time
from contextlib import contextmanager
from types import SimpleNamespace

import psutil
import pytest

from app.store.connection import connect
from app.store.embedded import reserve
from app.store.jobs import HEARTBEAT_TIMEOUT, job_queue
from app.store.records import record_key
from tests.harness import Valkey, eventually, is_alive, serve
from tests.job_requests import ROUTE, TINY, TINY_COST, read, start_endless, submit, wait_until
from tests.relay import Relay, free_port

ON_STORED = TINY | {"topology": "shared"}


@pytest.fixture(scope="module")
def site(tmp_path_factory, service):
    folder, port = tmp_path_factory.mktemp("site"), free_port()
    lean = ("--batch-processes", 0, "--redis-url")
    with (
        reserve(folder) as embedded,
        Valkey(embedded, "--bind", "127.0.0.1", "--port", str(port)) as valkey,
        Relay(port) as relay,
        serve(folder / "near", "--api-processes", 2, *lean, f"redis://127.0.0.1:{port}") as near,
        serve(folder / "far", "--job-retention", 1, *lean, f"redis://127.0.0.1:{relay.port}") as far,
        near.ready_client() as client,
        far.ready_client() as far_client,
        connect(valkey.url) as redis,
    ):
        near.wait_for_log("(?s)Ready.*Ready")
        eventually(lambda: client.get("/readyz").json()["workers"] == 2)
        client.put("/v1/topologies/shared", json=TINY["topology"]).raise_for_status()
        yield SimpleNamespace(
            valkey=valkey, redis=redis, relay=relay, near=near, far=far, client=client, far_client=far_client
        )


def work_horse_of(site, path: str) -> psutil.Process:
    worker = site.redis.hget(record_key(path.rpartition("/")[2]), "worker").decode()
    (horse,) = psutil.Process(int(site.redis.hget(f"rq:worker:{worker}", "pid"))).children()
    return horse


def is_suspended(process: psutil.Process) -> bool:
    return process.status() == psutil.STATUS_STOPPED


@contextmanager
def disk_full(valkey: Valkey):
    process = psutil.Process(valkey.process.pid)
    usual = process.rlimit(resource.RLIMIT_FSIZE)
    process.rlimit(resource.RLIMIT_FSIZE, (1, usual[1]))
    try:
        yield
    finally:
        process.rlimit(resource.RLIMIT_FSIZE, usual)


def test_they_share_topologies_jobs_and_keys_and_a_key_expires_with_its_job(site):
    def post(client, request):
        return client.post(ROUTE, json=request, headers={"Idempotency-Key": "once"}, params={"wait": 60})

    path = post(site.far_client, ON_STORED).headers["Content-Location"]
    eventually(lambda: site.client.get(path).status_code == 404)
    assert not site.redis.keys("steinerd:idempotency:*")
    assert site.client.get("/v1/jobs").json()["jobs"] == []

    answers = [post(client, ON_STORED | {"seed": 1}) for client in (site.client, site.far_client)]
    assert answers[0].headers["Content-Location"] == answers[1].headers["Content-Location"] != path
    assert answers[1].json()["tree"]["cost"] == TINY_COST


def test_each_api_process_answers_alone_and_the_metrics_count_both(site):
    apis = [child for child in psutil.Process(site.near.process.pid).children() if "app.api" in child.cmdline()]
    assert len(apis) == 2
    for count, suspended in enumerate(apis, 1):
        suspended.suspend()
        try:
            with site.near.client() as client:
                assert client.get("/v1/methods").status_code == 200
                lines = client.get("/metrics").text.splitlines()
        finally:
            suspended.resume()
        (line,) = (line for line in lines if line.startswith("steinerd_requests_total") and "/v1/methods" in line)
        assert float(line.split()[-1]) == count


def test_a_worker_that_is_partitioned_stops_before_another_takes_its_job(site):
    horses = {path: work_horse_of(site, path) for path in (start_endless(site.client), start_endless(site.client))}
    far_processes = site.far.descendants()
    blocker, path = sorted(horses, key=lambda path: horses[path] in far_processes)
    site.client.delete(blocker)

    site.relay.forwarding.clear()
    try:
        eventually(lambda: is_suspended(horses[path]))
        assert read(site.client, path)["attempts"] == 1
        wait_until(site.client, path, state="running", attempts=2)
        assert is_suspended(horses[path])
    finally:
        site.relay.forwarding.set()

    eventually(lambda: not is_alive(horses[path]))
    # The worker that is back takes the next job, and not a second delivery of its old one.
    assert read(site.client, submit(site.client, TINY), wait=60)["state"] == "finished"
    assert job_queue(site.redis).count == 0
    assert site.client.delete(path).json()["attempts"] == 2


def test_an_outage_longer_than_the_lease_pauses_a_job_and_loses_nothing(site):
    client, path = site.client, start_endless(site.client)
    horse = work_horse_of(site, path)
    built_in = {"topology": "sndlib/germany50", "terminals": ["Berlin", "Aachen"]}

    site.valkey.kill()
    lease_ends = time.time() + HEARTBEAT_TIMEOUT
    try:
        assert client.post(ROUTE, json=built_in).json()["tree"]
        stored = client.post(ROUTE, json=ON_STORED | {"method": "auto"})
        for response in (stored, client.get("/v1/topologies"), client.get("/v1/jobs"), client.get("/readyz")):
            assert (response.status_code, response.headers["Retry-After"]) == (503, "2")
            assert "Redis" in response.json()["detail"]
        eventually(lambda: is_suspended(horse))
        eventually(lambda: time.time() > lease_ends + 1)
    finally:
        site.valkey.start()

    eventually(lambda: not is_suspended(horse))
    assert read(client, submit(client, ON_STORED), wait=60)["result"]["tree"]["cost"] == TINY_COST
    assert is_alive(horse)
    assert client.delete(path).json()["attempts"] == 1


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs Linux, to limit another process's files")
def test_a_full_disk_is_a_503_and_a_job_that_ends_meanwhile_keeps_its_answer(site):
    client, path = site.client, start_endless(site.client, time_limit=1.5)
    horse = work_horse_of(site, path)
    with disk_full(site.valkey):
        upload = client.put("/v1/topologies/late", json=TINY["topology"])
        for response in (upload, client.post(ROUTE, json=TINY), client.get("/readyz")):
            assert (response.status_code, response.headers["Retry-After"]) == (503, "2")
            assert "Make room on the disk" in response.json()["detail"]
        assert client.post(ROUTE, json=ON_STORED | {"method": "auto"}).json()["tree"]["cost"] == TINY_COST
        eventually(lambda: is_suspended(horse) or "waits until Redis has space" in site.near.log + site.far.log)

    job = read(client, path, wait=60)
    assert (job["state"], job["attempts"]) == ("finished", 1)
    site.valkey.kill()
    site.valkey.start()
    assert read(client, path) == job
    assert read(client, submit(client, ON_STORED), wait=60)["state"] == "finished"
