"""The layered relaxation holds every tree that it should, and its dual ascent never passes the optimum."""

import numpy as np
import pytest
from hypothesis import strategies as st

from app.model.problems import BoundedDiameter
from app.solvers.instance import Instance
from tests.solvers.cases import BOUNDED_KINDS, cases, for_all, network_of
from tests.solvers.checks import PRECISION, fresh_relaxation, poor_start
from tests.solvers.oracles.instances import trees_of, ways_to_hold


@for_all(
    250, case=cases(BOUNDED_KINDS, solvable=True), reduce_first=st.booleans(), rng=st.randoms(use_true_random=True)
)
def test_the_initial_windows_and_centre_arcs_hold_every_tree_within_the_bounds(case, reduce_first, rng):
    instance = Instance.of(case.problem)
    if reduce_first and instance.reduced().terminal_count > 1:
        instance = instance.reduced()
    relaxation, trees = fresh_relaxation(instance, 0.0), trees_of(instance)
    assert trees
    for tree in rng.sample(trees, min(len(trees), 20)):
        assert ways_to_hold(relaxation, tree)


@for_all(250, case=cases(BOUNDED_KINDS, solvable=True), work=st.sampled_from((30, 10**6, 10**6)), late=st.booleans())
def test_ascent_elimination_and_refinement_keep_the_optimum(case, work, late):
    """The big M is the first tree's cost and the cutoff is the optimum, as when a far better tree turns up midway."""
    start, cutoff = poor_start(case.problem), case.optimum * (1 + PRECISION)
    relaxation = fresh_relaxation(start.instance, start.cost)
    for _ in range(6):
        bound, reduced, _ = relaxation.run_dual_ascent(work)
        assert bound <= cutoff
        actual_lateness, _ = relaxation.trace((reduced == 0).astype(np.float64), relaxation.layers.graph.cost, late)
        relaxation, _ = relaxation.refined(relaxation.within_slack(reduced, cutoff - bound), actual_lateness)
        assert all(ways_to_hold(relaxation, tree) for tree in case.optimal[:3])


@pytest.mark.parametrize("cost", [1e-6, 1.096e-6, 1.3e-6, 1.614e-6])
def test_rounding_in_a_big_m_far_above_the_costs_does_not_lift_the_bound(cost):
    problem = BoundedDiameter(network_of([(0, 1, cost, 3), (0, 1, 1e9, 2)]), (0, 1), 3)
    assert fresh_relaxation(Instance.of(problem), 1e9).run_dual_ascent(10**6)[0] <= cost
