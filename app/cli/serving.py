"""`steinerd serve` and `steinerd worker`."""

import logging
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from app.cli.guards import guard_options, with_limits_gathered
from app.cli.options import PortOption, option, service_address_in
from app.logs import FORMATS
from app.processes import python_module
from app.settings import Settings

logger = logging.getLogger(__name__)

_DEFAULTS = Settings()
_ROOT_PATH = re.compile(r"(/(?!\.\.?(/|$))[A-Za-z0-9._~:@-]+)*")


def _option(name: str, **details: Any) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """An option that takes its default from `Settings`."""
    field = name.removeprefix("--").replace("-", "_")
    if (default := getattr(_DEFAULTS, field)) is not None:
        details.update(default=default, show_default=True)
    return option(name, **details)


def checked_redis_url(_context: click.Context, _option: click.Parameter, url: str | None) -> str | None:
    if url is not None:
        from app.store.connection import check_url

        try:
            check_url(url)
        except ValueError as error:
            raise click.BadParameter(str(error)) from None
    return url


def _checked_root_path(_context: click.Context, _option: click.Parameter, text: str | None) -> str:
    path = (text or "").removesuffix("/")
    if not _ROOT_PATH.fullmatch(path):
        raise click.BadParameter("Give a path such as /steinerd, with only letters, digits and -._~:@ after each /.")
    return path


host_option = _option("--host", metavar="ADDRESS", help="The address that the API listens on.")
port_option = _option(
    "--port",
    cls=PortOption,
    type=click.IntRange(0, 65535),
    metavar="PORT",
    help="The port that the API listens on; serve takes a free one for 0.",
)
_job_memory = _option(
    "--job-memory",
    type=click.IntRange(0, 10**9),
    metavar="MB",
    help="A job whose process holds more memory than this fails; 0 sets no limit.",
)
_log_level = _option(
    "--log-level",
    type=click.Choice(["debug", "info", "warning", "error"], case_sensitive=False),
    help="How much to log. debug adds a line for each request.",
)
_log_format = _option(
    "--log-format",
    type=click.Choice(FORMATS, case_sensitive=False),
    help="auto is text on a terminal, and JSON lines elsewhere.",
)


@click.command()
@host_option
@port_option
@option("--root-path", metavar="PATH", callback=_checked_root_path, help="The prefix under which a proxy serves it.")
@_option("--workers", type=click.IntRange(min=0), metavar="N", help="How many workers to run; each solves one job.")
@_option("--api-processes", type=click.IntRange(1, 1024), metavar="N", help="How many processes answer requests.")
@_option(
    "--batch-processes",
    type=click.IntRange(0, 1024),
    metavar="N",
    help="How many processes answer batches, if not one for each core; 0 leaves them to the API's own.",
)
@_option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    help="Where the embedded Valkey keeps its data, if not in ~/.local/share/steinerd.",
)
@_option("--redis-url", metavar="URL", callback=checked_redis_url, help="Use this Redis, and no embedded Valkey.")
@_option(
    "--job-retention",
    type=click.IntRange(1, 10**9),
    metavar="SECONDS",
    help="How long a job stays readable after it ends.",
)
@_job_memory
@_log_level
@_log_format
@guard_options
def serve(**options: Any) -> None:
    """Run the API, workers and an embedded Valkey."""
    from app.supervisor.serve import StartupError, run_service

    settings = Settings(**with_limits_gathered(options))
    settings.configure_logging()
    if address := service_address_in("STEINERD_PORT"):
        logger.info("Ignoring STEINERD_PORT=%s, which is a Kubernetes Service's address and not a port", address)
    try:
        run_service(settings)
    except StartupError as error:
        raise click.ClickException(str(error)) from None


@click.command()
@_option("--redis-url", metavar="URL", required=True, callback=checked_redis_url, help="The Redis that the API uses.")
@_job_memory
@_log_level
@_log_format
def worker(**options: Any) -> None:
    """Run one more worker, on any machine."""
    command = python_module("workers")
    os.execve(command[0], command, Settings(**options).child_environment())
