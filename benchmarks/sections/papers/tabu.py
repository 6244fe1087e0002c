"""The tabu search paper's Table I

Skorin-Kapov and Kos run SteinLib's set B from its first terminal, under a bound too loose to matter. Their random
delays are not published; here they could only break ties, and a link's delay is its cost.
"""

from benchmarks.cases import Case, Json
from benchmarks.run import Run, case_progress
from benchmarks.tables import ABSENT, count, excesses, mean, percent, table
from benchmarks.trials import steinerd_trial

_LIMIT = 300
_GRAPHS = [f"b{number:02}" for number in range(1, 19)]
# The paper's percentages over the optimum, turned back into costs.
_PUBLISHED = {
    "TS-CST": (82, 83, 138, 59, 62, 122, 111, 104, 220, 86, 98, 174, 165, 238, 318, 136, 133, 218),
    "CST_C": (82, 90, 140, 59, 64, 128, 111, 104, 225, 98, 92, 174, 175, 238, 326, 137, 134, 226),
}
_OURS = {"tabu": "TS-CST", "kompella": "CST_C"}
_COLUMNS = ("TS-CST", "tabu", "CST_C", "kompella", "auto", "exact")


def measure(run: Run) -> list[Json]:
    return [_row(case, run.limit(_LIMIT)) for _, case in case_progress("tabu paper", run.cases("B"))]


def _row(case: Case, limit: float) -> Json:
    position = _GRAPHS.index(case.name)
    source, *destinations = case.terminals
    body = {"topology": case.body["topology"], "source": source, "destinations": destinations, "time_limit": limit}
    body["max_delay"] = sum(link["delay"] for link in case.links)
    row: Json = {"name": case.name, "optimum": case.optimum}
    row |= {name: {"cost": costs[position]} for name, costs in _PUBLISHED.items()}
    for method in (*_OURS, "auto", "exact"):
        parameters = {"iterations": 25 if position < 9 else 40} if method == "tabu" else None
        row[method] = steinerd_trial("source-bounded", {**body, "method": method, "parameters": parameters})
    return row


def render(rows: list[Json]) -> str:
    def cost(trial: Json) -> str:
        return ABSENT if trial["cost"] is None else f"{trial['cost']:g}"

    def as_published(method: str) -> str:
        return count(row[method]["cost"] == row[_OURS[method]]["cost"] for row in rows) if method in _OURS else ABSENT

    header = [f"{name}, published" if name in _PUBLISHED else f"`{name}`" for name in _COLUMNS]
    lines = [[row["name"], f"{row['optimum']:g}", *(cost(row[name]) for name in _COLUMNS)] for row in rows]
    summary = [
        ["optimal", "", *(count(share == 0 for share in excesses(rows, name)) for name in _COLUMNS)],
        ["mean excess", "", *(percent(mean(excesses(rows, name))) for name in _COLUMNS)],
        ["cost as published", "", *map(as_published, _COLUMNS)],
    ]
    return table(["graph", "optimum", *header], [*lines, *summary])
