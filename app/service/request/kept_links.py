"""Finds the links of an installed tree, which `keep_links` names, in the network as it is now."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from app.model.problems import Problem
from app.model.wording import MAX_LISTED, counted, listing, quote
from app.readers.errors import FieldPath
from app.service.errors import RequestError
from app.service.network.weighting import WeightedTopology, link_labels
from app.service.request.fields import TreeRequest
from app.service.request.link_names import LinkFinder, LinkReference, describe_reference, named_ends
from app.service.request.terminals import find_node

# A link with the keys that it has in an answer.
WrittenLink = dict[str, Any]


class InstalledTree(NamedTuple):
    """Its links as an answer writes them, and pointing as the request had them."""

    present: dict[int, WrittenLink]  # by position in the network
    gone: list[WrittenLink]


def read_kept_links(
    request: TreeRequest, weighted: WeightedTopology, problem: Problem, warnings: list[str]
) -> tuple[Problem, tuple[InstalledTree, ...]]:
    """The problem with links to keep, and the installed tree, or both of a pair. Raises `RequestError`."""
    given, reader = request.keep_links, _Reader(weighted, warnings)
    if not isinstance(given, dict):
        tree = reader.read(given or [], ("keep_links",))
        return _with_kept(problem, tuple(sorted(tree.present))), (tree,)
    working = reader.read(given.get("working", []), ("keep_links", "working"))
    backup = reader.read(given.get("backup", []), ("keep_links", "backup"))
    kept = tuple(sorted(working.present)), tuple(sorted(backup.present))
    return _with_kept(problem, kept if any(kept) else None), (working, backup)


def _with_kept(problem: Problem, kept: Any) -> Problem:
    """The request's type has already matched the shape of `kept` to the kind of problem."""
    return replace(problem, kept=kept)


class _Reader:
    def __init__(self, weighted: WeightedTopology, warnings: list[str]) -> None:
        self._weighted, self._topology, self._warnings = weighted, weighted.topology, warnings
        self._finder = LinkFinder(weighted.topology)
        self._position = np.full(weighted.topology.link_count, -1)
        self._position[weighted.origins] = np.arange(len(weighted.origins))
        self._in_other_tree: set[int] = set()

    def read(self, references: list[LinkReference], path: FieldPath) -> InstalledTree:
        from networkx.utils import UnionFind  # slow to import, and most requests keep no links

        field, tree, ambiguous = ".".join(map(str, path)), InstalledTree({}, []), []
        gone: dict[str, WrittenLink] = {}
        components = UnionFind()
        for index, reference in enumerate(references):
            ends, found = self._find(reference, (*path, index))
            if not (positions := self._best_matches(reference, found)):
                written = {**reference, **(self._write(found[0], ends) if len(found) == 1 else {})}
                gone[repr(sorted(written.items()))] = written
                continue
            # Of links that cannot be told apart, the two trees of a pair have one each.
            position = min(positions, key=lambda position: (position in self._in_other_tree, position))
            if position in tree.present:
                continue
            one, other = self._weighted.network.ends[position].tolist()
            if components[one] == components[other]:
                link = describe_reference(reference)
                detail = f"{field} must be a tree, and {link} closes a cycle. Drop a link of the cycle."
                raise RequestError.at((*path, index), detail)
            components.union(one, other)
            tree.present[position] = self._write(int(self._weighted.origins[position]), ends) | self._values(position)
            if len(positions) > 1:
                ambiguous.append(reference)
        tree.gone.extend(gone.values())
        self._in_other_tree = set(tree.present)
        if tree.gone:
            why = "down, ruled out or no longer in the topology"
            self._warnings.append(f"Dropped {counted(len(gone), 'link')} of {field} as {why}: {_listed(tree.gone)}.")
        if ambiguous:
            self._warnings.append(
                f"{field} does not tell parallel links apart at {_listed(ambiguous)}, so the cheapest was taken. "
                "Name them by id or ports."
            )
        return tree

    def _find(self, reference: LinkReference, path: FieldPath) -> tuple[list[int], list[int]]:
        """The positions of the ends that it names, and the links of the topology that fit."""
        topology, nodes = self._topology, named_ends(reference)
        if not all(map(topology.find, nodes)):
            return [], []
        ends = [find_node(topology, node, path) for node in nodes]
        found = self._finder.matching(reference, ends)
        if len({frozenset(topology.ends[link].tolist()) for link in found}) > 1:
            links = topology.describe_links(np.array(found))
            raise RequestError.at(path, f"{quote(reference['id'])} is the id of {links}. Name the link as [a, b].")
        return ends, found

    def _best_matches(self, reference: LinkReference, found: list[int]) -> list[int]:
        """Positions in the network. Values only tell parallel links apart, as they change while a tree runs."""
        positions = [position for position in self._position[found].tolist() if position >= 0]
        may_be_gone = len(positions) < len(found)
        for key in ("cost", "delay"):
            if key in reference:
                same = [position for position in positions if self._values(position)[key] == reference.get(key)]
                positions = same if same or may_be_gone else positions
        return positions

    def _values(self, position: int) -> dict[str, float | None]:
        network, has_delays = self._weighted.network, self._weighted.delay_is_known
        return {"cost": float(network.cost[position]), "delay": float(network.delay[position]) if has_delays else None}

    def _write(self, link: int, ends: list[int]) -> WrittenLink:
        topology = self._topology
        source, target = ends or topology.ends[link].tolist()
        named = {"source": topology.node_ids[source], "target": topology.node_ids[target]}
        return named | link_labels(topology, link, source)


def _listed(references: Sequence[Mapping[str, Any]]) -> str:
    return listing(list(map(describe_reference, references[:MAX_LISTED])), len(references))
