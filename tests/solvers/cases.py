"""Random problems that are small enough for an oracle, and full of what solvers get wrong."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from random import Random

import networkx as nx
import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from app.model.network import Network
from app.model.problems import BoundedDiameter, SourceBounded, Steiner, TreeProblem
from tests.solvers.oracles.enumeration import ListedTree, all_trees, cheapest
from tests.solvers.oracles.flow_model import multigraph

BOUNDED_KINDS = ("source", "diameter")
KINDS = ("steiner", *BOUNDED_KINDS)

Palette = Callable[[Random], float]

_EITHER: tuple[Palette, ...] = (
    lambda rng: 1,
    lambda rng: rng.randint(0, 2),
    lambda rng: rng.choice((0, 0, 0, 1, 5)),
    lambda rng: rng.randint(1, 20),
    lambda rng: rng.randint(1, 9) / 10,
    lambda rng: rng.uniform(0.01, 1),
)
COSTS: tuple[Palette, ...] = (
    *_EITHER,
    lambda rng: rng.randint(10, 12),
    lambda rng: rng.randint(1, 9) * 10.0 ** rng.randint(-6, 8),
    lambda rng: rng.choice((1e9, *[rng.uniform(1e-6, 2e-6)] * 3)),
    lambda rng: rng.choice((1e9, 1e9 + 1, 1e-3, 2e-3, 1e-6)),
)
DELAYS: tuple[Palette, ...] = (*_EITHER, *_EITHER[3:], lambda rng: rng.randint(1, 9) * 10.0 ** rng.randint(-3, 2))


@dataclass(frozen=True)
class Case:
    problem: TreeProblem
    trees: list[ListedTree] = field(repr=False)  # within the bounds or not

    @cached_property
    def feasible(self) -> list[ListedTree]:
        return [tree for tree in self.trees if tree.meets(self.problem)]

    @cached_property
    def optimal(self) -> list[ListedTree]:
        return cheapest(self.feasible)

    @cached_property
    def optimum(self) -> float:
        return min((tree.cost for tree in self.optimal), default=math.inf)


def network_of(links: list[tuple[int, int, float, float]], node_count: int = 0) -> Network:
    """From rows of (one end, other end, cost, delay)."""
    table = np.array(links, np.float64).reshape(-1, 4)
    ends = table[:, :2].astype(np.int64)
    return Network(node_count or int(ends.max()) + 1, ends, table[:, 2].copy(), table[:, 3].copy())


def random_network(
    rng: Random, nodes: int, links: int, terminal_count: int, cost: Palette, delay: Palette, connected: bool = True
) -> tuple[Network, tuple[int, ...]]:
    """A multigraph and its terminals. In some, no link joins two terminals, which leaves relaxations a gap."""
    name = rng.sample(range(nodes), nodes)
    steiner_nodes = nodes - terminal_count
    before = steiner_nodes if steiner_nodes > 1 and rng.random() < 0.4 else nodes
    later = [*range(1, nodes)] if connected else []
    later += [rng.randint(1, nodes - 1) for _ in range(links - len(later) if nodes > 1 else 0)]
    rows = [(name[node], name[rng.randrange(min(node, before))], cost(rng), delay(rng)) for node in later]
    if rng.random() < 0.3:
        # Cheap links are slow, so that a bound bites.
        costs, delays = sorted(row[2] for row in rows), sorted((row[3] for row in rows), reverse=True)
        rows = [(*row[:2], *values) for row, *values in zip(rng.sample(rows, len(rows)), costs, delays, strict=True)]
    terminals = name[steiner_nodes:] if before < nodes else rng.sample(name, terminal_count)
    return network_of(rows, nodes), tuple(terminals)


def with_rules(rng: Random, network: Network, terminals: tuple[int, ...], has_source: bool) -> Network:
    """With any of node costs, non-transit nodes and, given a source, values by direction and one-way links."""
    nodes, links = range(network.node_count), range(network.link_count)
    if has_source and rng.random() < 0.8:
        cost, delay = (
            np.array([row, rng.sample(row, len(row))]) for row in (network.cost.tolist(), network.delay.tolist())
        )
        one_way = rng.choice((0, 0.2, 0.5, 1))
        for link in links:
            if rng.random() < 0.2:
                cost[1, link], delay[1, link] = cost[0, link], delay[0, link]
            if rng.random() < one_way:
                way = rng.randrange(2)
                cost[way, link] = delay[way, link] = math.inf
        network = Network(network.node_count, network.ends, cost[0], delay[0], cost[1], delay[1])
    if rng.random() < 0.6:
        values = [0.0, *(cost for cost in network.cost.tolist() if cost < math.inf)]
        network = replace(network, node_cost=np.array([rng.choice(values) * rng.randint(0, 2) for _ in nodes]))
    if rng.random() < 0.6:
        of_terminals, of_others = rng.choice((0.2, 0.5, 1)), rng.choice((0, 0.2))
        transit = [rng.random() >= (of_terminals if node in terminals else of_others) for node in nodes]
        network = replace(network, transit=np.array(transit))
    return network


def small_case(rng: Random, kind: str, solvable: bool = False, rules: bool = False) -> Case:
    """A `solvable` one has a tree within its bounds, and two or more terminals. `rules` are those of `with_rules`."""
    nodes = rng.randint(2 if solvable else 1, 4) if rng.random() < 0.1 else rng.randint(5, 9)
    links = nodes + rng.randint(-1, 2) if rng.random() < 0.2 else nodes + rng.randint(3, 8)
    terminal_count = min(nodes, rng.choice((2 if solvable else 1, 2, 3, 3, 4, 4, 4, 5, 5, 6, 7)))
    connected = solvable or rng.random() < 0.8
    network, terminals = random_network(
        rng, nodes + (rng.random() < 0.1), links, terminal_count, rng.choice(COSTS), rng.choice(DELAYS), connected
    )
    if rules:
        network = with_rules(rng, network, terminals, kind == "source")
    trees = all_trees(network, terminals, kind == "source")
    if not trees and (solvable or (rules and rng.random() < 0.7)):
        return small_case(rng, kind, solvable, rules)
    if kind == "steiner":
        return Case(Steiner(network, terminals), trees)

    # Bounds are taken from a tree, most often a narrow one, so that it meets them exactly.
    source, destinations = terminals[0], terminals[1:]
    ranked = sorted(trees, key=lambda tree: tree.diameter if kind == "diameter" else tree.radius(source))
    model = ranked[int(rng.random() ** 3 * (len(ranked) - 1))] if trees else None

    def near(delay: float) -> float:
        others = (delay * 1.1234567, 1e30) if solvable else (delay * 1.1234567, 1e30, delay * 0.7654321, 0.0)
        return rng.choice(others) if rng.random() < 0.25 else rng.choice((delay, float(f"{delay:.14g}")))

    if kind == "diameter":
        return Case(BoundedDiameter(network, terminals, near(model.diameter if model else 1.0)), trees)
    if model and rng.random() < 0.5:
        bounds = tuple(near(model.delays[source][node]) for node in destinations)
    else:
        bounds = (near(model.radius(source) if model else 1.0),) * len(destinations)
    if rules and (absent := rng.choice((0, 0, 0.3, 1))):
        bounds = tuple(math.inf if rng.random() < absent else bound for bound in bounds)
    return Case(SourceBounded(network, source, destinations, bounds), trees)


def mid_size_problem(rng: Random, kind: str, nodes: int, terminal_count: int) -> TreeProblem:
    """A feasible problem in small whole numbers, with a tight bound."""
    cheapest_link = rng.choice((0, 1, 15))
    network, terminals = random_network(
        rng,
        nodes,
        int(nodes * rng.uniform(2, 3)),
        terminal_count,
        lambda rng: rng.randint(cheapest_link, 20),
        lambda rng: rng.randint(0, 20),
    )
    if kind == "steiner":
        return Steiner(network, terminals)
    graph = multigraph(network)
    away = [nx.single_source_dijkstra_path_length(graph, terminal, weight="delay") for terminal in terminals]
    if kind == "diameter":
        radius = min(max(row[node] for row in away) for node in graph)
        return BoundedDiameter(network, terminals, float(round(2 * radius * rng.uniform(1, 1.2))))
    bound = float(round(max(away[0][node] for node in terminals) * rng.uniform(1, 1.5)))
    return SourceBounded(network, terminals[0], terminals[1:], (bound,) * (terminal_count - 1))


def cases(kinds: tuple[str, ...] = KINDS, solvable: bool = False, rules: bool = False) -> st.SearchStrategy[Case]:
    rng = st.randoms(use_true_random=True)
    return st.builds(small_case, rng, st.sampled_from(kinds), st.just(solvable), st.just(rules))


def networks() -> st.SearchStrategy[Network]:
    """Of up to 40 nodes, and not always connected."""

    def network(rng: Random) -> Network:
        nodes, cost, delay = rng.randint(2, 40), rng.choice(COSTS), rng.choice(DELAYS)
        return random_network(rng, nodes, rng.randint(0, 3 * nodes), 1, cost, delay, rng.random() < 0.6)[0]

    return st.randoms(use_true_random=True).map(network)


def for_all(examples: int, **strategies: st.SearchStrategy) -> Callable:
    """Hypothesis's `given`, with the same examples on every run."""
    fixed = settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=[HealthCheck.too_slow],
    )
    return lambda test: fixed(given(**strategies)(test))
