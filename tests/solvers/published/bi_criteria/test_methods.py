"""What both published bi-criteria methods promise."""

from dataclasses import replace
from itertools import count, pairwise
from random import Random

import pytest

from app.model.problems import BiCriteria, Steiner
from app.model.solution import Disconnected, Front, Solution, Status
from app.model.verification import verify
from app.solvers.budget import Budget, Options
from app.solvers.published.bi_criteria import closure, k_paths, steiner_nodes
from app.solvers.published.parameters import KPathsParameters, SteinerNodesParameters
from tests.solvers.cases import cases, for_all, mid_size_problem, network_of

METHODS = pytest.mark.parametrize("method", [k_paths, steiner_nodes], ids=["k-paths", "steiner-nodes"])
SETTINGS = [
    (k_paths, None),
    (k_paths, KPathsParameters("LC", 1, 1)),
    (k_paths, KPathsParameters("HC")),
    (k_paths, KPathsParameters("LComb", 3, 10)),
    (steiner_nodes, None),
    (steiner_nodes, SteinerNodesParameters("HC", 2, 1)),
]


def points_of(problem: BiCriteria, front: Front) -> list[tuple[float, int]]:
    """Checks each tree, and that the front is sorted and non-dominated."""
    assert front.status == Status.FEASIBLE
    steiner = Steiner(problem.network, problem.terminals)
    points = [
        (verify(steiner, Solution(Status.FEASIBLE, point.links)).cost, len(point.links)) for point in front.points
    ]
    assert points
    assert all(one[0] < other[0] and one[1] > other[1] for one, other in pairwise(points))
    return points


def against_hops(problem: Steiner) -> BiCriteria:
    return BiCriteria(problem.network, problem.terminals, "hops")


def ladder() -> BiCriteria:
    """Two terminals, and a route of each length from 1 to 4 links. The longer is the cheaper."""
    rows, fresh = [], count(2)
    for hops, cost in ((1, 40), (2, 15), (3, 7), (4, 2)):
        rows += [(*ends, cost, 1) for ends in pairwise([0, *(next(fresh) for _ in range(hops - 1)), 1])]
    return BiCriteria(network_of(rows), (0, 1), "hops")


@pytest.mark.parametrize(("method", "parameters"), SETTINGS)
@for_all(150, case=cases(("steiner",)))
def test_fronts_are_valid_and_within_twice_the_best_of_the_variants_measure(method, parameters, case):
    problem = against_hops(case.problem)
    front = method.solve(problem, Options(parameters=parameters), Budget())
    if not case.trees:
        assert (front.status, front.points) == (Status.INFEASIBLE, ())
        assert isinstance(front.obstacle, Disconnected)
        return
    points, variant = points_of(problem, front), parameters.variant if parameters else "LC"
    guarantee = 1 if len(problem.terminals) <= 2 else 2
    if variant == "LC":
        assert points[0][0] <= guarantee * case.optimum * (1 + 1e-9)
    elif variant == "HC":
        assert points[-1][1] <= guarantee * min(tree.hops for tree in case.trees)
    assert front == method.solve(problem, Options(seed=1, parameters=parameters), Budget())


@METHODS
@for_all(100, case=cases(("steiner",), solvable=True))
def test_a_method_stopped_at_once_gives_kous_tree_and_says_so(method, case):
    problem = against_hops(case.problem)
    front = method.solve(problem, Options(), Budget(cancelled=lambda: True))
    assert points_of(problem, front)[0][0] <= 2 * case.optimum * (1 + 1e-9)
    assert len(front.warnings) == (len(problem.terminals) > 1)


@METHODS
@pytest.mark.parametrize("checks", [1, 10, 40, 100, 300])
def test_a_method_stopped_midway_gives_valid_trees(method, checks):
    problem, asked = against_hops(mid_size_problem(Random(1), "steiner", 60, 15)), count()
    budget = Budget(cancelled=lambda: next(asked) >= checks)
    assert points_of(problem, method.solve(problem, Options(), budget))
    assert budget.stopped_by == "cancel"


@METHODS
@pytest.mark.parametrize("cap", ["MAX_PATHS", "MAX_PATH_LINKS"])
def test_too_many_paths_end_the_search_with_a_warning(method, cap, monkeypatch):
    monkeypatch.setattr(closure, cap, 20)
    problem = against_hops(mid_size_problem(Random(1), "steiner", 60, 15))
    front = method.solve(problem, Options(), Budget())
    assert points_of(problem, front)
    assert "cap" in front.warnings[0]


@METHODS
def test_the_variant_decides_what_is_short(method):
    problem, settings = ladder(), KPathsParameters if method is k_paths else SteinerNodesParameters
    assert points_of(problem, method.solve(problem, Options(parameters=settings("LC")), Budget()))[0] == (8, 4)
    assert points_of(problem, method.solve(problem, Options(parameters=settings("HC")), Budget()))[-1] == (40, 1)


def test_a_steiner_node_joins_terminals_whose_shortest_paths_miss_it():
    triangle = [(0, 1, 5, 1), (1, 2, 5, 1), (0, 2, 5, 1)]
    problem = BiCriteria(network_of([*triangle, *((node, 3, 3, 1) for node in range(3))]), (0, 1, 2), "hops")
    assert points_of(problem, steiner_nodes.solve(problem, Options(), Budget())) == [(9, 3), (10, 2)]
    assert points_of(problem, k_paths.solve(problem, Options(), Budget())) == [(9, 3), (10, 2)]
    one_path = Options(parameters=KPathsParameters("LC", 1, 1))
    assert points_of(problem, k_paths.solve(problem, one_path, Budget())) == [(10, 2)]


@METHODS
def test_max_points_keeps_the_ends(method):
    problem = against_hops(mid_size_problem(Random(3), "steiner", 60, 15))
    whole = method.solve(problem, Options(), Budget()).points
    assert len(whole) > 2
    assert method.solve(replace(problem, max_points=2), Options(), Budget()).points == (whole[0], whole[-1])


def test_the_cap_on_spanning_trees_warns_only_when_it_is_reached():
    problem = against_hops(mid_size_problem(Random(3), "steiner", 60, 15))
    assert not steiner_nodes.solve(problem, Options(), Budget()).warnings
    front = steiner_nodes.solve(problem, Options(parameters=SteinerNodesParameters(max_cycle_breakings=1)), Budget())
    assert points_of(problem, front)
    assert ["max_cycle_breakings" in warning for warning in front.warnings] == [True]
