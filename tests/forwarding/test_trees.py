"""Which ports the rules join, for every kind and method."""

from collections import Counter

import pytest

from app.service.errors import RequestError
from app.solvers.methods import METHODS
from tests.forwarding.network import ACCESS_PORTS, ADDRESS, HOSTS, LINKS, SENDER, answer_to, links_with, rules_for


def deliveries(table, host):
    """Follows a packet through a table. A port below 10 leads to the switch of that number."""
    rows = {(row["node"], row["in_port"]): row["out_ports"] for row in table}
    arrivals, delivered = [host], Counter()
    for node, in_port in arrivals:
        assert len(arrivals) <= len(LINKS), "the packet loops"
        for port in rows.get((node, in_port), ()):
            if port < 10:
                arrivals.append((port, node))
            else:
                delivered[node, port] += 1
    return delivered


@pytest.mark.parametrize(("kind", "method"), list(METHODS))
def test_every_method_gives_rules_that_reach_each_member_once(kind, method):
    rules = rules_for(kind, method=method)
    senders = [SENDER] if kind in ("source-bounded", "protected") else HOSTS
    for tree in ("working", "backup") if kind == "protected" else (None,):
        table = [row for row in rules if row.get("tree") == tree]
        for host in HOSTS:
            assert deliveries(table, host) == Counter(set(HOSTS) - {host} if host in senders else ())


def test_a_front_gives_the_suggested_trees_rules_and_keep_links_gives_anothers():
    members = {"terminals": [1, 4]}
    answer = answer_to("bi-criteria", **members)
    suggested, other = sorted(answer["front"], key=lambda tree: not tree["suggested"])
    assert {row["node"] for row in answer["forwarding"]} == set(suggested["nodes"]) == {1, 2, 5, 4}
    assert {row["node"] for row in rules_for("steiner", **members, keep_links=other["links"])} == {1, 4}


def test_a_sources_several_ports_each_send_and_hear_each_other():
    table = rules_for("source-bounded", {"access_ports": {"1": [10, 11, "11"], "3": 10}}, destinations=[3])
    assert deliveries(table, (1, 10)) == Counter([(1, 11), (3, 10)])
    assert deliveries(table, (1, 11)) == Counter([(1, 10), (3, 10)])


@pytest.mark.parametrize(
    ("kind", "fields"), [("steiner", {"terminals": [1]}), ("protected", {"destinations": [1]})], ids=["tree", "pair"]
)
def test_one_node_with_one_port_needs_no_rules(kind, fields):
    answer = answer_to(kind, {"format": "ryu"}, **fields)
    assert answer["forwarding"] == []
    assert "no rules" in answer["warnings"][-1]


def test_where_there_is_no_tree_there_are_no_rules():
    answer = answer_to("source-bounded", max_delay=1)
    assert (answer["status"], answer["forwarding"]) == ("infeasible", None)


@pytest.mark.parametrize("own_port", [{}, {"5": 11}])
def test_an_unserved_member_gets_nothing_even_on_the_way_to_another(own_port):
    forwarding = {"access_ports": {"1": 10, "4": 10} | own_port}
    answer = answer_to(
        "source-bounded", forwarding, destinations=[4, 5], max_delay_by_node={"5": 1}, allow_partial=True
    )
    assert (answer["unserved"], answer["tree"]["nodes"]) == ([5], [1, 2, 5, 4])
    assert deliveries(answer["forwarding"], SENDER) == Counter([(4, 10)])


def test_a_link_outside_the_tree_needs_no_ports():
    assert rules_for("steiner", links=links_with((1, 4), source_port=None)) == rules_for("steiner")


def test_of_parallel_links_the_trees_own_gives_the_ports():
    cheap = {"source": 2, "target": 1, "cost": 0.5, "source_port": 8, "target_port": 7}
    assert rules_for("source-bounded", links=[*LINKS, cheap])[0] == {"node": 1, "in_port": 10, "out_ports": [7]}


def test_a_host_in_the_topology_takes_no_rules_and_its_link_gives_its_port():
    hosts = [{"source": f"host:{node}", "target": node, "cost": 1, "target_port": 10} for node in (1, 2)]
    table = rules_for(
        "source-bounded", {"access_ports": {}}, [*LINKS, *hosts], source="host:1", destinations=["host:2"]
    )
    assert table == [{"node": 1, "in_port": 10, "out_ports": [2]}, {"node": 2, "in_port": 1, "out_ports": [10]}]
    assert deliveries(rules_for("steiner", links=[*LINKS, *hosts]), (3, 10))[1, 10] == 1


@pytest.mark.parametrize(
    ("given", "backup", "assumed"),
    [({}, ("239.1.1.2", 2), 2), ({"backup_group_address": "ff3e::9", "backup_group_id": 70}, ("ff3e::9", 70), 0)],
)
def test_each_tree_of_a_pair_has_its_own_address_and_group(given, backup, assumed):
    answer = answer_to("protected", {"format": "ryu"} | given)
    groups = [rule for rule in answer["forwarding"] if "buckets" in rule["body"]]
    assert groups == answer["forwarding"][: len(groups)]
    found = {(rule["tree"], rule["group_address"], rule["body"]["group_id"]) for rule in groups}
    assert found == {("working", ADDRESS, 1), ("backup", *backup)}
    assert sum("backup tree" in warning for warning in answer["warnings"]) == assumed


def test_a_backup_source_needs_an_access_port():
    with pytest.raises(RequestError, match="no port for 6"):
        rules_for("protected", backup_source=6)


def test_a_non_transit_host_that_sends_on_two_links_gets_no_rules():
    links = [{"source": "cam", "target": switch, "target_port": 1, "delay": 1} for switch in ("a", "b")]
    topology = {"nodes": [{"id": "cam", "transit": False}, {"id": "a"}, {"id": "b"}], "links": links}
    fields = {"topology": topology, "source": "cam", "destinations": ["a", "b"]}
    rules = rules_for("source-bounded", {"access_ports": {"a": 9, "b": 9}}, **fields)
    assert [(rule["node"], rule["in_port"], rule["out_ports"]) for rule in rules] == [("a", 1, [9]), ("b", 1, [9])]


def test_a_tree_that_serves_nobody_has_no_rules():
    links = [link for link in LINKS if 6 not in (link["source"], link["target"])] + [
        {"source": 6, "target": 7, "cost": 1}
    ]
    fields = {"backup_source": 6, "allow_unprotected": True}
    rules = rules_for("protected", {"access_ports": ACCESS_PORTS | {"6": 12}}, links, **fields)
    assert {rule["tree"] for rule in rules} == {"working"}
