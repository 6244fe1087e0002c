"""The directed-cut formulation on a relaxation's windowed arcs, solved as a linear program by cutting planes.

Each windowed arc has a variable, and every cut between a terminal and the root must carry at least 1. The optimum is a
lower bound. Cuts are separated by maximum flow, and stay valid when windows are split. See Koch and Martin, "Solving
Steiner tree problems in graphs to optimality".
"""

from dataclasses import dataclass, field, replace

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.budget import Budget
from app.solvers.exact.linear_program import Basis, Constraints, Optimum, minimise
from app.solvers.instance import NO_LINKS
from app.solvers.kernels.bounds.cuts import Cuts, cuts_of, gather, row_sums, rows_of
from app.solvers.kernels.bounds.dual_ascent import CutSets, new_cut_sets
from app.solvers.kernels.bounds.max_flow import separate_cuts
from app.solvers.kernels.core.rng import draw, new_rng
from app.solvers.relaxation import LayeredRelaxation

_NO_CUTS = Cuts(np.zeros(1, np.int64), NO_LINKS, np.empty(0))
# The most nodes that one batch of new cuts may list, which caps its memory and time.
_BATCH_NODES = 4_000_000
_VIOLATION = 1e-4
_MAX_CUT_AGE = 3
_CREEP_FLOW = 1e-4
_NESTED_CUTS = 2


@dataclass(frozen=True)
class SideConstraint:
    """The `weights` of a tree's links sum to at most `upper`."""

    weights: Floats
    upper: float


@dataclass(frozen=True)
class DirectedCutModel:
    relaxation: LayeredRelaxation
    side_constraint: SideConstraint | None = None
    cuts: Cuts = _NO_CUTS
    age: Ints = field(default_factory=lambda: NO_LINKS)  # by cut: for how many solves it has been slack
    basis: Basis | None = None

    def solve(self, cutoff: float, budget: Budget) -> tuple[Optimum, "DirectedCutModel"]:
        """The optimum, with the fixed cost in its bound; and the model without the cuts that have long been slack."""
        relaxation, instance = self.relaxation, self.relaxation.instance
        first, windows = rows_of(instance.graph, relaxation.windows, self.cuts)
        count = len(self.age)
        rows = (
            _tree_rows(relaxation)
            + self._side_constraints()
            + Constraints(first, windows, np.ones(len(windows)), np.ones(count), np.full(count, np.inf))
        )
        optimum = minimise(relaxation.costs, rows, cutoff - instance.fixed_cost, self.basis, budget)
        optimum = replace(optimum, bound=optimum.bound + instance.fixed_cost)
        if optimum.basis is None:
            return optimum, replace(self, basis=None)
        tree_rows, cut_rows = np.split(optimum.basis.rows, [len(rows) - count])
        age = np.where(cut_rows, self.age + 1, 0)
        kept = np.flatnonzero(age <= _MAX_CUT_AGE)
        basis = Basis(optimum.basis.columns, np.concatenate((tree_rows, cut_rows[kept])))
        return optimum, replace(self, cuts=gather(self.cuts, kept, _NO_CUTS, NO_LINKS), age=age[kept], basis=basis)

    def with_ascent_cuts(self, work_limit: int) -> "DirectedCutModel":
        """With the cuts that dual ascent raised, so that the first solve is already as good as its bound."""
        cut_sets = new_cut_sets(_BATCH_NODES, 50_000)
        self.relaxation.run_dual_ascent(work_limit, cut_sets)
        sizes = np.minimum(cut_sets.ends - cut_sets.begins, self.relaxation.instance.node_count)[: cut_sets.used[1]]
        cut_sets.used[1] = np.searchsorted(np.cumsum(sizes), _BATCH_NODES)
        return self._with_violated(cut_sets, np.zeros(len(self.relaxation)))

    def with_separated_cuts(self, values: Floats, budget: Budget) -> "DirectedCutModel":
        """With cuts that `values` violates; the same object if there are none."""
        relaxation = self.relaxation
        layers, terminals = relaxation.layers, relaxation.instance.terminal_count
        # A small creep flow through every windowed arc favours cuts with few of them, which are far stronger.
        for creep_flow in (_CREEP_FLOW, 0.0):
            capacity = relaxation.by_arc(values + creep_flow, 2.0)
            cut_sets = new_cut_sets(_BATCH_NODES + len(layers.graph.first), 20 * terminals)
            for k in np.argsort(draw(new_rng(len(self.age)), terminals)).tolist():
                if cut_sets.used[0] > _BATCH_NODES or budget.expired():
                    break
                if layers.commodities.terminals[k] != layers.commodities.root:
                    separate_cuts(layers, k, capacity, _NESTED_CUTS, _VIOLATION, cut_sets)
            model = self._with_violated(cut_sets, values)
            if model is not self:
                return model
        return self

    def tightened(self, values: Floats, reduced: Floats, slack: float, budget: Budget) -> "DirectedCutModel | None":
        """With violated cuts, split windows, and without arcs of reduced cost above `slack`; None if `values` still
        fits.
        """
        relaxation = self.relaxation
        with_cuts = self.with_separated_cuts(values, budget)
        capacity, weight = relaxation.by_arc(values, 2.0), relaxation.by_arc(1.001 - np.minimum(values, 1.0), 0.0)
        keep = relaxation.within_slack(relaxation.by_arc(reduced, 0.0, np.inf), slack)
        for only_late in (True, False):
            refined, origin = relaxation.refined(keep, relaxation.trace(capacity, weight, only_late)[0])
            if with_cuts is not self or (np.diff(origin) == 0).any() or values[origin].sum() < values.sum() - 1e-3:
                return with_cuts.transferred_to(refined, origin)
        return None

    def transferred_to(self, relaxation: LayeredRelaxation, origin: Ints) -> "DirectedCutModel":
        """On other windowed arcs, each of which came from the windowed arc `origin` here."""
        basis = self.basis
        if basis is not None:
            is_first: Flags = np.diff(origin, prepend=-1) != 0
            basis = Basis(basis.columns[origin] & is_first, basis.rows)
        return replace(self, relaxation=relaxation, basis=basis)

    def _side_constraints(self) -> Constraints:
        row = self.side_constraint or SideConstraint(np.zeros(self.relaxation.instance.link_count), np.inf)
        weights = row.weights[self.relaxation.links]
        columns = np.flatnonzero(weights)
        return Constraints(
            np.array([0, len(columns)]), columns, weights[columns], np.array([-np.inf]), np.array([row.upper])
        )

    def _with_violated(self, cut_sets: CutSets, values: Floats) -> "DirectedCutModel":
        relaxation, instance = self.relaxation, self.relaxation.instance
        found = cuts_of(relaxation.layers.commodities, cut_sets, instance.node_count)
        rows = rows_of(instance.graph, relaxation.windows, found)
        # Sums of random numbers tell equal rows apart from the rest.
        _, distinct = np.unique(row_sums(rows, np.floor(draw(new_rng(0), len(values)) * 2**36)), return_index=True)
        new = np.sort(distinct[row_sums(rows, values)[distinct] < 1 - _VIOLATION / 2])
        if len(new) == 0:
            return self
        basis = self.basis and Basis(self.basis.columns, np.concatenate((self.basis.rows, np.ones(len(new), np.bool_))))
        cuts = gather(self.cuts, np.arange(len(self.age)), found, new)
        return replace(self, cuts=cuts, age=np.concatenate((self.age, np.zeros(len(new), np.int64))), basis=basis)


def _tree_rows(relaxation: LayeredRelaxation) -> Constraints:
    """A node has at most one parent, a terminal exactly one, a non-terminal with a parent has a child, and there is
    one centre link, which serves as the parent of both its ends."""
    instance, is_centre = relaxation.instance, relaxation.windows.is_centre
    nodes, is_terminal = instance.node_count, instance.terminals.is_terminal
    heads, all_columns = instance.graph.head[relaxation.windows.arc], np.arange(len(relaxation))
    centre_arcs = all_columns[is_centre]
    rows = (
        relaxation.tails,
        heads[centre_arcs],
        nodes + relaxation.tails,
        nodes + heads,
        np.full(len(centre_arcs), 2 * nodes),
    )
    columns = (all_columns, centre_arcs, all_columns, all_columns, centre_arcs)
    ones = np.ones(len(all_columns))
    values = (ones, ones[centre_arcs], -ones, np.where(is_centre, -1.0, 1.0), ones[centre_arcs])
    has_centre = float(relaxation.root < 0)
    lower = np.concatenate((is_terminal, np.where(is_terminal, -np.inf, 0.0), [has_centre]))
    upper = np.concatenate((np.ones(nodes), np.full(nodes, np.inf), [has_centre]))
    if relaxation.root >= 0:
        lower[relaxation.root] = 0.0
    return Constraints.from_entries(np.concatenate(rows), np.concatenate(columns), np.concatenate(values), lower, upper)
