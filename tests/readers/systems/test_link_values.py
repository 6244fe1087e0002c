"""The values that routers and controllers give beside their links."""

import json

import pytest

from tests.readers import system_samples as samples
from tests.readers.helpers import answer, assert_refused, links, read, warns


def read_json(document, **options):
    return read(json.dumps(document), **options)


def both_ways(topology, name):
    return [topology.numbers_towards(name, backward)[0] for backward in (False, True)]


def ietf(*arcs):
    def link(source, source_tp, target, target_tp, values):
        return samples.opendaylight_link(source, source_tp, target, target_tp) | {"link-id": source + target} | values

    return {"ietf-network:networks": {"network": [{"network-id": "n", "link": [link(*arc) for arc in arcs]}]}}


def test_frr_gives_each_direction_its_values_and_a_dual_stack_cable_once():
    values = {"te_metric": 20, "max_link_bandwidth": 1.25e9, "available_bandwidth": 1.25e8, "srlgs": [{"srlg": 7}]}
    edges = [
        samples.frr_edge(1, 2, local_address="10.0.0.1", remote_address="10.0.0.2", delay=1500, jitter=3, **values),
        samples.frr_edge(2, 1, local_address="10.0.0.2", remote_address="10.0.0.1"),
        *(
            samples.frr_edge(a, b, local_address_v6=f"fd00::{a}:{b}", remote_address_v6=f"fd00::{b}:{a}")
            for a, b in ((1, 2), (2, 1), (2, 3), (3, 2))
        ),
        {"local-vertex-id": 3, "metric": 10},
    ]
    vertices = [{"vertex-id": node, "router-id": f"10.9.9.{node}"} for node in (1, 2, 3)]
    topology = read_json({"ted": {"vertices": vertices, "edges": edges}})
    assert links(topology) == [(1, 2), (2, 3)]
    assert links(topology, "delay", "capacity", "load", "srlgs")[0][2:] == (1.5, 10_000, 9000, [7])
    assert both_ways(topology, "cost") == [20, 10]
    assert all(warns(topology, words) for words in ("'jitter'", "IP version", "end outside"))
    assert answer(topology, terminals=["10.9.9.1", "10.9.9.3"])["tree"]["cost"] == 30


def test_a_netcfg_link_is_two_way_unless_it_says_otherwise():
    settings = {
        "device:leaf-1/1-device:leaf-2/[eth-1/0](2)": {"basic": {"metric": 5, "latency": -1, "delay": 0.002}},
        "device:leaf-2/2-device:leaf-1/1": {"basic": {"metric": 7}},
        "device:leaf-2/3-device:leaf-3/1": {"basic": {"allowed": False}},
        "device:leaf-1/3-device:leaf-3/2": {"basic": {"bidirectional": False}},
    }
    document = {"devices": {"device:leaf-3": {"basic": {"name": "c", "allowed": False}}}, "links": settings}
    topology = read_json(document)
    assert links(topology, "source_port", "target_port", "delay")[0] == ("device:leaf-1", "device:leaf-2", 1, 2, 2)
    assert both_ways(topology, "cost") == [5, 7]
    assert (topology.up.tolist(), topology.node_up.tolist()) == ([True, False], [True, True, False])
    assert read_json(document, one_way=True).link_count == 3
    assert_refused(json.dumps({"devices": document["devices"]}), None, "/onos/v1/links")


@pytest.mark.parametrize("protocol", ["isis", "ospf"])
def test_bgp_ls_values_are_read_though_only_some_links_have_them(protocol):
    document = samples.opendaylight()
    network = document["network-topology:network-topology"]["topology"][0]
    network["node"] = [{"node-id": f"openflow:{n}", "igp-node-attributes": {"name": f"r{n}"}} for n in range(1, 5)]
    ted = {"max-link-bandwidth": "1250000.0", "color": "4", "srlg": {"srlg-values": [{"srlg-value": "7"}]}}
    network["link"][0]["l3:igp-link-attributes"] = {"metric": "30", f"{protocol}-link-attributes": {"ted": ted}}
    topology = read_json(document)
    assert links(topology, "cost", "capacity", "srlgs")[0][2:] == (30, 10, [7])
    assert warns(topology, "'color'")
    assert answer(topology, terminals=["r1", "r2"])["tree"]["cost"] == 1


def test_a_cable_in_two_isis_topologies_is_one_link():
    def arc(a, b, topology):
        link = samples.opendaylight_link(a, f"{a}{topology}", b, f"{b}{topology}")
        return link | {"link-id": f"bgpls://IsisLevel2:0/type=link&local-router={a}&remote-router={b}{topology}"}

    cables = [("a", "b", ""), ("a", "b", "&mt=2"), ("b", "c", "&mt=2")]
    arcs = [arc(*ends, topology) for a, b, topology in cables for ends in ((a, b), (b, a))]
    topology = read_json({"topology": [{"topology-id": "ls", "link": arcs}]})
    assert links(topology, "source_port") == [("a", "b", None), ("b", "c", "b&mt=2")]
    assert warns(topology, "2 links that another IS-IS topology")


def test_a_router_that_two_igp_instances_report_gets_a_warning():
    def reported(*routers):
        ids = (f"bgpls://Ospf:{instance}/type=node&as=1&router={router}" for instance, router in routers)
        return read_json({"topology": [{"topology-id": "ls", "node": [{"node-id": one} for one in ids]}]})

    assert warns(reported((1, 7), (2, 7), (2, 8)), "report 1 router")
    assert not warns(reported((1, 7), (2, 8)), "report")


def test_kytos_metadata_may_have_units_and_its_bookkeeping_is_no_value():
    metadata = {"bandwidth": "100 Mbps", "delay": "250us", "last_status_change": 1.7e9}
    topology = read_json([{"endpoint_a": {"switch": "a"}, "endpoint_b": {"switch": "b"}, "metadata": metadata}])
    assert (links(topology, "capacity", "delay"), topology.warnings) == ([("a", "b", 100, 0.25)], ())


def test_layer_2_gives_its_delay_and_rate():
    values = {"ietf-l2-topology:l2-link-attributes": {"rate": "1000000", "delay": 250}}
    topology = read_json(ietf(("a", "1", "b", "2", values), ("b", "2", "a", "1", values)))
    assert links(topology, "delay", "capacity") == [("a", "b", 0.25, 1000)]


def test_openroadm_pairs_tx_with_rx_and_sums_a_span():
    sections = [{"SRLG-Id": 4, "SRLG-length": "60000.0"}, {"SRLG-Id": 0, "SRLG-length": 20_000}]
    span, cord = {"OMS-attributes": {"span": {"link-concatenation": sections}}}, {"link-type": "ADD-LINK"}
    topology = read_json(
        ietf(
            ("a", "TTP-TX", "b", "TTP-RX", span),
            ("b", "TTP-TX", "a", "TTP-RX", span),
            ("b", "out1", "c", "in2", cord | {"opposite-link": "cb"}),
            ("c", "out3", "b", "in4", cord | {"opposite-link": "bc"}),
        )
    )
    assert links(topology, "length", "srlgs") == [("a", "b", 80, [4]), ("b", "c", 0, None)]


def test_a_legal_bandwidth_that_is_no_rate_costs_only_a_warning():
    values = {"te": {"te-link-attributes": {"max-link-bandwidth": {"te-bandwidth": {"generic": "0,2,1"}}}}}
    assert warns(read_json(ietf(("a", "1", "b", "2", values), ("b", "2", "a", "1", {}))), "'max-link-bandwidth'")


def test_kytos_gives_load_and_owners_but_no_made_up_places():
    document = samples.kytos()
    for switch, longitude in zip(document["topology"]["switches"].values(), (-30, -20, 0, 370), strict=True):
        switch["metadata"] = {"lat": "0.0", "lng": f"{longitude}.0"}
    metadata = {"bandwidth": 10, "utilization": 25, "reliability": 3, "ownership": {"red": {}, "blue": {}}}
    document["topology"]["links"]["l12"]["metadata"] |= metadata
    document["topology"]["switches"]["00:04"]["status"] = "DOWN"
    topology = read_json(document)
    assert links(topology, "load", "reliability", "tags")[0][2:] == (2500, 3, ["red", "blue"])
    assert (topology.places, topology.node_up.tolist()) == (None, [True, True, True, False])


def test_netjson_links_may_name_a_node_by_another_address():
    nodes = [
        {"id": "a", "local_addresses": ["10.0.0.1"], "location": {"lat": -120, "lng": 500}},
        {"id": "b", "properties": {"status": "down", "clients": 4}},
    ]
    edges = [{"source": "10.0.0.1", "target": "b", "cost": 1}, {"source": "b", "target": "a", "cost": 2}]
    topology = read_json({"type": "NetworkGraph", "nodes": nodes, "links": edges})
    assert (links(topology), both_ways(topology, "cost")) == ([("a", "b")], [1, 2])
    assert (topology.node_up.tolist(), topology.node_numbers["clients"][1]) == ([True, False], 4)
