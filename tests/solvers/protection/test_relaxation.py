"""The Lagrangian bound and its reduced costs, against enumeration."""

import math
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from app.solvers.budget import Budget
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.protection.relaxation import PairRelaxation
from app.solvers.protection.rules import Protection
from tests.solvers.cases import for_all
from tests.solvers.checks import PRECISION
from tests.solvers.oracles.pairs import all_pairs, varied_protected

VARIED = st.builds(varied_protected, st.randoms(use_true_random=True))
STEPS = np.geomspace(1, 0.01, 150)


def work():
    return WorkBudget(Budget(), 1e9)


@for_all(500, problem=VARIED, uses_labels=st.booleans(), rank=st.integers(0, 3))
def test_the_bound_holds_and_fixing_keeps_every_pair_within_the_cutoff(problem, uses_labels, rank):
    if not (pairs := all_pairs(problem)):
        return
    protection = Protection(problem)
    costs = sorted(one.cost + other.cost - protection.fixed_cost for one, other in pairs)
    margin = PRECISION * (costs[0] + protection.fixed_cost)
    cutoff = costs[min(rank, len(costs) - 1)] * (1 + PRECISION) + margin
    relaxation = PairRelaxation(protection, protection.rules.destinations)
    assert relaxation.ascend(STEPS, math.inf, work(), uses_labels) <= costs[0] + margin
    relaxation.fix_arcs(cutoff, work())
    assert relaxation.ascend(STEPS[100:], math.inf, work(), uses_labels) <= costs[0] + margin

    arc_of = {step: arc for arc, step in enumerate(zip(protection.graph.link, protection.tails, strict=True))}
    allowed = relaxation.allowed
    for pair in pairs:
        if pair[0].cost + pair[1].cost - protection.fixed_cost <= cutoff - margin:
            for role, tree in enumerate(pair):
                for k, node in enumerate(problem.destinations):
                    steps = tree.paths[node] if protection.rules.needs[role, node] else ()
                    assert all(allowed[role, k, arc_of[step]] for step in steps)


def test_at_no_cost_the_bound_is_positive_only_where_there_is_no_pair():
    proofs = []

    @for_all(300, problem=VARIED)
    def check(problem):
        protection = Protection(problem)
        relaxation = PairRelaxation(protection, protection.rules.destinations, is_free=True)
        proofs.append(relaxation.ascend(STEPS, 1e-6, work(), uses_labels=True) > 1e-6)
        assert not (proofs[-1] and all_pairs(problem))

    check()
    assert sum(proofs) > 30


@for_all(200, problem=VARIED, uses_labels=st.booleans(), rank=st.integers(0, 2))
def test_the_bound_holds_when_multipliers_are_carried_to_a_tighter_delay_bound(problem, uses_labels, rank):
    problem = replace(problem, allow_unprotected=False)
    if not (pairs := [(max(one.radius, other.radius), one.cost + other.cost) for one, other in all_pairs(problem)]):
        return
    radii, protection = sorted({radius for radius, _ in pairs}), Protection(problem)
    max_delay = radii[min(rank, len(radii) - 1)]
    optimum = min(cost for radius, cost in pairs if radius <= max_delay)
    looser = PairRelaxation(protection, protection.rules.destinations)
    looser.ascend(STEPS[:50], math.inf, work(), uses_labels)
    bound = looser.tightened(protection.within(max_delay)).ascend(STEPS[50:], math.inf, work(), uses_labels)
    assert bound + protection.fixed_cost <= optimum * (1 + PRECISION)
