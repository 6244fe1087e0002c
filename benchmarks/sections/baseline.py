"""`auto` against an earlier release"""

from benchmarks import reference, trials
from benchmarks.cases import Case, Json
from benchmarks.isolated import Isolated
from benchmarks.run import Run, SkippedError, case_progress
from benchmarks.tables import SAME_COST, figure, grouped, is_proven, table, total_seconds, verdict

_SETS = (*reference.STEINLIB, *reference.PACE, "small", "paper", "source", "diameter", "fronts", "large")
_EFFORTS = ("fast", "balanced")
_MAX_RATIO = 1.05


def measure(run: Run) -> list[Json]:
    if run.baseline is None:
        raise SkippedError("It needs --baseline.")
    rows = []
    with Isolated(trials.warm_up) as ours, Isolated(trials.warm_up, checkout=run.baseline) as theirs:
        for name, case in case_progress("baseline", run.cases(*_SETS)):
            for effort in _EFFORTS:
                turns = [[_trial(each, case, effort) for each in (ours, theirs)] for _ in range(run.repeats)]
                own, baseline = (min(side, key=lambda trial: trial["seconds"]) for side in zip(*turns, strict=True))
                rows.append({"set": name, "case": case.name, "effort": effort, "own": own, "baseline": baseline})
    return rows


def _trial(process: Isolated, case: Case, effort: str) -> Json:
    answer = process.call(None, trials.ask, case.kind, {**case.body, "effort": effort})
    assert answer is not None
    tree = answer.get("tree")
    return {"cost": tree and tree["cost"], "status": answer["status"], "seconds": answer["seconds"]}


def render(rows: list[Json]) -> str:
    header = ["set", "effort", "cases", "ms a case", "over the baseline", "cheaper", "costlier", "proofs", "target"]
    lines = [
        _line(name, effort, group)
        for name, of_set in grouped(rows).items()
        for effort, group in grouped(of_set, "effort").items()
    ]
    note = (
        "Each case takes turns in a process of this checkout and one of the release that `--baseline` names. Ratios "
        "are of the sums of the answers' `seconds`. The next columns count the single trees that are cheaper or "
        "costlier than the baseline's, and the proofs gained in all."
    )
    return f"{table(header, lines)}\n\n{note}"


def _line(name: str, effort: str, rows: list[Json]) -> list[object]:
    seconds = total_seconds(rows, "own")
    ratio = seconds / total_seconds(rows, "baseline")
    costs = [(row["own"]["cost"], row["baseline"]["cost"]) for row in rows]
    shares = [own / baseline - 1 for own, baseline in costs if own and baseline]
    return [
        name,
        effort,
        len(rows),
        figure(1000 * seconds / len(rows)),
        figure(ratio),
        sum(share < -SAME_COST for share in shares),
        sum(share > SAME_COST for share in shares),
        f"{sum(is_proven(row['own']) - is_proven(row['baseline']) for row in rows):+}",
        verdict(f"at most {_MAX_RATIO}", ratio <= _MAX_RATIO),
    ]
