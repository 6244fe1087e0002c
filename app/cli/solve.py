"""`steinerd solve`: its arguments and options. The service checks their values, as it does for the API."""

import signal
from typing import Any

import click

from app.cli.options import LINE, option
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
_NODES: dict[str, Any] = {"type": LINE, "multiple": True, "metavar": "A,B,..."}
_HELP = f"""Find one tree, with no server.

KIND is {", ".join(KIND_NAMES[:-1])} or {KIND_NAMES[-1]}.

FILE is a topology in any format, - for standard input, or a built-in name such as sndlib/germany50.
"""


@click.command(help=_HELP, epilog=_EPILOG, short_help="Find one tree, with no server.")
@click.argument("kind")
@click.argument("file")
@option("--terminals", **_NODES, help="The nodes to join, by id or name, if not the file's own. May be repeated.")
@option("--source", metavar="NODE", help="The sender, if not the file's own root.")
@option("--destinations", **_NODES, help="The receivers, if not the file's own terminals. May be repeated.")
@option("--max-delay", type=float, metavar="MS", help="The delay bound.")
@option("--max-delay-ratio", type=float, metavar="SHARE", help="The bound as a share of the network's diameter.")
@option("--max-stretch", type=float, metavar="FACTOR", help="Bound each receiver by this multiple of its fastest path.")
@option("--scheme", metavar="NAME", help="arc-disjoint (the default), link-disjoint, node-disjoint or redundant.")
@option("--backup-source", metavar="NODE", help="A second sender, where a pair's backup tree starts.")
@option("--allow-unprotected", is_flag=True, help="In a pair, also serve those whom one failure can cut off.")
@option("--versus", metavar="MEASURE", help="What a front trades cost against: hops (the default) or diameter.")
@option("--method", metavar="NAME", help="auto (the default), exact, or a published method.")
@option("--effort", metavar="LEVEL", help="How much work auto does: fast, balanced (the default) or thorough.")
@option("--time-limit", type=float, metavar="SECONDS", help="When to settle for the best so far; 300 for exact.")
@option("--seed", type=int, metavar="N", help="The same request and seed give the same tree.")
@option("--cost-metric", metavar="NAME", help="cost (the default), delay, hops, load or a numeric link attribute.")
@option("--delay-metric", metavar="NAME", help="delay (the default), hops or a numeric link attribute.")
@option("--node-cost-metric", metavar="NAME", help="A numeric node attribute, paid for each node of the tree.")
@option("--bandwidth", type=float, metavar="MBIT/S", help="Use only links with this much free.")
@option("--exclude-nodes", **_NODES, help="Nodes never to use. May be repeated.")
@option("--exclude-srlgs", **_NODES, help="Shared-risk groups whose links and nodes are never used. May be repeated.")
@option("--allow-partial", is_flag=True, help="Serve those who can be served, and list the rest.")
@option(
    "--set",
    type=LINE,
    multiple=True,
    metavar="FIELD=VALUE",
    help="Any other field of the API's request, as JSON or plain text, such as max_points=5. May be repeated.",
)
@option("--format", metavar="NAME", help="FILE's format, if it is not recognised by its content.")
@option("--network", metavar="NAME", help="Which to take, where FILE holds several networks.")
@option("--one-way", is_flag=True, help="Where FILE lists directions, one with no opposite is a one-way link.")
@option("--json", is_flag=True, help="Print the API's answer in place of the summary.")
@option(
    "--svg",
    type=click.Path(dir_okay=False, writable=True, readable=False, allow_dash=True),
    help="Also write the picture. With -, print it in place of the summary.",
)
def solve(kind: str, file: str, **options: Any) -> None:
    # Until the search starts there is nothing to print, and so Ctrl-C simply quits.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    from app.cli.answering import answer_and_exit

    answer_and_exit(kind, file, options)
