"""Quality of `auto`"""

from benchmarks import generated, reference
from benchmarks.cases import Json
from benchmarks.comparison import absent_peers, compare_with_peers
from benchmarks.peers import APPROXIMATIONS
from benchmarks.run import Run
from benchmarks.tables import count, excesses, grouped, is_proven, mean, percent, table, verdict

_SETS = ("paper", *reference.STEINLIB, "source", "diameter", *generated.UNBOUNDED_SETS, *generated.BOUNDED_SETS)
_EFFORTS = ("fast", "balanced")
_BOUNDED_SETS = ("source", "diameter", *generated.BOUNDED_SETS)
_MOSTLY_PROVEN = ("B", "C", "D")


def measure(run: Run) -> list[Json]:
    return compare_with_peers(run, "quality", _SETS, _EFFORTS)


def render(rows: list[Json]) -> str:
    header = ["set", "effort", "at the optimum", "mean excess", "worst", "mean certified gap", "proven"]
    lines = [_line(name, group, effort) for name, group in grouped(rows).items() for effort in _EFFORTS]
    notes = [
        "Excess is cost over the optimum, less 1, on the cases that have a tree and a known optimum. "
        "The peers' columns are their mean excess; they cannot keep to a delay bound."
    ]
    if proofs := [is_proven(row["balanced"]) for row in rows if row["set"] in _MOSTLY_PROVEN]:
        target = verdict("at least 80%", sum(proofs) >= 0.8 * len(proofs))
        notes.append(f"Proven at `balanced` on B, C and D together: {count(proofs)} ({target}).")
    return "\n\n".join([table([*header, *APPROXIMATIONS, "target"], lines), *notes]) + absent_peers(rows)


def _line(name: str, rows: list[Json], effort: str) -> list[object]:
    shares = excesses(rows, effort)
    unbounded = [row for row in rows if row["kind"] == "steiner"]
    return [
        name,
        effort,
        count(share == 0 for share in shares),
        percent(mean(shares)),
        percent(max(shares, default=None)),
        percent(mean([row[effort]["gap"] for row in rows if row[effort]["gap"] is not None])),
        count(is_proven(row[effort]) for row in rows),
        *(percent(mean(excesses(unbounded, peer))) for peer in APPROXIMATIONS),
        _target(name, effort, shares),
    ]


def _target(name: str, effort: str, shares: list[float]) -> str:
    if (average := mean(shares)) is None:
        return ""
    if effort == "fast":
        return verdict("mean at most 1.5%", average <= 0.015)
    if name == "paper":
        return verdict("every optimum", not any(shares))
    if name in (*_MOSTLY_PROVEN, "I080"):
        return verdict("mean at most 0.1%", average <= 0.001)
    if name in _BOUNDED_SETS:
        return verdict("mean at most 0.3%, worst 3%", average <= 0.003 and max(shares) <= 0.03)
    return ""
