"""The kind `steiner`."""

from typing import Any

from app.model.problems import Steiner
from app.model.solution import Solution
from app.model.verification import verify
from app.service.kinds.kind import Kind
from app.service.network.weighting import WeightedTopology
from app.service.request.fields import Terminals, TreeRequest
from app.service.request.terminals import find_terminals
from app.service.result.schema import Answer
from app.service.result.trees import STOPPED_TREE, write_solution


class SteinerRequest(TreeRequest):
    """The cheapest tree over the terminals."""

    terminals: Terminals = None


def _pose(request: SteinerRequest, weighted: WeightedTopology, warnings: list[str]) -> Steiner:
    return Steiner(weighted.network, find_terminals(weighted.topology, request.terminals, warnings))


def _report(weighted: WeightedTopology, problem: Steiner, solution: Solution) -> dict[str, Any]:
    return write_solution(weighted, solution, verify(problem, solution))


KIND = Kind(SteinerRequest, Answer, _pose, _report, STOPPED_TREE)
