"""The running times of the published methods

Each has its default parameters and time limit, on a backbone with random costs. `ilp` cannot take such a network, so
the building of its model is timed on a small one.
"""

from app.model.problems import BoundedDiameter
from app.service.solve import prepare
from benchmarks import generated, peers, trials
from benchmarks.cases import Json
from benchmarks.isolated import Isolated
from benchmarks.run import Run, progress
from benchmarks.tables import ABSENT, figure, table
from benchmarks.timing import best_time

_SLACK = 1.5
_REQUESTS = (
    ("pph", "steiner", 200),
    ("mph", "steiner", 200),
    ("kou", "steiner", 200),
    ("snh", "steiner", 200),
    ("kompella", "source-bounded", 200),
    ("tabu", "source-bounded", 200),
    ("martins", "bounded-diameter", 200),
    ("k-paths", "bi-criteria", 20),
    ("steiner-nodes", "bi-criteria", 20),
)


def measure(run: Run) -> list[Json]:
    network = "sndlib/germany50" if run.quick else "backbone/world"
    links, rows = generated.make_links(network), []
    for method, kind, size in progress("published", _REQUESTS, lambda request: request[0]):
        tree_kind = "steiner" if kind == "bi-criteria" else kind
        case = generated.make_case(network, links, tree_kind, size // 10 if run.quick else size, _SLACK)
        answer = trials.ask(kind, {**case.body, "method": method})
        if answer["seconds"] < 1:  # again, as loading the method counts in a short first run
            answer = trials.ask(kind, {**case.body, "method": method})
        peer = peers.networkx_trial(case, run.repeats)["seconds"]
        row = {"method": method, "network": network, "terminals": len(case.terminals), "networkx": peer}
        rows.append(row | {key: answer[key] for key in ("seconds", "warnings")})
    with Isolated(trials.warm_up) as process:
        return [*rows, process.call(None, _build_model, 3 if run.quick else 40) or {}]


def _build_model(terminals: int) -> Json:
    from app.solvers.published.ilp.pairwise import formulate

    network = "sndlib/germany50"
    case = generated.make_case(network, generated.make_links(network), "bounded-diameter", terminals, _SLACK)
    problem = prepare(case.kind, case.body).problem
    assert isinstance(problem, BoundedDiameter)
    seconds, _ = best_time(lambda: formulate(problem, lambda: None), 1)
    variables = 2 * len(case.links) * terminals * (terminals - 1)
    return {"method": "ilp", "network": network, "terminals": terminals, "seconds": seconds, "variables": variables}


def render(rows: list[Json]) -> str:
    header = ("method", "network", "terminals", "seconds", "over networkx's Steiner tree", "notes")
    return table(header, map(_line, rows))


def _line(row: Json) -> list[object]:
    start = [f"`{row['method']}`", row["network"], row["terminals"], figure(row["seconds"])]
    if "variables" in row:
        return [*start, ABSENT, f"To build {row['variables']:,} path variables. The peak is {row['peak_mb']:.0f} MiB."]
    return [*start, figure(row["seconds"] / row["networkx"]), " ".join(row["warnings"])]
