"""What a delay bound leaves of a graph: where a tree's centre can lie, and which arcs are fast enough."""

from functools import cached_property

import numpy as np

from app.model.arrays import Floats, Ints
from app.solvers.feasibility import Point, find_centre
from app.solvers.heuristic.workshop import new_workshop
from app.solvers.instance import NO_LINKS, Instance
from app.solvers.kernels.bounds.windowed_arcs import Passages
from app.solvers.kernels.core.centre import Middles, find_middles
from app.solvers.kernels.core.paths import shortest_paths
from app.solvers.kernels.core.rng import draw
from app.solvers.kernels.search.attach import Landmarks
from app.solvers.kernels.search.forest import measure
from app.solvers.kernels.search.local_search import Workshop, complete
from app.solvers.relaxation import open_passages

# Above this many terminals times links, the delay from every terminal to every node is too dear to tabulate.
_TABLE_LIMIT = 1_500_000


class Terrain:
    """`instance` must be connected, with two or more terminals. Use nothing else unless it `is_feasible`."""

    def __init__(self, instance: Instance, dice: Ints) -> None:
        self.instance = instance
        self.centre = find_centre(instance)
        self.is_feasible = measure(instance.graph, instance.group, self.centre.tree)[2]
        self.has_table = instance.terminal_count * instance.link_count <= _TABLE_LIMIT
        self._dice = dice
        self._built = 0

    @cached_property
    def middles(self) -> Middles | None:
        if self.centre.point is None:
            return None
        return find_middles(self.instance.graph, self.instance.lateness if self.has_table else self.centre.lateness)

    @cached_property
    def passages(self) -> Passages:
        return open_passages(self.instance, self.middles)

    @cached_property
    def shop(self) -> Workshop:
        rows = np.ascontiguousarray(self.centre.lateness[:4].T)
        reach = min(self.instance.allowances.max(), 4 * self.centre.distance[self.instance.group.terminals].max())
        # This caps the labels at a node, which matters on a large graph.
        resolution = float(reach) / min(200.0, 25 + 300_000 / self.instance.node_count)
        return new_workshop(self.instance, self._dice, Landmarks(self.centre.extremes[:4], rows, resolution))

    def build(self, weight: Floats, haste: float, guide: Ints, work_limit: int) -> tuple[Ints, int]:
        """A tree within the bounds, light in `weight` and centred on a `guide` link if it can be; and the work."""
        instance, shop, seed = self.instance, self.shop, NO_LINKS
        chance = draw(self._dice, 4)
        if self.middles is not None and len(self.middles.arcs):
            # With the centre pinned, as if it were a source, no early choice can strand a later terminal.
            arcs, nearest, furthest = self.middles
            choices = np.flatnonzero(instance.flags(guide)[instance.graph.link[arcs]])
            i = choices[int(chance[0] * len(choices))] if len(choices) else int(chance[0] * len(arcs))
            point = Point(int(arcs[i]), float(nearest[i] + chance[1] * (furthest[i] - nearest[i])))
            if self._built == 0:  # the first try has the most room, in case it is the only one
                point = self.centre.point or point
            self._built += 1
            shop, seed = self._pinned(point) or self._pinned(self.centre.point) or (shop, seed)
        tree, cost, work = complete(shop, seed, weight, haste, bool(chance[2] < 0.6), work_limit)
        return tree if cost < np.inf else self.centre.tree, work + 4 * instance.link_count

    def _pinned(self, point: Point | None) -> tuple[Workshop, Ints] | None:
        instance, graph, group = self.instance, self.instance.graph, self.instance.group
        if point is None:
            return None
        ends, delays = point.ends(instance)
        distance, _ = shortest_paths(graph, graph.delay, ends, delays)
        if (distance[group.terminals] > instance.allowances).any():
            return None
        terminals = np.concatenate((group.terminals, ends[~group.is_terminal[ends]]))
        pinned = instance.regrouped(terminals, group.allowance[terminals]).group
        pinned.allowance[ends] = delays * (1 + 1e-13)
        landmarks = Landmarks(ends[:1], distance.reshape(-1, 1) * (1 - 1e-12), self.shop.landmarks.resolution)
        return self.shop._replace(group=pinned, landmarks=landmarks), graph.link[point.arc : point.arc + 1]
