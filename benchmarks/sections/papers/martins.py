"""The 2021 paper's Tables 1 to 4

`martins.csv` has the figures of Martins, Santos, Gomes and Girão-Silva, "Determining the Minimum Cost Steiner
Tree for Delay Constrained Problems". Its `ilp` is `open` where six hours gave no answer.
"""

import csv
from pathlib import Path
from statistics import fmean

from benchmarks.cases import Case, Json
from benchmarks.isolated import Isolated
from benchmarks.run import Run, progress
from benchmarks.tables import ABSENT, count, table
from benchmarks.trials import ask, warm_up

_LIMIT = 300
_SEEDS = 10
_SIZES = ("nodes", "links", "terminals", "fixed_links")
_TABLES = {"b": "Table 2: SteinLib B", "ger": "Table 3: germany50", "cor": "Table 4: CORONET"}


def measure(run: Run) -> list[Json]:
    graphs = {case.name.partition("@")[0]: case for _, case in run.cases("paper")}
    listed = csv.DictReader(Path(__file__).with_suffix(".csv").read_text().splitlines())
    rows = [row for row in listed if row["graph"] in graphs]
    return [_row(run, graphs[row["graph"]], row) for row in progress("2021 paper", rows, _name)]


def _name(published: Json) -> str:
    return f"{published['graph']} at {published['percent']}%"


def _row(run: Run, case: Case, published: Json) -> Json:
    body = {**case.body, "max_delay_ratio": int(published["percent"]) / 100, "time_limit": run.limit(_LIMIT)}
    row: Json = {"published": published, "auto": trial(body), "exact": trial({**body, "method": "exact"})}
    for reading in ("all", "any"):
        request = {**body, "method": "martins", "parameters": {"abort_when": reading}}
        runs = [trial({**request, "seed": seed}) for seed in range(_SEEDS)]
        trees = [outcome for outcome in runs if outcome["cost"] is not None]
        best = min(trees, key=lambda tree: (tree["cost"], tree["diameter"]), default=runs[0])
        row[reading] = {**best, "mean": fmean(tree["cost"] for tree in trees) if trees else None}
    if run.ilp_limit is not None:
        # A process a row: HiGHS may work on past the limit, and would slow the next trial.
        with Isolated(warm_up) as process:
            row["ilp"] = process.call(None, trial, {**body, "method": "ilp", "time_limit": run.ilp_limit})
    return row


def trial(body: Json) -> Json:
    answer = ask("bounded-diameter", body)
    kept = {key: answer.get(key) for key in ("status", "seconds", "reduced", "max_delay", "min_feasible_delay")}
    return kept | {key: answer["tree"] and answer["tree"][key] for key in ("cost", "diameter")}


def render(rows: list[Json]) -> str:
    parts = {"Table 1: nodes / links / terminals / fixed links": _sizes([r for r in rows if r["published"]["nodes"]])}
    for prefix, title in _TABLES.items():
        if group := [row for row in rows if row["published"]["graph"].startswith(prefix)]:
            parts[f"{title}, as cost / diameter"] = _trees(group)
    parts["The rows that the paper left open"] = _open([row for row in rows if row["published"]["ilp"] == "open"])
    return "\n\n".join(f"{title}\n\n{text}" for title, text in parts.items())


def _sizes(rows: list[Json]) -> str:
    pairs = [
        ([int(row["published"][key]) for key in _SIZES], [row["all"]["reduced"][key] for key in _SIZES]) for row in rows
    ]
    lines = [
        [_name(row["published"]), *(" / ".join(map(str, sizes)) for sizes in pair)]
        for row, pair in zip(rows, pairs, strict=True)
    ]
    same = ["as published", "", count(theirs == ours for theirs, ours in pairs)]
    same_graph = ["the same but for fixed links", "", count(theirs[:3] == ours[:3] for theirs, ours in pairs)]
    return table(["row", "published", "here"], [*lines, same, same_graph])


def _trees(rows: list[Json]) -> str:
    columns = {
        "all": "`martins`",
        "any": "`martins`, `abort_when: any`",
        "ilp": "`ilp`",
        "auto": "`auto`",
        "exact": "`exact`",
    }
    ours = [key for key in columns if key in rows[0]]

    def line(row: Json) -> list[str]:
        published, mean = row["published"], row["all"]["mean"]
        cells = [_name(published), _published(published, "ilp"), _published(published, "best")]
        cells += [_cell(row[key]) for key in ours]
        return [*cells, published["mean"] or ABSENT, ABSENT if mean is None else f"{mean:.1f}"]

    solvable = [row for row in rows if row["exact"]["status"] == "optimal"]
    optimal = [
        *(count(row["published"][key] == f"{row['exact']['cost']:g}" for row in solvable) for key in ("ilp", "best")),
        *(count(row[key]["cost"] == row["exact"]["cost"] for row in solvable) for key in ours),
    ]
    seconds = (f"{sum(row[key]['seconds'] for row in rows):.2f}" for key in ours)
    header = ["row", "ILP, published", "heuristic, published", *(columns[key] for key in ours)]
    summary = [["optimal", *optimal, "", ""], ["seconds, one run a row", "", "", *seconds, "", ""]]
    return table([*header, "mean cost, published", "mean cost, `martins`"], [*map(line, rows), *summary])


def _open(rows: list[Json]) -> str:
    def line(row: Json) -> list[str]:
        published, exact = row["published"], row["exact"]
        least = ABSENT if exact["min_feasible_delay"] is None else f"{exact['min_feasible_delay']:g}"
        return [_name(published), f"{exact['max_delay']:g}", _published(published, "best"), _cell(exact), least]

    return table(["row", "bound", "heuristic, published", "`exact`", "least feasible bound"], map(line, rows))


def _published(published: Json, key: str) -> str:
    diameter = published[f"{key}_diameter"]
    return f"{published[key]} / {diameter}" if diameter else published[key] or "none"


def _cell(outcome: Json) -> str:
    if outcome["cost"] is None:
        return str(outcome["status"])
    return f"{outcome['cost']:g} / {outcome['diameter']:g}{' proven' if outcome['status'] == 'optimal' else ''}"
