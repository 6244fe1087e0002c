"""The bounded search on a graph too large for a layered one: dual ascent over labels, then annealing under penalties.

Annealing starts on candidate links, where its moves are quick. Where the ascent gives the better bound, paths have few
labels: its reduced costs pick the candidates, and local search by labels ends the work. Elsewhere the candidates are
those of `candidates.py`, and annealing goes on in the whole graph.
"""

import numpy as np

from app.model.arrays import Flags, Ints
from app.solvers.heuristic.candidates import candidate_links, is_worth_thinning
from app.solvers.heuristic.delay_feasible import DelayFeasibleSubgraph
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.heuristic.label_bound import LabelAscent
from app.solvers.heuristic.path_bound import raised_by_paths
from app.solvers.heuristic.penalty_search import Schedule, annealed, rooted
from app.solvers.heuristic.unbounded import root_for, run_dual_ascent
from app.solvers.incumbent import Incumbent
from app.solvers.instance import NO_LINKS, Instance
from app.solvers.kernels.search.local_search import improve
from app.solvers.kernels.search.penalty_annealing import Moves

_ASCENT_SHARE, _PATHS_SHARE, _CANDIDATES_SHARE, _ANNEALING_SHARE = 0.4, 0.1, 0.18, 0.5
# The bound that ignores delay is usually at least this share of the cost of the shortest-path heuristic's tree.
_USUAL_BOUND = 0.92
_NEARLY_SATURATED = 0.2
_FEW_LABELS = Schedule(60, (0.3, 0.02), (0.03, 0.005), -4.0, Moves(4, 200, 0.1))
_MANY_LABELS = Schedule(60, (0.5, 0.02), (0.15, 0.01), -4.0, Moves(3, 80, 0.1))
_WHOLE_GRAPH = Schedule(20, (0.02, 0.003), (0.015, 0.007), -2.0, Moves(3, 10, 0.05))
_POLISHING_MOVES, _POLISHING_TEMPERATURE = 20, 0.05
# On a graph of more links than this, the other searches' work is up to so many times as slow, for want of cache.
_CACHED_LINKS, _MAX_CACHE_GAIN = 40_000, 1.45


def search_large_graph(
    incumbent: Incumbent, subgraph: DelayFeasibleSubgraph, guide: Ints, rng: Ints, work_budget: WorkBudget
) -> None:
    """`guide` is a cheap tree that ignores delay."""
    instance = subgraph.instance
    work_budget = work_budget.portion(min(max(instance.link_count / _CACHED_LINKS, 1.0) ** 0.25, _MAX_CACHE_GAIN))
    saturated, centres = _raise_bound(incumbent, subgraph, instance.measure(guide)[1], work_budget)
    if incumbent.is_proven or work_budget.budget.expired():
        return
    with_root, fastest = rooted(subgraph, centres, work_budget)
    keep = instance.flags(np.concatenate((fastest, guide, subgraph.centre.tree)))
    if not is_worth_thinning(subgraph):
        keep[:] = True
    elif saturated is not None:
        keep |= saturated
    else:
        keep |= candidate_links(subgraph, work_budget.portion(_CANDIDATES_SHARE))
    thin, schedule = with_root.reduced(keep), _MANY_LABELS if saturated is None else _FEW_LABELS
    tree = annealed(thin, NO_LINKS, schedule, rng, work_budget.portion(_ANNEALING_SHARE))
    tree = thin.lift(tree, instance)
    if not incumbent.offer(instance, tree) or incumbent.is_proven or not work_budget.may_continue():
        return
    if saturated is None:
        incumbent.offer(instance, annealed(with_root, tree, _WHOLE_GRAPH, rng, work_budget))
    else:
        thin = instance.reduced(keep)
        _polish(incumbent, thin, thin.project(tree, instance), rng, work_budget)


def _raise_bound(
    incumbent: Incumbent, subgraph: DelayFeasibleSubgraph, guide_cost: float, work_budget: WorkBudget
) -> tuple[Flags | None, Ints]:
    """If the ascent over labels gives the best bound, returns the links and the centres that it favours."""
    instance, ascent = subgraph.instance, LabelAscent(subgraph, incumbent.cost)
    ascent.run(_USUAL_BOUND * guide_cost, work_budget.portion(_ASCENT_SHARE))
    if ascent.bound < guide_cost and not work_budget.budget.expired():
        bound, reduced = run_dual_ascent(
            instance, instance.source if instance.source >= 0 else root_for(instance, 0.0), work_budget
        )
        if instance.source >= 0 and ascent.bound < bound:
            bound = raised_by_paths(subgraph, bound, reduced, work_budget.portion(_PATHS_SHARE))
        incumbent.raise_bound(bound)
    is_best = ascent.bound >= min(incumbent.bound, guide_cost)
    incumbent.raise_bound(ascent.bound)
    return (ascent.nearly_saturated(_NEARLY_SATURATED), ascent.best_centres()) if is_best else (None, NO_LINKS)


def _polish(incumbent: Incumbent, thin: Instance, tree: Ints, rng: Ints, work_budget: WorkBudget) -> None:
    """Local search within the bound itself, which is free to move the centre."""
    if thin.terminal_count == 1 or not thin.measure(tree)[2]:
        return
    workspace, moves = DelayFeasibleSubgraph(thin, rng).workspace, _POLISHING_MOVES * thin.terminal_count
    while not incumbent.is_proven and work_budget.may_continue():
        tree, _, work = improve(workspace, tree, moves, _POLISHING_TEMPERATURE, work_budget.call_limit())
        work_budget.spend(work)
        incumbent.offer(thin, tree)
