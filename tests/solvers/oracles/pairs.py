"""Every protected pair of a small multigraph, by brute force, and random problems to try them on."""

import math
from dataclasses import dataclass, replace
from itertools import product
from random import Random

import numpy as np

from app.model.network import Network
from app.model.problems import Protected, SharedPort
from tests.solvers.cases import COSTS, DELAYS, random_network
from tests.solvers.oracles.enumeration import all_trees

SCHEMES = ("arc-disjoint", "link-disjoint", "node-disjoint", "redundant")


@dataclass(frozen=True)
class RootedTree:
    cost: float  # infinite if it takes a direction or a relay that it may not
    arcs: set[tuple[int, int]]  # (link, child)
    paths: dict[int, list[tuple[int, int]]]  # by destination
    root: int
    radius: float


def rooted(problem: Protected, links, role: int = 0) -> RootedTree:
    network, root = problem.network, problem.sources[role]
    ends = {link: network.ends[link].tolist() for link in links}
    paths, arrival, todo, costs = {root: []}, {root: 0.0}, [root], []
    for node in todo:
        for link, pair in ends.items():
            if node in pair and (child := sum(pair) - node) not in paths:
                cost, delay = network.values_from(link, node)
                paths[child], arrival[child] = [*paths[node], (link, child)], arrival[node] + delay
                costs.append(cost if node == root or network.relays(node) else math.inf)
                todo.append(child)
    paths = {destination: paths[destination] for destination in problem.destinations if destination in paths}
    arcs = {step for path in paths.values() for step in path}
    assert len(arcs) == len(links), "the links are not just the destinations' paths"
    costs += [] if network.node_cost is None else network.node_cost[todo].tolist()
    return RootedTree(math.fsum(costs), arcs, paths, root, max(arrival.values()))


def is_in_time(problem: Protected, tree: RootedTree) -> bool:
    return problem.max_delay is None or tree.radius <= problem.max_delay * (1 + 1e-12)


def failures(problem: Protected, tree: RootedTree, destination: int) -> set:
    """What the scheme should survive, and cuts the destination off in this tree."""
    links = {link for link, _ in tree.paths[destination]}
    nodes = {child for _, child in tree.paths[destination][:-1]} | (
        {tree.root} if problem.backup_source is not None else set()
    )
    found = {("link", link) for link in links}
    found |= {("port", index) for index, port in enumerate(problem.shared_ports) if links & set(port.links)}
    if problem.risks:
        found |= {("risk", group) for link in links for group in problem.risks[link]}
    if problem.node_risks:
        found |= {("risk", group) for node in nodes - set(problem.sources) for group in problem.node_risks[node]}
    failing = {"redundant": nodes, "node-disjoint": nodes - set(problem.destinations)}.get(problem.scheme, ())
    return found | {("node", node) for node in failing}


def go_together(problem: Protected, one: RootedTree, other: RootedTree, unavoidable=None) -> bool:
    """`unavoidable` gives, by destination, the failures that both its paths may share."""
    unavoidable = unavoidable or {}
    shared = {("link", link) for link, _ in one.arcs & other.arcs}
    if problem.scheme == "link-disjoint":
        shared = {("link", link) for link, _ in one.arcs} & {("link", link) for link, _ in other.arcs}
    if problem.scheme == "node-disjoint":
        first, second = ({tree.root, *(child for _, child in tree.arcs)} for tree in (one, other))
        shareable = problem.terminals if problem.backup_source is None else problem.destinations
        shared |= {("node", node) for node in (first & second) - set(shareable)}
    return shared <= set().union(*unavoidable.values()) and all(
        failures(problem, one, node) & failures(problem, other, node) <= unavoidable.get(node, set())
        for node in set(problem.destinations).difference(*problem.omitted)
    )


def trees_in_time(problem: Protected, role: int, destinations) -> list[RootedTree]:
    plain = Network(problem.network.node_count, problem.network.ends, *np.ones((2, problem.network.link_count)))
    trees = (rooted(problem, tree.links, role) for tree in all_trees(plain, (problem.sources[role], *destinations)))
    return [tree for tree in trees if tree.cost < math.inf and is_in_time(problem, tree)]


def unavoidable_failures(problem: Protected) -> dict[int, set]:
    """By destination, those on every path that reaches it in time."""
    paths = {
        node: [*trees_in_time(problem, 0, [node]), *trees_in_time(problem, 1, [node])] for node in problem.destinations
    }
    protected = set(problem.destinations).difference(*problem.omitted)
    return {
        node: set.intersection(*(failures(problem, path, node) for path in paths[node]))
        for node in protected
        if paths[node]
    }


def with_omissions(problem: Protected) -> Protected:
    """With `allow_unprotected`, a destination that only one source reaches is in that tree alone."""
    if not problem.allow_unprotected:
        return problem
    reached = [
        {
            node
            for node in problem.destinations
            if node not in problem.omitted[role] and trees_in_time(problem, role, [node])
        }
        for role in range(2)
    ]
    return replace(
        problem, omitted=tuple((*problem.omitted[role], *(reached[1 - role] - reached[role])) for role in range(2))
    )


def all_pairs(problem: Protected) -> list[tuple[RootedTree, RootedTree]]:
    """With `allow_unprotected`, those that share only what every pair must."""
    problem = with_omissions(problem)
    unavoidable = unavoidable_failures(problem) if problem.allow_unprotected else None
    trees = (
        trees_in_time(problem, role, [node for node in problem.destinations if node not in problem.omitted[role]])
        for role in range(2)
    )
    return [(one, other) for one, other in product(*trees) if go_together(problem, one, other, unavoidable)]


def cheapest_pair(problem: Protected) -> float:
    return min((one.cost + other.cost for one, other in all_pairs(problem)), default=math.inf)


def small_protected(rng: Random, constrained: bool = True) -> Protected:
    nodes = rng.randint(2, 7)
    links, terminal_count = nodes + rng.randint(1, 6), rng.randint(2, min(nodes, 4))
    costs, delays = rng.choice(COSTS), rng.choice(DELAYS)
    network, (source, *destinations) = random_network(
        rng, nodes, links, terminal_count, costs, delays, rng.random() < 0.9
    )
    max_delay = risks = None
    if constrained and rng.random() < 0.3 and (trees := all_trees(network, (source, *destinations))):
        max_delay = rng.choice(trees).radius(source)
    if constrained and rng.random() < 0.3:
        risks = _groups(rng, network.link_count)
    return Protected(network, source, tuple(destinations), rng.choice(SCHEMES), max_delay, risks)


def varied_protected(rng: Random) -> Protected:
    """With any of directions, node rules, two sources, risks on nodes, shared ports and single paths."""
    problem = small_protected(rng)
    network, nodes, links = problem.network, problem.network.node_count, problem.network.link_count
    if rng.random() < 0.4:
        values = np.array([[network.cost, network.delay]] * 2)
        values[1] = values[1][:, rng.sample(range(links), links)]
        for link in rng.sample(range(links), rng.randint(0, 2)):
            values[rng.randrange(2), :, link] = np.inf
        network = Network(nodes, network.ends, *values[0], *values[1])
    if rng.random() < 0.25:
        network = replace(network, node_cost=np.array([rng.choice((0, 1, 2.5)) for _ in range(nodes)], float))
    if rng.random() < 0.25:
        network = replace(network, transit=np.array([rng.random() < 0.75 for _ in range(nodes)]))
    problem = replace(problem, network=network, allow_unprotected=rng.random() < 0.3)
    if rng.random() < 0.4 and (others := sorted(set(range(nodes)) - set(problem.terminals))):
        problem = replace(problem, backup_source=rng.choice(others))
    if problem.risks and rng.random() < 0.5:
        problem = replace(problem, node_risks=_groups(rng, nodes))
    if (
        rng.random() < 0.2
        and len(at_node := np.nonzero(network.ends == (node := rng.randrange(nodes)))[0].tolist()) > 1
    ):
        problem = replace(problem, shared_ports=(SharedPort(node, 1, tuple(rng.sample(at_node, 2))),))
    if rng.random() < 0.15:
        problem = replace(problem, omitted=tuple(rng.sample([(), problem.destinations[:1]], 2)))
    return problem


def _groups(rng: Random, count: int) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(rng.sample(range(3), rng.choice((0, 0, 1, 2)))) for _ in range(count))
