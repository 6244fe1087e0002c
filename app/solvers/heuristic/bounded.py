"""The primal-dual search under a delay bound: a feasible tree and a lower bound, within a work budget.

It solves without the bound first, then builds and anneals trees within it. As the best tree gets cheaper, reduced costs
eliminate links and the graph shrinks, until the Dreyfus-Wagner program can finish or the work runs out. Elite trees are
recombined as in Ribeiro, Uchoa and Werneck, "A hybrid GRASP with perturbations for the Steiner problem in graphs".
"""

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.heuristic.delay_feasible import DelayFeasibleSubgraph
from app.solvers.heuristic.effort import WorkBudget, work_for
from app.solvers.heuristic.few_terminals import has_few_terminals, offer_cheapest_within_bounds, solve_by_dreyfus_wagner
from app.solvers.heuristic.unbounded import UnboundedSearch, arcs_within_slack, links_of_arcs, root_for, run_dual_ascent
from app.solvers.incumbent import Incumbent
from app.solvers.instance import NO_LINKS
from app.solvers.kernels.core.rng import draw
from app.solvers.kernels.search.construct import nearest_terminal_tree
from app.solvers.kernels.search.local_search import improve
from app.solvers.relaxation import LayeredRelaxation

_ELITE_SIZE = 6
_WORK_PER_LABEL = 12
_RECOMBINED_MOVES, _MAX_RECOMBINED_MOVES = 4, 12  # for each terminal; they grow likewise
_RELATIVE_TEMPERATURE = 0.3
# The most weight that a construction gives to delay, as a share of the cost of a unit of it on the fastest tree.
_MAX_DELAY_WEIGHT = 0.25
_DISCOUNT = 0.3
_ASCENTS_PER_TREE = 3
# A step ends after so many trees in a row that are no better. That is for this many terminals times links and this
# certified gap, at the default effort. It grows with all three.
_MULTISTART_FAILURES, _RECOMBINED_FAILURES, _SMALL_SIZE, _USUAL_GAP = 2, 3, 1_000, 0.04
# Once the layers stop growing, an ascent that takes the terminals in another order may still find late paths.
_SWITCH_RATIOS = (1.15, 2.0, 1.0, 4.0)
# With less work for each link than this, a large graph's search without the bound starts only if a quick tree fits.
_UNBOUNDED_WORK_PER_LINK = 500


class BoundedSearch:
    """`instance` is what is left of the incumbent's, which must be feasible: it holds every better tree."""

    def __init__(self, incumbent: Incumbent, rng: Ints) -> None:
        self.incumbent = incumbent
        self.instance = incumbent.instance.with_tolerance(1)
        self.subgraph: DelayFeasibleSubgraph
        self._relaxation: LayeredRelaxation | None = None
        self._rng = rng
        self._elite: dict[bytes, tuple[float, Ints]] = {}  # the cheapest trees, in the incumbent's instance
        self._unbounded_tree = NO_LINKS
        self._dreyfus_wagner_work = 0
        self._failures = 0
        self._patience = 1.0
        self._cutoff_of_elimination = np.inf

    def run(self, work_budget: WorkBudget) -> None:
        whole = self.incumbent.instance
        size, effort = (
            whole.terminal_count * whole.link_count / _SMALL_SIZE,
            work_budget.left / work_for(whole, "balanced"),
        )
        self._patience = max(1.0, size) * max(1.0, effort)
        if not self.incumbent.is_proven and has_few_terminals(self.instance) and work_budget.may_continue():
            self.try_dreyfus_wagner(work_budget.portion(0.1))
        if not self.incumbent.is_proven:
            self._reduce(None, work_budget)
        for step, share in (
            (self._solve_unbounded, 0.15),
            (self._search_large_graph, 1.0),
            (self._eliminate_by_reduced_cost, 0.05),
            (self.try_dreyfus_wagner, 0.3),
            (self._multistart, 0.25),
            (self._eliminate_by_reduced_cost, 0.05),
            (self._layered_dual_ascent, 0.4),
            (self.try_dreyfus_wagner, 0.3),
            (self._recombine, 1.0),
        ):
            if self.incumbent.is_proven or work_budget.budget.expired():
                return
            step(work_budget.portion(share))

    def relaxed(self) -> LayeredRelaxation:
        """The tightest relaxation of `instance` so far."""
        instance = self.instance
        return self._relaxation or LayeredRelaxation(
            instance, self.subgraph.windows, instance.source, self.incumbent.cutoff
        )

    def _reduce(self, keep: Flags | None, work_budget: WorkBudget) -> None:
        """Goes on with only the links to `keep`, less those that the bound then rules out."""
        instance, incumbent = self.instance, self.incumbent
        while True:
            instance = instance.reduced(keep)
            work_budget.spend(40 * instance.link_count + 20_000)
            if instance.fixed_cost == np.inf or instance.terminal_count == 1:
                if instance.fixed_cost < np.inf:
                    incumbent.offer(instance, NO_LINKS)
                incumbent.raise_bound(np.inf)
                return
            subgraph = DelayFeasibleSubgraph(instance, self._rng)
            if not subgraph.is_feasible:
                incumbent.raise_bound(np.inf)
                return
            self.instance, self.subgraph, self._relaxation = instance, subgraph, None
            keep = instance.flags(instance.graph.link[subgraph.windows.arc])
            if np.count_nonzero(keep) > 0.9 * len(keep) or work_budget.budget.expired():
                return

    def _solve_unbounded(self, work_budget: WorkBudget) -> None:
        """The cheapest tree that ignores the bound gives a lower bound, and is the answer if it fits."""
        instance, incumbent = self.instance, self.incumbent
        relaxed = Incumbent(instance.without_bounds(), granularity=incumbent.granularity)
        if not self.subgraph.has_table:
            graph, root = instance.downstream, root_for(relaxed.instance, 0.0)
            self._unbounded_tree = nearest_terminal_tree(graph, instance.terminals, graph.cost, root)
            work_budget.spend(10 * instance.link_count)
            is_short_of_work = work_budget.left < _UNBOUNDED_WORK_PER_LINK * instance.link_count
            if not incumbent.offer(instance, self._unbounded_tree) and is_short_of_work:
                return
        if has_few_terminals(relaxed.instance):
            solve_by_dreyfus_wagner(relaxed)
        search = UnboundedSearch(relaxed, self._rng)
        search.run(work_budget.portion(0.2))
        if incumbent.offer(instance, relaxed.links) and not relaxed.is_proven:
            search.run(work_budget)
            incumbent.offer(instance, relaxed.links)
        incumbent.raise_bound(relaxed.lower_bound)
        self._unbounded_tree = relaxed.links
        for _ in range(2 if self.subgraph.has_table else 0):
            if not incumbent.is_proven and not work_budget.budget.expired():
                self.guided_construction(self._discounted(relaxed.links, _DISCOUNT), relaxed.links, 0, work_budget)

    def _search_large_graph(self, work_budget: WorkBudget) -> None:
        """Takes the place of the steps that need a layered graph."""
        if self.subgraph.has_table:
            return
        from app.solvers.heuristic.large_bounded import search_large_graph  # importing it compiles its kernels

        search_large_graph(self.incumbent, self.subgraph, self._unbounded_tree, self._rng, work_budget)

    def _eliminate_by_reduced_cost(self, work_budget: WorkBudget) -> None:
        instance, incumbent = self.instance, self.incumbent
        is_short_of_work = not self.subgraph.has_table and work_budget.left < instance.link_count
        if incumbent.cutoff == self._cutoff_of_elimination or is_short_of_work:
            return
        self._cutoff_of_elimination = incumbent.cutoff
        keep = np.ones(instance.link_count, np.bool_)
        for sample in draw(self._rng, 1 if instance.is_directed else 3):
            if incumbent.is_proven or not work_budget.may_continue():
                break
            root = root_for(instance, float(sample))
            bound, reduced = run_dual_ascent(instance, root, work_budget)
            incumbent.raise_bound(bound)
            arcs = arcs_within_slack(instance, root, reduced, incumbent.cutoff - bound, work_budget)
            keep &= links_of_arcs(instance, arcs)
        if not incumbent.is_proven and np.count_nonzero(keep) < 0.9 * len(keep):
            self._reduce(keep, work_budget)

    def try_dreyfus_wagner(self, work_budget: WorkBudget) -> None:
        """Finishes the search by the Dreyfus-Wagner program, if the terminals are few enough for the work allowed."""
        instance, incumbent = self.instance, self.incumbent
        others, work = min(instance.terminal_count - 1, 30), work_budget.call_limit()
        least = instance.node_count * (3**others // 6 + 2**others * _WORK_PER_LABEL)
        if least > work or work < 2 * self._dreyfus_wagner_work:
            return
        capacity = min((work - least) // _WORK_PER_LABEL, 40 * instance.link_count << others) + 64
        is_settled, _, labels = offer_cheapest_within_bounds(incumbent, instance, incumbent.cutoff, capacity)
        work_budget.spend(least + labels * _WORK_PER_LABEL)
        self._dreyfus_wagner_work = work
        if is_settled:
            incumbent.raise_bound(np.inf)

    def _may_improve(self, max_failures: int, work_budget: WorkBudget) -> bool:
        incumbent = self.incumbent
        if incumbent.is_proven:
            return False
        gap = 1 - incumbent.bound / incumbent.cost
        return self._failures < max_failures * self._patience * gap / _USUAL_GAP and work_budget.may_continue()

    def _multistart(self, work_budget: WorkBudget) -> None:
        self._failures = 0
        while self._may_improve(_MULTISTART_FAILURES, work_budget):
            self.guided_construction(self._discounted(NO_LINKS, 1.0), NO_LINKS, 0, work_budget)

    def _layered_dual_ascent(self, work_budget: WorkBudget) -> None:
        """Dual ascent on layers that grow where its paths are late. Those paths also guide new trees."""
        instance, incumbent = self.instance, self.incumbent
        if not self.subgraph.has_table:
            return
        relaxation = self.relaxed()
        rounds = stalls = 0
        while not incumbent.is_proven and stalls < len(_SWITCH_RATIOS) and work_budget.may_continue():
            limit, switch_ratio = work_budget.call_limit(2.0), _SWITCH_RATIOS[stalls]
            bound, reduced, work = relaxation.run_dual_ascent(limit, switch_ratio=switch_ratio)
            incumbent.raise_bound(bound)
            if incumbent.is_proven:
                return
            cost = relaxation.layers.graph.cost
            actual_lateness, flow = relaxation.trace((reduced == 0).astype(float), cost, only_late=False)
            work_budget.spend(2 * work + 30 * len(relaxation) + 10_000)
            rounds += 1
            if rounds % _ASCENTS_PER_TREE == 0:
                guide = relaxation.links[flow > 0]
                centres = relaxation.links[(flow > 0) & relaxation.windows.is_centre]
                self.guided_construction(self._discounted(guide, _DISCOUNT), centres, 0, work_budget)
            refined, _ = relaxation.refined(relaxation.within_slack(reduced, incumbent.cutoff - bound), actual_lateness)
            stalled = len(refined) == len(relaxation) and np.array_equal(
                refined.windows.start, relaxation.windows.start
            )
            relaxation = refined
            if stalled:
                rounds, stalls = -1, stalls + 1
        self._relaxation = relaxation
        keep = instance.flags(relaxation.links)
        if not incumbent.is_proven and np.count_nonzero(keep) < 0.7 * len(keep):
            self._reduce(keep, work_budget)

    def _recombine(self, work_budget: WorkBudget) -> None:
        """New trees on costs that favour what two of the best have in common (Ribeiro, Uchoa and Werneck)."""
        base, moves = self.incumbent.instance, min(int(_RECOMBINED_MOVES * self._patience), _MAX_RECOMBINED_MOVES)
        self._failures = 0
        while self._may_improve(_RECOMBINED_FAILURES, work_budget):
            elite = [links for _, links in self._elite.values()] or [self.incumbent.links]
            one, other = (self.instance.project(elite[int(c * len(elite))], base) for c in draw(self._rng, 2))
            weight = self._discounted(one, _DISCOUNT)
            weight[self.instance.flags(other)[self.instance.graph.link]] *= _DISCOUNT
            self.guided_construction(weight, one, moves, work_budget)

    def _discounted(self, links: Ints, factor: float) -> Floats:
        """Arc costs, varied at random, and lowered by `factor` on `links`."""
        scale = 0.8 + 0.4 * draw(self._rng, self.instance.link_count)
        scale[links] *= factor
        return self.instance.graph.cost * scale[self.instance.graph.link]

    def guided_construction(
        self, weight: Floats, centre_arcs: Ints, moves_per_terminal: int, work_budget: WorkBudget
    ) -> None:
        """Builds a tree that is light in `weight`, centred on one of `centre_arcs` if it can be, and improves it."""
        instance, subgraph = self.instance, self.subgraph
        delay_weight = subgraph.cost_per_delay(weight) * (1e-6 + _MAX_DELAY_WEIGHT * float(draw(self._rng, 1)[0]) ** 3)
        tree, work = subgraph.build(
            weight, delay_weight, centre_arcs, work_budget.call_limit(at_least=2_000 * instance.link_count)
        )
        work_budget.spend(work + 8_000)
        limit = work_budget.call_limit(at_least=min(work + 20_000, 3_000_000))
        self._improve(tree, moves_per_terminal, _RELATIVE_TEMPERATURE, limit, work_budget)

    def _improve(
        self, tree: Ints, moves_per_terminal: int, temperature: float, limit: int, work_budget: WorkBudget
    ) -> None:
        instance, incumbent = self.instance, self.incumbent
        moves = moves_per_terminal * instance.terminal_count
        tree, cost, work = improve(self.subgraph.workspace, tree, moves, temperature, limit)
        work_budget.spend(work)
        cost += instance.fixed_cost
        self._failures = 0 if cost <= incumbent.cutoff else self._failures + 1
        if cost <= incumbent.cutoff or incumbent.ties(cost):
            incumbent.offer(instance, tree)
        links = np.sort(instance.lift(tree, incumbent.instance))
        self._elite[links.tobytes()] = cost, links
        if len(self._elite) > _ELITE_SIZE:
            del self._elite[max(self._elite, key=lambda key: self._elite[key][0])]
