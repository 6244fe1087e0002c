"""Among equally cheap trees, the search for the one with the least delay: radius from a source, or else diameter.

It is exact for two terminals, and where the Dreyfus-Wagner program has listed the links of all cheapest trees.
Otherwise it is a local search over equally cheap trees, and only `exact` goes on to a proof.
"""

import sys

import numpy as np

from app.model.arrays import Flags
from app.model.problems import BoundedDiameter, SourceBounded, TreeProblem
from app.solvers.budget import Budget
from app.solvers.heuristic.few_terminals import offer_cheapest_within_bounds
from app.solvers.incumbent import TIE, Incumbent
from app.solvers.instance import NO_LINKS, Instance, just_under
from app.solvers.kernels.core.constrained_paths import constrained_shortest_paths, links_along
from app.solvers.kernels.core.rng import new_rng
from app.solvers.kernels.search.local_search import improve, new_workspace

_MAX_LABELS = 4_000_000
# Ties abound where a tree's links repeat so few costs, as when each is a hop, or cost so few units on average.
_FEW_COSTS, _FEW_UNITS = 3, 4
# The local search's work at most, as a share of the work so far: where ties abound, and elsewhere.
_LARGE_SHARE, _SMALL_SHARE = 0.05, 0.01
# Its descent gains the most. Where ties abound, random moves follow for about this share, up to so many a terminal.
_SHARE_OF_MOVES, _MOVES = 0.02, 20
# It gets at least the first where ties abound. Elsewhere, less than the second is not worth setting up.
_LEAST_WORK, _NEGLIGIBLE_WORK, _MOST_WORK = 30_000, 5_000, 10_000_000
# Under a delay bound, a single move may label a whole graph, which on a large one takes over so much work.
_LARGE_GRAPH, _WORK_A_LINK = 10_000, 20


def within_delay(problem: TreeProblem, delay: float) -> BoundedDiameter | SourceBounded:
    """The problem with its radius or diameter bounded by `delay` too, which must not exceed its diameter bound."""
    if problem.source is None:
        return BoundedDiameter(problem.network, problem.terminals, delay)
    bounds = tuple(min(bound, delay) for bound in problem.max_delays)
    return SourceBounded(problem.network, problem.source, problem.destinations, bounds)


def _can_be_faster(incumbent: Incumbent) -> bool:
    return incumbent.delay > sys.float_info.min  # below that, taking a share off may change nothing


def break_ties(problem: TreeProblem, incumbent: Incumbent, seed: int, budget: Budget) -> bool:
    """Offers the incumbent equally cheap trees with less delay. True if it is proven that none is left."""
    if incumbent.wins_ties or not _can_be_faster(incumbent):
        return True
    if len(problem.terminals) == 2:
        return _fastest_route(problem, incumbent, budget)
    if incumbent.tied_links is not None and _fastest_tree(problem, incumbent, incumbent.tied_links, budget):
        return True
    if not budget.expired():
        _local_search(problem, incumbent, seed, budget)
    return False


def _fastest_route(problem: TreeProblem, incumbent: Incumbent, budget: Budget) -> bool:
    instance = incumbent.instance
    graph, (start, end) = instance.downstream, problem.terminals
    if instance.true_delay is not None:
        graph = graph._replace(delay=instance.true_delay)
    deadline, capacity = np.full(instance.node_count, -1.0), 8 * instance.link_count
    while _can_be_faster(incumbent):
        deadline[end], limit = just_under(incumbent.delay), incumbent.cost * (1 + TIE) - instance.fixed_cost
        paths = constrained_shortest_paths(graph, start, deadline, min(limit, 1e308), capacity)
        if paths.label[end] >= 0:
            incumbent.offer(instance, links_along(graph, paths, paths.label[end]))
            if incumbent.delay > deadline[end] * (1 + TIE):
                return False
        elif paths.is_complete:
            break
        elif capacity >= _MAX_LABELS or budget.expired():
            return False
        else:
            capacity *= 8
    return True


def _fastest_tree(problem: TreeProblem, incumbent: Incumbent, tied_links: Flags, budget: Budget) -> bool:
    """Solves on the links of the cheapest trees, under ever tighter bounds."""
    while _can_be_faster(incumbent) and not budget.expired():
        delay = incumbent.delay
        tighter = Instance.of(within_delay(problem, just_under(delay)))
        left, limit = tighter.reduced(tied_links), incumbent.cost * (1 + TIE)
        if left.fixed_cost > limit:
            return True
        if left.terminal_count == 1:
            incumbent.offer(incumbent.instance, left.lift(NO_LINKS, tighter))
        else:
            capacity = 4 * left.link_count << left.terminal_count
            is_settled, found, _ = offer_cheapest_within_bounds(incumbent, left, limit, capacity)
            if not found:
                return is_settled
        if incumbent.delay >= delay:
            return False
    return not _can_be_faster(incumbent)


def _local_search(problem: TreeProblem, incumbent: Incumbent, seed: int, budget: Budget) -> None:
    links, terminal_count = incumbent.links, len(problem.terminals)
    has_few_units = incumbent.cost <= _FEW_UNITS * incumbent.granularity * len(links)
    if has_few_units or len(set(problem.network.cost[links].tolist())) <= min(_FEW_COSTS, len(links) // 2):
        work_a_move = 50 * len(links) + problem.network.link_count / 10
        moves = min(int(_SHARE_OF_MOVES * budget.work / work_a_move), _MOVES * terminal_count)
        work = max(_LARGE_SHARE * budget.work, _LEAST_WORK)
    else:
        moves, work = 0, _SMALL_SHARE * budget.work
        link_count = problem.network.link_count
        if incumbent.instance.is_bounded and link_count > _LARGE_GRAPH and work < _WORK_A_LINK * link_count:
            return
    if work < _NEGLIGIBLE_WORK:
        return
    instance = Instance.of(within_delay(problem, incumbent.delay))
    tie_budget = instance.terminals.delay_budget
    if problem.source is not None:
        tie_budget = tie_budget.copy()
        tie_budget[instance.terminal_nodes[1:]] = incumbent.delay
    workspace = new_workspace(
        instance.graph, instance.terminals, new_rng(seed), asymmetry=instance.asymmetry, tie_budget=tie_budget
    )
    tree, _, spent = improve(workspace, links, moves, 0.0, int(min(work, _MOST_WORK)))
    budget.work += spent
    incumbent.offer(incumbent.instance, tree)
