"""Algorithm 1 of the 2021 paper."""

from random import Random

import pytest

from app.model.problems import BoundedDiameter
from app.model.solution import Status
from app.model.verification import verify
from app.solvers.budget import Budget, Options
from app.solvers.published.diameter import martins
from app.solvers.published.parameters import MartinsParameters
from tests.solvers.cases import cases, for_all, mid_size_problem, network_of
from tests.solvers.checks import PRECISION, assert_refused


def solve(problem, seed=0, budget=None, **parameters):
    return martins.solve(problem, Options(seed=seed, parameters=MartinsParameters(**parameters)), budget or Budget())


@pytest.mark.parametrize("parameters", [{}, {"reduce": False}, {"abort_when": "any"}], ids=str)
@for_all(120, case=cases(("diameter",)))
def test_its_trees_are_valid_and_it_says_infeasible_only_when_true(parameters, case):
    solution = solve(case.problem, **parameters)
    assert (solution.reduced is not None) == parameters.get("reduce", True)
    if not case.feasible:
        assert_refused(case, solution)
    elif solution.status != Status.UNKNOWN:
        assert verify(case.problem, solution).cost >= case.optimum * (1 - PRECISION)


def test_the_seed_decides_the_tree_and_a_larger_theta_never_costs_more():
    problem = mid_size_problem(Random(1), "diameter", 80, 8)
    problem = BoundedDiameter(problem.network, problem.terminals, 1000)
    few = [solve(problem, seed, theta=1) for seed in range(10)]
    assert few == [solve(problem, seed, theta=1) for seed in range(10)]
    assert len({solution.links for solution in few}) > 1
    for seed, solution in enumerate(few):
        assert verify(problem, solve(problem, seed, theta=10)).cost <= verify(problem, solution).cost


def test_one_attachment_past_the_bound_ends_a_tree_only_in_the_printed_reading():
    triangle = network_of([(0, 1, 1, 1), (1, 2, 1, 1), (2, 0, 1, 1), *((node, 3, 0.6, 0.6) for node in range(3))])
    problem = BoundedDiameter(triangle, (0, 1, 2, 3), 1.2)
    assert verify(problem, solve(problem, theta=10, reduce=False)).cost == pytest.approx(1.8)
    assert solve(problem, theta=10, reduce=False, abort_when="any").status == Status.UNKNOWN


def test_it_says_unknown_when_only_a_more_expensive_path_is_fast_enough():
    problem = BoundedDiameter(network_of([(0, 1, 1, 9), (0, 1, 5, 1)]), (0, 1), 2)
    assert solve(problem, reduce=False).status == Status.UNKNOWN
    assert solve(problem).links == (1,)  # Reduction 5 has taken the slow link


def test_out_of_time_it_keeps_its_best_tree():
    problem = mid_size_problem(Random(1), "diameter", 40, 6)
    problem, budget = BoundedDiameter(problem.network, problem.terminals, 1000), Budget(time_limit=0)
    assert verify(problem, solve(problem, budget=budget, theta=100_000)) is not None
    assert budget.stopped_by == "time_limit"
