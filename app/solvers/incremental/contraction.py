"""Contracting each kept part of a tree into one supernode, and mapping solutions back to the original network.

It is exact: the trees of the contracted network correspond to the original's trees that hold the kept links.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.model.arrays import Floats, Ints
from app.model.kept_links import KeptPart
from app.model.network import Network
from app.model.solution import Disconnected, Front, Solution


@dataclass(frozen=True)
class Contraction:
    network: Network
    supernode_of: Ints  # by node: what it has become
    origins: Ints  # by link: the original one, or -1 for a dummy link
    kept: tuple[int, ...]
    kept_cost: float

    def terminals(self, terminals: Sequence[int]) -> tuple[int, ...]:
        return tuple(dict.fromkeys(self.supernode_of[list(terminals)].tolist()))

    def links(self, links: Sequence[int]) -> tuple[int, ...]:
        """The original tree that a tree of this network stands for."""
        origins = self.origins[list(links)]
        return tuple(sorted((*self.kept, *origins[origins >= 0].tolist())))

    def restored(self, outcome: Solution | Front, terminals: Sequence[int]) -> Solution | Front:
        def raised(bound: float | None) -> float | None:
            return None if bound is None else bound + self.kept_cost

        if isinstance(outcome.obstacle, Disconnected):
            apart = set(outcome.obstacle.cut_off)
            cut_off = tuple(node for node in terminals if self.supernode_of[node] in apart)
            return replace(outcome, obstacle=replace(outcome.obstacle, cut_off=cut_off))
        if isinstance(outcome, Solution):
            links = None if outcome.links is None else self.links(outcome.links)
            return replace(outcome, links=links, lower_bound=raised(outcome.lower_bound))
        points = (
            replace(point, links=self.links(point.links), lower_bound=raised(point.lower_bound))
            for point in outcome.points
        )
        return replace(outcome, points=tuple(points), lower_bound=raised(outcome.lower_bound))


def contract_kept(
    network: Network,
    parts: Sequence[KeptPart],
    supernodes: Mapping[int, Mapping[int, float]],
    dummy_links: Sequence[tuple[int, int, float]] = (),
    source: int | None = None,
) -> Contraction:
    """Merges into each of `supernodes` the nodes that it lists. A link from such a node gets the listed delay added.

    Each of `dummy_links` is a free link, as two nodes and a delay, by which a merged node keeps a bound of its own.
    A merged node that does not relay loses its other links, unless it is the `source`.
    """
    supernode_of, added_delay = np.arange(network.node_count), np.zeros(network.node_count)
    for supernode, delays in supernodes.items():
        supernode_of[list(delays)], added_delay[list(delays)] = supernode, list(delays.values())
    ends = supernode_of[network.ends]
    merged = [node for delays in supernodes.values() for node in delays]
    is_left, transit, node_cost = ends[:, 0] != ends[:, 1], network.transit, network.node_cost
    kept = [link for part in parts for link in part.links]
    costs = [network.values_from(link, parent)[0] for part in parts for parent, link in part.above.values()]
    if transit is not None:
        is_left &= ~np.isin(network.ends, [node for node in merged if not transit[node] and node != source]).any(axis=1)
        transit = transit.copy()
        transit[merged] = True
    if node_cost is not None:
        costs += node_cost[merged].tolist()
        node_cost = node_cost.copy()
        node_cost[merged] = 0.0
    origins, added = np.flatnonzero(is_left), added_delay[network.ends].sum(axis=1)
    extra = np.array(dummy_links, np.float64).reshape(-1, 3)

    def values(cost: Floats, delay: Floats) -> tuple[Floats, Floats]:
        return np.append(cost[origins], np.zeros(len(extra))), np.append((delay + added)[origins], extra[:, 2])

    cost, delay = values(network.cost, network.delay)
    back_cost = back_delay = None
    if network.backward_cost is not None and network.backward_delay is not None:
        back_cost, back_delay = values(network.backward_cost, network.backward_delay)
    ends = np.concatenate((ends[origins], extra[:, :2].astype(np.int64)))
    smaller = Network(network.node_count, ends, cost, delay, back_cost, back_delay, node_cost, transit)
    return Contraction(
        smaller, supernode_of, np.append(origins, np.full(len(extra), -1)), tuple(kept), math.fsum(costs)
    )
