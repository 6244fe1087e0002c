"""The kind `bounded-diameter`."""

from typing import TYPE_CHECKING

from pydantic import Field

from app.model.problems import BoundedDiameter
from app.model.result import TreeResult
from app.model.solution import Solution
from app.model.verification import verify
from app.service.errors import RequestError
from app.service.kinds.examples import CHEAPEST_TREE, CITIES, Examples, optimal_answer
from app.service.kinds.kind import Kind, Preprocessing
from app.service.network.weighting import WeightedTopology
from app.service.request.fields import Bound, Terminals, TreeRequest
from app.service.request.terminals import LOOSEST_BOUND, find_terminals, require_delays
from app.service.result.trees import STOPPED_TREE, write_solution
from app.solvers.methods import load_network_diameter

if TYPE_CHECKING:
    from app.service.solve import Prepared


class BoundedDiameterRequest(TreeRequest):
    """The cheapest tree in which no two terminals are further apart than `max_delay`, or `max_delay_ratio`."""

    terminals: Terminals = None
    max_delay: Bound | None = Field(None, description="The largest delay between two terminals, inclusive.")
    max_delay_ratio: Bound | None = Field(
        None, description="The bound as a share of the diameter of the part of the network that holds the terminals."
    )


def _build_problem(request: BoundedDiameterRequest, weighted: WeightedTopology, warnings: list[str]) -> BoundedDiameter:
    if request.max_delay is None and request.max_delay_ratio is None:
        raise RequestError.at(("max_delay",), "The bound is missing. Give max_delay or max_delay_ratio.")
    if request.max_delay is not None and request.max_delay_ratio is not None:
        raise RequestError.at(("max_delay_ratio",), "max_delay and max_delay_ratio are both given. Keep one of them.")
    terminals = find_terminals(weighted.topology, request.terminals, warnings)
    require_delays(weighted, "max_delay_ratio" if request.max_delay is None else "max_delay")
    bound = LOOSEST_BOUND if request.max_delay is None else min(request.max_delay, LOOSEST_BOUND)
    return BoundedDiameter(weighted.network, terminals, bound)


def _build_result(weighted: WeightedTopology, problem: BoundedDiameter, solution: Solution) -> TreeResult:
    result = write_solution(weighted, solution, verify(problem, solution))
    result.max_delay = problem.max_delay
    return result


def _load_preprocessing(prepared: "Prepared") -> Preprocessing[BoundedDiameter, TreeResult] | None:
    """Turns `max_delay_ratio` into a bound, which takes the network's diameter."""
    if (ratio := prepared.max_delay_ratio) is None:
        return None
    network_diameter = load_network_diameter()

    def with_bound(problem: BoundedDiameter) -> BoundedDiameter:
        diameter = network_diameter(problem.network, problem.terminals[0])
        return BoundedDiameter(problem.network, problem.terminals, min(ratio * diameter, LOOSEST_BOUND), problem.kept)

    return Preprocessing(with_bound, on_abort=_without_bound)


def _without_bound(result: TreeResult) -> None:
    result.max_delay = None
    result.warnings.append("Measuring the network's diameter took all the time. Give max_delay, not a ratio.")


KIND = Kind(
    request=BoundedDiameterRequest,
    result=TreeResult,
    build_problem=_build_problem,
    build_result=_build_result,
    when_stopped=STOPPED_TREE,
    title="Bounded-diameter tree",
    summary="Find a bounded-diameter tree",
    examples=Examples(
        inline={"terminals": ["a", "b"], "max_delay": 4},
        built_in={"terminals": CITIES, "max_delay": 4.5},
        answer=optimal_answer(7, max_delay=4, tree=CHEAPEST_TREE),
    ),
    load_preprocessing=_load_preprocessing,
    common_delay_bound=lambda _, result: result.max_delay,
)
