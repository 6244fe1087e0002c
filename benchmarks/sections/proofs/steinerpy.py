"""`exact` against SteinerPy's exact solver"""

from benchmarks import generated, peers
from benchmarks.cases import Case, Json
from benchmarks.comparison import compare_with_exact, render_comparison
from benchmarks.isolated import Isolated
from benchmarks.run import Run, SkippedError

_LIMIT = 20
_GRACE_SECONDS = 1


def measure(run: Run) -> list[Json]:
    if reason := peers.why_missing("steinerpy"):
        raise SkippedError(reason)
    limit = run.limit(_LIMIT)
    with Isolated(peers.warm_up_steinerpy, peers.STEINERPY_ON_ONE_CORE) as process:

        def attempt(case: Case) -> Json | None:
            return process.call(limit + _GRACE_SECONDS, peers.steinerpy_trial, case.links, case.terminals, limit)

        return compare_with_exact("SteinerPy", run.cases("C") or run.cases(*generated.UNBOUNDED_SETS), limit, attempt)


def render(rows: list[Json]) -> str:
    return render_comparison(rows, "SteinerPy", {"C": 10})
