import json
import os
import resource
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.harness import TIMEOUT, eventually, is_alive, serve
from tests.job_requests import ROUTE, TINY, TINY_COST, read, start_endless, submit, wait_until

# The shared service leaves the kernels in their cache, so the servers here start quickly.
pytestmark = pytest.mark.usefixtures("service")


def test_whichever_process_is_killed_is_replaced_and_the_job_runs_again(tmp_path):
    with serve(tmp_path) as server, server.ready_client() as client:
        client.put("/v1/topologies/kept", json=TINY["topology"]).raise_for_status()
        path = start_endless(client)
        worker = server.child("workers")
        horse = worker.children()[0]
        worker.kill()
        eventually(lambda: not is_alive(horse))
        server.child("valkey-server").kill()
        server.child("app.api").kill()
        server.wait_for_log("(?s)Ready.*Ready")
        assert wait_until(client, path, state="running", attempts=2)
        assert client.delete(path).json()["state"] == "cancelled"
        assert read(client, submit(client, TINY, topology="kept"), wait=60)["state"] == "finished"


def test_a_second_serve_on_the_same_port_or_folder_says_so_and_leaves_the_first_alone(server, service, tmp_path):
    folder = Path(server.child("valkey-server").cwd()).parent
    for option, value in (("--port", service.base_url.port), ("--data-dir", folder)):
        with serve(tmp_path, option, value) as second:
            assert second.process.wait(TIMEOUT) == 1
            assert str(value) in second.log
            assert option in second.log
            assert "Traceback" not in second.log
    assert service.get("/readyz").status_code == 200


def test_jobs_survive_sigterm_and_sigkill_and_no_process_does(tmp_path):
    folder = tmp_path / ("a long name " * 10)
    with serve(folder) as server, server.ready_client() as client, ThreadPoolExecutor() as pool:
        path = start_endless(client)
        server.wait_for_log("Batches are answered by")
        processes = server.descendants()
        with server.client() as waiter, server.client() as other:
            waiter.get("/healthz")
            waiting = pool.submit(read, waiter, path, wait=3600)
            queued = submit(client, TINY)

            def body_that_straddles_the_signal():
                text = json.dumps(TINY | {"method": "auto"}).encode()
                yield text[:9]
                read(other, queued, wait=0.2)
                server.process.terminate()
                waiting.result()
                yield text[9:]

            in_flight = client.post(ROUTE, content=body_that_straddles_the_signal())
            assert in_flight.json()["tree"]["cost"] == TINY_COST
            assert waiting.result()["id"] in path
        assert server.process.wait(TIMEOUT) == 0
        assert not any(map(is_alive, processes))
        assert "goes back to the queue" in server.log

    with serve(folder) as server, server.ready_client() as client:
        wait_until(client, path, state="running", attempts=1)
        assert read(client, queued)["state"] == "queued"
        server.wait_for_log("Batches are answered by")
        processes = server.descendants()
        server.process.kill()
        server.process.wait()
        eventually(lambda: not any(map(is_alive, processes)))

    with serve(folder) as server, server.ready_client() as client:
        wait_until(client, path, state="running", attempts=2)
        client.delete(path)
        assert read(client, queued, wait=60)["state"] == "finished"


def test_while_the_kernels_compile_it_says_so_answers_and_stops_on_ctrl_c(tmp_path):
    with serve(tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cold")) as server, server.client() as client:
        server.wait_for_log("first start compiles")
        eventually(lambda: list((tmp_path / "cold").rglob("*.nbi")))
        assert client.get("/healthz").status_code == 200
        unready = client.get("/readyz")
        assert unready.status_code == 503
        assert "compiles" in unready.json()["detail"]
        assert read(client, submit(client, TINY))["state"] == "queued"

        processes = server.descendants()
        os.killpg(server.process.pid, signal.SIGINT)
        assert server.process.wait(TIMEOUT) == 0
        assert not any(map(is_alive, processes))
        assert "Traceback" not in server.log


@pytest.mark.skipif(sys.platform != "linux", reason="needs another process's rlimit")
def test_the_api_may_hold_more_connections_than_a_shell_allows(tmp_path):
    usual = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (1000, usual[1]))
    try:
        server = serve(tmp_path, "--workers", 0)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, usual)
    with server:
        assert server.child("app.api").rlimit(resource.RLIMIT_NOFILE)[0] == min(65_536, usual[1])
