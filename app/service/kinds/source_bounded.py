"""The kind `source-bounded`."""

from typing import Any

from pydantic import Field

from app.model.problems import SourceBounded
from app.model.solution import Solution
from app.model.verification import verify
from app.model.wording import quote
from app.service.errors import RequestError
from app.service.kinds.kind import Kind
from app.service.network.weighting import WeightedTopology
from app.service.request.fields import Bound, Node, TreeRequest
from app.service.request.terminals import LOOSEST_BOUND, find_node, find_nodes, require_delays
from app.service.result.schema import Answer
from app.service.result.trees import STOPPED_TREE, write_paths, write_solution


class SourceBoundedRequest(TreeRequest):
    """The cheapest tree in which no destination is further from the source than its bound."""

    source: Node = Field(description="The sender, by id or unique name.")
    destinations: list[Node] = Field(min_length=1, description="The receivers, by id or unique name.")
    max_delay: Bound = Field(description="The largest delay from the source to a destination, inclusive.")
    max_delay_by_node: dict[str, Bound] | None = Field(
        None, description="Bounds that replace `max_delay` for the destinations that they name."
    )


def _pose(request: SourceBoundedRequest, weighted: WeightedTopology, warnings: list[str]) -> SourceBounded:
    topology = weighted.topology
    source = find_node(topology, request.source, ("source",))
    destinations = find_nodes(topology, "destinations", request.destinations, warnings)
    require_delays(weighted, "max_delay")
    bounds = dict.fromkeys(destinations, request.max_delay)
    own_bounds: dict[int, float] = {}
    for reference, bound in (request.max_delay_by_node or {}).items():
        path = ("max_delay_by_node", reference)
        node = find_node(topology, reference, path)
        if node not in bounds:
            detail = f"{quote(reference)} has a bound but is no destination. Add it to destinations, or drop its bound."
            raise RequestError.at(path, detail)
        if own_bounds.setdefault(node, bound) != bound:
            raise RequestError.at(path, f"Node {topology.describe_node(node)} has two bounds. Keep one of them.")
    bounds |= own_bounds
    if bounds.pop(source, None) is not None:
        warnings.append("The source is listed as a destination too, where it was ignored.")
    max_delays = tuple(min(bound, LOOSEST_BOUND) for bound in bounds.values())
    return SourceBounded(weighted.network, source, tuple(bounds), max_delays)


def _report(weighted: WeightedTopology, problem: SourceBounded, solution: Solution) -> dict[str, Any]:
    tree = verify(problem, solution)
    fields = write_solution(weighted, solution, tree)
    if tree is not None:
        fields["tree"] |= write_paths(weighted, tree, problem.destinations)
    return fields


KIND = Kind(SourceBoundedRequest, Answer, _pose, _report, STOPPED_TREE)
