"""The reductions for a directed graph that look at cost alone."""

import math

import numpy as np

from app.model.network import Network
from app.solvers.instance import Instance
from app.solvers.kernels.reduce.arborescence import arborescence_tests
from tests.solvers.cases import cases, for_all
from tests.solvers.checks import same_cost
from tests.solvers.oracles.enumeration import all_trees, cheapest


def arborescences(graph, terminals):
    """An arc has the values of the stream that flows against it."""
    up = graph.arc_of
    down = graph.twin[up]
    ends = np.column_stack((graph.head[down], graph.head[up]))
    values = graph.cost[down], graph.cost[down], graph.cost[up], graph.cost[up]
    return all_trees(Network(len(graph.first) - 1, ends, *values), terminals.nodes.tolist(), has_source=True)


@for_all(300, case=cases(("source",), rules=True))
def test_dropping_and_fixing_arcs_keeps_the_optimum(case):
    base = Instance.of(case.problem).without_bounds()
    costs = {tree.links: tree.cost for tree in arborescences(base.graph, base.terminals)}
    graph, terminals, link_map, fixed_cost = arborescence_tests(base.graph, base.terminals)
    assert (fixed_cost < math.inf) == bool(costs)
    if costs:
        best = cheapest(arborescences(graph, terminals))[0]
        assert best.cost + fixed_cost == same_cost(min(costs.values()))
        lifted = Instance(graph, terminals, fixed_cost, base, link_map).lift(np.array(list(best.links), np.int64), base)
        assert costs[frozenset(lifted.tolist())] == same_cost(min(costs.values()))
