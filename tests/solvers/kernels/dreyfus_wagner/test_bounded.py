"""The Dreyfus-Wagner program alone."""

import math

import numpy as np
from hypothesis import strategies as st

from app.solvers.instance import Instance
from app.solvers.kernels.core.paths import distance_table
from app.solvers.kernels.dreyfus_wagner.bounded import bounded_dreyfus_wagner
from tests.solvers.cases import BOUNDED_KINDS, cases, for_all
from tests.solvers.checks import PRECISION, same_cost


def run(case, cutoff, capacity):
    instance = Instance.of(case.problem)
    graph, terminals = instance.graph, instance.terminals
    distance = distance_table(graph, graph.cost, terminals.nodes, np.zeros(instance.terminal_count))
    ended, arcs, _ = bounded_dreyfus_wagner(graph, terminals, distance, instance.lateness, cutoff, capacity)
    return ended, set(graph.link[arcs].tolist())


def assert_holds_an_optimum(case, links):
    assert case.problem.network.cost[list(links)].sum() == same_cost(case.optimum)
    assert any(tree.links <= links for tree in case.feasible)


@for_all(200, case=cases(BOUNDED_KINDS, solvable=True))
def test_it_finds_the_optimum_up_to_the_cutoff_and_nothing_below(case):
    for cutoff in (math.inf, case.optimum * (1 + PRECISION)):
        ended, links = run(case, cutoff, 100_000)
        assert ended
        assert_holds_an_optimum(case, links)
    assert run(case, case.optimum * (1 - PRECISION) - 1e-300, 100_000) == (True, set())


@for_all(200, case=cases(BOUNDED_KINDS, solvable=True), capacity=st.integers(1, 300))
def test_short_of_labels_it_gives_up_rather_than_errs(case, capacity):
    ended, links = run(case, math.inf, capacity)
    if ended:
        assert_holds_an_optimum(case, links)
    else:
        assert not links
