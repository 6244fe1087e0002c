"""Controller placement by enumeration: every set of sites, every assignment and every tree. For tiny networks."""

import itertools
import math

import numpy as np

TOLERANCE = 1 + 1e-9


def optimum(problem):
    """The least value of the objective, or None if no placement exists."""
    delay, trees = fastest_delays(problem.network), all_trees(problem.network)
    counts = [problem.controllers] if problem.controllers else range(1, len(problem.candidates) + 1)
    values = []
    for sites in itertools.chain.from_iterable(itertools.combinations(problem.candidates, count) for count in counts):
        cost = _cheapest_tree(problem, trees, set(sites)) if set(sites) >= set(problem.fixed) else None
        if cost is not None and (delays := _best_delays(problem, delay, sites)) is not None:
            by_objective = {"mean-delay": delays[0], "worst-delay": delays[1], "count": len(sites), "tree-cost": cost}
            values.append(by_objective[problem.objective])
    return min(values, default=None)


def fastest_delays(network, links=None):
    """Floyd and Warshall's table, by way of transit nodes only."""
    delay = np.full((network.node_count, network.node_count), math.inf)
    np.fill_diagonal(delay, 0)
    for link in range(network.link_count) if links is None else links:
        one, other = network.ends[link]
        delay[one, other] = delay[other, one] = min(delay[one, other], network.delay[link])
    for node in range(network.node_count):
        if network.transit is None or network.transit[node]:
            delay = np.minimum(delay, delay[:, [node]] + delay[[node], :])
    return delay


def all_trees(network):
    """The nodes, cost and diameter of each tree in which only transit nodes relay."""
    node_cost = np.zeros(network.node_count) if network.node_cost is None else network.node_cost
    trees = [({node}, node_cost[node], 0.0) for node in range(network.node_count)]
    for size in range(1, network.node_count):
        for links in map(list, itertools.combinations(range(network.link_count), size)):
            nodes = sorted(set(network.ends[links].ravel().tolist()))
            if len(nodes) == size + 1:
                diameter = fastest_delays(network, links)[np.ix_(nodes, nodes)].max()
                if diameter < math.inf:
                    trees.append((set(nodes), network.cost[links].sum() + node_cost[nodes].sum(), diameter))
    return trees


def _limit(bound):
    return 1e300 if bound is None else bound * TOLERANCE


def _cheapest_tree(problem, trees, sites):
    bound = _limit(problem.max_controller_delay)
    return min((cost for nodes, cost, diameter in trees if nodes >= sites and diameter <= bound), default=None)


def _best_delays(problem, delay, sites):
    """The least mean and the least worst delay, each over all assignments."""
    reach = [[site for site in sites if delay[site, s] <= _limit(problem.max_switch_delay)] for s in problem.switches]
    if min(map(len, reach)) < problem.redundancy:
        return None
    if problem.capacity is None:
        reach = [[min(own, key=lambda site: delay[site, s])] for own, s in zip(reach, problem.switches, strict=True)]
    primaries, demands = np.array(list(itertools.product(*reach))), np.array(problem.demands)
    fits = np.all([(primaries == site) @ demands <= _limit(problem.capacity) for site in sites], axis=0)
    delays = delay[primaries[fits], problem.switches]
    return ((delays @ demands).min() / demands.sum(), delays.max(axis=1).min()) if fits.any() else None
