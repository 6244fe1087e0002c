"""MiniEdit, Mininet's editor: a saved `.mn` file."""

import itertools
import re
from collections.abc import Iterator
from typing import Any

from app.model.topology import NodeId, Topology
from app.model.wording import counted
from app.readers.parsing.headings import unit_scale
from app.readers.parsing.json_fields import Fields, convert_unit
from app.readers.systems.rows import Row, from_links, make_row
from app.readers.systems.values import ExtraValues

_TIME = re.compile(r"([0-9]{1,12}(?:\.[0-9]*)?|\.[0-9]+) ?([^\W\d]*)")


def read_miniedit(document: Any) -> Topology:
    top = Fields(document)
    if "links" not in top or not ("hosts" in top or "switches" in top):
        raise top.error("needs 'links', with 'switches' or 'hosts'. Send a file that MiniEdit saved.")
    nodes: list[Row] = []
    # Mininet numbers a node's ports in the order of its links: a switch's from 1, and any other's from 0.
    ports: dict[NodeId, Iterator[int]] = {}
    for key in ("switches", "hosts"):
        for node in top.children(key):
            options = node.child("opts")
            name = options.label("hostname") or f"{key[0]}{node.name('number')}"
            nodes.append(make_row(id=name, transit=False if key == "hosts" else None))
            ports[name] = itertools.count(int(key == "switches" and options.word("switchtype") != "legacyrouter"))
    extra, warnings = ExtraValues(), list[str]()
    links = [_link(link, ports, extra, warnings) for link in top.children("links")]
    if 0 < (undelayed := sum("delay" not in link for link in links)) < len(links):
        warnings.append(f"Gave {counted(undelayed, 'link')} with no delay a delay of 0, as Mininet does.")
        links = [{"delay": 0} | link for link in links]
    return from_links(nodes, links, [*dict.fromkeys(warnings), *extra.warnings()], optional=("capacity",))


def _link(link: Fields, ports: dict[NodeId, Iterator[int]], extra: ExtraValues, warnings: list[str]) -> Row:
    for key in ("src", "dest"):
        if link.name(key) not in ports:
            raise link.invalid_value(key, "the hostname of a switch or a host")
    source, target, options = link.name("src"), link.name("dest"), link.child("opts")
    extra.skip_rest(options, ("bw", "delay"))
    return make_row(
        source=source,
        target=target,
        source_port=next(ports[source]),
        target_port=next(ports[target]),
        capacity=options.number("bw"),
        delay=_milliseconds(options, warnings),
    )


def _milliseconds(options: Fields, warnings: list[str]) -> float | None:
    if "delay" not in options or not (text := str(options.get("delay")).strip()):
        return None
    parts = _TIME.fullmatch(text)
    if parts is None or (scale := unit_scale("delay", parts[2] or "us")) is None:
        raise options.invalid_value("delay", "a time such as '5ms'")
    if not parts[2]:
        warnings.append("A delay with no unit is in microseconds, as tc reads it. Write 5ms for milliseconds.")
    return convert_unit(float(parts[1]), float(scale))
