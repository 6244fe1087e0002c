"""The Pareto front of cost against diameter, by the epsilon-constraint method.

It solves the bounded-diameter problem under one bound after another. The front is complete once the tree under each
deciding bound is proven optimal.

See Haimes, Lasdon and Wismer, "On a bicriterion formulation of the problems of integrated system identification and
system optimization".
"""

import itertools
import math
from collections.abc import Callable

from app.model.arrays import Ints
from app.model.problems import DELAY_TOLERANCE
from app.model.solution import Front, FrontPoint, Status
from app.solvers.farthest_first import evenly_spaced
from app.solvers.incumbent import COST_NOISE, Incumbent
from app.solvers.instance import Instance, just_under

Point = tuple[float, float]
# Given a bound on the diameter, the best tree known within it, and a lower bound on its cost.
SolverWithin = Callable[[float, Ints, float], Incumbent]


class DiameterFront:
    """The trees found, and the bounds tried with what each proved. The terminals must be connected."""

    def __init__(self, instance: Instance, narrowest: Ints, max_points: int | None) -> None:
        self._max_points = max_points
        self._instance = instance
        self._trees: dict[Point, Ints] = {}
        self._lower_bounds: dict[float, float] = {}  # by bound: no tree within it costs less
        self._tried: set[float] = set()
        self._add(narrowest)
        self._least = self.points()[0][1]

    def points(self) -> list[Point]:
        """The non-dominated (cost, diameter), cheapest first."""
        points: list[Point] = []
        for cost, diameter in sorted(self._trees):
            if not points or diameter < points[-1][1] * (1 - 2 * DELAY_TOLERANCE):
                if points and cost <= points[-1][0] * (1 + COST_NOISE):
                    points.pop()
                points.append((cost, diameter))
        return points

    def sweep(self, solve_within: SolverWithin, may_continue: Callable[[], bool]) -> None:
        """Tries bounds, each once, until none is left that could show a wanted point or prove one."""
        self._tried.clear()
        while (bound := self._next_bound()) is not None and may_continue():
            self._tried.add(bound)
            incumbent = solve_within(bound, self._trees[self._best_within(bound)], self._lower_bound(bound))
            self._add(incumbent.links)
            self._lower_bounds[bound] = max(self._lower_bounds.get(bound, 0.0), incumbent.lower_bound)

    def front(self) -> Front:
        points = self.points()
        complete = all(map(self._is_proven, self._deciding_bounds(points)))
        found = tuple(
            FrontPoint(
                tuple(sorted(self._trees[cost, diameter].tolist())),
                min(self._lower_bound(diameter), cost),
                complete or self._is_undominated(cost, diameter),
            )
            for cost, diameter in points
        )
        return Front(
            Status.OPTIMAL if complete else Status.FEASIBLE, found, min(self._lower_bound(math.inf), points[0][0])
        )

    def _is_undominated(self, cost: float, diameter: float) -> bool:
        narrower = just_under(diameter)
        return self._is_proven(diameter) and (
            narrower <= self._least or self._lower_bound(narrower) > cost * (1 + COST_NOISE)
        )

    def _add(self, links: Ints) -> None:
        links, cost, _, diameter, _ = self._instance.measure(links)
        self._trees.setdefault((cost, diameter), links)

    def _best_within(self, bound: float) -> Point:
        return min(point for point in self._trees if point[1] <= bound * (1 + DELAY_TOLERANCE / 2))

    def _lower_bound(self, bound: float) -> float:
        return max(
            (
                lower_bound
                for tried, lower_bound in self._lower_bounds.items()
                if tried * (1 + DELAY_TOLERANCE) >= bound
            ),
            default=0.0,
        )

    def _is_proven(self, bound: float) -> bool:
        return self._lower_bound(bound) >= self._best_within(bound)[0] * (1 - 2 * COST_NOISE)

    def _deciding_bounds(self, points: list[Point]) -> list[float]:
        """If the best tree known under each of these is the optimum, no point is missing."""
        return [math.inf, *(just_under(diameter) for _, diameter in points if just_under(diameter) > self._least)]

    def _next_bound(self) -> float | None:
        points, max_points = self.points(), self._max_points

        def needs_solving(bound: float) -> bool:
            return bound not in self._tried and not self._is_proven(bound)

        for end in (math.inf, self._least):
            if needs_solving(end):
                return end
        if max_points is not None and len(points) >= max_points:
            wanted = [points[i] for i in evenly_spaced(points, max_points)]
            checks = [*(diameter for _, diameter in wanted), *self._deciding_bounds(wanted)]
            return next(filter(needs_solving, checks), None)
        # The largest gap first, and at its middle first, so that a sweep cut short leaves the points spread out.
        gaps = sorted(itertools.pairwise(points), key=lambda gap: (gap[0][0] - gap[1][0]) * (gap[0][1] - gap[1][1]))
        for (_, wide), (_, narrow) in gaps:
            if just_under(wide) > self._least and needs_solving(just_under(wide)):
                probed = any(narrow < bound < wide for bound in self._tried)
                return just_under(wide) if probed or not needs_solving((wide + narrow) / 2) else (wide + narrow) / 2
        return None
