"""Every kind and engine against enumeration, with values by direction, node costs and non-transit nodes."""

import math
from dataclasses import replace
from itertools import combinations
from unittest.mock import patch

import pytest
from hypothesis import strategies as st

from app.model.problems import BiCriteria, SourceBounded, Steiner
from app.model.solution import KeptLinksConflict, Status
from app.solvers.budget import Budget, Options
from app.solvers.diameter import network_diameter
from app.solvers.exact import front as exact_front
from app.solvers.exact import search as exact
from app.solvers.feasibility import fastest_delays
from app.solvers.heuristic import auto
from app.solvers.heuristic import front as auto_front
from app.solvers.heuristic.bounded import BoundedSearch
from app.solvers.heuristic.hop_front import HopFront
from app.solvers.incremental.solve import solve_incremental
from app.solvers.infeasibility import servable
from app.solvers.kernels.core.union_find import component_leaders
from tests.solvers.cases import KINDS, cases, for_all, small_case
from tests.solvers.checks import assert_least_delay, assert_proven, assert_refused, assert_sound
from tests.solvers.exact.test_branch_and_cut import assert_proves_alone
from tests.solvers.incremental.test_solve import restricted, running_tree
from tests.solvers.oracles.enumeration import all_trees
from tests.solvers.test_fronts import VERSUS, check_front

RANDOM = st.randoms(use_true_random=True)


@pytest.mark.usefixtures("either_way")
@for_all(200, case=cases(rules=True), effort=st.sampled_from(("fast", "balanced")))
def test_auto_gives_a_valid_tree_and_bound_or_a_true_refusal(case, effort):
    solution = auto.solve(case.problem, Options(effort), Budget())
    if not case.feasible:
        assert_refused(case, solution)
        return
    assert_sound(case.problem, solution, case.optimum)
    if len(case.problem.terminals) == 2:
        assert_least_delay(case, solution)


@pytest.mark.usefixtures("either_way")
@for_all(200, case=cases(solvable=True, rules=True))
def test_exact_proves_the_optimum_and_the_least_delay(case):
    solution = exact.solve(case.problem, Options("fast"), Budget())
    assert_proven(case.problem, solution, case.optimum)
    assert solution.warnings == ()
    if case.problem.depends_on_delay:
        assert_least_delay(case, solution)


@for_all(100, case=cases(("source", "diameter"), solvable=True, rules=True))
def test_the_bounded_search_is_sound_without_dynamic_programming(case):
    with (
        patch("app.solvers.heuristic.few_terminals._MAX_TERMINALS", 0),
        patch.object(BoundedSearch, "try_dreyfus_wagner", lambda *_: None),
    ):
        assert_proven(case.problem, exact.solve(case.problem, Options("fast"), Budget()), case.optimum)


@for_all(150, case=cases(solvable=True, rules=True), max_lp_arcs=st.sampled_from((0, 10**9, 10**9)))
def test_branch_and_cut_proves_the_optimum_alone(case, max_lp_arcs):
    assert_proves_alone(case.problem, case.optimum, max_lp_arcs)


@pytest.mark.parametrize("versus", VERSUS)
@for_all(80, case=cases(("steiner",), rules=True))
def test_fronts_claim_only_what_is_true(versus, case):
    problem = BiCriteria(case.problem.network, case.problem.terminals, versus)
    front = auto_front.solve(problem, Options("fast"), Budget())
    assert (front.status == Status.INFEASIBLE) == (not case.trees)
    if case.trees:
        assert check_front(case, versus, front) or front.status == Status.FEASIBLE
        with patch.object(HopFront, "search", lambda *_: None):
            front = exact_front.solve(problem, Options("fast"), Budget())
        assert front.status == Status.OPTIMAL
        assert check_front(case, versus, front)


@pytest.mark.parametrize("kind", KINDS)
@for_all(120, rng=RANDOM, prove=st.booleans())
def test_kept_links_stay(kind, rng, prove):
    free = small_case(rng, kind, rules=True)
    problem = replace(free.problem, kept=running_tree(rng, free.problem))
    case = restricted(free, problem)
    solution = solve_incremental((exact if prove else auto).solve, prove, problem, Options("fast"), Budget())
    assert (solution.status == Status.INFEASIBLE) == (not case.feasible)
    if case.feasible:
        (assert_proven if prove else assert_sound)(problem, solution, case.optimum)
        assert frozenset(solution.links) in {listed.links for listed in case.feasible}
        if prove and problem.depends_on_delay:
            assert_least_delay(case, solution)
        return
    assert isinstance(solution.obstacle, KeptLinksConflict) == bool(free.feasible)
    if kind == "diameter" and case.trees:
        least = getattr(solution.obstacle, "obstacle", solution.obstacle).min_feasible_delay
        assert least == pytest.approx(min(tree.diameter for tree in case.trees))


@pytest.mark.parametrize("versus", VERSUS)
@for_all(40, rng=RANDOM)
def test_a_front_is_complete_among_the_trees_that_keep_the_links(versus, rng):
    free = small_case(rng, "steiner", solvable=True, rules=True)
    problem = BiCriteria(free.problem.network, free.problem.terminals, versus, None, running_tree(rng, free.problem))
    case, front = restricted(free, problem), solve_incremental(exact_front.solve, True, problem, Options(), Budget())
    assert front.status == (Status.OPTIMAL if case.trees else Status.INFEASIBLE)
    assert not case.trees or check_front(case, versus, front)


def fastest_by_enumeration(network, start, end):
    return min((tree.radius(start) for tree in all_trees(network, (start, end), True)), default=math.inf)


@for_all(100, case=cases(("source",), rules=True))
def test_only_destinations_with_no_path_in_time_are_left_out(case):
    problem: SourceBounded = case.problem
    fastest = [fastest_by_enumeration(problem.network, problem.source, node) for node in problem.destinations]
    assert fastest_delays(problem.network, problem.source)[list(problem.destinations)] == pytest.approx(fastest)
    rows = zip(problem.destinations, fastest, problem.max_delays, strict=True)
    assert servable(problem)[1] == tuple(node for node, delay, bound in rows if delay > min(bound, 1e99) * (1 + 1e-12))


@for_all(100, case=cases(("steiner",), rules=True))
def test_with_no_source_the_most_terminals_that_a_tree_can_join_are_served(case):
    problem: Steiner = case.problem
    served = servable(problem)[0].terminals
    assert all_trees(problem.network, served)
    assert not any(all_trees(problem.network, more) for more in combinations(problem.terminals, len(served) + 1))


@for_all(60, case=cases(("steiner",), rules=True))
def test_the_diameter_of_a_network_takes_no_path_through_a_non_transit_node(case):
    network, node = case.problem.network, case.problem.terminals[0]
    leader = component_leaders(network.node_count, network.ends)
    pairs = combinations([other for other in range(network.node_count) if leader[other] == leader[node]], 2)
    delays = [fastest_by_enumeration(network, *pair) for pair in pairs]
    assert network_diameter(network, node) == pytest.approx(max((d for d in delays if d < math.inf), default=0))
