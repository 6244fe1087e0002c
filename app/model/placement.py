"""Controller placement: the problem, what its solvers return, and the obstacles that prove it infeasible."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from app.model.network import Network
from app.model.solution import Obstacle, Solution, Status

Objective = Literal["mean-delay", "worst-delay", "count", "tree-cost"]
Constraint = Literal["max_controller_delay", "max_switch_delay", "capacity"]
CONSTRAINTS: tuple[Constraint, ...] = ("max_controller_delay", "max_switch_delay", "capacity")

# A capacity is inclusive to this relative margin, so that demands of 0.1 and 0.2 fit a capacity of 0.3.
CAPACITY_TOLERANCE = 1e-9


@dataclass(frozen=True)
class SitesRuledOut:
    """These `fixed` sites may not be used; or if there are none, fewer than `needed` candidates are left."""

    fixed: tuple[int, ...]
    needed: int


@dataclass(frozen=True)
class OutOfReach:
    """These switches have too few candidates within `max_switch_delay`, or if not `is_late`, at any delay."""

    switches: tuple[int, ...]
    is_late: bool


@dataclass(frozen=True)
class Overloaded:
    """Each of these switches alone exceeds the capacity; or if there are none, all together exceed all the sites'."""

    switches: tuple[int, ...]


@dataclass(frozen=True)
class NoPlacement:
    """An exhaustive search has shown that no sites meet these constraints together, or with none, can be joined."""

    constraints: tuple[Constraint, ...]


@dataclass(frozen=True)
class Remedy:
    """A placement exists once `constraint` is raised to `value`. If `is_least`, it is proven that no less will do."""

    constraint: Constraint
    value: float
    is_least: bool


PlacementObstacle = SitesRuledOut | OutOfReach | Overloaded | NoPlacement


@dataclass(frozen=True)
class Siting(Solution):
    """`controllers` has the sites of each switch, the primary first, and `links` is the tree that joins `sites`.

    A placement's obstacles are not a tree's, so it is `proof` that shows `infeasible`.
    """

    sites: tuple[int, ...] = ()
    controllers: tuple[tuple[int, ...], ...] = ()
    proof: PlacementObstacle | None = None
    remedy: Remedy | None = None


@dataclass(frozen=True)
class Placement:
    """Sites among the `candidates`, joined by a tree, and `redundancy` of them as the controllers of each switch.

    Nodes are positions in the network, in ascending order. `demands` goes with `switches`, and is not all zero. A site
    that is `fixed` and no candidate is one that has been ruled out. `controllers` is None exactly for `count`.
    """

    network: Network
    objective: Objective
    controllers: int | None
    switches: tuple[int, ...]
    candidates: tuple[int, ...]
    demands: tuple[float, ...]
    fixed: tuple[int, ...] = ()
    max_switch_delay: float | None = None
    max_controller_delay: float | None = None
    redundancy: int = 1
    capacity: float | None = None

    # What every problem says of itself. No terminal is known before the sites are.
    terminals: ClassVar[tuple[int, ...]] = ()
    delay_budgets: ClassVar[tuple[float, ...]] = ()
    kept: ClassVar[tuple[int, ...]] = ()
    source: ClassVar[None] = None
    depends_on_delay: ClassVar[bool] = True
    tree_count: ClassVar[int] = 1

    @property
    def delay_bound(self) -> float | None:
        return self.max_controller_delay

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        return tuple(name for name in CONSTRAINTS if getattr(self, name) is not None)

    @staticmethod
    def empty_outcome(status: Status, obstacle: Obstacle | None = None) -> Siting:
        return Siting(status, obstacle=obstacle)
