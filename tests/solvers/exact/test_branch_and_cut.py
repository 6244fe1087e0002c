"""Branch and cut alone: from the first tree, with no reduction and no primal heuristic."""

from random import Random
from unittest.mock import patch

import pytest

from app.solvers.budget import Budget
from app.solvers.exact import directed_cut
from app.solvers.exact.branch_and_cut import BranchAndCut
from app.solvers.exact.linear_program import Optimum
from tests.solvers.cases import KINDS, cases, for_all, mid_size_problem
from tests.solvers.checks import assert_proven, assert_sound, fresh_relaxation, poor_start
from tests.solvers.oracles.flow_model import optimum_by_flows


def assert_proves_alone(problem, optimum, max_lp_arcs=10**9):
    """Subproblems with more windowed arcs than `max_lp_arcs` get a Lagrangian bound first."""
    incumbent = poor_start(problem)

    def only_watch(_relaxation, _values):
        assert_sound(problem, incumbent.solution(), optimum)

    if not incumbent.is_proven:
        relaxation = fresh_relaxation(incumbent.instance, incumbent.cutoff)
        BranchAndCut(incumbent, Budget(), only_watch).run(relaxation, max_lp_arcs)
    assert_proven(problem, incumbent.solution(), optimum)


@pytest.mark.parametrize("kind", KINDS)
def test_it_proves_the_optimum(kind):
    @for_all(120, case=cases((kind,), solvable=True))
    def check(case):
        assert_proves_alone(case.problem, case.optimum)

    check()


@for_all(60, case=cases(solvable=True))
def test_it_proves_the_optimum_with_the_lagrangian_bound_first(case):
    assert_proves_alone(case.problem, case.optimum, max_lp_arcs=0)


@for_all(60, case=cases(solvable=True).filter(lambda case: case.problem.network.link_count <= 11))
def test_branching_makes_up_for_cuts_that_are_not_found(case):
    with (
        patch.object(directed_cut.DirectedCutModel, "with_separated_cuts", lambda model, *_: model),
        patch.object(directed_cut.DirectedCutModel, "with_ascent_cuts", lambda model, *_: model),
    ):
        assert_proves_alone(case.problem, case.optimum)


@for_all(25, case=cases(solvable=True).filter(lambda case: case.problem.network.link_count <= 9))
def test_branching_makes_up_for_a_linear_program_that_always_fails(case):
    with patch.object(directed_cut, "minimise", lambda cost, *_: Optimum(0.0, cost)):
        assert_proves_alone(case.problem, case.optimum)


@pytest.mark.parametrize("seed", [10, 12, 13])
@pytest.mark.parametrize("kind", KINDS)
def test_it_agrees_with_the_flow_model(kind, seed):
    problem = mid_size_problem(Random(seed), kind, *((15, 6) if kind == "diameter" else (25, 9)))
    optimum = optimum_by_flows(problem)
    assert_proves_alone(problem, optimum)
    assert_proves_alone(problem, optimum, max_lp_arcs=30)
