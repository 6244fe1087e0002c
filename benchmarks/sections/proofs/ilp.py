"""`exact` against the published ILP"""

import re

from benchmarks.cases import Case, Json
from benchmarks.comparison import compare_with_exact, render_comparison
from benchmarks.isolated import Isolated
from benchmarks.run import Run
from benchmarks.trials import steinerd_trial, warm_up

_LIMIT = 10
_SET_B = "paper, set B"


def measure(run: Run) -> list[Json]:
    limit = run.limit(_LIMIT)
    on_b = [(_SET_B, case) for _, case in run.cases("paper") if re.match(r"b\d", case.name) and case.is_feasible]

    def attempt(case: Case) -> Json | None:
        # A process a row: HiGHS may work on past the limit, and would slow the next trial.
        with Isolated(warm_up) as process:
            return process.call(None, steinerd_trial, case.kind, {**case.body, "method": "ilp", "time_limit": limit})

    return compare_with_exact("ilp", on_b or run.cases("topohub-diameter"), limit, attempt)


def render(rows: list[Json]) -> str:
    return render_comparison(rows, "ilp", {_SET_B: 50})
