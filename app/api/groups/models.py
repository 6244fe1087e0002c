"""The bodies of the responses about groups. They serve the OpenAPI schema: groups and events are sent as stored."""

import operator
from functools import reduce
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from app.service.forwarding.schema import Stages
from app.service.groups.events import Cause
from app.service.groups.group import State
from app.service.groups.requests import GROUP_KINDS
from app.service.kinds import KINDS

_AnyAnswer: Any = reduce(operator.or_, dict.fromkeys(KINDS[kind].answer for kind in GROUP_KINDS))


class _Closed(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Group(_Closed):
    """A tree that the service keeps right."""

    name: str
    version: int = Field(description="Starts at 1, and rises by 1 with each of the group's events.")
    state: State = Field(description="`degraded`: some members are unserved or unprotected. `down`: nobody is served.")
    request: dict[str, Any] = Field(description="The body of a PUT that asks for this group as it is now.")
    answer: _AnyAnswer = Field(description="As its kind's route gives it, with the values of the group's last change.")


class GroupList(_Closed):
    """A topology's groups by name, all at one moment."""

    groups: list[Group]
    sequence: int = Field(description="The last event that they reflect. Send it as `after` to follow on.")


class LinkUsage(_Closed):
    """One direction of a link, from `source` to `target`, in Mbit/s."""

    source: int | str
    target: int | str
    id: int | str | None
    capacity: float | None
    load: float
    reserved: float


class Usage(_Closed):
    """Each direction that has a reservation."""

    links: list[LinkUsage]


class ChangedLink(_Closed):
    """A link as the group's answer has or had it."""

    source: int | str
    target: int | str
    cost: float
    delay: float | None
    id: int | str | None = None
    source_port: int | str | None = None
    target_port: int | str | None = None
    tree: Literal["working", "backup"] | None = Field(None, description="For a pair.")


class GroupEvent(_Closed):
    """One change of one group."""

    sequence: int = Field(description="Starts at 1 for each topology, and has no holes.")
    group: str
    version: int
    state: State | Literal["deleted"]
    cause: Cause
    added: list[ChangedLink]
    removed: list[ChangedLink]
    stages: Stages = Field(
        description="With `forwarding`: the rule changes. Install each stage once the one before has taken effect."
    )


class EventList(_Closed):
    """Events, oldest first."""

    events: list[GroupEvent]
    next: int = Field(description="The `after` to send next.")


class Move(_Closed):
    """A group that was moved, or in a dry run would be."""

    group: str
    cost_before: float | None
    cost_after: float
    gain: float | None = Field(description="The share of the cost that it saves. Null if it serves more members.")
    state_before: State
    state_after: State


class Reoptimisation(_Closed):
    """The result of a job that re-optimises groups."""

    dry_run: bool
    examined: int = Field(description="How many groups were looked at.")
    saved: float = Field(description="The summed saving of the moves that have a `gain`.")
    moved: list[Move]
