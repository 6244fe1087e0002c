"""How a link gets its cost and delay."""

import math

import pytest

from app.readers.formats.node_link import read_node_link
from app.service.errors import RequestError
from app.service.network.link_metrics import Metrics
from app.service.network.weighting import weigh

ONE_DEGREE_MS = 6371 * math.pi / 180 * 0.005
PLACED = [{"id": 0, "latitude": 50, "longitude": 6}, {"id": 1, "pos": [6, 51]}]


def weigh_path(*attributes, nodes=(), **metrics):
    links = [{"source": n, "target": n + 1, **values} for n, values in enumerate(attributes)]
    return weigh(read_node_link({"nodes": list(nodes), "links": links}), Metrics(**metrics))


@pytest.mark.parametrize(
    ("attributes", "more", "cost", "delay", "assumes"),
    [
        ({"cost": 3, "delay": 2, "weight": 9, "length": 9}, {}, 3, 2, False),
        ({"weight": 3, "delay": 2}, {}, 3, 2, False),
        ({"cost": 3}, {}, 3, 3, True),
        ({"weight": 3}, {}, 3, 3, True),
        ({"delay": 2, "cost": None}, {}, 2, 2, True),
        ({"length": 200}, {}, 1, 1, True),
        ({"dist": 400, "cost": 7}, {"nodes": PLACED}, 7, 2, True),
        ({}, {"nodes": PLACED}, ONE_DEGREE_MS, ONE_DEGREE_MS, True),
        ({"cost": 3}, {"nodes": [{"id": 0, "pos": [0, 500]}, {"id": 1, "pos": [9, 9]}]}, 3, 3, True),
        ({"cost": 3}, {"default_delay": 5}, 3, 5, True),
        ({}, {"default_cost": 4, "default_delay": 5}, 4, 5, True),
        ({"cost": 3, "delay": 2}, {"cost_metric": "delay", "delay_metric": "hops"}, 2, 1, False),
        ({"cost": 3, "jitter": 8}, {"cost_metric": "hops", "delay_metric": "jitter"}, 1, 8, False),
        ({"dist": 400}, {"cost_metric": "length", "delay_metric": "dist"}, 400, 400, False),
    ],
)
def test_the_value_table(attributes, more, cost, delay, assumes):
    weighted = weigh_path(attributes, **more)
    assert (weighted.network.cost[0], weighted.network.delay[0]) == pytest.approx((cost, delay))
    assert weighted.delay_is_known
    assert bool(weighted.warnings) == assumes


def test_with_no_values_a_link_costs_one_and_has_no_known_delay():
    weighted = weigh_path({})
    assert (weighted.network.cost[0], weighted.delay_is_known) == (1, False)


@pytest.mark.parametrize("role", ["cost", "delay"])
def test_a_value_that_some_links_lack_needs_a_default(role):
    full = {"cost": 1, "delay": 1}
    attributes = full, {**full, role: None, "id": "bare"}
    with pytest.raises(RequestError, match=rf"1-2 \(id 'bare'\).*default_{role}"):
        weigh_path(*attributes)
    assert getattr(weigh_path(*attributes, **{f"default_{role}": 0}).network, role).tolist() == [1, 0]


def test_a_link_that_is_down_is_left_out_and_needs_no_values():
    weighted = weigh_path({"up": False}, {"cost": 1, "delay": 1, "up": True})
    assert weighted.network.ends.tolist() == [[1, 2]]
    assert weighted.warnings == ("Left out 1 link marked as down.",)


@pytest.mark.parametrize(
    ("metrics", "message"),
    [
        ({"cost_metric": "jiter"}, "Did you mean 'jitter'"),
        ({"delay_metric": "gain"}, "must be from 0"),
        ({"cost_metric": "delay"}, "no delays"),
        ({"cost_metric": "load"}, "No link has a 'capacity'"),
    ],
)
def test_an_unusable_metric_is_refused(metrics, message):
    with pytest.raises(RequestError, match=message) as caught:
        weigh_path({"jitter": 1, "gain": -3, "load": 5}, **metrics)
    assert caught.value.errors[0]["pointer"] == f"/{next(iter(metrics))}"
