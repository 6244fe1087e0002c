"""The Python client, against the real service."""

import asyncio
import re
import subprocess
import sys
from pathlib import Path

import httpx
import networkx as nx
import numpy as np
import pytest
from steinerd_client import (
    ApiError,
    AsyncClient,
    Client,
    JobError,
    JobTimeoutError,
    UnreachableError,
    calls,
    from_networkx,
    to_networkx,
)

from app.store.connection import connect
from openapi.python_client import generated_files
from tests.harness import TIMEOUT, clean_environment, serve
from tests.job_requests import ENDLESS, TINY, TINY_COST
from tests.relay import free_port


@pytest.fixture
def client(service):
    with Client(str(service.base_url), trust_env=False) as client:
        yield client


@pytest.fixture
def no_delay(monkeypatch):
    monkeypatch.setattr(calls, "retry_delay", lambda *_: 0)


def test_the_generated_files_are_up_to_date():
    for path, text in generated_files().items():
        assert path.read_text() == text, "Run: python -m openapi.python_client"


def test_it_imports_neither_the_service_nor_networkx():
    code = "import sys, steinerd_client; sys.exit(bool({'app', 'numba', 'numpy', 'networkx'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_documented_programs_print_what_is_shown(service):
    page = (Path(__file__).parents[2] / "docs/python-client.md").read_text()
    examples = re.findall(r"```python\n(.*?)```\n\n```text\n(.*?)```", page, re.DOTALL)
    assert len(examples) == page.count("```python")
    for code, shown in examples:
        command = [sys.executable, "-c", code.replace("localhost:8000", service.base_url.netloc.decode())]
        assert (
            subprocess.check_output(command, text=True, timeout=TIMEOUT, env=clean_environment(no_proxy="*")) == shown
        )


def test_a_graph_comes_back_with_its_own_nodes_and_attributes(client):
    grid = nx.grid_2d_graph(3, 3)
    nx.set_edge_attributes(grid, np.float32(2), "weight")
    grid.edges[(0, 0), (1, 0)].update(owner=(owner := object()), load=float("nan"))
    answer = client.steiner(grid, terminals={(0, 0), (0, 2)}, exclude_links=[((0, 0), (0, 1))], exclude_nodes=[(2, 2)])
    tree = to_networkx(answer["tree"], grid)
    assert nx.is_tree(tree)
    assert tree.size("weight") == answer["tree"]["cost"] == 8
    assert tree.edges[(0, 0), (1, 0)]["owner"] is owner


def test_a_view_of_the_nodes_is_a_list_and_numpy_integers_are_keys(client):
    path = nx.path_graph(3)
    nx.set_edge_attributes(path, 1, "delay")
    assert client.place(path, controllers=1, candidates=path.nodes, demands={np.int64(2): 9})["sites"] == [2]
    assert client.steiner(from_networkx(path), terminals=path.nodes)["tree"]["cost"] == 2


def test_a_multigraph_tells_which_parallel_edge_was_taken(client):
    graph = nx.MultiGraph([("a", "b", {"cost": 5}), ("a", "b", {"cost": 2}), ("b", "c", {"cost": 1})])
    tree = to_networkx(client.steiner(graph, terminals=["c", "a"])["tree"], graph)
    assert tree.edges["a", "b"]["key"] == 1
    client.put_topology("parallel", graph)
    assert to_networkx(client.topology("parallel")).number_of_edges("a", "b") == 2
    client.delete_topology("parallel")


@pytest.mark.parametrize("graph_class", [nx.DiGraph, nx.MultiDiGraph])
def test_a_directed_graph_keeps_its_directions(client, graph_class):
    graph = graph_class()
    graph.add_weighted_edges_from([("a", "b", 1), ("b", "a", 7), ("b", "c", 1), ("c", "a", 1)])
    client.put_topology("directed", graph)
    for topology in (graph, "directed"):
        tree = to_networkx(client.source_bounded(topology, source="a", destinations=["c"], max_delay=99)["tree"], graph)
        assert list(tree.edges(data="weight")) == [("a", "b", 1), ("b", "c", 1)]
    client.delete_topology("directed")
    (result,) = client.batch("source-bounded", graph, [{"source": "a", "destinations": ["c"]}])["results"]
    assert result["tree"]["cost"] == 2
    graph.remove_edge("c", "a")
    tree = to_networkx(client.source_bounded(graph, source="b", destinations=["a"], max_delay=99)["tree"], graph)
    assert [(values["weight"], values["cost"]) for *_, values in tree.edges(data=True)] == [(7, 7)]


def test_nodes_that_would_share_an_id_are_refused():
    with pytest.raises(ValueError, match="same id"):
        from_networkx(nx.Graph([(7, "7")]))


def test_every_kind_and_the_other_routes(client):
    ring = nx.cycle_graph(4)
    nx.set_edge_attributes(ring, 1, "delay")
    assert client.bounded_diameter(ring, terminals=[0, 2], max_delay=2)["tree"]["cost"] == 2
    assert client.bi_criteria(ring, terminals=[0, 2])["front"][0]["cost"] == 2
    assert client.protected(ring, source=0, destinations=[2])["cost"] == 4
    for method in ("auto", "exact"):
        results = client.batch("steiner", ring, ({"terminals": [0, end]} for end in (1, 9)), method=method)["results"]
        assert [result["status"] for result in results] == ["optimal", "error"]
        assert client.draw("steiner", ring, terminals=[0, 2], method=method).startswith("<svg")
    assert len(client.layout(ring)["nodes"]) == 4
    assert "exact" in {entry["method"] for entry in client.methods()}
    assert (client.liveness()["status"], client.readiness()["status"]) == ("alive", "ready")
    assert "steinerd_workers" in client.metrics()
    assert len(client.topology("sndlib/germany50")["nodes"]) == 50


def test_a_stored_topology_from_a_file_with_preconditions(client, tmp_path):
    name, file = "lab? 100% #1.", tmp_path / "lab.csv"
    file.write_text("source,target,cost\na,b,1\n")
    etag = client.put_topology(name, file, only_if_new=True, format="csv")["etag"]
    assert name in [listed["name"] for listed in client.topologies()]
    assert client.topology_if_changed(name, etag) is None
    patched = client.patch_topology(name, links=[{"source": "a", "target": "b", "cost": 2}], if_match=etag)
    document, newer = client.topology_if_changed(name, etag)
    assert (document["links"][0]["cost"], newer) == (2, patched["etag"])
    with pytest.raises(ApiError) as stale:
        client.delete_topology(name, if_match=etag)
    assert stale.value.status == 412
    client.delete_topology(name)


def test_an_error_carries_the_problem(client):
    with pytest.raises(ApiError, match="Did you mean 'Berlin'") as refused:
        client.steiner("sndlib/germany50", terminals=["Ulm", "Berln"])
    assert (refused.value.status, refused.value.errors[0]["pointer"]) == (422, "/terminals/1")
    assert refused.value.detail == str(refused.value)
    with Client(f"http://127.0.0.1:{free_port()}", retries=1, trust_env=False) as lost, pytest.raises(UnreachableError):
        lost.methods()


def test_a_job_reports_progress_times_out_and_is_cancelled(client):
    job_id, seen = client.submit("steiner", **ENDLESS)["id"], []
    with pytest.raises(JobTimeoutError):
        client.wait(job_id, wait_timeout=0.1)

    def cancel_at_the_first_tree(job):
        seen.append(job["state"])
        if job["progress"]:
            client.cancel(job_id)

    with pytest.raises(JobError, match="cancelled") as ended:
        client.wait(job_id, on_progress=cancel_at_the_first_tree)
    assert seen[-2:] == ["running", "cancelled"]
    assert ended.value.job["result"]["tree"]
    newer = client.submit("steiner", **TINY)["id"]
    listed = client.jobs(page_size=1)
    assert [next(listed)["id"], next(listed)["id"]] == [newer, job_id]


def test_the_async_client_runs_calls_side_by_side(service):
    async def costs():
        async with AsyncClient(str(service.base_url), trust_env=False) as client:
            answers = await asyncio.gather(client.steiner(**TINY), client.steiner(**TINY | {"method": "auto"}))
            assert (await anext(client.jobs()))["state"] == "finished"
            return [answer["tree"]["cost"] for answer in answers]

    assert asyncio.run(costs()) == [TINY_COST] * 2


def test_the_delay_follows_retry_after():
    assert 10 <= calls.retry_delay(0, httpx.Response(429, headers={"Retry-After": "10"})) <= 12.5
    assert 1 <= calls.retry_delay(2, None) <= 1.25


def test_429_503_and_a_lost_response_are_retried_under_one_key(valkey, tmp_path, no_delay):
    options = ("--redis-url", valkey.url, "--workers", 0, "--batch-processes", 0, "--max-queued-jobs", 1)
    with serve(tmp_path, *options, STEINERD_API_KEYS="key") as server, connect(valkey.url) as redis:
        url, seen = server.wait_for_log(r"Listening on (http://\S+:\d+)")[1], []
        with Client(url, api_key="key", retries=1, trust_env=False) as other:
            blocker = other.submit("steiner", **TINY)["id"]
            with pytest.raises(ApiError, match="queue is full"):
                other.submit("steiner", **TINY)

            def next_fault(response):
                seen.append((response.status_code, response.request.headers["Idempotency-Key"]))
                if len(seen) == 1:
                    other.cancel(blocker)
                redis.config_set("maxmemory", int(len(seen) == 1))
                if len(seen) == 3:
                    raise httpx.ReadError("the response is lost")

            with Client(url, api_key="key", trust_env=False, event_hooks={"response": [next_fault]}) as client:
                job_id = client.submit("steiner", **TINY)["id"]
            assert seen == [(status, seen[0][1]) for status in (429, 503, 202, 202)]
            assert [job["id"] for job in other.jobs()] == [job_id, blocker]
