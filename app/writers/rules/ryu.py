"""The form `ryu`: calls to ofctl_rest. It reads a body as a Python literal, so none holds true, false or null."""

from collections.abc import Iterator

from app.model.result import Port, Rule
from app.model.topology import NodeId
from app.writers.rules.form import Channel, Form, RulePorts, Switch
from app.writers.rules.openflow import ETHER_TYPES, WANTED_PORT, address_of, datapath_id, flow_ports, is_port_number


def _dpid(node: NodeId) -> int | None:
    return datapath_id(node) or None  # Ryu takes 0 for a missing dpid


def _groups(switch: Switch, channel: Channel) -> Iterator[Rule]:
    if switch.copies:
        buckets = [{"actions": [_output(port)]} for port in switch.out_ports]
        body = {"dpid": switch.name, "type": "ALL", "group_id": channel.group_id, "buckets": buckets}
        yield {"method": "POST", "path": "/stats/groupentry/add", "body": body}


def _flows(switch: Switch, channel: Channel) -> Iterator[Rule]:
    address = address_of(channel)
    for in_port, out_port in flow_ports(switch):
        match = {
            "in_port": in_port,
            "eth_type": ETHER_TYPES[address.version],
            f"ipv{address.version}_dst": str(address),
        }
        action = {"type": "GROUP", "group_id": channel.group_id} if out_port is None else _output(out_port)
        body = {"dpid": switch.name, "priority": channel.priority, "match": match, "actions": [action]}
        yield {"method": "POST", "path": "/stats/flowentry/add", "body": body}


def _output(port: Port) -> Rule:
    return {"type": "OUTPUT", "port": port}


def _read_ports(rule: Rule) -> RulePorts:
    body = rule["body"]
    if "buckets" in body:
        return None, [bucket["actions"][0]["port"] for bucket in body["buckets"]]
    return body["match"]["in_port"], [action["port"] for action in body["actions"] if "port" in action]


def _modify(_: Rule, new: Rule) -> Rule:
    return new | {"path": "/stats/groupentry/modify" if "buckets" in new["body"] else "/stats/flowentry/modify_strict"}


def _delete(rule: Rule) -> Rule:
    body = rule["body"]
    if "buckets" in body:
        path, fields = "/stats/groupentry/delete", ["dpid", "group_id"]
    else:
        path, fields = "/stats/flowentry/delete_strict", ["dpid", "priority", "match"]
    return rule | {"path": path, "body": {field: body[field] for field in fields}}


FORM = Form(
    _groups,
    _flows,
    takes_port=is_port_number,
    wanted_port=WANTED_PORT,
    name_switch=_dpid,
    wanted_switch="a datapath id above 0, such as 26 or '000000000000001a'",
    read_ports=_read_ports,
    modify=_modify,
    delete=_delete,
)
