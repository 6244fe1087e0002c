"""The fields that every kind of request shares. Each kind adds its own, in `kinds`."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, GetPydanticSchema, with_config
from pydantic_core import core_schema
from typing_extensions import TypedDict

from app.model.repair import RepairMode
from app.service.forwarding.schema import ForwardingRequest
from app.service.request.documents import LinkValue, TopologyField
from app.service.request.link_names import Links, TreeLinks
from app.settings import LONGEST_TIME_LIMIT
from app.solvers.budget import Effort


def _identifier(description: str) -> GetPydanticSchema:
    """Gives one error for a bad value, where a plain union gives one for each of its types."""
    choices = [core_schema.str_schema(strict=True), core_schema.int_schema(strict=True, ge=-(2**63), lt=2**64)]
    message = f"Input should be {description} (a string or an integer)"
    schema = core_schema.union_schema([*choices], custom_error_type="identifier", custom_error_message=message)
    return GetPydanticSchema(lambda *_: schema, lambda _, generate: generate(_PLAIN_IDENTIFIER))


_PLAIN_IDENTIFIER = core_schema.union_schema([core_schema.str_schema(), core_schema.int_schema()])
Node = Annotated[int | str, _identifier("a node's id or name")]
Tag = Annotated[int | str, _identifier("a tag")]
Risk = Annotated[int | str, _identifier("a shared-risk group")]
Terminals = Annotated[
    list[Node] | None,
    Field(min_length=1, description="The nodes to join, by id or unique name. The default is the topology's own."),
]
Source = Annotated[
    Node | None, Field(description="The sender, by id or unique name. The default is an STP file's root.")
]
Destinations = Annotated[
    list[Node] | None,
    Field(min_length=1, description="The receivers, by id or unique name. The default is the topology's terminals."),
]
Bound = Annotated[float, Field(ge=0)]


@with_config(extra="forbid", strict=True)
class Affinity(TypedDict, total=False):
    """Resource affinities, as in RSVP-TE (RFC 3209)."""

    include_any: Annotated[list[Tag] | None, Field(description="A link must have at least one of these tags.")]
    include_all: Annotated[list[Tag] | None, Field(description="A link must have all of these tags.")]
    exclude_any: Annotated[list[Tag] | None, Field(description="A link must have none of these tags.")]


class NetworkRequest(BaseModel):
    """The fields that every kind shares: the network, its metrics, the links to rule out, and the search."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    topology: TopologyField
    network: str | None = Field(None, description="Which to take, where an inline topology holds several networks.")
    one_way: bool = Field(
        False, description="In an inline topology that lists directions, one with no opposite is a one-way link."
    )
    method: str = Field("auto", description="`auto` responds synchronously. `exact` and `ilp` run as jobs.")
    effort: Effort = Field("balanced", description="The work budget of `auto`. It counts steps, so it is repeatable.")
    time_limit: float | None = Field(
        None,
        gt=0,
        le=LONGEST_TIME_LIMIT,
        description="Seconds, after which the best tree so far comes back. The default is 300 for a job, 10 for a "
        "synchronous published method, and the service's `--call-time-limit` for `auto`.",
    )
    seed: int = Field(0, ge=0, lt=2**63, description="The same request and seed give the same tree.")
    cost_metric: str = Field("cost", description="`cost`, `delay`, `hops`, `load` or any numeric link attribute.")
    delay_metric: str = Field("delay", description="`delay`, `hops` or any numeric link attribute.")
    node_cost_metric: str | None = Field(
        None, description="A numeric node attribute. `cost` includes that of every node in the tree, 0 where absent."
    )
    default_cost: LinkValue | None = Field(None, description="The cost of links that have none.")
    default_delay: LinkValue | None = Field(None, description="The delay of links that have none.")
    bandwidth: LinkValue | None = Field(
        None, description="In Mbit/s. Only links whose `capacity` minus `load` is at least this are used."
    )
    exclude_nodes: list[Node] | None = Field(None, description="Nodes never to use, by id or unique name.")
    exclude_links: Links | None = Field(
        None, description="Links never to use. `[a, b]` names every link between two nodes."
    )
    exclude_srlgs: list[Risk] | None = Field(None, description="No link or node with one of these `srlgs` is used.")
    affinity: Affinity | None = Field(None, description="Only links whose `tags` meet these rules are used.")


class TreeRequest(NetworkRequest):
    """Those that every kind of tree shares."""

    parameters: dict[str, Any] | None = Field(None, description="A published method's own settings.")
    allow_partial: bool = Field(False, description="Serve the terminals that can be, and list the rest in `unserved`.")
    keep_links: TreeLinks | None = Field(
        None,
        description="An installed tree's links, such as an answer's. They stay as long as they lead to a terminal.",
    )
    repair: RepairMode = Field(
        "cheapest",
        description="With `keep_links`. `cheapest`: they stay, and the rest costs the least. `least-change`: they give "
        "way where they must; it moves the fewest terminals, then changes the fewest links, then costs the least.",
    )
    forwarding: ForwardingRequest | None = Field(
        None, description="Adds `forwarding` to the answer: what to install on each switch."
    )


# The field names of the objects inside a request, for suggestions when one is misspelt.
NESTED_FIELDS = {"affinity": list(Affinity.__annotations__), "forwarding": list(ForwardingRequest.model_fields)}
