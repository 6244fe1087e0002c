"""Finds the links of a running tree, which `keep_links` names, in the network as it is now."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from app.model.problems import Problem, Protected
from app.model.wording import MAX_LISTED, counted, listing, quote
from app.readers.errors import FieldPath
from app.service.errors import RequestError
from app.service.network.weighting import WeightedTopology, link_labels
from app.service.request.fields import TreeRequest
from app.service.request.link_names import LinkFinder, LinkName, describe_name, read_link_names
from app.service.request.terminals import find_node
from app.solvers.methods import can_keep_links

_ROLES = ("working", "backup")


class RunningTree(NamedTuple):
    """Its links as an answer writes them, and pointing as the request had them."""

    present: dict[int, LinkName]  # by position in the network
    gone: list[LinkName]


def read_kept_links(
    kind: str, request: TreeRequest, weighted: WeightedTopology, problem: Problem, warnings: list[str]
) -> tuple[Problem, tuple[RunningTree, ...]]:
    """The problem with links to keep, and the running tree, or both of a pair. Raises `RequestError`."""
    if not can_keep_links(kind, request.method):
        detail = f"The method '{request.method}' cannot honour keep_links for {kind}. Use 'auto' or 'exact'."
        raise RequestError.at(("keep_links",), detail)
    given, reader = request.keep_links, _Reader(weighted, warnings)
    if not isinstance(problem, Protected):
        tree = reader.read(given, ("keep_links",))
        return replace(problem, kept=tuple(sorted(tree.present))), (tree,)
    if not isinstance(given, dict) or given.keys() - set(_ROLES):
        detail = 'For a pair, keep_links should be {"working": [...], "backup": [...]}, with the links of each tree.'
        raise RequestError.at(("keep_links",), detail)
    working, backup = (reader.read(given.get(role, []), ("keep_links", role)) for role in _ROLES)
    kept = tuple(sorted(working.present)), tuple(sorted(backup.present))
    return replace(problem, kept=kept if any(kept) else None), (working, backup)


class _Reader:
    def __init__(self, weighted: WeightedTopology, warnings: list[str]) -> None:
        self._weighted, self._topology, self._warnings = weighted, weighted.topology, warnings
        self._finder = LinkFinder(weighted.topology)
        self._position = np.full(weighted.topology.link_count, -1)
        self._position[weighted.origins] = np.arange(len(weighted.origins))
        self._in_other_tree: set[int] = set()

    def read(self, entries: Any, path: FieldPath) -> RunningTree:
        field, tree, guessed = ".".join(map(str, path)), RunningTree({}, []), []
        gone: dict[str, LinkName] = {}
        leaders: dict[int, int] = {}
        for index, name in enumerate(read_link_names(entries, path)):
            ends, found = self._find(name, (*path, index))
            if not (positions := self._likeliest(name, found)):
                known = self._write(found[0], ends) if len(found) == 1 else {}
                gone[repr(sorted((name | known).items()))] = name | known
                continue
            # Of links that cannot be told apart, the two trees of a pair have one each.
            position = min(positions, key=lambda position: (position in self._in_other_tree, position))
            if position in tree.present:
                continue
            if not _join(leaders, *self._weighted.network.ends[position].tolist()):
                detail = f"{field} must be a tree, and {describe_name(name)} closes a cycle. Drop a link of the cycle."
                raise RequestError.at((*path, index), detail)
            tree.present[position] = self._write(int(self._weighted.origins[position]), ends) | self._values(position)
            if len(positions) > 1:
                guessed.append(name)
        tree.gone.extend(gone.values())
        self._in_other_tree = set(tree.present)
        if tree.gone:
            why = "down, ruled out or no longer in the topology"
            self._warnings.append(f"Dropped {counted(len(gone), 'link')} of {field} as {why}: {_listed(tree.gone)}.")
        if guessed:
            self._warnings.append(
                f"{field} does not tell parallel links apart at {_listed(guessed)}, so the cheapest was taken. "
                "Name them by id or ports."
            )
        return tree

    def _find(self, name: LinkName, path: FieldPath) -> tuple[list[int], list[int]]:
        """The positions of the ends that it names, and the links of the topology that fit."""
        topology, references = self._topology, [name[key] for key in ("source", "target") if key in name]
        if not all(map(topology.find, references)):
            return [], []
        ends = [find_node(topology, reference, path) for reference in references]
        found = self._finder.fitting(name, ends)
        if len({frozenset(topology.ends[link].tolist()) for link in found}) > 1:
            links = topology.describe_links(np.array(found))
            raise RequestError.at(path, f"{quote(name['id'])} is the id of {links}. Name the link as [a, b].")
        return ends, found

    def _likeliest(self, name: LinkName, found: list[int]) -> list[int]:
        """Positions in the network. Values only tell parallel links apart, as they change while a tree runs."""
        positions = [position for position in self._position[found].tolist() if position >= 0]
        may_be_gone = len(positions) < len(found)
        for key in ("cost", "delay"):
            if key in name:
                same = [position for position in positions if self._values(position)[key] == name[key]]
                positions = same if same or may_be_gone else positions
        return positions

    def _values(self, position: int) -> dict[str, float | None]:
        network, is_timed = self._weighted.network, self._weighted.delay_is_known
        return {"cost": float(network.cost[position]), "delay": float(network.delay[position]) if is_timed else None}

    def _write(self, link: int, ends: list[int]) -> LinkName:
        topology = self._topology
        source, target = ends or topology.ends[link].tolist()
        named = {"source": topology.node_ids[source], "target": topology.node_ids[target]}
        return named | link_labels(topology, link, source)


def _join(leaders: dict[int, int], one: int, other: int) -> bool:
    """Merges the parts of two nodes; false if they were one already."""
    roots = []
    for node in (one, other):
        while (leader := leaders.setdefault(node, node)) != node:
            leaders[node] = leaders[leader]
            node = leader
        roots.append(node)
    leaders[roots[1]] = roots[0]
    return roots[0] != roots[1]


def _listed(names: list[LinkName]) -> str:
    return listing(list(map(describe_name, names[:MAX_LISTED])), len(names))
