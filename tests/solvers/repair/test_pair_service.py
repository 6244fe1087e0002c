"""A pair's repair with `allow_partial`, with two sources, directions, node rules, risks and `allow_unprotected`."""

from dataclasses import replace

import pytest
from hypothesis import strategies as st

from app.model.solution import Status
from app.model.verification import verify_pair, verify_repair
from app.solvers.budget import Budget, Options
from app.solvers.infeasibility import servable
from app.solvers.methods import load_repair
from tests.solvers.cases import for_all
from tests.solvers.oracles.changes import can_all_stay, installed_tree, intact_paths
from tests.solvers.oracles.pairs import trees_in_time, varied_protected


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("mode", ["cheapest", "least-change"])
def test_everybody_is_served_and_stays_on_an_intact_path(mode, method):
    solve = load_repair("protected", method, mode, allow_partial=True)

    @for_all(150 if method == "auto" else 50, rng=st.randoms(use_true_random=True))
    def check(rng):
        free = replace(varied_protected(rng), omitted=((), ()))
        kept = tuple(installed_tree(rng, free.network, (source, *free.destinations)) for source in free.sources)
        problem, _ = servable(replace(free, kept=kept), free.destinations)
        reachable = [node for node in free.destinations if any(trees_in_time(free, role, [node]) for role in range(2))]
        assert list(problem.destinations) == reachable
        if not reachable:
            return
        reports = []
        repair = solve(problem, Options(), Budget(on_progress=reports.append))
        for each in (*reports, repair):
            verify_repair(problem, each, allow_partial=True)
            verify_pair(each.problem, each.outcome)
        assert repair.outcome.status in (Status.OPTIMAL, Status.FEASIBLE)
        intact, trees = intact_paths(problem), (repair.outcome.working, repair.outcome.backup)
        if repair.problem.destinations != problem.destinations:
            assert not can_all_stay(problem, {})
        stays = [any(set(path) <= set(trees[role]) for role, path in own.items()) for own in intact.values()]
        assert all(stays) or not can_all_stay(problem, intact)

    check()
