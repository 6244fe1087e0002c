"""A group's stages from the real service, on real bridges, with a packet sent after every single rule change."""

from collections import Counter

import pytest
from steinerd_client import Client

from tests.forwarding.network import ADDRESS, LINKS
from tests.forwarding.open_vswitch import IS_INSTALLED, bridges_for

pytestmark = pytest.mark.skipif(not IS_INSTALLED, reason="Open vSwitch is not installed (openvswitch-switch)")

NETWORK = "staged"
BACKUP_ADDRESS = "239.1.1.2"


@pytest.fixture(scope="module")
def bridges(tmp_path_factory):
    with bridges_for(LINKS, tmp_path_factory.mktemp("ovs")) as running:
        yield running


class Life:
    """One group, whose events are installed a change at a time."""

    def __init__(self, client, bridges, order):
        self.client, self.bridges, self._order, self._position = client, bridges, order, 0

    def create(self, kind, members, **fields):
        forwarding = {"format": "ovs", "group_address": ADDRESS, "access_ports": dict.fromkeys(members, 10)}
        self.client.put_group(NETWORK, "g", kind, bandwidth=1, forwarding=forwarding, **fields)

    def set_links(self, *changes):
        links = [{"source": one, "target": other, **values} for one, other, values in changes]
        assert self.client.patch_topology(NETWORK, links=links, wait=30)["repairs"] == "stored"

    def install(self, cause, streams=((1, ADDRESS),)):
        """For each stream, the copies that each node's host gets before the first change and after every one."""
        (event,) = self.client.events(NETWORK, self._position)["events"]
        assert event["cause"] == cause
        self._position = event["sequence"]
        seen = [self._send(streams)]
        for stage in event["stages"]:
            for change in self._order(stage):
                self.bridges.change(change)
                seen.append(self._send(streams))
        assert len(seen) > 1
        return list(zip(*seen, strict=True))

    def _send(self, streams):
        results = (self.bridges.send((sender, 10), address) for sender, address in streams)
        return [Counter({node: count for (node, _), count in copies.items()}) for copies in results]


@pytest.fixture(params=[list, reversed], ids=["in order", "in reverse"])
def life(request, service, bridges):
    bridges.install([])
    with Client(str(service.base_url), trust_env=False) as client:
        client.put_topology(NETWORK, {"links": [link | {"capacity": 10} for link in LINKS]})
        yield Life(client, bridges, request.param)
        client.delete_topology(NETWORK, force=True)


def check(seen, throughout, finally_, most=1):
    for copies in seen:
        assert set(throughout) <= set(copies), seen
        assert max(copies.values(), default=0) <= most, seen
    assert seen[-1] == Counter(finally_)


def test_a_tree_with_a_source_makes_before_it_breaks(life):
    life.create("source-bounded", [1, 3, 5], source=1, destinations=[3, 5])
    check(*life.install("created"), [], [3, 5])

    life.client.patch_group(NETWORK, "g", join=[4, 6], access_ports={4: 10, 6: 10})
    check(*life.install("members"), [3, 5], [3, 4, 5, 6])

    life.client.patch_group(NETWORK, "g", leave=[6])
    check(*life.install("members"), [3, 4, 5], [3, 4, 5])

    with life.bridges.without(next(link for link in LINKS if (link["source"], link["target"]) == (2, 5))):
        life.set_links((2, 5, {"up": False}))
        (seen,) = life.install("repaired")
        assert seen[0] == Counter([3])
        check(seen, [3], [3, 4, 5])

    # The chain 1-2-3-4-5 becomes 1-6-5-4-3: every member moves, and two links turn round.
    links = life.client.group(NETWORK, "g")["answer"]["tree"]["links"]
    assert [link["target"] for link in links] == [2, 3, 4, 5]
    life.set_links((1, 2, {"cost": 50}), (1, 4, {"cost": 50}))
    life.client.reoptimise(NETWORK)
    assert life.client.group(NETWORK, "g")["answer"]["tree"]["nodes"] == [1, 6, 5, 4, 3]
    check(*life.install("reoptimised"), [3, 4, 5], [3, 4, 5], most=2)

    life.client.delete_group(NETWORK, "g")
    check(*life.install("deleted"), [], [])
    assert not any(ADDRESS in life.bridges.flows(node) for node in range(1, 7))


def test_a_tree_with_no_source_keeps_those_who_are_not_moved(life):
    streams = [(1, ADDRESS), (4, ADDRESS)]
    life.create("steiner", [1, 2, 4, 5], terminals=[1, 2, 4, 5])
    life.install("created", ())
    life.set_links((2, 5, {"cost": 50}))
    life.client.reoptimise(NETWORK)
    from_one, from_four = life.install("reoptimised", streams)
    check(from_one, [2], [2, 4, 5])
    check(from_four, [5], [1, 2, 5])


def test_both_trees_of_a_pair_move_without_a_loss(life):
    life.create("protected", [1, 3, 5], source=1, destinations=[3, 5])
    life.install("created", ())
    life.set_links((1, 2, {"cost": 50}))
    life.client.reoptimise(NETWORK)
    for seen in life.install("reoptimised", [(1, ADDRESS), (1, BACKUP_ADDRESS)]):
        check(seen, [3, 5], [3, 5], most=2)
