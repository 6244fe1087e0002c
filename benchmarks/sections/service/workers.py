"""Two workers against one"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from datetime import datetime
from pathlib import Path

import httpx
import orjson
import psutil

from app.processes import tied_to_this_process
from app.store.embedded import reserve
from benchmarks.cases import Json
from benchmarks.run import Run, SkippedError, progress
from benchmarks.server.processes import cpu_seconds, running_service, started_processes
from benchmarks.server.workloads import hypercube_job, small_requests
from benchmarks.tables import figure, grouped, table, verdict

_BACKLOG_TIMEOUT = 60
_START_TIMEOUT = 300
_TARGET = 1.7


def measure(run: Run) -> list[Json]:
    rows, steinerd = [], str(Path(sys.executable).with_name("steinerd"))
    with ExitStack() as stack:
        url, valkey = stack.enter_context(_separate_valkey())
        options = ("--redis-url", url, "--workers", "0", "--batch-processes", "0")
        client = stack.enter_context(running_service("Ready", *options))
        backlogs = {
            "`exact`, 64-node hypercube": [orjson.dumps(hypercube_job(6, _BACKLOG_TIMEOUT))] * (2 if run.quick else 16),
            "`ilp`, germany50": small_requests(client, method="ilp")[: 4 if run.quick else 60],
            "`exact`, germany50": small_requests(client, method="exact")[: 10 if run.quick else 200],
        }
        worker = [steinerd, "worker", "--redis-url", url, "--log-level", "warning"]
        stack.enter_context(_running(worker))
        # In turns, so that a change in the machine's other work falls on both alike.
        for workers in progress("workers", (1, 2) * run.repeats, str):
            with _running(worker) if workers == 2 else nullcontext():
                _wait_for_workers(client, workers)
                parts = {"redis": [valkey], "api": started_processes("app.api"), "worker": started_processes("workers")}
                for backlog, bodies in backlogs.items():
                    rows.append({"backlog": backlog, "workers": workers, **_drain_backlog(client, bodies, parts)})
    return rows


def render(rows: list[Json]) -> str:
    header = ["backlog", "jobs", "one worker, s", "two, s", "speed-up", "Redis, ms", "API, ms", "worker, ms", "target"]
    note = (
        "`steiner` jobs, from the first submission to the last answer, with `steinerd worker` "
        "processes and a separate Valkey on its unix socket. The milliseconds are CPU time for one job with two "
        "workers; the API's cover submitting it and reading its answer. Each line is the round with the median gain."
    )
    return f"{table(header, (_line(*_median_round(each)) for each in grouped(rows, 'backlog').values()))}\n\n{note}"


def _drain_backlog(client: httpx.Client, bodies: Sequence[bytes], parts: dict[str, list[psutil.Process]]) -> Json:
    before = {name: cpu_seconds(*processes) for name, processes in parts.items()}
    started = time.time()
    jobs = [client.post("/v1/trees/steiner", content=body).raise_for_status().headers["Location"] for body in bodies]
    ends = []
    # The last first, so that no reading takes a core from the workers.
    for job in reversed(jobs):
        record = client.get(job, params={"wait": max(started + _BACKLOG_TIMEOUT - time.time(), 0)}).json()
        if record["state"] != "finished":
            raise SkippedError(f"A job is {record['state']}, and the backlog had {_BACKLOG_TIMEOUT} s to finish.")
        ends.append(datetime.fromisoformat(record["ended_at"]).timestamp())
    cpu = {name: (cpu_seconds(*processes) - before[name]) / len(jobs) for name, processes in parts.items()}
    return {"jobs": len(jobs), "seconds": max(ends) - started, "cpu": cpu}


def _wait_for_workers(client: httpx.Client, count: int) -> None:
    deadline = time.monotonic() + _START_TIMEOUT
    while client.get("/readyz").json().get("workers") != count:
        if time.monotonic() > deadline:
            raise SkippedError("A worker did not start.")
        time.sleep(0.2)


@contextmanager
def _separate_valkey() -> Iterator[tuple[str, psutil.Process]]:
    with (
        tempfile.TemporaryDirectory() as folder,
        reserve(Path(folder)) as valkey,
        _running(valkey.command(), valkey.folder) as process,
    ):
        yield valkey.url, process


@contextmanager
def _running(command: Sequence[str], folder: Path | None = None) -> Iterator[psutil.Process]:
    with subprocess.Popen(tied_to_this_process(command), cwd=folder) as process:
        try:
            yield psutil.Process(process.pid)
        finally:
            process.terminate()


def _median_round(rows: list[Json]) -> tuple[Json, Json]:
    rounds = sorted(zip(rows[::2], rows[1::2], strict=True), key=lambda pair: pair[0]["seconds"] / pair[1]["seconds"])
    return rounds[len(rounds) // 2]


def _line(one: Json, two: Json) -> list[object]:
    gain = one["seconds"] / two["seconds"]
    figures = (one["seconds"], two["seconds"], gain, *(1e3 * two["cpu"][part] for part in ("redis", "api", "worker")))
    return [one["backlog"], one["jobs"], *map(figure, figures), verdict(f"at least {_TARGET}", gain >= _TARGET)]
