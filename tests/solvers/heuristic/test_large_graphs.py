"""The steps of the bounded search that only a large graph gets, forced on small ones."""

from contextlib import contextmanager
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import assume
from hypothesis import strategies as st

from app.model.problems import BoundedDiameter, SourceBounded
from app.solvers.budget import Budget, Options
from app.solvers.exact import search as exact
from app.solvers.heuristic import auto
from app.solvers.heuristic.bounded import BoundedSearch
from app.solvers.heuristic.delay_feasible import DelayFeasibleSubgraph
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.heuristic.label_bound import LabelAscent
from app.solvers.heuristic.path_bound import raised_by_paths
from app.solvers.heuristic.penalty_search import Schedule, annealed
from app.solvers.heuristic.unbounded import run_dual_ascent
from app.solvers.instance import Instance
from app.solvers.kernels.core.rng import new_rng
from app.solvers.kernels.search.penalty_annealing import Moves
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


def subgraph_of(problem):
    return DelayFeasibleSubgraph(Instance.of(problem).with_tolerance(1).reduced(), new_rng(0))


def label_bound(problem, known_cost=1e6, work=10**7):
    with as_if_large():
        ascent = LabelAscent(subgraph_of(problem), known_cost)
    ascent.run(0.0, WorkBudget(Budget(), work))
    return ascent.bound


def path_bounds(problem):
    """From dual ascent, and then with the paths."""
    instance, work_budget = Instance.of(problem), WorkBudget(Budget(), 10**9)
    bound, reduced = run_dual_ascent(instance, instance.source, work_budget)
    return bound, raised_by_paths(DelayFeasibleSubgraph(instance, new_rng(0)), bound, reduced, work_budget)


bounded_cases = st.booleans().flatmap(lambda rules: cases(("source", "diameter"), solvable=True, rules=rules))


@for_all(150, case=bounded_cases)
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
    assert 0.8 * optimum <= label_bound(problem) <= optimum * (1 + PRECISION)
    if kind == "source":
        assert path_bounds(problem)[1] <= optimum * (1 + PRECISION)


@for_all(250, case=bounded_cases, work=st.sampled_from([30_000, 10**7]), labels=st.sampled_from([100, 10_000]))
def test_the_ascent_never_passes_the_optimum_wherever_it_stops(case, work, labels):
    instance = Instance.of(case.problem)
    assume(instance.is_bounded and instance.terminal_count > 1 and instance.reduced().terminal_count > 1)
    with patch("app.solvers.heuristic.label_bound._MAX_LABELS", labels):
        assert label_bound(case.problem, work=work) <= case.optimum * (1 + PRECISION)


CHEAP_AND_SLOW = [(0, 1, 1, 9), (0, 2, 1, 9), (1, 2, 1, 9)]


def test_each_terminal_adds_what_it_costs_to_be_on_time():
    problem = SourceBounded(network_of([*CHEAP_AND_SLOW, (0, 1, 5, 1), (0, 2, 7, 1)]), 0, (1, 2), (2.0, 2.0))
    assert label_bound(problem) == 12
    assert path_bounds(problem) == pytest.approx((2, 12), rel=1e-5)


def test_the_bound_is_that_of_the_best_centre():
    stars = [(hub, leaf, cost, 1) for hub, cost in ((3, 9), (4, 6)) for leaf in range(3)]
    assert label_bound(BoundedDiameter(network_of(CHEAP_AND_SLOW + stars), (0, 1, 2), 2.0)) == 18


@pytest.mark.parametrize("seed", range(4))
def test_annealing_turns_the_fastest_tree_into_a_cheap_one_that_is_on_time(seed):
    problem = mid_size_problem(Random(seed), "source", 60, 10)
    optimum, subgraph = exact.solve(problem, Options(), Budget()).lower_bound, subgraph_of(problem)
    schedule = Schedule(20, (0.5, 0.02), (0.05, 0.005), -4.0, Moves(4, 50, 0.1))
    tree = annealed(subgraph.instance, subgraph.centre.tree, schedule, new_rng(0), WorkBudget(Budget(), 10**6))
    _, cost, is_on_time, _, _ = subgraph.instance.measure(tree)
    assert is_on_time
    assert cost <= 1.1 * optimum < subgraph.instance.measure(subgraph.centre.tree)[1]
