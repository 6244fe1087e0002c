"""Cost granularity: the greatest common divisor of the costs. A lower bound may be rounded up to a multiple of it."""

import math

from app.model.arrays import Floats
from app.solvers.kernels.jit import kernel


@kernel
def cost_granularity(values: Floats) -> float:
    """The greatest number of at most six decimals that divides all `values`, or 0."""
    scale = 1.0
    for _ in range(7):
        divisor = 0
        for value in values:
            whole = math.floor(value * scale + 0.5) if value * scale < 1e15 else -1
            if whole < 0 or abs(value * scale - whole) > 1e-14 * whole:
                divisor = -1
                break
            if divisor != 1:
                divisor = math.gcd(divisor, whole)
        if divisor >= 0:
            return divisor / scale
        scale *= 10
    return 0.0
