"""Multicast tree packing: many problems of one kind, whose trees must fit the links' capacity together."""

from dataclasses import dataclass

from app.model.arrays import FloatTable, Ints
from app.model.problems import Protected, TreeProblem
from app.model.solution import Pair, Solution, Status


@dataclass(frozen=True, eq=False)
class Demand:
    """A stream. Link `i` of its problem's network is the shared link `origins[i]`, with its ends in the same order."""

    problem: TreeProblem | Protected
    origins: Ints
    bandwidth: float
    priority: int
    alone: Solution | Pair  # its outcome with the network to itself


@dataclass(frozen=True, eq=False)
class Packing:
    """Admits the most demands of the highest priority, then of the next, and then has the least summed cost.

    `free` has a row for each shared link: the bandwidth left from its first end, and back. It may be infinite. A tree
    with a source takes its bandwidth in the stream's direction, a tree with none in both, and a pair for each tree.
    """

    demands: tuple[Demand, ...]
    free: FloatTable


@dataclass(frozen=True)
class PackingOutcome:
    """`trees` has None for a demand that is blocked.

    No packing that admits as many demands of each priority costs less than `lower_bound`. `optimal` covers both the
    counts and the cost.
    """

    status: Status
    trees: tuple[Solution | Pair | None, ...]
    lower_bound: float
