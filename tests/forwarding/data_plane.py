"""Simulated switches. They take rules and changes in each format, as strictly as real ones, and forward packets."""

import re
from collections import Counter
from copy import copy

GROUP = "group"


class LoopError(AssertionError):
    pass


class DataPlane:
    def __init__(self, rules=(), address=None):
        self.groups = {}  # (node, id): ports
        self.flows = {}  # (node, address, in-port, priority): ports, or (GROUP, id)
        for rule in rules or ():
            self.apply({"action": "add", "group_address": address} | rule)

    def after(self, changes):
        plane = copy(self)
        plane.groups, plane.flows = dict(self.groups), dict(self.flows)
        for change in changes:
            plane.apply(change)
        return plane

    def apply(self, change):
        read = _table if "in_port" in change else _ovs if "line" in change else _rest
        action, key, value = read(change, self)
        assert action == change["action"]
        entries = self.groups if len(key) == 2 else self.flows
        assert (key in entries) == (action != "add"), change
        if action != "delete":
            assert value
            assert entries.get(key) != value, "the change changes nothing"
            assert isinstance(value, frozenset) or (key[0], value[1]) in self.groups
            entries[key] = value
            return
        del entries[key]
        if entries is self.groups:
            assert not any(flow[0] == key[0] and to == (GROUP, key[1]) for flow, to in self.flows.items())

    def ways_out(self, node, address, in_port):
        matching = [key for key in self.flows if key[:3] == (node, address, in_port)]
        if not matching:
            return set()
        to = self.flows[max(matching, key=lambda key: key[3])]
        return (to if isinstance(to, frozenset) else self.groups[node, to[1]]) - {in_port}

    def send(self, cables, entry, address, path=()):
        """The copies that leave by each port with no cable. A cable that leads to None is down."""
        if entry in path:
            raise LoopError(path)
        copies = Counter()
        for port in self.ways_out(entry[0], address, entry[1]):
            if (entry[0], port) not in cables:
                copies[entry[0], port] += 1
            elif peer := cables[entry[0], port]:
                copies += self.send(cables, peer, address, (*path, entry))
        return copies

    def check_for_loops(self, cables):
        """Wherever a packet may be."""
        for node, address, in_port, _ in self.flows:
            self.send(cables, (node, in_port), address)


def _table(change, _):
    key = (change["node"], change.get("group_address") or change.get("tree", "working"), change["in_port"], 0)
    return change["action"], key, frozenset(change["out_ports"])


def _ovs(change, _):
    node, line, command = change["node"], change["line"], change["command"]
    action = {"add": "add", "mod": "modify", "del": "delete"}[command.split()[-1][:3]]
    ports = frozenset(map(int, re.findall(r"output:(\d+)", line)))
    if "group" in command:
        return action, (node, int(re.match(r"group_id=(\d+)", line)[1])), ports
    assert action == "add" or command.startswith("--strict ")
    priority, in_port, address = re.match(r"priority=(\d+),in_port=(\d+),\w+,\w+=([^,]+)", line).groups()
    group = re.search(r"group:(\d+)", line)
    return action, (node, address, int(in_port), int(priority)), (GROUP, int(group[1])) if group else ports


def _rest(change, plane):
    return (_ryu if change["path"].startswith("/stats/") else _onos)(change, plane)


def _ryu(change, _):
    body, (table, verb) = change["body"], change["path"].split("/")[2:]
    node, action = body["dpid"], verb.removesuffix("_strict")
    if table == "groupentry":
        ports = frozenset(bucket["actions"][0]["port"] for bucket in body.get("buckets", ()))
        return verb, (node, body["group_id"]), ports
    assert action == "add" or verb.endswith("_strict")
    key = (node, body["match"].get("ipv4_dst") or body["match"]["ipv6_dst"], body["match"]["in_port"], body["priority"])
    return action, key, _target(body["actions"][0], "group_id") if "actions" in body else None


def _onos(change, plane):
    body, (table, device, *rest) = change["body"], change["path"].split("/")[3:]
    node, is_post = int(device.removeprefix("of:"), 16), change["method"] == "POST"
    if table == "flows":
        in_port, _, address = body["selector"]["criteria"]
        key = (node, address["ip"].split("/")[0], in_port["port"], body["priority"])
        assert rest == ([] if is_post else ["{flowId}"])
        action = "delete" if not is_post else "modify" if key in plane.flows else "add"
        return action, key, _target(body["treatment"]["instructions"][0], "groupId")
    key = (node, int(rest[0] if rest else body["appCookie"], 16))
    ports = frozenset(bucket["treatment"]["instructions"][0]["port"] for bucket in body["buckets"])
    if len(rest) < 2:
        return "add" if is_post else "delete", key, ports
    assert rest[1:] == (["buckets"] if is_post else ["buckets", "{bucketIds}"])
    return "modify", key, plane.groups[key] | ports if is_post else plane.groups[key] - ports


def _target(instruction, group_field):
    return (GROUP, instruction[group_field]) if instruction["type"] == "GROUP" else frozenset([instruction["port"]])
