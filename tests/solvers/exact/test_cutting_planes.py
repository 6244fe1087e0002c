"""The first-order model's cuts, and its elimination by reduced cost."""

from itertools import combinations

import numpy as np
from hypothesis import strategies as st

from app.solvers.budget import Budget
from app.solvers.exact.cutting_planes import CuttingPlanes
from app.solvers.heuristic.dynamic_programs import best_ascent
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.heuristic.unbounded import links_of_arcs
from app.solvers.instance import Instance
from app.solvers.kernels.core.rng import new_rng
from app.solvers.kernels.unbounded.separation import violated_cuts
from tests.solvers.cases import cases, for_all
from tests.solvers.checks import PRECISION
from tests.solvers.oracles.instances import trees_of


@for_all(200, case=cases(("steiner",), solvable=True), rng=st.randoms(use_true_random=True))
def test_separation_finds_only_violated_cuts_and_one_if_there_is_any(case, rng):
    instance = Instance.of(case.problem)
    graph, (root, *others) = instance.graph, instance.terminal_nodes.tolist()
    palette = rng.choice(((0, 0.5, 1), (0.0001, 0.003, 0.33, 0.497), (0.003, 0.3, 0.7, 0.993)))
    capacity = np.array([rng.choice(palette) for _ in graph.head], np.float64)
    nodes, tails, cuts = set(range(instance.node_count)) - {root}, graph.head[graph.twin], {}
    for side in (side for size in range(len(nodes)) for side in combinations(nodes, size + 1)):
        if set(side) & set(others):
            inside = np.bincount(side, minlength=instance.node_count) > 0
            arcs = np.flatnonzero(inside[tails] & ~inside[graph.head])
            cuts[frozenset(arcs.tolist())] = capacity[arcs].sum()
    first, arcs, _ = violated_cuts(graph, instance.terminal_nodes, capacity, 10**6)
    found = [frozenset(cut.tolist()) for cut in np.split(arcs, first[1:])[:-1]]
    assert all(cuts[cut] < 1 for cut in found)
    assert found or min(cuts.values()) > 0.998


@for_all(200, case=cases(("steiner",), solvable=True), rng=st.randoms(use_true_random=True))
def test_reduced_costs_keep_every_tree_up_to_the_cutoff(case, rng):
    core = Instance.of(case.problem).reduced()
    if core.terminal_count == 1:
        return
    trees = sorted(trees_of(core), key=lambda tree: tree.cost)
    cutoff = (rng.choice(trees[:5]).cost + core.fixed_cost) * (1 + PRECISION)
    needed = [link for tree in trees if tree.cost + core.fixed_cost <= cutoff for link in tree.links]
    model = CuttingPlanes(core, *best_ascent(core, WorkBudget(Budget(), 0)), new_rng(0))
    for _ in range(4):
        model.advance(rng.choice((1, 10, 200)))
        model.eliminate(cutoff)
        assert model.bound <= case.optimum * (1 + PRECISION)
        assert links_of_arcs(core, model.usable_arcs)[needed].all()
        model.separate()
