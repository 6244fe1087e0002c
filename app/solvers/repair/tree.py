"""The least change to one tree.

A search over the changes themselves settles a failure or a join or two. What it leaves open goes to the usual method,
on costs that put the number of new links first. `exact` ends with a mixed-integer program.
"""

import math
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np

from app.model.arrays import Floats, Ints
from app.model.problems import DELAY_TOLERANCE, TreeProblem
from app.model.solution import Obstacle, Solution, Status
from app.solvers.budget import Budget, Options
from app.solvers.exact import search as exact
from app.solvers.feasibility import feasible_tree
from app.solvers.heuristic import auto
from app.solvers.heuristic.effort import MAX_CALL_WORK, Rate
from app.solvers.incremental.solve import solve_incremental
from app.solvers.incumbent import COST_NOISE
from app.solvers.instance import Instance, downstream_graph, graph_of, reversed_graph
from app.solvers.kernels.core.paths import paths_from
from app.solvers.kernels.search.least_change import Task, least_change
from app.solvers.repair.program import minimise
from app.solvers.repair.search import ANY_CHANGES, Candidate, LeastChange, Pins, weight_above
from app.solvers.repair.tree_program import TreeProgram

_SEARCH = {
    "fast": Rate(6_000, 12, MAX_CALL_WORK),
    "balanced": Rate(12_000, 24, MAX_CALL_WORK),
    "thorough": Rate(3_000_000, 1_000, MAX_CALL_WORK),
}
_MOVES = {"fast": 500_000, "balanced": 2_000_000, "thorough": 100_000_000}
# With no more pieces to join than this, the search's tree is as good as the usual method's.
_FEW_PIECES = 1


class TreeChange(LeastChange):
    """With `max_hops`, no tree has more links, and the number of links breaks ties."""

    def __init__(self, problem: TreeProblem, options: Options, budget: Budget, prove: bool, max_hops: int = -1) -> None:
        super().__init__(problem, (problem.kept,), options, budget, prove)
        self.problem, self._max_hops = problem, max_hops
        self.obstacle: Obstacle | None = None

    def solution(self) -> Solution:
        if self.best is None:
            return Solution(Status.INFEASIBLE, obstacle=self.obstacle)
        return Solution(Status.OPTIMAL if self.is_proven else Status.FEASIBLE, self.best.trees[0], self.lower_bound())

    def search(self, moved: frozenset[int], pins: Pins, prove: bool) -> bool:
        task, rate = self._task(pins), _SEARCH[self.options.effort]
        work = MAX_CALL_WORK if prove else min(rate.base + rate.per_link * len(task.ends), rate.maximum)
        is_proven, found, pieces = self._deepen(task, moved, work)
        if is_proven:
            return True
        if prove or not found or pieces > _FEW_PIECES:
            # If every installed link is pinned, no tree removes one, and the fewest new links are the fewest changes.
            is_exact = prove and len(task.pinned) == len(task.installed)
            options = self.options
            if options.effort == "balanced" and pieces <= _FEW_PIECES:
                options = replace(options, effort="fast")
            if self._reweigh(moved, task.pinned, options, is_exact):
                return True
        if not prove or self.budget.expired() or not TreeProgram.fits(task):
            return False
        program = TreeProgram(task, self.max_changes(moved))
        return minimise(program, self, moved, lambda trees: self._offer(np.array(trees[0], np.int64)))

    def start_afresh(self) -> bool:
        free = replace(self.problem, kept=())
        first = feasible_tree(free, self._instance)
        if not isinstance(first, np.ndarray):
            self.obstacle = first
            return True
        self._offer(first)
        self.search(frozenset(chain(*self.paths.members)), [], prove=False)
        return False

    def work_for_moves(self) -> int:
        return _MOVES[self.options.effort]

    def cost_bound(self, pins: Pins) -> float:
        """The pins, and the path to the terminal that is furthest beyond them."""
        network, terminals = self.problem.network, list(self.problem.terminals)
        graph, pinned = graph_of(network), np.fromiter(chain(*pins), np.int64)
        arcs, weight = graph.arc_of[pinned], graph.cost.copy()
        cost = float(np.minimum(weight[arcs], weight[graph.twin[arcs]]).sum())
        weight[arcs] = weight[graph.twin[arcs]] = 0.0
        if network.node_cost is not None:
            cost += float(network.node_cost[np.union1d(network.ends[pinned], terminals)].sum())
        return (cost + float(paths_from(graph, weight, terminals[0])[0][terminals].max())) * (1 - COST_NOISE)

    @cached_property
    def link_weight(self) -> float:
        return weight_above(self._all_costs)

    def has_whole_costs(self) -> bool:
        return not (self._all_costs % 1).any()

    @cached_property
    def _all_costs(self) -> Floats:
        network = self.problem.network
        costs = np.concatenate([c for c in (network.cost, network.backward_cost, network.node_cost) if c is not None])
        finite: Floats = costs[costs < math.inf]
        return finite

    @cached_property
    def _instance(self) -> Instance:
        return Instance.of(self.problem)

    def _task(self, pins: Pins) -> Task:
        problem, network = self.problem, self.problem.network
        terminals, has_source = np.array(problem.terminals, np.int64), problem.source is not None
        bounds = np.array(problem.delay_budgets) * ((1 if has_source else 2) * (1 + DELAY_TOLERANCE))
        if not has_source and (largest := max(pins, key=len, default=None)):
            first = int(np.bincount(network.ends[largest].ravel(), minlength=network.node_count)[terminals].argmax())
            terminals[0], terminals[first] = terminals[first], terminals[0]
        root = int(terminals[0])
        graph = downstream_graph(network, root)
        if network.is_directed or graph is not graph_of(network):
            graph = reversed_graph(graph)
        installed, pinned = np.array(problem.kept, np.int64), np.fromiter(chain(*pins), np.int64)
        is_leaf = not (has_source or network.relays(root))
        return Task(graph, network.ends, installed, pinned, terminals, bounds, has_source, is_leaf, self._max_hops)

    def _deepen(self, task: Task, moved: frozenset[int], work: int) -> tuple[bool, bool, int]:
        """Returns whether the search is complete, whether it found a tree, and how many pieces it had to join."""
        links, changes, cost, tie, is_complete, pieces, spent = least_change(task, self.max_changes(moved), work)
        self.budget.work += spent
        if cost < math.inf:
            trees, node_cost = (tuple(sorted(links.tolist())),), self.problem.network.node_cost
            cost += 0.0 if node_cost is None else float(node_cost[task.terminals[0]])
            self.offer(Candidate(self.paths.moved_by(trees) if moved else moved, changes, cost, tie, trees))
        return is_complete, cost < math.inf, pieces

    def _reweigh(self, moved: frozenset[int], pinned: Ints, options: Options, prove: bool) -> bool:
        network = self.problem.network
        extra = np.full(network.link_count, self.link_weight)
        extra[list(self.problem.kept)] = 0.0
        backward = None if network.backward_cost is None else network.backward_cost + extra
        weighted = replace(network, cost=network.cost + extra, backward_cost=backward)
        problem = replace(self.problem, network=weighted, kept=tuple(sorted(pinned.tolist())))
        with self.budget.reporting_to(None):
            found = solve_incremental((exact if prove else auto).solve, prove, problem, options, self.budget)
        assert isinstance(found, Solution)
        if found.links is None:
            return found.status == Status.INFEASIBLE
        candidate = self._offer(np.array(found.links, np.int64))
        return self.is_settled_by(moved, candidate, found.lower_bound or 0.0, found.status == Status.OPTIMAL)

    def _offer(self, links: Ints) -> Candidate:
        """`links` must hold a tree within the bounds."""
        links, cost, _, diameter, radius = self._instance.measure(links)
        trees = (tuple(sorted(links.tolist())),)
        tie = len(links) if self._max_hops >= 0 else diameter if self.problem.source is None else radius
        candidate = Candidate(self.paths.moved_by(trees), self.changes_of(trees), cost, tie, trees)
        if len(links) <= (ANY_CHANGES if self._max_hops < 0 else self._max_hops):
            self.offer(candidate)
        return candidate
