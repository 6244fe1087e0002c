"""The delay-feasible subgraph: where a tree's centre can lie, and which arcs some terminal can use in time.

Every tree within the bounds lies in it. It also constructs such trees, and falls back on the shortest-delay tree.

Finding it takes a shortest-path search from each terminal at most.
"""

import numpy as np

from app.model.arrays import Floats, Ints
from app.solvers.feasibility import Point, find_centre
from app.solvers.instance import NO_LINKS, Instance
from app.solvers.kernels.bounds.windowed_arcs import WindowedArcs
from app.solvers.kernels.core.centre import CentreArcs, find_centre_arcs
from app.solvers.kernels.core.paths import shortest_paths
from app.solvers.kernels.core.rng import draw
from app.solvers.kernels.search.attach import Landmarks
from app.solvers.kernels.search.forest import measure
from app.solvers.kernels.search.local_search import Workspace, complete, new_workspace
from app.solvers.lazy import cached_property
from app.solvers.relaxation import delay_feasible_windows

# Above this many terminals times links, the delay from every terminal to every node is too expensive to tabulate.
_TABLE_LIMIT = 1_500_000


class DelayFeasibleSubgraph:
    """`instance` must be connected, with two or more terminals. Use nothing else unless it `is_feasible`."""

    def __init__(self, instance: Instance, rng: Ints) -> None:
        self.instance = instance
        self.centre = find_centre(instance)
        self.is_feasible = measure(instance.graph, instance.terminals, self.centre.tree)[2]
        self.has_table = instance.terminal_count * instance.link_count <= _TABLE_LIMIT
        self._rng = rng
        self._built = 0

    @cached_property
    def centre_arcs(self) -> CentreArcs | None:
        if self.centre.point is None:
            return None
        return find_centre_arcs(self.instance.graph, self.instance.lateness if self.has_table else self.centre.lateness)

    @cached_property
    def windows(self) -> WindowedArcs:
        return delay_feasible_windows(self.instance, self.centre_arcs)

    @cached_property
    def workspace(self) -> Workspace:
        rows = np.ascontiguousarray(self.centre.lateness[:4].T)
        reach = min(self.instance.delay_budgets.max(), 4 * self.centre.distance[self.instance.terminal_nodes].max())
        # This caps the labels at a node, which matters on a large graph.
        resolution = float(reach) / min(200.0, 25 + 300_000 / self.instance.node_count)
        return new_workspace(
            self.instance.graph,
            self.instance.terminals,
            self._rng,
            Landmarks(self.centre.extremes[:4], rows, resolution),
            self.instance.asymmetry,
        )

    def cost_per_delay(self, weight: Floats) -> float:
        """Of the fastest tree, with `weight` as the arcs' costs."""
        graph = self.instance.graph
        fastest = graph.arc_of[self.centre.tree]
        if self.instance.is_directed:
            fastest = np.where(weight[fastest] <= weight[graph.twin[fastest]], fastest, graph.twin[fastest])
        return float(weight[fastest].sum() / max(graph.delay[fastest].sum(), 1e-100))

    def build(self, weight: Floats, delay_weight: float, guide: Ints, work_limit: int) -> tuple[Ints, int]:
        """A tree within the bounds, light in `weight` and centred on a `guide` link if it can be; and the work."""
        instance, workspace, seed = self.instance, self.workspace, NO_LINKS
        sample = draw(self._rng, 4)
        if self.centre_arcs is not None and len(self.centre_arcs.arcs):
            # With the centre fixed, as if it were a source, no early choice can make a later terminal infeasible.
            arcs, nearest, furthest = self.centre_arcs
            choices = np.flatnonzero(instance.flags(guide)[instance.graph.link[arcs]])
            i = choices[int(sample[0] * len(choices))] if len(choices) else int(sample[0] * len(arcs))
            point = Point(int(arcs[i]), float(nearest[i] + sample[1] * (furthest[i] - nearest[i])))
            if self._built == 0:  # the first try has the most slack, in case it is the only one
                point = self.centre.point or point
            self._built += 1
            workspace, seed = (
                self._with_fixed_centre(point) or self._with_fixed_centre(self.centre.point) or (workspace, seed)
            )
        tree, cost, work = complete(workspace, seed, weight, delay_weight, bool(sample[2] < 0.6), work_limit)
        return tree if cost < np.inf else self.centre.tree, work + 4 * instance.link_count

    def _with_fixed_centre(self, point: Point | None) -> tuple[Workspace, Ints] | None:
        instance, graph, terminals = self.instance, self.instance.graph, self.instance.terminals
        if point is None:
            return None
        ends, delays = point.ends(instance)
        distance, _ = shortest_paths(graph, graph.delay, ends, delays)
        if (distance[terminals.nodes] > instance.delay_budgets).any():
            return None
        terminal_nodes = np.concatenate((terminals.nodes, ends[~terminals.is_terminal[ends]]))
        fixed = instance.with_terminals(terminal_nodes, terminals.delay_budget[terminal_nodes]).terminals
        fixed.delay_budget[ends] = delays * (1 + 1e-13)
        landmarks = Landmarks(ends[:1], distance.reshape(-1, 1) * (1 - 1e-12), self.workspace.landmarks.resolution)
        return self.workspace._replace(terminals=fixed, landmarks=landmarks), graph.link[point.arc : point.arc + 1]
