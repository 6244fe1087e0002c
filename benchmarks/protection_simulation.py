"""Constantinou and Ellinas's simulation: how often random groups are blocked or left exposed, and at what cost."""

import math
import statistics
from dataclasses import dataclass
from pathlib import Path
from random import Random

import click
import orjson

from app.model.network import Network
from app.model.problems import Protected, Scheme
from app.model.verification import verify_pair
from app.readers.builtin import read_builtin
from app.readers.errors import ReadError
from app.readers.formats.node_link import read_node_link
from app.service.errors import RequestError
from app.service.network.link_metrics import Metrics
from app.service.network.weighting import weigh
from app.solvers.budget import Budget, Options
from app.solvers.heuristic import pair as auto
from app.solvers.published.protection import mph, pph, snh
from benchmarks.tables import ABSENT, table

COMPARED = {"pph": pph, "mph": mph, "snh": snh, "auto": auto}
SCHEMES: tuple[Scheme, ...] = ("arc-disjoint", "node-disjoint")


@dataclass(frozen=True)
class Tally:
    """Shares are percentages of all groups. As in the paper, the cost is over those not blocked, exposed or not."""

    blocked: float
    exposed: float
    mean_cost: float


# By scheme and method: a tally for 1 destination, for 2, and so on.
Results = dict[tuple[Scheme, str], list[Tally]]


def simulate(network: Network, groups: int, seed: int) -> Results:
    """Every method gets the same groups."""
    rng, nodes = Random(seed), range(network.node_count)
    results: Results = {(scheme, method): [] for scheme in SCHEMES for method in COMPARED}
    for size in nodes[1:]:
        drawn = [rng.sample(nodes, size + 1) for _ in range(groups)]
        for (scheme, method), tallies in results.items():
            tallies.append(_tally(method, [Protected(network, group[0], tuple(group[1:]), scheme) for group in drawn]))
    return results


def _tally(method: str, problems: list[Protected]) -> Tally:
    costs, exposed = [], 0
    for problem in problems:
        pair = COMPARED[method].solve(problem, Options(), Budget())
        if (checked := verify_pair(problem, pair)) is not None:
            costs.append(checked.working.cost + checked.backup.cost)
            exposed += bool(checked.exposed)
    blocked = len(problems) - len(costs)
    return Tally(100 * blocked / len(problems), 100 * exposed / len(problems), statistics.fmean(costs or [math.nan]))


def render(results: Results, scheme: Scheme) -> str:
    by_size = enumerate(zip(*(results[scheme, method] for method in COMPARED), strict=True), 1)
    rows = ([size, *map(_cell, tallies)] for size, tallies in by_size)
    return f"{scheme}: blocked / exposed / mean cost\n\n{table(['destinations', *COMPARED], rows)}\n"


def _cell(tally: Tally) -> str:
    cost = ABSENT if math.isnan(tally.mean_cost) else f"{tally.mean_cost:.5g}"
    return f"{tally.blocked:.1f}% / {tally.exposed:.1f}% / {cost}"


def draw(results: Results, title: str, file: Path) -> None:
    from matplotlib.figure import Figure  # only a plot needs the `bench` extra

    measures = {"blocked": "blocked, %", "exposed": "exposed, %", "mean_cost": "mean cost of both trees"}
    styles = {"pph": "s:", "mph": "^--", "snh": "x-.", "auto": "o-"}
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    panels = figure.subplots(len(SCHEMES), len(measures), sharex=True, sharey="col")
    for scheme, row in zip(SCHEMES, panels, strict=True):
        for (measure, label), panel in zip(measures.items(), row, strict=True):
            for method in COMPARED:
                values = [getattr(tally, measure) for tally in results[scheme, method]]
                panel.plot(range(1, len(values) + 1), values, styles[method], markersize=4, label=method)
            panel.set_title(f"{scheme}: {label}", fontsize=10)
            panel.grid(alpha=0.3)
    panels[0, 0].legend()
    figure.suptitle(title)
    figure.supxlabel("destinations", fontsize=10)
    figure.savefig(file, dpi=100)


def _read_network(topology: str) -> Network:
    file = Path(topology)
    try:
        read = read_node_link(orjson.loads(file.read_bytes())) if file.is_file() else read_builtin(topology)
        return weigh(read, Metrics("cost", "delay", None, None, None)).network
    except (orjson.JSONDecodeError, ReadError, RequestError) as error:
        raise click.BadParameter(str(error), param_hint="TOPOLOGY") from None


@click.command()
@click.argument("topology", default="sndlib/janos-us")
@click.option("--groups", type=click.IntRange(1), default=200, help="Of each size. The paper draws 5,000.")
@click.option("--seed", default=0)
@click.option("--plot", type=click.Path(dir_okay=False, path_type=Path), help="Where to write the picture.")
def main(topology: str, groups: int, seed: int, plot: Path | None) -> None:
    """Protects random groups of every size on TOPOLOGY, a built-in name or a node-link file."""
    results = simulate(_read_network(topology), groups, seed)
    for scheme in SCHEMES:
        click.echo(render(results, scheme))
    if plot is not None:
        draw(results, f"{Path(topology).stem}: {groups:,} random groups of each size", plot)


if __name__ == "__main__":
    main()
