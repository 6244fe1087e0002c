"""Ryu: the reply of /v1.0/topology/links."""

import re
from typing import Any

from app.model.topology import Topology
from app.readers.parsing.fields import Fields, links_of
from app.readers.systems.rows import Row, from_arcs

_HEXADECIMAL = re.compile(r"(0x)?[0-9a-f]{1,16}")


def read_ryu(document: Any) -> Topology:
    return from_arcs([], [_arc(link.child("src"), link.child("dst")) for link in links_of(document)])


def _arc(near: Fields, far: Fields) -> Row:
    return {
        "source": f"{_integer(near, 'dpid'):016x}",
        "target": f"{_integer(far, 'dpid'):016x}",
        "source_port": _integer(near, "port_no"),
        "target_port": _integer(far, "port_no"),
    }


def _integer(end: Fields, key: str) -> int:
    """Ryu writes hexadecimal text: "00000010" is 16."""
    value = end.name(key)
    if isinstance(value, int) and value >= 0:
        return value
    if not _HEXADECIMAL.fullmatch(text := str(value).lower()):
        raise end.wrong(key, "up to 16 hexadecimal digits")
    return int(text, 16)
