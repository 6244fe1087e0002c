"""Stages on a simulated data plane, in every state that some order within a stage can reach."""

import random
from itertools import combinations, pairwise

import pytest
from pydantic import TypeAdapter

from app.service.forwarding.schema import Stages
from app.service.forwarding.stages import stages_between
from app.service.solve import prepare, solve
from tests.forwarding.data_plane import DataPlane, LoopError

FORMATS = ("table", "ovs", "ryu", "onos")
ADDRESSES = ["239.1.1.1", "239.1.1.2", "239.1.1.3"]
ABSENT = (None, None)
_STAGES = TypeAdapter(Stages)


def link(one, other, cost=1, offset=0):
    return {"source": one, "target": other, "cost": cost, "source_port": other + offset, "target_port": one + offset}


def group(links, members, kind="source-bounded", **forwarding):
    """A request and its answer. The first member is the source."""
    asked = {"group_address": ADDRESSES[0], "access_ports": {str(node): 50 for node in members}} | forwarding
    fields = {"terminals": members} if kind == "steiner" else {"source": members[0], "destinations": members[1:]}
    request = fields | {"forwarding": asked} | ({"max_delay": 1e6} if kind == "source-bounded" else {})
    return request, solve(prepare(kind, request | {"topology": {"links": links}}))


def chain(*nodes):
    return [link(*ends) for ends in pairwise(nodes)]


def cables_of(links):
    ends = [((each["source"], each["source_port"]), (each["target"], each["target_port"])) for each in links]
    return dict(ends) | {far: near for near, far in ends}


def plane_of(request, answer):
    return DataPlane(answer["forwarding"], request["forwarding"]["group_address"]) if answer else DataPlane()


def states(old, new):
    """Every subset of every stage, of which every order's states are some."""
    stages = stages_between(*old, *new)
    _STAGES.validate_python(stages)
    plane = plane_of(*old)
    for stage in stages:
        assert stage
        for part in _parts(stage):
            yield plane.after(part)
        plane = plane.after(stage)
    assert vars(plane) == vars(plane_of(*new))


def _parts(stage):
    if len(stage) <= 6:
        return [part for size in range(1, len(stage) + 1) for part in combinations(stage, size)]
    chance = random.Random(len(stage))
    return [chance.sample(stage, chance.randint(1, len(stage))) for _ in range(64)]


def copies_at(old, new, links, entry=(1, 50)):
    return [plane.send(cables_of(links), entry, ADDRESSES[0]) for plane in states(old, new)]


def random_links(chance):
    size = chance.randint(4, 9)
    ends = {(chance.randint(1, node - 1), node) for node in range(2, size + 1)}
    ends |= {tuple(sorted(chance.sample(range(1, size + 1), 2))) for _ in range(2 * size)}
    return [link(*pair) for pair in sorted(ends)] + [link(*chance.choice(sorted(ends)), offset=20)], size


def random_group(chance, links, members, kind, **forwarding):
    """Random costs make deep trees that have little in common."""
    costed = [each | {"cost": chance.choice([1, 1, 30, 900])} for each in links]
    ports = {str(node): chance.choice([[50], [50], [50], [50, 51], [51]]) for node in members}
    return group(costed, members, kind, access_ports=ports, **forwarding)


def some_members(chance, size, source=1):
    others = [node for node in range(1, size + 1) if node != source]
    return [source, *chance.sample(others, chance.randint(1, size - 1))]


def check_nobody_misses_a_packet(old, new, links, down=()):
    cables = cables_of(links)
    working = cables | dict.fromkeys(cables_of(down))
    first, last = plane_of(*old), plane_of(*new)
    streams = {(key[1], (key[0], key[2])) for key in first.flows if key[2] >= 50}
    owed = {
        (address, entry): first.send(working, entry, address) & last.send(working, entry, address)
        for address, entry in streams
    }
    for plane in states(old, new):
        plane.check_for_loops(cables)
        for (address, entry), hosts in owed.items():
            copies = plane.send(working, entry, address)
            assert all(1 <= copies[host] <= 2 for host in hosts), (copies, hosts)


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("kind", ["source-bounded", "protected"])
def test_with_a_source_no_member_with_an_intact_path_misses_a_packet(kind, form):
    for seed in range(40):
        chance = random.Random(f"{kind} {form} {seed}")
        links, size = random_links(chance)
        members = some_members(chance, size)
        down = chance.sample(links, chance.choice([0, 0, 1, 2]))
        old = random_group(chance, links, members, kind, format=form)
        members = chance.choice([members, some_members(chance, size)])
        new = random_group(chance, [each | {"up": each not in down} for each in links], members, kind, format=form)
        check_nobody_misses_a_packet(old, new, links, down)


@pytest.mark.parametrize("form", FORMATS)
def test_with_no_source_members_whose_path_stays_get_exactly_one_copy(form):
    checked = 0
    for seed in range(40):
        chance = random.Random(f"{form} {seed}")
        links, size = random_links(chance)
        old, new = (random_group(chance, links, some_members(chance, size), "steiner", format=form) for _ in range(2))
        cables, (before, after) = cables_of(links), (cables_of(each[1]["tree"]["links"]) for each in (old, new))
        common = {end: peer if end in before and end in after else None for end, peer in cables.items()}
        owed = {
            entry: plane_of(*old).send(common, entry, ADDRESSES[0]) & plane_of(*new).send(common, entry, ADDRESSES[0])
            for entry in [(node, port) for node in range(1, size + 1) for port in (50, 51)]
        }
        for plane in states(old, new):
            plane.check_for_loops(cables)
            for entry, hosts in owed.items():
                copies = plane.send(cables, entry, ADDRESSES[0])
                assert hosts <= copies
                assert set(copies.values()) <= {1}
                checked += len(hosts)
    assert checked > 100


def random_channels(chance, kind):
    addresses, ids = chance.sample(ADDRESSES, 2), chance.sample([1, 2, 3], 2)
    fields = {"group_address": addresses[0], "group_id": ids[0], "priority": chance.choice([100, 100, 7])}
    return fields | ({"backup_group_address": addresses[1], "backup_group_id": ids[1]} if kind == "protected" else {})


@pytest.mark.parametrize("form", FORMATS)
def test_whatever_changes_there_is_no_loop_and_the_new_rules_are_reached(form):
    for seed in range(50):
        chance = random.Random(f"{form} {seed}")
        links, size = random_links(chance)
        sides = []
        for _ in range(2):
            kind = chance.choice(["steiner", "source-bounded", "protected", "protected"])
            members = some_members(chance, size, source=chance.randint(1, 2))
            fields = random_channels(chance, kind) | {"format": form if chance.random() < 0.9 else "table"}
            sides.append(random_group(chance, links, members, kind, **fields) if chance.random() < 0.9 else ABSENT)
        for plane in states(*sides):
            plane.check_for_loops(cables_of(links))


@pytest.mark.parametrize("form", FORMATS)
def test_a_new_id_or_priority_costs_no_packet(form):
    for seed in range(30):
        chance = random.Random(f"{form} {seed}")
        links, size = random_links(chance)
        members = some_members(chance, size)
        old = random_group(chance, links, members, "protected", format=form)
        ids = chance.choice([(1, 2), (2, 3), (3, 1), (5, 6)])
        fields = {"group_id": ids[0], "backup_group_id": ids[1], "priority": chance.choice([7, 100, 200])}
        check_nobody_misses_a_packet(
            old, random_group(chance, links, members, "protected", format=form, **fields), links
        )


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("group_id", [1, 2])
def test_a_new_address_works_before_the_old_one_stops(form, group_id):
    before, after, members = chain(1, 2, 3, 4), chain(1, 4, 3, 2), [1, 2, 3, 4]
    old = group(before, members, format=form)
    new = group(after, members, format=form, group_address=ADDRESSES[1], group_id=group_id)
    for plane in states(old, new):
        assert any(len(plane.send(cables_of(before + after), (1, 50), address)) == 3 for address in ADDRESSES)


def test_a_pair_that_swaps_its_ids_keeps_its_working_tree():
    links = [*chain(1, 2, 3, 4, 1), link(1, 3)]
    old = group(links, [1, 2, 3, 4], "protected", format="ovs")
    new = group(links, [1, 2, 3, 4], "protected", format="ovs", group_id=2, backup_group_id=1)
    seen = copies_at(old, new, links)
    assert seen
    assert all(copies == {(2, 50): 1, (3, 50): 1, (4, 50): 1} for copies in seen)


@pytest.mark.parametrize("kind", ["source-bounded", "steiner"])
def test_ports_that_now_lead_elsewhere_make_no_new_loop(kind):
    checked = 0
    for seed in range(80):
        chance = random.Random(seed)
        links, size = random_links(chance)
        old = random_group(chance, links, some_members(chance, size), kind)
        one, other = chance.sample(links, 2)
        ends = ("target", "target_port")
        swapped = [one | {key: other[key] for key in ends}, other | {key: one[key] for key in ends}]
        if any(each["source"] == each["target"] for each in swapped):
            continue
        links = [each for each in links if each not in (one, other)] + swapped
        new = random_group(chance, links, some_members(chance, size), kind)
        if not new[1]["tree"]:
            continue
        # Only the answers say where a port leads.
        cables = cables_of(links) | dict.fromkeys(cables_of(swapped)) | cables_of(new[1]["tree"]["links"])
        try:
            plane_of(*old).check_for_loops(cables)
        except LoopError:
            continue
        for plane in states(old, new):
            plane.check_for_loops(cables)
            checked += 1
    assert checked > 100


def test_trees_whose_union_has_a_loop():
    before, after = chain(1, 2, 3, 4, 5), chain(1, 4, 5, 2, 3)
    old, new = group(before, [1, 2, 3, 4, 5]), group(after, [1, 2, 3, 4, 5])
    union = plane_of(*old)
    for key, ports in plane_of(*new).flows.items():
        union.flows[key] = ports | union.flows.get(key, ports)
    with pytest.raises(LoopError):
        union.check_for_loops(cables_of(before + after))
    check_nobody_misses_a_packet(old, new, before + after)


def test_a_chain_that_is_reversed():
    before, after = chain(1, 2, 3, 4, 5), chain(1, 5, 4, 3, 2)
    check_nobody_misses_a_packet(group(before, [1, 2, 3, 4, 5]), group(after, [1, 2, 3, 4, 5]), before + after)


def outline(old, new):
    return [[(change["action"], change["node"]) for change in stage] for stage in stages_between(*old, *new)]


def test_branches_are_built_from_the_leaves_up_and_removed_from_the_root_down():
    links = chain(1, 2, 3, 4)
    short, long = group(links, [1, 2]), group(links, [1, 2, 4])
    assert outline(ABSENT, long) == [[("add", node)] for node in (4, 3, 2, 1)]
    assert outline(long, ABSENT) == [[("delete", node)] for node in (1, 2, 3, 4)]
    assert outline(short, long) == [[("add", 4)], [("add", 3)], [("modify", 2)]]
    assert outline(long, short) == [[("modify", 2)], [("delete", 3)], [("delete", 4)]]
    assert outline(long, long) == []


@pytest.mark.parametrize("form", ["table", "ovs", "ryu"])
def test_where_both_branches_start_at_one_switch_nobody_gets_a_second_copy(form):
    before, after = chain(1, 2, 4), chain(1, 3, 4)
    old, new = group(before, [1, 4], format=form), group(after, [1, 4], format=form)
    assert outline(old, new) == [[("add", 4)], [("add", 3)], [("modify", 1)], [("delete", 2)], [("delete", 4)]]
    assert all(copies == {(4, 50): 1} for copies in copies_at(old, new, before + after))


def test_a_host_that_moves_to_another_switch_misses_nothing():
    def with_host(at):
        links = [*chain(1, 2, 3), link(1, 4), {"source": at, "target": "host:a", "cost": 1, "source_port": 60}]
        return group(links, [1, "host:a"], access_ports={"1": 50})

    seen = copies_at(with_host(3), with_host(4), [*chain(1, 2, 3), link(1, 4)])
    assert seen
    assert all(copies.total() == 1 for copies in seen)


def test_a_switch_that_is_spelt_differently_keeps_its_rules():
    renamed = [link(1, 2) | {"target": "0x2"}]
    assert outline(group(chain(1, 2), [1, 2], format="ryu"), group(renamed, [1, "0x2"], format="ryu")) == []


def test_named_ports_are_read_back():
    old, new = (
        group(chain(1, 2), [1, 2], format="ovs", access_ports={"1": "in", "2": ports}) for ports in ("a", ["a", "b"])
    )
    assert [change["line"] for stage in stages_between(*old, *new) for change in stage] == [
        'group_id=1,type=all,bucket=output:"a",bucket=output:"b"',
        "priority=100,in_port=1,ip,nw_dst=239.1.1.1,actions=group:1",
    ]
