"""The field `forwarding`, in a request and in an answer."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, SkipValidation

# ONOS reads a group's id as a signed 32-bit integer.
LAST_GROUP_ID = 2**31 - 1

# Which ports are valid depends on the format and on the node, so `plan` checks them.
_Ports = SkipValidation[int | str | list[int | str]]
_GroupId = Annotated[int, Field(ge=0, le=LAST_GROUP_ID)]


class ForwardingRequest(BaseModel):
    """Asks for the rules that install the tree: both trees of a pair, or the suggested tree of a Pareto front."""

    model_config = ConfigDict(extra="forbid", strict=True)

    format: Literal["table", "ryu", "onos", "ovs"] = "table"
    group_address: str | None = Field(None, description="An IPv4 or IPv6 multicast address. Optional for `table`.")
    group_id: _GroupId = Field(1, description="The OpenFlow group's id on every switch that copies packets.")
    access_ports: dict[str, _Ports] = Field(
        description="By node id or unique name: the port or ports where each member's hosts attach."
    )
    priority: int = Field(100, ge=0, le=65535, description="The flows' priority.")
    backup_group_address: str | None = Field(None, description="For `protected`. By default, the next address.")
    backup_group_id: _GroupId | None = Field(None, description="For `protected`. By default, the next id.")


class _Rule(BaseModel):
    model_config = ConfigDict(extra="forbid")

    node: int | str
    tree: Literal["working", "backup"] | None = Field(None, description="For a pair.")
    group_address: str | None = Field(None, description="For a pair: the address that this tree carries.")


class TableRule(_Rule):
    """A row of the form `table`."""

    in_port: int | str
    out_ports: list[int | str]


class ControllerRule(_Rule):
    """A call to Ryu's or ONOS's REST API."""

    method: Literal["POST"]
    path: str
    body: dict[str, Any]


class OvsRule(_Rule):
    """To be run as `ovs-ofctl -O OpenFlow13 COMMAND BRIDGE LINE`, on the node's bridge."""

    command: Literal["add-group", "add-flow"]
    line: str


Rules = list[TableRule] | list[ControllerRule] | list[OvsRule]


class _Change(_Rule):
    action: Literal["add", "modify", "delete"]


class TableChange(_Change):
    """A row of the form `table` to add, replace or delete. Its node, address and in-port identify it."""

    in_port: int | str
    out_ports: list[int | str]


class ControllerChange(_Change):
    """A call to Ryu's or ONOS's REST API. For ONOS, the caller fills in `{flowId}` and `{bucketIds}` in the path."""

    method: Literal["POST", "DELETE"]
    path: str
    body: dict[str, Any]


class OvsChange(_Change):
    """To be run as `ovs-ofctl -O OpenFlow13 COMMAND BRIDGE LINE`. The command may be two words."""

    command: Literal["add-group", "mod-group", "del-groups", "add-flow", "--strict mod-flows", "--strict del-flows"]
    line: str


Stages = list[list[TableChange | ControllerChange | OvsChange]]
