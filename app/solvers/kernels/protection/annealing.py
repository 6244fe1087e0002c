"""Simulated annealing on a protected pair of trees, by ruin and recreate.

A move withdraws the paths through a small region and routes them again. The first may push the other tree's paths out
of its way, which is how the trees change sides. A destination may be left without a path, at a penalty, so the search
also serves to find a first pair. It is a heuristic with no guarantee, and stops at a work limit.
See Schrimpf et al., "Record breaking optimization results using the ruin and recreate principle".
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import FloatTable, Ints, IntTable
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.rng import random_below, uniform
from app.solvers.kernels.jit import hot, inline, kernel
from app.solvers.kernels.protection.routing import ArcWeighting, Router, Trees, is_taken, route, serve, withdraw
from app.solvers.kernels.protection.rules import Rules


class PairWorkspace(NamedTuple):
    graph: Graph
    rules: Rules
    router: Router
    trees: Trees
    saved: Trees
    former: IntTable
    unserved: Ints
    stack: Ints
    rng: Ints


class Schedule(NamedTuple):
    guides: FloatTable  # by tree and arc: weights that favour promising arcs. Some moves route by the costs instead
    penalty: float  # for a missing path
    relative_temperature: float
    cost_per_delay: float
    work_limit: int
    target: float  # a whole pair that costs no more ends the search


@inline
def _copy(source: IntTable, target: IntTable) -> None:
    for tree in range(2):
        for node in range(source.shape[1]):
            target[tree, node] = source[tree, node]


@inline
def _copy_trees(source: Trees, target: Trees) -> None:
    _copy(source.up, target.up)
    _copy(source.load, target.load)
    _copy(source.served, target.served)


@inline
def _lacks(rules: Rules, trees: Trees, tree: int, destination: int) -> bool:
    return bool(rules.needs[tree, destination] > trees.served[tree, destination])


@inline
def _centre_of_ruin(workspace: PairWorkspace, guides: FloatTable) -> int:
    """Mostly, of a few nodes of the trees, the one whose arc the guides favour least. Else one near a destination."""
    graph, rules, up, rng = workspace.graph, workspace.rules, workspace.trees.up, workspace.rng
    centre, tree = int(rules.destinations[random_below(rng, len(rules.destinations))]), random_below(rng, 2)
    while up[tree, centre] >= 0 and uniform(rng) < 0.6:
        centre = graph.head[up[tree, centre]]
    worst, drawn = 0.0, 0
    for _ in range(100 if uniform(rng) < 0.9 else 0):
        tree, node = random_below(rng, 2), random_below(rng, up.shape[1])
        if up[tree, node] >= 0:
            doubt = guides[tree, up[tree, node]] / (rules.cost[tree, up[tree, node]] + 1e-300) + 0.2 * uniform(rng)
            if doubt > worst:
                worst, centre = doubt, node
            drawn += 1
            if drawn == 5:
                break
    return centre


@hot
def _withdraw_below(workspace: PairWorkspace, tree: int, top: int, both: bool) -> tuple[float, int]:
    """Withdraws the paths through `top`, and with `both` their partners too. Returns the cost freed, and the work."""
    graph, rules, trees, stack = workspace.graph, workspace.rules, workspace.trees, workspace.stack
    stack[0], size, freed, work = top, 1, 0.0, 0
    while size and trees.up[tree, top] >= 0:
        size -= 1
        node = stack[size]
        for arc in range(graph.first[node], graph.first[node + 1]):
            stack[size] = graph.head[arc]
            size += trees.up[tree, graph.head[arc]] == graph.twin[arc]
        work += 2
        if trees.served[tree, node]:
            for cut in range(2):
                if trees.served[cut, node] and (both or cut == tree):
                    freed += withdraw(graph, rules, trees, cut, node)
    return freed, work


@hot
def _ruin(workspace: PairWorkspace, guides: FloatTable) -> tuple[float, int]:
    """Withdraws the paths that cross the nodes of a short random walk. Returns the cost freed, and the work."""
    graph, rng, node, freed, work = workspace.graph, workspace.rng, _centre_of_ruin(workspace, guides), 0.0, 0
    spared, both = random_below(rng, 8), uniform(rng) < 0.3  # one of the trees, or mostly neither, is spared
    for _ in range(1 + int(10 * uniform(rng) ** 2)):
        for tree in range(2):
            workspace.former[tree, node] = -1
            if tree != spared and workspace.trees.up[tree, node] >= 0:
                change, spent = _withdraw_below(workspace, tree, node, both)
                freed, work = freed + change, work + spent
        node = graph.head[graph.first[node] + random_below(rng, graph.first[node + 1] - graph.first[node])]
    return freed, work


@hot
def _force_one_path(workspace: PairWorkspace, weighting: ArcWeighting) -> tuple[float, int]:
    """Routes one missing path across the other tree, and withdraws what is in its way. Returns the change in cost."""
    graph, rules, trees, rng = workspace.graph, workspace.rules, workspace.trees, workspace.rng
    count, tree, destination, change = 0, 0, 0, 0.0
    for node in rules.destinations:
        for each in range(2):
            if _lacks(rules, trees, each, node):
                count += 1
                if random_below(rng, count) == 0:
                    tree, destination = each, node
    if count == 0:
        return 0.0, 0
    if trees.served[1 - tree, destination]:
        change -= withdraw(graph, rules, trees, 1 - tree, destination)
    added, work = route(graph, rules, trees, workspace.router, weighting, tree, destination, np.inf)
    if added == np.inf:
        return change, work
    up, other_up, node = trees.up[tree], trees.up[1 - tree], destination
    while up[node] >= 0:
        head = graph.head[up[node]]
        for top in (node, head):
            if is_taken(graph, rules, other_up, node, up[node]) and (top == head or other_up[node] == up[node]):
                freed, spent = _withdraw_below(workspace, 1 - tree, top, False)
                change, work = change - freed, work + spent
        node, work = head, work + 1
    return change + added, work


@hot
def _recreate(
    workspace: PairWorkspace, weighting: ArcWeighting, cost: float, penalty: float, limit: float
) -> tuple[float, int, int]:
    """Routes what is missing, until it is past `limit`. Returns the cost, the paths still missing, and the work."""
    graph, rules, trees, unserved, rng = (
        workspace.graph,
        workspace.rules,
        workspace.trees,
        workspace.unserved,
        workspace.rng,
    )
    count, missing, work, lead = 0, 0, 0, random_below(rng, 2)
    for destination in rules.destinations:
        if _lacks(rules, trees, 0, destination) or _lacks(rules, trees, 1, destination):
            place = random_below(rng, count + 1)
            unserved[count] = unserved[place]
            unserved[place], count = destination, count + 1
    for destination in unserved[:count]:
        # Where a tree passes through already, the path is given, so the other must make way.
        first = lead if trees.up[1 - lead, destination] < 0 or trees.up[lead, destination] >= 0 else 1 - lead
        for attempt in range(2):
            failures = 0
            for tree in (first, 1 - first):
                if _lacks(rules, trees, tree, destination):
                    added, spent = route(
                        graph,
                        rules,
                        trees,
                        workspace.router,
                        weighting,
                        tree,
                        destination,
                        limit - cost - penalty * missing,
                    )
                    work += spent
                    cost, failures = cost + (added if added < np.inf else 0.0), failures + (added == np.inf)
            if failures != 1 or attempt or not rules.is_protected[destination]:
                break
            first = 1 if trees.served[0, destination] else 0
            cost -= withdraw(graph, rules, trees, 1 - first, destination)
        missing += failures
        if cost + penalty * missing > limit:
            return np.inf, missing, work
    return cost, missing, work


@hot
def _anneal(workspace: PairWorkspace, schedule: Schedule, best: Trees) -> tuple[int, int]:
    rules, trees, rng = workspace.rules, workspace.trees, workspace.rng
    guides, penalty, relative_temperature, cost_per_delay, work_limit, target = schedule
    former, may_eject = workspace.former, True
    cost, best_cost, least_missing = 0.0, np.inf, 2 * len(rules.destinations) + 1
    for tree in range(2):
        for node in range(trees.up.shape[1]):
            cost += rules.cost[tree, trees.up[tree, node]] if trees.up[tree, node] >= 0 else 0.0
            may_eject &= rules.kept[tree, node] < 0  # a kept path cannot make way
    weighting = ArcWeighting(guides, former, 0.01, False, 0.0, 0, 0.0, np.inf, False)
    cost, missing, work = _recreate(workspace, weighting, cost, penalty, np.inf)
    while True:
        if missing < least_missing or (missing == least_missing and cost < best_cost):
            best_cost, least_missing = cost, missing
            _copy_trees(trees, best)
        if work >= work_limit or (missing == 0 and cost <= target):
            return least_missing, work
        _copy_trees(trees, workspace.saved)
        _copy(trees.up, former)
        freed, spent = _ruin(workspace, guides)
        guide, noise, seed = (
            guides if uniform(rng) < 0.8 else rules.cost,
            0.4 * uniform(rng),
            random_below(rng, 1 << 40),
        )
        delay_weight = cost_per_delay * uniform(rng) ** 2 if uniform(rng) < 0.75 else 0.0
        if may_eject and uniform(rng) < 0.55:
            weighting = ArcWeighting(guide, former, 1.0, False, noise, seed, delay_weight, 1 + 4 * uniform(rng), False)
            change, forced = _force_one_path(workspace, weighting)
            freed, spent = freed - change, spent + forced
        weighting = ArcWeighting(
            guide,
            former,
            0.75 * uniform(rng),
            uniform(rng) < 0.6,
            noise,
            seed,
            delay_weight,
            np.inf,
            uniform(rng) < 0.6,
        )
        temperature = relative_temperature * (1 - work / work_limit) * cost / (1 + len(rules.destinations))
        limit = cost + penalty * missing - temperature * np.log(1 - uniform(rng))
        new_cost, new_missing, routed = _recreate(workspace, weighting, cost - freed, penalty, limit)
        work += spent + routed + trees.up.shape[1] // 2 + 20
        if new_cost < np.inf:
            cost, missing = new_cost, new_missing
        else:
            _copy_trees(workspace.saved, trees)


@kernel
def anneal_pair(workspace: PairWorkspace, schedule: Schedule, best: Trees) -> tuple[int, int]:
    """Starts from the paths in `best.up`, which must obey the rules but may be late.

    It routes the late and the missing ones near `workspace.former`. Leaves in `best` the cheapest pair of those that
    miss the fewest paths. Returns how many it misses, and the work.
    """
    graph, rules, trees, up = workspace.graph, workspace.rules, workspace.trees, best.up
    _copy(up, trees.up)
    for tree in range(2):
        trees.served[tree, :] = 0
        for node in range(up.shape[1]):
            trees.load[tree, node] = rules.kept[tree, node] >= 0  # a load that is never withdrawn
        for destination in rules.destinations:
            node, delay = destination, 0.0
            while up[tree, node] >= 0:
                node, delay = graph.head[up[tree, node]], delay + graph.delay[up[tree, node]]
            # Kept paths may conflict, so they are left for routing to check.
            is_given = node != destination and rules.kept[tree, destination] < 0
            if rules.needs[tree, destination] and is_given and delay <= rules.max_delay:
                serve(graph, trees, tree, destination)
        for node in range(up.shape[1]):
            trees.up[tree, node] = up[tree, node] if trees.load[tree, node] else -1
    return _anneal(workspace, schedule, best)
