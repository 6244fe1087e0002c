"""What every answer must satisfy, and how to start one engine with no help from the others."""

import math

import pytest

from app.model.problems import BoundedDiameter, SourceBounded, TreeProblem
from app.model.solution import DelayExceeded, DiameterExceeded, Disconnected, Solution, Status
from app.model.tree import Tree
from app.model.verification import verify
from app.solvers.feasibility import feasible_tree
from app.solvers.incumbent import Incumbent
from app.solvers.instance import Instance
from app.solvers.kernels.core.centre import find_centre_arcs
from app.solvers.relaxation import LayeredRelaxation, delay_feasible_windows, unbounded_relaxation
from tests.solvers.cases import Case

# How near the optimum a proven cost must be, relative to its size.
PRECISION = 3e-11


def same_cost(cost: float) -> object:
    return pytest.approx(cost, rel=PRECISION, abs=0)


def assert_sound(problem: TreeProblem, solution: Solution, optimum: float) -> Tree:
    """The tree is valid, the bound is no more than the optimum, and `optimal` is true."""
    tree = verify(problem, solution)
    assert tree is not None
    assert 0 <= solution.lower_bound <= optimum * (1 + PRECISION)
    assert tree.cost >= optimum * (1 - PRECISION)
    if solution.status == Status.OPTIMAL:
        assert tree.cost == same_cost(optimum)
        assert solution.lower_bound == same_cost(optimum)
    return tree


def assert_proven(problem: TreeProblem, solution: Solution, optimum: float) -> Tree:
    assert solution.status == Status.OPTIMAL
    return assert_sound(problem, solution, optimum)


def assert_least_delay(case: Case, solution: Solution) -> None:
    """No optimal tree has a smaller radius from the source, or with none a smaller diameter."""
    source = case.problem.source
    delays = {tree.links: tree.diameter if source is None else tree.radius(source) for tree in case.trees}
    assert delays[frozenset(solution.links)] <= min(delays[tree.links] for tree in case.optimal) * (1 + 1e-8)


def assert_refused(case: Case, solution: Solution) -> None:
    """The answer is `infeasible`, with the true reason."""
    problem, obstacle = case.problem, solution.obstacle
    assert verify(problem, solution) is None
    assert solution.status == Status.INFEASIBLE
    if not case.trees:
        assert isinstance(obstacle, Disconnected)
    elif isinstance(problem, BoundedDiameter):
        assert isinstance(obstacle, DiameterExceeded)
        assert obstacle.min_feasible_delay == pytest.approx(min(tree.diameter for tree in case.trees), rel=1e-12)
    else:
        assert isinstance(problem, SourceBounded)
        assert isinstance(obstacle, DelayExceeded)
        fastest = {node: min(tree.delays[problem.source][node] for tree in case.trees) for node in problem.destinations}
        bounds = zip(problem.destinations, problem.max_delays, strict=True)
        late = {node: fastest[node] for node, bound in bounds if fastest[node] > bound * (1 + 1e-12)}
        assert dict(obstacle.late) == pytest.approx(late, rel=1e-12)
        assert obstacle.min_feasible_delay == pytest.approx(max(fastest.values()), rel=1e-12)


def poor_start(problem: TreeProblem, kind: type[Incumbent] = Incumbent) -> Incumbent:
    """An incumbent that has only the tree which showed the problem to be feasible."""
    instance = Instance.of(problem)
    incumbent = kind(instance)
    assert incumbent.offer(instance, feasible_tree(problem, instance))
    assert incumbent.cost < math.inf
    return incumbent


def fresh_relaxation(instance: Instance, big_m: float) -> LayeredRelaxation:
    """With one windowed arc an arc, for an instance with two or more terminals."""
    if not instance.is_bounded:
        return unbounded_relaxation(instance)
    centre_arcs = None if instance.source >= 0 else find_centre_arcs(instance.graph, instance.lateness)
    return LayeredRelaxation(instance, delay_feasible_windows(instance, centre_arcs), instance.source, big_m)
