"""Which links of an installed tree must stay.

A link stays as long as it lies between two terminals. Where failures have broken the tree into parts, all of them stay
if delay does not matter. Otherwise only the main part does, as those cut off may need other routes to be on time.
The stream from a source stops at a link that is down in its direction, and at a node that does not relay.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from app.model.network import Network
from app.model.problems import BiCriteria, Problem, Protected, TreeProblem


@dataclass(frozen=True)
class KeptPart:
    """A tree that must stay. Both mappings begin at `root`, a terminal, and list parents before children."""

    root: int
    above: dict[int, tuple[int, int]]  # by node but the root: its parent, and the link to it
    arrival: dict[int, float]  # by node: the delay from the root

    @property
    def links(self) -> list[int]:
        return [link for _, link in self.above.values()]


def kept_parts(problem: TreeProblem | BiCriteria) -> list[KeptPart]:
    """The parts that stay, of which none is without links."""
    parts = intact_paths(problem).parts
    if problem.source is None and problem.depends_on_delay and parts:
        terminals = set(problem.terminals)
        parts = [max(parts, key=lambda part: len(terminals & part.arrival.keys()))]
    return [part for part in parts if part.above]


def kept_pair(problem: Protected) -> list[KeptPart]:
    """What stays of the working and of the backup tree: the paths that still lead from the source to a destination."""
    trees = zip(problem.sources, problem.kept or ((), ()), strict=True)
    return [_parts(problem.network, links, [source], problem.destinations)[0] for source, links in trees]


def unsettled_links(problem: TreeProblem | BiCriteria) -> set[int]:
    """With no source, nothing says which of its links a node that does not relay should keep, so none is pinned."""
    network = problem.network
    if network.transit is None or problem.source is not None:
        return set()
    links = np.array(problem.kept, np.int64)
    ends = network.ends[links]
    is_leaf_only = ~network.transit[ends]
    unsettled = (is_leaf_only & (np.bincount(ends.ravel())[ends] > 1)).any(axis=1)
    if len(problem.terminals) > 2:
        unsettled |= is_leaf_only.all(axis=1)
    return set(links[unsettled].tolist())


class IntactPaths:
    """The members that the installed links still serve, and the paths that serve them.

    With a source, a member is moved if a path of its from there changes; a pair has a part for each role. With none,
    the most members of each part that stay joined by installed links are not moved, and its others are.
    """

    def __init__(self, problem: Problem) -> None:
        self._has_source = problem.source is not None
        if isinstance(problem, Protected):
            self.parts = kept_pair(problem)
        elif problem.source is not None:
            self.parts = _parts(problem.network, problem.kept, [problem.source], problem.destinations)
        else:
            unsettled = unsettled_links(problem)
            links = [link for link in problem.kept if link not in unsettled] if unsettled else problem.kept
            self.parts = [
                part for part in _parts(problem.network, links, problem.terminals, problem.terminals) if part.above
            ]
        members = problem.terminals[self._has_source :]
        self.members = [[node for node in members if node in part.arrival] for part in self.parts]

    def pins(self, moved: Collection[int] = ()) -> list[list[int]]:
        """By part: the links that the members other than these need."""
        if not moved:
            return [part.links for part in self.parts]
        return [
            self.links_of(index, [node for node in members if node not in moved])
            for index, members in enumerate(self.members)
        ]

    def links_of(self, index: int, members: Collection[int]) -> list[int]:
        """The links of a part that these of its members need."""
        part = self.parts[index]
        below = dict.fromkeys(part.arrival, 0) | dict.fromkeys(members, 1)
        for node, (parent, _) in reversed(part.above.items()):
            below[parent] += below[node]
        everyone = len(members) + self._has_source
        return [link for node, (_, link) in part.above.items() if 0 < below[node] < everyone]

    def sides(self) -> Iterator[frozenset[int]]:
        """For each link: the members behind it, and with no source also those on its other side."""
        for part, members in zip(self.parts, self.members, strict=True):
            below = {node: frozenset([node]) for node in members}
            for node, (parent, _) in reversed(part.above.items()):
                side = below.pop(node)
                below[parent] = below[parent] | side if parent in below else side
                yield side
                if not self._has_source:
                    yield frozenset(members) - side

    def moved_by(self, trees: Sequence[Collection[int]]) -> frozenset[int]:
        """`trees` has the links of one tree, or of each of a pair."""
        moved = set()
        for index, (part, members) in enumerate(zip(self.parts, self.members, strict=True)):
            links, top = set(trees[index % len(trees)]), {part.root: part.root}
            for node, (parent, link) in part.above.items():
                top[node] = top[parent] if link in links else node
            staying = part.root if self._has_source else Counter(map(top.get, members)).most_common(1)[0][0]
            moved.update([node for node in members if top[node] != staying])
        return frozenset(moved)


_known_paths: WeakKeyDictionary[Problem, IntactPaths] = WeakKeyDictionary()


def intact_paths(problem: Problem) -> IntactPaths:
    """Found once for each problem, as the walk takes as long as a small repair. Never change them."""
    if (paths := _known_paths.get(problem)) is None:
        paths = _known_paths[problem] = IntactPaths(problem)
    return paths


def _parts(network: Network, links: Sequence[int], roots: Sequence[int], members: Sequence[int]) -> list[KeptPart]:
    chosen = np.array(sorted(links), np.int64)
    there = network.delay[chosen].tolist()
    back = there if network.backward_delay is None else network.backward_delay[chosen].tolist()
    adjacent: defaultdict[int, list[tuple[int, int, float]]] = defaultdict(list)
    for link, (one, other), forward, backward in zip(
        chosen.tolist(), network.ends[chosen].tolist(), there, back, strict=True
    ):
        adjacent[one].append((other, link, forward))
        adjacent[other].append((one, link, backward))
    parts, seen, needed, transit = [], set(), set(members), network.transit
    for root in roots:
        if root in seen or (root not in adjacent and len(roots) > 1):
            continue
        above, arrival, reached = {}, {root: 0.0}, [root]
        for parent in reached:  # grows as the walk goes
            if transit is None or parent == root or transit[parent]:
                for child, link, delay in adjacent[parent]:
                    if child not in arrival and delay < math.inf:
                        arrival[child] = arrival[parent] + delay
                        above[child] = parent, link
                        reached.append(child)
        seen.update(reached)
        for node in reached[:0:-1]:
            if node in needed:
                needed.add(above[node][0])
            else:
                del above[node], arrival[node]
        parts.append(KeptPart(root, above, arrival))
    return parts
