"""What an answer changes in a running tree."""

from typing import Any

from app.service.request.kept_links import RunningTree
from app.service.request.link_names import LinkName


def add_changes(answer: dict[str, Any], running: tuple[RunningTree, ...]) -> None:
    """Gives each of the answer's trees `added` and `removed`, and the answer itself those of a single tree."""
    if answer.get("tree"):
        changes = _changes(answer["tree"], running[0])
        answer["tree"] |= changes
        answer |= changes
    for tree in answer.get("front", ()):
        tree |= _changes(tree, running[0])
    if answer.get("working"):
        for role, before in zip(("working", "backup"), running, strict=True):
            answer[role] |= _changes(answer[role], before)


def _changes(tree: dict[str, Any], before: RunningTree) -> dict[str, list[LinkName]]:
    now = {_identity(link): link for link in tree["links"]}
    then = {_identity(link): link for link in before.present.values()}
    return {
        "added": [link for identity, link in now.items() if identity not in then],
        "removed": [*before.gone, *(link for identity, link in then.items() if identity not in now)],
    }


def _identity(link: LinkName) -> tuple[Any, ...]:
    """All that a client can know a link by, whichever way it points."""
    ends = frozenset((link[end], link.get(f"{end}_port")) for end in ("source", "target"))
    return ends, link.get("id"), link["cost"], link["delay"]
