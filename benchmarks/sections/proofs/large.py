"""`exact` on large networks"""

from benchmarks.cases import Json
from benchmarks.isolated import Isolated
from benchmarks.run import Run, case_progress
from benchmarks.sections.proofs.exact import MAX_MB
from benchmarks.tables import figure, percent, table, verdict
from benchmarks.trials import steinerd_trial, warm_up

_LIMIT = 60
_TARGET_BELOW_NODES = 1_000


def measure(run: Run) -> list[Json]:
    rows, limit = [], run.limit(_LIMIT)
    for _, case in case_progress("large", run.cases("large") or run.cases("topohub-large")):
        with Isolated(warm_up) as process:
            trial = process.call(None, steinerd_trial, case.kind, {**case.body, "method": "exact", "time_limit": limit})
        rows.append({"case": case.name, "nodes": case.node_count, "limit": limit, "exact": trial})
    return rows


def render(rows: list[Json]) -> str:
    header = ["case", "nodes", "status", "cost", "certified gap", "s", "peak MB", "target"]
    return f"{table(header, map(_line, rows))}\n\n`time_limit` is {rows[0]['limit']:g}."


def _line(row: Json) -> list[object]:
    trial = row["exact"]
    is_met = trial["gap"] <= 0.02 and trial["peak_mb"] < MAX_MB
    return [
        row["case"],
        f"{row['nodes']:,}",
        trial["status"],
        figure(trial["cost"]),
        percent(trial["gap"]),
        figure(trial["seconds"]),
        figure(trial["peak_mb"]),
        verdict("gap at most 2%, under 2 GB", is_met) if row["nodes"] < _TARGET_BELOW_NODES else "",
    ]
