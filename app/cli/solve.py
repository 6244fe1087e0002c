"""`steinerd solve`: its arguments and options."""

from typing import Any

import click

from app.cli.offline import FILE_HELP, NODES, answer, shared_options
from app.cli.options import option
from app.service.kind_names import KIND_NAMES

_EPILOG = """\b
Examples:
  steinerd solve steiner b01.stp --method exact
  steinerd solve bounded-diameter sndlib/germany50 --terminals Hamburg,Koeln,Muenchen --max-delay 4
  steinerd solve protected net.gml --source 'New York' --destinations Denver,Seattle --svg pair.svg

\b
Exit codes:
  0  a tree, a front or a pair    3  infeasible: no tree exists
  1  an output was not written    4  unknown: nothing found, nothing proved
  2  bad input                    5  a pair that one failure can defeat

Ctrl-C ends the search and prints the best tree so far. A second one quits at once.
"""
_HELP = f"""Find one tree, with no server.

KIND is {", ".join(KIND_NAMES[:-1])} or {KIND_NAMES[-1]}.

{FILE_HELP}
"""


@click.command(help=_HELP, epilog=_EPILOG, short_help="Find one tree, with no server.")
@click.argument("kind")
@click.argument("file")
@option("--terminals", **NODES, help="The nodes to join, by id or name, if not the file's own. May be repeated.")
@option("--source", metavar="NODE", help="The sender, if not the file's own root.")
@option("--destinations", **NODES, help="The receivers, if not the file's own terminals. May be repeated.")
@option("--max-delay", type=float, metavar="MS", help="The delay bound.")
@option("--max-delay-ratio", type=float, metavar="SHARE", help="The bound as a share of the network's diameter.")
@option("--max-stretch", type=float, metavar="FACTOR", help="Bound each receiver by this multiple of its fastest path.")
@option("--scheme", metavar="NAME", help="arc-disjoint (the default), link-disjoint, node-disjoint or redundant.")
@option("--backup-source", metavar="NODE", help="A second sender, where a pair's backup tree starts.")
@option("--allow-unprotected", is_flag=True, help="In a pair, also serve those whom one failure can cut off.")
@option("--versus", metavar="MEASURE", help="What a front trades cost against: hops (the default) or diameter.")
@option("--allow-partial", is_flag=True, help="Serve those who can be served, and list the rest.")
@option("--method", metavar="NAME", help="auto (the default), exact, or a published method.")
@shared_options
def solve(kind: str, file: str, **options: Any) -> None:
    answer(kind, file, options)
