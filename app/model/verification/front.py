"""Checks a front: each tree, their order, and their bounds."""

import math
from typing import NamedTuple

from app.model.arrays import Floats
from app.model.kept_links import kept_parts
from app.model.problems import BiCriteria
from app.model.solution import Front, FrontPoint
from app.model.tree import Tree
from app.model.verification.common import check_kept, check_lower_bound, check_status, checked_tree, require


class MeasuredPoint(NamedTuple):
    claim: FrontPoint
    tree: Tree
    measure: float  # the tree's hops or diameter


def verify_front(problem: BiCriteria, front: Front) -> list[MeasuredPoint]:
    """The front's points, in strictly rising cost and falling measure. Raises `VerificationError`.

    A solver adds fractions in its own order, and so may tell apart two values that are equal here. Of two trees that
    tie in this way, the dominated one is dropped.
    """
    check_status(front, has_tree=bool(front.points))
    require(len(front.points) <= (problem.max_points or math.inf), "the front has more than max_points trees")
    points: list[MeasuredPoint] = []
    kept = kept_parts(problem) if problem.kept else []
    for claim in front.points:
        tree = checked_tree(problem.network, claim.links, problem.terminals, has_source=False)
        check_kept(kept, claim.links)
        check_lower_bound(claim.lower_bound, tree.cost)
        check_lower_bound(front.lower_bound, tree.cost)
        measure = len(tree.branches) if problem.versus == "hops" else tree.diameter
        if points and measure >= points[-1].measure:
            last = points[-1]
            is_tie = problem.versus == "diameter" and _may_be_rounding(last.tree, tree, "diameter", "delay")
            require(is_tie and tree.cost > last.tree.cost, "a tree is dominated or out of order")
            continue
        while points and tree.cost <= points[-1].tree.cost:
            is_tie = _may_be_rounding(points.pop().tree, tree, "cost", "cost", problem.network.node_cost)
            require(is_tie, "a tree is dominated or out of order")
        points.append(MeasuredPoint(claim, tree, measure))
    return points


def _may_be_rounding(one: Tree, other: Tree, total: str, part: str, at_nodes: Floats | None = None) -> bool:
    """Whether the trees' `total`s are all but equal, and come from `part`s that floats do not add exactly."""
    totals = getattr(one, total), getattr(other, total)
    are_whole = all(getattr(branch, part).is_integer() for branch in (*one.branches, *other.branches))
    are_whole &= at_nodes is None or not (at_nodes[[*one.arrival, *other.arrival]] % 1).any()
    return math.isclose(*totals, rel_tol=1e-12) and not (are_whole and max(totals) < 2**53)
