"""The tables that inventories and carriers write, and files that only look like a table of links."""

import math

import pytest

from tests.readers.helpers import answer, assert_refused, links, read, warns

NETBOX_EXPORT = """\
ID,Label,Termination A,Termination B,Device A,Device B,Rack A,Rack B,Site A,Site B,Status,Type,Length
1,,xe-0/0/1,xe-0/0/2,r1,r2,A1,A2,Ulm,Kiel,Connected,Single-mode Fiber,1.5 km
2,,xe-0/0/3,xe-0/0/4,r2,r3,A2,A2,Kiel,Kiel,Connected,CAT6,
3,,xe-0/0/5,xe-0/0/6,r1,r3,A1,A2,Ulm,Kiel,Planned,CAT6,100 ft
4,,xe-0/0/7,xe-0/0/8,r1,r3,A1,A2,Ulm,Kiel,Awaiting splice,CAT6,50 cm
5,,PSU0,Outlet 1,r1,pdu,A1,A1,Ulm,Ulm,Connected,Power,2 m
6,,xe-0/0/9,C-17: Termination A,r1,,A1,,Ulm,Ulm,Connected,,
"""


def test_netboxs_export_gives_the_connected_data_cables_between_devices():
    topology = read(NETBOX_EXPORT)
    assert links(topology, "id", "source_port")[:2] == [("r1", "r2", 1, "xe-0/0/1"), ("r2", "r3", 2, "xe-0/0/3")]
    assert topology.up.tolist() == [True, True, False, False]
    assert topology.numbers["length"] == pytest.approx([1.5, math.nan, 0.03048, 0.0005], nan_ok=True)
    assert all(warns(topology, words) for words in ("power", "no device", "'Awaiting splice'"))
    assert answer(topology, terminals=["r1", "r3"])["tree"]["hops"] == 2


def test_netboxs_import_tells_devices_of_one_name_apart_by_their_sites():
    topology = read(
        "side_a_site,side_a_device,side_a_type,side_a_name,side_b_site,side_b_device,side_b_type,side_b_name,"
        "status,length,length_unit\n"
        "Ulm,core,dcim.interface,e1,Kiel,core,dcim.interface,e2,connected,700,km\n"
        "Ulm,core,dcim.interface,e2,Ulm,leaf,dcim.interface,e3,connected,100,in\n"
        "Ulm,core,dcim.consoleport,con,Ulm,ts,dcim.consoleserverport,p1,connected,1,m\n"
    )
    assert links(topology, "target_port", "length") == [
        ("Ulm/core", "Kiel/core", "e2", 700),
        ("Ulm/core", "leaf", "e3", 0.00254),
    ]


def test_power_and_console_cables_without_a_type_go_by_their_ports():
    header = "Device A,Termination A,Device B,Termination B\n"
    others = "r1,Console,ts,Port 1\nr1,PSU0,pdu,Outlet 1\n"
    assert links(read(f"{header}r1,e0,r2,e1\n{others}")) == [("r1", "r2")]
    assert_refused(header + others, None, "2 rows for power or a console")


@pytest.mark.parametrize(
    "header",
    [
        "StartDevice,StartPort,EndDevice,EndPort,Rack,Row",
        "Device A,Device A Port,Device B,Device B Port,Rack,Row",
        "Termination A Device,Termination A Name,Termination B Device,Termination B Name,Location A,Location B",
    ],
)
def test_devices_and_their_ports_are_found(header):
    assert links(read(f"{header}\nr1,e0,r2,e1,x,y\n"), "source_port", "target_port") == [("r1", "r2", "e0", "e1")]


def test_a_circuit_list_may_have_access_circuits_and_its_rate_twice():
    topology = read(
        "Circuit ID,A Location,Z Location,Bandwidth,Bandwidth Mbps,Status\n"
        "C1,Ulm,,fast,100,Live\nC2,Ulm,Kiel,1 Gig,1000,Ordered\n"
    )
    assert links(topology, "capacity") == [("Ulm", "Kiel", 1000)]
    assert warns(topology, "no device or site")


def test_netboxs_default_columns_are_refused_with_the_fix():
    assert_refused("ID,Label,Termination A,Termination B,Status\n1,,e1,e2,Connected\n", 1, "Device A")


@pytest.mark.parametrize(
    "ends",
    ["A End,B End", "A-Location,Z-Location", "Side A,Side Z", "Loc A,Loc Z", "A-End PoP,Z-End PoP", "A Site,B Site"],
)
def test_a_circuit_list_is_read_under_its_own_headings(ends):
    topology = read(
        f"Circuit ID,{ends},Bandwidth,Latency (ms),Route km,Circuit Status\n"
        "C-1,Ulm,Kiel,10GE,4,700,In Service\nC-2,Kiel,Graz,STM-1,TBD,900,Live\nC-3,Ulm,Graz,2x100G,2,400,Ordered\n"
    )
    assert links(topology, "id", "capacity", "length") == [
        ("Ulm", "Kiel", "C-1", 10_000, 700),
        ("Kiel", "Graz", "C-2", 155.52, 900),
        ("Ulm", "Graz", "C-3", 200_000, 400),
    ]
    assert answer(topology, terminals=["Ulm", "Graz"])["tree"]["diameter"] == pytest.approx(8)


@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_device_is_the_end_where_its_place_is_given_too(delimiter):
    text = "Carrier,A Location,A Device,A Port,Z Location,Z Device,Z Port\nx,Ulm,r1,e1,Kiel,r2,e2\n"
    assert links(read(text.replace(",", delimiter)), "target_port") == [("r1", "r2", "e2")]


def test_cables_between_two_sites_stay_apart_though_their_devices_ports_have_one_name():
    header = "Site A,A Hostname,A Interface,Site Z,Z Hostname,Z Interface"
    topology = read(f"{header}\nUlm,r1,e1,Kiel,r2,e1\nUlm,r3,e1,Kiel,r4,e1\n")
    assert links(topology, "source_port") == [("Ulm", "Kiel", "r1:e1"), ("Ulm", "Kiel", "r3:e1")]


def test_a_city_is_not_split_by_its_sites():
    assert read("From City,To City,A Site,Z Site\nUlm,Kiel,u1,k1\nUlm,Graz,u2,g1\n").node_count == 3


def test_a_neighbour_table_lists_each_cable_from_both_ends():
    topology = read("Device,Local Interface,Neighbor,Neighbor Interface\na,e1,b,e2\nb,e2,a,e1\nb,e3,c,e1\n")
    assert links(topology, "source_port", "target_port") == [("a", "b", "e1", "e2"), ("b", "c", "e3", "e1")]


@pytest.mark.parametrize(
    ("header", "cells", "name", "value"),
    [
        ("length,length_unit", "300,m", "length", 0.3),
        ("Delay Units,latency", "us,1500", "delay", 1.5),
        ("Speed,Unit", "10,Gbps", "capacity", 10_000),
        ("length,unit", "3,100", "length", 3),
        ("bandwidth,speed", "5,10G", "capacity", 5),
        ("capacity,Utilization (%)", "200,25", "load", 50),
        ("capacity,utilization", "200,25%", "load", 50),
        ("cost,note", "$500,x", "cost", 500),
        ("speed,cost", "40,1", "speed", 40),
    ],
)
def test_a_value_is_read_with_the_column_that_qualifies_it(header, cells, name, value):
    assert links(read(f"source,target,{header}\na,b,{cells}\n"), name) == [("a", "b", value)]


def test_an_unknown_unit_in_a_column_is_refused():
    assert_refused("source,target,length,length_unit\na,b,1,km\nb,c,2,furlong\n", 3, "'furlong'")


def test_what_a_secondary_heading_holds_never_costs_the_file_or_a_request():
    topology = read("source,target,speed,cable length,rtt,note\na,b,auto,3,2 ms,x\nb,c,1G,,3 ms,y\n")
    assert warns(topology, "'auto' on line 2")
    assert warns(topology, "Did not read 'rtt'.")
    assert answer(topology, terminals=["a", "c"])["tree"]["cost"] == 2


@pytest.mark.parametrize(
    "text",
    [
        "hostA hostB\nhostB c\n",
        "Network: core\nDate: today\nsource,target\nhostA,hostB\nhostB,c\n",
        "name,city\nhostA,Ulm\n\nsource,target,cost\nhostA,hostB,1\nhostB,c,2\n",
        "| source | target |\n|---|---|\n| hostA | hostB |\n| hostB | c |\n",
        "A Side,Z Side\nsource,target\nhostA,hostB\nhostB,c\n",
    ],
)
def test_a_table_that_resembles_something_else_is_still_read(text):
    assert links(read(text)) == [("hostA", "hostB"), ("hostB", "c")]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("provider: clab\nnodes: [a,b]\nlinks:\n- a-b\n", None, "YAML"),
        ("---\n- hosts: all\n  become: true\n", None, "YAML"),
        ("topology:\n  - a b\n", None, "YAML"),
        ("LINKS\nfrom,to,cost\na,b,1\n\nDEMANDS\nsource,dest,traffic\na,b,5\n", 5, "several tables"),
        ("node,remote node,cost\na,b,1\n\nsource,dest,traffic\na,b,5\n", 1, "several tables"),
        ("source,target\na,b\n\nname,city\na,Ulm\n", 4, "several tables"),
        ("name,lon,lat\na,1,2\n\nfrom,to,cost\na,b,1\n", 1, "several tables"),
        ("id,name\n1,Ulm\n2,Kiel\n", 1, "table of nodes"),
        ("1 Ulm\n2 Kiel\n#\n1 2\n", None, "Trivial Graph Format"),
        ("name: lab\nnodes: [a,\nb]\n", 1, "YAML"),
        ("DEMANDS 1\nlabel src dest bw\nd0 0 1 5\n", None, "REPETITA"),
        ('*Vertices 2\n1 "a"\n2 "b"\n*Edges\n1 2\n', None, "Pajek"),
        ("c a comment\np edge 2 1\ne 1 2\n", None, "DIMACS"),
        ("graph TD\nA-->B\n", None, "Mermaid"),
        ("[core]\nhosts = 3\n", None, "INI"),
        ("hostname r1\ninterface e0\n shutdown\n", None, "configuration"),
        ("a = 1\nb = 2\n", 1, "configuration"),
        ("0,1,1\n1,0,1\n1,1,0\n", 1, "adjacency matrix"),
        ("<gexf><graph/></gexf>", None, "GEXF"),
    ],
)
def test_what_is_no_list_of_links_is_refused_and_named(text, line, words):
    assert_refused(text, line, words)


def test_a_carriers_own_words_do_not_cost_the_list():
    topology = read(
        "Service ID,A-End City,B-End City,Bandwidth,Status\n"
        "W1,Ulm,Kiel,OTU4,Pending Disconnect\n"
        "W2,Kiel,Bonn,Dark Fiber,Handed over\n"
        "W3,Ulm,Bonn,10G,In Delivery\n"
    )
    assert topology.numbers["capacity"] == pytest.approx([100_000, math.nan, 10_000], nan_ok=True)
    assert topology.up.tolist() == [True, True, False]
    assert warns(topology, "'Dark Fiber' on line 3")
    assert warns(topology, "Took 'Handed over' under 'Status' to mean up")
    assert_refused("source,target,capacity\na,b,Dark Fiber\n", 2, "must be a number")


def test_a_cable_that_breaks_out_to_several_devices_makes_no_node_of_them():
    topology = read(NETBOX_EXPORT + '7,,et-0/0/1,"e1,e1",r1,"r2,r3",A1,A2,Ulm,Kiel,Connected,,\n')
    assert list(topology.node_ids) == ["r1", "r2", "r3"]
    assert warns(topology, "1 row with several devices at one end, the first on line 8")


def test_a_circuit_has_the_first_of_its_numbers_and_all_of_its_states():
    topology = read(
        "Circuit ID,Service ID,A Site,Z Site,Circuit Status,Order Status\n"
        "C1,S1,a,b,Active,Installed\nC2,S2,b,c,Down,Installed\nC3,S3,c,a,,Cancelled\n"
    )
    assert links(topology, "id")[0] == ("a", "b", "C1")
    assert topology.up.tolist() == [True, False, False]


def test_an_old_netbox_export_is_named():
    text = "termination_a_type,termination_a_id,termination_b_type,termination_b_id\ndcim.interface,1,dcim.interface,2"
    assert_refused(text, None, "an old NetBox export")


def test_bandwidth_is_checked_on_the_links_that_have_a_speed():
    topology = read("source,target,speed\na,c,1G\na,b,10G\nb,c,\n")
    for kind, members in (
        ("steiner", {"terminals": ["a", "c"]}),
        ("source-bounded", {"source": "a", "destinations": ["c"]}),
    ):
        result = answer(topology, kind, bandwidth=5000, **members)
        assert result["tree"]["hops"] == 2
        assert any("the bandwidth is not checked on the others" in warning for warning in result["warnings"])


@pytest.mark.parametrize("heading", ["Latency (RTD ms)", "Latency (ms RTT)", "Delay [round trip]"])
def test_a_round_trip_time_is_no_delay_and_does_not_cost_the_file(heading):
    topology = read(f"Ckt ID,A-End,B-End,{heading}\nX1,Ulm,Kiel,8.2\n")
    assert links(topology, "id", heading) == [("Ulm", "Kiel", "X1", 8.2)]
    assert "delay" not in topology.numbers
    assert warns(topology, heading)
