"""Joins, leaves and repairs, against enumeration of the trees that keep what must stay."""

import math
from dataclasses import replace
from random import Random

import pytest
from hypothesis import strategies as st

from app.model.kept_links import kept_pair, kept_parts
from app.model.problems import BiCriteria, BoundedDiameter
from app.model.solution import KeptLinksConflict, Status
from app.solvers.budget import Budget, Options
from app.solvers.exact import front as exact_front
from app.solvers.exact import pair as exact_pair
from app.solvers.exact import search as exact
from app.solvers.heuristic import auto
from app.solvers.heuristic import pair as auto_pair
from app.solvers.incremental.solve import solve_incremental
from tests.solvers.cases import KINDS, Case, for_all, network_of, small_case
from tests.solvers.checks import assert_proven, assert_sound
from tests.solvers.oracles.enumeration import all_trees
from tests.solvers.oracles.pairs import go_together, is_in_time, rooted, small_protected
from tests.solvers.test_fronts import check_front

pytestmark = pytest.mark.usefixtures("either_way")

RANDOM = st.randoms(use_true_random=True)


def running_tree(rng: Random, problem):
    """A tree for a group that some have since joined or left, perhaps with a link down."""
    others = rng.sample(range(problem.network.node_count), rng.randint(0, 1))
    terminals = list(dict.fromkeys([*problem.terminals[: rng.randint(2, 4)], *others]))
    trees = all_trees(problem.network, terminals, problem.source is not None)
    links = sorted(rng.choice(trees).links) if trees else []
    return tuple(rng.sample(links, len(links) - (rng.random() < 0.3)) if links else ())


def restricted(case: Case, problem) -> Case:
    staying = {link for part in kept_parts(problem) for link in part.links}
    return Case(problem, [tree for tree in case.trees if staying <= tree.links])


@pytest.mark.parametrize("prove", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_the_answer_is_true_of_the_restricted_problem(kind, prove):
    @for_all(300 if kind == "diameter" else 60, rng=RANDOM)
    def check(rng):
        free = small_case(rng, kind)
        problem = replace(free.problem, kept=running_tree(rng, free.problem))
        case = restricted(free, problem)
        solution = solve_incremental((exact if prove else auto).solve, prove, problem, Options(), Budget())
        assert (solution.status == Status.INFEASIBLE) == (not case.feasible)
        if case.feasible:
            tree = (assert_proven if prove else assert_sound)(problem, solution, case.optimum)
            assert frozenset(solution.links) in {listed.links for listed in case.feasible}
            if prove and kind == "diameter":
                assert tree.diameter <= min(listed.diameter for listed in case.optimal) * (1 + 1e-8)
            return
        assert isinstance(solution.obstacle, KeptLinksConflict) == bool(free.feasible)
        if kind == "diameter" and case.trees:
            least = getattr(solution.obstacle, "obstacle", solution.obstacle).min_feasible_delay
            assert least == pytest.approx(min(tree.diameter for tree in case.trees))

    check()


def test_two_joining_terminals_that_are_each_on_time_may_still_be_too_far_apart():
    cheap_and_slow, costly_and_fast = [(0, 2, 1, 4), (1, 3, 1, 4)], [(0, 2, 5, 1), (1, 3, 7, 1)]
    problem = BoundedDiameter(network_of([(0, 1, 1, 2), *cheap_and_slow, *costly_and_fast]), (0, 1, 2, 3), 7.0, (0,))
    solution = solve_incremental(exact.solve, True, problem, Options(), Budget())
    assert (solution.status, solution.links) == (Status.OPTIMAL, (0, 2, 3))


@pytest.mark.parametrize("versus", ["hops", "diameter"])
def test_a_front_is_complete_among_the_trees_that_keep_the_links(versus):
    @for_all(50, rng=RANDOM)
    def check(rng):
        free = small_case(rng, "steiner", solvable=True)
        problem = BiCriteria(
            free.problem.network, free.problem.terminals, versus, None, running_tree(rng, free.problem)
        )
        front = solve_incremental(exact_front.solve, True, problem, Options(), Budget())
        assert front.status == Status.OPTIMAL
        assert check_front(restricted(free, problem), versus, front)

    check()


@pytest.mark.parametrize("solver", [auto_pair, exact_pair])
def test_each_tree_of_a_pair_keeps_its_own_paths(solver):
    @for_all(120, rng=RANDOM)
    def check(rng):
        free = small_protected(rng)
        before = auto_pair.solve(
            replace(free, destinations=free.destinations[:2], max_delay=None), Options("fast"), Budget()
        )
        kept = [
            [link for link in links or running_tree(rng, free) if rng.random() < 0.9]
            for links in (before.backup, before.working)
        ]
        problem = replace(free, kept=tuple(map(tuple, kept)))
        trees = [tree.links for tree in all_trees(problem.network, problem.terminals)]
        workings, backups = (
            [
                tree
                for links in trees
                if links >= set(part.links) and is_in_time(problem, tree := rooted(problem, links))
            ]
            for part in kept_pair(problem)
        )
        pairs = [(one, other) for one in workings for other in backups if go_together(problem, one, other)]
        optimum = min((one.cost + other.cost for one, other in pairs), default=math.inf)
        pair = solver.solve(problem, Options(), Budget())
        if pair.working is None:
            assert optimum == math.inf or (pair.status == Status.UNKNOWN and solver is auto_pair)
            return
        working, backup = rooted(problem, pair.working), rooted(problem, pair.backup)
        assert (working, backup) in pairs
        assert pair.lower_bound <= optimum * (1 + 1e-9)
        assert pair.status == Status.OPTIMAL or solver is auto_pair
        assert pair.status == Status.FEASIBLE or working.cost + backup.cost == pytest.approx(optimum, rel=1e-9)

    check()
