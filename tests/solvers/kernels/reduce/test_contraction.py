"""The reductions that hold under any delay bound."""

import numpy as np
from hypothesis import strategies as st

from app.model.problems import BoundedDiameter
from app.solvers.instance import Instance
from tests.solvers.cases import cases, for_all, network_of
from tests.solvers.checks import same_cost
from tests.solvers.oracles.instances import optimum_of, trees_of


@for_all(200, case=cases(solvable=True), rng=st.randoms(use_true_random=True))
def test_reducing_keeps_the_optimum_and_each_tree_left_stands_for_a_valid_one(case, rng):
    base, share = Instance.of(case.problem), rng.choice((0.3, 0.7, 1))
    keep = np.array([rng.random() < share for _ in range(base.link_count)])
    keep[list(rng.choice(case.feasible).links)] = True
    costs = {tree.links: tree.cost for tree in case.feasible if keep[list(tree.links)].all()}
    once = base.reduced(keep)
    for instance in (once, once.reduced()):
        assert optimum_of(instance) == same_cost(min(costs.values()))
        for tree in trees_of(instance)[:30]:
            lifted = frozenset(instance.lift(np.array(list(tree.links), np.int64), base).tolist())
            assert costs[lifted] == same_cost(tree.cost + instance.fixed_cost)


@for_all(200, case=cases(("steiner",)), rng=st.randoms(use_true_random=True))
def test_the_fixed_cost_is_infinite_exactly_when_the_terminals_come_apart(case, rng):
    base = Instance.of(case.problem)
    keep = np.array([rng.random() < 0.6 for _ in range(base.link_count)], np.bool_)
    assert (base.reduced(keep).fixed_cost < np.inf) == any(keep[list(tree.links)].all() for tree in case.trees)


def test_leaves_that_meet_too_far_apart_leave_no_tree():
    fork = network_of([(0, 2, 1, 3), (1, 2, 1, 3), (2, 3, 1, 1), (3, 4, 1, 1), (2, 4, 1, 1)])
    fixed_costs = [Instance.of(BoundedDiameter(fork, (0, 1, 3, 4), bound)).reduced().fixed_cost for bound in (6.0, 5.9)]
    assert fixed_costs == [2, np.inf]
