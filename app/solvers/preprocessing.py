"""Time and memory checks for the steps that come before any tree, such as finding a diameter or a centre.

On real networks these steps take a few searches and always finish, so that even the shortest time limit gets a tree. On
a huge ring they take one search for each node or terminal, and then the time limit applies.
"""

from contextvars import ContextVar

from app.solvers.budget import Budget

_UNCHECKED_SEARCHES = 16
_UNCHECKED_VISITS = 2_000_000  # searches times nodes
MAX_DISTANCES = 2**26  # 512 MB

_budget: ContextVar[Budget | None] = ContextVar("budget", default=None)


class SolveAbortedError(Exception):
    """The solve ends here. `warnings` say why, unless its budget does."""

    def __init__(self, *warnings: str) -> None:
        super().__init__(*warnings)
        self.warnings = warnings


class preprocessing_within:  # noqa: N801
    """A class, as every request enters one and a generator costs several times as much."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget

    def __enter__(self) -> None:
        self._token = _budget.set(self._budget)

    def __exit__(self, *error: object) -> None:
        _budget.reset(self._token)


def check_time(searches: int, node_count: int) -> None:
    """Call it before each search of a step, with the number so far."""
    is_long = searches > _UNCHECKED_SEARCHES and searches * node_count > _UNCHECKED_VISITS
    if is_long and (budget := _budget.get()) is not None and budget.expired():
        raise SolveAbortedError


def check_table_size(rows: int, node_count: int) -> None:
    """Call it before filling a table of distances."""
    if rows * node_count > MAX_DISTANCES:
        raise SolveAbortedError(
            f"Finding the tree's centre needs the delays from {rows:,} terminals to {node_count:,} nodes, which is too "
            "many to hold. Name fewer terminals, or ask for a source-bounded tree."
        )
