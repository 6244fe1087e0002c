"""The kind `steiner`."""

from app.model.problems import Steiner
from app.model.result import TreeResult
from app.model.solution import Solution
from app.model.verification import verify
from app.service.kinds.examples import CHEAPEST_TREE, CITIES, Examples, optimal_answer
from app.service.kinds.kind import Kind
from app.service.network.weighting import WeightedTopology
from app.service.request.fields import Terminals, TreeRequest
from app.service.request.terminals import find_terminals
from app.service.result.trees import STOPPED_TREE, write_solution


class SteinerRequest(TreeRequest):
    """The cheapest tree over the terminals."""

    terminals: Terminals = None


def _build_problem(request: SteinerRequest, weighted: WeightedTopology, warnings: list[str]) -> Steiner:
    return Steiner(weighted.network, find_terminals(weighted.topology, request.terminals, warnings))


def _build_result(weighted: WeightedTopology, problem: Steiner, solution: Solution) -> TreeResult:
    return write_solution(weighted, solution, verify(problem, solution))


KIND = Kind(
    request=SteinerRequest,
    result=TreeResult,
    build_problem=_build_problem,
    build_result=_build_result,
    when_stopped=STOPPED_TREE,
    title="Steiner tree",
    summary="Find a steiner tree",
    examples=Examples(
        inline={"terminals": ["a", "b"]},
        built_in={"terminals": CITIES},
        answer=optimal_answer(7, tree=CHEAPEST_TREE),
    ),
)
