"""The kind `source-bounded`."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from pydantic import Field

from app.model.problems import SourceBounded
from app.model.result import TreeResult
from app.model.solution import Solution
from app.model.verification import verify
from app.model.wording import quote
from app.service.errors import RequestError
from app.service.kinds.examples import CHEAPEST_TREE, CITIES, Examples, optimal_answer, with_paths
from app.service.kinds.kind import Kind, Preprocessing
from app.service.network.weighting import WeightedTopology
from app.service.request.fields import Bound, Destinations, Source, TreeRequest
from app.service.request.terminals import LOOSEST_BOUND, find_destinations, find_node, find_source, require_delays
from app.service.result.trees import STOPPED_TREE, add_paths, write_solution

if TYPE_CHECKING:
    from app.service.solve import Prepared


class SourceBoundedRequest(TreeRequest):
    """The cheapest tree in which no destination is further from the source than its bound, if it has one."""

    source: Source = None
    destinations: Destinations = None
    max_delay: Bound | None = Field(None, description="The largest delay from the source to a destination, inclusive.")
    max_delay_by_node: dict[str, Bound] | None = Field(
        None, description="Bounds that replace `max_delay` for the destinations that they name."
    )
    max_stretch: float | None = Field(
        None,
        ge=1,
        description="Also bounds each destination by this multiple of the delay of its own fastest path. With 1, the "
        "tree is the cheapest shortest-path tree.",
    )


def _build_problem(request: SourceBoundedRequest, weighted: WeightedTopology, warnings: list[str]) -> SourceBounded:
    topology = weighted.topology
    source = find_source(topology, request.source, warnings)
    destinations = find_destinations(topology, request.destinations, source, warnings)
    if request.max_delay is not None:
        require_delays(weighted, "max_delay")
    elif request.max_delay_by_node or request.max_stretch:
        require_delays(weighted, "max_stretch" if request.max_stretch else "max_delay_by_node")
    common = math.inf if request.max_delay is None else min(request.max_delay, LOOSEST_BOUND)
    bounds = dict.fromkeys(destinations, common)
    own_bounds: dict[int, float] = {}
    for reference, bound in (request.max_delay_by_node or {}).items():
        path = ("max_delay_by_node", reference)
        node = find_node(topology, reference, path)
        if node not in bounds:
            detail = f"{quote(reference)} has a bound but is no destination. Add it to destinations, or drop its bound."
            raise RequestError.at(path, detail)
        if own_bounds.setdefault(node, bound) != bound:
            raise RequestError.at(path, f"Node {topology.describe_node(node)} has two bounds. Keep one of them.")
    for node, bound in own_bounds.items():
        bounds[node] = min(bound, LOOSEST_BOUND)
    if bounds.pop(source, None) is not None:
        warnings.append("The source is listed as a destination too, where it was ignored.")
    return SourceBounded(weighted.network, source, tuple(bounds), tuple(bounds.values()))


def _build_result(weighted: WeightedTopology, problem: SourceBounded, solution: Solution) -> TreeResult:
    tree = verify(problem, solution)
    result = write_solution(weighted, solution, tree)
    if tree is not None and result.tree is not None:
        add_paths(result.tree, weighted, tree, problem.destinations)
    return result


def _load_preprocessing(prepared: "Prepared") -> Preprocessing[SourceBounded, TreeResult] | None:
    """Turns `max_stretch` into bounds, which takes the fastest paths."""
    if (stretch := prepared.max_stretch) is None:
        return None
    from app.solvers.feasibility import fastest_delays  # importing it compiles its kernels

    def with_bounds(problem: SourceBounded) -> SourceBounded:
        fastest = fastest_delays(problem.network, problem.source)[list(problem.destinations)].tolist()
        both = zip(problem.max_delays, fastest, strict=True)
        return replace(problem, max_delays=tuple(min(bound, stretch * delay, LOOSEST_BOUND) for bound, delay in both))

    return Preprocessing(with_bounds)


def _common_delay_bound(problem: SourceBounded, _: TreeResult) -> float | None:
    return problem.delay_bound if len(set(problem.max_delays)) == 1 and problem.delay_bound != math.inf else None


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
    load_preprocessing=_load_preprocessing,
    common_delay_bound=_common_delay_bound,
)
