"""A verified placement, in the user's own node ids. It is declared as the results in `app.model.result` are."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, TypedDict

from app.model.placement import Objective
from app.model.result import Mark, Result, ResultTree, Role
from app.model.topology import NodeId


class Assignment(TypedDict):
    """A switch and its controllers."""

    switch: NodeId
    controllers: Annotated[list[NodeId], "Their sites: the primary, and then the backups, nearest first."]
    delay: Annotated[float, "To the primary, along the fastest path."]


@dataclass(slots=True, kw_only=True)
class PlacementResult(Result):
    """Sites, or the reason that there are none. `status`, `lower_bound` and `gap` refer to `value`."""

    lower_bound: Annotated[float | None, "No placement has a lower value."]
    gap: Annotated[float | None, "(value - lower_bound) / value."]
    reason: Annotated[str | None, "Why no placement exists."] = None
    minimised: Annotated[Objective, "The request's `objective`."]
    value: Annotated[float | None, "That of the objective."]
    min_feasible_delay: Annotated[float | None, "The least that works of the delay bound that `reason` ends on."] = None
    sites: list[NodeId]
    mean_delay: Annotated[float | None, "From a switch to its primary, weighted by the demands."]
    worst_delay: Annotated[float | None, "From a switch to its primary."]
    tree: Annotated[ResultTree | None, "It joins the sites, as cheaply as was found."]
    assignment: Annotated[list[Assignment], Mark.LISTING]

    def trees(self) -> Iterator[tuple[Role, ResultTree]]:
        if self.tree is not None:
            yield "tree", self.tree

    @property
    def objective(self) -> float | None:
        return self.value
