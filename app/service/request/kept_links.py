"""The links of an installed tree, which `keep_links` names, in the network as it is now."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any

import numpy as np

from app.model.arrays import Ints
from app.model.kept_links import kept_pair, unsettled_links
from app.model.problems import Problem, Protected
from app.model.wording import counted
from app.service.errors import RequestError
from app.service.network.weighting import WeightedTopology, link_labels
from app.service.request.cables import Cables, listed, tails_from
from app.service.request.link_names import describe_reference

# A link with the keys that it has in an answer.
WrittenLink = dict[str, Any]
_MAX_CHOICES_OF_TWINS = 256


@dataclass(frozen=True)
class InstalledTree:
    weighted: WeightedTopology
    present: dict[int, list[int]]  # by position in the network: its ends, in the request's order
    gone: list[WrittenLink]
    blocked: set[int]  # those of `present` that cannot carry the stream on: that way is down, or does not relay
    ends: list[list[int]]  # of all its links, as far as the topology still has them

    def written(self, position: int, ends: Sequence[int]) -> WrittenLink:
        """As an answer has it, with the values from `ends[0]`, or else those of the only way that can be used."""
        network = self.weighted.network
        cost, delay = network.values_from(position, ends[0])
        if cost == math.inf:
            cost, delay = network.values_from(position, ends[1])
        values = {"cost": cost, "delay": delay if self.weighted.delay_is_known else None}
        return _write(self.weighted, int(self.weighted.origins[position]), ends) | values

    def as_removed(self, position: int) -> WrittenLink:
        if position in self.blocked:
            return _write(self.weighted, int(self.weighted.origins[position]), self.present[position])
        return self.written(position, self.present[position])


def read_kept_links(
    trees: Sequence[Cables], weighted: WeightedTopology, problem: Problem, warnings: list[str]
) -> tuple[Problem, tuple[InstalledTree, ...]]:
    """The problem with links to keep, and the installed tree, or both of a pair. Raises `RequestError`."""
    position = _positions(weighted)
    positions = [position[tree.links].tolist() for tree in trees]
    if isinstance(problem, Protected):
        if problem.risks is not None and any(tree.twins for tree in trees):
            twins = [{index: position[links].tolist() for index, links in tree.twins.items()} for tree in trees]
            positions = _with_risks_apart(problem, positions, twins)
        pair = tuple(_read(weighted, *each, warnings) for each in zip(trees, positions, problem.sources, strict=True))
        kept = tuple(sorted(pair[0].present)), tuple(sorted(pair[1].present))
        return replace(problem, kept=kept if any(kept) else None), pair
    tree = _read(weighted, trees[0], positions[0], problem.source, warnings)
    problem = replace(problem, kept=tuple(sorted(tree.present)))
    if unsettled := unsettled_links(problem):
        names = listed([tree.as_removed(link) for link in tree.present if link in unsettled])
        warnings.append(f"Some of keep_links may change, as they would make a non-transit node relay: {names}.")
    return problem, (tree,)


def keep_known_links(
    trees: Sequence[Sequence[tuple[int, list[int]]]], weighted: WeightedTopology, problem: Problem
) -> tuple[Problem, tuple[InstalledTree, ...]]:
    """As `read_kept_links`, for trees of our own making: each link of the topology with its ends.

    It checks nothing, and the caller must work out the result's `added` and `removed` itself.
    """
    position = _positions(weighted)
    kept = [tuple(sorted({position.item(link) for link, _ in tree} - {-1})) for tree in trees]
    running = tuple(InstalledTree(weighted, {}, [], set(), [ends for _, ends in tree]) for tree in trees)
    if isinstance(problem, Protected):
        return replace(problem, kept=(kept[0], kept[1]) if any(kept) else None), running
    return replace(problem, kept=kept[0]), running


def _positions(weighted: WeightedTopology) -> Ints:
    """By link of the topology: its position in the network, or -1. One more cell is for the links that it lacks."""
    position = np.full(weighted.topology.link_count + 1, -1)
    position[weighted.origins] = np.arange(len(weighted.origins))
    return position


def _read(
    weighted: WeightedTopology, cables: Cables, positions: list[int], source: int | None, warnings: list[str]
) -> InstalledTree:
    field = ".".join(map(str, cables.path))
    present: dict[int, list[int]] = {}
    gone: dict[str, WrittenLink] = {}
    leader: dict[int, int] = {}
    for index, (position, ends) in enumerate(zip(positions, cables.ends, strict=True)):
        if position < 0:
            link = cables.links[index]
            written = {**cables.references[index], **(_write(weighted, link, ends) if link >= 0 else {})}
            gone[repr(sorted(written.items()))] = written
        elif position not in present:
            present[position] = ends
            if not _unite(leader, *ends):
                link_name = describe_reference(cables.references[index])
                detail = f"{field} must be a tree, and {link_name} closes a cycle. Drop a link of the cycle."
                raise RequestError.at((*cables.path, index), detail)
    tree = InstalledTree(weighted, present, list(gone.values()), _blocked(weighted, present, source), cables.ends)
    if dropped := [*tree.gone, *map(tree.as_removed, sorted(tree.blocked))]:
        why = "down, ruled out or no longer in the topology"
        warnings.append(f"Dropped {counted(len(dropped), 'link')} of {field} as {why}: {listed(dropped)}.")
    return tree


def _unite(leader: dict[int, int], one: int, other: int) -> bool:
    """Merges two disjoint sets, in which a node with no entry is a leader. False if they were one already."""
    while one in leader:
        leader[one] = one = leader.get(leader[one], leader[one])
    while other in leader:
        leader[other] = other = leader.get(leader[other], leader[other])
    if one != other:
        leader[other] = one
    return one != other


def _blocked(weighted: WeightedTopology, present: dict[int, list[int]], source: int | None) -> set[int]:
    network = weighted.network
    if source is None or not (network.is_directed or network.transit is not None):
        return set()
    positions = list(present)
    return {
        positions[index]
        for index, tail in tails_from(source, list(present.values())).items()
        if network.values_from(positions[index], tail)[0] == math.inf or not (tail == source or network.relays(tail))
    }


def _with_risks_apart(
    problem: Protected, positions: list[list[int]], twins: list[dict[int, list[int]]]
) -> list[list[int]]:
    """Links that an answer cannot tell apart may differ in their risks. The pair has those that protect it best."""
    places = [(role, index) for role, own in enumerate(twins) for index in own if positions[role][index] >= 0]
    choices = [[position for position in twins[role][index] if position >= 0] for role, index in places]
    best, least = positions, math.inf
    for choice in islice(product(*choices), _MAX_CHOICES_OF_TWINS):
        chosen = [list(tree) for tree in positions]
        for (role, index), position in zip(places, choice, strict=True):
            chosen[role][index] = position
        if (conflicts := _conflicts(problem, chosen)) < least:
            best, least = chosen, conflicts
        if not least:
            break
    return best


def _conflicts(problem: Protected, positions: list[list[int]]) -> int:
    """The links that both trees take where they may not, and the risks that a destination's two paths share."""
    working, backup = (tuple({link for link in tree if link >= 0}) for tree in positions)
    parts, risks = kept_pair(replace(problem, kept=(working, backup))), problem.risks or ()
    by_link = problem.scheme == "link-disjoint"
    one, other = ({link if by_link else (link, node) for node, (_, link) in part.above.items()} for part in parts)
    on_the_way: list[dict[int, set[int]]] = [{part.root: set()} for part in parts]
    for part, met in zip(parts, on_the_way, strict=True):
        for node, (parent, link) in part.above.items():
            met[node] = met[parent] | {-1 - link, *risks[link]}
            if problem.node_risks and parent not in problem.sources:
                met[node].update(problem.node_risks[parent])
    shared = (on_the_way[0].get(node, set()) & on_the_way[1].get(node, set()) for node in problem.destinations)
    return len(one & other) + sum(map(len, shared))


def _write(weighted: WeightedTopology, link: int, ends: Sequence[int]) -> WrittenLink:
    topology = weighted.topology
    named = {"source": topology.node_ids[ends[0]], "target": topology.node_ids[ends[1]]}
    return named | link_labels(topology, link, ends[0])
