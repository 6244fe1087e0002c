"""The bounded-diameter problem around a kept tree.

Seen from the whole tree's centre, the kept tree is a supernode whose links have added delay. So fixing that centre
gives an ordinary problem whose trees are all valid. Bounding only the delays from joining terminals to the kept tree's
terminals gives a relaxation, which is exact when one terminal joins.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from app.model.arrays import Floats, Ints
from app.model.kept_links import KeptPart
from app.model.problems import DELAY_TOLERANCE, BoundedDiameter, SourceBounded
from app.model.solution import Solution
from app.solvers.budget import Budget, Options
from app.solvers.exact import search as exact
from app.solvers.exact.branch_and_cut import BranchAndCut
from app.solvers.exact.directed_cut import DirectedCutModel, SideConstraint
from app.solvers.feasibility import Point, minimum_diameter_tree
from app.solvers.heuristic import auto
from app.solvers.heuristic.delay_feasible import DelayFeasibleSubgraph
from app.solvers.heuristic.effort import MAX_CALL_WORK
from app.solvers.incremental.contraction import Contraction, contract_kept
from app.solvers.incumbent import Incumbent
from app.solvers.instance import Instance, downstream_graph, graph_of
from app.solvers.kernels.core.centre import absolute_centre
from app.solvers.kernels.core.graph import new_terminals
from app.solvers.kernels.core.paths import links_towards, paths_from, shortest_paths
from app.solvers.kernels.core.rng import new_rng
from app.solvers.kernels.search.forest import measure
from app.solvers.preprocessing import check_table_size, check_time
from app.solvers.relaxation import LayeredRelaxation

_MAX_CENTRES = 4
_SEARCHES_PER_TRY = 8


class KeptTree:
    """The terminals must be connected, and the part must have links."""

    def __init__(self, problem: BoundedDiameter, part: KeptPart) -> None:
        self._problem = problem
        network, self._part = problem.network, part
        # With the true delays, and no node rules.
        self._instance = Instance(
            graph_of(network), new_terminals(network.node_count, np.array(problem.terminals), np.inf)
        )
        self._graph = graph = self._instance.graph
        self._links = np.array(part.links)
        self._nodes = np.array(list(part.arrival))
        self._supernode = part.root
        self._members = np.array([node for node in problem.terminals if node in part.arrival])
        self._joining = tuple(node for node in problem.terminals if node not in part.arrival)
        self._inside = np.where(self._instance.flags(self._links)[graph.link], graph.delay, np.inf)

    @cached_property
    def _extremes(self) -> list[Floats]:
        """The delays, within the kept tree, from the two ends of its longest path."""
        rows = [self._delays_from(self._supernode)]
        for _ in range(2):
            rows.append(self._delays_from(int(self._members[rows[-1][self._members].argmax()])))
        return rows[1:]

    @cached_property
    def minimum_diameter(self) -> tuple[float, Ints, Floats]:
        """The least diameter of a tree that keeps the part; that tree; and the kept nodes' delays from its centre."""
        graph, network = self._graph, self._problem.network
        relays = np.array([network.relays(node) for node in self._nodes.tolist()])
        from_kept = np.isin(graph.head[graph.twin], self._nodes)
        rows = list(self._extremes)
        node_count = network.node_count
        check_table_size(len(self._joining), node_count)
        for joining in self._joining:
            check_time(len(rows), node_count)
            outside = np.where(from_kept, np.inf, downstream_graph(network, joining).delay)
            entry = np.where(relays, paths_from(graph, outside, joining)[0][self._nodes], np.inf)
            rows.append(shortest_paths(graph, self._inside, self._nodes, entry)[0])
        arc, offset, _ = absolute_centre(graph._replace(arc_of=graph.arc_of[self._links]), np.array(rows))
        best = self._fastest_from(
            shortest_paths(graph, self._inside, *Point(arc, offset).ends(self._instance))[0], True
        )
        # Or the centre lies on a new branch, with all the kept tree behind the node that the branch leaves from.
        furthest = np.maximum(*self._extremes)
        for tried, node in enumerate(self._nodes[np.argsort(furthest[self._nodes], kind="stable")].tolist()):
            if self._joining and network.relays(node) and 2 * furthest[node] < best[0]:
                check_time(_SEARCHES_PER_TRY * tried, node_count)
                best = min(best, self._fastest_from(self._delays_from(node), False), key=lambda found: found[0])
        return best

    def solve(self, max_delay: float, options: Options, budget: Budget, prove: bool) -> Incumbent:
        """The best tree within a bound that the narrowest tree meets."""
        # Every kept node lies between two terminals, so it may as well be one.
        terminals = tuple(dict.fromkeys((*self._problem.terminals, *self._nodes.tolist())))
        instance = Instance.of(BoundedDiameter(self._problem.network, terminals, max_delay))
        best = Incumbent(instance, budget.on_progress)
        best.accepts = lambda links: bool(instance.flags(links)[self._links].all())
        best.offer(instance, self.minimum_diameter[1])
        with budget.reporting_to(None):
            relaxed, entries = self._relax(max_delay, options, budget, prove)
            best.offer(instance, np.array(relaxed.links))
            best.raise_bound(relaxed.lower_bound or 0.0)
            for delays in [self.minimum_diameter[2], *map(self._delays_from, entries[:_MAX_CENTRES])]:
                if not best.is_proven and not budget.expired():
                    contraction, problem = self._centred(delays, max_delay)
                    if (links := auto.solve(problem, options, budget).links) is not None:
                        best.offer(instance, np.array(contraction.links(links)))
        if prove and not best.is_proven and not budget.expired():
            tolerant = instance.with_tolerance(1)
            relaxation = LayeredRelaxation(
                tolerant, DelayFeasibleSubgraph(tolerant, new_rng(0)).windows, tolerant.source, best.cutoff
            )
            all_kept = SideConstraint(np.where(instance.flags(self._links), -1.0, 0.0), -len(self._links))
            BranchAndCut(best, budget, lambda *_: None).run_from(
                DirectedCutModel(relaxation, all_kept).with_ascent_cuts(MAX_CALL_WORK)
            )
        return best

    def _relax(self, max_delay: float, options: Options, budget: Budget, prove: bool) -> tuple[Solution, list[int]]:
        """The relaxation's solution, and the kept nodes that its branches leave from."""
        network = self._problem.network
        contraction = self._contracted(np.maximum(*self._extremes), False)
        bounds = (max_delay * (1 + DELAY_TOLERANCE / 500),) * len(self._joining)
        search = auto.start_search(
            SourceBounded(contraction.network, self._supernode, self._joining, bounds), options, budget
        )
        if isinstance(search, Solution):  # only rounding at the very edge of the bound can do this
            return replace(search, links=()), []
        if prove:
            exact.prove_optimal(search, budget)
        found = search.incumbent.solution()
        assert found.links is not None
        ends = network.ends[contraction.origins[list(found.links)]]
        restored = replace(
            found, links=contraction.links(found.links), lower_bound=(found.lower_bound or 0.0) + contraction.kept_cost
        )
        return restored, np.intersect1d(ends, self._nodes).tolist()

    def _delays_from(self, node: int) -> Floats:
        return paths_from(self._graph, self._inside, node)[0]

    def _contracted(self, delays: Floats, with_dummy_link: bool) -> Contraction:
        """The furthest member can stand in for them all, at the end of a free link."""
        furthest = int(self._members[delays[self._members].argmax()])
        other = int(self._members[self._members != self._supernode][0])
        dummy_links = [(self._supernode, other, float(delays[furthest]))] if with_dummy_link else []
        supernodes = {self._supernode: dict(zip(self._nodes.tolist(), delays[self._nodes].tolist(), strict=True))}
        return contract_kept(self._problem.network, [self._part], supernodes, dummy_links)

    def _centred(self, delays: Floats, max_delay: float) -> tuple[Contraction, BoundedDiameter]:
        contraction = self._contracted(delays, True)
        terminals = (self._supernode, int(contraction.network.ends[-1, 1]), *self._joining)
        return contraction, BoundedDiameter(contraction.network, terminals, max_delay)

    def _fastest_from(self, delays: Floats, is_centre: bool) -> tuple[float, Ints, Floats]:
        contraction, problem = self._centred(delays, math.inf)
        if is_centre:
            graph = downstream_graph(problem.network, self._supernode)
            tree = links_towards(graph, paths_from(graph, graph.delay, self._supernode)[1], np.array(problem.terminals))
        else:
            tree = Instance.of(problem).measure(minimum_diameter_tree(problem.network, problem.terminals))[0]
        links, _, _, diameter, _ = measure(
            self._graph, self._instance.terminals, np.array(contraction.links(tree.tolist()))
        )
        return diameter, links, delays
