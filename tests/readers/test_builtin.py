"""The TopoHub topologies, by name."""

import pytest

from app.readers.builtin import builtin_names, read_builtin
from app.readers.errors import UnknownTopologyError


def test_germany50_is_read_once():
    topology = read_builtin("sndlib/germany50")
    assert (topology.node_count, topology.link_count, topology.find("Aachen")) == (50, 88, [0])
    assert read_builtin("sndlib/germany50") is topology


def test_a_topology_of_each_family_has_lengths():
    families = {name.partition("/")[0]: name for name in builtin_names()}
    assert {"sndlib", "topozoo", "backbone"} <= families.keys()
    for name in families.values():
        assert read_builtin(name).numbers["dist"].min() >= 0


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("germany50", "Did you mean 'sndlib/germany50'"),
        ("topozoo/abilene", "Did you mean 'topozoo/Abilene'"),
        ("sndlib/../sndlib/germany50", "no topology named"),
        ("", "such as"),
    ],
)
def test_an_unknown_name_is_refused_with_the_nearest(name, hint):
    with pytest.raises(UnknownTopologyError, match=hint):
        read_builtin(name)


def test_sndlib_networks_list_each_cable_once_and_warn_if_they_are_drawings():
    topologies = {name: read_builtin(name) for name in builtin_names() if name.startswith("sndlib/")}
    for topology in topologies.values():
        assert len(set(map(frozenset, topology.ends.tolist()))) == topology.link_count
    assert "not physical" in topologies["sndlib/atlanta"].warnings[0]
    assert topologies["sndlib/germany50"].warnings == ()
