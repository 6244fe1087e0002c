"""Branching on a relaxation loses no tree."""

import numpy as np
from hypothesis import strategies as st

from app.solvers.exact.branching import branch
from app.solvers.instance import Instance
from tests.solvers.cases import cases, for_all
from tests.solvers.checks import fresh_relaxation
from tests.solvers.oracles.instances import ways_to_hold


@for_all(80, case=cases(solvable=True), rng=st.randoms(use_true_random=True))
def test_each_tree_is_in_a_child_until_one_tree_is_left(case, rng):
    """The fractional solution is a blend of the trees still held, which brings out each rule of branching."""
    relaxation = fresh_relaxation(Instance.of(case.problem), 0.0)
    trees = rng.sample(case.feasible, min(len(case.feasible), 8))
    for _ in range(len(relaxation) + case.problem.network.node_count):
        values, blend = np.zeros(len(relaxation)), rng.choices(trees, k=rng.randint(1, 3))
        for tree in blend:
            values[rng.choice(ways_to_hold(relaxation, tree))] += 1 / len(blend)
        children = [child for child, _ in branch(relaxation, values)]
        if not children:
            break
        held = [[tree for tree in trees if ways_to_hold(child, tree)] for child in children]
        assert {tree.links for some in held for tree in some} == {tree.links for tree in trees}
        relaxation, trees = rng.choice([pair for pair in zip(children, held, strict=True) if pair[1]])
    assert not children
    assert len(trees) == 1


@for_all(200, case=cases(solvable=True), rng=st.randoms(use_true_random=True))
def test_each_child_is_smaller_even_for_values_that_are_no_flow(case, rng):
    """The Lagrangian usage is only roughly a tree: a node may send what it never receives."""
    relaxation = fresh_relaxation(Instance.of(case.problem), 0.0)
    values = np.zeros(len(relaxation))
    values[rng.randrange(len(values))] = 0.5
    terminals = relaxation.instance.terminals.is_terminal.sum()
    for child, _ in branch(relaxation, values):
        assert len(child) < len(relaxation) or child.instance.terminals.is_terminal.sum() > terminals
