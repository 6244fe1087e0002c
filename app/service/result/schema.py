"""The answer's schema. Answers are built as plain dicts, for speed; a test holds them to these models."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from app.model.problems import Scheme
from app.model.solution import Status
from app.service.forwarding.schema import Rules


class _Closed(BaseModel):
    model_config = ConfigDict(extra="forbid")


class TreeLink(_Closed):
    """A link of the tree, pointing away from the source if there is one. Ports follow their ends."""

    source: int | str
    target: int | str
    cost: float
    delay: float | None = Field(description="Null where the topology gives no way to know it.")
    id: int | str | None = None
    source_port: int | str | None = None
    target_port: int | str | None = None


class RemovedLink(_Closed):
    """A link of `keep_links` that the tree does not use. Of one that is gone, only what is still known is given."""

    source: int | str | None = None
    target: int | str | None = None
    cost: float | None = None
    delay: float | None = None
    id: int | str | None = None
    source_port: int | str | None = None
    target_port: int | str | None = None


class TreePath(_Closed):
    """The way from the source to one destination."""

    destination: int | str
    delay: float | None = Field(description="Null where the topology gives no way to know it.")
    nodes: list[int | str]


class Tree(_Closed):
    """Costs and delays are in the request's `cost_metric` and `delay_metric`."""

    cost: float
    diameter: float | None = Field(description="The largest delay between two terminals; null if delays are unknown.")
    hops: int = Field(description="The number of links.")
    nodes: list[int | str]
    links: list[TreeLink]
    radius: float | None = Field(None, description="With a source: the largest delay from it to a destination.")
    paths: list[TreePath] | None = Field(None, description="With a source: the way to each destination.")
    added: list[TreeLink] | None = Field(None, description="With `keep_links`: the links that are new.")
    removed: list[RemovedLink] | None = Field(None, description="With `keep_links`: those no longer used.")


class FrontTree(Tree):
    """A tree of a front."""

    lower_bound: float | None = Field(description="No tree that is as good by the second measure costs less.")
    gap: float | None = Field(description="(cost - lower_bound) / cost.")
    proven: bool = Field(description="It is proven that no tree dominates this one.")
    suggested: bool = Field(
        description="True for one tree: the nearest to the least cost and the least measure, with each axis scaled "
        "to the front's range. A tie goes to the cheaper."
    )


class BaseAnswer(_Closed):
    """The fields that every kind shares."""

    status: Status = Field(
        description="`optimal` and `infeasible` are proven. `feasible` meets every constraint. "
        "`unknown`: nothing was found and nothing proved. `exposed`: a published method's pair that one failure can "
        "defeat."
    )
    method: str
    lower_bound: float | None = Field(description="No tree costs less.")
    gap: float | None = Field(description="(cost - lower_bound) / cost.")
    seconds: float = Field(description="The time spent solving.")
    warnings: list[str] = Field(description="Whatever was assumed, merged, dropped or cut short.")
    reason: str | None = Field(None, description="Why no tree exists.")
    unserved: list[int | str] | None = Field(None, description="With `allow_partial`: the terminals left out.")
    forwarding: Rules | None = Field(None, description="If asked for: the rules, in the order to install them.")
    forwarding_error: str | None = Field(None, description="Why a job's tree has no rules.")


class Reduced(_Closed):
    """The graph that the reductions left."""

    nodes: int
    links: int
    terminals: int
    fixed_links: int = Field(description="Those of its links that every tree needs, as some terminal has no other.")


class Answer(BaseAnswer):
    """A tree, or the reason that there is none."""

    tree: Tree | None
    max_delay: float | None = Field(None, description="For `bounded-diameter`: the bound that was applied.")
    min_feasible_delay: float | None = Field(None, description="Where the bound is the cause: the least that works.")
    reduced: Reduced | None = Field(None, description="From `martins` and `ilp`, with `parameters.reduce`.")
    added: list[TreeLink] | None = Field(None, description="With `keep_links`: the same as the tree's.")
    removed: list[RemovedLink] | None = Field(None, description="With `keep_links`: the same as the tree's.")


class FrontAnswer(BaseAnswer):
    """A front, or the reason that there is none. `optimal` means complete; `gap` is that of the cheapest tree."""

    versus: Literal["hops", "diameter"]
    front: list[FrontTree] = Field(description="Cheapest first, and none dominates another. Empty if there is no tree.")


class FailingLink(_Closed):
    source: int | str
    target: int | str
    id: int | str | None = None
    source_port: int | str | None = None
    target_port: int | str | None = None


class Exposure(_Closed):
    """A destination, and a link or node whose failure cuts it off in both trees."""

    destination: int | str
    link: FailingLink | None = None
    node: int | str | None = None


class PairAnswer(BaseAnswer):
    """A protected pair, or the reason that there is none. `lower_bound` and `gap` speak of the summed cost."""

    scheme: Scheme
    cost: float | None = Field(description="The sum of both trees' costs.")
    working: Tree | None = Field(description="The cheaper tree; with `keep_links`, the one that was working.")
    backup: Tree | None
    exposed: list[Exposure] = Field(description="Empty unless the status is `exposed`.")
