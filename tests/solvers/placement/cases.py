"""Random placement problems, with ties, zero weights and parallel links."""

import random
from dataclasses import replace

import numpy as np

from app.model.network import Network
from app.model.placement import Placement
from app.model.verification.placement import verify_placement
from app.solvers.budget import Budget, Options
from app.solvers.methods import ALL_METHODS

OBJECTIVES = ("mean-delay", "worst-delay", "count", "tree-cost")
FIELDS = (
    *("switches", "candidates", "fixed", "max_switch_delay", "max_controller_delay"),
    *("redundancy", "demands", "capacity"),
)


def random_network(rng, nodes, extra_links, values):
    ends = [(rng.randrange(node), node) for node in range(1, nodes)]
    ends += [sorted(rng.sample(range(nodes), 2)) for _ in range(extra_links)]
    cost, delay = (np.array([float(rng.choice(values)) for _ in ends]) for _ in range(2))
    return Network(nodes, np.array(ends, np.int64), cost, delay)


def tiny_problem(seed, objective, fields):
    """With exactly these `FIELDS`. Some networks are in pieces, or have node costs or non-transit nodes."""
    rng = random.Random(f"{seed} {objective} {fields}")
    nodes, values = rng.randint(4, 6), rng.choice([(0, 1, 2, 3), (1,), (0.1, 0.2, 0.3, 0.7, 2**0.5), range(1, 9)])
    network = random_network(rng, nodes, rng.randint(0, 3), values)
    if rng.random() < 0.15:
        network = Network(nodes, network.ends[1:].copy(), network.cost[1:].copy(), network.delay[1:].copy())
    if rng.random() < 0.3:
        network = replace(network, transit=np.array([rng.random() < 0.7 for _ in range(nodes)]))
    if rng.random() < 0.3:
        network = replace(network, node_cost=np.array([float(rng.choice(values)) for _ in range(nodes)]))

    def some(field, among, least, most):
        return tuple(sorted(rng.sample(among, rng.randint(least, most)) if field in fields else among))

    def bound(field):
        return sum(rng.choices(network.delay.tolist(), k=rng.randint(1, 4))) if field in fields else None

    switches, candidates = some("switches", range(nodes), 1, nodes - 1), some("candidates", range(nodes), 3, nodes - 1)
    redundancy = rng.choice((2, 2, 3)) if "redundancy" in fields else 1
    count = rng.randint(redundancy, min(len(candidates), 4))
    demands = [rng.choice((0, 0.5, 1, 2, 3, 5)) if "demands" in fields else 1.0 for _ in switches]
    demands[0] = demands[0] or 1.0
    return Placement(
        network,
        objective,
        None if objective == "count" else count,
        switches,
        candidates,
        tuple(map(float, demands)),
        some("fixed", candidates, 1, min(count, 2)) if "fixed" in fields else (),
        bound("max_switch_delay"),
        bound("max_controller_delay"),
        redundancy,
        -(-sum(demands) // count) + rng.choice((-0.5, 0, 0, 1, 2)) if "capacity" in fields else None,
    )


def plain_problem(network, objective, controllers, **fields):
    nodes = tuple(range(network.node_count))
    return replace(Placement(network, objective, controllers, nodes, nodes, (1.0,) * len(nodes)), **fields)


def solved(problem, method="auto", effort="fast", budget=None, seed=0):
    """The outcome and, once verified, its value."""
    siting = ALL_METHODS["placement", method].load()(problem, Options(effort, seed), budget or Budget(30))
    measured = verify_placement(problem, siting)
    return siting, None if measured is None else measured.value
