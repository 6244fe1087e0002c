"""What a solver returns: an outcome, which holds trees or an obstacle (a certificate of infeasibility)."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Literal


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"
    EXPOSED = "exposed"


@dataclass(frozen=True)
class Disconnected:
    """No path joins `origin` to the terminals in `cut_off`."""

    origin: int
    cut_off: tuple[int, ...]


@dataclass(frozen=True)
class DiameterExceeded:
    """The minimum-diameter tree has diameter `min_feasible_delay`, which exceeds the bound."""

    min_feasible_delay: float


@dataclass(frozen=True)
class DelayExceeded:
    """Even the fastest path misses the bound of each destination in `late`, given with that path's delay.

    `min_feasible_delay` is the delay to the furthest destination: the least bound that works for all.
    """

    late: tuple[tuple[int, float], ...]
    min_feasible_delay: float


@dataclass(frozen=True)
class Bridge:
    """Every path from the source to the destinations `behind` it takes `link`."""

    link: int
    behind: tuple[int, ...]


@dataclass(frozen=True)
class CutNode:
    """Every path from the source to the destinations `behind` it passes `node`."""

    node: int
    behind: tuple[int, ...]


# What can fail, and its position: in the network, or among a protected problem's risk groups or shared ports.
Failure = tuple[Literal["link", "node", "risk", "port"], int]


@dataclass(frozen=True)
class NoPair:
    """No two trees meet the constraints together.

    Either a search has shown it, or `failure` leaves the destinations `behind` it no path, or only one that `is_late`.
    """

    failure: Failure | None = None
    behind: tuple[int, ...] = ()
    is_late: bool = False


@dataclass(frozen=True)
class KeptLinksConflict:
    """The links to keep cause `obstacle`; with none, they break the rules of a protected pair themselves."""

    obstacle: DiameterExceeded | DelayExceeded | None = None


Obstacle = Disconnected | DiameterExceeded | DelayExceeded | Bridge | CutNode | NoPair | KeptLinksConflict

# Aliases, for backward compatibility.
TooWide = DiameterExceeded
TooFar = DelayExceeded
KeptInTheWay = KeptLinksConflict


@dataclass(frozen=True)
class ReducedSize:
    """The graph that a published method's reductions left."""

    nodes: int
    links: int
    terminals: int
    fixed_links: Annotated[int, "Those of its links that every tree needs, as some terminal has no other."]


@dataclass(frozen=True)
class Solution:
    """`links` are positions in the network, and None where there is no tree; `obstacle` proves `infeasible`."""

    status: Status
    links: tuple[int, ...] | None = None
    lower_bound: float | None = None
    obstacle: Obstacle | None = None
    warnings: tuple[str, ...] = ()
    reduced: ReducedSize | None = None


@dataclass(frozen=True)
class FrontPoint:
    """No tree that is as good by the second measure costs less than `lower_bound`. If `proven`, none dominates it."""

    links: tuple[int, ...]
    lower_bound: float | None = None
    proven: bool = False


@dataclass(frozen=True)
class Front:
    """Cheapest first, and none dominates another. `optimal` means complete. No tree costs less than `lower_bound`."""

    status: Status
    points: tuple[FrontPoint, ...] = ()
    lower_bound: float | None = None
    obstacle: Obstacle | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Pair:
    """Two trees as positions of links, with a `lower_bound` on the sum of their costs.

    The working one costs no more, unless the problem gives each tree a role. Where a delay bound leaves no pair,
    `min_feasible_delay` is the least bound that was found to work, and none below `delay_lower_bound` can.
    """

    status: Status
    working: tuple[int, ...] | None = None
    backup: tuple[int, ...] | None = None
    lower_bound: float | None = None
    obstacle: Obstacle | None = None
    warnings: tuple[str, ...] = ()
    min_feasible_delay: float | None = None
    delay_lower_bound: float | None = None


Outcome = Solution | Front | Pair
