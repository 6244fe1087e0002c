"""The kind `bounded-diameter`."""

from typing import Any

from pydantic import Field

from app.model.problems import BoundedDiameter
from app.model.solution import Solution
from app.model.verification import verify
from app.service.errors import RequestError
from app.service.kinds.kind import Kind
from app.service.network.weighting import WeightedTopology
from app.service.request.fields import Bound, Terminals, TreeRequest
from app.service.request.terminals import LOOSEST_BOUND, find_terminals, require_delays
from app.service.result.schema import Answer
from app.service.result.trees import STOPPED_TREE, write_solution


class BoundedDiameterRequest(TreeRequest):
    """The cheapest tree in which no two terminals are further apart than `max_delay`, or `max_delay_ratio`."""

    terminals: Terminals = None
    max_delay: Bound | None = Field(None, description="The largest delay between two terminals, inclusive.")
    max_delay_ratio: Bound | None = Field(
        None, description="The bound as a share of the diameter of the part of the network that holds the terminals."
    )


def _pose(request: BoundedDiameterRequest, weighted: WeightedTopology, warnings: list[str]) -> BoundedDiameter:
    if request.max_delay is None and request.max_delay_ratio is None:
        raise RequestError.at(("max_delay",), "The bound is missing. Give max_delay or max_delay_ratio.")
    if request.max_delay is not None and request.max_delay_ratio is not None:
        raise RequestError.at(("max_delay_ratio",), "max_delay and max_delay_ratio are both given. Keep one of them.")
    terminals = find_terminals(weighted.topology, request.terminals, warnings)
    require_delays(weighted, "max_delay_ratio" if request.max_delay is None else "max_delay")
    bound = LOOSEST_BOUND if request.max_delay is None else min(request.max_delay, LOOSEST_BOUND)
    return BoundedDiameter(weighted.network, terminals, bound)


def _report(weighted: WeightedTopology, problem: BoundedDiameter, solution: Solution) -> dict[str, Any]:
    return {"max_delay": problem.max_delay, **write_solution(weighted, solution, verify(problem, solution))}


KIND = Kind(BoundedDiameterRequest, Answer, _pose, _report, STOPPED_TREE)
