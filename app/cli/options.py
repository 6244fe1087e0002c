"""What the subcommands' options share."""

import os
import re
from collections.abc import Callable
from typing import Any

import click


class _Line(click.types.StringParamType):
    envvar_list_splitter = "\n"


# For an option that may be repeated. Its variable has one value a line, since names may hold spaces.
LINE = _Line()


def service_address_in(variable: str) -> str | None:
    """Kubernetes and Docker's links set NAME_PORT to the address of a service called NAME, which is no setting."""
    value = os.environ.get(variable, "")
    return value if re.match(r"(tcp|udp|sctp)://", value) else None


class PortOption(click.Option):
    def resolve_envvar_value(self, ctx: click.Context) -> str | None:
        return None if service_address_in(str(self.envvar)) else super().resolve_envvar_value(ctx)


def option(name: str, **details: Any) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """An option that is also the variable STEINERD_<NAME>."""
    variable = f"STEINERD_{name.removeprefix('--').replace('-', '_').upper()}"
    return click.option(name, envvar=variable, show_envvar=True, **details)
