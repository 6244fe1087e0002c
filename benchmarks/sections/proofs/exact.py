"""Proofs by `exact`"""

import math
from itertools import groupby

from benchmarks import generated, reference
from benchmarks.cases import Json
from benchmarks.isolated import Isolated
from benchmarks.run import Run, case_progress
from benchmarks.tables import SAME_COST, count, figure, grouped, is_proven, percent, table, total_seconds, verdict
from benchmarks.trials import steinerd_trial, warm_up

_SETS = (
    "paper",
    "source",
    "diameter",
    "small",
    *reference.STEINLIB,
    *generated.UNBOUNDED_SETS,
    *generated.BOUNDED_SETS,
)
_WITH_TARGET = ("paper", "source", "diameter", "small", "B", "C", "D", "I080")
_LIMIT = 30
MAX_MB = 2048


def measure(run: Run) -> list[Json]:
    rows, limit = [], run.limit(_LIMIT)
    for name, steps in groupby(case_progress("exact", run.cases(*_SETS)), lambda step: step[0]):
        with Isolated(warm_up) as process:
            for _, case in steps:
                body = {**case.body, "method": "exact", "time_limit": limit}
                known = {"optimum": case.optimum, "is_feasible": case.is_feasible}
                trial = process.call(None, steinerd_trial, case.kind, body)
                rows.append({"set": name, "case": case.name, "limit": limit, **known, "exact": trial})
    return rows


def render(rows: list[Json]) -> str:
    header = ["set", "proven", "wrong", "s in all", "slowest", "its s", "worst gap", "peak MB", "target"]
    note = (
        f"`time_limit` is {rows[0]['limit']:g}. *Wrong* counts answers that contradict the reference. "
        "Each set has a process of its own, and memory is that whole process's."
    )
    return f"{table(header, (_line(*group) for group in grouped(rows).items()))}\n\n{note}"


def _line(name: str, rows: list[Json]) -> list[object]:
    trials, wrong = [row["exact"] for row in rows], sum(map(_is_wrong, rows))
    slowest, peak = max(rows, key=lambda row: row["exact"]["seconds"]), max(trial["peak_mb"] for trial in trials)
    is_met = all(map(is_proven, trials)) and not wrong and peak < MAX_MB
    return [
        name,
        count(map(is_proven, trials)),
        wrong,
        figure(total_seconds(rows, "exact")),
        slowest["case"],
        figure(slowest["exact"]["seconds"]),
        percent(max(trial["gap"] or 0 for trial in trials)),
        figure(peak),
        verdict("all proven, under 2 GB", is_met) if name in _WITH_TARGET else "",
    ]


def _is_wrong(row: Json) -> bool:
    """Whether a known optimum lies outside the answer's own bound and cost, or feasibility is misjudged."""
    trial, optimum = row["exact"], row["optimum"]
    if (trial["cost"] is not None) != row["is_feasible"]:
        return True
    if optimum is None:
        return False
    nearest = min(max(optimum, trial["cost"] * (1 - trial["gap"])), trial["cost"])
    return not math.isclose(nearest, optimum, rel_tol=SAME_COST)
