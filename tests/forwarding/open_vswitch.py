"""A private Open vSwitch on its dummy datapath, which needs neither root nor a kernel module."""

import json
import os
import re
import shutil
import socket
import subprocess
from collections import Counter
from contextlib import ExitStack, chdir, contextmanager, suppress
from ipaddress import ip_address

from app.processes import tied_to_this_process
from tests.harness import eventually

_PATH = os.pathsep.join([os.environ.get("PATH", os.defpath), "/usr/local/sbin", "/usr/sbin"])
_PROGRAMS = ("ovsdb-tool", "ovsdb-server", "ovs-vswitchd", "ovs-vsctl", "ovs-ofctl")
IS_INSTALLED = all(shutil.which(program, path=_PATH) for program in _PROGRAMS)

HOST_PORTS = (10, 11, 12)
_COUNTS = re.compile(r"port \d+: h(\d+)-(\d+) .*?RX packets:(\d+).*?TX packets:(\d+)", re.DOTALL)


class Bridges:
    """Node N is the bridge sN, with a host hN-P on each port P of `HOST_PORTS`. A link is a pair of patch ports."""

    def __init__(self, environment, links):
        self._environment = environment
        self._nodes = sorted({link[end] for link in links for end in ("source", "target")})
        self._links = links

    def run(self, *command):
        done = subprocess.run(command, env=self._environment, capture_output=True, text=True, timeout=60)
        assert done.returncode == 0, f"{command}: {done.stderr}"
        return done.stdout

    def build(self):
        steps = ["init"]
        for node in self._nodes:
            steps += [f"add-br s{node}", f"set bridge s{node} datapath_type=dummy fail_mode=secure"]
            for port in HOST_PORTS:
                steps += _port(node, f"h{node}-{port}", f"type=dummy ofport_request={port}")
        self._configure(steps + [step for link in self._links for step in _cable(link)])

    def install(self, rules):
        """One by one and in their order, in place of any earlier rules."""
        for node in self._nodes:
            self._ofctl("del-flows", node)
            self._ofctl("del-groups", node)
        for rule in rules:
            self._ofctl(rule["command"], rule["node"], rule["line"])
        self._forget_cached_flows()

    def change(self, change):
        self._ofctl(change["command"], change["node"], change["line"])
        self._forget_cached_flows()

    def connect(self, port):
        """To a controller on this machine. Node N gets the datapath id N."""
        steps = []
        for node in self._nodes:
            steps += [
                f"set bridge s{node} other-config:datapath-id={node:016x}",
                f"set-controller s{node} tcp:127.0.0.1:{port}",
                f"set controller s{node} connection_mode=out-of-band max_backoff=1000",
            ]
        self._configure(steps)

    def flows(self, node):
        return self._ofctl("dump-flows", node)

    @contextmanager
    def without(self, link):
        one, other = link["source"], link["target"]
        self._configure([f"del-port p{one}-{other}", f"del-port p{other}-{one}"])
        self._forget_cached_flows()
        try:
            yield
        finally:
            self._configure(_cable(link))
            self._forget_cached_flows()

    def send(self, host, address):
        """How many copies of one packet each host gets. A packet crosses all the bridges in one step."""
        sent, got = self._counts()
        self._control("netdev-dummy/receive", "h{}-{}".format(*host), _packet(address))
        eventually(lambda: self._counts()[0][host] > sent[host])
        return self._counts()[1] - got

    def _counts(self):
        rows = [tuple(map(int, row)) for row in _COUNTS.findall(self._control("dpctl/show", "-s"))]
        assert len(rows) == len(self._nodes) * len(HOST_PORTS)
        return Counter({row[:2]: row[2] for row in rows}), Counter({row[:2]: row[3] for row in rows})

    def _configure(self, steps):
        self.run("ovs-vsctl", "--retry", "--timeout=50", *(word for step in steps for word in ("--", *step.split())))

    def _ofctl(self, command, node, *line):
        return self.run("ovs-ofctl", "-O", "OpenFlow13", *command.split(), f"s{node}", *line)

    def _control(self, command, *arguments):
        """What ovs-appctl does, without a process for each call."""
        with socket.socket(socket.AF_UNIX) as control:
            control.settimeout(60)
            with chdir(self._environment["OVS_RUNDIR"]):  # the full path may be too long for a socket
                control.connect("control")
            control.sendall(json.dumps({"id": 0, "method": command, "params": arguments}).encode())
            text, reply = b"", None
            while reply is None:
                text += (piece := control.recv(1 << 16))
                assert piece, "ovs-vswitchd hung up"
                with suppress(json.JSONDecodeError):
                    reply = json.loads(text)
        assert reply["error"] is None, reply["error"]
        return reply["result"]

    def _forget_cached_flows(self):
        self._control("revalidator/purge")


@contextmanager
def bridges_for(links, folder):
    folders = dict.fromkeys(("OVS_RUNDIR", "OVS_LOGDIR", "OVS_DBDIR", "OVS_SYSCONFDIR"), str(folder))
    environment = os.environ | folders | {"PATH": _PATH}
    bridges = Bridges(environment, links)
    bridges.run("ovsdb-tool", "create")
    with ExitStack() as stack:

        def start(program, *options):
            command = [shutil.which(program, path=_PATH), "--pidfile", "--log-file", "-vconsole:off", *options]
            daemon = stack.enter_context(subprocess.Popen(tied_to_this_process(command), env=environment))
            stack.callback(daemon.kill)

        start("ovsdb-server", f"--remote=punix:{folder}/db.sock")
        eventually((folder / "db.sock").exists)
        dummy = ("--enable-dummy=override", "--disable-system", "--disable-system-route")
        start("ovs-vswitchd", f"--unixctl={folder}/control", *dummy)
        bridges.build()
        yield bridges


def _port(node, name, settings):
    return [f"add-port s{node} {name}", f"set interface {name} {settings}"]


def _cable(link):
    steps = []
    for near, far in (("source", "target"), ("target", "source")):
        one, other = link[near], link[far]
        settings = f"type=patch options:peer=p{other}-{one} ofport_request={link[f'{near}_port']}"
        steps += _port(one, f"p{one}-{other}", settings)
    return steps


def _packet(address):
    if ip_address(address).version == 4:
        network = f"eth_type(0x0800),ipv4(src=192.0.2.1,dst={address},proto=17,tos=0,ttl=64,frag=no)"
    else:
        network = f"eth_type(0x86dd),ipv6(src=2001:db8::1,dst={address},label=0,proto=17,tclass=0,hlimit=64,frag=no)"
    return f"eth(src=02:00:00:00:00:01,dst=01:00:5e:01:01:01),{network},udp(src=5000,dst=5000)"
