"""Whether any tree meets the delay bounds, decided exactly in polynomial time.

The shortest-delay tree from the source, or from the terminals' absolute centre, meets the bounds if any tree does. See
Hassin and Tamir, "On the minimum diameter spanning tree problem".
"""

from dataclasses import dataclass

import numpy as np

from app.model.arrays import Floats, FloatTable, Ints
from app.model.network import Network
from app.model.problems import BiCriteria, TreeProblem
from app.model.solution import DelayExceeded, DiameterExceeded, Disconnected, Obstacle
from app.solvers.instance import NO_LINKS, Instance, downstream_graph
from app.solvers.kernels.core.centre import absolute_centre
from app.solvers.kernels.core.paths import links_towards, paths_from, shortest_paths
from app.solvers.kernels.search.forest import measure
from app.solvers.preprocessing import check_table_size, check_time


@dataclass(frozen=True)
class Point:
    """A place on a link, `offset` of delay past the tail of `arc`."""

    arc: int
    offset: float

    def ends(self, instance: Instance) -> tuple[Ints, Floats]:
        """The link's two nodes, and the delay to each."""
        graph = instance.graph
        nodes = graph.head[[graph.twin[self.arc], self.arc]]
        return nodes, np.array([self.offset, graph.delay[self.arc] - self.offset])


@dataclass(frozen=True)
class Centre:
    """A place from which every terminal is on time, or else the place where the latest is least late."""

    point: Point | None  # None at a source
    distance: Floats
    tree: Ints  # the fastest paths from there
    extremes: Ints  # the terminals that fixed the place
    lateness: FloatTable  # a row for each of those


def fastest_delays(network: Network, source: int) -> Floats:
    """By node: the least delay of a stream from `source`, or infinity. It respects directions and non-transit nodes."""
    graph = downstream_graph(network, source)
    return paths_from(graph, graph.delay, source)[0]


def find_centre(instance: Instance) -> Centre:
    """The terminals must be connected, and two or more."""
    graph, terminals, terminal_nodes = instance.graph, instance.terminals, instance.terminal_nodes
    if instance.source >= 0:
        distance, via = paths_from(graph, graph.delay, instance.source)
        tree = links_towards(graph, via, terminal_nodes)
        return Centre(None, distance, tree, np.array([instance.source]), distance.reshape(1, -1))

    # A few outlying terminals decide the centre, so they are taken in only as they turn out to be late.
    rows: dict[int, Floats] = {}
    distance, _ = paths_from(graph, graph.delay, int(terminal_nodes[0]))
    added = [int(terminal_nodes[(distance[terminal_nodes] - instance.delay_budgets).argmax()])]
    while True:
        check_table_size(len(rows) + len(added), len(distance))
        for terminal in added:
            check_time(len(rows), len(distance))
            rows[terminal] = paths_from(graph, graph.delay, terminal, -terminals.delay_budget[terminal])[0]
        if len(rows) == 1:
            lateness = rows[added[0]][terminal_nodes] - instance.delay_budgets
            lateness[terminal_nodes == added[0]] = -np.inf
            added = [int(terminal_nodes[lateness.argmax()])]
            continue
        table = np.array(list(rows.values()))
        arc, offset, _ = absolute_centre(graph, table)
        point = Point(arc, offset)
        ends, delays = point.ends(instance)
        distance, via = shortest_paths(graph, graph.delay, ends, delays)
        lateness = distance[terminal_nodes] - instance.delay_budgets
        latest = np.argsort(-lateness, kind="stable")[: 1 + len(rows) // 4]
        if lateness[latest[0]] <= 0 or terminal_nodes[latest[0]] in rows:
            tree = links_towards(graph, via, terminal_nodes)
            if via[ends].max() < 0:
                tree = np.append(tree, graph.link[arc])
            return Centre(point, distance, tree, np.array(list(rows)), table)
        added = [terminal for terminal in terminal_nodes[latest].tolist() if terminal not in rows]


def minimum_diameter_tree(instance: Instance) -> Ints:
    """Links that hold the tree of least diameter over the connected terminals, whatever their delay budgets."""
    if instance.terminal_count == 1:
        return NO_LINKS
    # Any equal delay budgets give that centre. These are too small to be met early, yet not a source's.
    return find_centre(instance.with_terminals(instance.terminal_nodes, 1e-300)).tree


def feasible_tree(problem: TreeProblem | BiCriteria, instance: Instance) -> Ints | Obstacle:
    """Links that hold a tree within the bounds, or the proof that there is none."""
    graph, terminals = instance.graph, instance.terminal_nodes
    if len(terminals) == 1:
        return NO_LINKS
    distance, via = paths_from(graph, graph.delay if instance.is_bounded else graph.cost, int(terminals[0]))
    to_terminals = distance[terminals]
    if to_terminals.max() == np.inf:
        return Disconnected(int(terminals[0]), tuple(terminals[to_terminals == np.inf].tolist()))
    if problem.source is not None:
        late = to_terminals > instance.delay_budgets
        if late.any():
            return DelayExceeded(
                tuple(zip(terminals[late].tolist(), to_terminals[late].tolist(), strict=True)),
                float(to_terminals.max()),
            )
    elif instance.is_bounded:
        tree = find_centre(instance).tree
        if measure(graph, instance.terminals, tree)[2]:
            return tree
        return DiameterExceeded(measure(graph, instance.terminals, minimum_diameter_tree(instance))[3])
    return links_towards(graph, via, terminals)
