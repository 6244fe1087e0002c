import resource
import sys

import pytest

from tests.harness import serve
from tests.job_requests import ROUTE


@pytest.mark.skipif(sys.platform != "linux", reason="needs another process's rlimit")
def test_a_batch_that_runs_out_of_memory_is_a_503_and_the_api_recovers(tmp_path):
    names = [str(number).ljust(200, "x") for number in range(1000)]
    links = [{"source": names[at - 1], "target": names[at]} for at in range(1, len(names))]
    request = {"topology": "chain", "terminals": [names[0], names[-1]], "effort": "fast"}
    # The cap is on address space, of which glibc would reserve 64 MiB for each thread that happens to start.
    server = serve(tmp_path, "--workers", 0, "--batch-processes", 2, MALLOC_ARENA_MAX="1")
    with server, server.ready_client() as client:
        server.wait_for_log("Batches are answered by")
        client.put("/v1/topologies/chain", json={"links": links}).raise_for_status()

        def batch(entries):
            return client.post(f"{ROUTE}/batch", json=request | {"requests": [{}] * entries})

        assert batch(10).status_code == 200
        api = server.child("app.api")
        # An entry's answer has 0.65 MB, so 1,000 need three times this room, and 30 a tenth of it.
        api.rlimit(resource.RLIMIT_AS, (api.memory_info().vms + 200 * 2**20, api.rlimit(resource.RLIMIT_AS)[1]))
        for _ in range(2):
            refused = batch(1000)
            assert refused.status_code == 503, server.log
            assert "out of memory" in refused.json()["detail"]
            answered = batch(30)
            assert answered.status_code == 200, server.log
            assert [result["tree"]["hops"] for result in answered.json()["results"]] == [999] * 30
            assert client.get("/metrics").status_code == 200
