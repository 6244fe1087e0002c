"""The search with no delay bound: reductions, dual ascent, local search, and branching on nodes.

Given enough work it ends with a proof, so `exact` runs it too. See Pajor, Uchoa and Werneck, "A robust and scalable
algorithm for the Steiner problem in graphs". On a directed instance it leaves out the tests and the moves that rest on
spanning trees, and eliminates single arcs.
"""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.heuristic.effort import CALL_OVERHEAD, MAX_CALL_WORK, WorkBudget
from app.solvers.heuristic.few_terminals import cheapest_tree, has_few_terminals
from app.solvers.incumbent import Incumbent
from app.solvers.instance import NO_LINKS, Instance
from app.solvers.kernels.bounds.dual_ascent import NO_CUT_SETS, arc_bound_increases, dual_ascent, unbounded_commodities
from app.solvers.kernels.core.rng import draw
from app.solvers.kernels.reduce.arborescence import arborescence_tests
from app.solvers.kernels.search.construct import insert_steiner_nodes, nearest_terminal_tree, spanning_steiner_tree
from app.solvers.kernels.search.local_search import improve, new_workspace

if TYPE_CHECKING:
    from app.solvers.heuristic.elite_pool import ElitePool

# A round of reductions is worth repeating if it settles this share of the links.
_MIN_REDUCTION = 0.05
_RELATIVE_TEMPERATURE = 0.15
_LARGE_GRAPH = 20_000  # links
# A directed instance of so few links is settled sooner by more branching than by local search on its poor trees.
_SMALL_DIRECTED = 150
# With so many terminals or links in a tree, the trees at the top of the search are annealed and recombined.
_MANY_TERMINALS, _MANY_LINKS = 30, 150
# With so many links a node, its random moves too seldom hit the few good links.
_DENSE = 20
# Up to so many terminals, a descent makes a better first tree than a short annealing. Its time grows as their square.
_MAX_DESCENT_TERMINALS = 120
# A round of annealing gets so much work for each link of the tree, or for each of the graph if that is more.
_WORK_A_TREE_LINK, _WORK_A_LINK = 120, 10
_ROUNDS_A_START = 5
# Annealing gets at least this share of the work of the ascent that guides it, and node insertion that of a first round.
_SHARE_OF_ASCENT, _SHARE_OF_INSERTION = 0.25, 0.3
# With less work left than so many ascents take, all of it goes to annealing.
_LAST_ASCENT = 1.5
# If the gap is less than a terminal's share of the cost, branching often ends soon, so it first gets this much work.
_BRANCHING_FIRST = 3_000_000
_MAX_SHARE_OF_STARTS = 9.0
# A start that finds the incumbent's cost again suggests that it is optimal, so their share falls by this factor.
_DECAY_OF_STARTS = 0.15
# The work was set by the links before any reduction. It counts up to so many times those left, and these few besides.
_MAX_LINKS_COUNTED, _LINKS_BESIDES = 8, 3_000
# With less work left than this, the dynamic programs are not worth setting up.
_LEAST_PROGRAM_WORK = 500_000
_MAX_SUBSET_GAP = 2.0
_SUBSET_WORK_A_LINK = 800  # on a small graph, branching uses the work better
# With up to so many links a node, pruning leaves a few subsets for each terminal, which take this work for each link.
# A denser graph has few separators, so branching ends sooner.
_SPARSE, _SUBSET_WORK_A_TERMINAL = 2.5, 18


def reduce_by_cost(instance: Instance, work_budget: WorkBudget, keep: Flags | None = None) -> Instance:
    """With only the links to `keep`, and the reductions that hold with no bound."""
    if instance.is_directed:
        return _reduce_arcs(instance.reduced(keep), work_budget)
    while True:
        links = instance.link_count
        instance, work = instance.reduced_in_rounds(keep, MAX_CALL_WORK)
        work_budget.budget.work += work
        if work < MAX_CALL_WORK or instance.link_count > (1 - 2 * _MIN_REDUCTION) * links:
            return instance
        if instance.fixed_cost == np.inf or work_budget.budget.expired():
            return instance
        keep = None


def _reduce_arcs(instance: Instance, work_budget: WorkBudget) -> Instance:
    """Applies the tests for a directed instance, for as long as they merge terminals."""
    while instance.terminal_count > 1 and instance.fixed_cost < np.inf:
        count = instance.terminal_count
        graph, terminals, link_map, fixed_cost = arborescence_tests(instance.graph, instance.terminals)
        work_budget.spend(12 * instance.link_count)
        instance = Instance(graph, terminals, instance.fixed_cost + fixed_cost, instance, link_map, True).reduced()
        if instance.terminal_count > (1 - 2 * _MIN_REDUCTION) * count:
            break
    return instance


def root_for(instance: Instance, sample: float) -> int:
    """A terminal that may be the root, chosen by a `sample` in [0, 1)."""
    return int(instance.terminal_nodes[0 if instance.is_directed else int(sample * instance.terminal_count)])


def run_dual_ascent(
    instance: Instance, root: int, work_budget: WorkBudget, patience: float = 1.0
) -> tuple[float, Floats]:
    """A lower bound that ignores delay, with the fixed cost in it, and the reduced costs.

    More `patience` lets each terminal ascend for longer, which gives another bound from the same root.
    """
    demand = unbounded_commodities(root, instance.terminal_nodes)
    limit = 2 * work_budget.call_limit(at_least=60 * instance.link_count)
    # Each turn of a terminal walks its whole set again, so where sets grow large, fewer and longer turns pay.
    switch_ratio = 1.1 * patience * max(1.0, instance.link_count / _LARGE_GRAPH) ** 0.25
    bound, reduced, work = dual_ascent(instance.graph, demand, switch_ratio, limit, NO_CUT_SETS)
    work_budget.spend(work)
    return bound + instance.fixed_cost, reduced


def arcs_within_slack(instance: Instance, root: int, reduced: Floats, slack: float, work_budget: WorkBudget) -> Flags:
    """The arcs that a tree can use and cost no more than `slack` above the bound."""
    work_budget.spend(8 * instance.link_count)
    return arc_bound_increases(instance.graph, unbounded_commodities(root, instance.terminal_nodes), reduced) <= slack


def links_of_arcs(instance: Instance, arcs: Flags) -> Flags:
    graph = instance.graph
    return (arcs | arcs[graph.twin])[graph.arc_of]


def _guide(instance: Instance, reduced: Floats) -> Floats:
    """Weights that lead a tree along the arcs that an ascent saturated."""
    return (instance.graph.cost + 10 * reduced)[instance.graph.twin]


def _suits_annealing(instance: Instance, tree: Ints) -> bool:
    is_large = instance.terminal_count >= _MANY_TERMINALS or len(tree) >= _MANY_LINKS
    return is_large and not instance.is_directed and instance.link_count < _DENSE * instance.node_count


def _cost_of(instance: Instance, tree: Ints) -> float:
    return float(instance.graph.cost[instance.graph.arc_of[tree]].sum()) + instance.fixed_cost


class UnboundedSearch:
    """Depth-first branch and bound. Its open instances hold every tree that beats the incumbent."""

    def __init__(self, incumbent: Incumbent, rng: Ints) -> None:
        self.incumbent = incumbent
        self.core = incumbent.instance  # what the reductions leave before any branching
        self._rng = rng
        self._open: list[tuple[float, Instance, Flags | None]] = [(incumbent.bound, incumbent.instance, None)]
        self._branched = False
        self._anneals = False
        self._starts = 0
        self._ascent_work = 0
        self._share_of_starts = 0.0
        self._has_tried_programs = False
        self._restart_budget = 0.0  # the work that new starts are due, in return for that of branching

    def run(self, work_budget: WorkBudget) -> None:
        incumbent = self.incumbent
        while self._open and not incumbent.is_proven:
            before = work_budget.budget.work
            if self._restart_budget > 0:
                self._start_again(work_budget)
                self._restart_budget -= work_budget.budget.work - before
            else:
                bound, instance, keep = self._open.pop()
                share = self._share_of_starts
                if bound <= incumbent.cutoff:
                    reduced = reduce_by_cost(instance, work_budget, keep)
                    if instance is incumbent.instance and _MAX_LINKS_COUNTED * reduced.link_count < instance.link_count:
                        counted = _MAX_LINKS_COUNTED * reduced.link_count + _LINKS_BESIDES
                        work_budget = work_budget.portion(counted / (instance.link_count + _LINKS_BESIDES))
                    self._explore(bound, reduced, work_budget)
                self._restart_budget += share * (work_budget.budget.work - before)
            incumbent.raise_bound(min((bound for bound, _, _ in self._open), default=np.inf))
            if incumbent.is_proven or not work_budget.may_continue():
                break

    def guided_construction(self, weight: Floats, work_budget: WorkBudget, core: Instance | None = None) -> None:
        """Builds a tree that is light in `weight`, and improves it. `core` may be another reduced instance."""
        core = core or self.core
        moves = 1 if core.is_directed else 4
        self._build_tree(core, self._any_root(core), weight[core.graph.twin], moves, work_budget)

    @cached_property
    def _pool(self) -> "ElitePool":
        from app.solvers.heuristic.elite_pool import ElitePool  # most solves never need its kernels

        return ElitePool(self.incumbent, self._rng)

    def _try_dynamic_programs(self, work_budget: WorkBudget) -> None:
        if work_budget.left < _LEAST_PROGRAM_WORK:
            return
        from app.solvers.heuristic.dynamic_programs import solve_by_subsets, solve_if_narrow  # as for the pool

        self._has_tried_programs, incumbent, budget = True, self.incumbent, work_budget.budget
        solve_if_narrow(incumbent, self.core, work_budget.portion(0.1))
        left, links, count = work_budget.left, self.core.link_count, self.core.terminal_count
        work = min(0.4 * left, max(_SUBSET_WORK_A_LINK * links, left - 2 * _BRANCHING_FIRST))
        is_sparse = links <= _SPARSE * self.core.node_count
        may_end = is_sparse and work >= _SUBSET_WORK_A_TERMINAL * count * links
        if may_end and not incumbent.is_proven and self._gap(incumbent.bound) < _MAX_SUBSET_GAP:
            for _ in solve_by_subsets(incumbent, self.core, min(int(work), MAX_CALL_WORK), work, budget):
                if budget.expired():
                    break

    def _gap(self, bound: float) -> float:
        """In units of one terminal's share of the cost."""
        cost = self.incumbent.cost
        return (1 - bound / cost) * self.core.terminal_count if 0 < cost < np.inf else 0.0

    def _share_work(self, bound: float) -> None:
        """The wider the gap, the less can branching close it, and the more work goes to new starts."""
        gap = self._gap(bound)
        self._share_of_starts = min(0.25 + 2 * gap**2, _MAX_SHARE_OF_STARTS)
        self._restart_budget = -_BRANCHING_FIRST * self._share_of_starts if gap < 1 else 1.0

    def _ascend(
        self, instance: Instance, root: int, work_budget: WorkBudget, patience: float = 1.0
    ) -> tuple[float, Floats]:
        before = work_budget.budget.work
        ascent = run_dual_ascent(instance, root, work_budget, patience)
        self._ascent_work = work_budget.budget.work - before
        return ascent

    def _start_again(self, work_budget: WorkBudget) -> None:
        core, incumbent = self.core, self.incumbent
        root, best = self._any_root(core), incumbent.cost
        bound, reduced = self._ascend(core, root, work_budget)
        incumbent.raise_bound(bound)
        if bound <= incumbent.cutoff:
            self._starts += 1
            tree = nearest_terminal_tree(core.graph, core.terminals, _guide(core, reduced), root)
            tree = self._anneal(core, tree, _ROUNDS_A_START * self._starts, work_budget)
            if incumbent.cost == best and incumbent.ties(_cost_of(core, tree)):
                self._share_of_starts *= _DECAY_OF_STARTS
                self._restart_budget *= _DECAY_OF_STARTS

    def _anneal(self, instance: Instance, tree: Ints, rounds: int, work_budget: WorkBudget) -> Ints:
        links = instance.link_count
        work_budget.spend(8 * links)
        guided = int(_SHARE_OF_ASCENT * self._ascent_work)
        wanted = max(rounds * max(_WORK_A_TREE_LINK * len(tree), _WORK_A_LINK * links), guided)
        work = min(wanted, work_budget.call_limit(0.5, at_least=max(min(100 * len(tree), 30 * links), guided)))
        if rounds == 1:
            tree, inserting = insert_steiner_nodes(instance.graph, tree, int(_SHARE_OF_INSERTION * work))
            work_budget.spend(2 * inserting + links)
        return self._pool.improve(instance, tree, work, work_budget)

    def _any_root(self, instance: Instance) -> int:
        return root_for(instance, float(draw(self._rng, 1)[0]))

    def _explore(self, bound: float, instance: Instance, work_budget: WorkBudget) -> None:
        incumbent = self.incumbent
        idle_rounds = 0
        while instance.fixed_cost <= incumbent.cutoff and instance.fixed_cost < np.inf:
            if instance.terminal_count == 1:
                incumbent.offer(instance, NO_LINKS)
                return
            if instance.is_directed and has_few_terminals(instance):
                incumbent.offer(instance, cheapest_tree(instance)[0])
                work_budget.spend(instance.link_count << instance.terminal_count)
                return
            root = self._any_root(instance)
            patience = float(2 ** draw(self._rng, 1)[0] ** 2) if instance.is_directed else 1.0
            ascent_bound, reduced = self._ascend(instance, root, work_budget, patience)
            bound = max(bound, ascent_bound)
            if bound > incumbent.cutoff:
                return
            moves = 0 if self._branched else idle_rounds  # at the top, more as the bound stalls
            tree = self._build_tree(instance, root, _guide(instance, reduced), moves, work_budget)
            if bound > incumbent.cutoff:
                return
            if not self._branched:
                self.core = instance
                incumbent.raise_bound(bound)
            if not work_budget.may_continue():
                self._open.append((bound, instance, None))
                return
            arcs = arcs_within_slack(instance, root, reduced, incumbent.cutoff - ascent_bound, work_budget)
            keep = links_of_arcs(instance, arcs)
            shrinks = np.count_nonzero(keep) <= (1 - _MIN_REDUCTION) * instance.link_count
            idle_rounds += 1
            if instance.is_directed:
                idle_rounds = 0 if shrinks else idle_rounds
                instance = instance.with_arcs(arcs)
                if idle_rounds >= (1 if self._branched or instance.link_count <= _SMALL_DIRECTED else 2):
                    self._branch(bound, instance, tree, keep)
                    return
                instance = reduce_by_cost(instance, work_budget, keep)
            elif shrinks:
                instance, idle_rounds = reduce_by_cost(instance, work_budget, keep), 0
            elif (
                not self._branched
                and _suits_annealing(instance, tree)
                and work_budget.left < _LAST_ASCENT * self._ascent_work
            ):
                while not incumbent.is_proven and work_budget.may_continue():
                    tree = self._anneal(instance, tree, _ROUNDS_A_START**2, work_budget)
                self._open.append((bound, instance, None))
                return
            elif idle_rounds == 2 and not self._has_tried_programs:
                self._try_dynamic_programs(work_budget)
                if incumbent.is_proven:
                    return
            elif idle_rounds >= (1 if self._branched else 6):
                if not self._branched:
                    self._share_work(bound)
                self._branch(bound, instance, tree, keep)
                return

    def _build_tree(self, instance: Instance, root: int, weight: Floats, moves: int, work_budget: WorkBudget) -> Ints:
        """A tree that is light in `weight` on the way from the root, improved by so many `moves` for each terminal."""
        graph, count = instance.graph, instance.terminal_count
        tree = nearest_terminal_tree(graph, instance.terminals, weight, root)
        if _suits_annealing(instance, tree) and (moves or (not self._branched and count > _MAX_DESCENT_TERMINALS)):
            self._anneals = True
            return self._anneal(instance, tree, 1 + moves**2, work_budget)
        if self._anneals and self._branched and not moves:
            # New starts find the trees, so this one need only guide the branching.
            tree, inserting = insert_steiner_nodes(graph, tree, 10 * instance.link_count)
            work_budget.spend(inserting + 8 * instance.link_count)
            if _cost_of(instance, tree) > self.incumbent.cost:
                return tree
        is_minor = self._branched and instance.is_directed and not moves and instance.link_count <= _SMALL_DIRECTED
        if is_minor and instance.measure(tree)[1] > self.incumbent.cutoff:
            work_budget.spend(8 * instance.link_count)
            return tree
        workspace = new_workspace(graph, instance.terminals, self._rng, asymmetry=instance.asymmetry)
        limit = work_budget.call_limit(
            0.25, at_least=min(150 * instance.link_count, 100_000 + 30 * instance.link_count)
        )
        cost, moves = np.inf, moves * instance.terminal_count
        while limit > 0:
            wider, inserting = (tree, 0) if instance.is_directed else insert_steiner_nodes(graph, tree, limit)
            if cost < np.inf and len(wider) == len(tree):
                break
            tree, cost, improving = improve(workspace, wider, moves, _RELATIVE_TEMPERATURE, limit)
            work_budget.spend(inserting + improving + 8 * instance.link_count)
            limit, moves = limit - inserting - improving - CALL_OVERHEAD, 0
        if self.incumbent.cost == np.inf or self.incumbent.ties(cost + instance.fixed_cost):
            self.incumbent.offer(instance, tree)
        return tree

    def _branch(self, bound: float, instance: Instance, tree: Ints, keep: Flags) -> None:
        """On the non-terminal with most links in the tree: without it, or with it as a terminal."""
        graph, terminals = instance.graph, instance.terminals
        self._branched = True
        if terminals.is_terminal.all() and instance.is_directed:
            self._branch_on_arc(bound, instance, keep)
            return
        if terminals.is_terminal.all():
            self.incumbent.offer(instance, spanning_steiner_tree(graph, np.arange(instance.link_count)))
            return
        arcs = graph.arc_of[tree]
        in_tree = np.bincount(graph.head[np.concatenate((arcs, graph.twin[arcs]))], minlength=instance.node_count)
        degree = np.diff(graph.first)
        node = int(np.where(terminals.is_terminal, -1, in_tree + degree / (degree.max() + 1)).argmax())
        without = keep.copy()
        without[graph.link[graph.first[node] : graph.first[node + 1]]] = False
        self._open.append((bound, instance, without))
        self._open.append((bound, instance.with_terminals(np.append(terminals.nodes, node), np.inf), keep))

    def _branch_on_arc(self, bound: float, instance: Instance, keep: Flags) -> None:
        """On the cheapest arc to a parent, at the node that would miss it most: without it, or with no other."""
        graph, tails = instance.graph, instance.graph.head[instance.graph.twin]
        arcs = np.flatnonzero((graph.cost < np.inf) & (tails != instance.root))
        arcs = arcs[np.lexsort((graph.cost[arcs], tails[arcs]))]
        is_cheapest = np.diff(tails[arcs], prepend=-1) != 0
        with_choice = np.flatnonzero(is_cheapest[:-1] & ~is_cheapest[1:])
        if len(with_choice) == 0:
            self.incumbent.offer(instance, graph.link[arcs])
            return
        arc = arcs[with_choice[np.diff(graph.cost[arcs])[with_choice].argmax()]]
        others = np.arange(len(tails)) != arc
        self._open.append((bound, instance.with_arcs(others), keep))
        self._open.append((bound, instance.with_arcs(~others | (tails != tails[arc])), keep))
