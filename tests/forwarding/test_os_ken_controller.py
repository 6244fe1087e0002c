"""examples/os_ken_controller.py, between the real service and real bridges."""

import re
import subprocess
import sys
from collections import Counter
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import pytest
from steinerd_client import Client

from app.processes import tied_to_this_process
from tests.forwarding.network import ACCESS_PORTS, ADDRESS, LINKS, RECEIVERS, SENDER
from tests.forwarding.open_vswitch import IS_INSTALLED, bridges_for
from tests.harness import clean_environment, eventually
from tests.relay import free_port

pytestmark = pytest.mark.skipif(not (IS_INSTALLED and find_spec("os_ken")), reason="needs Open vSwitch and os-ken")

SCRIPT = Path(__file__).parents[2] / "examples/os_ken_controller.py"
NETWORK = "controlled"


@contextmanager
def controller(service, port, log_path, settle):
    options = ["--service", service.base_url, "--topology", NETWORK, "--settle", settle]
    options += ["--ofp-listen-host", "127.0.0.1", "--ofp-tcp-listen-port", port]
    command = tied_to_this_process([sys.executable, str(SCRIPT), *map(str, options)])
    with (
        log_path.open("w") as log,
        subprocess.Popen(command, env=clean_environment(no_proxy="*"), stdout=log, stderr=log) as process,
    ):
        try:
            yield
        finally:
            process.kill()
            print(log_path.read_text())
    assert not re.search("Traceback|refused a rule", log_path.read_text())


def test_a_stream_comes_back_after_a_link_fails_and_outlives_the_controller(service, tmp_path):
    port, log = free_port(), tmp_path / "controller.log"

    def links_up():
        response = service.get(f"/v1/topologies/{NETWORK}")
        return [link for link in response.json().get("links", ()) if link.get("up", True)]

    def reaches(receivers):
        return eventually(lambda: bridges.send(SENDER, ADDRESS) == Counter(receivers))

    with bridges_for(LINKS, tmp_path) as bridges, Client(str(service.base_url), trust_env=False) as client:
        bridges.connect(port)
        with controller(service, port, log, settle=0):
            eventually(lambda: len(links_up()) == len(LINKS))
            eventually(lambda: "Following the events" in log.read_text())
            client.patch_topology(NETWORK, links=[{"id": link["id"], "capacity": 77} for link in links_up()])
            forwarding = {"format": "ryu", "group_address": ADDRESS, "access_ports": ACCESS_PORTS}
            fields = {"source": 1, "destinations": [3, 4, 5], "bandwidth": 10, "forwarding": forwarding}
            first = client.put_group(NETWORK, "tv", "source-bounded", **fields)["answer"]["tree"]["links"][0]
            reaches(RECEIVERS)

            ends = {first["source"], first["target"]}
            with bridges.without(next(link for link in LINKS if {link["source"], link["target"]} == ends)):
                reaches(RECEIVERS)
                eventually(lambda: "tv repaired" in log.read_text())
                assert len(links_up()) == len(LINKS) - 1
            eventually(lambda: len(links_up()) == len(LINKS))
            assert {link["capacity"] for link in links_up()} == {77}

        # While no controller runs, the stream flows, and a change is missed.
        client.patch_group(NETWORK, "tv", leave=[5])
        assert bridges.send(SENDER, ADDRESS) == Counter(RECEIVERS)
        other = "priority=5,ip,nw_dst=239.9.9.9,actions=drop"
        bridges.change({"node": 1, "command": "add-flow", "line": other})
        staying = [host for host in RECEIVERS if host[0] != 5]
        with controller(service, port, log, settle=600):
            reaches(staying)
            eventually(lambda: "Reconciled 6 switches" in log.read_text())
            client.delete_group(NETWORK, "tv")
            eventually(lambda: not any(ADDRESS in bridges.flows(node) for node in range(1, 7)))
            assert "239.9.9.9" in bridges.flows(1)
        client.delete_topology(NETWORK)
