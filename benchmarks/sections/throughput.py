"""Small requests over HTTP"""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from statistics import quantiles

import httpx
import psutil

from benchmarks.cases import Json
from benchmarks.run import Run, SkippedError, progress
from benchmarks.server.empty_route import running_empty_route
from benchmarks.server.load import CLIENTS, post_many
from benchmarks.server.processes import cpu_seconds, running_service, started_processes
from benchmarks.server.workloads import TERMINALS, hypercube_job, small_requests
from benchmarks.tables import figure, grouped, table, verdict

_EMPTY, _STEINER = "an empty FastAPI route", "`steiner`"
_MAX_REQUESTS = 200_000
_WARM_UP_REQUESTS = 500
_TARGET = 0.2


def measure(run: Run) -> list[Json]:
    awaited = "(?s)^(?=.*Ready)(?=.*is taking jobs)"
    with running_service(awaited, "--batch-processes", "0") as client, running_empty_route() as (empty_port, empty):
        (api,), port = started_processes("app.api"), client.base_url.port or 0
        unbounded, bounded = (
            small_requests(client, effort="fast"),
            small_requests(client, effort="fast", max_delay_ratio=1),
        )
        loads = {
            _EMPTY: partial(_trial, empty, empty_port, "/", unbounded),
            _STEINER: partial(_trial, api, port, "/v1/trees/steiner", unbounded),
            "`bounded-diameter`": partial(_trial, api, port, "/v1/trees/bounded-diameter", bounded),
        }
        seconds, rows = 1 if run.quick else 3, []
        # In turns, so that a change in the machine's other work falls on all alike.
        for _ in progress("throughput", range(run.repeats), str):
            rows += [{"load": name, **load(seconds)} for name, load in loads.items()]
            with _running_job(client):
                rows.append({"load": f"{_STEINER}, beside an `exact` job", **loads[_STEINER](seconds)})
    return rows


def render(rows: list[Json]) -> str:
    medians = {
        name: sorted(each, key=lambda row: row["rate"])[len(each) // 2] for name, each in grouped(rows, "load").items()
    }
    header = [
        "load",
        "requests a second",
        "of the empty route",
        "p50, ms",
        "p99, ms",
        "server's CPU, µs",
        "client's CPU, µs",
        "target",
    ]
    note = (
        f"{CLIENTS} clients on loopback, each sending its next request once it has an answer, to one API process. "
        f"`fast` requests for {TERMINALS} random terminals on a stored germany50; `bounded-diameter` has a "
        "`max_delay_ratio` of 1. The empty route reads no body and sends none. Each line is the round with the "
        "median rate, and CPU time is for one request."
    )
    return f"{table(header, (_line(row, medians[_EMPTY]) for row in medians.values()))}\n\n{note}"


def _trial(server: psutil.Process, port: int, path: str, bodies: Sequence[bytes], seconds: float) -> Json:
    post_many(port, path, bodies, _WARM_UP_REQUESTS, 30)
    server_before, client_before = cpu_seconds(server), time.process_time()
    load = post_many(port, path, bodies, _MAX_REQUESTS, seconds)
    count, percentiles = len(load.latencies), quantiles(load.latencies, n=100)
    return {
        "rate": count / load.seconds,
        "p50": percentiles[49],
        "p99": percentiles[98],
        "server_cpu": (cpu_seconds(server) - server_before) / count,
        "client_cpu": (time.process_time() - client_before) / count,
    }


@contextmanager
def _running_job(client: httpx.Client) -> Iterator[None]:
    job = client.post("/v1/trees/steiner?wait=0.5", json=hypercube_job(8, 60)).raise_for_status().headers["Location"]
    yield
    if (state := client.get(job).json()["state"]) != "running":
        raise SkippedError(f"The job that was to run beside the requests is {state}.")
    client.delete(job).raise_for_status()


def _line(row: Json, empty: Json) -> list[object]:
    share = row["rate"] / empty["rate"]
    times = (1e3 * row["p50"], 1e3 * row["p99"], 1e6 * row["server_cpu"], 1e6 * row["client_cpu"])
    target = verdict(f"at least {_TARGET}", share >= _TARGET) if row["load"] == _STEINER else ""
    return [row["load"], *map(figure, (row["rate"], share, *times)), target]
