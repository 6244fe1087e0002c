"""On networks too large to enumerate: repeatability, progress and stopping."""

import random

import pytest

from app.model.solution import Status
from app.model.verification.placement import verify_placement
from app.solvers.budget import Budget
from app.solvers.placement import covering, incumbent
from tests.solvers.placement.cases import OBJECTIVES, plain_problem, random_network, solved

NETWORK = random_network(random.Random(1), 150, 120, range(1, 30))


def problem_for(objective, **fields):
    return plain_problem(NETWORK, objective, None if objective == "count" else 7, max_switch_delay=60.0, **fields)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("fields", [{}, {"capacity": 25.0, "max_controller_delay": 90.0}])
def test_auto_repeats_itself_and_more_effort_stays_above_its_bound(objective, fields):
    problem = problem_for(objective, **fields)
    (quick, value), (again, _) = solved(problem), solved(problem)
    assert quick == again
    better, better_value = solved(problem, effort="balanced", seed=1)
    assert max(quick.lower_bound, better.lower_bound) <= min(value, better_value) * (1 + 1e-9)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_progress_is_verifiable_and_a_cancel_keeps_the_best(objective, monkeypatch):
    monkeypatch.setattr(incumbent, "_REPORT_SECONDS", 0)
    problem, reports = problem_for(objective, capacity=23.0), []
    budget = Budget(60, cancelled=lambda: bool(reports), on_progress=reports.append)
    siting, value = solved(problem, "exact", budget=budget)
    assert siting.status in (Status.FEASIBLE, Status.OPTIMAL)
    assert value <= min(verify_placement(problem, report).value for report in reports)
    assert budget.stopped_by == "cancel" or siting.status == Status.OPTIMAL


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_with_no_time_it_claims_no_proof(objective):
    problem = problem_for(objective)
    siting, _ = solved(problem, "exact", budget=Budget(1e-9))
    assert siting.status in (Status.FEASIBLE, Status.UNKNOWN)
    assert siting.lower_bound <= solved(problem)[1]


@pytest.mark.parametrize("fields", [{}, {"fixed": (3, 7), "redundancy": 2}, {"candidates": tuple(range(0, 300, 5))}])
def test_location_allocation_lowers_the_worst_delay_under_a_tight_capacity(fields, monkeypatch):
    network = random_network(random.Random(2), 300, 10, range(1, 30))
    problem = plain_problem(network, "worst-delay", 10, capacity=31.0, **fields)
    _, value = solved(problem)
    monkeypatch.setattr(covering, "offer_balanced_centers", lambda *_: None)
    assert value < solved(problem)[1]
