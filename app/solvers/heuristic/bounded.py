"""The search under a delay bound.

It solves without the bound first, then builds and anneals trees within it. As the best tree gets cheaper, lower bounds
discard links and the graph shrinks, until the subset program can finish it or the work runs out.
"""

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.feasibility import find_centre
from app.solvers.heuristic.effort import Allotment
from app.solvers.heuristic.few_terminals import has_few_terminals, prove_by_subsets
from app.solvers.heuristic.plain import PlainSearch, affordable_links, ascend
from app.solvers.heuristic.terrain import Terrain
from app.solvers.incumbent import Incumbent
from app.solvers.instance import NO_LINKS
from app.solvers.kernels.core.rng import draw
from app.solvers.kernels.dreyfus_wagner.bounded import cheapest_by_subsets
from app.solvers.kernels.search.local_search import improve
from app.solvers.relaxation import Relaxation

_ELITE = 6
_WORK_PER_LABEL = 12
_RECOMBINED_MOVES = 12  # for each terminal
_HEAT = 0.3
# The most weight that a construction gives to delay, as a share of the cost of a unit of it on the fastest tree.
_HASTE = 0.25
_DISCOUNT = 0.3
_ASCENTS_PER_TREE = 3


class BoundedSearch:
    """`instance` is what is left of the incumbent's, which must be feasible: it holds every better tree."""

    def __init__(self, incumbent: Incumbent, dice: Ints) -> None:
        self.incumbent = incumbent
        self.instance = incumbent.instance.eased(1)
        self.terrain: Terrain
        self._relaxation: Relaxation | None = None
        self._dice = dice
        self._elite: dict[bytes, tuple[float, Ints]] = {}  # the cheapest trees, in the incumbent's instance
        self._subsets_tried_with = 0

    def run(self, allotment: Allotment) -> None:
        if not self.incumbent.is_proven and has_few_terminals(self.instance) and allotment.lasts():
            self.try_subsets(allotment.share(0.1))
        if not self.incumbent.is_proven:
            self._narrow(None, allotment)
        for step, share in (
            (self._relax_bound, 0.15),
            (self._discard_by_cost, 0.05),
            (self.try_subsets, 0.3),
            (self._start_afresh, 0.25),
            (self._discard_by_cost, 0.05),
            (self._ascend_layers, 0.4),
            (self.try_subsets, 0.3),
            (self._recombine, 1.0),
        ):
            if self.incumbent.is_proven or allotment.budget.expired():
                return
            step(allotment.share(share))

    def relaxed(self) -> Relaxation:
        """The tightest relaxation of `instance` so far."""
        instance = self.instance
        return self._relaxation or Relaxation(instance, self.terrain.passages, instance.source, self.incumbent.cutoff)

    def _narrow(self, keep: Flags | None, allotment: Allotment) -> None:
        """Goes on with only the links to `keep`, less those that the bound then rules out."""
        instance, incumbent = self.instance, self.incumbent
        while True:
            instance = instance.shrunk(keep)
            allotment.spend(40 * instance.link_count + 20_000)
            if instance.fixed_cost == np.inf or instance.terminal_count == 1:
                if instance.fixed_cost < np.inf:
                    incumbent.offer(instance, NO_LINKS)
                incumbent.raise_bound(np.inf)
                return
            terrain = Terrain(instance, self._dice)
            if not terrain.is_feasible:
                incumbent.raise_bound(np.inf)
                return
            self.instance, self.terrain, self._relaxation = instance, terrain, None
            keep = instance.flags(instance.graph.link[terrain.passages.arc])
            if np.count_nonzero(keep) > 0.9 * len(keep) or allotment.budget.expired():
                return

    def _relax_bound(self, allotment: Allotment) -> None:
        """The cheapest tree that ignores the bound gives a lower bound, and is the answer if it fits."""
        instance, incumbent = self.instance, self.incumbent
        relaxed = Incumbent(instance.regrouped(instance.group.terminals, np.inf), step=incumbent.step)
        if has_few_terminals(relaxed.instance):
            prove_by_subsets(relaxed)
        search = PlainSearch(relaxed, self._dice)
        search.run(allotment.share(0.2))
        if incumbent.offer(instance, relaxed.links) and not relaxed.is_proven:
            search.run(allotment)
            incumbent.offer(instance, relaxed.links)
        incumbent.raise_bound(relaxed.lower_bound)
        for _ in range(2):
            if not incumbent.is_proven and not allotment.budget.expired():
                self.follow(self._discounted(relaxed.links, _DISCOUNT), relaxed.links, 0, allotment)

    def _discard_by_cost(self, allotment: Allotment) -> None:
        instance, incumbent = self.instance, self.incumbent
        keep = np.ones(instance.link_count, np.bool_)
        for chance in draw(self._dice, 3):
            if incumbent.is_proven or not allotment.lasts():
                break
            root = int(instance.group.terminals[int(chance * instance.terminal_count)])
            bound, reduced = ascend(instance, root, allotment)
            incumbent.raise_bound(bound)
            keep &= affordable_links(instance, root, reduced, incumbent.cutoff - bound, allotment)
        if not incumbent.is_proven and np.count_nonzero(keep) < 0.9 * len(keep):
            self._narrow(keep, allotment)

    def try_subsets(self, allotment: Allotment) -> None:
        """Finishes the search by the subset program, if the terminals are few enough for the work allowed."""
        instance, incumbent = self.instance, self.incumbent
        others, work = min(instance.terminal_count - 1, 30), allotment.slice()
        least = instance.node_count * (3**others // 6 + 2**others * _WORK_PER_LABEL)
        if least > work or work < 2 * self._subsets_tried_with:
            return
        cutoff = incumbent.cutoff - instance.fixed_cost
        capacity = min((work - least) // _WORK_PER_LABEL, 40 * instance.link_count << others) + 64
        ended, links, labels = cheapest_by_subsets(instance.graph, instance.group, instance.lateness, cutoff, capacity)
        allotment.spend(least + labels * _WORK_PER_LABEL)
        self._subsets_tried_with = work
        if ended and (len(links) == 0 or self._offer_fastest_within(links)):
            incumbent.raise_bound(np.inf)

    def _offer_fastest_within(self, links: Ints) -> bool:
        if self.incumbent.offer(self.instance, links):
            return True
        within = self.instance.shrunk(self.instance.flags(links))
        return self.incumbent.offer(within, find_centre(within).tree if within.terminal_count > 1 else NO_LINKS)

    def _start_afresh(self, allotment: Allotment) -> None:
        while not self.incumbent.is_proven and allotment.lasts():
            self.follow(self._discounted(NO_LINKS, 1.0), NO_LINKS, 0, allotment)

    def _ascend_layers(self, allotment: Allotment) -> None:
        """Dual ascent on layers that grow where its paths are late. Those paths also guide new trees."""
        instance, incumbent = self.instance, self.incumbent
        if not self.terrain.has_table:
            return
        relaxation = self.relaxed()
        rounds = 0
        while not incumbent.is_proven and allotment.lasts():
            bound, reduced, work = relaxation.ascend(allotment.slice(2.0))
            incumbent.raise_bound(bound)
            if incumbent.is_proven:
                return
            cost = relaxation.layers.graph.cost
            truth, flow = relaxation.trace((reduced == 0).astype(float), cost, only_late=False)
            allotment.spend(2 * work + 30 * len(relaxation) + 10_000)
            rounds += 1
            if rounds % _ASCENTS_PER_TREE == 0:
                guide = relaxation.links[flow > 0]
                middle = relaxation.links[(flow > 0) & relaxation.passages.is_middle]
                self.follow(self._discounted(guide, _DISCOUNT), middle, 0, allotment)
            refined, _ = relaxation.refined(relaxation.affordable(reduced, incumbent.cutoff - bound), truth)
            stalled = len(refined) == len(relaxation) and np.array_equal(
                refined.passages.opens, relaxation.passages.opens
            )
            relaxation = refined
            if stalled:
                break
        self._relaxation = relaxation
        keep = instance.flags(relaxation.links)
        if not incumbent.is_proven and np.count_nonzero(keep) < 0.7 * len(keep):
            self._narrow(keep, allotment)

    def _recombine(self, allotment: Allotment) -> None:
        """New trees on costs that favour what two of the best have in common (Ribeiro, Uchoa and Werneck)."""
        base = self.incumbent.instance
        while not self.incumbent.is_proven and allotment.lasts():
            elite = [links for _, links in self._elite.values()] or [self.incumbent.links]
            one, other = (self.instance.lower(elite[int(c * len(elite))], base) for c in draw(self._dice, 2))
            weight = self._discounted(one, _DISCOUNT)
            weight[self.instance.flags(other)[self.instance.graph.link]] *= _DISCOUNT
            self.follow(weight, one, _RECOMBINED_MOVES, allotment)

    def _discounted(self, links: Ints, factor: float) -> Floats:
        """Arc costs, varied at random, and lowered by `factor` on `links`."""
        scale = 0.8 + 0.4 * draw(self._dice, self.instance.link_count)
        scale[links] *= factor
        return self.instance.graph.cost * scale[self.instance.graph.link]

    def follow(self, weight: Floats, middles: Ints, moves_per_terminal: int, allotment: Allotment) -> None:
        """Builds a tree that is light in `weight`, centred on one of `middles` if it can be, and improves it."""
        instance, incumbent, terrain = self.instance, self.incumbent, self.terrain
        graph, fastest = instance.graph, instance.graph.arc_of[terrain.centre.tree]
        pace = float(weight[fastest].sum() / max(graph.delay[fastest].sum(), 1e-100))
        haste = pace * (1e-6 + _HASTE * float(draw(self._dice, 1)[0]) ** 3)
        tree, work = terrain.build(weight, haste, middles, allotment.slice(at_least=2_000 * instance.link_count))
        allotment.spend(work + 8_000)
        limit = allotment.slice(at_least=min(work + 20_000, 3_000_000))
        tree, cost, work = improve(terrain.shop, tree, moves_per_terminal * instance.terminal_count, _HEAT, limit)
        allotment.spend(work)
        cost += instance.fixed_cost
        if cost <= incumbent.cutoff or incumbent.ties(cost):
            incumbent.offer(instance, tree)
        links = np.sort(instance.lift(tree, incumbent.instance))
        self._elite[links.tobytes()] = cost, links
        if len(self._elite) > _ELITE:
            del self._elite[max(self._elite, key=lambda key: self._elite[key][0])]
