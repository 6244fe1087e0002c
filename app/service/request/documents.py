"""The types of a topology document, and of a patch to a stored topology.

Pydantic never walks these: the readers check a whole column of values at a time, which is far faster, and they accept
other spellings too. So the fields that hold them are marked `SkipValidation`.
"""

from typing import Annotated, Any, Required

from pydantic import BaseModel, ConfigDict, Field, SkipValidation, with_config
from typing_extensions import TypedDict

from app.model.topology import LARGEST_VALUE

LinkValue = Annotated[float, Field(ge=0, le=LARGEST_VALUE)]


class NodeChange(TypedDict, total=False):
    """`id` names the node. The other values are set, including any numeric attribute."""

    id: Required[str | int]
    up: Annotated[bool, Field(description="No tree uses a node that is down. The default is true.")]
    transit: Annotated[bool, Field(description="If false, the node never relays: it is a leaf, or the source.")]
    srlgs: Annotated[list[str | int], Field(description="Shared risk groups, as on links.")]


@with_config(title="Node")
class DocumentNode(NodeChange, total=False):
    """Any other numeric attribute can serve as `node_cost_metric`."""

    name: str
    latitude: Annotated[float, Field(ge=-90, le=90)]
    longitude: Annotated[float, Field(ge=-360, le=360)]
    pos: Annotated[list[float], Field(description="Longitude, then latitude.")]


class Direction(TypedDict, total=False):
    """What differs in one direction of a link, including any numeric attribute. With null, it has no such value."""

    cost: LinkValue | None
    delay: LinkValue | None
    length: LinkValue | None
    capacity: LinkValue | None
    load: LinkValue | None
    up: bool


class _LinkAttributes(TypedDict, total=False):
    cost: Annotated[LinkValue, Field(description="Also read from `weight`.")]
    delay: Annotated[LinkValue, Field(description="In ms.")]
    length: Annotated[LinkValue, Field(description="In km. Also read from `dist` or `distance`.")]
    capacity: Annotated[LinkValue, Field(description="In Mbit/s.")]
    load: Annotated[LinkValue, Field(description="In Mbit/s.")]
    id: str | int
    source_port: str | int
    target_port: str | int
    up: Annotated[bool, Field(description="No tree uses a link that is down. In a document, the default is true.")]
    forward: Annotated[Direction, Field(description="From `source` to `target`.")]
    backward: Annotated[Direction, Field(description="From `target` to `source`.")]


@with_config(title="Link")
class DocumentLink(_LinkAttributes):
    """A cable, which fails as a whole. Any other numeric attribute can serve as a metric."""

    source: str | int
    target: str | int


@with_config(extra="ignore")
class Document(TypedDict, total=False):
    nodes: list[DocumentNode]
    links: Required[list[DocumentLink]]
    terminals: Annotated[list[str | int], Field(description="The default for requests that name no terminals.")]
    root: Annotated[str | int, Field(description="The default for requests that name no source.")]
    directed: Annotated[bool, Field(description="Each entry of `links` is one direction, and opposite ones merge.")]
    optional_numbers: Annotated[
        list[str], Field(description="Link attributes that a request does without if some links lack them.")
    ]


TopologyName = Annotated[str, Field(title="Name", description="Stored, or built in such as `sndlib/germany50`.")]
ForeignDocument = Annotated[
    dict[str, Any] | list[Any],
    Field(
        title="Another system's JSON",
        description="From networkx, NetJSON, ONOS, OpenDaylight, Ryu, Floodlight, Kytos-ng, RFC 8345 or GNPy.",
    ),
]
TopologyField = SkipValidation[TopologyName | Document | ForeignDocument]


class LinkChange(_LinkAttributes, total=False):
    """`id`, or `source` and `target`, name the link; ports tell parallel links apart. The other values are set."""

    source: str | int
    target: str | int


class TopologyPatch(BaseModel):
    """Values to set on links and nodes of a stored topology."""

    model_config = ConfigDict(extra="forbid", strict=True)

    links: SkipValidation[list[LinkChange]] = []
    nodes: SkipValidation[list[NodeChange]] = []
