"""Runs several solvers on the same cases, one case after another, so that a busy moment slows them alike."""

import math
from collections.abc import Callable, Sequence

from benchmarks import peers
from benchmarks.cases import WARM_UP, Case, Json
from benchmarks.run import Run, case_progress
from benchmarks.tables import SAME_COST, count, figure, grouped, is_proven, table, time_ratio, total_seconds, verdict
from benchmarks.trials import optimum, steinerd_trial, trial


def compare_with_peers(
    run: Run, label: str, sets: Sequence[str], efforts: Sequence[str], with_optimum: bool = True
) -> list[Json]:
    """A row for each case, with a trial for each effort of `auto` and each peer that is installed."""
    solvers = [*efforts, *(peer for peer in peers.APPROXIMATIONS if not peers.why_missing(peer))]
    for solver in solvers:
        trial(WARM_UP, solver, 1)
    return [
        {"set": name, "case": case.name, "kind": case.kind, "optimum": optimum(case) if with_optimum else None}
        | {solver: trial(case, solver, run.repeats) for solver in solvers}
        for name, case in case_progress(label, run.cases(*sets))
    ]


def absent_peers(rows: Sequence[Json]) -> str:
    absent = [peer for peer in peers.APPROXIMATIONS if peer not in rows[0]]
    return "".join(f"\n\n{peer} was skipped: it was not installed." for peer in absent)


def compare_with_exact(
    peer: str, cases: list[tuple[str, Case]], limit: float, attempt: Callable[[Case], Json | None]
) -> list[Json]:
    """`exact` against a peer, whose time counts up to `limit`. `attempt` gives None if the peer had to be killed."""
    rows = []
    for name, case in case_progress(peer, cases):
        ours = steinerd_trial(case.kind, {**case.body, "method": "exact", "time_limit": limit})
        theirs = attempt(case) or {"cost": None, "status": "unknown", "seconds": limit}
        theirs["seconds"] = min(theirs["seconds"], limit)
        rows.append({"set": name, "case": case.name, "limit": limit, "exact": ours, peer: theirs})
    return rows


def render_comparison(rows: list[Json], peer: str, targets: dict[str, float]) -> str:
    """`targets` has, by set, how many times faster `exact` should be."""

    def line(name: str, group: list[Json]) -> list[object]:
        times = time_ratio(group, peer, "exact") or 0
        both = [row for row in group if row["exact"]["status"] == row[peer]["status"] == "optimal"]
        return [
            name,
            count(is_proven(row["exact"]) for row in group),
            figure(total_seconds(group, "exact")),
            count(is_proven(row[peer]) for row in group),
            figure(total_seconds(group, peer)),
            count(math.isclose(row["exact"]["cost"], row[peer]["cost"], rel_tol=SAME_COST) for row in both),
            figure(times),
            verdict(f"at least {targets[name]:g}", times >= targets[name]) if name in targets else "",
        ]

    header = ["set", "exact: proven", "s", f"{peer}: proven", "s", "same optimum", "times faster", "target"]
    note = f"Each solver is stopped after {rows[0]['limit']:g} s a case, and is charged no more than that."
    return f"{table(header, (line(*group) for group in grouped(rows).items()))}\n\n{note}"
