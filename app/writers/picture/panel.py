"""The column beside the map: the verdict, the figures, the reason or the front, and the key."""

import textwrap

from app.model.solution import Status
from app.model.wording import counted
from app.writers.facts import facts, figure, verdict
from app.writers.picture import front_plot
from app.writers.picture.scene import Scene
from app.writers.picture.svg import INK, MUTED, group, text
from app.writers.picture.symbols import ALARM, RADII, STROKES, arrows, marker, stroke

WIDTH = 270
_KEY_ROW = 22

_ROW = 20
_LINE_LENGTH = 38
_MAX_REASON_LINES = 24
_MEANINGS = {
    "suggested": "suggested tree, on the map",
    "proven": "proven: no tree dominates it",
    "unproven": "best found",
    "source": "source",
    "backup-source": "backup source",
    "terminal": "terminal",
    "unprotected": "one failure can cut it off",
    "unserved": "not served",
    "site": "controller",
    "switch": "switch, in its controller's colour",
    "relay": "relay",
    "tree": "tree",
    "working": "working tree",
    "backup": "backup tree",
    "longest": "longest path",
    "unusable": "link down or ruled out",
    "one-way": "one-way link",
    "down": "node down",
    "non-transit": "node that does not relay",
    "failure": "failure that defeats both trees",
}


def summary(scene: Scene) -> tuple[str, float]:
    """The upper part, and its height."""
    result, topology = scene.result, scene.topology
    is_good = result.status in (Status.OPTIMAL, Status.FEASIBLE)
    size = f"{counted(topology.node_count, 'node')}, {counted(topology.link_count, 'link')}"
    if scene.terminals:
        size += f", {counted(len(scene.terminals), 'terminal')}"
    parts = [
        text(scene.title, (0, 18), font_size=19, font_weight="bold"),
        text(size, (0, 38), font_size=12, fill=MUTED),
        text(verdict(result), (0, 70), font_weight="bold", fill=INK if is_good else ALARM),
    ]
    y = 72.0
    rows = facts(result, scene.bound)
    front = scene.front
    if front is not None:
        (tree,) = front.selected_trees().values()
        rows += [("suggested cost", figure(tree.cost)), (f"suggested {front.versus}", figure(front.measure(tree)))]
    for name, value in rows:
        y += _ROW
        parts += [text(name, (0, y), fill=MUTED), text(value, (140, y))]
    if reason := result.reason:
        y += 10
        for line in textwrap.wrap(reason, _LINE_LENGTH, max_lines=_MAX_REASON_LINES):
            y += _ROW - 2
            parts.append(text(line, (0, y), class_="reason"))
    if front is not None:
        parts.append(group([front_plot.front_plot(front, WIDTH)], transform=f"translate(0 {y + 18})"))
        y += front_plot.HEIGHT
    return group(parts), y + 24


def key(scene: Scene, shown: set[str]) -> tuple[str, float]:
    """What the roles that are `shown` on the map mean, and the height of that."""
    if scene.front is not None:
        shown = shown | {"suggested"} | {"proven" if tree.proven else "unproven" for tree in scene.front.front}
    meanings = _MEANINGS if scene.source is None else _MEANINGS | {"terminal": "destination"}
    roles = [role for role in meanings if role in shown]
    parts = []
    for row, role in enumerate(roles):
        y = (row + 0.5) * _KEY_ROW
        if role in STROKES:
            symbol = stroke(role, [((5, y), (29, y))], 0.8 if role == "longest" else 1)
        elif role == "one-way":
            line = [((5.0, y), (29.0, y))]
            symbol = stroke("network", line) + arrows(line, 4, fill=MUTED)
        else:
            symbol = marker(role, (17, y), 0.9) if role in RADII else front_plot.point(role, (17, y))
        parts += [symbol, text(meanings[role], (46, y + 4), font_size=12)]
    return group(parts, class_="key"), len(roles) * _KEY_ROW
