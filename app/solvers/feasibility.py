"""Whether any tree meets the bounds, decided in polynomial time by building the fastest one."""

from dataclasses import dataclass

import numpy as np

from app.model.arrays import Floats, FloatTable, Ints
from app.model.problems import SourceBounded, TreeProblem
from app.model.solution import Disconnected, Obstacle, TooFar, TooWide
from app.solvers.instance import NO_LINKS, Instance
from app.solvers.kernels.core.centre import absolute_centre
from app.solvers.kernels.core.paths import links_towards, paths_from, shortest_paths
from app.solvers.kernels.search.forest import measure
from app.solvers.preprocessing import check_room, check_time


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


def find_centre(instance: Instance) -> Centre:
    """The terminals must be connected, and two or more."""
    graph, group, terminals = instance.graph, instance.group, instance.group.terminals
    if instance.source >= 0:
        distance, via = paths_from(graph, graph.delay, instance.source)
        tree = links_towards(graph, via, terminals)
        return Centre(None, distance, tree, np.array([instance.source]), distance.reshape(1, -1))

    # A few outlying terminals decide the centre, so they are taken in only as they turn out to be late.
    rows: dict[int, Floats] = {}
    distance, _ = paths_from(graph, graph.delay, int(terminals[0]))
    newcomers = [int(terminals[(distance[terminals] - instance.allowances).argmax()])]
    while True:
        check_room(len(rows) + len(newcomers), len(distance))
        for terminal in newcomers:
            check_time(len(rows), len(distance))
            rows[terminal] = paths_from(graph, graph.delay, terminal, -group.allowance[terminal])[0]
        if len(rows) == 1:
            lateness = rows[newcomers[0]][terminals] - instance.allowances
            lateness[terminals == newcomers[0]] = -np.inf
            newcomers = [int(terminals[lateness.argmax()])]
            continue
        table = np.array(list(rows.values()))
        arc, offset, _ = absolute_centre(graph, table)
        point = Point(arc, offset)
        ends, delays = point.ends(instance)
        distance, via = shortest_paths(graph, graph.delay, ends, delays)
        lateness = distance[terminals] - instance.allowances
        latest = np.argsort(-lateness, kind="stable")[: 1 + len(rows) // 4]
        if lateness[latest[0]] <= 0 or terminals[latest[0]] in rows:
            tree = links_towards(graph, via, terminals)
            if via[ends].max() < 0:
                tree = np.append(tree, graph.link[arc])
            return Centre(point, distance, tree, np.array(list(rows)), table)
        newcomers = [terminal for terminal in terminals[latest].tolist() if terminal not in rows]


def narrowest_tree(instance: Instance) -> Ints:
    """Links that hold the tree of least diameter over the connected terminals, whatever their allowances."""
    if instance.terminal_count == 1:
        return NO_LINKS
    # Any equal allowances give that centre. These are too small to be met early, yet not a source's.
    return find_centre(instance.regrouped(instance.group.terminals, 1e-300)).tree


def feasible_tree(problem: TreeProblem, instance: Instance) -> Ints | Obstacle:
    """Links that hold a tree within the bounds, or the proof that there is none."""
    graph, terminals = instance.graph, instance.group.terminals
    if len(terminals) == 1:
        return NO_LINKS
    distance, via = paths_from(graph, graph.delay if instance.is_bounded else graph.cost, int(terminals[0]))
    away = distance[terminals]
    if away.max() == np.inf:
        return Disconnected(int(terminals[0]), tuple(terminals[away == np.inf].tolist()))
    if isinstance(problem, SourceBounded):
        late = away > instance.allowances
        if late.any():
            return TooFar(tuple(zip(terminals[late].tolist(), away[late].tolist(), strict=True)), float(away.max()))
    elif instance.is_bounded:
        tree = find_centre(instance).tree
        if measure(graph, instance.group, tree)[2]:
            return tree
        return TooWide(measure(graph, instance.group, narrowest_tree(instance))[3])
    return links_towards(graph, via, terminals)
