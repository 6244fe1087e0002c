"""The strokes and markers that the map and its key share. Each differs by shape or dash, and not only by colour."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from app.writers.picture.domains import COLOURS
from app.writers.picture.svg import FAINT, INK, MUTED, PAPER, Point, Style, element, lines, tooltip

Segment = tuple[Point, Point]

TREE = "#0b62b8"
BACKUP = "#c8500a"
ALARM = "#c2183a"


class Stroke(NamedTuple):
    colour: str
    width: float
    dash: tuple[float, ...] = ()


STROKES = {
    "network": Stroke(FAINT, 1.3),
    "unusable": Stroke("#8b93a0", 1.6, (2, 4)),
    "longest": Stroke("#ffdf8a", 15),
    "tree": Stroke(TREE, 3.6),
    "working": Stroke(TREE, 3.6),
    "backup": Stroke(BACKUP, 3, (7, 4)),
}


def stroke(role: str, runs: Iterable[Sequence[Point]], zoom: float = 1) -> str:
    colour, width, dash = STROKES[role]
    style: Style = {"class_": role, "stroke": colour, "stroke_width": width * zoom}
    if dash:
        style |= {"stroke_dasharray": " ".join(f"{length * zoom:.1f}" for length in dash), "stroke_linecap": "butt"}
    return lines(runs, **style)


def arrows(segments: Iterable[Segment], size: float, **style: str | float) -> str:
    return lines(filter(None, (_arrow(segment, size) for segment in segments)), **style)


def _arrow(segment: Segment, size: float) -> list[Point]:
    """A triangle a little past the middle, so that those of opposite lanes miss each other. None on a short link."""
    if math.dist(*segment) < 5 * size:
        return []
    across, down = (size * step for step in heading(segment))
    x, y = (0.42 * near + 0.58 * far for near, far in zip(*segment, strict=True))
    return [(x + across, y + down), (x - across - down, y - down + across), (x - across + down, y - down - across)]


def heading(segment: Segment) -> Point:
    (x, y), (far_x, far_y) = segment
    length = math.dist(*segment) or 1
    return (far_x - x) / length, (far_y - y) / length


def marker(role: str, at: Point, zoom: float = 1, name: str = "", colour: str | None = None) -> str:
    x, y = at
    title, radius = tooltip(name) if name else "", RADII[role] * zoom
    if role == "failure":
        cross = [((x - radius, y - turn), (x + radius, y + turn)) for turn in (radius, -radius)]
        ground = element("circle", cx=x, cy=y, r=1.9 * radius, fill=PAPER, stroke=ALARM)
        return ground + lines(cross, class_=role, stroke=ALARM, stroke_width=3 * zoom)
    if role == "down":
        cross = [((x - radius, y - turn), (x + radius, y + turn)) for turn in (radius, -radius)]
        return lines(cross, stroke=PAPER, stroke_width=4.5 * zoom) + lines(
            cross, class_=role, stroke=MUTED, stroke_width=2 * zoom
        )
    if role == "non-transit":
        diamond = (x, y - radius), (x + radius, y), (x, y + radius), (x - radius, y), (x, y - radius)
        return lines([diamond], class_=role, stroke=MUTED, stroke_width=1.3 * zoom)
    fill, outline, width = _PAINTS[role]
    style: Style = {"class_": role, "fill": colour or fill, "stroke": outline, "stroke_width": width * zoom}
    if role in ("source", "backup-source", "site"):
        return element("rect", title, x=x - radius, y=y - radius, width=2 * radius, height=2 * radius, **style)
    if role == "unserved":
        style["stroke_dasharray"] = f"{3 * zoom:.1f} {2 * zoom:.1f}"
    return element("circle", title, cx=x, cy=y, r=radius, **style)


RADII = {
    "backup-source": 8,
    "unprotected": 7,
    "site": 8.5,
    "switch": 5.5,
    "node": 3.2,
    "relay": 4,
    "terminal": 7.5,
    "unserved": 7,
    "source": 9,
    "failure": 5,
}
RADII |= {"down": 6, "non-transit": 8}  # these two are drawn with a node's own marker
_PAINTS = {
    "backup-source": (BACKUP, PAPER, 1.5),
    "unprotected": (PAPER, ALARM, 3.5),
    "site": (COLOURS[0], INK, 2),
    "switch": (COLOURS[0], PAPER, 1),
    "node": ("#a3aab5", PAPER, 0.8),
    "relay": (PAPER, INK, 1.5),
    "terminal": (INK, PAPER, 1.5),
    "unserved": (PAPER, ALARM, 2.5),
    "source": (INK, PAPER, 1.5),
}
