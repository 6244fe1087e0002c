"""The Lagrangian bound alone."""

from hypothesis import strategies as st

from app.solvers.budget import Budget
from app.solvers.exact.lagrangian import LagrangianModel
from app.solvers.instance import Instance
from tests.solvers.cases import cases, for_all
from tests.solvers.checks import PRECISION, fresh_relaxation
from tests.solvers.oracles.instances import ways_to_hold


@for_all(100, case=cases(solvable=True), rng=st.randoms(use_true_random=True))
def test_its_bound_is_sound_and_its_elimination_keeps_trees_up_to_the_cutoff(case, rng):
    costliest = rng.choice(rng.choice((case.optimal, case.feasible)))
    cutoff = costliest.cost * (1 + PRECISION)
    lagrangian = LagrangianModel(fresh_relaxation(Instance.of(case.problem), cutoff).coarse())
    for _ in range(3):
        result, lagrangian = lagrangian.solve(cutoff, Budget())
        assert max(result.bound, lagrangian.inherited_bound()) <= case.optimum * (1 + PRECISION)
        lagrangian = lagrangian.transferred_to(*lagrangian.relaxation.restricted(result.keep))
        assert ways_to_hold(lagrangian.relaxation, costliest)
        assert ways_to_hold(lagrangian.relaxation, case.optimal[0])
