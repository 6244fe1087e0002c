"""The least change to a protected pair.

The pair's own search runs on costs that put the number of new links first. `exact` ends with the pair's flow
formulation, in which an installed link counts as -1.
"""

import math
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable
from app.model.problems import Protected
from app.model.solution import KeptLinksConflict, Pair, Status
from app.solvers.budget import Budget, Options
from app.solvers.exact import pair as exact_pair
from app.solvers.exact.pair_model import PairModel
from app.solvers.heuristic import pair as auto_pair
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.incumbent import COST_NOISE
from app.solvers.instance import downstream_graph, graph_of
from app.solvers.kernels.core.paths import paths_from
from app.solvers.protection.rules import Protection
from app.solvers.protection.search import PairSearch
from app.solvers.protection.sharing import SHARES_MORE
from app.solvers.repair.program import cycles_of, minimise
from app.solvers.repair.search import Candidate, LeastChange, Pins, Trees, weight_above
from app.solvers.repair.stubs import stub_losses

# Past this many destinations times links, HiGHS would neither find a bound in time nor stop when told to.
_LARGEST_MODEL = 30_000
# The work for choosing the members to move, in fresh pairs.
_PAIRS_FOR_MOVES = 4


class PairChange(LeastChange):
    """`problem.kept` must not be None, so that the trees have roles."""

    def __init__(self, problem: Protected, installed: Trees, options: Options, budget: Budget, prove: bool) -> None:
        super().__init__(problem, installed, options, budget, prove)
        self.problem = problem
        self._fresh = Pair(Status.UNKNOWN, warnings=(auto_pair.NOTHING_FOUND,))
        self._shares_more = False

    def pair(self) -> Pair:
        if self.best is None:
            return self._fresh
        working, backup = self.best.trees
        if self._shares_more:
            return Pair(Status.FEASIBLE, working, backup, self.cost_bound([[], []]), warnings=(SHARES_MORE,))
        return Pair(Status.OPTIMAL if self.is_proven else Status.FEASIBLE, working, backup, self.lower_bound())

    def search(self, moved: frozenset[int], pins: Pins, prove: bool) -> bool:
        problem = self._pinned(pins)
        if self.gives_way and problem.allow_unprotected and _given_up(problem) > self._unavoidable:
            return True
        effort = self.options.effort if moved == self.late else "fast"
        found = self._reweigh(problem, self._weights, auto_pair.work_for_pair(problem, effort))
        if found.status == Status.INFEASIBLE:
            return True
        if found.working is not None:
            if self._is_settled(moved, found, candidate := self._offer(trees_of(found))):
                return True
            if all(len(links) == len(tree) for links, tree in zip(pins, candidate.trees, strict=True)):
                return True  # the pins serve everybody, so no other pair holds them
            if moved == self.late and candidate.changes > self.added_by(candidate) and self._stub_losses.any():
                weights = self._weights + self.link_weight * self._stub_losses
                found = self._reweigh(problem, weights, auto_pair.work_for_pair(problem, "fast"))
                if found.working is not None:
                    self._offer(trees_of(found))
        # If every installed link is pinned, no pair removes one, and the fewest new links are the fewest changes.
        if prove and found.working is not None and list(map(len, pins)) == list(map(len, self.installed)):
            with self.budget.reporting_to(None):
                found = exact_pair.solve(problem, self.options, self.budget, self._weights)
            is_valid = found.working is not None and SHARES_MORE not in found.warnings
            if is_valid and self._is_settled(moved, found, self._offer(trees_of(found))):
                return True
        if not prove or self.budget.expired() or len(problem.destinations) * len(problem.network.ends) > _LARGEST_MODEL:
            return False
        return minimise(PairProgram(Protection(problem), self._is_installed), self, moved, self._offer)

    def start_afresh(self) -> bool:
        free, solve = replace(self.problem, kept=None), (exact_pair if self.prove else auto_pair).solve
        self.search(frozenset(chain(*self.paths.members)), [[], []], prove=False)
        if self.best is not None:
            return False
        with self.budget.reporting_to(None):
            self._fresh = solve(free, self.options, self.budget)
            if self._fresh.working is None:
                return True
            trees, self._shares_more = trees_of(self._fresh), SHARES_MORE in self._fresh.warnings
            if self._shares_more:  # no pair keeps the rules, so no member need move for their sake
                found = auto_pair.solve(
                    self._pinned(self.paths.pins(self.late)), self.options, self.budget, self._weights
                )
                trees = trees if found.working is None else trees_of(found)
        self._offer(trees)
        if not free.has_roles:
            self._offer(trees[::-1])
        return self._shares_more

    def work_for_moves(self) -> int:
        return _PAIRS_FOR_MOVES * auto_pair.work_for_pair(self.problem, self.options.effort)

    def cost_bound(self, pins: Pins) -> float:
        """In each tree the pins, and the path to the destination that is furthest beyond them."""
        problem, graph, total = self.problem, graph_of(self.problem.network), 0.0
        for role, (root, links) in enumerate(zip(problem.sources, pins, strict=True)):
            distance = paths_from(graph, np.where(np.isin(graph.link, links), 0.0, self._costs[role]), root)[0]
            beyond = distance[[node for node in problem.destinations if node not in problem.omitted[role]]]
            is_optional = problem.allow_unprotected and problem.backup_source is not None
            total += self._cost_of(role, links) + (0.0 if is_optional else float(beyond.max(initial=0.0)))
        return (total + self._source_cost) * (1 - COST_NOISE)

    @cached_property
    def link_weight(self) -> float:
        return weight_above(self._costs)

    def has_whole_costs(self) -> bool:
        return not (self._costs[self._costs < math.inf] % 1).any()

    @cached_property
    def _costs(self) -> FloatTable:
        """By tree, and by arc in the stream's direction."""
        return np.array([downstream_graph(self.problem.network, root).cost for root in self.problem.sources])

    @cached_property
    def _source_cost(self) -> float:
        node_cost = self.problem.network.node_cost
        return 0.0 if node_cost is None else math.fsum(node_cost[list(self.problem.sources)])

    @cached_property
    def _is_installed(self) -> Flags:
        return np.array([np.isin(graph_of(self.problem.network).link, links) for links in self.installed])

    @cached_property
    def _weights(self) -> FloatTable:
        return self._costs + self.link_weight * ~self._is_installed

    def _is_settled(self, moved: frozenset[int], found: Pair, candidate: Candidate) -> bool:
        bound = (found.lower_bound or 0.0) + self._source_cost
        return self.is_settled_by(moved, candidate, bound, found.status == Status.OPTIMAL)

    def _pinned(self, pins: Pins) -> Protected:
        return replace(self.problem, kept=(tuple(sorted(pins[0])), tuple(sorted(pins[1]))))

    def _reweigh(self, problem: Protected, weights: FloatTable, work: int) -> Pair:
        protection = Protection(problem, weights)
        trees, nodes = np.nonzero(protection.rules.kept >= 0)
        if (protection.rules.cost[trees, protection.rules.kept[trees, nodes]] == np.inf).any():
            return Pair(Status.INFEASIBLE, obstacle=KeptLinksConflict())  # a pin passes the other tree's source
        with self.budget.reporting_to(None):
            search = PairSearch(protection, self.options.seed, self.budget)
            obstacle = search.run(WorkBudget(self.budget, work))
        return search.pair() if obstacle is None else Pair(Status.INFEASIBLE, obstacle=obstacle)

    @cached_property
    def _unavoidable(self) -> tuple[int, int]:
        return _given_up(replace(self.problem, kept=None))

    @cached_property
    def _stub_losses(self) -> FloatTable:
        network, each = self.problem.network, zip(self.installed, self.problem.sources, strict=True)
        losses = [stub_losses(network, links, (root, *self.problem.destinations)) for links, root in each]
        return np.array(losses)[:, graph_of(network).link]

    def _cost_of(self, role: int, links: list[int] | tuple[int, ...]) -> float:
        graph = graph_of(self.problem.network)
        via = paths_from(graph, np.where(np.isin(graph.link, links), 1.0, np.inf), self.problem.sources[role])[1]
        return math.fsum(self._costs[role, via[via >= 0]])

    def _offer(self, trees: Trees) -> Candidate:
        cost = self._cost_of(0, trees[0]) + self._cost_of(1, trees[1]) + self._source_cost
        candidate = Candidate(self.paths.moved_by(trees), self.changes_of(trees), cost, 0.0, trees)
        self.offer(candidate)
        return candidate


def _given_up(problem: Protected) -> tuple[int, int]:
    """With `allow_unprotected`: how many destinations have one path, and how many failures cut the others off."""
    rules = Protection(problem).rules
    return int(np.count_nonzero(~rules.is_protected[rules.destinations])), len(rules.waived)


def trees_of(pair: Pair) -> Trees:
    return pair.working or (), pair.backup or ()


class PairProgram(PairModel):
    def __init__(self, protection: Protection, is_installed: Flags) -> None:
        rules = protection.rules
        super().__init__(protection, (rules.needs[:, rules.destinations, None] > 0) & (rules.cost < np.inf)[:, None])
        self._is_installed = is_installed[self._x_tree, self._x_arc]
        links = self._x_tree * protection.link_count + self._graph.link[self._x_arc]
        self._rows.add_by_key(0, 1, (links, self._x, 1))

    @property
    def change(self) -> Floats:
        change = np.zeros(len(self.upper))
        change[self._x] = np.where(self._is_installed, -1.0, 1.0)
        return change

    def accept(self, values: Floats) -> Trees | None:
        chosen = np.flatnonzero(values[self._x] > 0.5)
        first, arcs = self._x_tree[chosen] * self._nodes, self._x_arc[chosen]
        cuts = [chosen[cycle] for cycle in cycles_of(first + self._tails[arcs], first + self._graph.head[arcs])]
        if not cuts and self._protection.is_in_time(up := self.trees(values)):
            return tuple(map(self._protection.links_of, up))
        for cut in cuts or [chosen]:
            self._rows.add(1, -np.inf, len(cut) - 1, (0, self._x[cut], 1))
        return None
