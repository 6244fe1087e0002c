"""The form `onos`: calls to ONOS's REST API."""

import re
from collections.abc import Iterator

from app.model.result import Port, Rule
from app.model.topology import NodeId
from app.writers.rules.form import Channel, Form, RulePorts, Switch
from app.writers.rules.openflow import ETHER_TYPES, WANTED_PORT, address_of, datapath_id, flow_ports, is_port_number

# A URI, as ONOS requires, of only such characters as stand for themselves in one segment of a path.
_DEVICE_ID = re.compile(r"[A-Za-z][A-Za-z0-9.-]*:[A-Za-z0-9._:@~-]+")


def _device_id(node: NodeId) -> NodeId | None:
    if (datapath := datapath_id(node)) is not None:
        return f"of:{datapath:016x}"
    return node if _DEVICE_ID.fullmatch(str(node)) else None


def _groups(switch: Switch, channel: Channel) -> Iterator[Rule]:
    if switch.copies:
        body = {
            "type": "ALL",
            "appCookie": f"0x{channel.group_id:08x}",  # ONOS's key for the group, so each id needs its own
            "groupId": channel.group_id,
            "buckets": [{"treatment": {"instructions": [_output(port)]}} for port in switch.out_ports],
        }
        yield {"method": "POST", "path": f"/onos/v1/groups/{switch.name}", "body": body}


def _flows(switch: Switch, channel: Channel) -> Iterator[Rule]:
    address = address_of(channel)
    for in_port, out_port in flow_ports(switch):
        criteria = [
            {"type": "IN_PORT", "port": in_port},
            {"type": "ETH_TYPE", "ethType": ETHER_TYPES[address.version]},
            {"type": f"IPV{address.version}_DST", "ip": f"{address}/{address.max_prefixlen}"},
        ]
        instruction = {"type": "GROUP", "groupId": channel.group_id} if out_port is None else _output(out_port)
        body = {
            "priority": channel.priority,
            "timeout": 0,
            "isPermanent": True,
            "deviceId": switch.name,
            "selector": {"criteria": criteria},
            "treatment": {"instructions": [instruction]},
        }
        yield {"method": "POST", "path": f"/onos/v1/flows/{switch.name}", "body": body}


def _output(port: Port) -> Rule:
    return {"type": "OUTPUT", "port": port}


def _read_ports(rule: Rule) -> RulePorts:
    body = rule["body"]
    if "buckets" in body:
        return None, [bucket["treatment"]["instructions"][0]["port"] for bucket in body["buckets"]]
    instructions = body["treatment"]["instructions"]
    return body["selector"]["criteria"][0]["port"], [each["port"] for each in instructions if "port" in each]


def _modify(old: Rule, new: Rule) -> Rule:
    """A flow is replaced by posting it again. A group can only gain buckets, or lose some by the ids that ONOS gave."""
    if "buckets" not in new["body"]:
        return new
    path = f"{new['path']}/{new['body']['appCookie']}/buckets"
    before, after = old["body"]["buckets"], new["body"]["buckets"]
    if gained := [bucket for bucket in after if bucket not in before]:
        return {"method": "POST", "path": path, "body": {"buckets": gained}}
    lost = [bucket for bucket in before if bucket not in after]
    return {"method": "DELETE", "path": path + "/{bucketIds}", "body": {"buckets": lost}}


def _delete(rule: Rule) -> Rule:
    """ONOS chooses a flow's id, so the caller finds it from the body."""
    return rule | {"method": "DELETE", "path": f"{rule['path']}/{rule['body'].get('appCookie', '{flowId}')}"}


FORM = Form(
    _groups,
    _flows,
    takes_port=is_port_number,
    wanted_port=WANTED_PORT,
    name_switch=_device_id,
    wanted_switch="a datapath id or a device id of letters, digits and . _ : @ ~ -, such as 26 or 'device:leaf1'",
    read_ports=_read_ports,
    modify=_modify,
    delete=_delete,
    replaces_buckets=False,
)
