"""`auto` and `exact` for both fronts, against enumeration."""

from itertools import pairwise
from unittest.mock import patch

import pytest

from app.model.problems import BiCriteria
from app.model.solution import Status
from app.solvers.budget import Budget, Options
from app.solvers.exact import front as exact
from app.solvers.farthest_first import evenly_spaced
from app.solvers.heuristic import front as auto
from app.solvers.heuristic.hop_front import HopFront
from tests.solvers.cases import cases, for_all, network_of

pytestmark = pytest.mark.usefixtures("either_way")

VERSUS = ("hops", "diameter")


def is_below(one, other):
    return one < other * (1 - 1e-10)


def check_front(case, versus, front):
    """Checks each point and each claim, and returns whether the front is complete."""
    by_links = {tree.links: (tree.cost, getattr(tree, versus)) for tree in case.trees}
    points = [by_links[frozenset(point.links)] for point in front.points]
    assert all(one[0] < other[0] and one[1] > other[1] for one, other in pairwise(points))
    for point, (cost, size) in zip(front.points, points, strict=True):
        rivals = [(other_cost, other_size) for other_cost, other_size in by_links.values() if other_size <= size]
        assert not is_below(min(rivals)[0], point.lower_bound)
        if point.proven:
            assert not is_below(min(rivals)[0], cost)
            assert not any(other_cost <= cost and other_size < size * (1 - 1e-8) for other_cost, other_size in rivals)
    return all(
        any(not is_below(true_cost, cost) and size <= true_size * (1 + 1e-8) for cost, size in points)
        for true_cost, true_size in by_links.values()
    )


def solved(solver, case, versus, budget=None):
    return solver.solve(BiCriteria(case.problem.network, case.problem.terminals, versus), Options(), budget or Budget())


@pytest.mark.parametrize("versus", VERSUS)
def test_auto_claims_only_what_is_true(versus):
    @for_all(150, case=cases(("steiner",)))
    def check(case):
        front = solved(auto, case, versus)
        assert (front.status == Status.INFEASIBLE) == (not case.trees)
        if case.trees:
            assert check_front(case, versus, front) or front.status == Status.FEASIBLE

    check()


@pytest.mark.parametrize("versus", VERSUS)
def test_exact_finds_and_proves_the_whole_front_with_no_help_from_auto(versus):
    @for_all(150, case=cases(("steiner",), solvable=True))
    def check(case):
        with patch.object(HopFront, "search", lambda *_: None), patch.object(auto, "_TREES_AGAINST_DIAMETER", 0):
            front = solved(exact, case, versus)
        assert front.status == Status.OPTIMAL
        assert all(point.proven for point in front.points)
        assert check_front(case, versus, front)

    check()


@pytest.mark.parametrize("versus", VERSUS)
def test_a_front_stopped_at_once_is_still_sound(versus):
    @for_all(60, case=cases(("steiner",), solvable=True))
    def check(case):
        front = solved(exact, case, versus, Budget(cancelled=lambda: True))
        assert check_front(case, versus, front) or front.status == Status.FEASIBLE

    check()


def test_exact_finds_a_point_that_no_weighted_sum_can():
    ways = [(0, 1, 10, 1), (0, 2, 4.5, 1), (2, 1, 4.5, 1), (0, 3, 1, 1), (3, 4, 1, 1), (4, 1, 1, 1)]
    front = exact.solve(BiCriteria(network_of(ways), (0, 1), "hops"), Options(), Budget())
    assert [point.links for point in front.points] == [(3, 4, 5), (1, 2), (0,)]


@pytest.mark.parametrize("solver", [auto, exact])
def test_max_points_keeps_both_ends_and_spreads_the_rest(solver):
    cables = network_of([(0, 1, 1 + i, 101 - i) for i in range(101)])
    front = solver.solve(BiCriteria(cables, (0, 1), "diameter", 5), Options(), Budget())
    assert [point.links for point in front.points] == [(0,), (25,), (50,), (75,), (100,)]
    assert front.status == Status.FEASIBLE
    assert all(point.proven for point in front.points)
    assert "max_points" in front.warnings[0]


def test_spreading_goes_by_distance_and_not_by_position():
    assert evenly_spaced([(0, 100), (1, 99), (2, 98), (3, 97), (50, 50), (100, 0)], 3) == [0, 4, 5]
