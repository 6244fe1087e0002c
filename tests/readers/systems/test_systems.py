"""What is particular to each system's JSON: units, state, and links listed once for each direction."""

import pytest

from app.readers.documents import read_document
from app.readers.errors import ReadError
from app.writers.node_link import write_node_link
from tests.readers import system_samples as samples


def read(document, network=None):
    """The links in our own form, and the warnings as one text."""
    topology = read_document(document, network=network).topology
    return write_node_link(topology)["links"], " ".join(topology.warnings)


def ietf_links(document):
    return document["ietf-network:networks"]["network"][0]["ietf-network-topology:link"]


def test_a_link_gets_the_worse_of_its_directions():
    document = samples.onos()
    document["links"][0]["annotations"] = {"delay": "0.004", "metric": "7", "bandwidth": "100"}
    document["links"][5] |= {"state": "INACTIVE", "annotations": {"latency": "5", "metric": "9", "bandwidth": "40"}}
    links, _ = read(document)
    assert [links[0][key] for key in ("delay", "cost", "capacity", "up")] == [4, 9, 40, False]
    assert links[0]["forward"] == {"cost": 7, "capacity": 100, "up": True}


def test_parallel_links_pair_by_their_ports_and_a_lone_direction_is_left_out():
    def arc(a, near, b, far):
        return {"src": {"dpid": a, "port_no": near}, "dst": {"dpid": b, "port_no": far}}

    arcs = [arc(1, 1, 2, 5), arc(2, 6, 1, 2), arc(1, 2, 2, 6), arc(2, 5, 1, 1), arc(1, 3, 2, 7), arc(1, 1, 2, 5)]
    links, warnings = read(arcs)
    assert [(link["source_port"], link["target_port"]) for link in links] == [(1, 5), (2, 6)]
    assert "one direction only, 1 link" in warnings
    assert "Dropped 1 link listed again" in warnings


def test_onos_devices_give_names_coordinates_and_state():
    devices = [{"id": f"of:{node:016x}", "available": node != 4} for node in range(1, 5)]
    devices[0]["annotations"] = {"name": "Ulm", "latitude": "48.4", "longitude": "10"}
    document = write_node_link(read_document({"devices": devices, **samples.onos()}).topology)
    assert document["nodes"][0] == {"id": devices[0]["id"], "name": "Ulm", "latitude": 48.4, "longitude": 10}
    assert [link["up"] for link in document["links"]] == [True, True, False, False, True]


def test_floodlights_one_way_link_is_left_out():
    document = samples.floodlight()
    document[0]["direction"] = "unidirectional"
    links, warnings = read(document)
    assert len(links) == 4
    assert "'00:01'-'00:02'" in warnings


def test_kytos_gives_units_and_the_state_of_its_switches():
    document = samples.kytos()
    document["topology"]["switches"]["00:04"]["status"] = "DISABLED"
    document["topology"]["links"]["l12"]["metadata"] |= {"bandwidth": 10, "priority": 3}
    document["topology"]["links"]["l23"]["endpoint_a"]["speed"] = 125_000_000
    links, _ = read(document)
    assert (links[0]["capacity"], links[0]["cost"], links[1]["capacity"]) == (10_000, 3, 1000)
    assert [link["up"] for link in links] == [True, True, False, False, True]


@pytest.mark.parametrize("wrapper", ["network-topology", "network-topology:topology", "topology"])
def test_opendaylight_is_read_in_any_wrapper(wrapper):
    inner = samples.opendaylight()["network-topology:network-topology"]
    inner["topology"].append({"topology-id": "ovsdb:1"})
    links, warnings = read({wrapper: inner if wrapper == "network-topology" else inner["topology"]})
    assert links == read(samples.opendaylight())[0]
    assert "Took the network 'flow:1'" in warnings


def test_a_host_on_two_switches_carries_no_transit():
    document = samples.opendaylight()
    arcs = document["network-topology:network-topology"]["topology"][0]["link"]
    for switch in ("openflow:4", "openflow:2"):
        host, port = ("host:aa", "host:aa"), (switch, f"{switch}:9")
        arcs += [samples.opendaylight_link(*host, *port), samples.opendaylight_link(*port, *host)]
    topology = read_document(document).topology
    assert (topology.link_count, topology.up.all()) == (7, True)
    assert [topology.node_ids[node] for node, relays in enumerate(topology.node_transit) if not relays] == ["host:aa"]


@pytest.mark.parametrize("bandwidth", [{"generic": "1250000000"}, {"generic": "0x1.2a05f2p30"}, {"eth-bandwidth": 1e7}])
def test_ietf_gives_its_traffic_engineering_values(bandwidth):
    document = samples.ietf()
    arcs = ietf_links(document)
    values = {"te-default-metric": 20, "max-link-bandwidth": {"te-bandwidth": bandwidth}, "te-srlgs": {"value": [7]}}
    arcs[0]["ietf-te-topology:te"]["te-link-attributes"] |= values
    arcs[5]["ietf-te-topology:te"]["te-link-attributes"]["te-srlgs"] = {"value": [8]}
    arcs[1]["ietf-te-topology:te"]["oper-status"] = "down"
    arcs.append({"link-id": "access", "source": {"source-node": "r1"}})
    links, warnings = read(document)
    assert [links[0][key] for key in ("delay", "cost", "capacity", "srlgs")] == [1.1, 20, 10_000, [7, 8]]
    assert links[1]["up"] is False
    assert "1 link with an end outside" in warnings


def test_one_of_several_networks_must_be_picked():
    document = samples.ietf()
    optical = {"network-id": "optical", "link": [ietf_links(document)[0], ietf_links(document)[5]]}
    document["ietf-network:networks"]["network"].append(optical)
    assert len(read(document, "optical")[0]) == 1
    for network in (None, "other"):
        with pytest.raises(ReadError, match="'ip' and 'optical'"):
            read(document, network)


def test_a_gnpy_line_that_runs_in_a_circle_is_refused():
    document = samples.gnpy()
    next(step for step in document["connections"] if step["from_node"] == "second 12")["to_node"] = "first 12"
    with pytest.raises(ReadError, match="'first 12'"):
        read(document)


def test_a_bad_value_is_refused_where_the_file_has_it():
    document = samples.onos()
    document["links"][3]["annotations"]["latency"] = "slow"
    with pytest.raises(ReadError, match=r"links\[3\].annotations.latency must be a number") as caught:
        read(document)
    assert caught.value.path == ("links", 3, "annotations", "latency")


def test_opendaylight_is_read_inside_a_whole_datastore():
    assert read({"ietf-restconf:data": samples.opendaylight()}) == read(samples.opendaylight())
