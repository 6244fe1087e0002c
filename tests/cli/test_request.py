"""How options become a request."""

import json

import pytest

from app.cli.request import prepare_from_options
from app.cli.solve import solve
from app.service.errors import RequestError

PLACES = ["Boston", "New York", "Washington, DC"]


@pytest.fixture
def file(tmp_path):
    links = [{"source": "hub", "target": place, "cost": 1} for place in PLACES]
    (tmp_path / "star.json").write_text(json.dumps({"links": links, "terminals": PLACES}))
    return str(tmp_path / "star.json")


def prepare(*arguments):
    options = dict(solve.make_context("solve", list(arguments)).params)
    return prepare_from_options(options.pop("kind"), options.pop("file"), options)


def names(prepared, nodes):
    return [prepared.weighted.topology.node_ids[node] for node in nodes]


@pytest.mark.parametrize(
    "values",
    [['Boston, New York,"Washington, DC"'], ["Washington, DC", "Boston,New York"], ["Washington, DC", *PLACES]],
)
def test_names_may_hold_commas_and_spaces(file, values):
    prepared = prepare("steiner", file, *(f"--terminals={value}" for value in values))
    assert names(prepared, prepared.problem.terminals) == PLACES


def test_a_variable_has_one_value_a_line(file, monkeypatch):
    monkeypatch.setenv("STEINERD_TERMINALS", "New York\nWashington, DC")
    prepared = prepare("steiner", file)
    assert names(prepared, prepared.problem.terminals) == PLACES[1:]


def test_the_other_terminals_of_the_file_are_the_destinations(file):
    prepared = prepare("source-bounded", file, "--source", "Boston", "--max-delay", "0")
    assert names(prepared, prepared.problem.destinations) == PLACES[1:]
    assert prepared.problem.max_delays == (0, 0)


def test_set_gives_any_field(file):
    settings = ["max_delay=5", "max_delay_by_node.New York=2", "effort=fast"]
    prepared = prepare("source-bounded", file, "--source=Boston", *(f"--set={setting}" for setting in settings))
    assert (prepared.problem.max_delays, prepared.options.effort) == ((2, 5), "fast")


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        (["stiener", "sndlib/germany50"], "Did you mean 'steiner'?"),
        (["steiner", "germany50"], "Did you mean 'sndlib/germany50'?"),
        (["steiner", "."], "Is a directory"),
        (["steiner", __file__, "--format", "gml"], "test_request.py"),
        (["steiner", "sndlib/germany50", "--terminals", "Hamburk"], "Did you mean 'Hamburg'? (See --terminals.)"),
        (["steiner", "sndlib/germany50", "--set", "seed"], "FIELD=VALUE"),
        (["steiner", "sndlib/germany50", "--set", "exclude_links=[[a,b]]"], "not valid JSON"),
    ],
)
def test_a_mistake_is_explained(arguments, hint):
    with pytest.raises(RequestError) as refusal:
        prepare(*arguments)
    assert hint in refusal.value.detail


def test_directions_and_node_rules_have_options(tmp_path):
    links = [{"source": node, "target": (node + 1) % 3, "cost": 1, "srlgs": [f"duct {node}"]} for node in range(3)]
    nodes = [{"id": node, "toll": node} for node in range(3)]
    (tmp_path / "ring.json").write_text(json.dumps({"directed": True, "nodes": nodes, "links": links}))
    options = ["--source=0", "--destinations=1", "--one-way", "--max-stretch=2", "--node-cost-metric=toll"]
    prepared = prepare("source-bounded", str(tmp_path / "ring.json"), *options, "--exclude-srlgs=duct 1, duct 2")
    network = prepared.problem.network
    assert (network.is_directed, network.link_count, network.node_cost.tolist()) == (True, 1, [0, 1, 2])
    assert prepared.max_stretch == 2
