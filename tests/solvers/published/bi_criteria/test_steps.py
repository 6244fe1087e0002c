"""The steps of the published bi-criteria methods, against brute force."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import strategies as st

from app.model.problems import Steiner
from app.solvers.budget import Budget
from app.solvers.instance import Instance, graph_of
from app.solvers.kernels.search.forest import measure
from app.solvers.published.bi_criteria.closure import build_closure, supported_trees
from app.solvers.published.bi_criteria.cycles import spanning_trees
from app.solvers.published.bi_criteria.path_ranking import PathFinder, PathsTo
from tests.solvers.cases import for_all, network_of, random_network
from tests.solvers.oracles.enumeration import all_trees

RANDOM = st.randoms(use_true_random=True)


@for_all(200, rng=RANDOM, orders=st.sampled_from([1, 2, 3, 1000]))
def test_ranking_gives_each_loopless_path_of_the_least_lengths_once_and_in_order(rng, orders):
    network, (origin, target) = random_network(rng, 7, 13, 2, lambda rng: rng.randint(0, 3), lambda rng: 1)
    cost_of = {path.links: path.cost for path in all_trees(network, (origin, target))}
    longest = sorted(set(cost_of.values()))[:orders][-1]
    paths = PathsTo(PathFinder(graph_of(network), network.cost), target)
    ranked = [frozenset(path) for path in paths.ranked(origin, orders, Budget())]
    assert len(set(ranked)) == len(ranked)
    assert [cost_of[path] for path in ranked] == sorted(cost for cost in cost_of.values() if cost <= longest)


def test_sharing_is_the_mean_use_of_a_paths_links_by_the_other_pairs():
    pairs = [(0, 1, [[0, 1], [3]]), (0, 2, [[0, 2]]), (1, 2, [[1, 2], [3, 0, 2]])]
    closure = build_closure(3, pairs, np.array([1.0, 2, 4, 8]), Budget())
    assert closure.length.tolist() == [3, 8, 5, 6, 13]
    assert closure.sharing.tolist() == pytest.approx([-2 / 2, -0.5, -2 / 2, -1.5 / 2, -3 / 3])


@for_all(60, rng=RANDOM)
def test_supported_trees_hold_a_best_tree_for_every_weighting(rng):
    pairs = [(*ends, [rng.sample(range(9), rng.randint(1, 4)) for _ in range(2)]) for ends in combinations(range(4), 2)]
    closure = build_closure(4, pairs, np.array([float(rng.randint(0, 9)) for _ in range(9)]), Budget())
    arcs = network_of([(one, other, 0, 0) for one, other, paths in pairs for _ in paths])
    every, found = [list(tree.links) for tree in all_trees(arcs, range(4))], list(supported_trees(closure))
    for share in np.linspace(0, 1, 41):
        weight = share**3 * closure.length + (1 - share**3) * closure.sharing
        assert min(weight[tree].sum() for tree in found) == pytest.approx(min(weight[tree].sum() for tree in every))


@for_all(100, rng=RANDOM)
def test_cycle_breaking_gives_each_spanning_tree_once_and_the_cheapest_first(rng):
    network, terminals = random_network(rng, 6, 10, 6, lambda rng: rng.randint(0, 5), lambda rng: 1)
    instance = Instance.of(Steiner(network, terminals))
    cost_of = {tree.links: tree.cost for tree in all_trees(network, terminals)}
    found = [frozenset(tree.tolist()) for tree in spanning_trees(instance.graph, instance.terminals, np.arange(10))]
    assert len(found) == len(cost_of)
    assert set(found) == cost_of.keys()
    assert cost_of[found[0]] == min(cost_of.values())


@for_all(100, rng=RANDOM)
def test_cutting_each_chain_in_one_place_loses_no_tree(rng):
    network, terminals = random_network(rng, 9, 12, 3, lambda rng: rng.randint(0, 5), lambda rng: 1)
    instance = Instance.of(Steiner(network, terminals))
    spanning = spanning_trees(instance.graph, instance.terminals, np.arange(12))
    pruned = {frozenset(measure(instance.graph, instance.terminals, tree)[0].tolist()) for tree in spanning}
    assert pruned == {tree.links for tree in all_trees(network, terminals)}
