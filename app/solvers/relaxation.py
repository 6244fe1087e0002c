"""The layered relaxation of a delay-bounded instance, on the time-windowed arcs of `kernels/bounds/windowed_arcs.py`.

Every tree within the bounds is a solution of it, so its lower bounds are valid. Splitting windows tightens it, and
reduced costs eliminate windowed arcs. See Ruthmair and Raidl, "A layered graph model and an adaptive layers framework
to solve delay-constrained minimum tree problems".
"""

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.instance import NO_LINKS, Instance
from app.solvers.kernels.bounds.dual_ascent import NO_CUT_SETS, CutSets, arc_bound_increases, dual_ascent
from app.solvers.kernels.bounds.layered_graph import LayeredGraph, build_layered_graph, trace_paths
from app.solvers.kernels.bounds.windowed_arcs import WindowedArcs, initial_windows, reachable_by_all, select, split
from app.solvers.kernels.core.centre import CentreArcs
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.paths import paths_from, shortest_paths
from app.solvers.lazy import cached_property

_NO_CENTRE_ARCS = CentreArcs(NO_LINKS, np.empty(0), np.empty(0))
# A centre arc leaves open where on its link the centre lies; this much of a delay budget is little to leave open.
_CENTRE_WINDOW_WIDTH = 1 / 128
# Sums with the big M in them are rounded at its size, which may be far above the cost of the best tree by now.
_BIG_M_ROUNDING = 1e-12


def delay_feasible_windows(instance: Instance, centre_arcs: CentreArcs | None) -> WindowedArcs:
    """One windowed arc for each arc that can be used in time. `centre_arcs` is None if the instance has a source."""
    graph, terminals = instance.graph, instance.terminal_nodes
    from_root = delay_from_root(instance, centre_arcs)
    terminals, own = terminals[terminals != instance.source], -instance.terminals.delay_budget
    least, _ = shortest_paths(graph, graph.delay, terminals, own[terminals])
    windows = initial_windows(graph, instance.source, np.maximum(least, own), from_root, centre_arcs or _NO_CENTRE_ARCS)
    return _usable(instance, windows)


def delay_from_root(instance: Instance, centre_arcs: CentreArcs | None) -> Floats:
    """Each node's least delay from the source, or else from the nearest place where the centre may lie."""
    return _from_root(instance.graph, instance.downstream.delay, instance.source, centre_arcs or _NO_CENTRE_ARCS)


def unbounded_relaxation(instance: Instance) -> "LayeredRelaxation":
    """The model of an instance with no delay bound, in which one layer is exact."""
    root, no_lateness = int(instance.terminal_nodes[0]), np.full(instance.node_count, -np.inf)
    windows = initial_windows(instance.graph, root, no_lateness, no_lateness, _NO_CENTRE_ARCS)
    return LayeredRelaxation(instance, _usable(instance, windows), root, 0.0)


def _usable(instance: Instance, windows: WindowedArcs) -> WindowedArcs:
    usable = instance.graph.cost[windows.arc] < np.inf
    return windows if usable.all() else select(windows, usable)


def _from_root(graph: Graph, delay: Floats, root: int, centre_arcs: CentreArcs) -> Floats:
    """Each node's least delay from the root, or from the nearest place where the centre may lie."""
    if root >= 0:
        return paths_from(graph, delay, root)[0]
    starts = graph.head[np.concatenate((graph.twin[centre_arcs.arcs], centre_arcs.arcs))]
    initial_distances = np.concatenate((centre_arcs.nearest, graph.delay[centre_arcs.arcs] - centre_arcs.furthest))
    return shortest_paths(graph, delay, starts, initial_distances)[0]


class LayeredRelaxation:
    """A set of windowed arcs that holds every tree cheaper than the incumbent.

    `root` is -1 if a centre arc takes its place. Each centre arc then costs `big_m` more, so that only one is used.
    """

    def __init__(self, instance: Instance, windows: WindowedArcs, root: int, big_m: float) -> None:
        self.instance = instance
        self.windows = windows
        self.root = root
        self.big_m = big_m if root < 0 else 0.0

    @cached_property
    def layers(self) -> LayeredGraph:
        instance = self.instance
        lateness = instance.lateness if instance.is_bounded else np.empty((0, 0))
        layers = build_layered_graph(instance.graph, instance.terminals, self.root, self.windows, lateness, self.big_m)
        if instance.node_weights is not None:
            layers.graph.cost[layers.graph.arc_of[: len(self)]] = self.costs + self.big_m * self.windows.is_centre
        return layers

    @cached_property
    def costs(self) -> Floats:
        """By windowed arc. Each arc pays for its tail, and a centre arc for its head too."""
        graph, node_weights, (arcs, _, _, is_centre) = self.instance.graph, self.instance.node_weights, self.windows
        if node_weights is None:
            return graph.cost[arcs]
        return graph.cost[arcs] + is_centre * node_weights.node_cost[graph.head[arcs]]

    @cached_property
    def arcs(self) -> Ints:
        """By windowed arc: its arc in the layered graph."""
        return self.layers.graph.arc_of[: len(self)]

    @cached_property
    def links(self) -> Ints:
        """By windowed arc: its link in the instance."""
        return self.instance.graph.link[self.windows.arc]

    @cached_property
    def tails(self) -> Ints:
        graph = self.instance.graph
        return graph.head[graph.twin[self.windows.arc]]

    def __len__(self) -> int:
        return len(self.windows.arc)

    def by_arc(self, values: Floats, free: float, absent: float = 0.0) -> Floats:
        """Spreads `values` over the layered arcs, with `free` on auxiliary arcs and `absent` on reverse arcs."""
        by_arc = np.where(self.layers.graph.cost < np.inf, free, absent)
        by_arc[self.arcs] = values
        return by_arc

    def run_dual_ascent(
        self, work_limit: int, cut_sets: CutSets = NO_CUT_SETS, switch_ratio: float = 1.15
    ) -> tuple[float, Floats, int]:
        """Dual ascent: a lower bound with the fixed cost in it, the layered arcs' reduced costs, and the work."""
        bound, reduced, work = dual_ascent(*self.layers, switch_ratio, work_limit, cut_sets)
        return bound - self.big_m * (1 + _BIG_M_ROUNDING) + self.instance.fixed_cost, reduced, work

    def within_slack(self, reduced: Floats, slack: float) -> Flags:
        """By windowed arc: whether a tree that uses it could cost no more than `slack` above the bound."""
        return arc_bound_increases(*self.layers, reduced)[self.arcs] <= slack

    def trace(self, capacity: Floats, weight: Floats, only_late: bool) -> tuple[Floats, Floats]:
        """By windowed arc: the real lateness and the flow, when each terminal sends a unit through `capacity`."""
        instance = self.instance
        return trace_paths(instance.graph, instance.terminals, self.layers, self.windows, capacity, weight, only_late)

    def non_centre_count(self) -> int:
        return len(self) - int(np.count_nonzero(self.windows.is_centre))

    def restricted(self, keep: Flags) -> tuple["LayeredRelaxation", Ints]:
        """The windowed arcs to `keep`, ending sooner where the path to the root got longer; and their old positions."""
        graph, windows, origin = self.instance.graph, select(self.windows, keep), np.flatnonzero(keep)
        if not self.instance.is_bounded:
            return self._with(windows, origin)
        arcs, window_start, window_end, is_centre = windows
        downward, delay = graph.twin[arcs[~is_centre]], np.full(len(graph.delay), np.inf)
        delay[downward] = graph.delay[arcs[~is_centre]]
        nearest, furthest = (
            np.maximum(-window_end[is_centre], 0.0),
            np.minimum(-window_start, graph.delay[arcs])[is_centre],
        )
        from_root = _from_root(graph, delay, self.root, CentreArcs(arcs[is_centre], nearest, furthest))
        sooner = np.nextafter(-graph.delay[arcs] - from_root[graph.head[arcs]], np.inf)
        window_end[~is_centre] = np.minimum(window_end, sooner)[~is_centre]
        return self._with(select(windows, window_start < window_end), origin[window_start < window_end])

    def refined(self, keep: Flags, actual_lateness: Floats) -> tuple["LayeredRelaxation", Ints]:
        """The windowed arcs to `keep`, split where `actual_lateness` is past a start; and the old position of each."""
        graph, early = self.instance.graph, actual_lateness > self.windows.start
        windows, origin = split(graph, select(self.windows, keep), self.tails[early], actual_lateness[early])
        return self._with(windows, np.flatnonzero(keep)[origin])

    def coarse(self) -> "LayeredRelaxation":
        """With one non-centre window to an arc, and the centre arcs narrow instead."""
        arcs, window_start, window_end, is_centre = self.windows
        kinds, index = np.unique(2 * arcs + is_centre, return_inverse=True)
        low, high = np.full(len(kinds), np.inf), np.full(len(kinds), -np.inf)
        np.minimum.at(low, index, window_start)
        np.maximum.at(high, index, window_end)
        pieces, centre_arcs = np.ones(len(kinds), np.int64), kinds % 2 == 1
        widths = (high[centre_arcs] - low[centre_arcs]) / (_CENTRE_WINDOW_WIDTH * self.instance.delay_budgets.max())
        pieces[centre_arcs] = np.clip(np.ceil(widths), 1, 32)
        merged = select(WindowedArcs(kinds // 2, low, high, centre_arcs), np.repeat(np.arange(len(kinds)), pieces))
        later = np.flatnonzero(np.diff(2 * merged.arc + merged.is_centre, prepend=-1) == 0)
        fraction = (later - np.repeat(np.cumsum(pieces) - pieces, pieces)[later]) / np.repeat(pieces, pieces)[later]
        merged.start[later] += fraction * (merged.end[later] - merged.start[later])
        merged.end[later - 1] = merged.start[later]
        return self._with(merged, np.arange(len(merged.arc)))[0]

    def _with(self, windows: WindowedArcs, origin: Ints) -> tuple["LayeredRelaxation", Ints]:
        if self.root < 0:
            reachable = reachable_by_all(self.instance.graph, windows, self.instance.lateness)
            windows, origin = select(windows, reachable), origin[reachable]
        return LayeredRelaxation(self.instance, windows, self.root, self.big_m), origin
