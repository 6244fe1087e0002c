"""The kind `bi-criteria`."""

import math
from typing import Literal

from pydantic import Field

from app.model.problems import BiCriteria
from app.model.result import FrontResult, FrontTree
from app.model.solution import Front, Status
from app.model.verification import verify_front
from app.service.kinds.examples import CHEAPEST_TREE, CITIES, DIRECT_TREE, Examples, optimal_answer
from app.service.kinds.kind import Kind
from app.service.network.weighting import WeightedTopology
from app.service.request.fields import Terminals, TreeRequest
from app.service.request.terminals import find_terminals, require_delays
from app.service.result.trees import bound_and_gap, write_tree

_STOPPED_FRONT = {
    Status.OPTIMAL: "every tree of the front is proven all the same",
    Status.FEASIBLE: "these are the trees found so far, and 'proven' marks those that no tree dominates",
}


class BiCriteriaRequest(TreeRequest):
    """One tree for each non-dominated pair of cost and a second measure."""

    terminals: Terminals = None
    versus: Literal["hops", "diameter"] = Field(
        "hops", description="The second measure: the number of links, or the largest delay between two terminals."
    )
    max_points: int | None = Field(
        None, ge=2, lt=2**63, description="At most this many trees: both ends of the front, and others spread between."
    )


def compromise(points: list[tuple[float, float]]) -> int:
    """The position of the point of a sorted front that is nearest to the ideal, with each axis scaled to its range.

    The ideal has the least cost and the least measure. Of points equally near, the cheaper wins.
    """
    if len(points) == 1:
        return 0
    (min_cost, max_measure), (max_cost, min_measure) = points[0], points[-1]
    width, height = max_cost - min_cost, max_measure - min_measure
    # Rounded, so that a tie is a tie in any unit.
    distances = [
        round(math.hypot((cost - min_cost) / width, (measure - min_measure) / height), 9) for cost, measure in points
    ]
    return distances.index(min(distances))


def _build_problem(request: BiCriteriaRequest, weighted: WeightedTopology, warnings: list[str]) -> BiCriteria:
    terminals = find_terminals(weighted.topology, request.terminals, warnings)
    if request.versus == "diameter":
        require_delays(weighted, "versus")
    return BiCriteria(weighted.network, terminals, request.versus, request.max_points)


def _build_result(weighted: WeightedTopology, problem: BiCriteria, front: Front) -> FrontResult:
    points = verify_front(problem, front)
    complete = front.status == Status.OPTIMAL
    trees = []
    for claim, tree, _ in points:
        proven = complete or bool(claim.proven)
        lower_bound, gap = bound_and_gap(claim.lower_bound, tree.cost, proven)
        trees.append(write_tree(FrontTree, weighted, tree, lower_bound=lower_bound, gap=gap, proven=proven))
    if trees:
        trees[compromise([(point.tree.cost, point.measure) for point in points])].suggested = True
    lower_bound, gap = bound_and_gap(front.lower_bound, trees[0].cost if trees else None, complete)
    return FrontResult(status=front.status, lower_bound=lower_bound, gap=gap, versus=problem.versus, front=trees)


_EXAMPLE_FRONT = [
    {**tree, "lower_bound": tree["cost"], "gap": 0, "proven": True, "suggested": tree is CHEAPEST_TREE}
    for tree in (CHEAPEST_TREE, DIRECT_TREE)
]

KIND = Kind(
    request=BiCriteriaRequest,
    result=FrontResult,
    build_problem=_build_problem,
    build_result=_build_result,
    when_stopped=_STOPPED_FRONT,
    title="Front of trees",
    summary="Find a Pareto front of trees",
    examples=Examples(
        inline={"terminals": ["a", "b"]},
        built_in={"terminals": CITIES, "versus": "diameter", "max_points": 5},
        answer=optimal_answer(7, versus="hops", front=_EXAMPLE_FRONT),
    ),
)
