"""Two exact methods for a reduced instance that is undirected and unbounded. Each ends soon, or hardly at all."""

from collections.abc import Iterator

import numpy as np

from app.model.arrays import Ints
from app.solvers.budget import Budget
from app.solvers.heuristic.effort import MAX_CALL_WORK, WorkBudget
from app.solvers.incumbent import Incumbent
from app.solvers.instance import NO_LINKS, Instance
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
from app.solvers.kernels.unbounded.tree_decomposition import cheapest_by_elimination, elimination_order

NodeSets = tuple[Ints, Ints, Ints]  # a list of nodes, and where each set begins and ends in it

_MAX_WIDTH = 10
_MAX_FORESTS = 6_000_000  # 32 bytes each
_MAX_LABELS = 6_000_000  # about 60 bytes each
_MAX_GROUPS, _MAX_GROUP_CELLS = 256, 8_000_000
_ROOTS = 8
_CUT_NODES, _CUTS = 4_000_000, 100_000


def cheapest_if_narrow(instance: Instance, max_width: int, work: int, work_budget: WorkBudget) -> Ints | None:
    """The cheapest tree, or None if the treewidth seems too large or the `work` runs out."""
    if instance.terminal_count == 1:
        return NO_LINKS
    elimination = elimination_order(instance.graph, int(instance.terminal_nodes[0]), max_width)
    work_budget.spend(30 * instance.node_count + instance.link_count)
    if elimination.width > max_width:
        return None
    capacity = min(work // 2 + 1, _MAX_FORESTS)
    ended, links, spent = cheapest_by_elimination(instance.graph, instance.terminals, elimination, capacity, work)
    work_budget.spend(spent)
    return links if ended else None


def solve_if_narrow(incumbent: Incumbent, core: Instance, work_budget: WorkBudget) -> None:
    """`core` holds a cheapest tree, if any beats the incumbent."""
    tree = cheapest_if_narrow(core, _MAX_WIDTH, work_budget.call_limit(), work_budget)
    if tree is not None:
        incumbent.offer(core, tree)
        incumbent.raise_bound(np.inf)


def solve_by_subsets(
    incumbent: Incumbent, core: Instance, turn: int, most_work: float, budget: Budget
) -> Iterator[None]:
    """The same by the pruned Dreyfus-Wagner program, which pauses after each `turn` of work."""
    if not 1 < core.terminal_count <= MAX_TERMINALS:
        return
    end = budget.work + most_work
    graph, (root, sets) = core.graph, best_ascent(core, WorkBudget(budget, turn / 6))
    values, reduced, _, _ = replay_cuts(graph, *sets, 0)
    terminals = np.append(core.terminal_nodes[core.terminal_nodes != root], root)
    labels = min(_MAX_LABELS, 16 * core.node_count << core.terminal_count, most_work / 25 + 2 * core.node_count)
    subsets = new_subsets(core.node_count, terminals, int(labels))
    groups = max(1, min(_MAX_GROUPS, 4 * core.terminal_count, _MAX_GROUP_CELLS // core.node_count))
    rest = paths_from(graph, reduced[graph.twin], root, float(values.sum()))[0]
    duals, state = Duals(*group_duals(subsets.bit, *sets, values, groups), rest), RUNNING
    budget.work += groups * core.node_count // 4 + 4 * int(sets[2].max(initial=0))
    while state == RUNNING and budget.work < end:
        before, work = int(subsets.counts[WORK]), int(min(turn, end - budget.work))
        state, links = search_subsets(graph, subsets, duals, incumbent.cutoff - core.fixed_cost, work)
        budget.work += int(subsets.counts[WORK]) - before
        if state == ENDED:
            if len(links):
                incumbent.offer(core, links)
            incumbent.raise_bound(np.inf)
        yield


def best_ascent(instance: Instance, work_budget: WorkBudget) -> tuple[int, NodeSets]:
    """Of a few roots, the one from which dual ascent gives the best bound, and its cuts' node sets."""
    ascents = []
    for root in instance.terminal_nodes[np.argsort(draw(new_rng(0), instance.terminal_count))[:_ROOTS]].tolist():
        room = min(_CUT_NODES, instance.node_count * instance.link_count)
        cut_sets = new_cut_sets(room, min(_CUTS, 2 * instance.link_count))
        commodities = unbounded_commodities(root, instance.terminal_nodes)
        bound, _, work = dual_ascent(instance.graph, commodities, 1.1, MAX_CALL_WORK, cut_sets)
        ascents.append((bound, root, cut_sets))
        work_budget.spend(work)
        if not work_budget.may_continue():
            break
    _, root, (nodes, begins, ends, _, used) = max(ascents, key=lambda ascent: ascent[0])
    return root, (nodes, begins[: used[1]], ends[: used[1]])
