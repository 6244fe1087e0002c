"""Stopping early, and reporting on the way."""

import itertools
from random import Random

import pytest

from app.model.solution import Status
from app.solvers.budget import Budget, Options
from app.solvers.exact import search
from app.solvers.heuristic import auto
from tests.solvers.cases import KINDS, mid_size_problem
from tests.solvers.checks import assert_sound

pytestmark = pytest.mark.usefixtures("either_way")

SOLVERS = pytest.mark.parametrize("solve", [auto.solve, search.solve], ids=["auto", "exact"])
FAST = Options("fast")


@pytest.fixture(scope="module", params=KINDS)
def solved(request):
    """A problem that `auto` leaves open, so that `exact` has work to do; and its optimum."""
    problems = (mid_size_problem(Random(seed), request.param, 60, 20) for seed in range(200))
    problem = next(one for one in problems if auto.solve(one, FAST, Budget()).status == Status.FEASIBLE)
    return problem, search.solve(problem, FAST, Budget()).lower_bound


def cancelled_from(call):
    calls = itertools.count()
    return lambda: next(calls) >= call


@SOLVERS
def test_with_no_time_there_is_still_a_tree_and_a_valid_bound(solve, solved):
    problem, optimum = solved
    budget = Budget(time_limit=0)
    assert_sound(problem, solve(problem, FAST, budget), optimum)
    assert budget.stopped_by == "time_limit"


@SOLVERS
def test_a_cancel_at_any_point_leaves_a_tree_and_a_valid_bound(solve, solved):
    problem, optimum = solved
    calls = itertools.count()
    solve(problem, FAST, Budget(cancelled=lambda: next(calls) < 0))
    total = next(calls)
    for call in {(total - 1) * step**2 // 144 for step in range(13)}:
        budget = Budget(cancelled=cancelled_from(call))
        assert_sound(problem, solve(problem, FAST, budget), optimum)
        assert budget.stopped_by == "cancel"


@SOLVERS
def test_each_report_is_sound_and_no_worse_than_the_last(solve, solved):
    problem, optimum = solved
    reports = []
    answer = solve(problem, FAST, Budget(on_progress=reports.append))
    costs = [assert_sound(problem, report, optimum).cost for report in reports]
    bounds = [report.lower_bound for report in reports]
    assert len(reports) > 1
    assert costs == sorted(costs, reverse=True)
    assert bounds == sorted(bounds)
    assert reports[-1] == answer
