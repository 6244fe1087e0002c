"""The network in grey, with the result's trees on top."""

import math

import numpy as np

from app.model.arrays import Flags, FloatTable, IntTable
from app.writers.facts import node_label, position
from app.writers.layout import layout
from app.writers.picture.labels import LINK, MARKER, TREE_LINK, Labels, LabelStyle
from app.writers.picture.scene import Scene
from app.writers.picture.svg import INK, MUTED, Point, group
from app.writers.picture.symbols import RADII, STROKES, Segment, arrows, heading, marker, stroke

_MARGIN_ACROSS, _MARGIN_DOWN = 70, 36  # room for the names of outer nodes
_MAX_ASPECT = 1.45
_READABLE_LINK = 60
_MAX_NAMED = 70  # up to so many nodes, even those off the tree get a name
_MAX_NAMED_ON_TREE = 150
_MAX_MARKED = 3000
_MAX_LABELS = 400
_MAX_LINES_AVOIDED = 3000


class NetworkMap:
    """`shown` is the roles of the strokes and markers that `svg` has drawn, for the key."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        count = scene.topology.node_count
        places = layout(scene.topology)
        places = places - places.min(axis=0)
        across, down = places.max(axis=0).tolist()
        scale = _scale(places, scene.topology.ends)
        self.width = round(across * scale) + 2 * _MARGIN_ACROSS
        self.height = round(down * scale) + 2 * _MARGIN_DOWN
        corner = np.array([_MARGIN_ACROSS, _MARGIN_DOWN])
        self._at: list[Point] = [(x, y) for x, y in (places * scale + corner).tolist()]
        self._zoom = min(max(4 / count**0.28, 0.4), 1)
        self._labels = Labels(self.width, self.height)
        self.shown: set[str] = set()

    def svg(self) -> str:
        scene = self._scene
        usable = np.zeros(scene.topology.link_count, np.bool_)
        usable[scene.usable_links] = True
        longest = [self._at[node] for node in scene.longest_path]
        parts = [
            self._stroke("longest", [longest] if len(longest) > 1 else []),
            self._background("unusable", scene.topology.ends[~usable]),
            self._background("network", scene.topology.ends[usable]),
            self._one_way_links(),
            *(self._tree(role) for role in reversed(scene.trees)),
            self._node_rules("non-transit", scene.topology.node_transit),
            self._nodes(),
            self._node_rules("down", scene.topology.node_up),
            self._failures(),
            self._labels.svg(),
        ]
        return group(parts)

    def _stroke(self, role: str, runs: list[Segment] | list[list[Point]]) -> str:
        if runs:
            self.shown.add(role)
        return stroke(role, runs, self._zoom)

    def _background(self, role: str, ends: IntTable) -> str:
        segments = [(self._at[one], self._at[other]) for one, other in np.unique(np.sort(ends), axis=0).tolist()]
        if self._scene.topology.node_count <= _MAX_NAMED:
            for segment in segments:
                self._labels.avoid_line(*segment, LINK)
        return self._stroke(role, segments)

    def _tree(self, role: str) -> str:
        scene = self._scene
        others = (tree for other_role, tree in scene.trees.items() if other_role != role)
        shared = {frozenset(scene.ends(link)) for tree in others for link in tree.links}
        segments = []
        for one, other in map(scene.ends, scene.trees[role].links):
            segment = self._at[one], self._at[other]
            if frozenset((one, other)) in shared:
                # Where both trees join two nodes, each has a lane of its own.
                segment = _shifted(segment, 3.6 * self._zoom * (1 if (role == "working") == (one < other) else -1))
            segments.append(segment)
        for segment in segments[:_MAX_LINES_AVOIDED]:
            self._labels.avoid_line(*segment, TREE_LINK)
        pointing = [] if scene.source is None else segments
        return self._stroke(role, segments) + arrows(pointing, 6 * self._zoom, fill=STROKES[role].colour)

    def _one_way_links(self) -> str:
        topology = self._scene.topology
        forward, backward = topology.up_towards(backward=False), topology.up_towards(backward=True)
        ends = np.concatenate([topology.ends[forward & ~backward], topology.ends[backward & ~forward, ::-1]])
        segments = [(self._at[tail], self._at[head]) for tail, head in ends.tolist()]
        if drawn := arrows(segments, 4 * self._zoom, class_="one-way", fill=MUTED):
            self.shown.add("one-way")
        return drawn

    def _node_rules(self, role: str, allowed: Flags | None) -> str:
        scene, parts = self._scene, []
        terminals = set(scene.terminals)
        for node in [] if allowed is None else np.flatnonzero(~allowed)[:_MAX_MARKED].tolist():
            parts.append(marker(role, self._at[node], self._zoom * (1.7 if node in terminals else 1)))
            self.shown.add(role)
        return group(parts)

    def _nodes(self) -> str:
        scene, topology = self._scene, self._scene.topology
        roles = dict.fromkeys(range(topology.node_count) if topology.node_count <= _MAX_MARKED else (), "node")
        for tree in scene.trees.values():
            roles |= dict.fromkeys(scene.positions(tree.nodes), "relay")
        roles |= dict.fromkeys(scene.terminals, "terminal") | dict.fromkeys(scene.unserved, "unserved")
        roles |= dict.fromkeys(scene.unprotected, "unprotected")
        if scene.source is not None:
            roles[scene.source] = "source"
        if scene.backup_source is not None:
            roles[scene.backup_source] = "backup-source"
        roles |= {node: member.role for node, member in scene.domains.items()}
        self.shown.update(roles.values())
        nodes = sorted(roles, key=lambda node: (RADII[roles[node]], node))
        names = {node: node_label(topology, node) for node in nodes}
        for node in nodes:
            penalty = LINK if roles[node] in ("node", "switch") and topology.node_count > _MAX_NAMED else MARKER
            self._labels.avoid_marker(self._at[node], RADII[roles[node]] * self._zoom, penalty)
        for node in nodes[::-1][:_MAX_LABELS]:
            if (style := self._label_style(roles[node])) is not None:
                self._labels.add(names[node], self._at[node], RADII[roles[node]] * self._zoom, style)
        return group(self._marker(node, roles[node], names[node]) for node in nodes)

    def _marker(self, node: int, role: str, name: str) -> str:
        if (member := self._scene.domains.get(node)) is None:
            return marker(role, self._at[node], self._zoom, name)
        zoom = max(self._zoom, 0.7) if role == "site" else self._zoom
        return marker(role, self._at[node], zoom, name + member.note, member.colour)

    def _label_style(self, role: str) -> LabelStyle | None:
        count = self._scene.topology.node_count
        if role in ("node", "switch"):
            return LabelStyle(10.5, MUTED, "normal", 40) if count <= _MAX_NAMED else None
        if role == "relay":
            return LabelStyle(11, INK, "normal", 200) if count <= _MAX_NAMED_ON_TREE else None
        return LabelStyle(13 if len(self._scene.terminals) <= 40 else 10.5, INK, "bold", 900)

    def _failures(self) -> str:
        """A cross on each link or node whose failure defeats both trees."""
        spots: set[Point] = set()
        for exposure in self._scene.exposed:
            if "link" in exposure:
                (x, y), (far_x, far_y) = (self._at[node] for node in self._scene.ends(exposure["link"]))
                spots.add(((x + far_x) / 2, (y + far_y) / 2))
            elif "node" in exposure:  # a risk group has no one place
                spots.add(self._at[position(self._scene.topology, exposure["node"])])
        if spots:
            self.shown.add("failure")
        return group(marker("failure", spot) for spot in sorted(spots))


def _scale(places: FloatTable, ends: IntTable) -> float:
    """The map grows with its nodes, and further where a distant node would squeeze the others together."""
    across, down = np.maximum(places.max(axis=0), 1e-9).tolist()
    per_height = min(1 / down, _MAX_ASPECT / across)
    usual_link = float(np.median(np.hypot(*(places[ends[:, 0]] - places[ends[:, 1]]).T))) if len(ends) else 1
    height = max(340, 82 * math.sqrt(len(places)), _READABLE_LINK / (max(usual_link, 1e-9) * per_height))
    return float(min(height, 800 if len(places) <= 1000 else 1100) * per_height)


def _shifted(segment: Segment, distance: float) -> Segment:
    across, down = heading(segment)
    start, end = ((x - down * distance, y + across * distance) for x, y in segment)
    return start, end
