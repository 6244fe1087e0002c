"""The directed cut model on a relaxation's passages: its rows, and how they carry over when the passages change."""

from dataclasses import dataclass, field, replace

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.budget import Budget
from app.solvers.exact.linear_program import Basis, Constraints, Optimum, minimise
from app.solvers.instance import NO_LINKS
from app.solvers.kernels.bounds.cuts import Cuts, cuts_of, gather, row_sums, rows_of
from app.solvers.kernels.bounds.dual_ascent import Trail, new_trail
from app.solvers.kernels.bounds.max_flow import thin_cuts
from app.solvers.kernels.core.rng import draw, new_dice
from app.solvers.relaxation import Relaxation

_NO_CUTS = Cuts(np.zeros(1, np.int64), NO_LINKS, np.empty(0))
# The most nodes that one batch of new cuts may list, which caps its memory and time.
_BATCH_NODES = 4_000_000
_VIOLATION = 1e-4
_IDLE_SOLVES = 3
_TRICKLE = 1e-4
_NESTED_CUTS = 2


@dataclass(frozen=True)
class SideRow:
    """The `weights` of a tree's links sum to at most `most`."""

    weights: Floats
    most: float


@dataclass(frozen=True)
class CutModel:
    relaxation: Relaxation
    side_row: SideRow | None = None
    cuts: Cuts = _NO_CUTS
    idle: Ints = field(default_factory=lambda: NO_LINKS)  # by cut: for how many solves it has been slack
    basis: Basis | None = None

    def solve(self, cutoff: float, budget: Budget) -> tuple[Optimum, "CutModel"]:
        """The optimum, with the fixed cost in its bound; and the model without the cuts that have long been slack."""
        relaxation, instance = self.relaxation, self.relaxation.instance
        first, passages = rows_of(instance.graph, relaxation.passages, self.cuts)
        count = len(self.idle)
        rows = (
            _tree_rows(relaxation)
            + self._side_constraints()
            + Constraints(first, passages, np.ones(len(passages)), np.ones(count), np.full(count, np.inf))
        )
        cost = instance.graph.cost[relaxation.passages.arc]
        optimum = minimise(cost, rows, cutoff - instance.fixed_cost, self.basis, budget)
        optimum = replace(optimum, bound=optimum.bound + instance.fixed_cost)
        if optimum.basis is None:
            return optimum, replace(self, basis=None)
        tree_rows, cut_rows = np.split(optimum.basis.rows, [len(rows) - count])
        idle = np.where(cut_rows, self.idle + 1, 0)
        kept = np.flatnonzero(idle <= _IDLE_SOLVES)
        basis = Basis(optimum.basis.columns, np.concatenate((tree_rows, cut_rows[kept])))
        return optimum, replace(self, cuts=gather(self.cuts, kept, _NO_CUTS, NO_LINKS), idle=idle[kept], basis=basis)

    def with_ascent_cuts(self, work_limit: int) -> "CutModel":
        """With the cuts that dual ascent pays for, so that the first solve is already as good as its bound."""
        trail = new_trail(_BATCH_NODES, 50_000)
        self.relaxation.ascend(work_limit, trail)
        sizes = np.minimum(trail.ends - trail.begins, self.relaxation.instance.node_count)[: trail.used[1]]
        trail.used[1] = np.searchsorted(np.cumsum(sizes), _BATCH_NODES)
        return self._with_violated(trail, np.zeros(len(self.relaxation)))

    def with_thin_cuts(self, values: Floats, budget: Budget) -> "CutModel":
        """With cuts that `values` violates; the same object if there are none."""
        relaxation = self.relaxation
        layers, terminals = relaxation.layers, relaxation.instance.terminal_count
        # A trickle through every passage favours cuts with few of them, which are far stronger.
        for trickle in (_TRICKLE, 0.0):
            capacity = relaxation.by_arc(values + trickle, 2.0)
            trail = new_trail(_BATCH_NODES + len(layers.graph.first), 20 * terminals)
            for k in np.argsort(draw(new_dice(len(self.idle)), terminals)).tolist():
                if trail.used[0] > _BATCH_NODES or budget.expired():
                    break
                if layers.demand.terminals[k] != layers.demand.root:
                    thin_cuts(layers, k, capacity, _NESTED_CUTS, _VIOLATION, trail)
            model = self._with_violated(trail, values)
            if model is not self:
                return model
        return self

    def tightened(self, values: Floats, reduced: Floats, slack: float, budget: Budget) -> "CutModel | None":
        """With violated cuts, finer passages, and without those dearer than `slack`; None if `values` still fits."""
        relaxation = self.relaxation
        with_cuts = self.with_thin_cuts(values, budget)
        capacity, weight = relaxation.by_arc(values, 2.0), relaxation.by_arc(1.001 - np.minimum(values, 1.0), 0.0)
        keep = relaxation.affordable(relaxation.by_arc(reduced, 0.0, np.inf), slack)
        for only_late in (True, False):
            refined, origin = relaxation.refined(keep, relaxation.trace(capacity, weight, only_late)[0])
            if with_cuts is not self or (np.diff(origin) == 0).any() or values[origin].sum() < values.sum() - 1e-3:
                return with_cuts.carried_to(refined, origin)
        return None

    def carried_to(self, relaxation: Relaxation, origin: Ints) -> "CutModel":
        """On other passages, each of which came from the passage `origin` here."""
        basis = self.basis
        if basis is not None:
            is_first: Flags = np.diff(origin, prepend=-1) != 0
            basis = Basis(basis.columns[origin] & is_first, basis.rows)
        return replace(self, relaxation=relaxation, basis=basis)

    def _side_constraints(self) -> Constraints:
        row = self.side_row or SideRow(np.zeros(self.relaxation.instance.link_count), np.inf)
        weights = row.weights[self.relaxation.links]
        columns = np.flatnonzero(weights)
        return Constraints(
            np.array([0, len(columns)]), columns, weights[columns], np.array([-np.inf]), np.array([row.most])
        )

    def _with_violated(self, trail: Trail, values: Floats) -> "CutModel":
        relaxation, instance = self.relaxation, self.relaxation.instance
        found = cuts_of(relaxation.layers.demand, trail, instance.node_count)
        rows = rows_of(instance.graph, relaxation.passages, found)
        # Sums of random numbers tell equal rows apart from the rest.
        _, distinct = np.unique(row_sums(rows, np.floor(draw(new_dice(0), len(values)) * 2**36)), return_index=True)
        new = np.sort(distinct[row_sums(rows, values)[distinct] < 1 - _VIOLATION / 2])
        if len(new) == 0:
            return self
        basis = self.basis and Basis(self.basis.columns, np.concatenate((self.basis.rows, np.ones(len(new), np.bool_))))
        cuts = gather(self.cuts, np.arange(len(self.idle)), found, new)
        return replace(self, cuts=cuts, idle=np.concatenate((self.idle, np.zeros(len(new), np.int64))), basis=basis)


def _tree_rows(relaxation: Relaxation) -> Constraints:
    """A node has at most one parent, a terminal exactly one, a non-terminal with a parent has a child, and there is
    one middle link, which serves as the parent of both its ends."""
    instance, is_middle = relaxation.instance, relaxation.passages.is_middle
    nodes, is_terminal = instance.node_count, instance.group.is_terminal
    heads, everyone = instance.graph.head[relaxation.passages.arc], np.arange(len(relaxation))
    middles = everyone[is_middle]
    rows = (relaxation.tails, heads[middles], nodes + relaxation.tails, nodes + heads, np.full(len(middles), 2 * nodes))
    columns = (everyone, middles, everyone, everyone, middles)
    ones = np.ones(len(everyone))
    values = (ones, ones[middles], -ones, np.where(is_middle, -1.0, 1.0), ones[middles])
    has_middle = float(relaxation.root < 0)
    lower = np.concatenate((is_terminal, np.where(is_terminal, -np.inf, 0.0), [has_middle]))
    upper = np.concatenate((np.ones(nodes), np.full(nodes, np.inf), [has_middle]))
    if relaxation.root >= 0:
        lower[relaxation.root] = 0.0
    return Constraints.from_entries(np.concatenate(rows), np.concatenate(columns), np.concatenate(values), lower, upper)
