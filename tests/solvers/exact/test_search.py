"""`exact` against enumeration and the flow model."""

from random import Random

import numpy as np
import pytest
from hypothesis import strategies as st

from app.model.problems import BoundedDiameter
from app.model.verification import verify
from app.solvers.budget import Budget, Options
from app.solvers.exact.search import solve
from tests.solvers.cases import KINDS, cases, for_all, mid_size_problem, network_of, random_network
from tests.solvers.checks import assert_proven, assert_refused
from tests.solvers.oracles.enumeration import all_trees
from tests.solvers.oracles.flow_model import optimum_by_flows

pytestmark = pytest.mark.usefixtures("either_way")


@for_all(200, case=cases(), effort=st.sampled_from(("fast", "balanced")))
def test_the_optimum_is_proven_or_the_refusal_true(case, effort):
    solution = solve(case.problem, Options(effort), Budget())
    if case.feasible:
        assert_proven(case.problem, solution, case.optimum)
    else:
        assert_refused(case, solution)


@for_all(200, case=cases(("diameter",), solvable=True))
def test_no_equally_cheap_tree_is_narrower(case):
    solution = solve(case.problem, Options("fast"), Budget())
    tree = assert_proven(case.problem, solution, case.optimum)
    assert solution.warnings == ()
    assert tree.diameter <= min(rival.diameter for rival in case.optimal) * (1 + 1e-8)


@pytest.mark.parametrize("seed", [0, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_the_optimum_is_that_of_the_flow_model(kind, seed):
    nodes, terminal_count = {"steiner": (30, 12), "source": (20, 8), "diameter": (15, 5)}[kind]
    problem = mid_size_problem(Random(seed), kind, nodes, terminal_count)
    optimum = optimum_by_flows(problem)
    tree = assert_proven(problem, solve(problem, Options("fast"), Budget()), optimum)
    if kind == "diameter" and tree.diameter > 0:
        assert optimum_by_flows(BoundedDiameter(problem.network, problem.terminals, tree.diameter - 1)) > optimum


@for_all(60, rng=st.randoms(use_true_random=True))
def test_a_narrower_tree_that_is_slightly_costlier_does_not_hide_an_equally_cheap_one(rng):
    """Beside the one costly link, a cost of 1 is within the noise of a proof, but is no tie."""
    network, terminals = random_network(rng, 6, 12, 5, lambda rng: rng.randint(1, 2), lambda rng: rng.randint(1, 20))
    links = np.column_stack((network.ends, network.cost, network.delay)).tolist()
    problem = BoundedDiameter(network_of([*links, (terminals[0], 6, 2e11, 0)]), (*terminals, 6), 999)
    tree = verify(problem, solve(problem, Options("fast"), Budget()))
    rivals = [rival for rival in all_trees(problem.network, problem.terminals) if rival.cost == tree.cost]
    assert tree.diameter == min(rival.diameter for rival in rivals)


def test_narrowing_ends_at_a_diameter_too_small_to_take_a_share_off():
    problem = BoundedDiameter(network_of([(0, 1, 1, 1e-323)]), (0, 1), 1)
    assert_proven(problem, solve(problem, Options("fast"), Budget()), 1)
