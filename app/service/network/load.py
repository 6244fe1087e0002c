"""What a link's `capacity` and `load` mean for a request's `bandwidth`."""

import numpy as np

from app.model.arrays import Flags, Floats

# Fortz and Thorup's slopes, each with the utilisation from which it holds.
_SLOPES = ((1, 0), (3, 1 / 3), (10, 2 / 3), (70, 9 / 10), (500, 1), (5000, 11 / 10))

# So that a load of 0.1 and a bandwidth of 0.2 fit a capacity of 0.3.
_CAPACITY_MARGIN = 1 + 1e-12


def fortz_thorup(traffic: Floats, capacity: Floats) -> Floats:
    """The convex cost of carrying `traffic`, in its own unit: on a lightly used link, the traffic itself."""
    cost, slope_before = np.zeros(len(traffic)), 0
    for slope, utilisation in _SLOPES:
        cost += (slope - slope_before) * np.maximum(traffic - utilisation * capacity, 0)
        slope_before = slope
    return cost


def overflows(traffic: Floats, capacity: Floats) -> Flags:
    return traffic > capacity * _CAPACITY_MARGIN
