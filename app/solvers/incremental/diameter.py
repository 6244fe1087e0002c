"""A bounded diameter around a kept tree.

Seen from the whole tree's centre, the kept tree is a hub whose links start late. So fixing that centre gives an
ordinary problem whose trees are all valid. Bounding only the delays from newcomers to the kept tree's terminals gives
another, which is a relaxation, and exact for one newcomer.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from app.model.arrays import Floats, Ints
from app.model.keeping import KeptPart
from app.model.problems import DELAY_TOLERANCE, BoundedDiameter, SourceBounded
from app.model.solution import Solution
from app.solvers.budget import Budget, Options
from app.solvers.exact import search as exact
from app.solvers.exact.branch_and_cut import BranchAndCut
from app.solvers.exact.cut_model import CutModel, SideRow
from app.solvers.feasibility import Point, narrowest_tree
from app.solvers.heuristic import auto
from app.solvers.heuristic.effort import SLICE
from app.solvers.heuristic.terrain import Terrain
from app.solvers.incremental.contraction import Collapsed, collapse
from app.solvers.incumbent import Incumbent
from app.solvers.instance import Instance
from app.solvers.kernels.core.centre import absolute_centre
from app.solvers.kernels.core.paths import links_towards, paths_from, shortest_paths
from app.solvers.kernels.core.rng import new_dice
from app.solvers.kernels.search.forest import measure
from app.solvers.preprocessing import check_room, check_time
from app.solvers.relaxation import Relaxation

_MOST_CENTRES = 4
_SEARCHES_PER_TRY = 8


class KeptTree:
    """The terminals must be connected, and the part must have links."""

    def __init__(self, problem: BoundedDiameter, part: KeptPart) -> None:
        self._problem = problem
        self._instance = Instance.of(problem)
        self._graph = graph = self._instance.graph
        self._links = np.array(part.links)
        self._nodes = np.array(list(part.arrival))
        self._hub = part.root
        self._members = np.array([node for node in problem.terminals if node in part.arrival])
        self._newcomers = tuple(node for node in problem.terminals if node not in part.arrival)
        self._inside = np.where(self._instance.flags(self._links)[graph.link], graph.delay, np.inf)

    @cached_property
    def _extremes(self) -> list[Floats]:
        """The delays, within the kept tree, from the two ends of its longest path."""
        rows = [self._away(self._hub)]
        for _ in range(2):
            rows.append(self._away(int(self._members[rows[-1][self._members].argmax()])))
        return rows[1:]

    @cached_property
    def narrowest(self) -> tuple[float, Ints, Floats]:
        """The least diameter of a tree that keeps the part; that tree; and the kept nodes' delays from its centre."""
        graph, outside = self._graph, self._graph.delay.copy()
        outside[np.isin(graph.head[graph.twin], self._nodes)] = np.inf
        rows = list(self._extremes)
        node_count = self._problem.network.node_count
        check_room(len(self._newcomers), node_count)
        for newcomer in self._newcomers:
            check_time(len(rows), node_count)
            entry = paths_from(graph, outside, newcomer)[0][self._nodes]
            rows.append(shortest_paths(graph, self._inside, self._nodes, entry)[0])
        arc, offset, _ = absolute_centre(graph._replace(arc_of=graph.arc_of[self._links]), np.array(rows))
        best = self._fastest_from(
            shortest_paths(graph, self._inside, *Point(arc, offset).ends(self._instance))[0], True
        )
        # Or the centre lies on a new branch, with all the kept tree behind the node that the branch leaves from.
        furthest = np.maximum(*self._extremes)
        for tried, node in enumerate(self._nodes[np.argsort(furthest[self._nodes], kind="stable")].tolist()):
            if self._newcomers and 2 * furthest[node] < best[0]:
                check_time(_SEARCHES_PER_TRY * tried, node_count)
                best = min(best, self._fastest_from(self._away(node), False), key=lambda found: found[0])
        return best

    def solve(self, max_delay: float, options: Options, budget: Budget, prove: bool) -> Incumbent:
        """The best tree within a bound that the narrowest tree meets."""
        # Every kept node lies between two terminals, so it may as well be one.
        terminals = tuple(dict.fromkeys((*self._problem.terminals, *self._nodes.tolist())))
        instance = Instance.of(BoundedDiameter(self._problem.network, terminals, max_delay))
        best = Incumbent(instance, budget.on_progress)
        best.accepts = lambda links: bool(instance.flags(links)[self._links].all())
        best.offer(instance, self.narrowest[1])
        with budget.reporting_to(None):
            relaxed, entries = self._relax(max_delay, options, budget, prove)
            best.offer(instance, np.array(relaxed.links))
            best.raise_bound(relaxed.lower_bound or 0.0)
            for delays in [self.narrowest[2], *map(self._away, entries[:_MOST_CENTRES])]:
                if not best.is_proven and not budget.expired():
                    hub, problem = self._centred(delays, max_delay)
                    if (links := auto.solve(problem, options, budget).links) is not None:
                        best.offer(instance, np.array(hub.links(links)))
        if prove and not best.is_proven and not budget.expired():
            eased = instance.eased(1)
            relaxation = Relaxation(eased, Terrain(eased, new_dice(0)).passages, eased.source, best.cutoff)
            all_kept = SideRow(np.where(instance.flags(self._links), -1.0, 0.0), -len(self._links))
            BranchAndCut(best, budget, lambda *_: None).run_from(CutModel(relaxation, all_kept).with_ascent_cuts(SLICE))
        return best

    def _relax(self, max_delay: float, options: Options, budget: Budget, prove: bool) -> tuple[Solution, list[int]]:
        """The relaxation's solution, and the kept nodes that its branches leave from."""
        network = self._problem.network
        hub = self._collapsed(np.maximum(*self._extremes), False)
        bounds = (max_delay * (1 + DELAY_TOLERANCE / 500),) * len(self._newcomers)
        found = (exact if prove else auto).solve(
            SourceBounded(hub.network, self._hub, self._newcomers, bounds), options, budget
        )
        if found.links is None:  # only rounding at the very edge of the bound can do this
            return replace(found, links=()), []
        ends = network.ends[hub.origins[list(found.links)]]
        restored = replace(found, links=hub.links(found.links), lower_bound=(found.lower_bound or 0.0) + hub.kept_cost)
        return restored, np.intersect1d(ends, self._nodes).tolist()

    def _away(self, node: int) -> Floats:
        return paths_from(self._graph, self._inside, node)[0]

    def _collapsed(self, delays: Floats, with_stand_in: bool) -> Collapsed:
        """The furthest member can stand in for them all, at the end of a free link."""
        furthest = int(self._members[delays[self._members].argmax()])
        other = int(self._members[self._members != self._hub][0])
        stand_ins = [(self._hub, other, float(delays[furthest]))] if with_stand_in else []
        hubs = {self._hub: dict(zip(self._nodes.tolist(), delays[self._nodes].tolist(), strict=True))}
        return collapse(self._problem.network, self._links.tolist(), hubs, stand_ins)

    def _centred(self, delays: Floats, max_delay: float) -> tuple[Collapsed, BoundedDiameter]:
        hub = self._collapsed(delays, True)
        terminals = (self._hub, int(hub.network.ends[-1, 1]), *self._newcomers)
        return hub, BoundedDiameter(hub.network, terminals, max_delay)

    def _fastest_from(self, delays: Floats, is_centre: bool) -> tuple[float, Ints, Floats]:
        hub, problem = self._centred(delays, math.inf)
        instance = Instance.of(problem)
        if is_centre:
            tree = links_towards(
                instance.graph, paths_from(instance.graph, instance.graph.delay, self._hub)[1], instance.group.terminals
            )
        else:
            tree = measure(instance.graph, instance.group, narrowest_tree(instance))[0]
        links, _, _, diameter, _ = measure(self._graph, self._instance.group, np.array(hub.links(tree.tolist())))
        return diameter, links, delays
