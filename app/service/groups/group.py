"""A group in its two parts: the small one that accounting needs of every group, and the one that clients read."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypedDict

from app.service.groups.arcs import ArcKey, opposite

Json = dict[str, Any]
State = Literal["up", "degraded", "down"]
STATES: tuple[State, ...] = ("up", "degraded", "down")
ROLES = ("tree", "working", "backup")


class Document(TypedDict):
    """A group as the API gives it."""

    name: str
    version: int
    state: State
    request: Json
    answer: Json


class Group(NamedTuple):
    name: str
    created: int  # the sequence of its first event
    changed: int  # and of its last
    state: State
    priority: int
    bandwidth: float
    links: tuple[ArcKey, ...]  # in the order of `links_of` its answer
    is_two_way: bool
    fingerprint: int  # of its arcs, in the topology for which it was computed
    group_ids: tuple[int, ...]  # OpenFlow's
    addresses: tuple[str, ...]

    @property
    def arcs(self) -> tuple[ArcKey, ...]:
        """Where it reserves its bandwidth: twice on an arc that both trees of a pair use."""
        return arcs_of(self.links, self.is_two_way)


def arcs_of(links: tuple[ArcKey, ...], is_two_way: bool) -> tuple[ArcKey, ...]:
    return (*links, *map(opposite, links)) if is_two_way else links


def links_of(answer: Mapping[str, Any]) -> list[tuple[str, Json]]:
    """Each link with the role of its tree."""
    return [(role, link) for role in ROLES if (tree := answer.get(role)) for link in tree["links"]]
