"""Times a call."""

import time
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


def best_time(call: Callable[[], Result], repeats: int) -> tuple[float, Result]:
    """The least of `repeats` times, in seconds, as the one that other work disturbed least; and the last result."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - started)
    return min(times), result
