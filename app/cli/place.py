"""`steinerd place`: its arguments and options."""

from typing import Any

import click

from app.cli.offline import FILE_HELP, NODES, answer, shared_options
from app.cli.options import option
from app.service.kind_names import PLACEMENT

_SUMMARY = "Place controllers, with no server."
_EPILOG = """\b
Examples:
  steinerd place sndlib/germany50 --controllers 4 --svg sites.svg
  steinerd place net.gml --objective count --max-switch-delay 5 --redundancy 2
  steinerd place net.gml --controllers 3 --capacity 20 --set demands.Denver=4 --method exact

\b
Exit codes:
  0  a placement                  3  infeasible: no placement exists
  1  an output was not written    4  unknown: nothing found, nothing proved
  2  bad input

Ctrl-C ends the search and prints the best placement so far. A second one quits at once.
"""


@click.command(help=f"{_SUMMARY}\n\n{FILE_HELP}", epilog=_EPILOG, short_help=_SUMMARY)
@click.argument("file")
@option("--objective", metavar="NAME", help="mean-delay (the default), worst-delay, count or tree-cost.")
@option("--controllers", type=int, metavar="N", help="How many sites. Required, except for count.")
@option("--switches", **NODES, help="The nodes that need a controller, if not all. May be repeated.")
@option("--candidates", **NODES, help="Where a controller may stand, if not anywhere. May be repeated.")
@option("--fixed", **NODES, help="Sites that exist already. May be repeated.")
@option("--max-switch-delay", type=float, metavar="MS", help="From a switch to each of its controllers.")
@option("--max-controller-delay", type=float, metavar="MS", help="Between two controllers, along their tree.")
@option("--redundancy", type=int, metavar="N", help="How many controllers each switch has.")
@option("--capacity", type=float, metavar="DEMAND", help="The most demand for a site. A switch's is 1 by default.")
@option("--method", metavar="NAME", help="auto (the default) or exact.")
@shared_options
def place(file: str, **options: Any) -> None:
    answer(PLACEMENT, file, options)
