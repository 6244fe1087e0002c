"""The symmetric problem against which directed requests are timed."""

from app.service.solve import prepare
from benchmarks.cases import Case
from benchmarks.sections.directed import symmetric_request


def test_it_has_the_worse_values_no_rules_and_an_equally_tight_bound():
    topology = {
        "nodes": [{"id": "a", "toll": 1}, {"id": "b", "transit": False}],
        "links": [
            {"source": "a", "target": "b", "cost": 1, "delay": 2, "backward": {"cost": 3, "delay": 4}},
            {"source": "a", "target": "b", "cost": 5, "delay": 6, "backward": {"up": False}},
        ],
    }
    body = {"topology": topology, "source": "a", "destinations": ["b"], "max_delay": 3, "node_cost_metric": "toll"}
    problem = prepare("source-bounded", symmetric_request(Case("two", "source-bounded", body))).problem
    network = problem.network
    assert (network.is_directed, network.transit, network.node_cost) == (False, None, None)
    assert (network.cost.tolist(), problem.max_delays) == ([3, 5], (6,))
