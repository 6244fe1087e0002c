"""The kind `source-bounded`."""

from pydantic import Field

from app.model.problems import SourceBounded
from app.model.result import TreeResult
from app.model.solution import Solution
from app.model.verification import verify
from app.model.wording import quote
from app.service.errors import RequestError
from app.service.kinds.examples import CHEAPEST_TREE, CITIES, Examples, optimal_answer, with_paths
from app.service.kinds.kind import Kind
from app.service.network.weighting import WeightedTopology
from app.service.request.fields import Bound, Node, TreeRequest
from app.service.request.terminals import LOOSEST_BOUND, find_node, find_nodes, require_delays
from app.service.result.trees import STOPPED_TREE, add_paths, write_solution


class SourceBoundedRequest(TreeRequest):
    """The cheapest tree in which no destination is further from the source than its bound."""

    source: Node = Field(description="The sender, by id or unique name.")
    destinations: list[Node] = Field(min_length=1, description="The receivers, by id or unique name.")
    max_delay: Bound = Field(description="The largest delay from the source to a destination, inclusive.")
    max_delay_by_node: dict[str, Bound] | None = Field(
        None, description="Bounds that replace `max_delay` for the destinations that they name."
    )


def _build_problem(request: SourceBoundedRequest, weighted: WeightedTopology, warnings: list[str]) -> SourceBounded:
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


def _build_result(weighted: WeightedTopology, problem: SourceBounded, solution: Solution) -> TreeResult:
    tree = verify(problem, solution)
    result = write_solution(weighted, solution, tree)
    if tree is not None and result.tree is not None:
        add_paths(result.tree, weighted, tree, problem.destinations)
    return result


def _common_delay_bound(problem: SourceBounded, _: TreeResult) -> float | None:
    return problem.delay_bound if len(set(problem.max_delays)) == 1 else None


KIND = Kind(
    request=SourceBoundedRequest,
    result=TreeResult,
    build_problem=_build_problem,
    build_result=_build_result,
    when_stopped=STOPPED_TREE,
    title="Source-bounded tree",
    summary="Find a source-bounded tree",
    examples=Examples(
        inline={"source": "a", "destinations": ["b"], "max_delay": 4},
        built_in={"source": "Frankfurt", "destinations": CITIES, "max_delay": 3},
        answer=optimal_answer(7, tree=with_paths(CHEAPEST_TREE)),
    ),
    has_fast_path=True,
    common_delay_bound=_common_delay_bound,
)
