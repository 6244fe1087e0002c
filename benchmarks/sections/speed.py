"""Speed of `auto`"""

from benchmarks import generated
from benchmarks.cases import Json
from benchmarks.comparison import absent_peers, compare_with_peers
from benchmarks.run import Run
from benchmarks.tables import figure, grouped, table, time_ratio, total_seconds, verdict

_POOLED = ("B", "C", "D")
_POOL = "B, C, D"
_EFFORTS = ("fast", "balanced")
# The largest ratio to networkx's time.
_TARGETS = {(_POOL, "fast"): 0.25, (_POOL, "balanced"): 2, ("paper", "balanced"): 5, ("large", "balanced"): 20}


def measure(run: Run) -> list[Json]:
    return compare_with_peers(run, "speed", (*_POOLED, "paper", "large", *generated.SETS), _EFFORTS, with_optimum=False)


def render(rows: list[Json]) -> str:
    groups = {_POOL: [row for row in rows if row["set"] in _POOLED]} | grouped(rows)
    header = ["set", "effort", "cases", "ms a case", "networkx, ms", "over networkx", "over rustworkx", "target"]
    lines = [_line(name, group, effort) for name, group in groups.items() if group for effort in _EFFORTS]
    note = (
        "Ratios are of summed times on the same graphs: the answer's `seconds`, over the peer's `steiner_tree` "
        '(for networkx, `method="mehlhorn"`), which ignores any delay bound.'
    )
    return f"{table(header, lines)}\n\n{note}{absent_peers(rows)}"


def _line(name: str, rows: list[Json], effort: str) -> list[object]:
    ratio, target = time_ratio(rows, effort, "networkx"), _TARGETS.get((name, effort))
    return [
        name,
        effort,
        len(rows),
        *(figure(1000 * total_seconds(rows, solver) / len(rows)) for solver in (effort, "networkx")),
        figure(ratio),
        figure(time_ratio(rows, effort, "rustworkx")),
        verdict(f"at most {target:g}", ratio <= target) if target and ratio else "",
    ]
