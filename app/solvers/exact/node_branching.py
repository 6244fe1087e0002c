"""Branch and cut on `CuttingPlanes`, by whether a node is in the tree. Each dive starts from the lowest bound.

With many terminals the gap is a sum of small ones in distant places, so what branching on a node gains hardly depends
on the subproblem. Each node is therefore tried once, and its gains remembered: pseudocosts, as in Achterberg, Koch and
Martin, "Branching rules revisited".
"""

from collections.abc import Generator, Iterator

import numpy as np

from app.solvers.budget import Budget
from app.solvers.exact.cutting_planes import CuttingPlanes
from app.solvers.heuristic.dynamic_programs import cheapest_if_narrow
from app.solvers.heuristic.effort import MAX_CALL_WORK, WorkBudget
from app.solvers.heuristic.unbounded import UnboundedSearch, links_of_arcs, reduce_by_cost
from app.solvers.instance import NO_LINKS, Instance
from app.solvers.kernels.search.construct import nearest_terminal_tree, spanning_steiner_tree

_STEPS, _TRIAL_STEPS = 120, 60
_MAX_TRIALS = 2
# Cuts end once so many rounds have closed less than `_STALL` of the gap: at the top, and in a subproblem.
_TOP_ROUNDS, _ROUNDS, _STALL = 6, 1, 0.1
_MAX_WIDTH = 7
_FRACTIONAL, _SUPPORT, _NEARLY_WHOLE = 0.05, 0.001, 0.9
_TIGHT = 0.05  # of the gap
_ANNEALING_WORK_A_LINK = 2_000
_RESTART = 0.6  # the search begins again once less than this share of the links is left
_MAX_OPEN_SIZE = 10_000_000  # about 16 bytes each. Beyond it the search is depth-first, which keeps few models


class NodeBranching:
    """The model must be of the search's core as it is now."""

    def __init__(self, search: UnboundedSearch, model: CuttingPlanes, budget: Budget) -> None:
        self._search, self._incumbent, self._core = search, search.incumbent, model.instance
        self._work = WorkBudget(budget, 0)  # only to count
        self._open = [(0.0, model)]
        self._gains = np.full((model.instance.node_count, 2), np.nan)  # without and with a node, per unit of its value
        self._root, self._is_top = int(model.required_nodes[0]), True

    def steps(self) -> Generator[None, None, Instance | None]:
        """Pauses after each small piece of work. Ends with the proof, or with a far smaller core to begin again on."""
        incumbent, top, cutoff = self._incumbent, self._open[0][1], np.inf
        while self._open:
            bound, model = self._open.pop()
            bound = yield from self._tighten(bound, model)
            if incumbent.cutoff < cutoff and not incumbent.is_proven:
                cutoff = incumbent.cutoff
                top.eliminate(cutoff)
                left = self._reduced(top)
                if top.bound > cutoff or self._is_settled(left):
                    break
                if left.link_count < _RESTART * self._core.link_count:
                    return left
            if bound <= incumbent.cutoff and (self._is_top or not self._is_settled(self._reduced(model))):
                yield from self._branch(bound, model)
            elif len(self._open) * model.size < _MAX_OPEN_SIZE:
                self._open.sort(key=lambda entry: -entry[0])
            self._is_top = False
            self._report(np.inf)
        incumbent.raise_bound(np.inf)
        return None

    def _report(self, bound: float) -> None:
        self._incumbent.raise_bound(min([bound, *(other for other, _ in self._open)]))

    def _tighten(self, bound: float, model: CuttingPlanes) -> Generator[None, None, float]:
        incumbent, rounds = self._incumbent, _TOP_ROUNDS if self._is_top else _ROUNDS
        history: list[float] = []
        while bound <= incumbent.cutoff:
            self._work.spend(model.advance(_STEPS + 5 * len(history)))
            model.eliminate(incumbent.cutoff)
            bound = max(bound, model.bound)
            history.append(max([model.bound, *history[-1:]]))
            self._report(bound)
            yield
            if bound > incumbent.cutoff:
                break
            is_stalled = len(history) > rounds and history[-1] - history[-1 - rounds] <= _STALL * (
                incumbent.cutoff - bound
            )
            if is_stalled or len(history) % 4 == 0:
                self._round(model, _ANNEALING_WORK_A_LINK * (4 if is_stalled and self._is_top else 1))
            if is_stalled:
                break
            self._work.spend(model.separate())
            yield
        return bound

    def _round(self, model: CuttingPlanes, work_a_link: int) -> None:
        """Builds a tree that follows the model's values, and improves it on a small graph (ascend and prune).

        That graph has the links with a value or with hardly any reduced cost, and nearly whole nodes as terminals.
        """
        core, values = self._core, np.minimum(model.link_values, 1.0)
        graph, nodes = core.graph, np.flatnonzero(core.terminals.is_terminal | (model.node_values > _NEARLY_WHOLE))
        guide = core.with_terminals(nodes, np.inf)
        tree = nearest_terminal_tree(graph, guide.terminals, graph.cost * (1.01 - values)[graph.link], self._root)
        is_tight = links_of_arcs(core, model.bound_increases() <= _TIGHT * (self._incumbent.cutoff - model.bound))
        pruned = reduce_by_cost(guide, self._work, (values > _SUPPORT) | is_tight | core.flags(tree))
        if pruned.terminal_count == 1:
            self._incumbent.offer(pruned, NO_LINKS)
            return
        weight = pruned.graph.cost * np.where(pruned.flags(pruned.project(tree, core)), 0.01, 1.0)[pruned.graph.link]
        self._search.guided_construction(weight, WorkBudget(self._work.budget, work_a_link * pruned.link_count), pruned)

    def _reduced(self, model: CuttingPlanes) -> Instance:
        left = self._core.with_terminals(model.required_nodes, np.inf)
        return reduce_by_cost(left, self._work, links_of_arcs(left, model.usable_arcs))

    def _is_settled(self, left: Instance) -> bool:
        """Solves what is left of a subproblem, if it has no tree or a low treewidth."""
        if left.fixed_cost > self._incumbent.cutoff:
            return True
        tree = cheapest_if_narrow(left, _MAX_WIDTH, MAX_CALL_WORK // 20, self._work)
        if tree is not None:
            self._incumbent.offer(left, tree)
        return tree is not None

    def _branch(self, bound: float, model: CuttingPlanes) -> Iterator[None]:
        graph, usable = self._core.graph, model.usable_arcs
        is_free = np.logical_or.reduceat(usable | usable[graph.twin], graph.first[:-1])
        is_free[model.required_nodes] = False
        nodes = np.flatnonzero(is_free)
        if len(nodes) == 0:
            self._incumbent.offer(self._core, spanning_steiner_tree(graph, graph.link[usable]))
            return
        changes = np.column_stack((model.node_values[nodes], 1 - model.node_values[nodes]))
        fraction = changes.min(axis=1)
        untried = np.flatnonzero((fraction > _FRACTIONAL) & np.isnan(self._gains[nodes, 0]))
        at_stake = np.add.reduceat(graph.cost * model.link_values[graph.link], graph.first[:-1])[nodes] * fraction
        for i in untried[np.argsort(-at_stake[untried])[: _MAX_TRIALS * (4 if self._is_top else 1)]]:
            for side in range(2):
                trial = model.branched(int(nodes[i]), side == 1)
                self._work.spend(trial.advance(_TRIAL_STEPS))
                self._gains[nodes[i], side] = max(trial.bound - model.bound, 0.0) / changes[i, side]
                yield
        least = 0.01 * (self._incumbent.cutoff - bound)
        scores = (np.nan_to_num(self._gains[nodes]) * changes + least * fraction[:, None]).prod(axis=1)
        best = int(scores.argmax())
        node = int(nodes[best])
        for is_required in (False, True) if model.node_values[node] > 0.5 else (True, False):
            self._open.append((bound, model.branched(node, is_required)))
