"""A verified result, in the user's own node ids. Every front end starts from one of these.

The fields are those of the API's answer, and are declared only here: `app.service.result` derives the JSON and the
OpenAPI schema from them. A string in `Annotated` is the field's public description, and a field whose default is None
is left out of the JSON while it is None. Links and paths, of which a tree may have many thousands, are typed dicts, so
that they are encoded without being copied.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Annotated, Any, Literal, NamedTuple, NotRequired, TypedDict

from app.model.problems import Scheme
from app.model.solution import ReducedSize, Status
from app.model.topology import NodeId

Role = Literal["tree", "front", "working", "backup"]
Port = int | str
Rule = dict[str, Any]
Progress = dict[str, float | None]

Delay = Annotated[float | None, "Null where the topology gives no way to know it."]
Gap = Annotated[float | None, "(cost - lower_bound) / cost."]


class Mark(Enum):
    LISTING = auto()  # grows with the tree: it comes last in the JSON, and `figures_only` leaves it out
    INTERNAL = auto()  # never in the JSON


class GivenWith(NamedTuple):
    """Marks a field that is in the JSON, even as null, exactly when the field `other` is not None."""

    other: str


class LinkEnds(TypedDict):
    """A link's ends, with the id and ports that it has."""

    source: NodeId
    target: NodeId
    id: NotRequired[int | str]
    source_port: NotRequired[Port]
    target_port: NotRequired[Port]


class TreeLink(LinkEnds):
    """A link of the tree, pointing away from the source if there is one. Ports follow their ends."""

    cost: float
    delay: Delay


class RemovedLink(TypedDict, total=False):
    """A link of `keep_links` that the tree does not use. Of one that is gone, only what is still known is given."""

    source: NodeId
    target: NodeId
    cost: float
    delay: float | None
    id: int | str
    source_port: Port
    target_port: Port


class TreePath(TypedDict):
    """The path from the source to one destination."""

    destination: NodeId
    delay: Delay
    nodes: list[NodeId]


class Exposure(TypedDict):
    """A destination, and what cuts it off in both trees by failing: a link, a node, a node's port or a risk group."""

    destination: NodeId
    link: NotRequired[LinkEnds]
    node: NotRequired[NodeId]
    port: NotRequired[Port]
    srlg: NotRequired[str]


@dataclass(slots=True, kw_only=True)
class ResultTree:
    """Costs and delays are in the request's `cost_metric` and `delay_metric`."""

    cost: float
    diameter: Annotated[float | None, "The largest delay between two terminals; null if delays are unknown."]
    hops: Annotated[int, "The number of links."]
    nodes: Annotated[list[NodeId], Mark.LISTING]
    links: Annotated[list[TreeLink], Mark.LISTING]
    radius: Annotated[
        float | None, "With a source: the largest delay from it to a destination.", GivenWith("paths")
    ] = None
    paths: Annotated[list[TreePath] | None, "With a source: the path to each destination.", Mark.LISTING] = None
    added: Annotated[list[TreeLink] | None, "With `keep_links`: the links that are new.", Mark.LISTING] = None
    removed: Annotated[list[RemovedLink] | None, "With `keep_links`: those no longer used.", Mark.LISTING] = None


@dataclass(slots=True, kw_only=True)
class FrontTree(ResultTree):
    """A tree of a Pareto front."""

    lower_bound: Annotated[float | None, "No tree that is as good by the second measure costs less."]
    gap: Gap
    proven: Annotated[bool, "It is proven that no tree dominates this one."]
    suggested: Annotated[
        bool,
        "True for one tree: the nearest to the least cost and the least measure, with each axis scaled to the front's "
        "range. A tie goes to the cheaper.",
    ] = False


@dataclass(slots=True, kw_only=True)
class Result(ABC):
    """The fields that every kind shares."""

    status: Annotated[
        Status,
        "`optimal` and `infeasible` are proven. `feasible` meets every constraint. `unknown`: nothing was found and "
        "nothing proved. `exposed`: a published method's pair that one failure can defeat.",
    ]
    method: str = ""
    seconds: Annotated[float, "The time spent solving."] = 0.0
    warnings: Annotated[list[str], "Whatever was assumed, merged, dropped or cut short."] = field(default_factory=list)
    reason: Annotated[str | None, "Why no tree exists."] = None
    lower_bound: Annotated[float | None, "No tree costs less."]
    gap: Gap
    unserved: Annotated[list[NodeId] | None, "With `allow_partial`: the terminals left out."] = None
    forwarding: Annotated[
        list[Rule] | None,
        "If asked for: the rules, in the order to install them.",
        Mark.LISTING,
        GivenWith("forwarding_format"),
    ] = None
    forwarding_format: Annotated[str | None, Mark.INTERNAL] = None
    forwarding_error: Annotated[str | None, "Why a job's tree has no rules."] = None

    @abstractmethod
    def trees(self) -> Iterator[tuple[Role, ResultTree]]:
        """Every tree with its role. There is none unless the status says that one was found."""

    def selected_trees(self) -> dict[Role, ResultTree]:
        """The trees to install or draw, by role. Of alternatives, that is one."""
        return dict(self.trees())

    @property
    def objective(self) -> float | None:
        """The cost that `lower_bound` and `gap` refer to."""
        return next((tree.cost for _, tree in self.trees()), None)

    def progress(self) -> Progress:
        """The figures by which a running search is followed."""
        return {"cost": self.objective, "lower_bound": self.lower_bound, "gap": self.gap}


@dataclass(slots=True, kw_only=True)
class TreeResult(Result):
    """A tree, or the reason that there is none."""

    max_delay: Annotated[float | None, "For `bounded-diameter`: the bound that was applied."] = None
    min_feasible_delay: Annotated[float | None, "Where the bound is the cause: the least that works."] = None
    reduced: Annotated[ReducedSize | None, "From `martins` and `ilp`, with `parameters.reduce`."] = None
    tree: ResultTree | None
    added: Annotated[list[TreeLink] | None, "With `keep_links`: the same as the tree's.", Mark.LISTING] = None
    removed: Annotated[list[RemovedLink] | None, "With `keep_links`: the same as the tree's.", Mark.LISTING] = None

    def trees(self) -> Iterator[tuple[Role, ResultTree]]:
        if self.tree is not None:
            yield "tree", self.tree


@dataclass(slots=True, kw_only=True)
class FrontResult(Result):
    """A Pareto front, or the reason that there is none. `optimal` means complete; `gap` is the cheapest tree's."""

    versus: Literal["hops", "diameter"]
    front: Annotated[list[FrontTree], "Cheapest first, and none dominates another. Empty if there is no tree."]

    def trees(self) -> Iterator[tuple[Role, ResultTree]]:
        for tree in self.front:
            yield "front", tree

    def selected_trees(self) -> dict[Role, ResultTree]:
        return next(({"front": tree} for tree in self.front if tree.suggested), {})

    def measure(self, tree: ResultTree) -> float:
        """The tree's value in the second objective."""
        value = tree.hops if self.versus == "hops" else tree.diameter
        assert value is not None  # a front over diameters is refused where delays are unknown
        return value

    def progress(self) -> Progress:
        proven = sum(tree.proven for tree in self.front)
        return Result.progress(self) | {"points": len(self.front), "proven_points": proven}


@dataclass(slots=True, kw_only=True)
class PairResult(Result):
    """A protected pair, or the reason that there is none. `lower_bound` and `gap` refer to the summed cost."""

    scheme: Scheme
    cost: Annotated[float | None, "The sum of both trees' costs."]
    working: Annotated[ResultTree | None, "The cheaper tree, unless `backup_source` or `keep_links` gives the roles."]
    backup: ResultTree | None
    exposed: Annotated[list[Exposure], "Each single failure that cuts a destination off, with that destination."]
    unprotected: Annotated[list[NodeId] | None, "With a pair: the destinations that one failure cuts off."] = None
    skew: Annotated[
        float | None,
        "The largest difference between a destination's two delays, if they are known.",
        GivenWith("unprotected"),
    ] = None
    min_feasible_delay: Annotated[
        float | None, "Where `max_delay` leaves no pair: the least bound that was found to work."
    ] = None
    delay_lower_bound: Annotated[float | None, "Where `max_delay` leaves no pair: no lesser bound can work."] = None

    def trees(self) -> Iterator[tuple[Role, ResultTree]]:
        if self.working is not None and self.backup is not None:
            yield "working", self.working
            yield "backup", self.backup

    @property
    def objective(self) -> float | None:
        return self.cost
