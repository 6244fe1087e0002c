"""Finds the links of the topology that `keep_links` names, whether or not they can still be used."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from app.model.problems import Problem, Protected
from app.model.topology import Topology
from app.model.wording import MAX_LISTED, listing, quote
from app.readers.errors import FieldPath
from app.service.errors import RequestError
from app.service.network.link_metrics import Directions, LinkValues, Metrics
from app.service.network.weighting import WeightedTopology, link_labels
from app.service.request.link_names import PORTS, ROLES, LinkFinder, LinkReference, describe_reference, named_ends
from app.service.request.terminals import find_node

_LABELS = frozenset(("id", *PORTS))


class Cables(NamedTuple):
    """Those of one tree. The lists go by reference."""

    path: FieldPath
    references: list[LinkReference]
    links: list[int]  # in the topology; -1 if it has none
    ends: list[list[int]]  # as the reference has them, or else as the link does; of a lost link, those still known
    twins: dict[int, list[int]]  # by reference with a parallel link: the links that it fits equally well


def find_cables(
    given: Any, weighted: WeightedTopology, metrics: Metrics, problem: Problem, warnings: list[str]
) -> list[Cables]:
    """`given` is the request's `keep_links`. Raises `RequestError`."""
    finder = _Finder(weighted, metrics, problem, warnings)
    if isinstance(given, dict):
        return [finder.find(given.get(role, []), ("keep_links", role)) for role in ROLES]
    return [finder.find(given, ("keep_links",))]


def carried_directions(topology: Topology, trees: Sequence[Cables], problem: Problem) -> Directions:
    """Where the stream is part of the load already. A load that is not given by direction holds for both."""
    sources = problem.sources if isinstance(problem, Protected) else (problem.source,)
    by_direction = not topology.directed_numbers.keys().isdisjoint(("load", "capacity"))
    carried = set()
    for tree, source in zip(trees, sources, strict=True):
        flows = tails_from(source, tree.ends) if source is not None and by_direction else {}
        for index, link in enumerate(tree.links):
            if link >= 0 and source is not None and by_direction:
                carried.add((link, bool(flows.get(index, tree.ends[index][0]) != topology.ends[link, 0])))
            elif link >= 0:
                carried.update(((link, False), (link, True)))
    return frozenset(carried)


def tails_from(source: int, ends: Sequence[Sequence[int]]) -> dict[int, int]:
    """By position in `ends`: the end that is nearer to the source, for the links that are joined to it."""
    adjacent = defaultdict(list)
    for index, pair in enumerate(ends):
        if len(pair) == 2:
            adjacent[pair[0]].append((pair[1], index))
            adjacent[pair[1]].append((pair[0], index))
    tails, reached = {}, [source]
    for tail in reached:  # grows as the walk goes
        for head, index in adjacent[tail]:
            if index not in tails:
                tails[index] = tail
                reached.append(head)
    return tails


def listed(references: Sequence[Mapping[str, Any]]) -> str:
    return listing(list(map(describe_reference, references[:MAX_LISTED])), len(references))


class _Finder:
    def __init__(self, weighted: WeightedTopology, metrics: Metrics, problem: Problem, warnings: list[str]) -> None:
        self._weighted, self._topology, self._metrics = weighted, weighted.topology, metrics
        self._problem, self._warnings = problem, warnings
        self._finder = LinkFinder(weighted.topology)
        self._other_tree: Cables | None = None

    def find(self, references: list[LinkReference], path: FieldPath) -> Cables:
        topology, (links, ends) = self._topology, self._only_links_between(references)
        cables, ambiguous = Cables(path, references, links, ends, {}), []
        for index, (reference, link) in enumerate(zip(references, links, strict=True)):
            if link >= 0 and (_LABELS.isdisjoint(reference) or self._has_labels(reference, link, ends[index][0])):
                continue
            named, found = self._matching(reference, (*path, index))
            named = named or (topology.ends[found[0]].tolist() if found else [])
            if len(found) > 1:
                found = self._fitting(reference, named[0], found)
                if len(found) > 1:
                    ambiguous.append(reference)
                    found = cables.twins[index] = self._likeliest(named[0], found)
            links[index], ends[index] = found[0] if found else -1, named or self._known_ends(reference)
        if ambiguous:
            self._warnings.append(
                f"{'.'.join(map(str, path))} does not tell parallel links apart at {listed(ambiguous)}, so the "
                "cheapest was taken. Name them by id or ports."
            )
        self._other_tree = cables
        return cables

    def _only_links_between(self, references: list[LinkReference]) -> tuple[list[int], list[list[int]]]:
        """The common case, for all at once: both ends are ids, and one link joins them. Otherwise -1."""
        topology, position = self._topology, self._topology.position_by_id.get
        ends = [
            [position(str(named["source"]), -1), position(str(named["target"]), -1)] if "source" in named else [-1, -1]
            for named in references
        ]
        order, pairs = topology.links_by_ends
        if not ends or not len(order):
            return [-1] * len(ends), ends
        count = topology.node_count
        keys = np.array([one * count + other if one < other else other * count + one for one, other in ends], np.int64)
        first = pairs.searchsorted(keys)
        is_only = pairs.searchsorted(keys, "right") - first == 1
        return np.where(is_only, order.take(first, mode="clip"), -1).tolist(), ends

    def _has_labels(self, reference: Mapping[str, Any], link: int, tail: int) -> bool:
        labels = link_labels(self._topology, link, tail)
        return all(reference[key] == labels.get(key) for key in _LABELS if key in reference)

    def _matching(self, reference: LinkReference, path: FieldPath) -> tuple[list[int], list[int]]:
        """The positions of the ends that it names, and the links of the topology that fit."""
        topology, nodes = self._topology, named_ends(reference)
        if not all(map(topology.find, nodes)):
            return [], []
        ends = [find_node(topology, node, path) for node in nodes]
        found = self._finder.matching(reference, ends)
        if len(found) > 1 and len({frozenset(topology.ends[link].tolist()) for link in found}) > 1:
            links = topology.describe_links(np.array(found))
            raise RequestError.at(path, f"{quote(reference['id'])} is the id of {links}. Name the link as [a, b].")
        return ends, found

    def _known_ends(self, reference: LinkReference) -> list[int]:
        return [found[0] for found in map(self._topology.find, named_ends(reference)) if len(found) == 1]

    def _fitting(self, reference: Mapping[str, Any], tail: int, links: list[int]) -> list[int]:
        """Values only tell parallel links apart, as they change while a tree runs."""
        for place, key in enumerate(("cost", "delay")):
            if key in reference:
                same = [link for link in links if self._values(link, tail)[place] == reference[key]]
                if key == "cost" and self._metrics.bandwidth is not None:  # its load may hold the stream by now
                    bare = self._metrics._replace(bandwidth=None)
                    same += [link for link in links if self._read(link, tail, bare)[0] == reference[key]]
                links = list(dict.fromkeys(same)) or links
        topology = self._topology
        is_down = [not topology.up_towards(bool(topology.ends[link, 0] != tail))[link] for link in links]
        is_back = [topology.up_towards(bool(topology.ends[link, 0] == tail))[link] for link in links]
        return [link for link, down, back in zip(links, is_down, is_back, strict=True) if not (down and back)] or links

    def _likeliest(self, tail: int, links: list[int]) -> list[int]:
        """The cheapest, and of those one that can be used; then its equals. The trees of a pair have one each."""
        other = self._other_tree
        taken = (
            {}
            if other is None
            else {link: ends[0] for link, ends in zip(other.links, other.ends, strict=True) if link >= 0}
        )
        values = {link: self._values(link, tail) for link in links}
        positions = {link: self._usable_position(link, tail) for link in links}
        ranked = sorted(links, key=lambda link: (link in taken, values[link], positions[link]))
        if positions[ranked[0]] == math.inf and isinstance(problem := self._problem, Protected):
            for link in ranked:
                is_opposite = link in taken and taken[link] != tail and problem.scheme != "link-disjoint"
                if positions[link] < math.inf and (is_opposite or (link in taken and problem.allow_unprotected)):
                    return [link]
        return [link for link in ranked if values[link] == values[ranked[0]]]

    def _usable_position(self, link: int, tail: int) -> float:
        found = np.flatnonzero(self._weighted.origins == link)
        is_usable = len(found) and self._weighted.network.values_from(int(found[0]), tail)[0] < math.inf
        return int(found[0]) if is_usable else math.inf

    def _values(self, link: int, tail: int) -> tuple[float, float]:
        if (position := self._usable_position(link, tail)) < math.inf:
            return self._weighted.network.values_from(int(position), tail)
        return self._read(link, tail, self._metrics)

    def _read(self, link: int, tail: int, metrics: Metrics) -> tuple[float, float]:
        """From the topology, for a link that the network lacks. What is not known is infinite."""
        backward = np.array([self._topology.ends[link, 0] != tail]) if metrics.directed else None
        values = LinkValues(self._topology, np.array([link]), metrics, False, backward)
        try:
            cost, delay = values.cost(), values.delay()
        except RequestError:
            return math.inf, math.inf
        both = np.nan_to_num([cost[0], 1.0 if delay is None else delay[0]], nan=math.inf)
        return float(both[0]), float(both[1])
