"""`tabu` and `kompella`, against enumeration and on graphs that show their rules."""

import math
from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest

from app.model.problems import SourceBounded
from app.model.solution import Status
from app.model.verification import verify
from app.solvers.budget import Budget, Options
from app.solvers.instance import graph_of
from app.solvers.kernels.core.constrained_paths import constrained_shortest_paths, links_along
from app.solvers.published.parameters import TabuParameters
from app.solvers.published.source_bounded import kompella, tabu
from tests.solvers.cases import cases, for_all, network_of
from tests.solvers.checks import assert_refused, same_cost
from tests.solvers.oracles.enumeration import all_trees
from tests.solvers.oracles.flow_model import multigraph


def cost_by(method, problem, parameters=None, budget=None):
    tree = verify(problem, method.solve(problem, Options(parameters=parameters), budget or Budget()))
    return None if tree is None else tree.cost


@pytest.mark.parametrize(
    ("method", "parameters"), [(kompella, None), (tabu, None), (tabu, TabuParameters(9, 3, False))]
)
@for_all(250, case=cases(("source",)))
def test_a_tree_meets_each_destinations_bound_and_only_tabu_may_find_none(method, parameters, case):
    solution = method.solve(case.problem, Options(parameters=parameters), Budget())
    if not case.feasible:
        assert_refused(case, solution)
    elif method is not tabu or solution.status != Status.UNKNOWN:
        assert solution.status == Status.FEASIBLE
        assert frozenset(solution.links) in {tree.links for tree in case.feasible}


@for_all(150, case=cases(("source",), solvable=True))
def test_the_closures_paths_are_the_cheapest_within_the_bound(case):
    problem, network = case.problem, case.problem.network
    deadline = np.full(network.node_count, -1.0)
    deadline[list(problem.destinations)] = np.array(problem.max_delays) * (1 + 1e-12)
    paths = constrained_shortest_paths(graph_of(network), problem.source, deadline, math.inf, 10_000)
    for node in problem.destinations:
        in_time = [
            path for path in all_trees(network, (problem.source, node)) if path.radius(problem.source) <= deadline[node]
        ]
        links = links_along(graph_of(network), paths, paths.label[node])
        assert frozenset(links.tolist()) in {path.links for path in in_time}
        assert paths.cost[paths.label[node]] == same_cost(min(path.cost for path in in_time))


def test_kompella_joins_a_destination_to_another_only_if_it_then_meets_its_bound():
    network = network_of([(0, 1, 2, 0.4), (1, 2, 1, 0.3501), (0, 2, 5, 0.1)])
    assert cost_by(kompella, SourceBounded(network, 0, (1, 2), (0.7501, 0.7501))) == 3
    assert cost_by(kompella, SourceBounded(network, 0, (1, 2), (0.7501, 0.75))) == 7


def test_kompella_stopped_after_the_source_takes_each_destinations_own_path():
    problem = SourceBounded(network_of([(0, 1, 4, 1), (1, 2, 2, 1), (0, 2, 5, 1)]), 0, (1, 2), (9, 9))
    assert (cost_by(kompella, problem), cost_by(kompella, problem, budget=Budget(cancelled=lambda: True))) == (6, 9)


def test_kompella_grows_its_label_store_up_to_its_cap():
    """Each of the 1,024 paths along this chain is cheaper or faster than any other."""
    links = [link for i in range(10) for link in ((i, i + 1, 2**i, 0), (i, i + 1, 0, 2**i))]
    problem = SourceBounded(network_of(links), 0, (10,), (500,))
    assert cost_by(kompella, problem) == 1023 - 500
    with patch.object(kompella, "MAX_LABELS", 100):
        capped = kompella.solve(problem, Options(), Budget())
    assert capped.status == Status.UNKNOWN
    assert "cap of 100 labels" in capped.warnings[0]


def test_tabu_starts_from_the_spanning_tree_and_moves_one_node_at_a_time():
    detours = [(0, 3, 2, 1), (3, 1, 2, 1), (1, 4, 2, 1), (4, 2, 2, 1)]
    problem = SourceBounded(network_of([*detours, (0, 1, 3, 1), (1, 2, 3, 1)]), 0, (1, 2), (9, 9))
    assert [cost_by(tabu, problem, TabuParameters(moves, reduce=False)) for moves in range(4)] == [8, 7, 6, 6]
    assert cost_by(tabu, problem, TabuParameters(0)) == 6


def test_the_tabu_list_leads_out_of_a_local_optimum():
    """With 0 to 3 of the other nodes left out, spanning costs 8, 11, 9 and 7. The second move would rather go back."""
    network = network_of([(0, 2, 2, 1), (2, 3, 2, 1), (3, 4, 2, 1), (4, 1, 2, 1), (0, 1, 7, 1)])
    problem = SourceBounded(network, 0, (1,), (9,))
    assert [cost_by(tabu, problem, TabuParameters(moves, reduce=False)) for moves in (2, 3)] == [8, 7]


def test_tabu_says_unknown_where_the_cheapest_link_uses_up_the_delay_budget():
    network = network_of([(0, 1, 1, 2), (0, 1, 5, 1), (1, 2, 1, 1), (1, 2, 2, 1)])
    problem = SourceBounded(network, 0, (1, 2), (2, 2))
    assert nx.shortest_path_length(multigraph(network), 0, 2, "delay") == 2
    assert tabu.solve(problem, Options(parameters=TabuParameters(reduce=False)), Budget()).status == Status.UNKNOWN
    assert cost_by(tabu, problem) == 6  # the reductions hand node 2's bound on to node 1
