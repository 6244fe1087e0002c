"""`auto` against enumeration."""

import pytest
from hypothesis import strategies as st

from app.solvers.budget import Budget, Options
from app.solvers.heuristic.auto import solve
from tests.solvers.cases import cases, for_all
from tests.solvers.checks import assert_refused, assert_sound

pytestmark = pytest.mark.usefixtures("either_way")


@pytest.mark.parametrize("effort", ["fast", "balanced", "thorough"])
@for_all(150, case=cases(), seed=st.integers(0, 2**31))
def test_there_is_a_valid_tree_with_a_valid_bound_or_a_true_refusal(effort, case, seed):
    budget = Budget()
    solution = solve(case.problem, Options(effort, seed), budget)
    assert budget.stopped_by is None
    if case.feasible:
        assert_sound(case.problem, solution, case.optimum)
    else:
        assert_refused(case, solution)
