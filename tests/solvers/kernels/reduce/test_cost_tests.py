"""The reductions that look at cost alone."""

import numpy as np
import pytest
from hypothesis import strategies as st

from app.solvers.instance import Instance
from app.solvers.kernels.reduce.contraction import contract
from app.solvers.kernels.reduce.cost_tests import cost_tests
from tests.solvers.cases import cases, for_all
from tests.solvers.checks import same_cost
from tests.solvers.oracles.enumeration import cheapest
from tests.solvers.oracles.instances import optimum_of, trees_of


@pytest.mark.parametrize(("drops", "fixes"), [(True, False), (False, True), (True, True)])
@for_all(200, case=cases(("steiner",), solvable=True), reduce_first=st.booleans())
def test_dropping_and_contracting_links_keeps_the_optimum(drops, fixes, case, reduce_first):
    base = Instance.of(case.problem)
    instance = base.reduced() if reduce_first else base
    keep, fix, _ = cost_tests(instance.graph, instance.terminals)
    keep, fix = keep | (not drops), fix & fixes
    graph, terminals, link_map, fixed_cost = contract(instance.graph, instance.terminals, keep, fix)
    smaller = Instance(graph, terminals, instance.fixed_cost + fixed_cost, instance, link_map)
    assert optimum_of(smaller) == same_cost(case.optimum)
    lifted = smaller.lift(np.array(list(cheapest(trees_of(smaller))[0].links), np.int64), base)
    assert case.problem.network.cost[lifted].sum() == same_cost(case.optimum)
    assert any(tree.links <= set(lifted.tolist()) for tree in case.trees)
