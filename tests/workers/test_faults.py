"""An API, a worker and a Redis that are started apart, as on several machines, and that die in turn."""

import json
import signal
import subprocess
import time
from types import SimpleNamespace

import psutil
import pytest

from app.model.result import TreeResult
from app.processes import python_module
from app.service.result.encoding import from_dict
from app.store.connection import connect
from app.store.embedded import reserve
from app.store.jobs import JobStore, Submission, job_queue
from app.store.runs import MAX_ATTEMPTS, Run
from tests.harness import TIMEOUT, Steinerd, Valkey, clean_environment, eventually, is_alive, serve
from tests.job_requests import ENDLESS, ROUTE, TINY, TINY_COST, read, start_endless, submit, wait_until


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    with (
        reserve(folder) as embedded,
        Valkey(embedded) as valkey,
        serve(folder, "--workers", 0, "--redis-url", valkey.url) as api,
        Steinerd(folder / "worker.log", "worker", STEINERD_REDIS_URL=valkey.url) as worker,
        api.ready_client() as client,
        connect(valkey.url) as redis,
    ):
        worker.wait_for_log("is taking jobs")
        yield SimpleNamespace(valkey=valkey, redis=redis, worker=worker, client=client)
    assert worker.process.returncode == 0, "an idle worker should exit cleanly on SIGTERM"


def work_horse_of(worker: Steinerd) -> psutil.Process:
    return eventually(lambda: [child for child in psutil.Process(worker.process.pid).children() if is_alive(child)])[0]


def test_a_job_whose_work_horse_is_killed_runs_again_and_finishes(cluster):
    path = start_endless(cluster.client, time_limit=2)
    work_horse_of(cluster.worker).kill()
    job = read(cluster.client, path, wait=60)
    assert (job["state"], job["attempts"], job["result"]["status"]) == ("finished", 2, "feasible")


def test_a_job_that_keeps_killing_its_work_horse_fails_with_a_reason_and_its_tree(cluster):
    path = start_endless(cluster.client)
    for attempt in range(1, MAX_ATTEMPTS + 1):
        wait_until(cluster.client, path, state="running", attempts=attempt)
        work_horse_of(cluster.worker).kill()
    job = read(cluster.client, path, wait=60)
    assert job["state"] == "failed"
    assert "signal 9" in job["error"]
    assert job["result"]["tree"]


def test_a_work_horse_leaves_once_its_job_is_another_workers(cluster):
    path = start_endless(cluster.client)
    horse = work_horse_of(cluster.worker)
    other_run = Run(cluster.redis, path.rpartition("/")[2], "another worker")
    assert other_run.claim()
    eventually(lambda: not is_alive(horse))
    assert other_run.report(None) == "running"
    other_run.fail("the test is over")


def test_a_job_over_the_memory_limit_fails_for_good_with_the_reason_and_its_tree(cluster, tmp_path):
    blocker = start_endless(cluster.client)
    path = submit(cluster.client, ENDLESS)
    best = read(cluster.client, blocker)["result"]
    earlier = Run(cluster.redis, path.rpartition("/")[2], "an earlier worker")
    earlier.claim()
    earlier.report(from_dict(TreeResult, best))
    earlier.requeue("was restarted", counts_as_attempt=False)
    with Steinerd(tmp_path / "log", "worker", "--job-memory", 1, "--redis-url", cluster.valkey.url):
        job = read(cluster.client, path, wait=60)
    cluster.client.delete(blocker)
    assert job["state"] == "failed"
    assert job["attempts"] <= 1
    assert "1 MB of memory" in job["error"]
    assert job["result"]["tree"]["cost"] <= best["tree"]["cost"]


def test_no_alarm_or_interrupt_raises_in_a_work_horse_and_it_exits_after_an_unfinished_ilp(cluster):
    path = submit(cluster.client, ENDLESS, method="ilp", time_limit=2)
    eventually(lambda: read(cluster.client, path)["state"] == "running")
    horse = work_horse_of(cluster.worker)
    horse.send_signal(signal.SIGALRM)
    horse.send_signal(signal.SIGINT)
    job = read(cluster.client, path, wait=60)
    assert (job["state"], job["attempts"]) == ("finished", 1)
    eventually(lambda: not is_alive(horse))


def test_a_request_that_the_worker_refuses_fails_once_with_the_reason(cluster):
    JobStore(cluster.redis).submit(Submission("1" * 32, "steiner", "exact", None, b'{"terminals": []}', 60))
    job = read(cluster.client, f"/v1/jobs/{'1' * 32}", wait=60)
    assert (job["state"], job["attempts"]) == ("failed", 1)
    assert "topology" in job["error"]


def test_a_job_is_recovered_from_a_worker_that_died_just_after_taking_it(cluster):
    blocker = start_endless(cluster.client)
    path = submit(cluster.client, TINY)
    queue = job_queue(cluster.redis)
    assert cluster.redis.lmove(queue.key, queue.intermediate_queue_key)
    cluster.redis.set(queue.started_job_registry.cleanup_lock_key, 1, ex=300)
    cluster.client.delete(blocker)
    assert read(cluster.client, path, wait=60)["state"] == "finished"
    assert not cluster.redis.exists(queue.started_job_registry.cleanup_lock_key)


def test_jobs_and_the_worker_outlast_a_restart_of_redis(cluster):
    client = cluster.client
    running, queued = start_endless(client), submit(client, TINY)
    horse = work_horse_of(cluster.worker)

    cluster.valkey.kill()
    try:
        assert client.get("/healthz").status_code == 200
        assert client.post(ROUTE, json=TINY | {"method": "auto"}).json()["tree"]["cost"] == TINY_COST
        for response in (client.get("/readyz"), client.get(running), client.post(ROUTE, json=TINY)):
            assert response.status_code == 503
            assert "Redis" in response.json()["detail"]
            assert "Retry-After" in response.headers
    finally:
        cluster.valkey.start()

    assert is_alive(horse)
    job = client.delete(running).json()
    assert (job["state"], job["attempts"]) == ("cancelled", 1)
    assert read(client, queued, wait=60)["result"]["tree"]["cost"] == TINY_COST


def test_a_full_redis_is_a_503_and_the_worker_carries_on_afterwards(cluster):
    cluster.redis.config_set("maxmemory", 1)
    try:
        response = cluster.client.post(ROUTE, json=TINY)
        cluster.worker.wait_for_log("Redis refuses worker")
    finally:
        cluster.redis.config_set("maxmemory", 0)
    assert response.status_code == 503
    assert "maxmemory" in response.json()["detail"]
    assert read(cluster.client, submit(cluster.client, TINY), wait=60)["state"] == "finished"


def test_the_health_check_tells_a_redis_with_our_worker_from_one_without(cluster, valkey):
    def check(url):
        return subprocess.run(python_module("workers.health"), env=clean_environment(STEINERD_REDIS_URL=url)).returncode

    assert check(cluster.valkey.url) == 0
    assert check(valkey.url) == 1


def test_a_worker_that_redis_has_forgotten_is_counted_again(cluster):
    cluster.redis.delete(*cluster.redis.keys("rq:worker*"))
    eventually(lambda: cluster.client.get("/readyz").json()["workers"] == 1)


def test_a_sigterm_that_comes_just_as_a_heartbeat_is_due_requeues_the_job(valkey, tmp_path):
    with connect(valkey.url) as redis, Steinerd(tmp_path / "log", "worker", STEINERD_REDIS_URL=valkey.url) as worker:
        store = JobStore(redis)
        store.submit(Submission("job", "steiner", "exact", None, json.dumps(ENDLESS).encode(), 60))
        eventually(lambda: store.get("job").progress)
        # Both are delivered at once when the worker resumes.
        worker.process.send_signal(signal.SIGSTOP)
        time.sleep(1.1)
        worker.process.terminate()
        worker.process.send_signal(signal.SIGCONT)
        assert worker.process.wait(TIMEOUT) == 0
        assert (store.get("job").state, store.get("job").attempts) == ("queued", 0)
