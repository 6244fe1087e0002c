"""Checks a packing: every tree on its own network, and then the load on each direction of each link."""

import math
from collections import defaultdict

from app.model.packing import Demand, Packing, PackingOutcome
from app.model.problems import Protected
from app.model.solution import Pair, Solution
from app.model.tree import Tree
from app.model.verification.common import check_lower_bound, require
from app.model.verification.pair import verify_pair
from app.model.verification.single import verify

# The solvers add the same bandwidths in another order.
_LOAD_MARGIN = 1 + 1e-10


def verify_packing(packing: Packing, outcome: PackingOutcome) -> float:
    """The summed cost. Raises `VerificationError`."""
    require(len(outcome.trees) == len(packing.demands), "a demand has no outcome")
    carried: defaultdict[tuple[int, int], list[float]] = defaultdict(list)
    costs = []
    for demand, found in zip(packing.demands, outcome.trees, strict=True):
        for tree in () if found is None else _checked_trees(demand, found):
            costs.append(tree.cost)
            links = [branch.link for branch in tree.branches]
            first_ends = demand.problem.network.ends[links, 0].tolist()
            for branch, shared, first in zip(tree.branches, demand.origins[links].tolist(), first_ends, strict=True):
                for direction in (0, 1) if demand.problem.source is None else (int(branch.parent != first),):
                    carried[shared, direction].append(demand.bandwidth)
    for arc, bandwidths in carried.items():
        require(math.fsum(bandwidths) <= packing.free[arc] * _LOAD_MARGIN, "a link carries more than it has free")
    check_lower_bound(outcome.lower_bound, cost := math.fsum(costs))
    return cost


def _checked_trees(demand: Demand, found: Solution | Pair) -> list[Tree]:
    problem, trees = demand.problem, []
    if isinstance(problem, Protected):
        if isinstance(found, Pair) and (pair := verify_pair(problem, found)) is not None:
            trees = [pair.working, pair.backup]
    elif isinstance(found, Solution) and (tree := verify(problem, found)) is not None:
        trees = [tree]
    require(bool(trees), "an admitted demand has no tree")
    return trees
