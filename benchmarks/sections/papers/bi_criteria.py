"""The bi-criteria papers' share of optima

Martins and Ferreira, "A Bi-Criteria Approach for Steiner's Tree Problems in Communication Networks", count the graphs
on which a front's cheapest tree is optimal. `auto` and `exact` are asked for that tree alone.
"""

from benchmarks.cases import Case, Json
from benchmarks.run import Run, case_progress
from benchmarks.tables import count, excesses, grouped, table
from benchmarks.trials import ask, steinerd_trial

_LIMIT = 300
_VARIANTS: dict[str, Json] = {
    "`k-paths` (1-1)": {"method": "k-paths", "parameters": {"cost_orders": 1, "paths_per_pair": 1}},
    "`k-paths` (2-10)": {"method": "k-paths"},
    "`steiner-nodes`": {"method": "steiner-nodes"},
}
_PUBLISHED = {
    "B": {"`k-paths` (1-1)": "50%", "`k-paths` (2-10)": "55%", "`steiner-nodes`": "78%"},
    "I080": {"`steiner-nodes`": "41%"},
}


def measure(run: Run) -> list[Json]:
    cases = case_progress("bi-criteria papers", run.cases(*_PUBLISHED))
    return [_row(name, case, run.limit(_LIMIT)) for name, case in cases]


def _row(name: str, case: Case, limit: float) -> Json:
    body = {**case.body, "time_limit": limit}
    row: Json = {"set": name, "case": case.name, "optimum": case.optimum}
    for variant in _PUBLISHED[name]:
        row[variant] = {"cost": ask("bi-criteria", body | _VARIANTS[variant])["front"][0]["cost"]}
    return row | {method: steinerd_trial("steiner", {**body, "method": method}) for method in ("auto", "exact")}


def render(rows: list[Json]) -> str:
    def optima(group: list[Json], solver: str) -> str:
        hits = [share == 0 for share in excesses(group, solver)]
        return f"{count(hits)} ({sum(hits) / len(hits):.0%})"

    lines = (
        [name, variant, share, *(optima(group, solver) for solver in (variant, "auto", "exact"))]
        for name, group in grouped(rows).items()
        for variant, share in _PUBLISHED[name].items()
    )
    return table(["set", "method", "published", "here", "`auto`", "`exact`"], lines)
