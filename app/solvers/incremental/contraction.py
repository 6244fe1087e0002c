"""A network in which each kept part has become one node."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.model.arrays import Ints
from app.model.network import Network
from app.model.solution import Disconnected, Front, Solution


@dataclass(frozen=True)
class Collapsed:
    network: Network
    hub_of: Ints  # by node: what it has become
    origins: Ints  # by link: the original one, or -1 for a stand-in
    kept: tuple[int, ...]
    kept_cost: float

    def terminals(self, terminals: Sequence[int]) -> tuple[int, ...]:
        return tuple(dict.fromkeys(self.hub_of[list(terminals)].tolist()))

    def links(self, links: Sequence[int]) -> tuple[int, ...]:
        """The original tree that a tree of this network stands for."""
        origins = self.origins[list(links)]
        return tuple(sorted((*self.kept, *origins[origins >= 0].tolist())))

    def restored(self, outcome: Solution | Front, terminals: Sequence[int]) -> Solution | Front:
        def raised(bound: float | None) -> float | None:
            return None if bound is None else bound + self.kept_cost

        if isinstance(outcome.obstacle, Disconnected):
            apart = set(outcome.obstacle.cut_off)
            cut_off = tuple(node for node in terminals if self.hub_of[node] in apart)
            return replace(outcome, obstacle=replace(outcome.obstacle, cut_off=cut_off))
        if isinstance(outcome, Solution):
            links = None if outcome.links is None else self.links(outcome.links)
            return replace(outcome, links=links, lower_bound=raised(outcome.lower_bound))
        points = (
            replace(point, links=self.links(point.links), lower_bound=raised(point.lower_bound))
            for point in outcome.points
        )
        return replace(outcome, points=tuple(points), lower_bound=raised(outcome.lower_bound))


def collapse(
    network: Network,
    kept: Sequence[int],
    hubs: Mapping[int, Mapping[int, float]],
    stand_ins: Sequence[tuple[int, int, float]] = (),
) -> Collapsed:
    """Merges into each of `hubs` the nodes that it lists. A link from such a node gets the listed delay added.

    Each of `stand_ins` is a free link, as two nodes and a delay, by which a merged node keeps a bound of its own.
    """
    hub_of, head_start = np.arange(network.node_count), np.zeros(network.node_count)
    for hub, delays in hubs.items():
        hub_of[list(delays)], head_start[list(delays)] = hub, list(delays.values())
    ends = hub_of[network.ends]
    origins = np.flatnonzero(ends[:, 0] != ends[:, 1])
    delay = network.delay + head_start[network.ends].sum(axis=1)
    extra = np.array(stand_ins, np.float64).reshape(-1, 3)
    smaller = Network(
        network.node_count,
        np.concatenate((ends[origins], extra[:, :2].astype(np.int64))),
        np.concatenate((network.cost[origins], np.zeros(len(extra)))),
        np.concatenate((delay[origins], extra[:, 2])),
    )
    origins = np.concatenate((origins, np.full(len(extra), -1)))
    return Collapsed(smaller, hub_of, origins, tuple(kept), math.fsum(network.cost[list(kept)]))
