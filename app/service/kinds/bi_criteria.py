"""The kind `bi-criteria`."""

import math
from typing import Any, Literal

from pydantic import Field

from app.model.problems import BiCriteria
from app.model.solution import Front, Status
from app.model.verification import verify_front
from app.service.kinds.kind import Kind
from app.service.network.weighting import WeightedTopology
from app.service.request.fields import Terminals, TreeRequest
from app.service.request.terminals import find_terminals, require_delays
from app.service.result.schema import FrontAnswer
from app.service.result.trees import write_bound, write_tree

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
    (least_cost, most_measure), (most_cost, least_measure) = points[0], points[-1]
    width, height = most_cost - least_cost, most_measure - least_measure
    # Rounded, so that a tie is a tie in any unit.
    distances = [
        round(math.hypot((cost - least_cost) / width, (measure - least_measure) / height), 9)
        for cost, measure in points
    ]
    return distances.index(min(distances))


def _pose(request: BiCriteriaRequest, weighted: WeightedTopology, warnings: list[str]) -> BiCriteria:
    terminals = find_terminals(weighted.topology, request.terminals, warnings)
    if request.versus == "diameter":
        require_delays(weighted, "versus")
    return BiCriteria(weighted.network, terminals, request.versus, request.max_points)


def _report(weighted: WeightedTopology, problem: BiCriteria, front: Front) -> dict[str, Any]:
    points = verify_front(problem, front)
    complete = front.status == Status.OPTIMAL
    trees = []
    for claim, tree, _ in points:
        proven = complete or bool(claim.proven)
        bound = write_bound(claim.lower_bound, tree.cost, proven)
        trees.append({**bound, "proven": proven, "suggested": False, **write_tree(weighted, tree)})
    if trees:
        trees[compromise([(point.tree.cost, point.measure) for point in points])]["suggested"] = True
    cheapest = points[0].tree.cost if points else None
    return {**write_bound(front.lower_bound, cheapest, complete), "versus": problem.versus, "front": trees}


KIND = Kind(BiCriteriaRequest, FrontAnswer, _pose, _report, _STOPPED_FRONT)
