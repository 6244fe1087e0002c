"""Many starts of simulated annealing, and recombination of the best trees. Only for an undirected, unbounded instance.

The union of a few good trees has a low treewidth, so the cheapest tree in it can be found exactly. See Bosman, "A
solution merging heuristic for the Steiner problem in graphs using tree decompositions".
"""

import numpy as np

from app.model.arrays import Ints
from app.solvers.heuristic.dynamic_programs import cheapest_if_narrow
from app.solvers.heuristic.effort import MAX_CALL_WORK, WorkBudget
from app.solvers.incumbent import Incumbent
from app.solvers.instance import Instance
from app.solvers.kernels.core.rng import draw
from app.solvers.kernels.search.construct import nearest_terminal_tree
from app.solvers.kernels.unbounded.annealing import anneal

_POOL_SIZE = 8
_RELATIVE_TEMPERATURES = 0.015, 0.12
_MOVE_WORK = 2  # annealing's steps take longer than an arc scanned
_UNION_WIDTH = 7
# For lifting a tree, measuring it and placing it in the pool: in all, and for each of its links.
_ROUND_WORK, _LINK_WORK = 10_000, 20


class ElitePool:
    """The cheapest distinct trees met, as links of the incumbent's instance."""

    def __init__(self, incumbent: Incumbent, rng: Ints) -> None:
        self._incumbent = incumbent
        self._rng = rng
        self._trees: list[tuple[float, Ints]] = []

    def improve(self, instance: Instance, tree: Ints, work: int, work_budget: WorkBudget) -> Ints:
        """Anneals a tree of a reduced instance for so much `work`, and returns it. Then recombines it with others."""
        tree = self._annealed(instance, tree, work, work_budget)
        newest = self._add(instance, tree)
        work_budget.spend(_ROUND_WORK + _LINK_WORK * len(newest))
        if len(self._trees) > 1 and not work_budget.budget.expired():
            self._recombine(newest, work, work_budget)
        return tree

    def _annealed(self, instance: Instance, tree: Ints, work: int, work_budget: WorkBudget) -> Ints:
        graph, (coolest, hottest) = instance.graph, _RELATIVE_TEMPERATURES
        costs = graph.cost[graph.arc_of[tree]]
        # A few very costly links, which every tree needs, say nothing of what a move may cost.
        typical = np.partition(costs, len(costs) // 2)[len(costs) // 2] or np.inf
        share = float(np.where(costs > 100 * typical, typical, costs).sum()) / instance.terminal_count
        temperature = share * coolest * (hottest / coolest) ** float(draw(self._rng, 1)[0])
        work = min(work, MAX_CALL_WORK)
        work_budget.spend(work + 4 * instance.node_count)
        return anneal(graph, instance.terminals, tree, temperature, int(work / _MOVE_WORK), self._rng)

    def _add(self, instance: Instance, tree: Ints) -> Ints:
        base = self._incumbent.instance
        links = instance.lift(tree, base)
        cost = float(base.graph.cost[base.graph.arc_of[links]].sum()) + base.fixed_cost
        if self._incumbent.cost == np.inf or self._incumbent.ties(cost):
            self._incumbent.offer(base, links)
        others = [entry for entry in self._trees if not np.array_equal(entry[1], links)]
        self._trees = sorted([(cost, links), *others], key=lambda entry: entry[0])[:_POOL_SIZE]
        return links

    def _recombine(self, newest: Ints, work: int, work_budget: WorkBudget) -> None:
        """With the incumbent and as many others as the dynamic program can take. If it takes none, by annealing."""
        base, best = self._incumbent.instance, self._incumbent.links
        others = [self._trees[i][1] for i in np.argsort(draw(self._rng, len(self._trees)))]
        for count in sorted({len(others), len(others) // 3, 0}, reverse=True):
            union = self._union([newest, best, *others[:count]], work_budget)
            tree = cheapest_if_narrow(union, _UNION_WIDTH, min(work // 2, MAX_CALL_WORK), work_budget)
            if tree is not None:
                self._add(union, tree)
                return
        union = self._union([newest, best, *others], work_budget)
        if union.terminal_count > 1:
            weight = union.graph.cost * np.where(union.flags(union.project(best, base)), 0.01, 1.0)[union.graph.link]
            tree = nearest_terminal_tree(union.graph, union.terminals, weight, int(union.terminal_nodes[0]))
            self._add(union, self._annealed(union, tree, work // 2, work_budget))

    def _union(self, trees: list[Ints], work_budget: WorkBudget) -> Instance:
        base, links = self._incumbent.instance, np.concatenate(trees)
        union, work = base.reduced_in_rounds(base.flags(links), MAX_CALL_WORK)
        work_budget.spend(work + base.link_count + len(links))
        return union
