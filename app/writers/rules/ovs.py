"""The form `ovs`: lines for `ovs-ofctl -O OpenFlow13`. No line holds a node's id or name."""

import re
from collections.abc import Iterator

from app.model.result import Port, Rule
from app.writers.rules.form import Channel, Form, RulePorts, Switch
from app.writers.rules.openflow import address_of, flow_ports

_LAST_PORT = 0xFEFF
# OpenFlow 1.3 reports 15 characters of a port's name.
_PORT_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_.-]{0,14}")
# Refused though names are quoted, since a shell may take the quotes away.
_RESERVED = {"all", "any", "controller", "flood", "in_port", "local", "none", "normal", "table", "unset"}
_MATCHES = {4: "ip,nw_dst", 6: "ipv6,ipv6_dst"}
_IN_PORT = re.compile(r"in_port=([^,]+)")
_OUTPUT = re.compile(r"output:([^,]+)")


def _takes_port(port: Port) -> bool:
    if isinstance(port, int):
        return 1 <= port <= _LAST_PORT
    return _PORT_NAME.fullmatch(port) is not None and port.lower() not in _RESERVED


def _groups(switch: Switch, channel: Channel) -> Iterator[Rule]:
    if switch.copies:
        buckets = ",".join(f"bucket=output:{_spell(port)}" for port in switch.out_ports)
        yield {"command": "add-group", "line": f"group_id={channel.group_id},type=all,{buckets}"}


def _flows(switch: Switch, channel: Channel) -> Iterator[Rule]:
    address = address_of(channel)
    for in_port, out_port in flow_ports(switch):
        match = f"in_port={_spell(in_port)},{_MATCHES[address.version]}={address}"
        action = f"group:{channel.group_id}" if out_port is None else f"output:{_spell(out_port)}"
        yield {"command": "add-flow", "line": f"priority={channel.priority},{match},actions={action}"}


def _spell(port: Port) -> str:
    """Unquoted, a name such as reg0 could be read as a field."""
    return str(port) if isinstance(port, int) else f'"{port}"'


def _read_ports(rule: Rule) -> RulePorts:
    in_port = _IN_PORT.search(rule["line"])
    return in_port and _read_port(in_port[1]), [_read_port(text) for text in _OUTPUT.findall(rule["line"])]


def _read_port(text: str) -> Port:
    return text[1:-1] if text[0] == '"' else int(text)


def _modify(_: Rule, new: Rule) -> Rule:
    return new | {"command": "mod-group" if new["command"] == "add-group" else "--strict mod-flows"}


def _delete(rule: Rule) -> Rule:
    """Without --strict, flows of other priorities and narrower matches would go too."""
    if rule["command"] == "add-group":
        return {"command": "del-groups", "line": rule["line"].partition(",")[0]}
    return {"command": "--strict del-flows", "line": rule["line"].partition(",actions=")[0]}


FORM = Form(
    _groups,
    _flows,
    takes_port=_takes_port,
    wanted_port=f"a number from 1 to {_LAST_PORT}, or a name of up to 15 letters, digits and _ . - that starts with a "
    "letter and is no reserved word such as FLOOD",
    read_ports=_read_ports,
    modify=_modify,
    delete=_delete,
)
