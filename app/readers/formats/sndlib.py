"""SNDlib's networks, in its native text and in XML. Demands and installable modules are ignored."""

import re
from dataclasses import replace

from app.model.geography import on_earth
from app.model.topology import Topology
from app.model.wording import quote
from app.readers.errors import ReadError
from app.readers.normalise.assembly import assemble
from app.readers.normalise.directions import merge_reverse_rows
from app.readers.parsing.decoding import numbered_lines
from app.readers.parsing.records import Records
from app.readers.parsing.xml_text import walk_xml

_SECTION = re.compile(r"(\w++)\s*+\(")
_NODE = re.compile(r"([^\s()]++)\s*+(?:\(\s*+(?:([^\s()]+?),?\s++([^\s()]++)\s*+)?\))?")
_LINK = re.compile(r"([^\s()]++)\s*+\(\s*+([^\s()]++)\s++([^\s()]++)\s*+\)([^()]*+)(?:\([^()]*+\))?")
_VALUES = ("capacity", "capacity_cost", "routing_cost", "setup_cost")
_XML_FIELDS = {
    ("coordinates", "x"): "x",
    ("coordinates", "y"): "y",
    ("link", "source"): "source",
    ("link", "target"): "target",
    ("preinstalledmodule", "capacity"): "capacity",
    ("preinstalledmodule", "cost"): "capacity_cost",
    ("link", "routingcost"): "routing_cost",
    ("link", "setupcost"): "setup_cost",
}
_ZERO = re.compile(r"0*+(?:[.,]0*+)?")


def read_sndlib_native(text: str) -> Topology:
    """Raises `ReadError`."""
    nodes, links = Records(), Records()
    section, opened_on, depth = "", 0, 0
    for number, whole in numbered_lines(text):
        if not (line := whole.partition("#")[0].strip()) or line.startswith("?"):
            continue
        if not depth:
            if (opening := _SECTION.match(line)) is None:
                raise ReadError.on_line(number, f"a section such as 'LINKS (' should start here, not {quote(line)}.")
            section, opened_on = opening[1].upper(), number
            if section in ("NODES", "LINKS") and line[opening.end() :].strip() not in ("", ")"):
                raise ReadError.on_line(number, "each node or link needs a line of its own. Break the line after '('.")
        elif section == "NODES" and line != ")":
            if (node := _NODE.fullmatch(line)) is None:
                raise ReadError.on_line(number, f"write a node as 'ID ( LONGITUDE LATITUDE )', not {quote(line)}.")
            nodes.add(number, dict(zip(("id", "x", "y"), node.groups(""), strict=True)))
        elif section == "LINKS" and line != ")":
            if (link := _LINK.fullmatch(line)) is None or len(values := link[4].split()) != len(_VALUES):
                shape = "'ID ( SOURCE TARGET )', four numbers and '( MODULES )'"
                raise ReadError.on_line(number, f"write a link as {shape}, not {quote(line)}.")
            ends = {"id": link[1], "source": link[2], "target": link[3]}
            links.add(number, ends | dict(zip(_VALUES, values, strict=True)))
        depth += line.count("(") - line.count(")")
    if depth:
        raise ReadError.on_line(opened_on, f"the section {quote(section)} is never closed. Send the whole file.")
    return _topology(nodes, links, in_pixels=False)


def read_sndlib_xml(text: str) -> Topology:
    """Raises `ReadError`."""
    nodes, links = Records(), Records()
    path = [""]
    record: dict[str, str] = {}
    first_line, in_pixels = 0, False

    def start(tag: str, attributes: dict[str, str], line: int) -> None:
        nonlocal record, first_line, in_pixels
        if (path[-1], tag) in (("nodes", "node"), ("links", "link")):
            record, first_line = {"id": attributes.get("id", "").strip()}, line
        elif tag == "nodes":
            in_pixels = attributes.get("coordinatesType", "").lower() == "pixel"
        path.append(tag)

    def end(tag: str, content: str) -> None:
        element = path[-2], path.pop()
        if element in _XML_FIELDS:
            record[_XML_FIELDS[element]] = content.strip()
        elif element == ("nodes", "node"):
            nodes.add(first_line, record)
        elif element == ("links", "link"):
            links.add(first_line, dict.fromkeys(_VALUES, "0") | record)

    walk_xml(text, start, end)
    return _topology(nodes, links, in_pixels)


def _topology(nodes: Records, links: Records, in_pixels: bool) -> Topology:
    if not links.lines:
        raise ReadError("The file has no links. Send an SNDlib network, not a model, a solution or demands alone.")
    for name in _VALUES:  # SNDlib writes 0 for a value that its network does not have
        if all(map(_ZERO.fullmatch, set(links.column(name)))):
            del links.cells[name]
    warnings = ["Took the pre-installed capacity to be in Mbit/s."] if "capacity" in links.cells else []
    # Some networks list every cable once in each direction, and the file does not say so.
    topology = merge_reverse_rows(assemble(nodes, links, warnings))
    if in_pixels and topology.places is not None and on_earth(topology.places):
        warning = "Dropped the coordinates: they are pixels, and would pass for longitudes and latitudes."
        return replace(topology, places=None, warnings=(*topology.warnings, warning))
    return topology
