"""In JSON, the usual headings mean what they mean in a table."""

from app.readers.formats.node_link import read_node_link
from tests.readers.helpers import links, warns


def chain(*values):
    return [{"source": node, "target": node + 1, **given} for node, given in enumerate(values)]


def test_a_synonym_gives_our_value_and_keeps_its_own():
    topology = read_node_link([{"from": "a", "to": "b", "latency_us": 1500, "bw": "10G", "src_port": 3, "srlg": "x;y"}])
    names = "delay", "latency_us", "capacity", "source_port", "srlgs"
    assert links(topology, *names) == [("a", "b", 1.5, 1500, 10_000, 3, ["x", "y"])]


def test_a_value_may_have_its_unit_as_in_a_table():
    given = {"capacity": "10G", "delay": "250 us", "dist": "500 m"}, {"capacity": "2xSTM-1", "delay": 2, "dist": "1"}
    assert links(read_node_link(chain(*given)), "capacity", "delay", "dist") == [
        (0, 1, 10_000, 0.25, 0.5),
        (1, 2, 311.04, 2, 1),
    ]


def test_a_unit_may_have_a_key_of_its_own():
    units = {"length_unit": "m", "delay_unit": "us"}
    given = {"length": 700, "latency": 250, "backward": {"latency": 100}}, {"length": "2 km", "latency": "1ms"}
    topology = read_node_link(chain(*(values | units for values in given), {"length": 3, "latency": 4}))
    assert links(topology, "length", "delay") == [(0, 1, 0.7, 0.25), (1, 2, 2, 1), (2, 3, 3, 4)]
    assert topology.numbers_towards("delay", True)[0] == 0.1
    assert topology.numbers["latency"][0] == 250
    assert warns(read_node_link(chain({"length": 1, "length_unit": "furlong"})), "not read where it is 'furlong'")


def test_a_percentage_is_the_load():
    for given in ({"utilization (%)": 25}, {"utilization": "25 %"}):
        assert links(read_node_link(chain({"bw": 200} | given)), "load") == [(0, 1, 50)]
    assert "load" not in read_node_link(chain({"bw": 200, "utilization": 0.25})).numbers
    assert warns(read_node_link(chain({"loss": "2%"})), "'loss' are not read")


def test_our_own_name_goes_first():
    topology = read_node_link(chain({"delay": 1, "latency": 2, "weight": 3, "metric": 4, "up": True, "status": "down"}))
    assert links(topology, "delay", "weight") == [(0, 1, 1, 3)]
    assert "cost" not in topology.numbers
    assert topology.up.all()


def test_a_value_that_only_some_links_have_is_optional():
    topology = read_node_link(chain({"latency": 2}, {"latency": -1}, {}))
    assert topology.optional_numbers == ("delay",)
    assert warns(topology, "'latency' gives no delay for 2 links")


def test_states_of_links_and_nodes():
    given = chain({"status": "DOWN"}, {"status": "up"}, {"failed": True}, {"enabled": 0}, {})
    topology = read_node_link({"links": given, "nodes": [{"id": 1, "status": "down"}, {"id": 0, "transit": "false"}]})
    assert topology.up.tolist() == [False, True, False, False, True]
    assert (topology.node_up[:2].tolist(), topology.node_transit[:2].tolist()) == ([True, False], [False, True])


def test_ends_may_be_positions_where_they_are_no_ids():
    document = {"nodes": [{"id": 1}, {"id": 2}, {"id": 3}], "links": chain({}, {})}
    assert links(read_node_link(document | {"multigraph": False})) == [(1, 2), (2, 3)]
    assert links(read_node_link(document)) == [(0, 1), (1, 2)]
    assert links(read_node_link(document | {"nodes": ["c", "b", "a"]})) == [("c", "b"), ("b", "a")]
    assert read_node_link(document | {"nodes": [{"name": name} for name in "cba"]}).find("a") == [2]


def test_one_coordinate_out_of_range_spares_the_others():
    nodes = [{"id": node, "lat": 500 if node == 1 else node, "lon": 0} for node in range(5)]
    topology = read_node_link({"nodes": nodes, "links": chain({}, {})})
    assert topology.places[:, 1].tolist() == [0, 1, 2, 3, 4]
    assert warns(topology, "out of range")


def test_a_bare_unit_counts_for_the_one_value_that_it_fits():
    topology = read_node_link(chain({"length": 500, "delay": 2, "unit": "m"}, {"length": 3, "delay": 1, "unit": "km"}))
    assert links(topology, "length", "delay") == [(0, 1, 0.5, 2), (1, 2, 3, 1)]
    assert links(read_node_link(chain({"length": 500, "unit": 0})), "length") == [(0, 1, 500)]
    doubtful = read_node_link(chain({"length": 500, "capacity": 10, "units": "M"}))
    assert links(doubtful, "length", "capacity") == [(0, 1, 500, 10)]
    assert warns(doubtful, "'units' is not read")
