"""Delays and costs that differ by about the solvers' tolerances, where two comparisons can disagree."""

import random

import pytest

from app.service.solve import prepare, solve


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("excess", [0.4e-9, 1e-9, 1.5e-9, 2e-9, 2.2e-9, 2.6e-9, 3e-9, 4e-9, 1e-8])
def test_a_front_over_two_nearly_equal_delays_starts_with_the_cheaper_link(method, excess):
    links = [{"source": "a", "target": "b", "cost": 2 - i, "delay": 1 + i * excess} for i in (0, 1)]
    body = {"topology": {"links": links}, "terminals": ["a", "b"], "versus": "diameter", "method": method}
    costs = [tree["cost"] for tree in solve(prepare("bi-criteria", body))["front"]]
    assert costs == [1, 2] or (costs == [1] and excess <= 3e-9)


@pytest.mark.parametrize("seed", range(40))
def test_nearly_equal_values_give_the_same_cheapest_tree_in_every_kind(seed):
    rng = random.Random(seed)
    ends = [(node, rng.randrange(node)) for node in range(1, 5)] + [rng.sample(range(5), 2) for _ in range(5)]
    links = [
        {"source": a, "target": b, "cost": rng.randint(1, 4), "delay": rng.randint(1, 2) * (1 + rng.random() * 6e-9)}
        for a, b in ends
    ]
    body = {"topology": {"links": links}, "terminals": rng.sample(range(5), 3), "method": rng.choice(["auto", "exact"])}
    cheapest = solve(prepare("steiner", body))["tree"]
    for more in ({}, {"max_points": 2}, {"keep_links": cheapest["links"][:1]}):
        front = solve(prepare("bi-criteria", body | {"versus": "diameter"} | more))["front"]
        assert front[0]["cost"] == cheapest["cost"]
        for tree in front:
            bounded = body | {"max_delay": tree["diameter"], "keep_links": more.get("keep_links")}
            assert solve(prepare("bounded-diameter", bounded))["tree"]["cost"] <= tree["cost"]
