"""The network as solvers see it: numbered nodes, and links with a cost and a delay in each direction."""

from dataclasses import dataclass

from app.model.arrays import Flags, Floats, IntTable


@dataclass(frozen=True, eq=False)
class Network:
    """Link `i` joins `ends[i, 0]` and `ends[i, 1]` both ways. Links may be parallel, but none is a loop.

    Arrays are C-contiguous and writable, as the kernels require, and never changed. Values are finite and not
    negative. Solvers break ties by position, so whoever wants repeatable trees numbers nodes and links canonically.

    Only a problem with a source may have a directed network. Then `cost` and `delay` hold from `ends[i, 0]` to
    `ends[i, 1]`, and `backward_cost` and `backward_delay` the other way. A direction that cannot be used has an
    infinite cost and an infinite delay; every link has at least one that can.
    """

    node_count: int
    ends: IntTable
    cost: Floats
    delay: Floats
    backward_cost: Floats | None = None  # None, like `backward_delay`, if every link is the same both ways
    backward_delay: Floats | None = None
    node_cost: Floats | None = None  # paid for every node of a tree, its terminals too; None if all are 0
    transit: Flags | None = None  # False for a node that may only be a leaf or a source; None if all are True

    @property
    def is_directed(self) -> bool:
        return self.backward_cost is not None

    @property
    def link_count(self) -> int:
        return len(self.cost)

    def values_from(self, link: int, tail: int) -> tuple[float, float]:
        """The cost and the delay of `link`, taken from its end `tail`."""
        if self.backward_cost is None or self.backward_delay is None or self.ends[link, 0] == tail:
            return float(self.cost[link]), float(self.delay[link])
        return float(self.backward_cost[link]), float(self.backward_delay[link])

    def relays(self, node: int) -> bool:
        return self.transit is None or bool(self.transit[node])
