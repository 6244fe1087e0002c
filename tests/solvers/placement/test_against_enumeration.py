"""Every combination of the fields, for every objective and both methods."""

import itertools
import os
import random
from dataclasses import replace

import pytest

from app.model.solution import Status
from app.solvers.placement import covering, median, solve, tree_cost
from app.solvers.placement.search import Search
from tests.solvers.oracles.placements import optimum
from tests.solvers.placement.cases import FIELDS, OBJECTIVES, plain_problem, random_network, solved, tiny_problem

COMBINATIONS = [fields for size in range(len(FIELDS) + 1) for fields in itertools.combinations(FIELDS, size)]
SEED = int(os.environ.get("STEINERD_TEST_SEED", "0"))


@pytest.fixture(autouse=True)
def less_work(monkeypatch):
    """Heuristics that cannot prove a tiny problem would spend all their work on it, and so hide the proofs too."""
    monkeypatch.setitem(solve._WORK, "fast", (1_500_000, 0, 10**9))
    monkeypatch.setattr(covering, "_WORK_BEFORE_PROGRAM", 100_000)
    monkeypatch.setattr(median, "_WORK_BEFORE_PROGRAM", 300_000)


def check(problem, best, method):
    siting, value = solved(problem, method)
    if method == "exact" or siting.status in (Status.OPTIMAL, Status.INFEASIBLE):
        assert siting.status == (Status.INFEASIBLE if best is None else Status.OPTIMAL), problem
        assert value == (None if best is None else pytest.approx(best)), problem
    elif best is not None:
        assert siting.lower_bound <= best * (1 + 1e-9), problem
        assert value >= best * (1 - 1e-9), problem
    return siting


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_combination_of_fields(objective):
    statuses = []
    for fields in COMBINATIONS:
        problem = tiny_problem(SEED, objective, fields)
        best = optimum(problem)
        check(problem, best, "auto")
        siting = check(problem, best, "exact")
        statuses.append(siting.status)
        if (remedy := siting.remedy) is not None:
            assert remedy.is_least, problem
            assert optimum(replace(problem, **{remedy.constraint: remedy.value})) is not None, problem
            assert optimum(replace(problem, **{remedy.constraint: remedy.value * (1 - 1e-6)})) is None, problem
    assert statuses.count(Status.OPTIMAL) > 100
    assert statuses.count(Status.INFEASIBLE) > 20


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_proofs_stand_without_the_heuristics(objective, monkeypatch):
    """Local search solves tiny problems at once, which would hide a bound that cuts the optimum off."""
    cover = Search.cover
    monkeypatch.setattr(
        Search, "cover", lambda self, allowed, sites, radius, work: cover(self, allowed, sites, radius, work.portion(0))
    )
    monkeypatch.setattr(Search, "interchange", lambda *arguments: arguments[-1].spend(1000))
    monkeypatch.setattr(tree_cost.TreeCostSearch, "_restart", lambda _, work: work.spend(work.left))
    for fields in COMBINATIONS[::3]:
        problem = tiny_problem(SEED + 1, objective, fields)
        check(problem, optimum(problem), "exact")


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_with_more_sites_to_choose_from(objective):
    for seed in range(SEED, SEED + 4):
        rng = random.Random(seed)
        network = random_network(rng, 11, 2, range(1, 20))
        bounds = {"max_switch_delay": rng.uniform(18, 35), "max_controller_delay": rng.uniform(25, 60)}
        problem = plain_problem(network, objective, None if objective == "count" else 4, **bounds)
        problem = replace(problem, redundancy=1 + seed % 2)
        best = optimum(problem)
        check(problem, best, "auto")
        check(problem, best, "exact")
