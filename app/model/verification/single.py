"""Checks the solution of a problem that asks for one tree."""

from typing import assert_never

from app.model.kept_links import kept_parts
from app.model.problems import BoundedDiameter, SourceBounded, Steiner, TreeProblem
from app.model.solution import Solution
from app.model.tree import Tree
from app.model.verification.common import (
    DELAY_MARGIN,
    check_kept,
    check_lower_bound,
    check_status,
    checked_tree,
    require,
)


def verify(problem: TreeProblem, solution: Solution) -> Tree | None:
    """The solution's tree, measured; None where it has none. Raises `VerificationError`."""
    check_status(solution, has_tree=solution.links is not None)
    if solution.links is None:
        return None
    tree = checked_tree(problem.network, solution.links, problem.terminals, problem.source is not None)
    if problem.kept:
        check_kept(kept_parts(problem), solution.links)
    match problem:
        case Steiner():
            pass
        case BoundedDiameter():
            require(tree.diameter <= problem.max_delay * DELAY_MARGIN, "the diameter is past the bound")
        case SourceBounded():
            for destination, bound in zip(problem.destinations, problem.max_delays, strict=True):
                require(tree.arrival[destination] <= bound * DELAY_MARGIN, "a destination is past its bound")
        case _:
            assert_never(problem)
    check_lower_bound(solution.lower_bound, tree.cost)
    return tree
