"""Floodlight: the reply of /wm/topology/links/json."""

from typing import Any

from app.model.topology import Topology
from app.readers.parsing.json_fields import Fields, iter_links
from app.readers.systems.rows import Row, from_arcs, make_row, port_number


def read_floodlight(document: Any) -> Topology:
    arcs = []
    for link in iter_links(document):
        direction = link.word("direction")
        if direction not in ("bidirectional", "unidirectional", ""):
            raise link.invalid_value("direction", "'bidirectional' or 'unidirectional'")
        arcs.append(_arc(link, "src", "dst"))
        if direction == "bidirectional":
            arcs.append(_arc(link, "dst", "src"))
    return from_arcs([], arcs)


def _arc(link: Fields, src: str, dst: str) -> Row:
    return make_row(
        source=link.name(f"{src}-switch"),
        target=link.name(f"{dst}-switch"),
        source_port=port_number(link.label(f"{src}-port")),
        target_port=port_number(link.label(f"{dst}-port")),
        delay=link.number("latency"),
    )
