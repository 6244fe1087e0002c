"""Annealing by local moves, and recombination."""

from random import Random

import numpy as np
import pytest
from hypothesis import strategies as st

from app.solvers.budget import Budget
from app.solvers.heuristic.dynamic_programs import cheapest_if_narrow
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.heuristic.elite_pool import ElitePool
from app.solvers.instance import Instance
from app.solvers.kernels.core.rng import draw, new_rng
from app.solvers.kernels.search.construct import nearest_terminal_tree
from app.solvers.kernels.unbounded.annealing import anneal
from tests.solvers.cases import cases, for_all, mid_size_problem
from tests.solvers.checks import PRECISION, poor_start, same_cost
from tests.solvers.oracles.flow_model import optimum_by_flows


def random_tree(instance, rng):
    weight = draw(rng, len(instance.graph.head))
    return nearest_terminal_tree(instance.graph, instance.terminals, weight, int(instance.terminal_nodes[0]))


@for_all(300, case=cases(("steiner",), solvable=True), temperature=st.sampled_from((0.0, 1.0, 1e9)))
def test_annealing_gives_a_tree_with_no_needless_link_that_is_no_costlier(case, temperature):
    instance, rng = Instance.of(case.problem).reduced(), new_rng(0)
    if instance.terminal_count > 1:
        start = random_tree(instance, rng)
        tree = anneal(instance.graph, instance.terminals, start, temperature, 20_000, rng)
        links, cost, is_feasible, _, _ = instance.measure(tree)
        assert is_feasible
        assert sorted(links) == sorted(tree)
        assert cost <= instance.measure(start)[1] * (1 + PRECISION)


@pytest.mark.parametrize("seed", range(6))
def test_a_few_starts_from_random_trees_reach_the_optimum(seed):
    problem = mid_size_problem(Random(seed), "steiner", 40, 15)
    incumbent, rng = poor_start(problem), new_rng(seed)
    instance, pool = incumbent.instance.reduced(), ElitePool(incumbent, rng)
    for _ in range(5):
        pool.improve(instance, random_tree(instance, rng), 100_000, WorkBudget(Budget(), 10**7))
    assert incumbent.cost == same_cost(optimum_by_flows(problem))


@pytest.mark.parametrize(("width", "work"), [(2, 10**7), (14, 1_000)])
def test_the_dynamic_program_gives_up_on_a_wide_graph_or_with_too_little_work(width, work):
    instance = Instance.of(mid_size_problem(Random(0), "steiner", 30, 10)).reduced(None)
    assert np.diff(instance.graph.first).max() > 2
    assert cheapest_if_narrow(instance, width, work, WorkBudget(Budget(), work)) is None
