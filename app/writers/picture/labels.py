"""Puts each name beside its node where it hides least, and leaves out those that have no room."""

import math
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

from app.writers.picture.svg import PAPER, Point, group, text, text_width

_CELL = 3.0
_MAX_NAME_LENGTH = 24
_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1))
_ANCHORS = {1: "start", 0: "middle", -1: "end"}

# The penalty for a label that covers one cell of these.
LINK, TREE_LINK, MARKER, _LABEL = 1, 12, 60, 10**6
_AMBIGUITY = 70  # and for one that lies about as near to another node as to its own
_MAX_NEARBY_MARKERS = 200


class LabelStyle(NamedTuple):
    size: float
    colour: str
    weight: str
    tolerance: float  # the most that it may cover


class Labels:
    def __init__(self, width: float, height: float) -> None:
        self._width, self._height = width, height
        self._taken: dict[tuple[int, int], int] = {}
        self._written: list[str] = []
        self._markers: list[Point] = []

    def avoid_line(self, start: Point, end: Point, penalty: int) -> None:
        steps = int(math.dist(start, end) / _CELL) + 1
        for step in range(steps + 1):
            x, y = (near + (far - near) * step / steps for near, far in zip(start, end, strict=True))
            self._take([(int(x // _CELL), int(y // _CELL))], penalty)

    def avoid_marker(self, at: Point, radius: float, penalty: int = MARKER) -> None:
        self._take(_cells(at[0] - radius, at[1] - radius, 2 * radius, 2 * radius), penalty)
        if penalty == MARKER and len(self._markers) < _MAX_NEARBY_MARKERS:
            self._markers.append(at)

    def add(self, name: str, at: Point, radius: float, style: LabelStyle) -> None:
        """Earlier names have the first choice."""
        size, colour, weight, tolerance = style
        if len(name) > _MAX_NAME_LENGTH:
            name = f"{name[: _MAX_NAME_LENGTH - 1]}\N{HORIZONTAL ELLIPSIS}"
        width = text_width(name, size) * (1.06 if weight == "bold" else 1)
        choices = []
        for across, down in _SIDES:
            gap = (radius + _CELL + 1) * (0.8 if across and down else 1)
            x, top = at[0] + across * gap, at[1] + down * gap + (down - 1) * size / 2
            left = x + (across - 1) * width / 2
            if 2 <= left <= self._width - width - 2 and 0 <= top <= self._height - size:
                cells = list(_cells(left, top, width, size))
                penalty = sum(self._taken.get(cell, 0) for cell in cells) + self._ambiguity(at, left, top, width, size)
                choices.append((penalty, cells, (x, top + 0.82 * size), across))
        if choices and (best := min(choices, key=lambda choice: choice[0]))[0] <= tolerance:
            _, cells, baseline, across = best
            self._take(cells, _LABEL)
            self._written.append(
                text(name, baseline, font_size=size, fill=colour, font_weight=weight, text_anchor=_ANCHORS[across])
            )

    def svg(self) -> str:
        return group(self._written, stroke=PAPER, stroke_width=3, stroke_linejoin="round", paint_order="stroke")

    def _ambiguity(self, own: Point, left: float, top: float, width: float, height: float) -> int:
        def distance(at: Point) -> float:
            return math.hypot(max(left - at[0], 0, at[0] - left - width), max(top - at[1], 0, at[1] - top - height))

        near = distance(own) + 2
        return _AMBIGUITY * sum(other != own and distance(other) < near for other in self._markers)

    def _take(self, cells: Iterable[tuple[int, int]], penalty: int) -> None:
        for cell in cells:
            self._taken[cell] = max(penalty, self._taken.get(cell, 0))


def _cells(left: float, top: float, width: float, height: float) -> Iterator[tuple[int, int]]:
    columns = range(int(left // _CELL), int((left + width) // _CELL) + 1)
    return product(columns, range(int(top // _CELL), int((top + height) // _CELL) + 1))
