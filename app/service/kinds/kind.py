"""What the service needs to know of a kind."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from app.model.problems import Problem
from app.model.solution import Outcome, Status
from app.service.network.weighting import WeightedTopology
from app.service.request.fields import TreeRequest
from app.service.result.schema import BaseAnswer

ItsRequest = TypeVar("ItsRequest", bound=TreeRequest)
ItsProblem = TypeVar("ItsProblem", bound=Problem)
ItsOutcome = TypeVar("ItsOutcome", bound=Outcome)


@dataclass(frozen=True)
class Kind(Generic[ItsRequest, ItsProblem, ItsOutcome]):
    """`pose` may add to the warnings that it is given, and raises `RequestError`.

    `report` verifies an outcome, and gives `lower_bound`, `gap` and the answer's fields that are the kind's own.
    `when_stopped` says what each status is worth after the search was cut short.
    """

    request: type[ItsRequest]
    answer: type[BaseAnswer]
    pose: Callable[[ItsRequest, WeightedTopology, list[str]], ItsProblem]
    report: Callable[[WeightedTopology, ItsProblem, ItsOutcome], dict[str, Any]]
    when_stopped: Mapping[Status, str]
