"""Ryu: the reply of /v1.0/topology/links."""

import re
from typing import Any

from app.model.topology import Topology
from app.readers.parsing.json_fields import Fields, iter_links
from app.readers.systems.rows import Row, from_arcs

_HEXADECIMAL = re.compile(r"(0x)?[0-9a-f]{1,16}")


def read_ryu(document: Any) -> Topology:
    return from_arcs([], [_arc(link.child("src"), link.child("dst")) for link in iter_links(document)])


def _arc(src: Fields, dst: Fields) -> Row:
    return {
        "source": f"{_integer(src, 'dpid'):016x}",
        "target": f"{_integer(dst, 'dpid'):016x}",
        "source_port": _integer(src, "port_no"),
        "target_port": _integer(dst, "port_no"),
    }


def _integer(end: Fields, key: str) -> int:
    """Ryu writes hexadecimal text: "00000010" is 16."""
    value = end.name(key)
    if isinstance(value, int) and value >= 0:
        return value
    if not _HEXADECIMAL.fullmatch(text := str(value).lower()):
        raise end.invalid_value(key, "up to 16 hexadecimal digits")
    return int(text, 16)
