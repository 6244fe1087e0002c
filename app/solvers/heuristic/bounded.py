"""The primal-dual search under a delay bound: a feasible tree and a lower bound, within a work budget.

It solves without the bound first, then builds and anneals trees within it. As the best tree gets cheaper, reduced costs
eliminate links and the graph shrinks, until the Dreyfus-Wagner program can finish or the work runs out. Elite trees are
recombined as in Ribeiro, Uchoa and Werneck, "A hybrid GRASP with perturbations for the Steiner problem in graphs".
"""

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.heuristic.delay_feasible import DelayFeasibleSubgraph
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.heuristic.few_terminals import has_few_terminals, offer_cheapest_within_bounds, solve_by_dreyfus_wagner
from app.solvers.heuristic.unbounded import UnboundedSearch, arcs_within_slack, links_of_arcs, root_for, run_dual_ascent
from app.solvers.incumbent import Incumbent
from app.solvers.instance import NO_LINKS
from app.solvers.kernels.core.rng import draw
from app.solvers.kernels.search.local_search import improve
from app.solvers.relaxation import LayeredRelaxation

_ELITE_SIZE = 6
_WORK_PER_LABEL = 12
_RECOMBINED_MOVES = 12  # for each terminal
_RELATIVE_TEMPERATURE = 0.3
# The most weight that a construction gives to delay, as a share of the cost of a unit of it on the fastest tree.
_MAX_DELAY_WEIGHT = 0.25
_DISCOUNT = 0.3
_ASCENTS_PER_TREE = 3


class BoundedSearch:
    """`instance` is what is left of the incumbent's, which must be feasible: it holds every better tree."""

    def __init__(self, incumbent: Incumbent, rng: Ints) -> None:
        self.incumbent = incumbent
        self.instance = incumbent.instance.with_tolerance(1)
        self.subgraph: DelayFeasibleSubgraph
        self._relaxation: LayeredRelaxation | None = None
        self._rng = rng
        self._elite: dict[bytes, tuple[float, Ints]] = {}  # the cheapest trees, in the incumbent's instance
        self._dreyfus_wagner_work = 0

    def run(self, work_budget: WorkBudget) -> None:
        if not self.incumbent.is_proven and has_few_terminals(self.instance) and work_budget.may_continue():
            self.try_dreyfus_wagner(work_budget.portion(0.1))
        if not self.incumbent.is_proven:
            self._reduce(None, work_budget)
        for step, share in (
            (self._solve_unbounded, 0.15),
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
        if has_few_terminals(relaxed.instance):
            solve_by_dreyfus_wagner(relaxed)
        search = UnboundedSearch(relaxed, self._rng)
        search.run(work_budget.portion(0.2))
        if incumbent.offer(instance, relaxed.links) and not relaxed.is_proven:
            search.run(work_budget)
            incumbent.offer(instance, relaxed.links)
        incumbent.raise_bound(relaxed.lower_bound)
        for _ in range(2):
            if not incumbent.is_proven and not work_budget.budget.expired():
                self.guided_construction(self._discounted(relaxed.links, _DISCOUNT), relaxed.links, 0, work_budget)

    def _eliminate_by_reduced_cost(self, work_budget: WorkBudget) -> None:
        instance, incumbent = self.instance, self.incumbent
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

    def _multistart(self, work_budget: WorkBudget) -> None:
        while not self.incumbent.is_proven and work_budget.may_continue():
            self.guided_construction(self._discounted(NO_LINKS, 1.0), NO_LINKS, 0, work_budget)

    def _layered_dual_ascent(self, work_budget: WorkBudget) -> None:
        """Dual ascent on layers that grow where its paths are late. Those paths also guide new trees."""
        instance, incumbent = self.instance, self.incumbent
        if not self.subgraph.has_table:
            return
        relaxation = self.relaxed()
        rounds = 0
        while not incumbent.is_proven and work_budget.may_continue():
            bound, reduced, work = relaxation.run_dual_ascent(work_budget.call_limit(2.0))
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
                break
        self._relaxation = relaxation
        keep = instance.flags(relaxation.links)
        if not incumbent.is_proven and np.count_nonzero(keep) < 0.7 * len(keep):
            self._reduce(keep, work_budget)

    def _recombine(self, work_budget: WorkBudget) -> None:
        """New trees on costs that favour what two of the best have in common (Ribeiro, Uchoa and Werneck)."""
        base = self.incumbent.instance
        while not self.incumbent.is_proven and work_budget.may_continue():
            elite = [links for _, links in self._elite.values()] or [self.incumbent.links]
            one, other = (self.instance.project(elite[int(c * len(elite))], base) for c in draw(self._rng, 2))
            weight = self._discounted(one, _DISCOUNT)
            weight[self.instance.flags(other)[self.instance.graph.link]] *= _DISCOUNT
            self.guided_construction(weight, one, _RECOMBINED_MOVES, work_budget)

    def _discounted(self, links: Ints, factor: float) -> Floats:
        """Arc costs, varied at random, and lowered by `factor` on `links`."""
        scale = 0.8 + 0.4 * draw(self._rng, self.instance.link_count)
        scale[links] *= factor
        return self.instance.graph.cost * scale[self.instance.graph.link]

    def guided_construction(
        self, weight: Floats, centre_arcs: Ints, moves_per_terminal: int, work_budget: WorkBudget
    ) -> None:
        """Builds a tree that is light in `weight`, centred on one of `centre_arcs` if it can be, and improves it."""
        instance, incumbent, subgraph = self.instance, self.incumbent, self.subgraph
        graph, fastest = instance.graph, instance.graph.arc_of[subgraph.centre.tree]
        if instance.is_directed:
            fastest = np.where(weight[fastest] <= weight[graph.twin[fastest]], fastest, graph.twin[fastest])
        cost_per_delay = float(weight[fastest].sum() / max(graph.delay[fastest].sum(), 1e-100))
        delay_weight = cost_per_delay * (1e-6 + _MAX_DELAY_WEIGHT * float(draw(self._rng, 1)[0]) ** 3)
        tree, work = subgraph.build(
            weight, delay_weight, centre_arcs, work_budget.call_limit(at_least=2_000 * instance.link_count)
        )
        work_budget.spend(work + 8_000)
        limit = work_budget.call_limit(at_least=min(work + 20_000, 3_000_000))
        tree, cost, work = improve(
            subgraph.workspace, tree, moves_per_terminal * instance.terminal_count, _RELATIVE_TEMPERATURE, limit
        )
        work_budget.spend(work)
        cost += instance.fixed_cost
        if cost <= incumbent.cutoff or incumbent.ties(cost):
            incumbent.offer(instance, tree)
        links = np.sort(instance.lift(tree, incumbent.instance))
        self._elite[links.tobytes()] = cost, links
        if len(self._elite) > _ELITE_SIZE:
            del self._elite[max(self._elite, key=lambda key: self._elite[key][0])]
