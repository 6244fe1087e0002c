"""The nodes of a placement: each site as a square, and each switch in the colour of its primary controller."""

import colorsys
from typing import NamedTuple

from app.model.placement_result import PlacementResult
from app.model.topology import Topology
from app.writers.facts import figure, node_label, position

# None is blue, which is the tree's.
COLOURS = ("#e08a00", "#14a073", "#d6479b", "#8a63e0", "#d94a35", "#1fb0c4", "#93a812", "#a9714b")


class Member(NamedTuple):
    role: str
    colour: str
    note: str  # follows its name in the tooltip, since colours alone do not tell many sites apart


def domain_members(topology: Topology, result: PlacementResult) -> dict[int, Member]:
    """By position in the topology."""
    colours = {site: _colour(index) for index, site in enumerate(result.sites)}
    labels = {site: node_label(topology, position(topology, site)) for site in result.sites}
    members = {}
    for row in result.assignment:
        primary = row["controllers"][0]
        note = f": {figure(row['delay'])} from {labels[primary]}"
        members[position(topology, row["switch"])] = Member("switch", colours[primary], note)
    return members | {position(topology, site): Member("site", colour, "") for site, colour in colours.items()}


def _colour(index: int) -> str:
    """Past the palette, hues go round by the golden ratio, which keeps them apart."""
    if index < len(COLOURS):
        return COLOURS[index]
    hue = (255 + index * 0.618 % 1 * 300) % 360 / 360
    return "#" + "".join(f"{round(255 * part):02x}" for part in colorsys.hls_to_rgb(hue, (0.35, 0.62)[index % 2], 0.6))
