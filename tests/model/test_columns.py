"""An attribute that few links or nodes have costs what it holds, and still reads as a dense column."""

import tracemalloc

import numpy as np

from app.readers.formats.node_link import read_node_link
from app.service.network.patching import patch_links
from app.store.topology_record import decode, encode

SIZE = 5000


def chain(extra):
    links = [{"source": node, "target": node + 1} for node in range(SIZE)]
    nodes = [{"id": node} for node in range(SIZE + 1)]
    links[7] |= extra | {"backward": {name: value + 1 for name, value in extra.items()}}
    nodes[7] |= extra
    return {"nodes": nodes, "links": links}


def test_sparse_attributes_take_little_memory_and_little_of_the_record():
    document = chain({f"x{number}": number for number in range(190)})
    tracemalloc.start()
    try:
        record = encode(
            patch_links(read_node_link(document), {"links": [{"source": 1, "target": 2, "x3": 5}]}).topology
        )
        topology = decode(record)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 190 * SIZE * 8  # dense columns would take this for links, nodes and each direction
    assert len(record) < len(encode(read_node_link(chain({})))) + 190 * 150
    assert np.flatnonzero(~np.isnan(topology.numbers["x3"])).tolist() == [1, 7]
    assert [topology.numbers_towards("x9", backward)[7] for backward in (False, True)] == [9, 10]
    assert topology.node_numbers["x9"][7] == 9
