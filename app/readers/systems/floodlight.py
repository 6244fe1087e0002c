"""Floodlight: the reply of /wm/topology/links/json."""

from typing import Any

from app.model.topology import Topology
from app.readers.parsing.fields import Fields, links_of
from app.readers.systems.rows import Row, from_arcs, given, port_number


def read_floodlight(document: Any) -> Topology:
    arcs = []
    for link in links_of(document):
        direction = link.word("direction")
        if direction not in ("bidirectional", "unidirectional", ""):
            raise link.wrong("direction", "'bidirectional' or 'unidirectional'")
        arcs.append(_arc(link, "src", "dst"))
        if direction == "bidirectional":
            arcs.append(_arc(link, "dst", "src"))
    return from_arcs([], arcs)


def _arc(link: Fields, near: str, far: str) -> Row:
    return given(
        source=link.name(f"{near}-switch"),
        target=link.name(f"{far}-switch"),
        source_port=port_number(link.label(f"{near}-port")),
        target_port=port_number(link.label(f"{far}-port")),
        delay=link.number("latency"),
    )
