"""A Pareto front as a plot of cost against the second measure."""

import math
from collections.abc import Callable
from itertools import pairwise

from app.model.result import FrontResult
from app.writers.facts import figure
from app.writers.picture.svg import INK, MUTED, PAPER, Point, element, group, lines, text, text_width, tooltip
from app.writers.picture.symbols import TREE

HEIGHT = 270
_INSET = 12


def front_plot(result: FrontResult, width: float) -> str:
    front, versus = result.front, result.versus
    costs, measures = [tree.cost for tree in front], [result.measure(tree) for tree in front]
    cost_ticks, measure_ticks = _ticks(costs), _ticks(measures, whole=versus == "hops")
    left = 8 + max(text_width(name, 11) for name in cost_ticks.values())
    top, bottom = 22, HEIGHT - 42
    across, up = _scale(measures, left + _INSET, width - _INSET), _scale(costs, bottom - _INSET, top + _INSET)
    points = [(across(measure), up(cost)) for measure, cost in zip(measures, costs, strict=True)]
    # Steps, as no tree lies on the slope between two points.
    stairs = [(cheaper, (cheaper[0], costlier[1]), costlier) for cheaper, costlier in pairwise(points)]
    grid = [((left, up(cost)), (width, up(cost))) for cost in cost_ticks]
    grid += [((across(measure), top), (across(measure), bottom)) for measure in measure_ticks]
    parts = [
        lines(grid, stroke="#e2e5ea"),
        lines([((left, top), (left, bottom), (width, bottom))], stroke=MUTED),
        lines(stairs, stroke=TREE, stroke_width=1.3),
        *(text(name, (left - 6, up(cost) + 4), text_anchor="end") for cost, name in cost_ticks.items()),
        *(text(name, (across(at), bottom + 15), text_anchor="middle") for at, name in measure_ticks.items()),
        text("cost", (0, 12), fill=INK, font_size=12),
        text(versus, ((left + width) / 2, bottom + 32), fill=INK, font_size=12, text_anchor="middle"),
    ]
    for tree, at in zip(front, points, strict=True):
        name = f"cost {figure(tree.cost)}, {versus} {figure(result.measure(tree))}"
        parts.append(point("proven" if tree.proven else "unproven", at, name))
        parts.append(point("suggested", at) if tree.suggested else "")
    return group(parts, class_="front", font_size=11, fill=MUTED)


def point(role: str, at: Point, name: str = "") -> str:
    radius, fill, outline = {"proven": (3.5, TREE, TREE), "unproven": (3.5, PAPER, TREE)}.get(role, (8, "none", INK))
    title = tooltip(name) if name else ""
    return element("circle", title, class_=role, cx=at[0], cy=at[1], r=radius, fill=fill, stroke=outline)


def _scale(values: list[float], start: float, end: float) -> Callable[[float], float]:
    least, span = min(values), max(values) - min(values)
    return lambda value: start + (end - start) * ((value - least) / span if span else 0.5)


def _ticks(values: list[float], whole: bool = False) -> dict[float, str]:
    """A few round values within the range, with their labels."""
    least, most = min(values), max(values)
    if most - least <= max(1e-9 * most, 1e-300):
        return {least: figure(least)}
    unit = 10.0 ** math.floor(math.log10((most - least) / 5))
    step = next(unit * factor for factor in (1, 2, 5, 10, 20) if (most - least) / (unit * factor) < 6)
    step = max(step, 1) if whole else step
    return {n * step: f"{n * step:.10g}" for n in range(math.ceil(least / step), math.floor(most / step) + 1)}
