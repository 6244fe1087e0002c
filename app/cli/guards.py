"""The options of `steinerd serve` for limits and access."""

import re
from collections.abc import Callable
from typing import Any

import click

from app.cli.options import option
from app.settings import LONGEST_TIME_LIMIT, Limits

_ORIGIN = re.compile(r"https?://[^/\s*]+")
_HOST = re.compile(r"\*|[a-z0-9_.-]+")
# For each limit: its least and largest value, and its help.
_LIMITS = {
    "max_body_bytes": (1, None, "The largest body, also after gzip."),
    "max_nesting": (8, 1000, "How deep JSON may be nested."),
    "max_nodes": (1, None, "The most nodes of a topology that is sent."),
    "max_links": (1, None, "The most links of a topology that is sent."),
    "max_terminals": (1, None, "The most terminals or destinations of a request."),
    "max_batch_entries": (1, None, "The most entries of a batch."),
    "max_batch_bytes": (1, None, "The largest answer to a batch."),
    "max_time_limit": (1, LONGEST_TIME_LIMIT, "The largest time_limit that a request may give, in seconds."),
    "call_time_limit": (1, LONGEST_TIME_LIMIT, "The seconds after which a call with no time_limit ends."),
    "max_queued_jobs": (1, None, "The most jobs that wait for a worker."),
    "max_topologies": (0, None, "The most stored topologies."),
    "max_groups": (0, None, "The most groups of a topology."),
    "max_events": (1, 2**31, "How many of a topology's latest events are kept."),
    # Small calls share a pool of 40 threads with these.
    "heavy_calls": (1, 32, "How many heavy calls an API process runs at once."),
    "max_waiting_calls": (0, None, "How many more may wait; the rest get 429."),
    "read_timeout": (1, 3600, "The seconds that a client may take over its headers, or pause in its body."),
}


def guard_options(command: Callable[..., None]) -> Callable[..., None]:
    options = [
        option("--api-keys", metavar="KEY,...", callback=_keys, help="Ask for one of these. Prefer the variable."),
        option("--allowed-hosts", metavar="NAME,...", callback=_hosts, help="Its DNS names, if it has no key."),
        option("--allowed-origins", metavar="URL,...", callback=_origins, help="Other sites whose pages may call it."),
    ]
    for name, (least, most, text) in _LIMITS.items():
        details = {"type": click.IntRange(least, most), "default": getattr(Limits, name), "show_default": True}
        options.append(option(f"--{name.replace('_', '-')}", metavar="N", help=text, **details))
    for add in reversed(options):
        command = add(command)
    return command


def with_limits_gathered(options: dict[str, Any]) -> dict[str, Any]:
    """The options as `Settings` takes them."""
    others = {name: value for name, value in options.items() if name not in _LIMITS}
    return others | {"limits": Limits(**{name: options[name] for name in _LIMITS})}


def _listed(text: str | None) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, (text or "").split(","))))


def _keys(_context: click.Context, _option: click.Parameter, text: str | None) -> tuple[str, ...]:
    keys = _listed(text)
    if text and not keys:
        raise click.BadParameter("It holds no key. Give one, or leave it unset for a service that needs none.")
    if not all(key.isascii() and key.isprintable() for key in keys):
        raise click.BadParameter("A key must fit in a header. Use only printable ASCII.")
    return keys


def _hosts(_context: click.Context, _option: click.Parameter, text: str | None) -> tuple[str, ...]:
    hosts = tuple(host.lower().removesuffix(".") for host in _listed(text))
    if not all(map(_HOST.fullmatch, hosts)):
        raise click.BadParameter("Give whole names with no scheme or port, such as trees.example.net, or * for any.")
    return hosts


def _origins(_context: click.Context, _option: click.Parameter, text: str | None) -> tuple[str, ...]:
    origins = tuple(origin.lower().removesuffix("/") for origin in _listed(text))
    if not all(map(_ORIGIN.fullmatch, origins)):
        raise click.BadParameter("Give each with its scheme and no path, such as https://noc.example.net:8443.")
    return origins
