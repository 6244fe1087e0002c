"""The types of a topology document, and of a patch to a stored topology.

Pydantic never walks these: the readers check a whole column of values at a time, which is far faster, and they accept
other spellings too. So the fields that hold them are marked `SkipValidation`.
"""

from typing import Annotated, Any, Required

from pydantic import BaseModel, ConfigDict, Field, SkipValidation, with_config
from typing_extensions import TypedDict

from app.model.topology import LARGEST_VALUE

LinkValue = Annotated[float, Field(ge=0, le=LARGEST_VALUE)]


@with_config(title="Node")
class DocumentNode(TypedDict, total=False):
    id: Required[str | int]
    name: str
    latitude: Annotated[float, Field(ge=-90, le=90)]
    longitude: Annotated[float, Field(ge=-360, le=360)]
    pos: Annotated[list[float], Field(description="Longitude, then latitude.")]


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


@with_config(title="Link")
class DocumentLink(_LinkAttributes):
    """A two-way link. Any other numeric attribute can serve as a metric."""

    source: str | int
    target: str | int


@with_config(extra="ignore")
class Document(TypedDict, total=False):
    nodes: list[DocumentNode]
    links: Required[list[DocumentLink]]
    terminals: Annotated[list[str | int], Field(description="The default for requests that name no terminals.")]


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
    """Values to set on links of a stored topology."""

    model_config = ConfigDict(extra="forbid", strict=True)

    links: SkipValidation[list[LinkChange]]
