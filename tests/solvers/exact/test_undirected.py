"""Each of `exact`'s algorithms for an undirected instance with no bound, alone and from a poor tree."""

from random import Random

import pytest
from hypothesis import strategies as st

from app.solvers.budget import Budget
from app.solvers.exact import node_branching, unbounded
from app.solvers.heuristic import dynamic_programs
from app.solvers.heuristic.unbounded import UnboundedSearch
from app.solvers.instance import NO_LINKS
from app.solvers.kernels.core.rng import new_rng
from tests.solvers.cases import cases, for_all, mid_size_problem
from tests.solvers.checks import assert_proven, assert_sound, poor_start
from tests.solvers.oracles.flow_model import optimum_by_flows

ALGORITHMS = (unbounded._by_tree_decomposition, unbounded._by_subsets, unbounded._by_cutting_planes)


class NoHeuristics(UnboundedSearch):
    def guided_construction(self, weight, work_budget, core=None):
        pass


def assert_proves(algorithm, problem, optimum):
    incumbent = poor_start(problem)
    search = NoHeuristics(incumbent, new_rng(0))
    search.core = incumbent.instance.reduced()
    if search.core.terminal_count == 1:
        assert incumbent.offer(search.core, NO_LINKS)
        return
    for _ in algorithm(search, Budget()):
        assert_sound(problem, incumbent.solution(), optimum)
    assert_proven(problem, incumbent.solution(), optimum)


@pytest.fixture(autouse=True)
def _branching_gets_no_help(monkeypatch):
    monkeypatch.setattr(node_branching, "_MAX_WIDTH", 0)


@for_all(450, case=cases(("steiner",), solvable=True), algorithm=st.sampled_from(ALGORITHMS))
def test_agrees_with_enumeration(case, algorithm):
    assert_proves(algorithm, case.problem, case.optimum)


@pytest.mark.parametrize("seed", range(12))
def test_agrees_with_the_flow_model(seed, monkeypatch):
    problem = mid_size_problem(Random(seed), "steiner", 20, 8)
    optimum = optimum_by_flows(problem)
    monkeypatch.setattr(unbounded, "_TURN", 10**8)
    assert_proves(unbounded._by_tree_decomposition, problem, optimum)
    monkeypatch.setattr(unbounded, "_TURN", 100)
    monkeypatch.setattr(dynamic_programs, "_MAX_GROUPS", 1 + seed)
    assert_proves(unbounded._by_subsets, problem, optimum)
    # So few steps leave a gap, and the search must branch.
    monkeypatch.setattr(node_branching, "_STEPS", 1 + 3 * seed)
    monkeypatch.setattr(node_branching, "_TOP_ROUNDS", 1)
    assert_proves(unbounded._by_cutting_planes, problem, optimum)


def test_beginning_again_on_what_is_left_keeps_the_optimum(monkeypatch):
    models, new_model = [], unbounded.CuttingPlanes
    monkeypatch.setattr(unbounded, "CuttingPlanes", lambda *arguments: models.append(0) or new_model(*arguments))
    monkeypatch.setattr(node_branching, "_RESTART", 1.0)
    monkeypatch.setattr(node_branching, "_STEPS", 1)
    monkeypatch.setattr(node_branching, "_TOP_ROUNDS", 1)
    seeds = (5, 6, 10, 14, 15)
    for seed in seeds:
        problem = mid_size_problem(Random(seed), "steiner", 30, 12)
        assert_proves(unbounded._by_cutting_planes, problem, optimum_by_flows(problem))
    assert len(models) > len(seeds)
