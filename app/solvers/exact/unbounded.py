"""`exact` for an undirected instance with no delay bound.

Its algorithms are each quick where the others are not, and nothing tells beforehand which one that is. So they take
turns, and share the incumbent.
"""

from collections.abc import Iterator

import numpy as np

from app.model.arrays import Ints
from app.solvers.budget import Budget
from app.solvers.exact.cutting_planes import CuttingPlanes, NodeSets
from app.solvers.exact.node_branching import NodeBranching
from app.solvers.heuristic.effort import MAX_CALL_WORK, WorkBudget
from app.solvers.heuristic.elite_pool import cheapest_if_narrow
from app.solvers.heuristic.unbounded import UnboundedSearch
from app.solvers.incumbent import Incumbent
from app.solvers.instance import Instance
from app.solvers.kernels.bounds.dual_ascent import dual_ascent, new_cut_sets, unbounded_commodities
from app.solvers.kernels.core.paths import paths_from
from app.solvers.kernels.core.rng import draw, new_rng
from app.solvers.kernels.unbounded.pruned_subsets import (
    ENDED,
    MAX_TERMINALS,
    RUNNING,
    WORK,
    Duals,
    group_duals,
    new_subsets,
    search_subsets,
)
from app.solvers.kernels.unbounded.separation import replay_cuts

_TURN = 5_000_000
_ROOTS = 8
_CUT_NODES, _CUTS = 4_000_000, 100_000
_MAX_LABELS = 6_000_000  # about 60 bytes each
_MAX_GROUPS, _MAX_GROUP_CELLS = 256, 8_000_000
_MAX_WIDTH = 10
# Up to so many terminals, branching on dual ascent is as likely to end first as the others.
_FEW_TERMINALS = 100


def prove_undirected(search: UnboundedSearch, budget: Budget) -> None:
    """Goes on with a search that has run, until its incumbent is proven or the budget ends."""
    incumbent, branching = search.incumbent, _by_dual_ascent(search, budget)
    while search.core is incumbent.instance and not incumbent.is_proven and not budget.expired():
        next(branching)  # the others need a reduced graph
    shares = {
        branching: 1.0 if search.core.terminal_count <= _FEW_TERMINALS else 0.2,
        _by_tree_decomposition(search, budget): 1.0,
        _by_subsets(search, budget): 3.0,
        _by_cutting_planes(search, budget): 1.0,
    }
    used = dict.fromkeys(shares, 0.0)
    while not incumbent.is_proven and not budget.expired():
        algorithm, before = min(used, key=used.__getitem__), budget.work
        if next(algorithm, True):
            del used[algorithm]
        else:
            used[algorithm] += (budget.work - before + 1) / shares[algorithm]


def _by_dual_ascent(search: UnboundedSearch, budget: Budget) -> Iterator[None]:
    """Its turns grow with the graph, since it begins a subproblem anew that it could not finish."""
    while True:
        search.run(WorkBudget(budget, _TURN + 500 * search.core.link_count))
        yield


def _by_tree_decomposition(search: UnboundedSearch, budget: Budget) -> Iterator[None]:
    core = search.core
    tree = cheapest_if_narrow(core, _MAX_WIDTH, _TURN, WorkBudget(budget, _TURN))
    if tree is not None:
        _finish(search.incumbent, core, tree)
    yield


def _by_subsets(search: UnboundedSearch, budget: Budget) -> Iterator[None]:
    incumbent, core = search.incumbent, search.core
    if not 1 < core.terminal_count <= MAX_TERMINALS:
        return
    graph, (root, sets) = core.graph, _best_ascent(core, budget)
    values, reduced, _, _ = replay_cuts(graph, *sets, 0)
    terminals = np.append(core.terminal_nodes[core.terminal_nodes != root], root)
    subsets = new_subsets(core.node_count, terminals, min(_MAX_LABELS, 16 * core.node_count << core.terminal_count))
    groups = max(1, min(_MAX_GROUPS, _MAX_GROUP_CELLS // core.node_count))
    rest = paths_from(graph, reduced[graph.twin], root, float(values.sum()))[0]
    duals, state = Duals(*group_duals(subsets.bit, *sets, values, groups), rest), RUNNING
    while state == RUNNING:
        before = int(subsets.counts[WORK])
        state, links = search_subsets(graph, subsets, duals, incumbent.cutoff - core.fixed_cost, 3 * _TURN)
        budget.work += int(subsets.counts[WORK]) - before
        if state == ENDED:
            _finish(incumbent, core, links)
        yield


def _by_cutting_planes(search: UnboundedSearch, budget: Budget) -> Iterator[None]:
    model = CuttingPlanes(search.core, *_best_ascent(search.core, budget), new_rng(0))
    yield from NodeBranching(search, model, budget).steps()


def _finish(incumbent: Incumbent, core: Instance, cheapest: Ints) -> None:
    """`cheapest` is the best of the core's trees, or has no links if none beats the incumbent."""
    incumbent.offer(core, cheapest)
    incumbent.raise_bound(np.inf)


def _best_ascent(instance: Instance, budget: Budget) -> tuple[int, NodeSets]:
    """Of a few roots, the one with the best bound, and its cuts' node sets."""
    ascents, work_budget = [], WorkBudget(budget, _TURN)
    for root in instance.terminal_nodes[np.argsort(draw(new_rng(0), instance.terminal_count))[:_ROOTS]].tolist():
        cut_sets, commodities = new_cut_sets(_CUT_NODES, _CUTS), unbounded_commodities(root, instance.terminal_nodes)
        bound, _, work = dual_ascent(instance.graph, commodities, 1.1, MAX_CALL_WORK, cut_sets)
        ascents.append((bound, root, cut_sets))
        work_budget.spend(work)
        if not work_budget.may_continue():
            break
    _, root, (nodes, begins, ends, _, used) = max(ascents, key=lambda ascent: ascent[0])
    return root, (nodes, begins[: used[1]], ends[: used[1]])
