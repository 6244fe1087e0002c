"""Creating and changing groups, and what they reserve."""

import pytest

from app.service.errors import RequestError
from app.service.groups.admission import BlockedError
from tests.service.groups.plant import Plant, link, stream

TRIANGLE = [link("sr"), link("sx", 2), link("xr", 2), link("rq")]
WITH_PORTS = [each | {"source_port": 10 + index, "target_port": 20 + index} for index, each in enumerate(TRIANGLE)]


def rules(address, **more):
    return {"format": "ovs", "group_address": address, "access_ports": {"s": 1, "r": 1}} | more


def test_a_source_reserves_one_direction_no_source_both_and_a_pair_each_tree():
    plant = Plant(TRIANGLE)
    plant.put("one way", stream(bandwidth=1))
    plant.put("both ways", {"kind": "steiner", "terminals": ["s", "r"], "bandwidth": 2})
    plant.put("pair", stream(bandwidth=4, kind="protected"))
    plant.put("free", stream(bandwidth=None))
    assert plant.reserved() == {"sr": 7, "rs": 2, "sx": 4, "xr": 4}


def test_each_direction_has_its_own_capacity_and_load():
    plant = Plant([link("sr", forward={"load": 50}, backward={"capacity": 70})])
    with pytest.raises(BlockedError, match="bandwidth"):
        plant.put("a", stream())
    plant.put("b", {"kind": "steiner", "terminals": ["s", "r"], "bandwidth": 50})
    plant.put("c", stream("s", 20, source="r"))
    assert plant.reserved() == {"sr": 50, "rs": 70}


def test_fractions_fill_a_link_exactly_and_leave_nothing_behind():
    plant = Plant([link("sr", capacity=0.3)])
    for name in "abc":
        plant.put(name, stream(bandwidth=0.1))
    with pytest.raises(BlockedError):
        plant.put("d", stream(bandwidth=0.001))
    for name in "abc":
        plant.delete(name)
    assert plant.reserved() == {}


def test_parallel_links_with_no_names_are_booked_apart():
    plant = Plant([{"source": "s", "target": "r", "cost": cost, "delay": 1, "capacity": 100} for cost in (1, 1, 5)])
    for name in "abc":
        plant.put(name, stream())
    assert [plant[name]["answer"]["tree"]["cost"] for name in "abc"] == [1, 1, 5]
    assert [row["reserved"] for row in plant.ledger.usage()] == [60, 60, 60]
    with pytest.raises(BlockedError):
        plant.put("d", stream())


def test_a_pair_on_one_link_needs_room_for_both_trees():
    plant = Plant(TRIANGLE)
    plant.put("pair", stream("q", 40, kind="protected", allow_unprotected=True))
    assert (plant.states(), plant.reserved()["rq"]) == ({"pair": "degraded"}, 80)
    with pytest.raises(BlockedError):
        plant.put("pair", stream("q", 60, kind="protected", allow_unprotected=True))


def test_the_load_metric_sees_reservations():
    plant = Plant(TRIANGLE)
    for name in "abc":
        plant.put(name, stream(bandwidth=30, cost_metric="load"))
    assert [plant.ids(name) for name in "ab"] == [["sr"], ["sx", "xr"]]


def test_a_higher_priority_displaces_only_when_it_must_and_the_lowest_and_fewest():
    plant = Plant([link("sr")])
    for name, bandwidth, priority in (("middle", 30, 2), ("small", 10, 0), ("large", 60, 1)):
        plant.put(name, stream(bandwidth=bandwidth, priority=priority))
    with pytest.raises(BlockedError):
        plant.put("equal", stream(bandwidth=80, priority=2))
    assert plant.put("top", stream(priority=3)) == [("large", "displaced", "down"), ("top", "created", "up")]
    assert plant.delete("top") == [("top", "deleted", "deleted"), ("large", "restored", "up")]

    plant = Plant(TRIANGLE)
    plant.put("low", stream())
    assert plant.put("high", stream(priority=1)) == [("high", "created", "up")]


def test_displacement_cascades_and_spares_links_that_can_be_avoided():
    plant = Plant([link("sr"), link("sx", 2), link("xr", 2)])
    plant.put("middle", stream(priority=1))
    plant.put("low", stream())
    events = plant.put("top", stream(priority=2, max_delay=1))
    assert events == [("low", "displaced", "down"), ("middle", "displaced", "up"), ("top", "created", "up")]

    plant = Plant(TRIANGLE)
    plant.put("on sr", stream())
    plant.put("on rq", stream("q", source="r"))
    assert plant.put("top", stream("q", priority=1)) == [("on rq", "displaced", "down"), ("top", "created", "up")]


def test_a_put_keeps_the_links_that_still_fit_and_a_refused_one_changes_nothing():
    plant = Plant([link("sr", capacity=70), link("sx", 2), link("xr", 2)])
    plant.put("a", stream())
    assert plant.put("a", stream()) == []
    plant.put("a", stream(bandwidth=70))
    assert plant.reserved() == {"sr": 70}
    plant.put("a", stream(bandwidth=80))
    before = plant["a"]
    with pytest.raises(BlockedError):
        plant.put("a", stream(bandwidth=101))
    assert (plant["a"], plant.reserved(), before["version"]) == (before, {"sx": 80, "xr": 80}, 3)


def test_a_source_that_moves_does_not_turn_a_link_onto_a_full_direction():
    plant = Plant(TRIANGLE)
    plant.put("a", stream())
    plant.put("back", stream("s", source="r"))
    plant.put("a", stream("s", source="r"))
    assert plant.reserved() == {"rs": 60, "rx": 60, "xs": 60}


@pytest.mark.parametrize("kind", ["source-bounded", "protected"])
def test_everyone_may_leave_and_come_back(kind):
    plant = Plant(TRIANGLE)
    plant.put("a", stream(kind=kind))
    assert plant.members("a", leave=["r"]) == [("a", "members", "up")]
    assert plant.reserved() == {}
    assert plant.members("a", leave=["r"]) == plant.put("a", plant["a"]["request"]) == plant.restart() == []
    plant.members("a", join=["r"])
    assert plant.reserved()["sr"] == 60


def test_a_join_that_cannot_be_served_is_refused_but_an_unserved_member_blocks_no_other():
    plant = Plant([*TRIANGLE, link("rz", capacity=10)])
    plant.put("a", stream("rq", max_delay_by_node={"q": 5}))
    with pytest.raises(BlockedError, match="'z'"):
        plant.members("a", join=["x", "z"])
    plant.patch({"id": "rq", "up": False})
    with pytest.raises(BlockedError, match="'z'"):
        plant.members("a", join=["z"])
    assert plant.members("a", join=["x"]) == [("a", "members", "degraded")]
    assert plant.members("a", leave=["q"]) == [("a", "members", "up")]
    assert plant["a"]["request"]["destinations"] == ["r", "x"]


def test_each_group_has_openflow_ids_and_an_address_of_its_own():
    plant = Plant(WITH_PORTS)
    plant.put("a", stream(bandwidth=1, forwarding=rules("239.0.0.1")))
    plant.put("pair", stream(bandwidth=1, kind="protected", forwarding=rules("239.0.0.2")))
    plant.restart()
    plant.put("b", stream(bandwidth=1, forwarding=rules("239.0.0.4")))
    plant.put("own", stream(bandwidth=1, forwarding=rules("239.0.0.5", group_id=7)))
    ids = [group_id for group in plant.ledger.groups.values() for group_id in group.group_ids]
    assert (len(set(ids)), ids[-1]) == (5, 7)
    assert plant.put("a", stream(bandwidth=1, forwarding=rules("239.0.0.1"))) == []
    with pytest.raises(BlockedError, match="'own' has the OpenFlow group id 7"):
        plant.put("c", stream(bandwidth=1, forwarding=rules("239.0.0.6", group_id=7)))
    with pytest.raises(BlockedError, match=r"'pair' has the address 239\.0\.0\.3"):
        plant.put("c", stream(bandwidth=1, forwarding=rules("239.0.0.3")))


def test_a_member_joins_with_its_access_port():
    plant = Plant(WITH_PORTS)
    plant.put("a", stream(forwarding=rules("239.0.0.1")))
    with pytest.raises(RequestError, match="no port for 'q'") as refusal:
        plant.members("a", join=["q"])
    assert refusal.value.errors[0]["pointer"] == "/access_ports"
    plant.members("a", join=["q"], access_ports={"q": 3})
    assert any(rule["node"] == "q" and "output:3" in rule["line"] for rule in plant["a"]["answer"]["forwarding"])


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
        Plant(TRIANGLE).put("a", body)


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
    plant = Plant(TRIANGLE)
    plant.put("a", stream())
    with pytest.raises(RequestError, match=words):
        plant.members("a", **body)


def test_a_bandwidth_needs_capacities():
    with pytest.raises(RequestError, match="No link has a 'capacity'"):
        Plant([{"source": "s", "target": "r"}]).put("a", stream())


@pytest.mark.parametrize("allow_partial", [False, True])
def test_a_pair_keeps_its_own_link_when_a_join_finds_no_room_there_for_a_second_copy(allow_partial):
    plant = Plant([link("sr"), link("sx"), link("xr", backward={"up": False}), link("sy", 5), link("yr", 5)])
    plant.put("g", stream(kind="protected", allow_unprotected=True, allow_partial=allow_partial))

    assert plant.members("g", join=["x"]) == [("g", "members", "degraded")]
    assert plant.events[-1]["added"] == plant.events[-1]["removed"] == []
    assert plant["g"]["answer"]["unprotected"] == ["x"]
    assert not plant["g"]["answer"]["unserved"]
    assert plant.reserved() == {"sr": 60, "sx": 60, "xr": 60}
    assert plant.restart() == []
