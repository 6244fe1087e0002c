"""Simulated annealing on a protected pair of trees, by ruin and recreate.

A move withdraws the paths through a small region and routes them again. A destination may be left without a path, at a
penalty, so the search also serves to find a first pair. It is a heuristic with no guarantee, and stops at a work limit.
See Schrimpf et al., "Record breaking optimization results using the ruin and recreate principle".
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, FloatTable, Ints, IntTable
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.rng import random_below, uniform
from app.solvers.kernels.jit import hot, inline, kernel
from app.solvers.kernels.protection.routing import ArcWeighting, Router, Trees, route, serve, withdraw
from app.solvers.kernels.protection.rules import Rules


class PairWorkspace(NamedTuple):
    graph: Graph
    rules: Rules
    router: Router
    trees: Trees
    saved: Trees
    former: IntTable
    unserved: Ints
    rng: Ints


class Schedule(NamedTuple):
    guides: FloatTable  # by tree and arc: weights that favour promising arcs. Some moves route by the costs instead
    penalty: float  # for a missing path
    relative_temperature: float
    cost_per_delay: float
    work_limit: int
    target: float  # a whole pair that costs no more ends the search
    tuning: Floats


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


@hot
def _ruin(workspace: PairWorkspace, guides: FloatTable, tuning: Floats) -> tuple[float, int]:
    """Withdraws the paths that cross the nodes of a short random walk. Returns the cost freed, and the work."""
    graph, rules, trees, rng, marks = (
        workspace.graph,
        workspace.rules,
        workspace.trees,
        workspace.rng,
        workspace.router.marks,
    )
    workspace.router.stamp[0] += 1
    stamp, freed, work = workspace.router.stamp[0], 0.0, 0
    node, tree = rules.destinations[random_below(rng, len(rules.destinations))], random_below(rng, 2)
    while trees.up[tree, node] >= 0 and uniform(rng) < 0.6:
        node = graph.head[trees.up[tree, node]]
    if uniform(rng) < tuning[0]:
        worst = 0.0
        for _ in range(int(tuning[1])):
            tree, other = random_below(rng, 2), random_below(rng, trees.up.shape[1])
            if trees.up[tree, other] >= 0:
                doubt = guides[tree, trees.up[tree, other]] / (
                    rules.cost[tree, trees.up[tree, other]] + 1e-300
                ) + 0.2 * uniform(rng)
                if doubt > worst:
                    worst, node = doubt, other
    spared = random_below(rng, 4) if uniform(rng) < tuning[2] else 2  # one of the trees, or neither
    for _ in range(1 + int(tuning[3] * uniform(rng) ** 2)):
        marks[node] = stamp
        for tree in range(2):
            workspace.former[tree, node] = -1
        node = graph.head[graph.first[node] + random_below(rng, graph.first[node + 1] - graph.first[node])]
    both = uniform(rng) < tuning[4]
    for destination in rules.destinations:
        for tree in range(2):
            node = destination
            while marks[node] != stamp and trees.up[tree, node] >= 0:
                node, work = graph.head[trees.up[tree, node]], work + 1
            if marks[node] == stamp and trees.up[tree, node] >= 0 and tree != spared:
                for cut in range(2):
                    if trees.served[cut, destination] and (both or cut == tree):
                        freed += withdraw(graph, rules, trees, cut, destination)
    return freed, work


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
                    added, spent = route(graph, rules, trees, workspace.router, weighting, tree, destination)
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
    guides, penalty, relative_temperature, cost_per_delay, work_limit, target, tuning = schedule
    cost, best_cost, least_missing = 0.0, np.inf, 2 * len(rules.destinations) + 1
    for tree in range(2):
        for node in range(trees.up.shape[1]):
            cost += rules.cost[tree, trees.up[tree, node]] if trees.up[tree, node] >= 0 else 0.0
    weighting = ArcWeighting(guides, workspace.former, 0.01, False, 0.0, 0, 0.0)
    cost, missing, work = _recreate(workspace, weighting, cost, penalty, np.inf)
    while True:
        if missing < least_missing or (missing == least_missing and cost < best_cost):
            best_cost, least_missing = cost, missing
            _copy_trees(trees, best)
        if work >= work_limit or (missing == 0 and cost <= target):
            return least_missing, work
        _copy_trees(trees, workspace.saved)
        _copy(trees.up, workspace.former)
        freed, spent = _ruin(workspace, guides, tuning)
        delay_weight = cost_per_delay * uniform(rng) ** 2 if uniform(rng) < tuning[9] else 0.0
        weighting = ArcWeighting(
            guides if uniform(rng) < tuning[5] else rules.cost,
            workspace.former,
            tuning[6] * uniform(rng),
            uniform(rng) < tuning[8],
            tuning[7] * uniform(rng),
            random_below(rng, 1 << 40),
            delay_weight,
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
    """Starts from the paths in `best.up`, which must obey the rules, and routes the others near `workspace.former`.

    Leaves in `best` the cheapest pair of those that miss the fewest paths. Returns how many it misses, and the work.
    """
    graph, rules, trees, up = workspace.graph, workspace.rules, workspace.trees, best.up
    _copy(up, trees.up)
    for tree in range(2):
        trees.served[tree, :] = 0
        for node in range(up.shape[1]):
            trees.load[tree, node] = rules.kept[tree, node] >= 0  # a load that is never withdrawn
        for destination in rules.destinations:
            # Kept paths may conflict, so they are left for routing to check.
            if rules.needs[tree, destination] and up[tree, destination] >= 0 and rules.kept[tree, destination] < 0:
                serve(graph, trees, tree, destination)
        for node in range(up.shape[1]):
            trees.up[tree, node] = up[tree, node] if trees.load[tree, node] else -1
    return _anneal(workspace, schedule, best)
