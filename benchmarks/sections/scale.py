"""Scale of `auto` at `fast`"""

from itertools import product

from benchmarks.cases import Json
from benchmarks.generated import make_case, make_links
from benchmarks.isolated import Isolated
from benchmarks.run import Run, progress
from benchmarks.tables import figure, percent, table, verdict
from benchmarks.trials import steinerd_trial, warm_up

_TERMINALS = 200
_SLACK = 1.2
_BY_RATIO = "max_delay_ratio"
_REQUESTS = ("steiner", "source-bounded", "bounded-diameter", _BY_RATIO)
_TIMEOUT = 300
_MAX_GROWTH = 15
_MAX_MB = 1024


def measure(run: Run) -> list[Json]:
    sizes = (300, 3_000) if run.quick else (10_000, 100_000)
    shapes = ("mesh",) if run.quick else ("mesh", "random")
    rows = []
    for shape, request in progress("scale", list(product(shapes, _REQUESTS)), " ".join):
        # The small one goes first, since the peak only grows.
        with Isolated(warm_up) as process:
            small, big = (process.call(_TIMEOUT, solve_one, f"{shape}/{size}", request, run.repeats) for size in sizes)
        rows.append({"shape": shape, "request": request, "sizes": sizes, "small": small, "big": big})
    return rows


def solve_one(network: str, request: str, repeats: int) -> Json:
    links = make_links(network)
    if request == _BY_RATIO:
        kind, body = "bounded-diameter", {**make_case(network, links, "steiner", _TERMINALS).body, _BY_RATIO: _SLACK}
    else:
        kind, body = request, make_case(network, links, request, _TERMINALS, _SLACK).body
    return steinerd_trial(kind, {**body, "effort": "fast"}, repeats)


def render(rows: list[Json]) -> str:
    times = [f"s at {size:,} nodes" for size in rows[0]["sizes"]]
    header = ["network", "request", *times, "growth", "status", "certified gap", "peak MB", "target"]
    note = (
        f"{_TERMINALS} terminals, and two links a node. A bound is {_SLACK} times the least feasible one, or for "
        f"`{_BY_RATIO}` the network's diameter. Status, gap and memory are the larger network's; memory is the whole "
        "process's, with the request in it."
    )
    return f"{table(header, map(_line, rows))}\n\n{note}"


def _line(row: Json) -> list[object]:
    small, big = row["small"], row["big"]
    start = [row["shape"], row["request"], figure(small and small["seconds"]), figure(big and big["seconds"])]
    target = f"growth at most {_MAX_GROWTH}, under 1 GB"
    if not (small and big):
        return [*start, "", f"killed after {_TIMEOUT} s", "", "", verdict(target, False)]
    growth = big["seconds"] / small["seconds"]
    is_met = growth <= _MAX_GROWTH and big["peak_mb"] < _MAX_MB
    return [*start, figure(growth), big["status"], percent(big["gap"]), figure(big["peak_mb"]), verdict(target, is_met)]
