"""The 2021 paper's integer model: right on ill-conditioned numbers, with valid bounds when it is stopped."""

import itertools
import threading
from random import Random

import pytest

from app.model.problems import BoundedDiameter
from app.model.solution import Status
from app.solvers.budget import Budget, Options
from app.solvers.exact import search
from app.solvers.published.ilp import highs, pairwise
from tests.solvers.cases import mid_size_problem, network_of, small_case
from tests.solvers.checks import assert_proven, assert_refused, assert_sound

TIMEOUT = 60


def solve(problem, budget=None):
    return pairwise.solve(problem, Options(), budget or Budget())


@pytest.fixture(scope="module")
def solved():
    """A problem on which HiGHS finds a suboptimal tree first; and its optimum."""
    for seed in range(50):
        problem, reports = mid_size_problem(Random(seed), "diameter", 12, 4), []
        solve(problem, Budget(on_progress=reports.append))
        if len({report.links for report in reports}) > 1:
            return problem, search.solve(problem, Options(), Budget()).lower_bound
    raise AssertionError("HiGHS found every optimum at once")


@pytest.mark.parametrize("first_seed", range(0, 120, 30))
def test_it_agrees_with_enumeration(first_seed):
    cases = [small_case(Random(seed), "diameter") for seed in range(first_seed, first_seed + 30)]
    for case in (case for case in cases if len(case.problem.terminals) <= 5):
        if case.feasible:
            assert_proven(case.problem, solve(case.problem), case.optimum)
        else:
            assert_refused(case, solve(case.problem))


@pytest.mark.parametrize("unit", [1e-300, 1e-9, 1, 1e14])
def test_a_path_past_the_bound_by_less_than_the_solvers_tolerance_is_not_taken(unit):
    network = network_of([(0, 1, 1, 0.5 * unit), (1, 2, 1, 0.50000001 * unit), (1, 2, 5, 0.5 * unit)])
    problem = BoundedDiameter(network, (0, 2), unit)
    assert assert_proven(problem, solve(problem), 6).diameter == unit


@pytest.mark.parametrize("unit", [1e-300, 1e-12, 1])
def test_small_costs_are_told_apart_beside_a_huge_one(unit):
    links = [(0, 1, 1e15, 1), (0, 1, 2.0000001 * unit, 1), (0, 2, unit, 1), (2, 1, unit, 1), (0, 1, 3 * unit, 1)]
    assert solve(BoundedDiameter(network_of(links), (0, 1), 2)).links == (2, 3)


def test_a_free_cycle_and_a_bound_of_zero_give_a_tree():
    links = [(0, 1, 0, 1e-12), (0, 1, 2, 0), (1, 2, 0, 0), (1, 2, 0, 0), (3, 4, 0, 0), (3, 4, 0, 0)]
    problem = BoundedDiameter(network_of(links), (0, 1, 2), 0)
    assert len(assert_proven(problem, solve(problem), 2).branches) == 2


def test_with_no_time_it_says_unknown_and_gives_no_tree(solved):
    budget = Budget(time_limit=0)
    answer = solve(solved[0], budget)
    assert (answer.status, answer.links, budget.stopped_by) == (Status.UNKNOWN, None, "time_limit")


def test_each_report_is_valid_and_the_last_is_the_answer(solved):
    problem, optimum = solved
    reports = []
    answer = solve(problem, Budget(on_progress=reports.append))
    costs = [assert_sound(problem, report, optimum).cost for report in reports]
    assert costs == sorted(costs, reverse=True)
    assert reports[-1] == answer
    assert_proven(problem, answer, optimum)


def test_a_cancel_keeps_the_tree_so_far(solved):
    problem, optimum = solved
    reports = []
    budget = Budget(cancelled=lambda: bool(reports), on_progress=reports.append)
    assert_sound(problem, solve(problem, budget), optimum)
    assert budget.stopped_by == "cancel"


def test_a_cancel_returns_while_the_model_is_being_built_and_the_building_ends():
    building, released, ended = threading.Event(), threading.Event(), threading.Event()
    checkpoints_passed = itertools.count()

    def build(checkpoint):
        building.set()
        try:
            released.wait(TIMEOUT)
            checkpoint()
            next(checkpoints_passed)
        finally:
            ended.set()

    assert list(highs.run(build, Budget(cancelled=building.is_set))) == []
    assert not ended.is_set()
    released.set()
    assert ended.wait(TIMEOUT)
    assert next(checkpoints_passed) == 0


def test_a_fault_in_the_thread_reaches_the_caller():
    def build(checkpoint):
        raise MemoryError

    with pytest.raises(MemoryError):
        list(highs.run(build, Budget()))
