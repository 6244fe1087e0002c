"""Choosing a few points that represent a Pareto front, by farthest-first traversal.

It takes O(nk) time for k of n points. See Gonzalez, "Clustering to minimize the maximum intercluster distance".
"""

import math
from collections.abc import Sequence


def evenly_spaced(points: Sequence[tuple[float, float]], count: int | None) -> list[int]:
    """The positions, in order, of at most `count` of a sorted front's (cost, measure) points.

    It takes both ends, and then always the point furthest from those taken, with each axis scaled to its range.
    """
    if count is None or len(points) <= count:
        return list(range(len(points)))
    width, height = (abs(points[-1][axis] - points[0][axis]) or 1.0 for axis in (0, 1))
    scaled = [(cost / width, measure / height) for cost, measure in points]
    away = [math.inf] * len(points)
    chosen: list[int] = []
    while len(chosen) < count:
        chosen.append(max(range(len(points)), key=away.__getitem__))
        away = [min(known, math.dist(point, scaled[chosen[-1]])) for known, point in zip(away, scaled, strict=True)]
    return sorted(chosen)
