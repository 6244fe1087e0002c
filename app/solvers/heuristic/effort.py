"""The work budget of each effort. A unit of work is about one arc scanned, so answers do not depend on the clock."""

from dataclasses import dataclass

from app.solvers.budget import Budget, Effort
from app.solvers.instance import Instance

# What one trip through Python and into a few kernels is worth.
CALL_OVERHEAD = 4_000
# No single kernel call gets more, so that a deadline or a cancel is seen within a fraction of a second.
MAX_CALL_WORK = 30_000_000


@dataclass(frozen=True)
class Rate:
    base: int
    per_link: int
    maximum: int


_UNBOUNDED = {
    "fast": Rate(120_000, 80, 10**9),
    "balanced": Rate(3_000_000, 1_000, 10**8),
    "thorough": Rate(30_000_000, 8_000, 10**9),
}
_BOUNDED = {
    "fast": Rate(700_000, 1_000, 10**8),
    "balanced": Rate(1_500_000, 12_000, 2 * 10**8),
    "thorough": Rate(40_000_000, 120_000, 2 * 10**9),
}


def work_for(instance: Instance, effort: Effort) -> int:
    rate = (_BOUNDED if instance.is_bounded else _UNBOUNDED)[effort]
    return min(rate.base + rate.per_link * instance.link_count, rate.maximum)


class WorkBudget:
    """The next `work` units of a solve."""

    def __init__(self, budget: Budget, work: float) -> None:
        self.budget = budget
        self._end = budget.work + work

    @property
    def left(self) -> int:
        return max(0, int(self._end - self.budget.work))

    def may_continue(self) -> bool:
        return self.budget.work < self._end and not self.budget.expired()

    def portion(self, fraction: float) -> "WorkBudget":
        return WorkBudget(self.budget, self.left * fraction)

    def call_limit(self, fraction: float = 1.0, at_least: int = 0) -> int:
        """The limit for one kernel call."""
        return min(max(int(self.left * fraction), at_least), MAX_CALL_WORK)

    def spend(self, work: int) -> None:
        self.budget.work += work + CALL_OVERHEAD
