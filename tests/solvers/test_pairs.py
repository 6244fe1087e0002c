"""`auto` and `exact` for protected pairs, against enumeration."""

import math
from dataclasses import replace
from random import Random
from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest
from hypothesis import strategies as st

from app.model.problems import Protected
from app.model.solution import Bridge, CutNode, NoPair, Status
from app.model.verification import verify_pair
from app.solvers.budget import Budget, Options
from app.solvers.exact import pair as exact
from app.solvers.heuristic import pair as auto
from app.solvers.instance import graph_of
from app.solvers.protection.search import PairSearch
from app.solvers.protection.sharing import SHARES_MORE
from tests.solvers.cases import for_all, network_of, random_network
from tests.solvers.checks import PRECISION, same_cost
from tests.solvers.oracles.flow_model import multigraph
from tests.solvers.oracles.pairs import (
    SCHEMES,
    all_pairs,
    cheapest_pair,
    go_together,
    is_in_time,
    rooted,
    small_protected,
    varied_protected,
)

PROBLEMS = st.builds(small_protected, st.randoms(use_true_random=True))
VARIED = st.builds(varied_protected, st.randoms(use_true_random=True))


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
    anneal = PairSearch._run_annealing if with_auto else lambda *_: None

    @for_all(150, problem=PROBLEMS)
    def check(problem):
        optimum = cheapest_pair(problem)
        with patch.object(PairSearch, "_run_annealing", anneal):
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
    with patch.object(PairSearch, "_run_annealing", lambda *_: None):
        pair = exact.solve(Protected(network, 0, (1,), max_delay=1.0), Options(), Budget())
    assert (pair.status, pair.working, pair.backup) == (Status.OPTIMAL, (2,), (3,))


@pytest.mark.parametrize("solver", [auto, exact])
def test_every_claim_holds_with_directions_node_rules_risks_and_two_sources(solver):
    @for_all(400, problem=VARIED)
    def check(problem):
        pairs, pair = all_pairs(problem), solver.solve(problem, Options(), Budget())
        optimum, checked = (
            min((one.cost + other.cost for one, other in pairs), default=math.inf),
            verify_pair(problem, pair),
        )
        if checked is None:
            assert optimum == math.inf or (pair.status == Status.UNKNOWN and solver is auto)
            assert not (problem.allow_unprotected and isinstance(pair.obstacle, Bridge | CutNode | NoPair))
        elif SHARES_MORE in pair.warnings:
            assert problem.allow_unprotected
            assert optimum == math.inf or solver is auto
        else:
            working, backup = rooted(problem, pair.working, 0), rooted(problem, pair.backup, 1)
            assert (working, backup) in pairs
            assert pair.lower_bound <= optimum * (1 + PRECISION)
            assert pair.status == Status.OPTIMAL or solver is auto
            assert pair.status == Status.FEASIBLE or working.cost + backup.cost == same_cost(optimum)

    check()


@for_all(300, problem=VARIED, bound=st.sampled_from((0, 0.5, 1, 2, 3, 5)))
def test_the_range_of_bounds_holds_the_least_that_works(problem, bound):
    problem = replace(problem, max_delay=bound, allow_unprotected=False)
    pair = auto.solve(problem, Options(), Budget())
    radii = (max(one.radius, other.radius) for one, other in all_pairs(replace(problem, max_delay=None)))
    least = min(radii, default=math.inf)
    assert (pair.delay_lower_bound or 0) <= least * (1 + PRECISION)
    assert pair.min_feasible_delay is None or least <= pair.min_feasible_delay * (1 + PRECISION) < math.inf


@for_all(100, rng=st.randoms(use_true_random=True), scheme=st.sampled_from(("arc-disjoint", "redundant")))
def test_ears_alone_share_just_the_bridges_and_cut_nodes(rng: Random, scheme):
    nodes = rng.randint(5, 40)
    network, (source, *destinations) = random_network(
        rng, nodes, int(nodes * rng.uniform(1.1, 1.6)), 5, lambda rng: rng.randint(0, 3), lambda _: 1
    )
    problem = Protected(network, source, tuple(destinations), scheme, allow_unprotected=True)
    pair = auto.solve(problem, Options(), Budget(cancelled=lambda: True))
    for destination, (what, position) in verify_pair(problem, pair).exposed:
        graph = multigraph(network)
        graph.remove_edges_from([network.ends[position].tolist()] if what == "link" else list(graph.edges(position)))
        assert not nx.has_path(graph, source, destination)


def test_each_tree_can_have_arc_costs_of_its_own():
    network = network_of([(0, 1, 1, 1), (0, 1, 2, 1), (0, 1, 3, 1)])
    arc_cost = np.array([[9.0, 9, 0], [9, 1, 0]])[:, graph_of(network).link]
    for solver in (auto, exact):
        pair = solver.solve(Protected(network, 0, (1,), kept=((), ())), Options(), Budget(), arc_cost)
        assert (pair.working, pair.backup) == ((2,), (1,))


def test_of_equally_cheap_pairs_auto_looks_for_the_faster():
    ways = enumerate((9, 8, 1, 7, 2, 6), start=2)
    network = network_of([link for node, delay in ways for link in ((0, node, 1, delay), (node, 1, 1, delay))])
    pair = auto.solve(Protected(network, 0, (1,)), Options(), Budget())
    assert (pair.status, sorted(pair.working + pair.backup)) == (Status.OPTIMAL, [4, 5, 8, 9])
