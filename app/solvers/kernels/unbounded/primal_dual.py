"""A first-order method for a linear program over variables from 0 to 1. A step takes time linear in its entries.

It is the primal-dual hybrid gradient, with the step sizes of Pock and Chambolle, "Diagonal preconditioning for first
order primal-dual algorithms in convex optimization", and the averaging of Lu and Yang, "Restarted Halpern PDHG for
linear programming".
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, Ints
from app.solvers.kernels.jit import kernel


class Program(NamedTuple):
    """As `Constraints`, with each variable's cost and least value."""

    cost: Floats
    least: Floats
    first: Ints
    columns: Ints
    entries: Floats
    lower: Floats
    upper: Floats


@kernel
def primal_dual_steps(
    program: Program, values: Floats, duals: Floats, weight: float, steps: int
) -> tuple[Floats, Floats]:
    """The values and duals after so many steps from these. A larger `weight` moves the duals more, the values less."""
    cost, least, first, columns, entries, lower, upper = program
    primal_step, dual_step = np.zeros(len(values)), np.zeros(len(duals))
    reduced, x, y = cost.copy(), values.copy(), duals.copy()
    new_x, new_y, reflected = values.copy(), duals.copy(), values.copy()
    for row in range(len(duals)):
        dual_step[row] = weight / max(first[row + 1] - first[row], 1)  # all entries are 1 or -1
        for at in range(first[row], first[row + 1]):
            primal_step[columns[at]] += weight
            reduced[columns[at]] -= entries[at] * duals[row]
    for column in range(len(values)):
        primal_step[column] = 1 / max(primal_step[column], weight)
    for step in range(steps):
        pull = 1 / (step + 2)
        for column in range(len(values)):
            new_x[column] = min(max(x[column] - primal_step[column] * reduced[column], least[column]), 1.0)
            reflected[column] = 2 * new_x[column] - x[column]
            x[column] = (1 - pull) * reflected[column] + pull * values[column]
            reduced[column] = cost[column]
        for row in range(len(duals)):
            # Unsigned indices spare each access the test for a negative one.
            begin, end, total = np.uint64(first[row]), np.uint64(first[row + 1]), 0.0
            for entry in range(begin, end):
                total += entries[entry] * reflected[np.uint64(columns[entry])]
            size = dual_step[row]
            new_y[row] = max(y[row] + size * (lower[row] - total), 0.0) + min(y[row] + size * (upper[row] - total), 0.0)
            y[row] = dual = (1 - pull) * (2 * new_y[row] - y[row]) + pull * duals[row]
            if dual != 0:
                for entry in range(begin, end):
                    reduced[np.uint64(columns[entry])] -= entries[entry] * dual
    return new_x, new_y
