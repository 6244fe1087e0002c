"""Best-first branch and bound over which sites are open, and the fixing of sites by Lagrangian penalties."""

import heapq
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from app.model.arrays import FloatTable
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.kernels.placement.lagrangian import Dual
from app.solvers.kernels.placement.rows import CLOSED, FREE, OPEN, States
from app.solvers.placement.search import is_closed

# Once the waiting subproblems take this much memory, the search goes on depth first.
_MAX_QUEUE_BYTES = 150_000_000
_NODE_WORK = 25_000


class Subproblem(NamedTuple):
    bound: float
    state: States
    multipliers: FloatTable


class BranchAndBound:
    """`expand` replaces a subproblem by those that it splits into, the most promising last."""

    def __init__(
        self, root: Subproblem, expand: Callable[[Subproblem], list[Subproblem]], cutoff: Callable[[], float]
    ) -> None:
        self._expand, self._cutoff = expand, cutoff
        self._order = itertools.count(-1, -1)  # the latest first, among equals
        self._queue = [(root.bound, 0, root)]
        self._stack: list[Subproblem] = []
        self._max_queue = _MAX_QUEUE_BYTES // (root.state.nbytes + root.multipliers.nbytes + 500)

    @property
    def bound(self) -> float:
        """On the subproblems that are left; infinite if there is none."""
        return min([self._queue[0][0] if self._queue else math.inf, *(node.bound for node in self._stack)])

    @property
    def is_done(self) -> bool:
        return is_closed(self.bound, self._cutoff())

    def run(self, work: WorkBudget, report: Callable[[float], None] = lambda _: None) -> None:
        while not self.is_done and work.may_continue():
            node = self._stack.pop() if self._stack else heapq.heappop(self._queue)[2]
            if is_closed(node.bound, self._cutoff()):
                continue
            work.spend(_NODE_WORK)
            for child in self._expand(node):
                if len(self._queue) < self._max_queue:
                    heapq.heappush(self._queue, (child.bound, next(self._order), child))
                else:
                    self._stack.append(child)
            report(self.bound)


def fix_sites(state: States, dual: Dual, cutoff: float) -> int:
    """Decides the free sites whose other choice would put the bound past `cutoff`. Returns how many."""
    decided = (state == FREE) & (dual.bound + dual.penalty > cutoff)
    state[decided] = np.where(dual.chosen[decided], OPEN, CLOSED)
    return int(np.count_nonzero(decided))


def split(node: Subproblem, site: int, if_closed: float, if_open: float) -> list[Subproblem]:
    """The subproblems without and with the site, which have these bounds at least."""
    closed, opened = node.state.copy(), node.state.copy()
    closed[site], opened[site] = CLOSED, OPEN
    return [
        Subproblem(max(node.bound, if_closed), closed, node.multipliers),
        Subproblem(max(node.bound, if_open), opened, node.multipliers),
    ]


def split_by_dual(node: Subproblem, dual: Dual) -> list[Subproblem]:
    """On the free site about which the relaxation is most in doubt; `node` itself if none is free."""
    site = int(np.where(node.state == FREE, np.abs(dual.share - 0.6), np.inf).argmin())
    if node.state[site] != FREE:
        return [node]
    against = dual.bound + float(dual.penalty[site])
    return split(node, site, *((against, 0.0) if dual.chosen[site] else (0.0, against)))
