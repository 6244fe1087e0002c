"""`least-change`, against enumeration of all trees and pairs in its order."""

import math
from dataclasses import replace

import pytest
from hypothesis import strategies as st

from app.model.problems import BiCriteria, Steiner
from app.model.repair import Repair
from app.model.solution import Solution, Status
from app.model.verification import VerificationError, verify, verify_front, verify_pair, verify_repair
from app.solvers.budget import Budget, Options
from app.solvers.methods import load_repair
from app.solvers.repair.tree import TreeChange
from tests.solvers.cases import KINDS, for_all, network_of, small_case
from tests.solvers.oracles.changes import installed_tree, pair_rank, rank
from tests.solvers.oracles.pairs import all_pairs, varied_protected

RANDOM = st.randoms(use_true_random=True)


def repaired(kind: str, method: str, problem) -> Repair:
    reports = []
    budget = Budget(on_progress=reports.append)
    repair = load_repair(kind, method, "least-change", False)(problem, Options(), budget)
    for each in (*reports, repair):
        verify_repair(problem, each, allow_partial=False)
        {"steiner": verify, "protected": verify_pair, "bi-criteria": verify_front}[kind](each.problem, each.outcome)
    return repair


@pytest.fixture(params=["search", "reweighing", "program"])
def stage(request, monkeypatch):
    """On small graphs the first stage settles everything, which would hide the others."""
    if request.param != "search":
        monkeypatch.setattr(TreeChange, "_deepen", lambda *_: (False, 9))
    if request.param == "program":
        monkeypatch.setattr(TreeChange, "_reweigh", lambda *_: False)
    return request.param


@pytest.mark.parametrize("kind", KINDS)
def test_a_tree_is_the_first_in_the_order(kind, stage):
    @for_all(200 if stage == "search" else 60, rng=RANDOM)
    def check(rng):
        case = small_case(rng, kind, rules=rng.random() < 0.5)
        problem = replace(case.problem, kept=installed_tree(rng, case.problem.network, case.problem.terminals))
        if stage == "program" and len(problem.terminals) == 1:
            return
        repair = repaired("steiner", "exact" if stage == "program" else "auto", problem)
        solution = repair.outcome
        assert (solution.status == Status.INFEASIBLE) == (not case.feasible)
        if not case.feasible:
            return
        ranks = {tree.links: (rank(problem, tree.links), tree.cost) for tree in case.feasible}
        (own, cost), (least, optimum) = ranks[frozenset(solution.links)], min(ranks.values())
        assert len(repair.moved) == own[0]
        assert solution.lower_bound <= min(each for its, each in ranks.values() if its <= own) * (1 + 1e-7)
        assert solution.status == Status.OPTIMAL or stage == "reweighing"
        if solution.status == Status.OPTIMAL:
            assert (own, cost) == (least, pytest.approx(optimum, rel=1e-7))

    check()


@pytest.mark.parametrize("versus", ["hops", "diameter"])
def test_a_front_is_complete_among_the_trees_that_change_the_least(versus):
    @for_all(100, rng=RANDOM)
    def check(rng):
        case = small_case(rng, "steiner", solvable=True, rules=rng.random() < 0.3)
        network, terminals = case.problem.network, case.problem.terminals
        problem = BiCriteria(network, terminals, versus, None, installed_tree(rng, network, terminals))
        front = repaired("bi-criteria", "auto", problem).outcome
        least = min(rank(problem, tree.links) for tree in case.trees)
        points = {
            tree.links: (tree.cost, getattr(tree, versus)) for tree in case.trees if rank(problem, tree.links) == least
        }
        found = [points[frozenset(point.links)] for point in front.points]
        assert front.status == Status.OPTIMAL
        for cost, measure in points.values():
            assert any(own <= cost * (1 + 1e-9) and its <= measure * (1 + 1e-8) for own, its in found)

    check()


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_pair_is_the_first_in_the_order(method):
    @for_all(100, rng=RANDOM)
    def check(rng):
        free = varied_protected(rng)
        kept = tuple(installed_tree(rng, free.network, (source, *free.destinations)) for source in free.sources)
        if any(free.omitted):
            return
        problem, pairs = replace(free, kept=kept), all_pairs(free)
        pair = repaired("protected", method, problem).outcome
        if not pairs or pair.working is None:
            assert not pairs or (method, pair.status) == ("auto", Status.UNKNOWN)
            assert pair.working is None or (free.allow_unprotected and pair.status == Status.FEASIBLE)
            return
        ranks = {}
        for trees in pairs:
            links = tuple(frozenset(link for link, _ in tree.arcs) for tree in trees)
            ranks[links] = pair_rank(problem, links), math.fsum(tree.cost for tree in trees)
        (own, cost), (least, optimum) = ranks[frozenset(pair.working), frozenset(pair.backup)], min(ranks.values())
        assert pair.lower_bound <= min(each for its, each in ranks.values() if its <= own) * (1 + 1e-7)
        assert pair.status == Status.OPTIMAL or method == "auto"
        if pair.status == Status.OPTIMAL:
            assert (own, cost) == (least, pytest.approx(optimum, rel=1e-7))

    check()


def test_the_verifier_refuses_a_move_that_is_not_declared_and_another_problem():
    asked = Steiner(network_of([(0, 1, 1, 1), (0, 1, 2, 1)]), (0, 1), (1,))
    cheaper, free = Solution(Status.FEASIBLE, (0,)), replace(asked, kept=())
    verify_repair(asked, Repair(free, cheaper, frozenset({1})), allow_partial=False)
    with pytest.raises(VerificationError, match="had to stay"):
        verify_repair(asked, Repair(free, cheaper), allow_partial=False)
    with pytest.raises(VerificationError, match="another problem"):
        verify_repair(asked, Repair(replace(free, terminals=(0,)), cheaper, frozenset({1})), allow_partial=True)
