"""`auto` and `exact` for protected pairs, against enumeration."""

import math
from random import Random
from unittest.mock import patch

import networkx as nx
import pytest
from hypothesis import strategies as st

from app.model.problems import Protected
from app.model.solution import Bridge, CutNode, Status
from app.solvers.budget import Budget, Options
from app.solvers.exact import pair as exact
from app.solvers.heuristic import pair as auto
from app.solvers.protection.search import PairSearch
from tests.solvers.cases import for_all, network_of, random_network
from tests.solvers.checks import PRECISION, same_cost
from tests.solvers.oracles.flow_model import multigraph
from tests.solvers.oracles.pairs import SCHEMES, cheapest_pair, go_together, is_in_time, rooted, small_protected

PROBLEMS = st.builds(small_protected, st.randoms(use_true_random=True))


def cost_of_valid(problem, pair):
    working, backup = rooted(problem, pair.working), rooted(problem, pair.backup)
    assert go_together(problem, working, backup)
    assert is_in_time(problem, working)
    assert is_in_time(problem, backup)
    assert working.cost <= backup.cost
    return working.cost + backup.cost


def assert_cuts_off(problem, obstacle):
    graph = multigraph(problem.network)
    if isinstance(obstacle, Bridge):
        ends = problem.network.ends[obstacle.link].tolist()
        assert graph.number_of_edges(*ends) == 1
        graph.remove_edge(*ends)
    else:
        graph.remove_edges_from(list(graph.edges(obstacle.node)))
    reached = nx.node_connected_component(graph, problem.source) | {getattr(obstacle, "node", None)}
    assert set(obstacle.behind) == set(problem.destinations) - reached != set()


@for_all(400, problem=PROBLEMS)
def test_auto_is_sound_and_never_unsure_in_the_easy_schemes(problem):
    optimum, pair = cheapest_pair(problem), auto.solve(problem, Options(), Budget())
    if pair.status == Status.UNKNOWN:
        assert problem.scheme in ("link-disjoint", "node-disjoint") or problem.risks or problem.max_delay is not None
        assert "exact" in pair.warnings[0]
    elif pair.status == Status.INFEASIBLE:
        assert optimum == math.inf
        if isinstance(pair.obstacle, Bridge | CutNode):
            assert_cuts_off(problem, pair.obstacle)
    else:
        cost = cost_of_valid(problem, pair)
        assert pair.lower_bound <= optimum * (1 + PRECISION)
        assert pair.status == Status.FEASIBLE or cost == same_cost(optimum)


@pytest.mark.parametrize("with_auto", [True, False])
def test_exact_proves_the_optimum_or_that_there_is_no_pair(with_auto):
    anneal = PairSearch._anneal_from if with_auto else lambda *_: None

    @for_all(150, problem=PROBLEMS)
    def check(problem):
        optimum = cheapest_pair(problem)
        with patch.object(PairSearch, "_anneal_from", anneal):
            pair = exact.solve(problem, Options(), Budget())
        assert pair.status == (Status.INFEASIBLE if optimum == math.inf else Status.OPTIMAL)
        assert optimum == math.inf or cost_of_valid(problem, pair) == pytest.approx(optimum, rel=1e-9, abs=0)

    check()


@for_all(150, rng=st.randoms(use_true_random=True), scheme=st.sampled_from(("arc-disjoint", "redundant")))
def test_ears_alone_protect_every_group_that_can_be_protected(rng: Random, scheme):
    """A budget that has already ended leaves no annealing to repair a bad start."""
    nodes = rng.randint(5, 40)
    network, (source, *destinations) = random_network(
        rng, nodes, int(nodes * rng.uniform(1.5, 3)), rng.randint(2, 5), lambda rng: rng.randint(0, 3), lambda _: 1
    )
    problem = Protected(network, source, tuple(destinations), scheme)
    pair = auto.solve(problem, Options(), Budget(cancelled=lambda: True))
    if pair.status == Status.INFEASIBLE:
        assert_cuts_off(problem, pair.obstacle)
    else:
        assert cost_of_valid(problem, pair) >= pair.lower_bound


@pytest.mark.parametrize("scheme", SCHEMES)
def test_two_cables_between_the_same_switches_protect_each_other(scheme):
    pair = auto.solve(Protected(network_of([(0, 1, 5, 1), (0, 1, 2, 1)]), 0, (1,), scheme), Options(), Budget())
    assert (pair.status, pair.working, pair.backup) == (Status.OPTIMAL, (1,), (0,))


def test_a_path_that_is_late_by_less_than_the_tolerance_of_highs_is_refused():
    network = network_of([(0, 2, 1, 0.5), (2, 1, 1, 0.5 + 4e-9), (0, 1, 5, 1), (0, 1, 6, 1)])
    with patch.object(PairSearch, "_anneal_from", lambda *_: None):
        pair = exact.solve(Protected(network, 0, (1,), max_delay=1.0), Options(), Budget())
    assert (pair.status, pair.working, pair.backup) == (Status.OPTIMAL, (2,), (3,))
