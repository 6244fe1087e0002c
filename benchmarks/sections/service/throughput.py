"""Small requests over HTTP"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from statistics import quantiles
from typing import NamedTuple

import httpx
import psutil

from benchmarks.cases import Json
from benchmarks.run import Run, SkippedError, progress
from benchmarks.server.empty_route import running_empty_route
from benchmarks.server.load import CLIENTS, post_many
from benchmarks.server.processes import cpu_seconds, running_service, started_processes
from benchmarks.server.workloads import GERMANY, hypercube_job, small_requests
from benchmarks.tables import figure, grouped, table, verdict

_EMPTY = "an empty FastAPI route"
_EMPTY_REQUESTS = 10_000
_RATIO = 1.1
_MAX_SECONDS = 60
_SERVING = "(?s)^(?=.*Batches are answered by)(?=.*is taking jobs)"


class _Load(NamedTuple):
    kind: str
    network: str
    terminals: int
    requests: int  # in a round; every server gets the same ones, as their times differ widely
    target: float | None = None  # its rate over that of the baseline

    @property
    def name(self) -> str:
        return f"`{self.kind}`, {self.terminals} terminals on {self.network}"


_LOADS = (
    _Load("steiner", GERMANY, 6, 3_000, target=2),
    _Load("steiner", GERMANY, 15, 1_000),
    _Load("steiner", "gabriel/500/0", 25, 200),
    _Load("bounded-diameter", GERMANY, 6, 1_000),
    _Load("bounded-diameter", GERMANY, 15, 256, target=2.5),
)


def measure(run: Run) -> list[Json]:
    share, rows = 0.1 if run.quick else 1.0, []
    with ExitStack() as stack:
        client = stack.enter_context(running_service(_SERVING))
        (api,) = started_processes("app.api")
        ours, earlier = [_trial_of(load, client, api, share) for load in _LOADS], []
        if run.baseline is not None:
            other = stack.enter_context(running_service(_SERVING, checkout=run.baseline))
            (other_api,) = set(started_processes("app.api")) - {api}
            earlier = [_trial_of(load, other, other_api, share) for load in _LOADS]
        port, empty = stack.enter_context(running_empty_route())
        # In turns, so that a change in the machine's other work falls on all alike.
        for _ in progress("throughput", range(run.repeats), str):
            rows.append({"load": _EMPTY, **_trial(empty, port, "/", small_requests(client), share * _EMPTY_REQUESTS)})
            for index, load in enumerate(_LOADS):
                baseline = {"baseline": earlier[index](), "target": load.target} if earlier else {}
                rows.append({"load": load.name, **ours[index](), **baseline})
            with _running_job(client):
                rows.append({"load": f"{_LOADS[0].name}, beside an `exact` job", **ours[0]()})
    return rows


def render(rows: list[Json]) -> str:
    by_load = grouped(rows, "load")
    header = [
        "load",
        "requests a second",
        "of the empty route",
        "p50, ms",
        "p99, ms",
        "server's CPU, µs",
        "client's CPU, µs",
        "baseline: requests a second",
        "its CPU, µs",
        "rate over the baseline's",
        "target",
    ]
    note = (
        f"{CLIENTS} clients on loopback, each sending its next request once it has an answer, to one API process "
        "and its batch processes. Requests are at the default effort, for random terminals on a stored network; "
        f"`bounded-diameter` has a `max_delay_ratio` of {_RATIO}. The empty route has the same server, protocol and "
        "metrics, but reads no body and sends none. Each line is the round with the median rate, and CPU time is for "
        "one request. The baseline is the release that `--baseline` names."
    )
    empty = _median(by_load[_EMPTY])
    return f"{table(header, (_line(rounds, empty) for rounds in by_load.values()))}\n\n{note}"


def _trial_of(load: _Load, client: httpx.Client, api: psutil.Process, share: float) -> Callable[[], Json]:
    bound = {"max_delay_ratio": _RATIO} if load.kind == "bounded-diameter" else {}
    bodies = small_requests(client, load.network, load.terminals, **bound)
    return partial(_trial, api, client.base_url.port or 0, f"/v1/trees/{load.kind}", bodies, share * load.requests)


def _trial(server: psutil.Process, port: int, path: str, bodies: Sequence[bytes], requests: float) -> Json:
    post_many(port, path, bodies, int(requests / 10), _MAX_SECONDS)  # to warm up
    processes = [server, *server.children(recursive=True)]
    server_before, client_before = cpu_seconds(*processes), time.process_time()
    load = post_many(port, path, bodies, int(requests), _MAX_SECONDS)
    count, percentiles = len(load.latencies), quantiles(load.latencies, n=100)
    return {
        "rate": count / load.seconds,
        "p50": percentiles[49],
        "p99": percentiles[98],
        "server_cpu": (cpu_seconds(*processes) - server_before) / count,
        "client_cpu": (time.process_time() - client_before) / count,
    }


@contextmanager
def _running_job(client: httpx.Client) -> Iterator[None]:
    job = client.post("/v1/trees/steiner?wait=0.5", json=hypercube_job(8, 60)).raise_for_status().headers["Location"]
    yield
    if (state := client.get(job).json()["state"]) != "running":
        raise SkippedError(f"The job that was to run beside the requests is {state}.")
    client.delete(job).raise_for_status()


def _median(rounds: list[Json]) -> Json:
    return sorted(rounds, key=lambda row: row["rate"])[len(rounds) // 2]


def _line(rounds: list[Json], empty: Json) -> list[object]:
    row = _median(rounds)
    times = (1e3 * row["p50"], 1e3 * row["p99"], 1e6 * row["server_cpu"], 1e6 * row["client_cpu"])
    line: list[object] = [row["load"], *map(figure, (row["rate"], row["rate"] / empty["rate"], *times))]
    if "baseline" not in row:
        return [*line, "", "", "", ""]
    baseline = _median([each["baseline"] for each in rounds])
    gain = row["rate"] / baseline["rate"]
    target = verdict(f"at least {row['target']:g}", gain >= row["target"]) if row["target"] else ""
    return [*line, *map(figure, (baseline["rate"], 1e6 * baseline["server_cpu"], gain)), target]
