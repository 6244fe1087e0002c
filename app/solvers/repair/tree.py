"""The least change to one tree.

A search over the changes themselves settles a failure or a join or two. What it leaves open goes to the usual method,
on costs that put the number of new links first. `exact` ends with a mixed-integer program.
"""

import math
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import cast

import numpy as np

from app.model.arrays import Floats, Ints
from app.model.kept_links import KeptPart, intact_paths
from app.model.problems import DELAY_TOLERANCE, BoundedDiameter, SourceBounded, Steiner, TreeProblem
from app.model.solution import Obstacle, Solution, Status
from app.solvers.budget import Budget, Effort, Options
from app.solvers.exact import search as exact
from app.solvers.feasibility import feasible_tree
from app.solvers.heuristic import auto
from app.solvers.heuristic.effort import MAX_CALL_WORK, Rate
from app.solvers.incremental.contraction import contract_kept
from app.solvers.incremental.solve import solve_incremental
from app.solvers.instance import Instance, downstream_graph, graph_of, reversed_graph
from app.solvers.kernels.search.least_change import Task, least_change
from app.solvers.repair.displacement import displaced, from_centre
from app.solvers.repair.program import minimise
from app.solvers.repair.search import ANY_CHANGES, Candidate, LeastChange, Pins, late_members, weight_above
from app.solvers.repair.stubs import stub_losses
from app.solvers.repair.tree_program import TreeProgram, furthest_over_pins

_SEARCH = {
    "fast": Rate(6_000, 12, MAX_CALL_WORK),
    "balanced": Rate(12_000, 24, MAX_CALL_WORK),
    "thorough": Rate(3_000_000, 1_000, MAX_CALL_WORK),
}
_MOVES = {"fast": 1_000_000, "balanced": 4_000_000, "thorough": 100_000_000}
_PROBE_WORK = 50  # for each link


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
        task = self._task(moved, pins)
        is_proven, pieces = self._deepen(task, moved, MAX_CALL_WORK if prove else self._work(self.options.effort))
        if is_proven:
            return True
        # If every installed link is pinned, no tree removes one, and the fewest new links are the fewest changes.
        is_exact = prove and len(task.pinned) == len(task.installed)
        is_local = self.options.effort == "balanced" and (pieces <= 1 or moved != self.late)
        if self._reweigh(moved, task, replace(self.options, effort="fast") if is_local else self.options, is_exact):
            return True
        if not prove or self.budget.expired() or not TreeProgram.fits(task):
            return False
        program = TreeProgram(task, self.max_changes(moved))
        return minimise(program, self, moved, lambda trees: self._offer(np.array(trees[0], np.int64)))

    def probe(self, moved: frozenset[int], pins: Pins) -> bool:
        task = self._task(moved, pins)
        if self._deepen(task, moved, self._work("fast"))[0]:
            return True
        # With no time, the usual method stops at the first tree within the bounds.
        found = self._cheapest(task, np.zeros(len(task.ends)), self.options, Budget(time_limit=0))
        self.budget.work += _PROBE_WORK * len(task.ends)
        if found.links is not None:
            self._offer(np.array(found.links, np.int64))
        return found.status == Status.INFEASIBLE

    def start_afresh(self) -> bool:
        free = replace(self.problem, kept=())
        first = feasible_tree(free, self._instance)
        if not isinstance(first, np.ndarray):
            self.obstacle = first
            return True
        self._offer(first)
        if isinstance(self.problem, SourceBounded):
            moved = displaced(self.problem, self.paths, self.late, self.budget)
            self.probe(moved, self.paths.pins(moved))
        elif isinstance(self.problem, BoundedDiameter) and (rooted := from_centre(self.problem, self.paths)):
            paths = intact_paths(rooted)
            kept = set(chain(*paths.pins(displaced(rooted, paths, late_members(rooted, paths), self.budget))))
            pinned = replace(rooted, kept=tuple(sorted(kept)))
            found = cast(Solution, solve_incremental(auto.solve, False, pinned, self.options, Budget(time_limit=0)))
            if found.links is not None:
                self._offer(np.array(found.links, np.int64))
        return False

    def work_for_moves(self) -> int:
        return _MOVES[self.options.effort]

    def cost_bound(self, pins: Pins) -> float:
        """From a quick solve with no delay bound."""
        problem, kept = self.problem, tuple(sorted(chain(*pins)))
        relaxed: TreeProblem = Steiner(problem.network, problem.terminals, kept)
        if isinstance(problem, SourceBounded):
            relaxed = replace(problem, max_delays=(math.inf,) * len(problem.destinations), kept=kept)
        with self.budget.reporting_to(None):
            found = solve_incremental(auto.solve, False, relaxed, replace(self.options, effort="fast"), self.budget)
        return found.lower_bound or 0.0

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

    def _work(self, effort: Effort) -> int:
        rate = _SEARCH[effort]
        return min(rate.base + rate.per_link * self.problem.network.link_count, rate.maximum)

    def _task(self, moved: frozenset[int], pins: Pins) -> Task:
        problem, network = self.problem, self.problem.network
        root, has_source = problem.terminals[0], problem.source is not None
        bounds = np.array(problem.delay_budgets) * ((1 if has_source else 2) * (1 + DELAY_TOLERANCE))
        if not has_source and any(pins):
            largest = pins.index(max(pins, key=len))
            root = next(node for node in self.paths.members[largest] if node not in moved)
        terminals = np.array([root, *(node for node in problem.terminals if node != root)], np.int64)
        graph = downstream_graph(network, root)
        if network.is_directed or graph is not graph_of(network):
            graph = reversed_graph(graph)
        installed, pinned = np.array(problem.kept, np.int64), np.fromiter(chain(*pins), np.int64)
        is_leaf = not (has_source or network.relays(root))
        return Task(graph, network.ends, installed, pinned, terminals, bounds, has_source, is_leaf, self._max_hops)

    def _deepen(self, task: Task, moved: frozenset[int], work: int) -> tuple[bool, int]:
        """Returns whether the search is complete, and how many pieces it had to join."""
        links, changes, cost, tie, is_complete, pieces, spent = least_change(task, self.max_changes(moved), work)
        self.budget.work += spent
        if cost < math.inf:
            trees, node_cost = (tuple(sorted(links.tolist())),), self.problem.network.node_cost
            cost += 0.0 if node_cost is None else float(node_cost[task.terminals[0]])
            self.offer(Candidate(self.paths.moved_by(trees) if moved else moved, changes, cost, tie, trees))
        return is_complete, pieces

    def _reweigh(self, moved: frozenset[int], task: Task, options: Options, prove: bool) -> bool:
        is_new = np.ones(len(task.ends))
        is_new[task.installed] = 0.0
        found = self._cheapest(task, is_new, options, self.budget, prove)
        if found.links is None:
            return found.status == Status.INFEASIBLE
        candidate = self._offer(np.array(found.links, np.int64))
        if self.is_settled_by(moved, candidate, found.lower_bound or 0.0, found.status == Status.OPTIMAL):
            return True
        if candidate.moved == moved and candidate.changes > self.added_by(candidate):
            losses = stub_losses(self.problem.network, self.problem.kept, self.problem.terminals)
            links = self._cheapest(task, is_new + losses, options, self.budget).links if losses.any() else None
            if links is not None:
                self._offer(np.array(links, np.int64))
        return False

    def _cheapest(self, task: Task, changes: Floats, options: Options, budget: Budget, prove: bool = False) -> Solution:
        """By the usual method, where each link also costs its `changes` times the link weight."""
        network, extra = self.problem.network, changes * self.link_weight
        backward = None if network.backward_cost is None else network.backward_cost + extra
        weighted = replace(network, cost=network.cost + extra, backward_cost=backward)
        problem = replace(self.problem, network=weighted, kept=tuple(sorted(task.pinned.tolist())))
        with budget.reporting_to(None):
            if isinstance(problem, BoundedDiameter) and len(parts := intact_paths(problem).parts) > 1:
                return _around_parts(problem, parts, task, options, budget)
            return cast(Solution, solve_incremental((exact if prove else auto).solve, prove, problem, options, budget))

    def _offer(self, links: Ints) -> Candidate:
        """`links` must hold a tree within the bounds."""
        links, cost, _, diameter, radius = self._instance.measure(links)
        trees = (tuple(sorted(links.tolist())),)
        tie = len(links) if self._max_hops >= 0 else diameter if self.problem.source is None else radius
        candidate = Candidate(self.paths.moved_by(trees), self.changes_of(trees), cost, tie, trees)
        if len(links) <= (ANY_CHANGES if self._max_hops < 0 else self._max_hops):
            self.offer(candidate)
        return candidate


def _around_parts(
    problem: BoundedDiameter, parts: list[KeptPart], task: Task, options: Options, budget: Budget
) -> Solution:
    """Each part but the root's becomes a terminal, whose links are slower by the delay to its furthest member.

    That overstates the delay of a path through such a part, so it proves something only if there can be none.
    """
    furthest = furthest_over_pins(task).tolist()
    if max(furthest) > task.bounds[0]:
        return Solution(Status.INFEASIBLE)
    main = next(part for part in parts if task.terminals[0] in part.arrival)
    others = [part for part in parts if part is not main]
    supernodes = {part.root: {node: furthest[node] for node in part.arrival} for part in others}
    contraction = contract_kept(problem.network, others, supernodes)
    terminals, kept = contraction.terminals(problem.terminals), np.isin(contraction.origins, main.links)
    smaller = BoundedDiameter(contraction.network, terminals, problem.max_delay, tuple(np.flatnonzero(kept).tolist()))
    found = cast(Solution, solve_incremental(auto.solve, False, smaller, options, budget))
    if sum(node not in main.arrival for node in terminals) > 1:
        found = Solution(Status.UNKNOWN if found.links is None else Status.FEASIBLE, found.links)
    return cast(Solution, contraction.restored(found, problem.terminals))
