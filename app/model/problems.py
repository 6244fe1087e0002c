"""The problems. Nodes are positions in the network, and no terminal is listed twice.

Each problem describes itself, so that code which serves several kinds need not ask which one it has:

| attribute | says |
| --- | --- |
| `terminals` | the nodes to join, the source first |
| `source` | where the stream starts, or None if traffic flows between all terminals |
| `delay_budgets` | a budget for each terminal. No two terminals may be further apart than the sum of theirs |
| `delay_bound` | the largest delay that the problem allows on any path, or None |
| `depends_on_delay` | whether delay is a constraint or an objective, and not only a tie-break |
| `tree_count` | how many trees carry the traffic at once |
| `empty_outcome` | the outcome of its solvers that holds no tree |

`kept` lists the links of an installed tree that the network still has, with no cycle. `kept_links` says which must
stay.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

from app.model.network import Network
from app.model.solution import Front, Obstacle, Pair, Solution, Status

# Bounds are inclusive to this relative margin, so that delays of 0.1 and 0.2 meet a bound of 0.3.
DELAY_TOLERANCE = 1e-9


class _SingleTree:
    tree_count: ClassVar[int] = 1

    @staticmethod
    def empty_outcome(status: Status, obstacle: Obstacle | None = None) -> Solution:
        return Solution(status, obstacle=obstacle)


@dataclass(frozen=True)
class Steiner(_SingleTree):
    """The cheapest tree over the terminals."""

    network: Network
    terminals: tuple[int, ...]
    kept: tuple[int, ...] = ()

    source: ClassVar[None] = None
    delay_bound: ClassVar[None] = None
    depends_on_delay: ClassVar[bool] = False

    @property
    def delay_budgets(self) -> tuple[float, ...]:
        return (math.inf,) * len(self.terminals)


@dataclass(frozen=True)
class BoundedDiameter(_SingleTree):
    """The cheapest tree in which no two terminals are more than `max_delay` apart."""

    network: Network
    terminals: tuple[int, ...]
    max_delay: float
    kept: tuple[int, ...] = ()

    source: ClassVar[None] = None
    depends_on_delay: ClassVar[bool] = True

    @property
    def delay_bound(self) -> float:
        return self.max_delay

    @property
    def delay_budgets(self) -> tuple[float, ...]:
        return (self.max_delay / 2,) * len(self.terminals)


@dataclass(frozen=True)
class SourceBounded(_SingleTree):
    """The cheapest tree that reaches `destinations[i]` from the source within `max_delays[i]`.

    The source is not among the destinations, of which there may be none.
    """

    network: Network
    source: int
    destinations: tuple[int, ...]
    max_delays: tuple[float, ...]
    kept: tuple[int, ...] = ()

    depends_on_delay: ClassVar[bool] = True

    @property
    def terminals(self) -> tuple[int, ...]:
        return (self.source, *self.destinations)

    @property
    def delay_bound(self) -> float | None:
        return max(self.max_delays, default=None)

    @property
    def delay_budgets(self) -> tuple[float, ...]:
        return (0.0, *self.max_delays)


@dataclass(frozen=True)
class BiCriteria:
    """One tree for each non-dominated pair of cost and `versus`; or `max_points` of them, two or more, spread out."""

    network: Network
    terminals: tuple[int, ...]
    versus: Literal["hops", "diameter"]
    max_points: int | None = None
    kept: tuple[int, ...] = ()

    source: ClassVar[None] = None
    delay_bound: ClassVar[None] = None
    tree_count: ClassVar[int] = 1

    @property
    def depends_on_delay(self) -> bool:
        return self.versus == "diameter"

    @property
    def delay_budgets(self) -> tuple[float, ...]:
        return (math.inf,) * len(self.terminals)

    @staticmethod
    def empty_outcome(status: Status, obstacle: Obstacle | None = None) -> Front:
        return Front(status, obstacle=obstacle)


Scheme = Literal["arc-disjoint", "link-disjoint", "node-disjoint", "redundant"]


class SharedPort(NamedTuple):
    """Several links that end at one port of a node, and so fail together."""

    node: int
    port: int | str
    links: tuple[int, ...]


@dataclass(frozen=True)
class Protected:
    """Two trees from the source, cheapest in sum, that share no arc and give each destination two link-disjoint paths.

    No source is among the destinations, of which there may be none. `max_delay` binds both trees. Where `risks` lists
    each link's shared-risk groups, numbered from 0, a destination's two paths share none of them, nor any that
    `node_risks` gives a node other than a source and that destination. They never share one of `shared_ports`.

    With `allow_unprotected` the trees share what they must, and a destination that only one source reaches is in only
    that tree.
    """

    network: Network
    source: int
    destinations: tuple[int, ...]
    scheme: Scheme = "arc-disjoint"
    max_delay: float | None = None
    risks: tuple[tuple[int, ...], ...] | None = None
    kept: tuple[tuple[int, ...], tuple[int, ...]] | None = None  # of the working and of the backup tree
    backup_source: int | None = None  # where the backup tree starts, if not at `source`
    allow_unprotected: bool = False
    node_risks: tuple[tuple[int, ...], ...] | None = None  # by node; only beside `risks`
    risk_names: tuple[str, ...] = ()  # by group
    shared_ports: tuple[SharedPort, ...] = ()
    # The destinations that the working and the backup tree need not reach. None is in both lists.
    omitted: tuple[tuple[int, ...], tuple[int, ...]] = ((), ())

    tree_count: ClassVar[int] = 2

    @property
    def sources(self) -> tuple[int, int]:
        """Of the working and of the backup tree."""
        return self.source, self.source if self.backup_source is None else self.backup_source

    @property
    def has_roles(self) -> bool:
        """Whether the trees differ in what they must do. If not, the cheaper is the working tree."""
        return self.kept is not None or self.backup_source is not None or any(self.omitted)

    @property
    def terminals(self) -> tuple[int, ...]:
        return (self.source, *self.destinations)

    @property
    def delay_bound(self) -> float | None:
        return self.max_delay

    @property
    def depends_on_delay(self) -> bool:
        return self.max_delay is not None

    @property
    def delay_budgets(self) -> tuple[float, ...]:
        return (0.0, *(math.inf if self.max_delay is None else self.max_delay,) * len(self.destinations))

    @staticmethod
    def empty_outcome(status: Status, obstacle: Obstacle | None = None) -> Pair:
        return Pair(status, obstacle=obstacle)


TreeProblem = Steiner | BoundedDiameter | SourceBounded
Problem = TreeProblem | BiCriteria | Protected
