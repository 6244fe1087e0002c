"""Branch and bound loses no pair, against enumeration and against the flow model alone."""

import math
from dataclasses import replace
from random import Random
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import strategies as st

from app.model.problems import Protected
from app.model.verification import verify_pair
from app.solvers.budget import Budget, Options
from app.solvers.exact import pair as exact
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.protection import branching
from app.solvers.protection.rules import Protection
from app.solvers.protection.search import PairSearch
from tests.solvers.cases import for_all, random_network
from tests.solvers.checks import same_cost
from tests.solvers.oracles.pairs import SCHEMES, cheapest_pair, varied_protected


def test_branching_on_poor_multipliers_and_with_no_heuristic_still_finds_the_optimum():
    @for_all(60, problem=st.builds(varied_protected, st.randoms(use_true_random=True)))
    def check(problem):
        budget = Budget()
        search = PairSearch(Protection(problem), 0, budget)
        branching.branch_and_bound(
            search, WorkBudget(budget, 1e12), lambda allowed: exact._finish(search, allowed, budget)
        )
        assert search.is_proven
        optimum, cost = cheapest_pair(problem), search.cost + search.protection.fixed_cost
        assert cost == (math.inf if optimum == math.inf else same_cost(optimum))

    with (
        patch.object(PairSearch, "anneal", lambda *_, **__: None),
        patch.multiple(branching, _FEW_FLOWS=12, _STEPS=np.full(8, 0.3)),
        patch.object(branching, "_impose", wraps=branching._impose) as impose,
    ):
        check()
    assert impose.call_count > 50


@pytest.mark.parametrize("seed", range(16))
def test_exact_agrees_with_the_flow_model_alone(seed):
    rng = Random(seed)
    network, (source, other, *destinations) = random_network(
        rng, 16, 40, 7, lambda rng: rng.randint(1, 30), lambda rng: rng.randint(1, 9)
    )
    problem = Protected(network, source, tuple(destinations), SCHEMES[seed % 4], 22 if seed & 4 else None)
    problem = replace(problem, backup_source=other if seed & 8 else None)
    alone = PairSearch(Protection(problem), 0, Budget())
    assert exact._finish(alone, alone.relaxation.allowed, Budget())
    checked = verify_pair(problem, exact.solve(problem, Options("fast"), Budget()))
    assert (math.inf if checked is None else checked.working.cost + checked.backup.cost) == alone.cost
