"""`python -m benchmarks`: measures each section, saves its rows and prints its Markdown."""

import json
import os
import platform
import time
from importlib.metadata import version
from pathlib import Path

import click

from benchmarks import peers, reference, trials
from benchmarks.cases import Json
from benchmarks.run import ALL_SETS, Run, SkippedError
from benchmarks.sections import SECTIONS

_ROOT = Path(__file__).parents[1]
_RESULTS = _ROOT / "benchmarks" / "results"
_PACKAGES = ("numba", "highspy", "pulp", "networkx", "rustworkx", "steinerpy")
_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
@click.option("--quick", is_flag=True, help="Two cases a set and short limits: a check that all runs, not figures.")
@click.option("--set", "sets", multiple=True, type=click.Choice(ALL_SETS), help="Only this set. May be repeated.")
@click.option("--redraw", is_flag=True, help="Print and plot the saved results, and measure nothing.")
@click.option(
    "--data",
    type=_FOLDER,
    envvar="STEINERD_TEST_DATA",
    default=_ROOT.parent / "shared",
    help="The folder with SteinLib and the reference cases. Default: STEINERD_TEST_DATA, or else ../shared.",
)
@click.option("--results", type=_FOLDER, help="Keep the results and the plot here, not in their usual places.")
@click.option(
    "--ilp",
    type=click.FloatRange(0, min_open=True),
    metavar="SECONDS",
    help="In `papers`, run `ilp` too, for so long a row.",
)
@click.option("--baseline", type=_FOLDER, help="A checkout of an earlier release, with its .venv, to compare with.")
@click.option(
    "--puw",
    type=click.Path(exists=True, dir_okay=False, executable=True, path_type=Path),
    help="In `pace`, compare with this binary of Pajor, Uchoa and Werneck's solver.",
)
@click.option(
    "--graphs",
    multiple=True,
    type=click.Path(exists=True, path_type=Path),
    help="A SteinLib or PACE file as published, or a folder of them. Its folder names its set. May be repeated.",
)
def main(
    sections: tuple[str, ...],
    quick: bool,
    sets: tuple[str, ...],
    redraw: bool,
    data: Path,
    results: Path | None,
    ilp: float | None,
    baseline: Path | None,
    puw: Path | None,
    graphs: tuple[Path, ...],
) -> None:
    """Measure steinerd and print Markdown tables: all sections, unless some are named."""
    # A partial run must not replace the full figures, or the plot in the docs.
    folder = results or (_RESULTS / "partial" if quick or sets else _RESULTS)
    pictures = _ROOT / "docs" if folder == _RESULTS else folder
    folder.mkdir(parents=True, exist_ok=True)
    run = Run(data if reference.is_present(data) else None, quick, sets, ilp, baseline, puw, graphs)
    if not redraw:
        if run.data is None and not graphs:
            click.echo(f"SteinLib and the reference cases are skipped: {data} has no cases/ and data/.", err=True)
        click.echo("Loading the solvers", err=True)
        trials.warm_up()
    for name in sections or SECTIONS:
        file = folder / f"{name}.json"
        try:
            if not redraw:
                file.write_text(json.dumps(_measure(name, run), indent=1))
            elif not file.exists():
                raise SkippedError("No results are saved. Run it without --redraw.")
            text = _render(name, json.loads(file.read_text()), pictures)
        except SkippedError as reason:
            text = f"Skipped. {reason}"
        click.echo(f"## {(SECTIONS[name].__doc__ or name).splitlines()[0]}\n\n{text}\n")


def _measure(name: str, run: Run) -> Json:
    started = time.monotonic()
    if not (rows := SECTIONS[name].measure(run)):
        raise SkippedError("It has none of the sets that are chosen and present.")
    versions = [f"{package} {version(package)}" for package in _PACKAGES if not peers.why_missing(package)]
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    setting = f"{machine}, {', '.join(versions)}"
    return {"quick": run.quick, "seconds": time.monotonic() - started, "setting": setting, "rows": rows}


def _render(name: str, saved: Json, pictures: Path) -> str:
    section = SECTIONS[name]
    parts = [section.render(saved["rows"])]
    if hasattr(section, "draw"):
        parts.append(section.draw(saved["rows"], pictures))
    how = "A quick run, too small to judge the targets by. Measured" if saved["quick"] else "Measured"
    return "\n\n".join([*parts, f"{how} in {saved['seconds']:.0f} s on {saved['setting']}."])


if __name__ == "__main__":
    main()
