"""Whether any tree meets the delay bounds, decided exactly in polynomial time.

The shortest-delay tree from the source, or from the terminals' absolute centre, meets the bounds if any tree does. See
Hassin and Tamir, "On the minimum diameter spanning tree problem".
"""

from dataclasses import dataclass

import numpy as np

from app.model.arrays import Floats, FloatTable, Ints
from app.model.network import Network
from app.model.problems import BiCriteria, BoundedDiameter, Steiner, TreeProblem
from app.model.solution import DelayExceeded, DiameterExceeded, Disconnected, Obstacle
from app.solvers.instance import LEAF_DELAY, NO_LINKS, Instance, downstream_graph
from app.solvers.kernels.core.centre import absolute_centre
from app.solvers.kernels.core.graph import new_terminals
from app.solvers.kernels.core.paths import links_towards, paths_from, shortest_paths
from app.solvers.non_transit import cut_off_from_first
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
        distance, via = paths_from(graph, instance.downstream.delay, instance.source)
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


def minimum_diameter_tree(network: Network, terminals: tuple[int, ...]) -> Ints:
    """Links that hold the tree of least diameter over terminals that some tree joins."""
    if len(terminals) == 1:
        return NO_LINKS
    instance = Instance.of(Steiner(network, terminals))
    # Any equal delay budgets give that centre. These are too small to be met early, yet not a source's.
    nodes, budgets = np.array(terminals), np.full(len(terminals), 1e-300)
    if network.transit is not None:
        # Any tree bounds the least diameter, and under a bound the non-transit nodes stay leaves.
        tree, _, _, diameter, _ = instance.measure(shortest_path_tree(instance, instance.downstream.cost)[1])
        if diameter == 0:
            return tree
        instance = Instance.of(BoundedDiameter(network, terminals, diameter))
        budgets[~network.transit[nodes]] = LEAF_DELAY * diameter
    return find_centre(Instance(instance.graph, new_terminals(network.node_count, nodes, budgets))).tree


def feasible_tree(problem: TreeProblem | BiCriteria, instance: Instance) -> Ints | Obstacle:
    """Links that hold a tree within the bounds, or the proof that there is none."""
    network, terminals = problem.network, instance.terminal_nodes
    if len(terminals) == 1:
        return NO_LINKS
    if (
        problem.source is None
        and network.transit is not None
        and (cut_off := cut_off_from_first(network, problem.terminals))
    ):
        return Disconnected(problem.terminals[0], cut_off)
    downstream = instance.downstream
    to_terminals, tree = shortest_path_tree(instance, downstream.delay if instance.is_bounded else downstream.cost)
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
        if not instance.measure(tree)[2]:
            narrowest = minimum_diameter_tree(network, problem.terminals)
            return DiameterExceeded(instance.measure(narrowest)[3])
    return tree


def shortest_path_tree(instance: Instance, weight: Floats) -> tuple[Floats, Ints]:
    """From the first terminal: the distance to each, and the links on the way."""
    graph, terminals = instance.graph, instance.terminal_nodes
    if instance.leaf_links is not None:
        others = instance.leaf_links.copy()
        others[others.argmax()] = False
        weight = np.where(others[graph.link], np.inf, weight)
    distance, via = paths_from(graph, weight, int(terminals[0]))
    return distance[terminals], links_towards(graph, via, terminals)
