"""The rooted model, and the 2021 paper's second model, against enumeration."""

from random import Random

import pytest

from app.model.problems import BoundedDiameter
from app.model.solution import Status
from app.solvers.budget import Budget, Options
from app.solvers.published.ilp import pairwise, rooted
from app.solvers.published.parameters import PairwiseIlpParameters
from tests.solvers.cases import Case, network_of, random_network, small_case
from tests.solvers.checks import assert_proven, assert_refused
from tests.solvers.oracles.enumeration import all_trees


@pytest.mark.parametrize("kind", ["steiner", "source"])
def test_the_rooted_model_agrees_with_enumeration(kind):
    for case in (small_case(Random(seed), kind) for seed in range(60)):
        solution = rooted.solve(case.problem, Options(), Budget())
        if case.feasible:
            assert_proven(case.problem, solution, case.optimum)
        else:
            assert_refused(case, solution)


@pytest.mark.parametrize("reduce", [True, False])
def test_the_second_model_finds_the_least_diameter_at_the_optimal_cost(reduce):
    options, with_a_choice = Options(parameters=PairwiseIlpParameters(least_diameter=True, reduce=reduce)), 0
    for seed in range(12):
        network, terminals = random_network(Random(seed), 6, 10, 4, lambda rng: 1, lambda rng: rng.uniform(1, 9))
        case = Case(BoundedDiameter(network, terminals, 1e30), all_trees(network, terminals))
        solution, diameters = pairwise.solve(case.problem, options, Budget()), [t.diameter for t in case.optimal]
        assert assert_proven(case.problem, solution, case.optimum).diameter == pytest.approx(min(diameters))
        assert solution.warnings == ()
        with_a_choice += min(diameters) < max(diameters)
    assert with_a_choice >= 6


def test_a_tree_of_smaller_diameter_that_costs_an_epsilon_more_is_not_taken():
    problem = BoundedDiameter(network_of([(0, 1, 1, 5), (0, 2, 0.5, 1), (2, 1, 0.50000001, 1)]), (0, 1), 9)
    solution = pairwise.solve(
        problem, Options(parameters=PairwiseIlpParameters(least_diameter=True, reduce=False)), Budget()
    )
    assert (solution.status, solution.links, solution.warnings) == (Status.OPTIMAL, (0,), (pairwise.DIAMETER_UNPROVEN,))
