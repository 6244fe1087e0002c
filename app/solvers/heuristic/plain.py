"""The search with no delay bound: reductions, dual ascent, local search, and branching on nodes.

Given work enough it ends with a proof, so `exact` runs it too.
"""

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.heuristic.effort import STEP, Allotment
from app.solvers.heuristic.workshop import new_workshop
from app.solvers.incumbent import Incumbent
from app.solvers.instance import NO_LINKS, Instance
from app.solvers.kernels.bounds.dual_ascent import NO_TRAIL, arc_surcharges, dual_ascent, plain_demand
from app.solvers.kernels.core.rng import draw
from app.solvers.kernels.reduce.cost_tests import cost_tests
from app.solvers.kernels.search.construct import nearest_terminal_tree, respan_with_relays, spanning_steiner_tree
from app.solvers.kernels.search.local_search import improve

# A round of reductions is worth repeating if it settles this share of the links.
_WORTHWHILE = 0.05
_HEAT = 0.15
_LARGE_GRAPH = 20_000  # links


def reduce_by_cost(instance: Instance, allotment: Allotment) -> Instance:
    """`instance` must be freshly shrunk."""
    while instance.terminal_count > 1 and instance.fixed_cost < np.inf and not allotment.budget.expired():
        links = instance.link_count
        keep, fix, settled = cost_tests(instance.graph, instance.group)
        allotment.spend(16 * links)
        if settled:
            instance = (instance.contracted(keep, fix).shrunk()) if fix.any() else instance.shrunk(keep)
        if instance.link_count > (1 - 2 * _WORTHWHILE) * links:
            break
    return instance


def ascend(instance: Instance, root: int, allotment: Allotment) -> tuple[float, Floats]:
    """A lower bound that ignores delay, with the fixed cost in it, and the reduced costs."""
    demand = plain_demand(root, instance.group.terminals)
    limit = 2 * allotment.slice(at_least=60 * instance.link_count)
    # Each turn of a terminal walks its whole set again, so where sets grow large, fewer and longer turns pay.
    patience = 1.1 * max(1.0, instance.link_count / _LARGE_GRAPH) ** 0.25
    bound, reduced, work = dual_ascent(instance.graph, demand, patience, limit, NO_TRAIL)
    allotment.spend(work)
    return bound + instance.fixed_cost, reduced


def affordable_links(instance: Instance, root: int, reduced: Floats, slack: float, allotment: Allotment) -> Flags:
    """The links that a tree can use and cost no more than `slack` above the bound."""
    graph = instance.graph
    affordable = arc_surcharges(graph, plain_demand(root, instance.group.terminals), reduced) <= slack
    allotment.spend(8 * instance.link_count)
    return (affordable | affordable[graph.twin])[graph.arc_of]


class PlainSearch:
    """Depth-first branch and bound. Its open instances hold every tree that beats the incumbent."""

    def __init__(self, incumbent: Incumbent, dice: Ints) -> None:
        self.incumbent = incumbent
        self.core = incumbent.instance  # what the reductions leave before any branching
        self._dice = dice
        self._open: list[tuple[float, Instance, Flags | None]] = [(incumbent.bound, incumbent.instance, None)]
        self._branched = False

    def run(self, allotment: Allotment) -> None:
        incumbent = self.incumbent
        while self._open and not incumbent.is_proven:
            bound, instance, keep = self._open.pop()
            if bound <= incumbent.cutoff:
                self._explore(bound, instance.shrunk(keep), allotment)
            incumbent.raise_bound(min((bound for bound, _, _ in self._open), default=np.inf))
            if incumbent.is_proven or not allotment.lasts():
                break

    def follow(self, weight: Floats, allotment: Allotment) -> None:
        """Builds a tree in `core` that is light in `weight`, and improves it."""
        self._build_tree(self.core, self._any_terminal(self.core), weight, 1, allotment)

    def _any_terminal(self, instance: Instance) -> int:
        return int(instance.group.terminals[int(draw(self._dice, 1)[0] * instance.terminal_count)])

    def _explore(self, bound: float, instance: Instance, allotment: Allotment) -> None:
        incumbent = self.incumbent
        instance = reduce_by_cost(instance, allotment)
        idle_rounds = 0
        while instance.fixed_cost <= incumbent.cutoff and instance.fixed_cost < np.inf:
            if instance.terminal_count == 1:
                incumbent.offer(instance, NO_LINKS)
                return
            root = self._any_terminal(instance)
            ascended, reduced = ascend(instance, root, allotment)
            bound = max(bound, ascended)
            if bound > incumbent.cutoff:
                return
            # The tree follows the arcs that the ascent paid for. At the top it gets more moves as the bound stalls.
            weight = instance.graph.cost + 10 * reduced[instance.graph.twin]
            tree = self._build_tree(instance, root, weight, 0 if self._branched else idle_rounds, allotment)
            if bound > incumbent.cutoff:
                return
            if not self._branched:
                self.core = instance
                incumbent.raise_bound(bound)
            if not allotment.lasts():
                self._open.append((bound, instance, None))
                return
            keep = affordable_links(instance, root, reduced, incumbent.cutoff - ascended, allotment)
            idle_rounds += 1
            if np.count_nonzero(keep) <= (1 - _WORTHWHILE) * instance.link_count:
                instance, idle_rounds = reduce_by_cost(instance.shrunk(keep), allotment), 0
            elif idle_rounds >= (1 if self._branched else 6):
                self._branch(bound, instance, tree, keep)
                return

    def _build_tree(self, instance: Instance, root: int, weight: Floats, moves: int, allotment: Allotment) -> Ints:
        """A tree that is light in `weight`, improved by so many `moves` for each terminal."""
        graph = instance.graph
        tree, shop = nearest_terminal_tree(graph, instance.group, weight, root), new_workshop(instance, self._dice)
        limit = allotment.slice(0.25, at_least=min(150 * instance.link_count, 100_000 + 30 * instance.link_count))
        cost, moves = np.inf, moves * instance.terminal_count
        while limit > 0:
            wider, inserting = respan_with_relays(graph, tree, limit)
            if cost < np.inf and len(wider) == len(tree):
                break
            tree, cost, improving = improve(shop, wider, moves, _HEAT, limit)
            allotment.spend(inserting + improving + 8 * instance.link_count)
            limit, moves = limit - inserting - improving - STEP, 0
        if self.incumbent.cost == np.inf or self.incumbent.ties(cost + instance.fixed_cost):
            self.incumbent.offer(instance, tree)
        return tree

    def _branch(self, bound: float, instance: Instance, tree: Ints, keep: Flags) -> None:
        """On the non-terminal with most links in the tree: without it, or with it as a terminal."""
        graph, group = instance.graph, instance.group
        self._branched = True
        if group.is_terminal.all():
            self.incumbent.offer(instance, spanning_steiner_tree(graph, np.arange(instance.link_count)))
            return
        arcs = graph.arc_of[tree]
        in_tree = np.bincount(graph.head[np.concatenate((arcs, graph.twin[arcs]))], minlength=instance.node_count)
        degree = np.diff(graph.first)
        node = int(np.where(group.is_terminal, -1, in_tree + degree / (degree.max() + 1)).argmax())
        without = keep.copy()
        without[graph.link[graph.first[node] : graph.first[node + 1]]] = False
        self._open.append((bound, instance, without))
        self._open.append((bound, instance.regrouped(np.append(group.terminals, node), np.inf), keep))
