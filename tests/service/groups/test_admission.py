"""Creating and changing groups, and what they reserve."""

import pytest

from app.service.errors import RequestError
from app.service.groups.admission import BlockedError
from tests.service.groups.in_memory import InMemoryGroups, link, stream

TRIANGLE = [link("sr"), link("sx", 2), link("xr", 2), link("rq")]
WITH_PORTS = [each | {"source_port": 10 + index, "target_port": 20 + index} for index, each in enumerate(TRIANGLE)]


def rules(address, **more):
    return {"format": "ovs", "group_address": address, "access_ports": {"s": 1, "r": 1}} | more


def test_a_source_reserves_one_direction_no_source_both_and_a_pair_each_tree():
    network = InMemoryGroups(TRIANGLE)
    network.put("one way", stream(bandwidth=1))
    network.put("both ways", {"kind": "steiner", "terminals": ["s", "r"], "bandwidth": 2})
    network.put("pair", stream(bandwidth=4, kind="protected"))
    network.put("free", stream(bandwidth=None))
    assert network.reserved() == {"sr": 7, "rs": 2, "sx": 4, "xr": 4}


def test_each_direction_has_its_own_capacity_and_load():
    network = InMemoryGroups([link("sr", forward={"load": 50}, backward={"capacity": 70})])
    with pytest.raises(BlockedError, match="bandwidth"):
        network.put("a", stream())
    network.put("b", {"kind": "steiner", "terminals": ["s", "r"], "bandwidth": 50})
    network.put("c", stream("s", 20, source="r"))
    assert network.reserved() == {"sr": 50, "rs": 70}


def test_fractions_fill_a_link_exactly_and_leave_nothing_behind():
    network = InMemoryGroups([link("sr", capacity=0.3)])
    for name in "abc":
        network.put(name, stream(bandwidth=0.1))
    with pytest.raises(BlockedError):
        network.put("d", stream(bandwidth=0.001))
    for name in "abc":
        network.delete(name)
    assert network.reserved() == {}


def test_parallel_links_with_no_names_are_booked_apart():
    network = InMemoryGroups(
        [{"source": "s", "target": "r", "cost": cost, "delay": 1, "capacity": 100} for cost in (1, 1, 5)]
    )
    for name in "abc":
        network.put(name, stream())
    assert [network[name]["answer"]["tree"]["cost"] for name in "abc"] == [1, 1, 5]
    assert [row["reserved"] for row in network.registry.usage()] == [60, 60, 60]
    with pytest.raises(BlockedError):
        network.put("d", stream())


def test_a_pair_on_one_link_needs_room_for_both_trees():
    network = InMemoryGroups(TRIANGLE)
    network.put("pair", stream("q", 40, kind="protected", allow_unprotected=True))
    assert (network.states(), network.reserved()["rq"]) == ({"pair": "degraded"}, 80)
    with pytest.raises(BlockedError):
        network.put("pair", stream("q", 60, kind="protected", allow_unprotected=True))


def test_the_load_metric_sees_reservations():
    network = InMemoryGroups(TRIANGLE)
    for name in "abc":
        network.put(name, stream(bandwidth=30, cost_metric="load"))
    assert [network.ids(name) for name in "ab"] == [["sr"], ["sx", "xr"]]


def test_a_higher_priority_displaces_only_when_it_must_and_the_lowest_and_fewest():
    network = InMemoryGroups([link("sr")])
    for name, bandwidth, priority in (("middle", 30, 2), ("small", 10, 0), ("large", 60, 1)):
        network.put(name, stream(bandwidth=bandwidth, priority=priority))
    with pytest.raises(BlockedError):
        network.put("equal", stream(bandwidth=80, priority=2))
    assert network.put("top", stream(priority=3)) == [("large", "displaced", "down"), ("top", "created", "up")]
    assert network.delete("top") == [("top", "deleted", "deleted"), ("large", "restored", "up")]

    network = InMemoryGroups(TRIANGLE)
    network.put("low", stream())
    assert network.put("high", stream(priority=1)) == [("high", "created", "up")]


def test_displacement_cascades_and_spares_links_that_can_be_avoided():
    network = InMemoryGroups([link("sr"), link("sx", 2), link("xr", 2)])
    network.put("middle", stream(priority=1))
    network.put("low", stream())
    events = network.put("top", stream(priority=2, max_delay=1))
    assert events == [("low", "displaced", "down"), ("middle", "displaced", "up"), ("top", "created", "up")]

    network = InMemoryGroups(TRIANGLE)
    network.put("on sr", stream())
    network.put("on rq", stream("q", source="r"))
    assert network.put("top", stream("q", priority=1)) == [("on rq", "displaced", "down"), ("top", "created", "up")]


def test_a_put_keeps_the_links_that_still_fit_and_a_refused_one_changes_nothing():
    network = InMemoryGroups([link("sr", capacity=70), link("sx", 2), link("xr", 2)])
    network.put("a", stream())
    assert network.put("a", stream()) == []
    network.put("a", stream(bandwidth=70))
    assert network.reserved() == {"sr": 70}
    network.put("a", stream(bandwidth=80))
    before = network["a"]
    with pytest.raises(BlockedError):
        network.put("a", stream(bandwidth=101))
    assert (network["a"], network.reserved(), before["version"]) == (before, {"sx": 80, "xr": 80}, 3)


def test_a_source_that_moves_does_not_turn_a_link_onto_a_full_direction():
    network = InMemoryGroups(TRIANGLE)
    network.put("a", stream())
    network.put("back", stream("s", source="r"))
    network.put("a", stream("s", source="r"))
    assert network.reserved() == {"rs": 60, "rx": 60, "xs": 60}


@pytest.mark.parametrize("kind", ["source-bounded", "protected"])
def test_everyone_may_leave_and_come_back(kind):
    network = InMemoryGroups(TRIANGLE)
    network.put("a", stream(kind=kind))
    assert network.members("a", leave=["r"]) == [("a", "members", "up")]
    assert network.reserved() == {}
    assert network.members("a", leave=["r"]) == network.put("a", network["a"]["request"]) == network.restart() == []
    network.members("a", join=["r"])
    assert network.reserved()["sr"] == 60


def test_a_join_that_cannot_be_served_is_refused_but_an_unserved_member_blocks_no_other():
    network = InMemoryGroups([*TRIANGLE, link("rz", capacity=10)])
    network.put("a", stream("rq", max_delay_by_node={"q": 5}))
    with pytest.raises(BlockedError, match="'z'"):
        network.members("a", join=["x", "z"])
    network.patch({"id": "rq", "up": False})
    with pytest.raises(BlockedError, match="'z'"):
        network.members("a", join=["z"])
    assert network.members("a", join=["x"]) == [("a", "members", "degraded")]
    assert network.members("a", leave=["q"]) == [("a", "members", "up")]
    assert network["a"]["request"]["destinations"] == ["r", "x"]


def test_each_group_has_openflow_ids_and_an_address_of_its_own():
    network = InMemoryGroups(WITH_PORTS)
    network.put("a", stream(bandwidth=1, forwarding=rules("239.0.0.1")))
    network.put("pair", stream(bandwidth=1, kind="protected", forwarding=rules("239.0.0.2")))
    network.restart()
    network.put("b", stream(bandwidth=1, forwarding=rules("239.0.0.4")))
    network.put("own", stream(bandwidth=1, forwarding=rules("239.0.0.5", group_id=7)))
    ids = [group_id for group in network.registry.groups.values() for group_id in group.group_ids]
    assert (len(set(ids)), ids[-1]) == (5, 7)
    assert network.put("a", stream(bandwidth=1, forwarding=rules("239.0.0.1"))) == []
    with pytest.raises(BlockedError, match="'own' has the OpenFlow group id 7"):
        network.put("c", stream(bandwidth=1, forwarding=rules("239.0.0.6", group_id=7)))
    with pytest.raises(BlockedError, match=r"'pair' has the address 239\.0\.0\.3"):
        network.put("c", stream(bandwidth=1, forwarding=rules("239.0.0.3")))


def test_a_member_joins_with_its_access_port():
    network = InMemoryGroups(WITH_PORTS)
    network.put("a", stream(forwarding=rules("239.0.0.1")))
    with pytest.raises(RequestError, match="no port for 'q'") as refusal:
        network.members("a", join=["q"])
    assert refusal.value.errors[0]["pointer"] == "/access_ports"
    network.members("a", join=["q"], access_ports={"q": 3})
    assert any(rule["node"] == "q" and "output:3" in rule["line"] for rule in network["a"]["answer"]["forwarding"])


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"source": "s"}, "'kind' is missing"),
        (stream(kind="bi-criteria"), "one of 'steiner'"),
        (stream(kind="protectd"), "Did you mean 'protected'"),
        (stream(priority=1.5), "priority"),
        (stream(method="exact"), "takes no 'method'"),
        (stream(keep_links=[]), "takes no 'keep_links'"),
        (stream(bandwidth=-1), "bandwidth"),
        (stream(""), "destinations is empty"),
        (stream("k"), "Unknown node 'k'"),
        ({"kind": "steiner"}, "'terminals' is missing"),
    ],
)
def test_a_bad_request_names_its_fault(body, words):
    with pytest.raises(RequestError, match=words):
        InMemoryGroups(TRIANGLE).put("a", body)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({}, "empty"),
        ({"joins": ["q"]}, "Did you mean 'join'"),
        ({"join": "q"}, "join should be a valid list"),
        ({"leave": ["k"]}, "Unknown node 'k' in leave"),
        ({"join": ["q"], "leave": ["q"]}, "both join and leave"),
        ({"leave": ["s"]}, "is the sender"),
        ({"access_ports": {"r": 1}}, "no forwarding"),
    ],
)
def test_a_bad_patch_names_its_fault(body, words):
    network = InMemoryGroups(TRIANGLE)
    network.put("a", stream())
    with pytest.raises(RequestError, match=words):
        network.members("a", **body)


def test_a_bandwidth_needs_capacities():
    with pytest.raises(RequestError, match="No link has a 'capacity'"):
        InMemoryGroups([{"source": "s", "target": "r"}]).put("a", stream())


@pytest.mark.parametrize("allow_partial", [False, True])
def test_a_pair_keeps_its_own_link_when_a_join_finds_no_room_there_for_a_second_copy(allow_partial):
    network = InMemoryGroups([link("sr"), link("sx"), link("xr", backward={"up": False}), link("sy", 5), link("yr", 5)])
    network.put("g", stream(kind="protected", allow_unprotected=True, allow_partial=allow_partial))

    assert network.members("g", join=["x"]) == [("g", "members", "degraded")]
    assert network.events[-1]["added"] == network.events[-1]["removed"] == []
    assert network["g"]["answer"]["unprotected"] == ["x"]
    assert not network["g"]["answer"]["unserved"]
    assert network.reserved() == {"sr": 60, "sx": 60, "xr": 60}
    assert network.restart() == []
