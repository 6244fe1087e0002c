"""The headings that name a link's ends, and their ports: `source`, `Device A`, `Z-End Location`, `Remote Interface`.

All words here are normalised: in lower case, without spaces or punctuation.
"""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple


class Detail(IntEnum):
    """Of several columns for one end, the first in this order is the node."""

    OWN_NAME = 0
    DEVICE = 1
    UNSPECIFIED = 2
    SITE = 3
    PLACE = 4
    NO_SIDE = 5  # a neighbour table's `Device`, beside `Neighbor`


class EndHeading(NamedTuple):
    end: str
    detail: Detail
    secondary: bool = False  # it counts only in a header that has no primary heading for one of the ends


_PRIMARY_WORDS = {
    "source": "source src from start origin tail node1 nodea nodeu sitea endpointa endpoint1 aend "
    "local routera router1 switcha switch1 devicea device1 site1",
    "target": "target dst dest destination to end head node2 nodeb nodez nodev siteb sitez endpointb endpoint2 zend "
    "remote routerb routerz router2 switchb switchz switch2 deviceb devicez device2 site2",
}
_PRIMARY_SUFFIXES = ("", "id", "node", "nodeid", "name", "switch", "device", "router", "site", "city", "dpid")
_DEVICES = ("device", "node", "router", "switch", "dpid", "host", "hostname", "system", "equipment")
_NOUNS = {
    Detail.DEVICE: _DEVICES,
    Detail.SITE: ("site", "pop", "clli"),
    Detail.PLACE: ("location", "loc", "city", "facility", "datacenter", "datacentre", "endpoint", "point", "address"),
}
_PORTS = ("port", "interface", "intf", "iface", "if", "int", "termination")


def _lettered(letters: str) -> list[str]:
    return [form.format(letter) for letter in letters for form in ("{}end", "{}side", "end{}", "side{}", "{}")]


_SIDES = {
    "source": [*_lettered("a"), "source", "src", "from", "local", "origin", "originating", "nearend"],
    "target": [
        *_lettered("bz"),
        *("target", "destination", "dest", "dst", "to", "remote", "terminating", "farend"),
        *("neighbor", "neighbour", "peer"),
    ],
}


def _compounds(end: str, nouns: tuple[str, ...]) -> Iterator[str]:
    for side in _SIDES[end]:
        for noun in nouns:
            for suffix in ("", "name", "id", "code", "number"):
                yield from (side + noun + suffix, noun + side + suffix, noun + suffix + side)


def _primary(end: str, word: str) -> EndHeading:
    if word == end:
        return EndHeading(end, Detail.OWN_NAME)
    details = (detail for detail, nouns in _NOUNS.items() if any(noun in word for noun in nouns))
    return EndHeading(end, next(details, Detail.UNSPECIFIED))


def _end_headings() -> dict[str, EndHeading]:
    headings = dict.fromkeys((*_DEVICES, "devicename", "nodeobjectname"), EndHeading("source", Detail.NO_SIDE, True))
    headings["remotenodeobjectname"] = EndHeading("target", Detail.DEVICE, True)
    for end, letter in (("source", "a"), ("target", "b")):  # Nautobot's
        headings |= {
            f"termination{letter}{noun}": EndHeading(end, Detail.DEVICE, True) for noun in ("device", "parent")
        }
    for end, sides in _SIDES.items():
        headings |= {side: EndHeading(end, Detail.UNSPECIFIED, True) for side in sides if len(side) > 1}
        for detail, nouns in _NOUNS.items():
            headings |= dict.fromkeys(_compounds(end, nouns), EndHeading(end, detail, True))
        words = (word + suffix for word in _PRIMARY_WORDS[end].split() for suffix in _PRIMARY_SUFFIXES)
        headings |= {word: _primary(end, word) for word in words}
    return headings


def _port_headings() -> dict[str, str]:
    # NetBox's import heads a port `side_a_name`.
    own_words = {"source": "sideaname interface1 intf1", "target": "sidebname interface2 intf2"}
    headings: dict[str, str] = {}
    for end, sides in _SIDES.items():
        # `Device A Port`, `A Device Port`, `StartPort`
        nodes = [
            *_PRIMARY_WORDS[end].split(),
            *(side + noun for side in sides for noun in ("device", "node", "switch")),
        ]
        of_nodes = (node + port for node in nodes for port in ("port", "interface"))
        headings |= dict.fromkeys((*_compounds(end, _PORTS), *of_nodes, *own_words[end].split()), f"{end}_port")
    return headings


END_HEADINGS = _end_headings()
PORT_HEADINGS = _port_headings()
