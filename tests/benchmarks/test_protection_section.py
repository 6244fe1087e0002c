"""The protection benchmarks count what they say."""

import math

from benchmarks.protection_simulation import COMPARED, Tally, simulate
from benchmarks.sections.protection import render
from tests.solvers.cases import network_of


def test_on_a_ring_every_group_has_an_arc_disjoint_pair():
    results = simulate(network_of([(node, (node + 1) % 5, 1, 1) for node in range(5)]), groups=4, seed=0)
    one, *_, everyone = results["arc-disjoint", "auto"]
    assert (one, everyone) == (Tally(0, 0, 5), Tally(0, 0, 8))
    assert results["arc-disjoint", "mph"][0] == one


def test_on_a_line_every_group_is_blocked():
    results = simulate(network_of([(0, 1, 1, 1), (1, 2, 1, 1)]), groups=3, seed=0)
    for method in COMPARED:
        assert [(t.blocked, math.isnan(t.mean_cost)) for t in results["arc-disjoint", method]] == [(100, True)] * 2


def test_a_missed_pair_fails_the_target_and_stays_out_of_the_gaps():
    def row(cost, gap):
        auto, exact = {"cost": cost, "gap": gap, "seconds": 0.3}, {"status": "optimal", "seconds": 1}
        trials = {"auto": auto, "exact": exact, "single": {"seconds": 0.1}}
        return {"set": "topohub", "scheme": "link-disjoint", "limit": 60, "optimum": 200, "is_feasible": True} | trials

    text = render([row(201, 0.1), row(None, None)])
    assert "| all | 0/2 | 0.50% | 0.50% | 1 | 10.00% | 0.6 | 3 | 2/2 | 2 |" in text
    assert "none missed: **missed**" in text


def test_a_looser_bound_that_costs_more_fails_its_target():
    found = {"cost": 100, "gap": 0.02, "seconds": 1, "status": "feasible"}
    row = {"scheme": "redundant", "limit": 60, "optimum": 100, "is_feasible": True, "auto": found, "exact": found}
    row |= {"single": {"seconds": 0.5}, "same_bound": {"seconds": 0.05}, "nodes": 500, "by_bound": [None, 100, 99, 102]}
    text = render([row | {"set": "pairs"}, row | {"set": "large-pairs"}])
    assert "| 500 | 2.00% | 1 | 2 | 20 | 0/1 | 2.00% | 1 |" in text
    assert "(the most is 3.03%): **missed**" in text

    fresh = [{"set": "fresh groups", "network": "ring", "by_bound": costs} for costs in ([100, 100.5], [100, 102])]
    text = render([row | {"set": "pairs"}, *fresh])
    assert "| ring | 1/2 | 2.00% |" in text
    assert "at most 1% more: **missed**" in text
