"""Best-first branch and cut over layered relaxations. Given time, it proves the incumbent optimal.

A large subproblem gets a Lagrangian bound, whose reduced costs shrink it, and is then branched on. A small one goes to
the directed-cut linear program, whose windows are split on demand. The worst case is exponential. See Koch and Martin,
"Solving Steiner tree problems in graphs to optimality", and `relaxation.py` for the windows.
"""

import heapq
import itertools
from collections.abc import Callable

import numpy as np

from app.model.arrays import Floats
from app.solvers.budget import Budget
from app.solvers.exact.branching import branch
from app.solvers.exact.directed_cut import DirectedCutModel
from app.solvers.exact.lagrangian import LagrangianModel
from app.solvers.heuristic.effort import MAX_CALL_WORK
from app.solvers.incumbent import Incumbent
from app.solvers.relaxation import LayeredRelaxation

# With more subproblems open than this, the search dives into the newest instead, which caps its memory.
_MAX_OPEN = 400
# A subproblem is branched on once this many rounds of cuts have closed less than `_STALL` of its gap.
_STALL_ROUNDS, _STALL = 12, 0.02
# With no more windowed arcs than this, the directed-cut model is quick enough by itself.
_MAX_LP_ARCS = 300
# Subgradient steps go on while a round closes this share of the gap, or eliminates this share of the windowed arcs.
_MIN_PROGRESS = 0.15
# They cannot close the last of a gap, so within this share of the cutoff the directed-cut model takes over.
_LP_GAP = 0.0003
_MAX_STEP_FACTOR = 8

PrimalHeuristic = Callable[[LayeredRelaxation, Floats], None]


class BranchAndCut:
    """`primal_heuristic` makes trees from fractional solutions, and offers them to the incumbent."""

    def __init__(self, incumbent: Incumbent, budget: Budget, primal_heuristic: PrimalHeuristic) -> None:
        self._incumbent = incumbent
        self._budget = budget
        self._primal_heuristic = primal_heuristic
        self._open: list[tuple[float, int, LagrangianModel | DirectedCutModel]] = []
        self._max_lp_arcs = _MAX_LP_ARCS
        self._order = itertools.count(0, -1)

    def run(self, relaxation: LayeredRelaxation, max_lp_arcs: int = _MAX_LP_ARCS) -> None:
        """A subproblem with more windowed arcs than `max_lp_arcs` gets a Lagrangian bound first."""
        self._max_lp_arcs = max_lp_arcs
        if relaxation.non_centre_count() > max_lp_arcs:
            self.run_from(LagrangianModel(relaxation.coarse()))
        else:
            self.run_from(DirectedCutModel(relaxation).with_ascent_cuts(MAX_CALL_WORK))

    def run_from(self, model: LagrangianModel | DirectedCutModel) -> None:
        incumbent = self._incumbent
        self._add_open(0.0, model)
        while not incumbent.is_proven and not self._budget.expired():
            if len(self._open) > _MAX_OPEN:
                self._open.sort(key=lambda entry: -entry[1])
                bound, _, model = self._open.pop()
                heapq.heapify(self._open)
            else:
                bound, _, model = heapq.heappop(self._open)
            if bound <= incumbent.cutoff and len(model.relaxation):
                if isinstance(model, LagrangianModel):
                    self._process_lagrangian(bound, model)
                else:
                    self._process_directed_cut(bound, model)
            self._update_global_bound(np.inf)

    def _add_open(self, bound: float, model: LagrangianModel | DirectedCutModel) -> None:
        heapq.heappush(self._open, (bound, next(self._order), model))

    def _update_global_bound(self, current: float) -> None:
        self._incumbent.raise_bound(min(current, self._open[0][0]) if self._open else current)

    def _process_lagrangian(self, old_bound: float, lagrangian: LagrangianModel) -> None:
        """Bounds and reduces the subproblem. Then prunes it, repeats, branches, or hands it to the linear program."""
        incumbent, before = self._incumbent, lagrangian.relaxation
        result, lagrangian = lagrangian.solve(incumbent.cutoff, self._budget)
        bound = max(old_bound, result.bound)
        if bound > incumbent.cutoff or self._budget.expired():
            self._add_open(bound, lagrangian)
            return
        self._update_global_bound(bound)
        self._primal_heuristic(before, result.usage)
        relaxation, origin = before.restricted(result.keep)
        gained = bound - old_bound > _MIN_PROGRESS * (incumbent.cutoff - old_bound)
        if relaxation.non_centre_count() <= self._max_lp_arcs or bound > (1 - _LP_GAP) * incumbent.cutoff:
            children = []
        elif (gained or len(relaxation) < (1 - _MIN_PROGRESS) * len(before)) and relaxation.windows.is_centre.sum() < 2:
            self._add_open(
                bound, lagrangian.transferred_to(relaxation, origin, min(2 * lagrangian.step_factor, _MAX_STEP_FACTOR))
            )
            return
        else:
            children = branch(relaxation, result.usage[origin])
        if not children:
            self._add_open(bound, DirectedCutModel(relaxation).with_ascent_cuts(MAX_CALL_WORK))
        for child_relaxation, kept in children:
            child = lagrangian.transferred_to(child_relaxation, origin[kept], min(lagrangian.step_factor, 2))
            self._add_open(max(bound, child.inherited_bound()), child)

    def _process_directed_cut(self, bound: float, model: DirectedCutModel) -> None:
        """Solves, separates cuts and splits windows until the subproblem is pruned, branched on, or out of time."""
        incumbent = self._incumbent
        history: list[float] = []
        while bound <= incumbent.cutoff and len(model.relaxation) and not incumbent.is_proven:
            if self._budget.expired():
                self._add_open(bound, model)
                return
            relaxation = model.relaxation
            optimum, model = model.solve(incumbent.cutoff, self._budget)
            bound = max(bound, optimum.bound)
            self._update_global_bound(bound)
            if bound > incumbent.cutoff or self._budget.expired():
                continue
            if optimum.values is None:
                self._branch(bound, model, np.zeros(len(relaxation)))
                return
            values = np.maximum(optimum.values, 0.0)
            link_values = np.bincount(relaxation.links, values, relaxation.instance.link_count)
            incumbent.offer(relaxation.instance, np.flatnonzero(link_values > 0.5))
            if len(history) % 4 == 3:
                self._primal_heuristic(relaxation, values)
            history.append(optimum.bound)
            slack = incumbent.cutoff - optimum.bound
            if slack < 0:
                return
            stalled = len(history) > _STALL_ROUNDS and history[-1] - history[-1 - _STALL_ROUNDS] <= _STALL * slack
            tighter = None if stalled else model.tightened(values, optimum.reduced, slack, self._budget)
            if tighter is None:
                self._branch(bound, model, values)
                return
            model = tighter

    def _branch(self, bound: float, model: DirectedCutModel, values: Floats) -> None:
        children = branch(model.relaxation, values)
        if not children:
            self._offer_only_tree(model.relaxation)
        for relaxation, origin in children:
            self._add_open(bound, model.transferred_to(relaxation, origin))

    def _offer_only_tree(self, relaxation: LayeredRelaxation) -> None:
        graph, windows = relaxation.instance.graph, relaxation.windows
        centre_ends = np.concatenate((relaxation.tails, graph.head[windows.arc]))[np.tile(windows.is_centre, 2)]
        in_tree = windows.is_centre | ~np.isin(relaxation.tails, centre_ends)
        self._incumbent.offer(relaxation.instance, relaxation.links[in_tree])
