"""The `ovs` rules, installed on a looped network of real bridges, deliver what they should and no more."""

from collections import Counter
from itertools import pairwise

import pytest

from tests.forwarding.network import ACCESS_PORTS, ADDRESS, HOSTS, LINKS, RECEIVERS, SENDER, answer_to, rules_for
from tests.forwarding.open_vswitch import IS_INSTALLED, bridges_for

pytestmark = pytest.mark.skipif(not IS_INSTALLED, reason="Open vSwitch is not installed (openvswitch-switch)")

OVS = {"format": "ovs"}


@pytest.fixture(scope="module")
def bridges(tmp_path_factory):
    with bridges_for(LINKS, tmp_path_factory.mktemp("ovs")) as running:
        yield running


@pytest.mark.parametrize(("address", "other"), [(ADDRESS, "239.1.1.2"), ("ff3e::8000:1", "ff3e::8000:2")])
def test_each_receiver_gets_one_copy_and_only_of_the_senders_packets_to_the_group(bridges, address, other):
    bridges.install(rules_for("source-bounded", OVS | {"group_address": address}))
    assert bridges.send(SENDER, address) == Counter(RECEIVERS)
    assert not bridges.send(SENDER, other)
    assert not bridges.send(RECEIVERS[0], address)


def test_with_no_source_every_member_reaches_every_other_once(bridges):
    bridges.install(rules_for("steiner", OVS))
    for host in HOSTS:
        assert bridges.send(host, ADDRESS) == Counter(set(HOSTS) - {host})
    assert not bridges.send((3, 12), ADDRESS)


def test_a_pair_reaches_everyone_with_any_one_link_down(bridges):
    answer = answer_to("protected", OVS)
    bridges.install(answer["forwarding"])
    addresses = {rule["tree"]: rule["group_address"] for rule in answer["forwarding"]}
    assert [bridges.send(SENDER, address) for address in addresses.values()] == [Counter(RECEIVERS)] * 2
    for link in LINKS:
        with bridges.without(link):
            copies = {tree: bridges.send(SENDER, address) for tree, address in addresses.items()}
        assert set(copies["working"] + copies["backup"]) == set(RECEIVERS)
        ends = {link["source"], link["target"]}
        for tree, got in copies.items():
            cut_off = {
                path["destination"] for path in answer[tree]["paths"] if ends in map(set, pairwise(path["nodes"]))
            }
            assert got == Counter(host for host in RECEIVERS if host[0] not in cut_off)


def test_ports_may_be_names(bridges):
    names = {"1": "h1-10", "3": ["h3-10", "h3-11"], "4": "h4-10"}
    bridges.install(rules_for("source-bounded", OVS | {"access_ports": ACCESS_PORTS | names}))
    assert bridges.send(SENDER, ADDRESS) == Counter(RECEIVERS)


def test_a_tree_of_one_node_joins_its_hosts(bridges):
    bridges.install(rules_for("steiner", OVS | {"access_ports": {"2": [10, 11, 12]}}, terminals=[2]))
    assert bridges.send((2, 11), ADDRESS) == Counter([(2, 10), (2, 12)])


def test_with_two_sources_each_feeds_its_own_tree_and_any_one_link_may_fail(bridges):
    senders = {"working": SENDER, "backup": (6, 12)}
    answer = answer_to("protected", OVS | {"access_ports": ACCESS_PORTS | {"6": 12}}, backup_source=6)
    bridges.install(answer["forwarding"])
    addresses = {rule["tree"]: rule["group_address"] for rule in answer["forwarding"]}
    for tree, other in (("working", "backup"), ("backup", "working")):
        assert bridges.send(senders[tree], addresses[tree]) == Counter(RECEIVERS)
        assert not bridges.send(senders[tree], addresses[other])
    for link in LINKS:
        with bridges.without(link):
            copies = [bridges.send(senders[tree], address) for tree, address in addresses.items()]
        assert set(copies[0] + copies[1]) == set(RECEIVERS)
