"""All the reductions for no delay bound, in rounds."""

import itertools
import math
from random import Random

import numpy as np
import pytest
from hypothesis import strategies as st

from app.model.problems import Steiner
from app.solvers.heuristic.few_terminals import cheapest_tree
from app.solvers.instance import NO_LINKS, Instance
from tests.solvers.cases import cases, for_all, network_of
from tests.solvers.checks import same_cost
from tests.solvers.oracles.enumeration import cheapest
from tests.solvers.oracles.instances import trees_of


def lifted_cost(base, smaller, links):
    _, cost, is_feasible, _, _ = base.measure(smaller.lift(np.array(list(links), np.int64), base))
    assert is_feasible
    return cost


@for_all(200, case=cases(("steiner",), solvable=True), work_limit=st.sampled_from((0, 1, 10**9)), thins=st.booleans())
def test_the_cheapest_tree_left_stands_for_an_optimal_one(case, work_limit, thins):
    base = Instance.of(case.problem)
    keep = base.flags(np.array(list(case.optimal[0].links | case.trees[-1].links), np.int64)) if thins else None
    smaller, _ = base.reduced_in_rounds(keep, work_limit)
    assert lifted_cost(base, smaller, cheapest(trees_of(smaller))[0].links) == same_cost(case.optimum)


def dense_links(rng, nodes):
    pairs = list(itertools.combinations(nodes, 2))
    return [(a, b, rng.randint(0, 99), 1) for a, b in pairs + rng.sample(pairs, 100)]


@pytest.mark.parametrize("has_island", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_a_dense_graph_keeps_its_optimum(seed, has_island):
    rng = Random(seed)
    links = dense_links(rng, range(100)) + (dense_links(rng, range(100, 120)) if has_island else [])
    base = Instance.of(Steiner(network_of(links), tuple(rng.sample(range(100), 6))))
    smaller, _ = base.reduced_in_rounds(None, 10**9)
    tree = cheapest_tree(smaller)[0] if smaller.terminal_count > 1 else NO_LINKS
    assert lifted_cost(base, smaller, tree) == base.measure(cheapest_tree(base)[0])[1]


def test_terminals_apart_in_a_dense_graph_cost_infinitely_much():
    links = dense_links(Random(0), range(100)) + dense_links(Random(1), range(100, 120))
    smaller, _ = Instance.of(Steiner(network_of(links), (0, 1, 110))).reduced_in_rounds(None, 10**9)
    assert smaller.fixed_cost == math.inf
