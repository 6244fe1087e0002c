"""What a result changes in an installed tree."""

from collections.abc import Collection
from itertools import cycle
from typing import cast

from app.model.result import RemovedLink, Result, ResultTree, TreeResult
from app.model.topology import Topology
from app.model.wording import MAX_LISTED, counted, listing
from app.service.request.kept_links import InstalledTree


def add_changes(result: Result, installed: tuple[InstalledTree, ...]) -> None:
    """Gives each tree `added` and `removed`. A pair has an installed tree for each role; a front's trees share one."""
    for (_, tree), before in zip(result.trees(), cycle(installed)):
        _compare(tree, before)
    if isinstance(result, TreeResult) and result.tree is not None:
        result.added, result.removed = result.tree.added, result.tree.removed


def moved_warning(topology: Topology, moved: Collection[int]) -> str:
    names = listing([topology.describe_node(node) for node in sorted(moved)[:MAX_LISTED]], len(moved))
    return f"Moved {counted(len(moved), 'terminal')} off an intact path: {names}."


def _compare(tree: ResultTree, before: InstalledTree) -> None:
    ids, unused = before.weighted.topology.node_ids, dict(before.present)
    between = {(ids[one], ids[other]): position for position, (one, other) in unused.items()}
    parallel = before.weighted.parallel_links
    tree.added = []
    for link in tree.links:
        position, way = between.get((link["source"], link["target"])), 1
        if position is None:
            position, way = between.get((link["target"], link["source"])), -1
        # Of parallel links, it is the same one if a client could not tell them apart.
        if position is None or (position in parallel and before.written(position, unused[position][::way]) != link):
            tree.added.append(link)
        else:
            del unused[position]
    tree.removed = cast("list[RemovedLink]", [*before.gone, *map(before.as_removed, unused)])
