"""All that the service and its front ends need to know of a kind of request."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

from pydantic import BaseModel

from app.model.placement import Placement
from app.model.problems import Problem
from app.model.result import Result
from app.model.solution import Outcome, Status
from app.service.kinds.examples import Examples
from app.service.network.weighting import WeightedTopology
from app.service.request.fields import NetworkRequest
from app.service.result.schema import answer_model

if TYPE_CHECKING:
    from app.service.solve import Prepared

RequestT = TypeVar("RequestT", bound=NetworkRequest)
ProblemT = TypeVar("ProblemT", bound=Problem | Placement)
OutcomeT = TypeVar("OutcomeT", bound=Outcome)
ResultT = TypeVar("ResultT", bound=Result)


@dataclass(frozen=True)
class Preprocessing(Generic[ProblemT, ResultT]):
    """A step that completes the problem. It needs a kernel, and so runs within the time limit, not in `prepare`."""

    run: Callable[[ProblemT], ProblemT]
    # Amends the empty result, if the step did not finish. None for a step as quick as one shortest-path search, which
    # always finishes, and runs before `allow_partial` decides whom to serve.
    on_abort: Callable[[ResultT], None] | None = None


@dataclass(frozen=True, kw_only=True)
class Kind(Generic[RequestT, ProblemT, OutcomeT, ResultT]):
    request: type[RequestT]
    result: type[ResultT]
    # May add to the warnings that it is given. Raises `RequestError`.
    build_problem: Callable[[RequestT, WeightedTopology, list[str]], ProblemT]
    # Verifies a solver's outcome, and fills in the status, the bounds and the kind's own fields.
    build_result: Callable[[WeightedTopology, ProblemT, OutcomeT], ResultT]
    # What each status means after the search was cut short.
    when_stopped: Mapping[Status, str]

    title: str  # of a picture
    summary: str  # of the route
    examples: Examples
    # Loads the kernels of the request's preprocessing step, if it has one.
    load_preprocessing: Callable[["Prepared"], Preprocessing[ProblemT, ResultT] | None] = lambda _: None
    # The delay bound that pictures and summaries show, where one holds for every terminal.
    common_delay_bound: Callable[[ProblemT, ResultT], float | None] = lambda problem, _: problem.delay_bound

    @property
    def answer(self) -> type[BaseModel]:
        """The model of the result's JSON."""
        return answer_model(self.result)
