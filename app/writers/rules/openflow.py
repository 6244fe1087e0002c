"""What the OpenFlow forms share.

One group of type ALL serves every in-port of a switch, since OpenFlow drops the copy that would leave by the in-port.
"""

import re
from collections.abc import Iterator

from app.model.result import Port
from app.model.topology import NodeId
from app.writers.rules.form import Address, Channel, Switch

ETHER_TYPES = {4: 0x0800, 6: 0x86DD}

# Higher numbers are reserved: they flood, or lead to the controller.
_LAST_PORT = 0xFFFFFF00
WANTED_PORT = f"a number from 1 to {_LAST_PORT}"

_DATAPATH_SPELLINGS = (
    (re.compile(r"(?:of:)?([0-9a-f]{16})"), 16),  # Ryu and ONOS
    (re.compile(r"((?:[0-9a-f]{2}:){7}[0-9a-f]{2})"), 16),  # Floodlight and Kytos
    (re.compile(r"0x([0-9a-f]{1,16})"), 16),
    (re.compile(r"(?:openflow:)?([0-9]{1,20})"), 10),  # OpenDaylight, and a number as text
)


def is_port_number(port: Port) -> bool:
    return isinstance(port, int) and 1 <= port <= _LAST_PORT


def datapath_id(node: NodeId) -> int | None:
    """The 64-bit number that a node's id spells, in any controller's way."""
    if isinstance(node, int):
        return node if 0 <= node < 2**64 else None
    for spelling, base in _DATAPATH_SPELLINGS:
        if match := spelling.fullmatch(node.lower()):
            return datapath_id(int(match[1].replace(":", ""), base))
    return None


def address_of(channel: Channel) -> Address:
    assert channel.address is not None
    return channel.address


def flow_ports(switch: Switch) -> Iterator[tuple[Port, Port | None]]:
    """Each flow's in-port and its one out-port, which is None where the flow points at the group."""
    copies = switch.copies
    for port in switch.in_ports:
        yield port, None if copies else switch.ways_out(port)[0]
