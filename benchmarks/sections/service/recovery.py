"""A job's round trip, its cancellation, its recovery from a killed worker, and the memory of the idle processes"""

import time
from collections.abc import Callable
from statistics import median

import httpx

from benchmarks.cases import WARM_UP, Json
from benchmarks.run import Run, SkippedError
from benchmarks.server.processes import running_service, started_processes
from benchmarks.server.workloads import hypercube_job
from benchmarks.tables import figure, table
from benchmarks.timing import best_time

_ROUTE = "/v1/trees/steiner"
_TIMEOUT = 120


def measure(run: Run) -> list[Json]:
    with running_service("Batches are answered by", "--workers", "2") as client:
        _wait_until(lambda: client.get("/readyz").json().get("workers") == 2)
        return [*_memory(), *_times(client, 3 if run.quick else 40)]


def _memory() -> list[Json]:
    (api,), (parent,) = started_processes("app.api"), started_processes("app.pool")
    sizes = {
        "resident memory of the API process": api.memory_info().rss,
        "resident memory of an idle worker": started_processes("workers")[0].memory_info().rss,
        "resident memory of the parent of the batch processes": parent.memory_info().rss,
        "added by each idle batch process": parent.children()[0].memory_full_info().uss,
    }
    return [{"measurement": name, "value": size / 1e6, "unit": "MB"} for name, size in sizes.items()]


def _times(client: httpx.Client, round_trips: int) -> list[Json]:
    def round_trip(method: str) -> float:
        def post() -> None:
            client.post(_ROUTE, params={"wait": 30}, json={**WARM_UP.body, "method": method}).raise_for_status()

        return median(best_time(post, 1)[0] for _ in range(round_trips))

    def is_in(state: str, attempts: int) -> bool:
        record = client.get(job).json()
        return (record["state"], record["attempts"]) == (state, attempts)

    seconds = {f"median round trip of `{method}` on five nodes": round_trip(method) for method in ("auto", "exact")}
    job = client.post(_ROUTE, json=hypercube_job(9, _TIMEOUT)).raise_for_status().headers["Location"]
    _wait_until(lambda: client.get(job).json()["progress"] is not None)
    next(worker for worker in started_processes("workers") if worker.children()).kill()
    seconds["from killing a worker until its job runs again"] = _wait_until(lambda: is_in("running", 2))
    seconds["`DELETE` of a running job"] = best_time(lambda: client.delete(job).raise_for_status(), 1)[0]
    return [{"measurement": name, "value": 1e3 * value, "unit": "ms"} for name, value in seconds.items()]


def _wait_until(is_true: Callable[[], bool]) -> float:
    """The seconds that it took."""
    started = time.monotonic()
    while not is_true():
        if time.monotonic() - started > _TIMEOUT:
            raise SkippedError(f"The service made no progress for {_TIMEOUT} s.")
        time.sleep(0.05)
    return time.monotonic() - started


def render(rows: list[Json]) -> str:
    return table(("measurement", "result"), ((r["measurement"], f"{figure(r['value'])} {r['unit']}") for r in rows))
