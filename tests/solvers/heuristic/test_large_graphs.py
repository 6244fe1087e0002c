"""The steps of the bounded search that only a large graph gets, forced on small ones."""

from contextlib import contextmanager
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import strategies as st

from app.model.problems import SourceBounded
from app.solvers.budget import Budget, Options
from app.solvers.exact import search as exact
from app.solvers.heuristic import auto
from app.solvers.heuristic.bounded import BoundedSearch
from app.solvers.heuristic.delay_feasible import DelayFeasibleSubgraph
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.heuristic.path_bound import raised_by_paths
from app.solvers.heuristic.unbounded import run_dual_ascent
from app.solvers.instance import Instance
from app.solvers.kernels.core.rng import new_rng
from tests.solvers.cases import cases, for_all, mid_size_problem, network_of
from tests.solvers.checks import PRECISION, assert_sound


@contextmanager
def as_if_large():
    with (
        patch("app.solvers.heuristic.delay_feasible._TABLE_LIMIT", 0),
        patch("app.solvers.heuristic.candidates._MIN_LINKS_PER_TERMINAL", 0),
        patch("app.solvers.heuristic.few_terminals._MAX_TERMINALS", 0),
        patch.object(BoundedSearch, "try_dreyfus_wagner", lambda *_: None),
    ):
        yield


def bounds_of(problem):
    """From dual ascent, and then with the paths."""
    instance, work_budget = Instance.of(problem), WorkBudget(Budget(), 10**9)
    bound, reduced = run_dual_ascent(instance, instance.source, work_budget)
    return bound, raised_by_paths(DelayFeasibleSubgraph(instance, new_rng(0)), bound, reduced, work_budget)


@for_all(200, case=st.booleans().flatmap(lambda rules: cases(("source", "diameter"), solvable=True, rules=rules)))
def test_the_tree_and_the_bound_are_valid(case):
    with as_if_large():
        solution = auto.solve(case.problem, Options("fast"), Budget())
    assert_sound(case.problem, solution, case.optimum)


@pytest.mark.parametrize("kind", ["source", "diameter"])
@pytest.mark.parametrize("seed", range(6))
def test_they_are_on_a_graph_that_the_reductions_do_not_settle(kind, seed):
    problem = mid_size_problem(Random(seed), kind, 60, 10)
    optimum = exact.solve(problem, Options(), Budget()).lower_bound
    with as_if_large():
        solution = auto.solve(problem, Options("fast"), Budget())
    assert assert_sound(problem, solution, optimum).cost <= 1.1 * optimum
    if kind == "source":
        assert bounds_of(problem)[1] <= optimum * (1 + PRECISION)


def test_each_terminal_adds_what_it_costs_to_be_on_time():
    cheap_and_slow, dear_and_fast = [(0, 1, 1, 9), (0, 2, 1, 9)], [(0, 1, 5, 1), (0, 2, 7, 1)]
    problem = SourceBounded(network_of(cheap_and_slow + dear_and_fast), 0, (1, 2), (2.0, 2.0))
    assert bounds_of(problem) == pytest.approx((2, 12), rel=1e-5)
