"""Many terminals: PACE 2018, against Pajor, Uchoa and Werneck's solver"""

import re
import subprocess
import tempfile
import time
from pathlib import Path

from app.service.solve import prepare, solve
from benchmarks import reference
from benchmarks.cases import Case, Json
from benchmarks.run import Run, case_progress
from benchmarks.tables import (
    ABSENT,
    count,
    excesses,
    figure,
    grouped,
    is_proven,
    mean,
    table,
    total_seconds,
    verdict,
)

_STARTS = 16
_EXACT_SECONDS = 10
# By effort: the most of PUW's mean excess, and of its time.
_TARGETS = {"balanced": (1.0, 0.25), "thorough": (0.5, 1.0)}


def measure(run: Run) -> list[Json]:
    rows = []
    for name, case in case_progress("pace", run.cases(*reference.PACE, *run.other_sets)):
        trials = {effort: _own_trial(case, {"effort": effort}) for effort in _TARGETS}
        if name != "track3":  # that track is for heuristics
            trials["exact"] = _own_trial(case, {"method": "exact", "time_limit": run.limit(_EXACT_SECONDS)})
        if run.puw is not None and (trial := puw_trial(run.puw, case)):
            trials["puw"] = trial
        optimum = case.optimum or min(trial["cost"] for trial in trials.values())
        rows.append({"set": name, "case": case.name, "optimum": optimum, **trials})
    return rows


def _own_trial(case: Case, options: Json) -> Json:
    prepared = prepare(case.kind, {**case.body, **options})
    started = time.process_time()
    answer = solve(prepared)
    return {"cost": answer["tree"]["cost"], "status": answer["status"], "seconds": time.process_time() - started}


def puw_trial(binary: Path, case: Case) -> Json | None:
    """By its own clock, which leaves out reading the file. None if it does not end, as happens on a few graphs."""
    nodes = max(link[end] for link in case.links for end in ("source", "target"))
    lines = ["SECTION Graph", f"Nodes {nodes}", f"Edges {len(case.links)}"]
    lines += [f"E {link['source']} {link['target']} {link['cost']:.17g}" for link in case.links]
    lines += ["END", "SECTION Terminals", f"Terminals {len(case.terminals)}", *(f"T {node}" for node in case.terminals)]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "graph.stp").write_text("\n".join([*lines, "END", "EOF", ""]))
        command = [str(binary.resolve()), "graph.stp", "-msit", str(_STARTS)]
        try:
            output = subprocess.run(
                command, cwd=folder, capture_output=True, text=True, timeout=5 + len(case.links) / 100, check=False
            ).stdout
        except subprocess.TimeoutExpired:
            return None
    figures = dict(re.findall(r"^(totalsolution|totalwalltimeseconds) (\S+)", output, re.MULTILINE))
    if len(figures) < 2:
        return None
    return {"cost": float(figures["totalsolution"]), "seconds": float(figures["totalwalltimeseconds"])}


def render(rows: list[Json]) -> str:
    header = ["set", "graphs", "`auto`", "`thorough`", f"PUW, {_STARTS} starts", "proven by `exact`", "targets"]
    note = (
        "Each cell has the mean excess over the optimum, or else over the best tree found, and the CPU seconds in all. "
        f"`exact` has {_EXACT_SECONDS} s a graph. PUW runs only with `--puw`, and a graph on which it does not end is "
        "left out of the first four columns."
    )
    return f"{table(header, (_line(*group) for group in grouped(rows).items()))}\n\n{note}"


def _line(name: str, rows: list[Json]) -> list[object]:
    compared = [row for row in rows if "puw" in row] or rows
    solvers = [solver for solver in (*_TARGETS, "puw") if solver in compared[0]]
    excess = {solver: mean(excesses(compared, solver)) or 0.0 for solver in solvers}
    seconds = {solver: total_seconds(compared, solver) for solver in solvers}
    cells = {solver: f"{excess[solver]:.3%}, {figure(seconds[solver])} s" for solver in solvers}
    verdicts = [
        verdict(effort, excess[effort] <= share * excess["puw"] and seconds[effort] <= time_share * seconds["puw"])
        for effort, (share, time_share) in _TARGETS.items()
        if "puw" in solvers
    ]
    proven = count(is_proven(row["exact"]) for row in rows) if "exact" in rows[0] else ABSENT
    return [name, len(compared), *(cells.get(one, ABSENT) for one in (*_TARGETS, "puw")), proven, "; ".join(verdicts)]
