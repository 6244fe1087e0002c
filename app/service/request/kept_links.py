"""Finds the links of an installed tree, which `keep_links` names, in the network as it is now."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from app.model.network import Network
from app.model.problems import Problem, Protected
from app.model.wording import MAX_LISTED, counted, listing, quote
from app.readers.errors import FieldPath
from app.service.errors import RequestError
from app.service.network.weighting import WeightedTopology, link_labels
from app.service.request.fields import TreeRequest
from app.service.request.link_names import LinkFinder, LinkReference, describe_reference, named_ends
from app.service.request.terminals import find_node

# A link with the keys that it has in an answer.
WrittenLink = dict[str, Any]
_VALUES = ("cost", "delay")


class InstalledTree(NamedTuple):
    """Its links as an answer writes them, and pointing as the request had them."""

    present: dict[int, WrittenLink]  # by position in the network
    gone: list[WrittenLink]
    turned: dict[int, WrittenLink]  # those of `present` whose values differ the other way, with these values


def read_kept_links(
    request: TreeRequest, weighted: WeightedTopology, problem: Problem, warnings: list[str]
) -> tuple[Problem, tuple[InstalledTree, ...]]:
    """The problem with links to keep, and the installed tree, or both of a pair. Raises `RequestError`."""
    given, reader = request.keep_links, _Reader(weighted, warnings)
    if not isinstance(given, dict):
        tree = reader.read(given or [], ("keep_links",), problem.source)
        kept_links = tree.present.keys() - _unsettled(weighted.network, problem, tree, warnings)
        return _with_kept(problem, tuple(sorted(kept_links))), (tree,)
    source, backup_source = cast(Protected, problem).sources
    working = reader.read(given.get("working", []), ("keep_links", "working"), source)
    backup = reader.read(given.get("backup", []), ("keep_links", "backup"), backup_source)
    kept = tuple(sorted(working.present)), tuple(sorted(backup.present))
    return _with_kept(problem, kept if any(kept) else None), (working, backup)


def _with_kept(problem: Problem, kept: Any) -> Problem:
    """The request's type has already matched the shape of `kept` to the kind of problem."""
    return replace(problem, kept=kept)


def _unsettled(network: Network, problem: Problem, tree: InstalledTree, warnings: list[str]) -> set[int]:
    """With no source, nothing says which of its links a node that does not relay should keep, so none is pinned."""
    if network.transit is None or problem.source is not None:
        return set()
    links = np.array(list(tree.present), np.int64)
    ends = network.ends[links]
    is_leaf_only = ~network.transit[ends]
    unsettled = (is_leaf_only & (np.bincount(ends.ravel())[ends] > 1)).any(axis=1)
    if len(problem.terminals) > 2:
        unsettled |= is_leaf_only.all(axis=1)
    if unsettled.any():
        listed = _listed([tree.present[link] for link in links[unsettled].tolist()])
        warnings.append(f"Some of keep_links may change, as they would make a non-transit node relay: {listed}.")
    return set(links[unsettled].tolist())


class _Reader:
    def __init__(self, weighted: WeightedTopology, warnings: list[str]) -> None:
        self._weighted, self._topology, self._warnings = weighted, weighted.topology, warnings
        self._finder = LinkFinder(weighted.topology)
        self._position = np.full(weighted.topology.link_count, -1)
        self._position[weighted.origins] = np.arange(len(weighted.origins))
        self._in_other_tree: set[int] = set()

    def read(self, references: list[LinkReference], path: FieldPath, source: int | None) -> InstalledTree:
        from networkx.utils import UnionFind  # slow to import, and most requests keep no links

        field, tree, ambiguous = ".".join(map(str, path)), InstalledTree({}, [], {}), []
        gone: dict[str, WrittenLink] = {}
        components = UnionFind()
        for index, reference in enumerate(references):
            ends, found = self._find(reference, (*path, index))
            if not (positions := self._best_matches(reference, ends, found)):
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
            written = self._write(int(self._weighted.origins[position]), ends)
            first, *others = self._values(position, ends)
            tree.present[position] = written | first
            if others:
                tree.turned[position] = written | others[0]
            if len(positions) > 1:
                ambiguous.append(reference)
        tree.gone.extend(gone.values())
        for position in self._blocked(tree, source):
            tree.turned.pop(position, None)
            tree.gone.append({key: value for key, value in tree.present.pop(position).items() if key not in _VALUES})
        self._in_other_tree = set(tree.present)
        if tree.gone:
            why = "down, ruled out or no longer in the topology"
            count = counted(len(tree.gone), "link")
            self._warnings.append(f"Dropped {count} of {field} as {why}: {_listed(tree.gone)}.")
        if ambiguous:
            self._warnings.append(
                f"{field} does not tell parallel links apart at {_listed(ambiguous)}, so the cheapest was taken. "
                "Name them by id or ports."
            )
        return tree

    def _blocked(self, tree: InstalledTree, source: int | None) -> list[int]:
        """The links that cannot carry the stream on: that direction is down, or their tail does not relay."""
        network = self._weighted.network
        if source is None or not (network.is_directed or network.transit is not None):
            return []
        adjacent = defaultdict(list)
        for position in tree.present:
            one, other = network.ends[position].tolist()
            adjacent[one].append((other, position))
            adjacent[other].append((one, position))
        blocked, reached = [], [(source, -1)]
        for tail, came_by in reached:  # grows as the walk goes
            for head, position in adjacent[tail]:
                if position != came_by:
                    reached.append((head, position))
                    if network.values_from(position, tail)[0] == np.inf or not (tail == source or network.relays(tail)):
                        blocked.append(position)
        return blocked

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

    def _best_matches(self, reference: LinkReference, ends: list[int], found: list[int]) -> list[int]:
        """Positions in the network. Values only tell parallel links apart, as they change while a tree runs."""
        positions = [position for position in self._position[found].tolist() if position >= 0]
        may_be_gone = len(positions) < len(found)
        network = self._weighted.network
        if ends and network.is_directed:
            positions = [link for link in positions if network.values_from(link, ends[0])[0] < np.inf] or positions
        for key in _VALUES:
            if key in reference:
                same = [link for link in positions if self._values(link, ends)[0][key] == reference.get(key)]
                positions = same if same or may_be_gone else positions
        return positions

    def _values(self, position: int, ends: list[int]) -> list[dict[str, float | None]]:
        """The values of the directions that can be used, first that from `ends[0]`. Equal ones count once."""
        network, has_delays = self._weighted.network, self._weighted.delay_is_known
        tails = ends or self._topology.ends[self._weighted.origins[position]].tolist()
        both = dict.fromkeys(network.values_from(position, tail) for tail in tails)
        return [{"cost": cost, "delay": delay if has_delays else None} for cost, delay in both if cost < np.inf]

    def _write(self, link: int, ends: list[int]) -> WrittenLink:
        topology = self._topology
        source, target = ends or topology.ends[link].tolist()
        named = {"source": topology.node_ids[source], "target": topology.node_ids[target]}
        return named | link_labels(topology, link, source)


def _listed(references: Sequence[Mapping[str, Any]]) -> str:
    return listing(list(map(describe_reference, references[:MAX_LISTED])), len(references))
