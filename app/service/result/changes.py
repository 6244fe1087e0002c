"""What a result changes in an installed tree."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any, cast

from app.model.result import RemovedLink, Result, TreeResult
from app.service.request.kept_links import InstalledTree


def add_changes(result: Result, installed: tuple[InstalledTree, ...]) -> None:
    """Gives each tree `added` and `removed`. A pair has an installed tree for each role; a front's trees share one."""
    for (_, tree), before in zip(result.trees(), cycle(installed)):
        now = {_identity(link): link for link in tree.links}
        turned = {
            position: identity for position, link in before.turned.items() if (identity := _identity(link)) in now
        }
        then = {turned.get(position) or _identity(link): link for position, link in before.present.items()}
        tree.added = [link for identity, link in now.items() if identity not in then]
        unused = [link for identity, link in then.items() if identity not in now]
        tree.removed = cast("list[RemovedLink]", [*before.gone, *unused])
    if isinstance(result, TreeResult) and result.tree is not None:
        result.added, result.removed = result.tree.added, result.tree.removed


def _identity(link: Mapping[str, Any]) -> tuple[Any, ...]:
    """All that a client can know a link by, whichever way it points."""
    ends = frozenset((link[end], link.get(f"{end}_port")) for end in ("source", "target"))
    return ends, link.get("id"), link["cost"], link["delay"]
