"""Pareto fronts of cost against hops"""

import json
from statistics import fmean

from benchmarks.cases import Case, Json
from benchmarks.run import Run, case_progress
from benchmarks.tables import (
    SAME_COST,
    count,
    figure,
    grouped,
    mean,
    percent,
    table,
    time_ratio,
    total_seconds,
    verdict,
)
from benchmarks.trials import ask, steinerd_trial

_SETS = ("fronts", "topohub-steiner")
_PUBLISHED = ("k-paths", "steiner-nodes")
_METHODS = ("auto", "exact", *_PUBLISHED)
_LIMIT = 60

Points = list[list[float]]  # of cost and hops


def measure(run: Run) -> list[Json]:
    rows, references = [], _reference_fronts(run)
    for name, case in case_progress("fronts", run.cases(*_SETS)):
        trials = {method: _trial(case, method, run) for method in _METHODS}
        proven = trials["exact"]["front"] if trials["exact"]["status"] == "optimal" else None
        row = {"set": name, "case": case.name, "true_front": references.get(case.name, proven), **trials}
        if name == "fronts":
            row["set"] = "I080" if case.name.startswith("i080") else "B"
        rows.append(row | {"steiner": steinerd_trial("steiner", case.body, run.repeats)})
    return rows


def _reference_fronts(run: Run) -> dict[str, Points]:
    lines = (run.data / "cases" / "fronts.jsonl").read_text().splitlines() if run.data else []
    return {row["name"]: row["expect"]["front"] for row in map(json.loads, lines)}


def _trial(case: Case, method: str, run: Run) -> Json:
    body = {**case.body, "versus": "hops", "method": method, "time_limit": run.limit(_LIMIT)}
    answers = [ask("bi-criteria", body) for _ in range(run.repeats if method == "auto" else 1)]
    answer = min(answers, key=lambda answer: answer["seconds"])
    front = [[tree["cost"], tree["hops"]] for tree in answer["front"]]
    return {"front": front, "status": answer["status"], "seconds": answer["seconds"]}


def front_gap(found: Points, true_front: Points) -> float:
    """The mean, over the true points, of the excess of the cheapest tree found with no more hops; 1 if it has none."""
    gap = fmean(
        min((cost / true_cost - 1 for cost, hops in found if hops <= true_hops), default=1)
        for true_cost, true_hops in true_front
    )
    return 0.0 if abs(gap) <= SAME_COST else gap


def render(rows: list[Json]) -> str:
    header = ["set", "method", "whole front", "mean gap", "worst", "proven", "s in all", "over `steiner`", "target"]
    lines = [_line(name, group, method) for name, group in grouped(rows).items() for method in _METHODS]
    note = (
        "A front's gap is the mean, over the true points, of the excess cost of the cheapest tree found with no more "
        "hops, or 100% where there is none. The true front is the reference's, or else one that `exact` proved. "
        "The published methods run with their defaults, which seek low cost and so often miss the fewest hops. "
        "*Over `steiner`* divides the summed seconds by those of one `steiner` call of `auto` on each case."
    )
    ratio = total_seconds(rows, "auto") / total_seconds(rows, "steiner")
    speed = f"Over all these sets, `auto` takes {figure(ratio)} calls ({verdict('at most 10', ratio <= 10)})."
    return f"{table(header, lines)}\n\n{note}\n\n{speed}"


def _gaps(rows: list[Json], method: str) -> list[float]:
    return [front_gap(row[method]["front"], row["true_front"]) for row in rows if row["true_front"]]


def _line(name: str, rows: list[Json], method: str) -> list[object]:
    gaps = _gaps(rows, method)
    return [
        name,
        f"`{method}`",
        count(gap == 0 for gap in gaps),
        percent(mean(gaps)),
        percent(max(gaps, default=None)),
        count(row[method]["status"] == "optimal" for row in rows),
        figure(total_seconds(rows, method)),
        figure(time_ratio(rows, method, "steiner")),
        _target(rows, method, gaps),
    ]


def _target(rows: list[Json], method: str, gaps: list[float]) -> str:
    if method == "exact":
        return verdict("all proven", all(row[method]["status"] == "optimal" for row in rows) and not any(gaps))
    if method != "auto" or not gaps:
        return ""
    verdicts = (
        verdict("mean at most 0.3%, worst 3%", fmean(gaps) <= 0.003 and max(gaps) <= 0.03),
        verdict("no worse than published", all(fmean(gaps) <= fmean(_gaps(rows, other)) for other in _PUBLISHED)),
    )
    return "; ".join(verdicts)
