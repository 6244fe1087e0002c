"""Quality against time"""

from importlib import import_module
from pathlib import Path

from benchmarks import generated
from benchmarks.cases import Json
from benchmarks.comparison import absent_peers, compare_with_peers
from benchmarks.peers import APPROXIMATIONS, why_missing
from benchmarks.run import Run
from benchmarks.tables import excesses, figure, grouped, mean, percent, table, total_seconds

_FILE = "quality-against-time.svg"
_EFFORTS = ("fast", "balanced", "thorough")
_MARKERS = {"fast": "v", "balanced": "o", "thorough": "^", "networkx": "s", "rustworkx": "D"}


def measure(run: Run) -> list[Json]:
    return compare_with_peers(run, "plot", ("B", "C", "D", "I080") if run.data else generated.UNBOUNDED_SETS, _EFFORTS)


def render(rows: list[Json]) -> str:
    lines = [
        [name, *(f"{percent(excess)} in {figure(ms)} ms" for ms, excess in _points(group).values())]
        for name, group in grouped(rows).items()
    ]
    note = "Mean excess over the optimum, and mean time a graph."
    return f"{table(['set', *_points(rows)], lines)}\n\n{note}{absent_peers(rows)}"


def draw(rows: list[Json], folder: Path) -> str:
    """Writes the picture, and gives the Markdown that shows it from a page in that folder."""
    if reason := why_missing("matplotlib"):
        return f"No plot was drawn. {reason}"
    picture = import_module("matplotlib.figure").Figure(figsize=(7.5, 4.2), layout="constrained")
    axes = picture.subplots()
    for index, (name, group) in enumerate(grouped(rows).items()):
        points = {solver: (ms, 100 * excess) for solver, (ms, excess) in _points(group).items()}
        axes.plot(*zip(*(points[effort] for effort in _EFFORTS), strict=True), color=f"C{index}", label=name)
        for solver, point in points.items():
            fill = "full" if solver in _EFFORTS else "none"
            axes.plot(*point, _MARKERS[solver], color=f"C{index}", fillstyle=fill, clip_on=False)
    for solver in _points(rows):
        label, fill = (f"auto, {solver}", "full") if solver in _EFFORTS else (solver, "none")
        axes.plot([], [], _MARKERS[solver], color="0.3", fillstyle=fill, label=label)
    axes.set_yscale("symlog", linthresh=0.1)
    axes.set(xscale="log", xlabel="mean time a graph, ms", ylabel="mean excess over the optimum, %")
    axes.set_ylim(0, 1.5 * axes.get_ylim()[1])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    picture.legend(loc="outside right upper", frameon=False)
    # With no date and no random ids, the same figures give the same file.
    with import_module("matplotlib").rc_context({"svg.hashsalt": _FILE}):
        picture.savefig(folder / _FILE, metadata={"Date": None})
    return f"![Mean excess over the optimum against mean time]({_FILE})"


def _points(rows: list[Json]) -> dict[str, tuple[float, float]]:
    """Milliseconds and excess, by solver."""
    return {
        solver: (1000 * total_seconds(rows, solver) / len(rows), mean(excesses(rows, solver)) or 0.0)
        for solver in (*_EFFORTS, *APPROXIMATIONS)
        if solver in rows[0]
    }
