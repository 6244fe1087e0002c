"""What a caller tells a solver beside the problem: its effort, when to stop, and where to report progress."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

from app.model.solution import Outcome

Effort = Literal["fast", "balanced", "thorough"]


@dataclass(frozen=True)
class Options:
    effort: Effort = "balanced"
    seed: int = 0
    parameters: object = None  # a published method's own settings


class Budget:
    """One solve's deadline, cancellation, progress reports and count of work.

    `cancelled` is asked thousands of times a second, so it must only read a flag. `on_progress` gets the best solution
    so far whenever its cost or bound improves.
    """

    def __init__(
        self,
        time_limit: float | None = None,
        cancelled: Callable[[], bool] | None = None,
        on_progress: Callable[[Outcome], None] | None = None,
    ) -> None:
        self.deadline = math.inf if time_limit is None else time.monotonic() + time_limit
        self.on_progress = on_progress
        self.work = 0
        self.stopped_by: Literal["time_limit", "cancel"] | None = None
        self._cancelled = cancelled

    def expired(self) -> bool:
        """Whether to stop now. Ask only with work left to do: a yes is recorded as the reason that the search ended."""
        if self.stopped_by is None:
            if self._cancelled is not None and self._cancelled():
                self.stopped_by = "cancel"
            elif time.monotonic() >= self.deadline:
                self.stopped_by = "time_limit"
        return self.stopped_by is not None

    @contextmanager
    def reporting_to(self, on_progress: Callable[[Any], None] | None) -> Iterator[None]:
        """For the solve of another problem on the way, whose progress is not this one's as it stands."""
        usual, self.on_progress = self.on_progress, on_progress
        try:
            yield
        finally:
            self.on_progress = usual

    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())
