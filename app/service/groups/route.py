"""A group's answer with the arcs that it uses, and how two of them compare."""

from dataclasses import dataclass, field

from app.service.groups.arcs import ArcKey, cable
from app.service.groups.group import Document, Group, Json, State, links_of
from app.service.groups.requests import Demand
from app.service.solve import Prepared
from app.solvers.lazy import cached_property


@dataclass(frozen=True)
class Route:
    """An answer, and the arcs of its links."""

    answer: Json
    links: tuple[ArcKey, ...]
    prepared: Prepared | None = field(default=None, repr=False)

    @cached_property
    def unserved(self) -> frozenset[str]:
        return frozenset(map(str, self.answer.get("unserved") or ()))

    @cached_property
    def unprotected(self) -> frozenset[str]:
        return frozenset(map(str, self.answer.get("unprotected") or ()))

    @property
    def has_tree(self) -> bool:
        return bool(self.answer.get("tree") or self.answer.get("working"))

    @cached_property
    def state(self) -> State:
        return "down" if not self.has_tree else "degraded" if self.unserved or self.unprotected else "up"

    @property
    def shortfall(self) -> tuple[bool, int, int]:
        """Less is better."""
        return (False, len(self.unserved), len(self.unprotected)) if self.has_tree else (True, 0, 0)

    @property
    def cost(self) -> float | None:
        cost: float | None = self.answer["tree"]["cost"] if self.answer.get("tree") else self.answer.get("cost")
        return cost

    @property
    def trees(self) -> tuple[tuple[ArcKey, ...], tuple[ArcKey, ...]]:
        """The arcs of its only or working tree, and those of its backup tree."""
        split = len(self.links) - (len(backup["links"]) if (backup := self.answer.get("backup")) else 0)
        return self.links[:split], self.links[split:]

    @cached_property
    def cables(self) -> dict[tuple[str, ArcKey], Json]:
        """Its links by role and cable."""
        return {(role, cable(key)): link for (role, link), key in zip(links_of(self.answer), self.links, strict=True)}

    def installs_the_same_as(self, other: "Route") -> bool:
        return (
            self.cables.keys() == other.cables.keys()
            and (self.state, self.unserved, self.unprotected) == (other.state, other.unserved, other.unprotected)
            and self.answer.get("forwarding") == other.answer.get("forwarding")
        )


def installed_route(group: Group, document: Document) -> Route:
    return Route(document["answer"], group.links)


def no_route(demand: Demand, reason: str, status: str = "unknown") -> Route:
    """For when no solver gave an answer to say why."""
    answer: Json = {"status": status, "method": "auto", "seconds": 0.0, "warnings": [], "reason": reason}
    answer |= {"lower_bound": None, "gap": None, "unserved": [*demand.members, *demand.absent]}
    if demand.kind != "protected":
        return Route(answer | {"tree": None}, ())
    scheme = demand.request.get("scheme", "arc-disjoint")
    return Route(answer | {"scheme": scheme, "cost": None, "working": None, "backup": None, "exposed": []}, ())
