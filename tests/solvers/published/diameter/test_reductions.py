"""The 2021 paper's reductions lose nothing, whatever the costs and delays."""

from random import Random

import pytest

from app.model.problems import BoundedDiameter
from app.model.solution import ReducedSize, Solution, Status
from app.model.verification import verify
from app.solvers.budget import Budget
from app.solvers.published.diameter import reductions
from app.solvers.published.diameter.reductions import solve_reduced
from tests.solvers.cases import COSTS, DELAYS, Case, cases, for_all, network_of, random_network
from tests.solvers.checks import same_cost
from tests.solvers.oracles.enumeration import all_trees


def listed(problem):
    return Case(problem, all_trees(problem.network, problem.terminals))


def assert_nothing_is_lost(case):
    seen = []

    def enumerate_trees(problem):
        seen.append(listed(problem))
        if not seen[-1].feasible:
            return Solution(Status.INFEASIBLE)
        best = min(seen[-1].optimal, key=lambda tree: tree.diameter)
        return Solution(Status.OPTIMAL, tuple(best.links), best.cost)

    solution = solve_reduced(case.problem, enumerate_trees, Budget())
    assert bool(seen[0].feasible) == bool(case.feasible)
    if case.feasible:
        tree = verify(case.problem, solution)
        assert tree.cost == same_cost(case.optimum)
        assert solution.lower_bound == same_cost(case.optimum)
        if len({link.cost for link in case.optimal}) == 1 and (case.problem.network.cost % 1 == 0).all():
            assert tree.diameter == pytest.approx(min(other.diameter for other in case.optimal))


def sparse_case(rng):
    """Nearly a tree, so that it has the leaves and chains that Reductions 2 and 4 look for."""
    nodes = rng.randint(4, 10)
    shape = nodes, nodes + rng.randint(-1, 2), rng.randint(2, nodes)
    network, terminals = random_network(rng, *shape, rng.choice(COSTS[:6]), rng.choice(DELAYS))
    trees = all_trees(network, terminals)
    return Case(BoundedDiameter(network, terminals, rng.choice(trees).diameter * rng.choice((1, 1, 0.87654))), trees)


@for_all(300, case=cases(("diameter",)))
def test_together_they_change_neither_feasibility_nor_the_optimum(case):
    assert_nothing_is_lost(case)


STEPS = (
    "_drop_steiner_leaves",
    "_drop_delay_infeasible_nodes",
    "_bypass_degree_two_nodes",
    "_drop_dominated_links",
    "_fix_terminal_leaves",
    "_drop_delay_infeasible_links",
)


@pytest.mark.parametrize("kept", [*((step,) for step in STEPS), STEPS], ids=[*STEPS, "all"])
def test_each_removes_something_and_loses_nothing(kept, monkeypatch):
    for step in set(STEPS) - set(kept):
        monkeypatch.setattr(reductions, step, lambda *_: None)
    reduced = 0
    for case in (sparse_case(Random(seed)) for seed in range(150)):
        assert_nothing_is_lost(case)
        reduced += len(reductions.reduce(case.problem, Budget()).links) < case.problem.network.link_count
    assert reduced >= 10


def size_left(links, terminals, bound, budget=None):
    problem = BoundedDiameter(network_of(links), terminals, bound)
    return solve_reduced(problem, lambda _: Solution(Status.UNKNOWN), budget or Budget()).reduced


def test_a_link_stays_unless_its_detour_is_no_worse_in_both_weights():
    detour = [(0, 2, 1, 2), (2, 1, 1, 2)]
    assert size_left([*detour, (0, 1, 9, 3)], (0, 1), 9) == ReducedSize(2, 2, 2, 0)
    assert size_left([*detour, (0, 1, 9, 4)], (0, 1), 9) == ReducedSize(2, 1, 2, 1)


def test_a_leaf_stays_if_it_is_too_far_from_its_sibling():
    star = [(0, 1, 1, 5), (0, 2, 1, 6), (0, 3, 1, 1), (0, 3, 2, 0)]
    assert not listed(BoundedDiameter(network_of(star), (1, 2, 3), 10)).feasible
    assert size_left(star, (1, 2, 3), 10).terminals == 3
    assert size_left(star, (1, 2, 3), 11).terminals == 2


def test_with_no_time_the_graph_stays_whole():
    assert size_left([(0, 1, 1, 1), (1, 2, 1, 1)], (0, 2), 5, Budget(time_limit=0)) == ReducedSize(3, 2, 2, 2)
