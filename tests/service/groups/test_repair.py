"""Groups follow their topology."""

import itertools
import random
from collections import Counter
from contextlib import suppress

import networkx as nx
import numpy as np
import pytest

from app.service.groups.admission import BlockedError
from app.service.groups.diameter import within_diameter
from app.service.groups.group import links_of
from app.service.groups.registry import GroupRegistry
from app.service.groups.repair import repair_alone
from app.service.solve import prepare, solve
from tests.service.groups.in_memory import EFFORT, InMemoryGroups, link, stream

TRIANGLE = [link("sr"), link("sx", 2), link("xr", 2), link("rq")]


def test_only_the_affected_move_and_a_healthy_group_stays_until_it_is_reoptimised():
    network = InMemoryGroups(TRIANGLE)
    network.put("a", stream("q", 10))
    network.put("other", stream("x", 10))
    assert network.patch({"id": "sr", "up": False}) == [("a", "repaired", "up")]
    assert [[each["id"] for each in network.events[-1][key]] for key in ("added", "removed")] == [["sx", "xr"], ["sr"]]
    assert network.patch({"id": "sr", "up": True}, {"id": "rq", "cost": 6}) == network.restart() == []
    assert network.reoptimise("a", min_gain=0.31) == []  # 3 of today's cost of 10
    assert network.reoptimise("a", min_gain=0.3) == [("a", "reoptimised", "up")]
    assert network.ids("a") == ["rq", "sr"]


def test_a_rise_in_load_evicts_nobody_and_a_cut_in_capacity_the_lowest_and_youngest():
    network = InMemoryGroups([link("sr"), link("rq")])
    for name, priority in (("old", 0), ("young", 0), ("high", 1)):
        network.put(name, stream(bandwidth=30, priority=priority))
    assert network.patch({"id": "sr", "load": 100}) == []
    assert network.members("young", join=["q"]) == [("young", "members", "up")]
    assert network.patch({"id": "sr", "capacity": 70}) == [("young", "displaced", "down")]
    assert network.patch({"id": "sr", "capacity": 100}) == []
    assert network.patch({"id": "sr", "load": 0}) == [("young", "restored", "up")]


@pytest.mark.parametrize(
    "change",
    [
        {"links": [{"id": "sr", "delay": 9}]},
        {"links": [{"id": "sr", "tags": ["leased"]}]},
        {"links": [{"id": "sr", "srlgs": ["duct"]}]},
        {"links": [{"id": "sr", "forward": {"up": False}}]},
        {"links": [{"id": "sr", "forward": {"capacity": 10}}]},
    ],
)
def test_whatever_breaks_a_constraint_moves_the_group(change):
    network = InMemoryGroups(TRIANGLE)
    network.put("a", stream(max_delay=5, affinity={"exclude_any": ["leased"]}, exclude_srlgs=["duct"]))
    assert network.patch({"id": "sr", "delay": 2}, {"id": "sr", "backward": {"up": False}}) == []
    network.patch(*change["links"])
    assert (network.ids("a"), network.reserved()) == (["sx", "xr"], {"sx": 60, "xr": 60})


def test_nodes_go_down_and_come_back():
    network = InMemoryGroups(TRIANGLE)
    network.put("a", stream("xq", 10))
    network.put("alone", {"kind": "steiner", "terminals": ["q"]})
    assert network.patch(nodes=[{"id": "r", "transit": False}]) == [("a", "repaired", "degraded")]
    assert network.patch(nodes=[{"id": "s", "up": False}, {"id": "q", "up": False}]) == [
        ("a", "repaired", "down"),
        ("alone", "repaired", "down"),
    ]
    assert (network.reserved(), sorted(network["a"]["answer"]["unserved"])) == ({}, ["q", "x"])
    network.patch(nodes=[{"id": node, "up": True, "transit": True} for node in "srq"])
    assert network.states() == {"a": "up", "alone": "up"}


def test_a_new_file_may_reorder_links_and_lack_what_a_request_names():
    network = InMemoryGroups([*TRIANGLE, link("xy"), link("yr")])
    network.put("a", stream("rq", exclude_links=["yr"], exclude_nodes=["y"], max_delay_by_node={"q": 9}))
    turned = [each | {"source": each["target"], "target": each["source"]} for each in reversed(TRIANGLE)]
    assert (network.replace(turned), network.reserved()) == ([], {"sr": 60, "rq": 60})
    assert network.replace(TRIANGLE[1:3]) == [("a", "repaired", "degraded")]
    assert (network.ids("a"), network["a"]["answer"]["unserved"]) == (["sx", "xr"], ["q"])
    assert network.replace([link("rq")]) == [("a", "repaired", "down")]
    assert "Unknown node 's'" in network["a"]["answer"]["reason"]
    assert network.replace(TRIANGLE) == [("a", "restored", "up")]


@pytest.mark.parametrize("scheme", ["arc-disjoint", "redundant", "link-disjoint", "node-disjoint"])
@pytest.mark.parametrize(("gone", "role", "staying"), [("s", "backup", "tr"), ("t", "working", "sr")])
def test_a_pair_goes_on_when_a_new_file_lacks_one_of_its_two_sources(scheme, gone, role, staying):
    links = [link("sr", source_port=1, target_port=1), link("tr", source_port=1, target_port=2)]
    forwarding = {"group_address": "239.1.1.1", "access_ports": dict.fromkeys("str", 9)}
    network = InMemoryGroups(links)
    network.put("g", stream(kind="protected", backup_source="t", scheme=scheme, forwarding=forwarding))

    assert network.replace([each for each in links if each["source"] != gone]) == [("g", "repaired", "degraded")]
    assert network.ids("g", role) == [staying]
    assert network.reserved() == {staying: 60}
    assert network["g"]["answer"]["unprotected"] == ["r"]
    assert network.restart() == []
    assert network.replace(links) == [("g", "restored", "up")]


def test_members_can_leave_while_the_source_is_missing():
    network = InMemoryGroups(TRIANGLE)
    network.put("g", stream("rq"))
    assert network.replace([link("rq")]) == [("g", "repaired", "down")]

    assert network.members("g", leave=["q"]) == [("g", "members", "down")]
    assert network["g"]["answer"]["unserved"] == ["r"]
    assert network.replace(TRIANGLE) == [("g", "restored", "up")]
    assert network.ids("g") == ["sr"]


def test_a_group_stays_on_its_own_parallel_link_when_the_values_change():
    twins = [{"source": "s", "target": "r", "cost": cost, "delay": 1, "capacity": 100} for cost in (1, 5)]
    network = InMemoryGroups(twins)
    for name in "ab":
        network.put(name, stream())
    network.delete("a")
    assert network.replace([twins[0], twins[1] | {"cost": 6}]) == []


def test_a_renumbered_port_changes_the_rules():
    network = InMemoryGroups([link("sr", source_port=2, target_port=2)])
    network.put("a", stream(forwarding={"access_ports": {"s": 1, "r": 1}}))
    assert network.replace([link("sr", source_port=3, target_port=2)]) == [("a", "repaired", "up")]
    assert [rule["out_ports"] for stage in network.events[-1]["stages"] for rule in stage if rule["node"] == "s"][
        -1
    ] == [3]


@pytest.mark.parametrize("capacity", [10_000, 800])
def test_speculative_repairs_give_what_one_process_gives_where_they_fit(capacity):
    def history(speculates):
        rng, adopted = random.Random(0), []
        links = [link(ends, rng.random(), capacity) for ends in ("sr", "sx", "xr", "sy", "yr", "rq", "xq", "xy")]
        network = InMemoryGroups(links)
        for index in range(80):
            network.put(
                str(index),
                stream(
                    rng.sample("rqxy", 2), 10, priority=index % 2, kind=("source-bounded", "protected")[index % 5 == 0]
                ),
            )

        def speculator(count, groups):
            empty = GroupRegistry(network.registry.arcs.named, None)
            for group, text in groups:
                adopted.append(repair_alone(empty, group, text, EFFORT))
                yield adopted[-1]

        network.speculator = speculator if speculates else None
        busiest, *others = sorted(("sr", "sx", "sy"), key=lambda ends: -network.reserved().get(ends, 0))
        room = [{"id": ends, "capacity": network.reserved().get(ends, 0) + capacity / 10} for ends in others]
        network.patch({"id": busiest, "up": False}, *room)
        assert any(adopted) == speculates
        assert max(row["reserved"] / row["capacity"] for row in network.registry.usage()) <= 1
        assert (set(network.states().values()) == {"up"}) == (capacity > 1000)
        return network.events, network.registry.groups

    assert history(speculates=True) == history(speculates=False)


def test_a_fault_elsewhere_in_the_topology_ends_no_stream():
    network = InMemoryGroups(TRIANGLE)
    network.put("a", stream())
    assert network.replace([link("sr", 7), {"source": "r", "target": "q", "capacity": 5}]) == []


def test_a_repair_avoids_links_that_have_no_ports():
    ported = [
        link(ends, cost, source_port=port, target_port=port)
        for port, (ends, cost) in enumerate((("sr", 1), ("sy", 5), ("yr", 5)), 2)
    ]
    network = InMemoryGroups([*ported, link("sx"), link("xr")])
    network.put("a", stream(forwarding={"access_ports": {"s": 1, "r": 1}}))
    network.patch({"id": "sr", "up": False})
    assert network.ids("a") == ["sy", "yr"]


def test_a_pair_keeps_its_intact_path_and_comes_back_on_a_single_one():
    network = InMemoryGroups(TRIANGLE)
    network.put("pair", stream(kind="protected"))
    assert network.patch({"id": "sr", "up": False}) == [("pair", "repaired", "degraded")]
    assert (network.reserved(), network["pair"]["answer"]["unprotected"]) == ({"sx": 60, "xr": 60}, ["r"])
    assert network.patch({"id": "sx", "up": False}) == [("pair", "repaired", "down")]
    assert network.patch({"id": "sx", "up": True}) == [("pair", "restored", "degraded")]
    assert network.reserved() == {"sx": 60, "xr": 60}
    assert network.patch({"id": "sr", "up": True}) == [("pair", "restored", "up")]


def test_a_diameter_that_cannot_be_met_leaves_out_the_fewest():
    network = InMemoryGroups([link("ab"), link("bc"), link("cd")])
    network.put("call", {"kind": "bounded-diameter", "terminals": list("abcd"), "max_delay": 3})
    assert network.patch({"id": "ab", "delay": 5}) == [("call", "repaired", "degraded")]
    assert (network.ids("call"), network["call"]["answer"]["unserved"]) == (["bc", "cd"], ["a"])
    assert network.patch({"id": "ab", "delay": 1}) == [("call", "restored", "up")]


@pytest.mark.parametrize("seed", range(20))
def test_the_largest_set_within_a_diameter_is_that_of_enumeration(seed):
    rng = random.Random(seed)
    pairs = [*((node, rng.randrange(node)) for node in range(1, 7)), *(rng.sample(range(7), 2) for _ in range(2))]
    topology = {"links": [{"source": one, "target": other, "delay": rng.randrange(5)} for one, other in pairs]}
    request = {"topology": topology, "max_delay": rng.randrange(7)}

    def fits(terminals):
        return solve(prepare("bounded-diameter", request | {"terminals": list(terminals)}))["tree"] is not None

    problem = prepare("bounded-diameter", request | {"terminals": list(range(5))}).problem
    found = within_diameter(problem.network, problem.terminals, np.ones(5), request["max_delay"])
    assert fits(found)
    assert not any(map(fits, itertools.combinations(range(5), len(found) + 1)))


def arcs_in(document):
    arcs = [(each["id"], each["source"], each["target"]) for _, each in links_of(document["answer"])]
    return arcs if "source" in document["request"] else [*arcs, *((name, head, tail) for name, tail, head in arcs)]


def check(network, links):
    """From the documents and events alone."""
    documents = [network[name] for name in network.documents]

    def reserved(of):
        total = Counter()
        for document in of:
            for arc in arcs_in(document):
                total[arc] += document["request"]["bandwidth"]
        return total

    usage = reserved(documents)
    assert usage == {(row["id"], row["source"], row["target"]): row["reserved"] for row in network.registry.usage()}
    assert all(links[name]["up"] and amount <= links[name]["capacity"] for (name, *_), amount in usage.items())
    for document in documents:
        request, answer, installed = document["request"], document["answer"], set()
        for event in (event for event in network.events if event["group"] == document["name"]):
            installed -= {(each.get("tree", "tree"), each["id"]) for each in event["removed"]}
            installed |= {(each.get("tree", "tree"), each["id"]) for each in event["added"]}
        assert installed == {(role, each["id"]) for role, each in links_of(answer)}
        if "source" not in request or not answer.get("unserved"):
            continue
        # Nobody is cut off who could be served, even at the cost of lower priorities.
        rivals = [
            other for other in documents if other != document and other["request"]["priority"] >= request["priority"]
        ]
        taken, graph = reserved(rivals), nx.DiGraph()
        graph.add_node(request["source"])
        for name, each in links.items():
            for ends in itertools.permutations((each["source"], each["target"])):
                if each["up"] and taken[name, *ends] + request["bandwidth"] <= each["capacity"]:
                    graph.add_edge(*ends)
        assert nx.descendants(graph, request["source"]).isdisjoint(answer["unserved"]), document


@pytest.mark.parametrize("seed", range(12))
def test_random_histories(seed, caplog):
    rng, nodes = random.Random(seed), "abcdefg"
    pairs = [*itertools.pairwise(nodes + "a"), *(rng.sample(nodes, 2) for _ in range(4))]
    links = {str(i): link(ends, rng.randrange(4), id=str(i), up=True) for i, ends in enumerate(pairs)}
    network = InMemoryGroups(list(links.values()))
    for _ in range(80):
        name, choice, (first, *others) = f"g{rng.randrange(8)}", rng.random(), rng.sample(nodes, rng.randint(2, 4))
        with suppress(BlockedError):
            if choice < 0.35:
                each = links[rng.choice(list(links))]
                each |= rng.choice([{"up": not each["up"]}, {"up": True}, {"capacity": rng.choice([40, 100, 150])}])
                network.patch({key: each[key] for key in ("id", "up", "capacity")})
            elif choice < 0.7 or name not in network.documents:
                rooted, terminals = {"source": first, "destinations": others}, {"terminals": [first, *others]}
                kinds = {"source-bounded": rooted, "protected": rooted, "steiner": terminals}
                kind, fields = rng.choice([*kinds.items(), ("bounded-diameter", terminals | {"max_delay": 3})])
                sizes = {"bandwidth": rng.choice([20, 45, 70]), "priority": rng.randrange(3)}
                network.put(name, {"kind": kind, "allow_partial": rng.random() < 0.2, **fields, **sizes})
            elif choice < 0.85:
                leave = [] if first == network[name]["request"].get("source") else [first]
                network.members(name, join=others[:1], leave=leave)
            elif choice < 0.9:
                assert network.restart() == []
            else:
                rng.choice([network.delete, network.reoptimise])(name)
        check(network, links)
    assert [event["sequence"] for event in network.events] == list(range(1, len(network.events) + 1))
    assert not caplog.records
