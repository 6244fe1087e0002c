"""Of equally cheap trees, the one with the least delay."""

from dataclasses import replace
from random import Random

import pytest
from hypothesis import strategies as st

from app.model.problems import SourceBounded, Steiner
from app.model.verification import verify
from app.solvers.budget import Budget, Options
from app.solvers.exact import search as exact
from app.solvers.heuristic import auto
from tests.solvers.cases import Case, cases, for_all, network_of, random_network
from tests.solvers.checks import assert_least_delay, assert_proven
from tests.solvers.oracles.enumeration import all_trees


@pytest.mark.usefixtures("either_way")
@for_all(150, case=cases(("source",), solvable=True))
def test_exact_proves_the_least_radius(case):
    solution = exact.solve(case.problem, Options("fast"), Budget())
    assert_proven(case.problem, solution, case.optimum)
    assert solution.warnings == ()
    assert_least_delay(case, solution)


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("either_way", ["shortcut"], indirect=True)
@for_all(150, rng=st.randoms(use_true_random=True), terminal_count=st.integers(2, 5), has_source=st.booleans())
def test_auto_finds_the_least_delay_for_few_terminals_when_hops_are_the_cost(rng, terminal_count, has_source):
    network, terminals = random_network(rng, 9, 16, terminal_count, lambda _: 1, lambda rng: rng.uniform(1, 9))
    no_bounds = (float("inf"),) * (terminal_count - 1)
    problem = (
        SourceBounded(network, terminals[0], terminals[1:], no_bounds) if has_source else Steiner(network, terminals)
    )
    assert_least_delay(Case(problem, all_trees(network, terminals)), auto.solve(problem, Options("fast"), Budget()))


def test_costs_that_differ_only_by_rounding_tie():
    network = network_of([(0, 1, 0.1, 1), (1, 2, 0.2, 1), (0, 2, 0.3, 5)])
    assert auto.solve(Steiner(network, (0, 2)), Options("fast"), Budget()).links == (0, 1)


@pytest.mark.parametrize("kind", ["steiner", "source", "directed"])
def test_the_local_search_finds_the_fastest_of_many_equally_cheap_trees(kind):
    """Each of 30 spokes is two hops long, by a fast way or by three slow ones."""
    rng, links = Random(0), []
    for spoke in range(30):
        end = 1 + 5 * spoke
        for way, delay in enumerate(rng.sample((1, 5, 6, 7), 4), 1):
            links += [(0, end + way, 1, delay), (end + way, end, 1, delay)]
    network, ends = network_of(links), tuple(range(1, 150, 5))
    if kind == "directed":
        network = replace(network, backward_cost=network.cost, backward_delay=network.delay + 10)
    problem = Steiner(network, (0, *ends)) if kind == "steiner" else SourceBounded(network, 0, ends, (99.0,) * 30)
    tree = verify(problem, auto.solve(problem, Options(), Budget()))
    assert tree.cost == 60
    assert tree.diameter == 4 if kind == "steiner" else max(tree.arrival.values()) == 2
