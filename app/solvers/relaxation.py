"""The layered relaxation of a delay-bounded instance, tightened step by step. See `kernels/passages.py`."""

from functools import cached_property

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.instance import NO_LINKS, Instance
from app.solvers.kernels.bounds.dual_ascent import NO_TRAIL, Trail, arc_surcharges, dual_ascent
from app.solvers.kernels.bounds.layered_graph import Layers, build_layers, true_lateness
from app.solvers.kernels.bounds.windowed_arcs import Passages, first_passages, select, serves_everyone, split
from app.solvers.kernels.core.centre import Middles
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.paths import paths_from, shortest_paths

_NO_MIDDLES = Middles(NO_LINKS, np.empty(0), np.empty(0))
# A middle passage leaves open where on its link the centre lies; this much of an allowance is little to leave open.
_MIDDLE_WIDTH = 1 / 128
# Sums with the toll in them are rounded at its size, which may be far above the cost of the best tree by now.
_TOLL_ROUNDING = 1e-12


def open_passages(instance: Instance, middles: Middles | None) -> Passages:
    """One passage for each arc that can be used in time. `middles` is None if the instance has a source."""
    graph, terminals = instance.graph, instance.group.terminals
    from_root = _from_root(graph, graph.delay, instance.source, middles or _NO_MIDDLES)
    terminals, own = terminals[terminals != instance.source], -instance.group.allowance
    least, _ = shortest_paths(graph, graph.delay, terminals, own[terminals])
    return first_passages(graph, instance.source, np.maximum(least, own), from_root, middles or _NO_MIDDLES)


def unbounded_relaxation(instance: Instance) -> "Relaxation":
    """The model of an instance with no delay bound, in which one layer is exact."""
    root, anytime = int(instance.group.terminals[0]), np.full(instance.node_count, -np.inf)
    return Relaxation(instance, first_passages(instance.graph, root, anytime, anytime, _NO_MIDDLES), root, 0.0)


def _from_root(graph: Graph, delay: Floats, root: int, middles: Middles) -> Floats:
    """Each node's least delay from the root, or from the nearest place where the centre may lie."""
    if root >= 0:
        return paths_from(graph, delay, root)[0]
    starts = graph.head[np.concatenate((graph.twin[middles.arcs], middles.arcs))]
    head_starts = np.concatenate((middles.nearest, graph.delay[middles.arcs] - middles.furthest))
    return shortest_paths(graph, delay, starts, head_starts)[0]


class Relaxation:
    """A set of passages that is known to hold every tree still worth finding."""

    def __init__(self, instance: Instance, passages: Passages, root: int, toll: float) -> None:
        self.instance = instance
        self.passages = passages
        self.root = root
        self.toll = toll if root < 0 else 0.0

    @cached_property
    def layers(self) -> Layers:
        instance = self.instance
        lateness = instance.lateness if instance.is_bounded else np.empty((0, 0))
        return build_layers(instance.graph, instance.group, self.root, self.passages, lateness, self.toll)

    @cached_property
    def arcs(self) -> Ints:
        """By passage: its arc in the layered graph."""
        return self.layers.graph.arc_of[: len(self)]

    @cached_property
    def links(self) -> Ints:
        """By passage: its link in the instance."""
        return self.instance.graph.link[self.passages.arc]

    @cached_property
    def tails(self) -> Ints:
        graph = self.instance.graph
        return graph.head[graph.twin[self.passages.arc]]

    def __len__(self) -> int:
        return len(self.passages.arc)

    def by_arc(self, values: Floats, free: float, absent: float = 0.0) -> Floats:
        """Spreads `values` over the layered arcs, with `free` on those that are no passage and `absent` backwards."""
        spread = np.where(self.layers.graph.cost < np.inf, free, absent)
        spread[self.arcs] = values
        return spread

    def ascend(self, work_limit: int, trail: Trail = NO_TRAIL) -> tuple[float, Floats, int]:
        """Dual ascent: a lower bound with the fixed cost in it, the layered arcs' reduced costs, and the work."""
        bound, reduced, work = dual_ascent(*self.layers, 1.15, work_limit, trail)
        return bound - self.toll * (1 + _TOLL_ROUNDING) + self.instance.fixed_cost, reduced, work

    def affordable(self, reduced: Floats, slack: float) -> Flags:
        """By passage: whether a tree that uses it could cost no more than `slack` above the bound."""
        return arc_surcharges(*self.layers, reduced)[self.arcs] <= slack

    def trace(self, capacity: Floats, weight: Floats, only_late: bool) -> tuple[Floats, Floats]:
        instance = self.instance
        return true_lateness(instance.graph, instance.group, self.layers, self.passages, capacity, weight, only_late)

    def ordinary_count(self) -> int:
        return len(self) - int(np.count_nonzero(self.passages.is_middle))

    def restricted(self, keep: Flags) -> tuple["Relaxation", Ints]:
        """The passages to `keep`, closing sooner where the way to the root got longer; and their old positions."""
        graph, passages, origin = self.instance.graph, select(self.passages, keep), np.flatnonzero(keep)
        if not self.instance.is_bounded:
            return self._with(passages, origin)
        arcs, opens, closes, is_middle = passages
        downward, delay = graph.twin[arcs[~is_middle]], np.full(len(graph.delay), np.inf)
        delay[downward] = graph.delay[downward]
        nearest, furthest = np.maximum(-closes[is_middle], 0.0), np.minimum(-opens, graph.delay[arcs])[is_middle]
        from_root = _from_root(graph, delay, self.root, Middles(arcs[is_middle], nearest, furthest))
        sooner = np.nextafter(-graph.delay[arcs] - from_root[graph.head[arcs]], np.inf)
        closes[~is_middle] = np.minimum(closes, sooner)[~is_middle]
        return self._with(select(passages, opens < closes), origin[opens < closes])

    def refined(self, keep: Flags, truth: Floats) -> tuple["Relaxation", Ints]:
        """The passages to `keep`, split where `truth` shows one landing early; and the old passage of each new one."""
        graph, early = self.instance.graph, truth > self.passages.opens
        passages, origin = split(graph, select(self.passages, keep), self.tails[early], truth[early])
        return self._with(passages, np.flatnonzero(keep)[origin])

    def coarse(self) -> "Relaxation":
        """With one ordinary passage to an arc, and the middle passages narrow instead."""
        arcs, opens, closes, is_middle = self.passages
        kinds, index = np.unique(2 * arcs + is_middle, return_inverse=True)
        low, high = np.full(len(kinds), np.inf), np.full(len(kinds), -np.inf)
        np.minimum.at(low, index, opens)
        np.maximum.at(high, index, closes)
        pieces, middles = np.ones(len(kinds), np.int64), kinds % 2 == 1
        widths = (high[middles] - low[middles]) / (_MIDDLE_WIDTH * self.instance.allowances.max())
        pieces[middles] = np.clip(np.ceil(widths), 1, 32)
        whole = select(Passages(kinds // 2, low, high, middles), np.repeat(np.arange(len(kinds)), pieces))
        later = np.flatnonzero(np.diff(2 * whole.arc + whole.is_middle, prepend=-1) == 0)
        fraction = (later - np.repeat(np.cumsum(pieces) - pieces, pieces)[later]) / np.repeat(pieces, pieces)[later]
        whole.opens[later] += fraction * (whole.closes[later] - whole.opens[later])
        whole.closes[later - 1] = whole.opens[later]
        return self._with(whole, np.arange(len(whole.arc)))[0]

    def _with(self, passages: Passages, origin: Ints) -> tuple["Relaxation", Ints]:
        if self.root < 0:
            serves = serves_everyone(self.instance.graph, passages, self.instance.lateness)
            passages, origin = select(passages, serves), origin[serves]
        return Relaxation(self.instance, passages, self.root, self.toll), origin
