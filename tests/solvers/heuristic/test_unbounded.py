"""The search with no delay bound, and its elimination by reduced cost."""

import math
from random import Random

import pytest
from hypothesis import strategies as st

from app.solvers.budget import Budget
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.heuristic.unbounded import UnboundedSearch, arcs_within_slack, links_of_arcs, run_dual_ascent
from app.solvers.incumbent import Incumbent
from app.solvers.instance import Instance
from app.solvers.kernels.core.rng import new_rng
from tests.solvers.cases import cases, for_all, mid_size_problem
from tests.solvers.checks import PRECISION, assert_proven, assert_sound, poor_start
from tests.solvers.oracles.flow_model import optimum_by_flows


class BranchingOnly(Incumbent):
    """After the first tree, it takes only those of subproblems with no choice of nodes left: the search must branch."""

    def offer(self, found_in, links):
        is_settled = found_in.terminal_count == 1 or found_in.terminals.is_terminal.all()
        return (self.cost == math.inf or is_settled) and super().offer(found_in, links)


def assert_branching_proves(problem, optimum, work_a_turn):
    incumbent = poor_start(problem, BranchingOnly)
    search = UnboundedSearch(incumbent, new_rng(0))
    search._try_dynamic_programs = lambda work_budget: None
    for _ in range(2_000):
        search.run(WorkBudget(Budget(), work_a_turn))
        assert_sound(problem, incumbent.solution(), optimum)
        if incumbent.is_proven:
            break
    assert_proven(problem, incumbent.solution(), optimum)


@for_all(200, case=cases(("steiner",), solvable=True), work_a_turn=st.sampled_from((200_000, 10**8)))
def test_branching_alone_finds_and_proves_the_optimum_however_often_it_is_paused(case, work_a_turn):
    assert_branching_proves(case.problem, case.optimum, work_a_turn)


@pytest.mark.parametrize("seed", range(12))
def test_branching_alone_agrees_with_the_flow_model(seed):
    problem = mid_size_problem(Random(seed), "steiner", 30, 10)
    assert_branching_proves(problem, optimum_by_flows(problem), 200_000)


@for_all(200, case=cases(("steiner",), solvable=True), rng=st.randoms(use_true_random=True))
def test_reduced_costs_keep_every_tree_up_to_the_cutoff(case, rng):
    instance, work_budget = Instance.of(case.problem), WorkBudget(Budget(), 10**6)
    root = rng.choice(case.problem.terminals)
    bound, reduced = run_dual_ascent(instance, root, work_budget)
    assert bound <= case.optimum * (1 + PRECISION)
    for tree in (*case.optimal[:5], rng.choice(case.trees)):
        keep = links_of_arcs(
            instance, arcs_within_slack(instance, root, reduced, tree.cost * (1 + PRECISION) - bound, work_budget)
        )
        assert keep[list(tree.links)].all()
