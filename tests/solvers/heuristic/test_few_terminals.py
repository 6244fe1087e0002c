"""The fast path to a proof for a few terminals."""

from random import Random

import pytest

from app.solvers.heuristic.few_terminals import has_few_terminals, solve_by_dreyfus_wagner
from app.solvers.incumbent import Incumbent
from app.solvers.instance import Instance
from tests.solvers.cases import cases, for_all, mid_size_problem
from tests.solvers.checks import assert_proven
from tests.solvers.oracles.flow_model import optimum_by_flows


@for_all(200, case=cases(("steiner",)))
def test_it_proves_the_optimum_unless_the_terminals_are_apart(case):
    incumbent = Incumbent(Instance.of(case.problem))
    if has_few_terminals(incumbent.instance):
        solve_by_dreyfus_wagner(incumbent)
        assert incumbent.is_proven == bool(case.feasible)
        if case.feasible:
            assert_proven(case.problem, incumbent.solution(), case.optimum)


@pytest.mark.parametrize("seed", range(5))
def test_it_agrees_with_the_flow_model(seed):
    problem = mid_size_problem(Random(seed), "steiner", 30, 6)
    incumbent = Incumbent(Instance.of(problem))
    assert has_few_terminals(incumbent.instance)
    solve_by_dreyfus_wagner(incumbent)
    assert_proven(problem, incumbent.solution(), optimum_by_flows(problem))
