"""The sequence of ever tighter bounds: its claims against enumeration, and that no request's bound changes it."""

import math
from dataclasses import replace
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import strategies as st

from app.model.problems import Protected
from app.model.solution import Status
from app.model.verification import verify_pair
from app.solvers.budget import Budget, Options
from app.solvers.heuristic import pair as auto
from app.solvers.protection import tightening
from app.solvers.protection.search import PairSearch
from tests.solvers.cases import for_all, network_of
from tests.solvers.checks import PRECISION, same_cost
from tests.solvers.oracles.pairs import all_pairs, varied_protected


def test_every_claim_holds_under_a_bound_that_binds():
    @for_all(250, problem=st.builds(varied_protected, st.randoms(use_true_random=True)), rank=st.integers(0, 3))
    def check(problem, rank):
        problem = replace(problem, max_delay=None, allow_unprotected=False)
        radii = sorted({max(one.radius, other.radius) for one, other in all_pairs(problem)}) or [1.0]
        problem = replace(problem, max_delay=[0.99 * radii[0], *radii][min(rank, len(radii))])
        optimum = min((one.cost + other.cost for one, other in all_pairs(problem)), default=math.inf)
        pair = auto.solve(problem, Options(), Budget())
        if (checked := verify_pair(problem, pair)) is None:
            assert optimum == math.inf or pair.status == Status.UNKNOWN
        else:
            assert pair.lower_bound <= optimum * (1 + PRECISION)
            assert pair.status == Status.FEASIBLE or checked.working.cost + checked.backup.cost == same_cost(optimum)

    with (
        patch.object(auto, "_MANY_LINKS", 0),
        patch.object(tightening, "_LEAST_WORK", 0),
        patch.object(PairSearch, "repair", autospec=True, side_effect=PairSearch.repair) as repair,
    ):
        check()
    assert repair.call_count > 0


def grid_problem(scheme):
    rng, side = Random(1), 14
    ends = [(node, node + 1) for node in range(side * side) if (node + 1) % side]
    ends += [(node, node + side) for node in range(side * side - side)]
    network = network_of([(*link, rng.randint(1, 100), rng.randint(1, 9)) for link in ends])
    source, *destinations = rng.sample(range(side * side), 10)
    return Protected(network, source, tuple(destinations), scheme)


@pytest.mark.parametrize("scheme", ["arc-disjoint", "node-disjoint"])
def test_a_tighter_bound_only_takes_the_same_sequence_further(scheme):
    problem, ever_tighter, sequences = grid_problem(scheme), tightening._ever_tighter, []

    def recorded(*arguments):
        sequences.append([])
        for search in ever_tighter(*arguments):
            sequences[-1].append((search.rules.max_delay, search.cost))
            yield search

    with patch.object(tightening, "_ever_tighter", recorded):
        for _ in range(3):
            checked = verify_pair(problem, auto.solve(problem, Options(), Budget()))
            problem = replace(problem, max_delay=0.95 * max(checked.working.arrival.values()))
            problem = replace(problem, max_delay=max(problem.max_delay, 0.95 * max(checked.backup.arrival.values())))
    loosest, middle, tightest = sequences
    assert len(tightest) > 2
    assert (middle[: len(loosest)], tightest[: len(middle)]) == (loosest, middle)
