"""Which links of an installed tree must stay.

A link stays as long as it lies between two terminals. Where failures have broken the tree into parts, all of them stay
if delay does not matter. Otherwise only the main part does, as those cut off may need other routes to be on time.
The stream from a source stops at a link that is down in its direction, and at a node that does not relay.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from app.model.network import Network
from app.model.problems import BiCriteria, Protected, TreeProblem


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
    parts = _parts(problem.network, problem.kept, problem.terminals)
    if problem.source is not None:
        parts = parts[:1]
    elif problem.depends_on_delay:
        terminals = set(problem.terminals)
        parts = [max(parts, key=lambda part: len(terminals & part.arrival.keys()))]
    return [part for part in parts if part.above]


def kept_pair(problem: Protected) -> list[KeptPart]:
    """What stays of the working and of the backup tree: the paths that still lead from the source to a destination."""
    trees = zip(problem.sources, problem.kept or ((), ()), strict=True)
    return [_parts(problem.network, links, (source, *problem.destinations))[0] for source, links in trees]


def _parts(network: Network, links: Sequence[int], terminals: Sequence[int]) -> list[KeptPart]:
    adjacent: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
    for link in sorted(links):
        one, other = network.ends[link].tolist()
        adjacent[one].append((other, link))
        adjacent[other].append((one, link))
    parts, seen, needed = [], set(), set(terminals)
    for root in terminals:
        if root in seen:
            continue
        seen.add(root)
        above, delays, reached = {}, {}, [root]
        for parent in reached:  # grows as the walk goes
            for child, link in adjacent[parent] if parent == root or network.relays(parent) else ():
                if child not in seen and (delay := network.values_from(link, parent)[1]) < math.inf:
                    delays[link] = delay
                    seen.add(child)
                    above[child] = parent, link
                    reached.append(child)
        for node in reversed(reached[1:]):
            if node in needed:
                needed.add(above[node][0])
        above = {node: step for node, step in above.items() if node in needed}
        arrival = {root: 0.0}
        for node, (parent, link) in above.items():
            arrival[node] = arrival[parent] + delays[link]
        parts.append(KeptPart(root, above, arrival))
    return parts
