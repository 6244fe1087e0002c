"""What `steinerd solve` and `steinerd place` share. The service checks the options' values, as it does for the API."""

import signal
from collections.abc import Callable
from typing import Any

import click

from app.cli.options import LINE, option

NODES: dict[str, Any] = {"type": LINE, "multiple": True, "metavar": "A,B,..."}
FILE_HELP = "FILE is a topology in any format, - for standard input, or a built-in name such as sndlib/germany50."

_OPTIONS = (
    option("--effort", metavar="LEVEL", help="How much work auto does: fast, balanced (the default) or thorough."),
    option("--time-limit", type=float, metavar="SECONDS", help="When to settle for the best so far; 300 for exact."),
    option("--seed", type=int, metavar="N", help="The same request and seed give the same tree."),
    option("--cost-metric", metavar="NAME", help="cost (the default), delay, hops, load or a numeric link attribute."),
    option("--delay-metric", metavar="NAME", help="delay (the default), hops or a numeric link attribute."),
    option("--node-cost-metric", metavar="NAME", help="A numeric node attribute, paid for each node of the tree."),
    option("--bandwidth", type=float, metavar="MBIT/S", help="Use only links with this much free."),
    option("--exclude-nodes", **NODES, help="Nodes never to use. May be repeated."),
    option(
        "--exclude-srlgs", **NODES, help="Shared-risk groups whose links and nodes are never used. May be repeated."
    ),
    option(
        "--set",
        type=LINE,
        multiple=True,
        metavar="FIELD=VALUE",
        help="Any other field of the API's request, as JSON or plain text, such as default_cost=1. May be repeated.",
    ),
    option("--format", metavar="NAME", help="FILE's format, if it is not recognised by its content."),
    option("--network", metavar="NAME", help="Which to take, where FILE holds several networks."),
    option("--one-way", is_flag=True, help="Where FILE lists directions, one with no opposite is a one-way link."),
    option("--json", is_flag=True, help="Print the API's answer in place of the summary."),
    option(
        "--svg",
        type=click.Path(dir_okay=False, writable=True, readable=False, allow_dash=True),
        help="Also write the picture. With -, print it in place of the summary.",
    ),
)


def shared_options(command: Callable[..., None]) -> Callable[..., None]:
    for add in reversed(_OPTIONS):
        command = add(command)
    return command


def answer(kind: str, file: str, options: dict[str, Any]) -> None:
    # Until the search starts there is nothing to print, and so Ctrl-C simply quits.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    from app.cli.answering import answer_and_exit

    answer_and_exit(kind, file, options)
