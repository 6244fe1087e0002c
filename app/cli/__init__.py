"""The `steinerd` command. Each subcommand imports what it needs, so that `--help` answers at once."""

import click

from app.cli.health import health
from app.cli.place import place
from app.cli.serving import serve, worker
from app.cli.solve import solve


@click.group(
    commands=[health, place, serve, solve, worker],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)
@click.version_option(package_name="steinerd", message="steinerd %(version)s")
def main() -> None:
    """Multicast trees for SDN controllers, over HTTP or from a file."""
