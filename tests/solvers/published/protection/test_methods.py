"""PPH, MPH and SNH: against a networkx implementation of each, against enumeration, and on small fixed cases."""

import math
from dataclasses import replace
from importlib import import_module
from itertools import count
from random import Random

import networkx as nx
import pytest

from app.model.problems import Protected, Steiner
from app.model.solution import Disconnected, Status
from app.model.verification.pair import verify_pair
from app.solvers.budget import Budget, Options
from app.solvers.published.parameters import SnhParameters
from tests.solvers.cases import network_of, random_network, small_case
from tests.solvers.oracles.pairs import cheapest_pair, go_together, rooted, small_protected

SCHEMES = ("arc-disjoint", "link-disjoint", "node-disjoint")
every_method = pytest.mark.parametrize("method", ["pph", "mph", "snh"])

# Terminals 0, 1 and 2 are 100 from each other and 60 from node 3.
STAR = Steiner(network_of([(0, 1, 100, 1), (0, 2, 100, 1), (0, 3, 60, 1), (1, 3, 60, 1), (2, 3, 60, 1)]), (0, 1, 2))
# The cheapest path from 0 to 3 is 0-1-2-3, and the only other one then crosses 1-2 backwards.
TRAP = network_of([(0, 1, 1, 1), (1, 2, 1, 1), (2, 3, 1, 1), (0, 2, 5, 1), (1, 3, 5, 1)])


def solve(method, problem, budget=None, **parameters):
    options = Options(parameters=SnhParameters(**parameters) if parameters else None)
    return import_module(f"app.solvers.published.protection.{method}").solve(problem, options, budget or Budget())


def cost_of(problem, links):
    return math.fsum(problem.network.cost[link] for link in links)


def reference_mph(graph, terminals):
    nodes, arcs = {terminals[0]}, set()
    while missing := set(terminals) - nodes:
        distance, paths = nx.multi_source_dijkstra(graph, nodes)
        path = paths[min(missing, key=distance.get)]
        nodes |= set(path)
        arcs |= set(nx.utils.pairwise(path))
    return arcs


def reference_pph(graph, terminals):
    nodes, arcs = {terminals[0]}, set()
    while leaving := [arc for arc in graph.out_edges(nodes) if arc[1] not in nodes]:
        arcs.add(arc := min(leaving, key=lambda arc: graph.edges[arc]["weight"]))
        nodes.add(arc[1])
    return arcs


def reference_snh(graph, terminals):
    def cost(arcs):
        return math.fsum(graph.edges[arc]["weight"] for arc in arcs)

    tree = reference_mph(graph, terminals)
    outside = sorted(nx.descendants(graph, terminals[0]) - {head for _, head in tree})
    best = min(outside, key=lambda node: cost(reference_mph(graph, [*terminals, node])), default=None)
    if best is None or cost(reference_mph(graph, [*terminals, best])) >= cost(tree):
        return tree
    return reference_snh(graph, [*terminals, best])


def reference_pair(heuristic, problem):
    """The links of both trees, or None. The network has no parallel links."""
    graph, trees = nx.DiGraph(), set()
    for link, ends in enumerate(problem.network.ends.tolist()):
        graph.add_edges_from([ends, ends[::-1]], weight=problem.network.cost[link], link=link)
    for _ in range(2):
        if not nx.descendants(graph, problem.source) >= set(problem.destinations):
            return None
        paths = nx.shortest_path(nx.DiGraph(list(heuristic(graph, problem.terminals))), problem.source)
        arcs = {arc for node in problem.destinations for arc in nx.utils.pairwise(paths[node])}
        trees.add(frozenset(graph.edges[arc]["link"] for arc in arcs))
        graph.remove_edges_from(arcs)
        if problem.scheme == "link-disjoint":
            graph.remove_edges_from(arc[::-1] for arc in arcs)
        if problem.scheme == "node-disjoint":
            graph.remove_nodes_from({head for _, head in arcs} - set(problem.terminals))
    return trees


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("method", "heuristic"), [("pph", reference_pph), ("mph", reference_mph), ("snh", reference_snh)]
)
def test_without_ties_the_pair_is_that_of_the_reference_algorithm(method, heuristic, scheme):
    for seed in range(40):
        rng = Random(seed)
        edges = nx.connected_watts_strogatz_graph(20, 4, 0.5, seed=seed).edges
        network = network_of([(*ends, rng.uniform(1, 2), 1) for ends in edges])
        source, *destinations = rng.sample(range(20), rng.randint(2, 9))
        problem = Protected(network, source, tuple(destinations), scheme)
        pair = solve(method, problem, criterion="cost")
        found = None if pair.status == Status.UNKNOWN else {frozenset(pair.working), frozenset(pair.backup)}
        assert found == reference_pair(heuristic, problem), seed


@every_method
def test_a_tree_is_one_that_enumeration_lists(method):
    for seed in range(200):
        case = small_case(Random(seed), "steiner")
        solution = solve(method, case.problem)
        assert solution.lower_bound is None
        if case.trees:
            assert solution.status == Status.FEASIBLE
            assert frozenset(solution.links) in {tree.links for tree in case.trees}
        else:
            assert (solution.status, type(solution.obstacle)) == (Status.INFEASIBLE, Disconnected)


@every_method
@pytest.mark.parametrize("criterion", ["cost", "hops"])
def test_a_pair_is_feasible_exactly_when_it_survives_every_failure(method, criterion):
    for seed in range(200):
        problem = replace(small_protected(Random(seed), constrained=False), scheme=SCHEMES[seed % 3])
        pair = solve(method, problem, criterion=criterion)
        if verify_pair(problem, pair) is None:
            assert isinstance(pair.obstacle, Disconnected) == (pair.status == Status.INFEASIBLE)
            continue
        working, backup = rooted(problem, pair.working), rooted(problem, pair.backup)
        assert working.cost <= backup.cost
        assert go_together(problem, working, backup) == (pair.status == Status.FEASIBLE)
        assert pair.status == Status.EXPOSED or working.cost + backup.cost >= cheapest_pair(problem)


@every_method
def test_the_cheapest_first_tree_can_expose_or_block_a_group_that_has_a_pair(method):
    problems = [Protected(TRAP, 0, (3,), scheme) for scheme in SCHEMES]
    assert [cheapest_pair(problem) for problem in problems] == [12, 12, 12]
    statuses = [solve(method, problem, criterion="cost").status for problem in problems]
    assert statuses == [Status.EXPOSED, Status.UNKNOWN, Status.UNKNOWN]


@every_method
def test_only_a_node_disjoint_pair_counts_hops_by_default(method):
    assert solve(method, Protected(TRAP, 0, (3,), "node-disjoint")).status == Status.FEASIBLE
    assert solve(method, Protected(TRAP, 0, (3,), "link-disjoint")).status == Status.UNKNOWN
    assert solve(method, Protected(TRAP, 0, (3,), "link-disjoint"), criterion="hops").status == Status.FEASIBLE


@every_method
@pytest.mark.parametrize("scheme", SCHEMES)
def test_two_cables_protect_each_other(method, scheme):
    pair = solve(method, Protected(network_of([(0, 1, 2, 1), (0, 1, 0, 1)]), 0, (1,), scheme))
    assert (pair.status, pair.working, pair.backup) == (Status.FEASIBLE, (1,), (0,))


@every_method
def test_a_source_alone_needs_no_links(method):
    pair = solve(method, Protected(network_of([], 1), 0, ()))
    assert (pair.status, pair.working, pair.backup) == (Status.FEASIBLE, (), ())


@every_method
@pytest.mark.parametrize("demand", [{"scheme": "redundant"}, {"max_delay": 9.0}, {"risks": ((0,),) * 5}])
def test_a_constraint_outside_the_paper_is_never_ignored(method, demand):
    with pytest.raises(ValueError, match="know no"):
        solve(method, Protected(TRAP, 0, (3,), **demand))


def test_snh_finds_the_steiner_node_that_mph_misses():
    assert [cost_of(STAR, solve(method, STAR).links) for method in ("mph", "snh")] == [200, 180]


def test_snh_out_of_time_still_gives_the_pair_of_mph():
    problem, budget = Protected(STAR.network, 0, (1, 2)), Budget(0)
    assert solve("snh", problem, budget) == solve("mph", problem)
    assert budget.stopped_by == "time_limit"


def test_snh_cut_short_keeps_its_best_tree_so_far():
    network, terminals = random_network(Random(3), 60, 150, 20, lambda rng: rng.uniform(1, 2), lambda rng: 1)
    problem, asked = Steiner(network, terminals), count()
    capped = solve("snh", problem, max_trials=25)
    assert "max_trials" in capped.warnings[0]
    assert capped.links == solve("snh", problem, Budget(cancelled=lambda: next(asked) >= 25)).links
    whole = solve("snh", problem)
    assert not whole.warnings
    assert (
        cost_of(problem, whole.links) <= cost_of(problem, capped.links) < cost_of(problem, solve("mph", problem).links)
    )
