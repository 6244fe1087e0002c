"""The fields that every kind of request shares. Each kind adds its own, in `kinds`."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, GetPydanticSchema, WithJsonSchema
from pydantic_core import core_schema

from app.model.topology import LARGEST_VALUE
from app.service.forwarding.schema import ForwardingRequest
from app.service.request.constraint_schema import AFFINITY_SCHEMA, LINKS_SCHEMA
from app.service.request.topology_schema import TOPOLOGY_SCHEMA
from app.settings import LONGEST_TIME_LIMIT
from app.solvers.budget import Effort

# One error for a bad node, where a plain union gives one for each of its types.
_NODE_SCHEMA = core_schema.union_schema(
    [core_schema.int_schema(strict=True, ge=-(2**63), lt=2**64), core_schema.str_schema(strict=True)],
    custom_error_type="node",
    custom_error_message="Input should be a node's id or name (a string or an integer)",
)
Node = Annotated[int | str, GetPydanticSchema(lambda *_: _NODE_SCHEMA), WithJsonSchema({"type": ["string", "integer"]})]
Terminals = Annotated[
    list[Node] | None,
    Field(min_length=1, description="The nodes to join, by id or unique name. The default is the topology's own."),
]
_TAG_SCHEMA = _NODE_SCHEMA | {"custom_error_message": "Input should be a tag (a string or an integer)"}
Tag = Annotated[int | str, GetPydanticSchema(lambda *_: _TAG_SCHEMA)]
Bound = Annotated[float, Field(ge=0)]
LinkValue = Annotated[float, Field(ge=0, le=LARGEST_VALUE)]


class TreeRequest(BaseModel):
    """The fields that every kind shares."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    topology: Annotated[Any, WithJsonSchema(TOPOLOGY_SCHEMA)]
    network: str | None = Field(None, description="Which to take, where an inline topology holds several networks.")
    method: str = Field("auto", description="`auto` answers in the call. `exact` and `ilp` run as jobs, for a proof.")
    parameters: dict[str, Any] | None = Field(None, description="A published method's own settings.")
    effort: Effort = Field("balanced", description="How much work `auto` does. It counts work, so answers repeat.")
    time_limit: float | None = Field(
        None,
        gt=0,
        le=LONGEST_TIME_LIMIT,
        description="Seconds, after which the best tree so far comes back. The default is 300 for a job, 10 for a "
        "published method that answers in the call, and the service's `--call-time-limit` for `auto`.",
    )
    seed: int = Field(0, ge=0, lt=2**63, description="The same request and seed give the same tree.")
    cost_metric: str = Field("cost", description="`cost`, `delay`, `hops`, `load` or any numeric link attribute.")
    delay_metric: str = Field("delay", description="`delay`, `hops` or any numeric link attribute.")
    default_cost: LinkValue | None = Field(None, description="The cost of links that have none.")
    default_delay: LinkValue | None = Field(None, description="The delay of links that have none.")
    bandwidth: LinkValue | None = Field(
        None, description="In Mbit/s. Only links with this much of `capacity` minus `load` free are used."
    )
    exclude_nodes: list[Node] | None = Field(None, description="Nodes never to use, by id or unique name.")
    exclude_links: Annotated[list[Any], WithJsonSchema(LINKS_SCHEMA)] | None = Field(
        None, description="Links never to use. `[a, b]` names every link between two nodes."
    )
    affinity: Annotated[dict[str, list[Tag] | None], WithJsonSchema(AFFINITY_SCHEMA)] | None = Field(
        None, description="Only links whose `tags` meet these rules are used."
    )
    allow_partial: bool = Field(False, description="Serve those who can be served, and list the rest in `unserved`.")
    keep_links: Annotated[Any, WithJsonSchema(LINKS_SCHEMA)] | None = Field(
        None, description="A running tree's links, such as an answer's. They stay as long as they lead to a terminal."
    )
    forwarding: Annotated[dict[str, Any], WithJsonSchema(ForwardingRequest.model_json_schema())] | None = Field(
        None, description="Adds `forwarding` to the answer: what to install on each switch."
    )
