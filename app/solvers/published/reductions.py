"""Reductions 1 to 5 for a bounded diameter.

Martins, Santos, Gomes and Girão-Silva, "Determining the Minimum Cost Steiner Tree for Delay Constrained Problems"
(2021), section V. None changes the optimum, the least diameter at that cost, or whether a tree exists.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from app.model.arrays import Floats
from app.model.network import Network
from app.model.problems import DELAY_TOLERANCE, BoundedDiameter
from app.solvers.budget import Budget
from app.solvers.instance import graph_of
from app.solvers.kernels.core.paths import paths_from, shortest_paths

# With two weights, the search for a link's detour can grow without end. Past this many arcs the link just stays.
_MOST_DETOUR_STEPS = 2000


@dataclass
class Link:
    one: int
    other: int
    cost: float
    delay: float
    originals: list[int]


class ShrinkingGraph:
    """Nodes keep their numbers. `set_aside` has the original links that Reduction 4 took out, which every tree has."""

    def __init__(self, problem: BoundedDiameter) -> None:
        network = problem.network
        self.node_count = network.node_count
        self.terminals = dict.fromkeys(problem.terminals)
        self.links: dict[int, Link] = {}
        self.neighbours: dict[int, dict[int, int]] = {node: {} for node in range(network.node_count)}  # by link
        self.set_aside: list[int] = []
        self._numbers = count()
        for position, row in enumerate(zip(network.ends.tolist(), network.cost, network.delay, strict=True)):
            (one, other), cost, delay = row
            self.add_link(Link(one, other, float(cost), float(delay), [position]))

    def add_link(self, link: Link) -> None:
        number = next(self._numbers)
        self.links[number] = link
        self.neighbours[link.one][number], self.neighbours[link.other][number] = link.other, link.one

    def remove_link(self, number: int) -> Link:
        link = self.links.pop(number)
        del self.neighbours[link.one][number], self.neighbours[link.other][number]
        return link

    def remove_node(self, node: int) -> list[Link]:
        links = [self.remove_link(number) for number in list(self.neighbours[node])]
        del self.neighbours[node]
        self.terminals.pop(node, None)
        return links

    def steiner_nodes(self) -> list[int]:
        return [node for node in self.neighbours if node not in self.terminals]

    def is_terminal_leaf(self, node: int) -> bool:
        return node in self.terminals and len(self.neighbours[node]) == 1

    def network(self) -> Network:
        links = self.links.values()
        ends = np.array([(link.one, link.other) for link in links], np.int64).reshape(-1, 2)
        cost, delay = np.array([link.cost for link in links]), np.array([link.delay for link in links])
        return Network(self.node_count, ends, cost, delay)


def reduce(problem: BoundedDiameter, budget: Budget) -> ShrinkingGraph:
    """Repeats the paper's order until nothing changes. What the budget leaves undone only leaves the graph larger."""
    graph = ShrinkingGraph(problem)
    bound = problem.max_delay * (1 + DELAY_TOLERANCE)
    # Rounding in a sum must not cost a link that a tree needs.
    lenient_bound = bound * (1 + DELAY_TOLERANCE)
    size = None
    while size != (size := len(graph.neighbours) + len(graph.links)) and not budget.expired():
        _drop_steiner_leaves(graph)
        _drop_remote_nodes(graph, lenient_bound, budget)
        _drop_dominated_links(graph, budget)
        _bypass_steiner_nodes(graph)
        _drop_remote_links(graph, lenient_bound, budget)
        _set_aside_terminal_leaves(graph, bound, budget)
    return graph


def _drop_steiner_leaves(graph: ShrinkingGraph) -> None:
    """Reduction 1a."""
    waiting = graph.steiner_nodes()
    while waiting:
        node = waiting.pop()
        if node in graph.neighbours and node not in graph.terminals and len(graph.neighbours[node]) <= 1:
            waiting += graph.neighbours[node].values()
            graph.remove_node(node)


def _drop_remote_nodes(graph: ShrinkingGraph, bound: float, budget: Budget) -> None:
    """Reduction 1b: a Steiner node lies between its furthest terminal and some other, at best its nearest."""
    network, terminals = graph.network(), np.array(list(graph.terminals))
    arcs = graph_of(network)
    nearest, _ = shortest_paths(arcs, arcs.delay, terminals, np.zeros(len(terminals)))
    furthest = nearest.copy()
    for delays in _delays_from_terminals(graph, network, budget):
        np.maximum(furthest, delays, out=furthest)
    for node in graph.steiner_nodes():
        if nearest[node] + furthest[node] > bound:
            graph.remove_node(node)


def _bypass_steiner_nodes(graph: ShrinkingGraph) -> None:
    """Reduction 2. Parallel links that it makes are left to Reduction 3, which weighs both cost and delay."""
    for node in graph.steiner_nodes():
        if len(graph.neighbours[node]) == 2:
            one, other = graph.neighbours[node].values()
            short, long = sorted(graph.remove_node(node), key=lambda link: len(link.originals))
            if one != other:
                long.originals += short.originals
                graph.add_link(Link(one, other, short.cost + long.cost, short.delay + long.delay, long.originals))


def _drop_dominated_links(graph: ShrinkingGraph, budget: Budget) -> None:
    """Reduction 3. Links go one at a time, so that two equal parallel ones cannot each stand in for the other."""
    for number in list(graph.links):
        if budget.expired():
            return
        if _has_detour(graph, number):
            graph.remove_link(number)


def _has_detour(graph: ShrinkingGraph, number: int) -> bool:
    """Whether another path between the link's ends is no dearer and no slower.

    A path of several links must be better in one of the two: the paper's Table 1 shows that its code kept such ties.
    """
    link, steps = graph.links[number], 0
    least_delay: dict[int, float] = {}
    labels = [(0.0, 0.0, link.one)]
    while labels and steps < _MOST_DETOUR_STEPS:
        cost, delay, node = heapq.heappop(labels)
        if delay >= least_delay.get(node, math.inf):
            continue
        least_delay[node] = delay
        steps += len(graph.neighbours[node])
        for onward, neighbour in graph.neighbours[node].items():
            step = graph.links[onward]
            dearer, slower = cost + step.cost, delay + step.delay
            if onward == number or dearer > link.cost or slower > link.delay:
                continue
            if neighbour != link.other:
                heapq.heappush(labels, (dearer, slower, neighbour))
            elif node == link.one or dearer < link.cost or slower < link.delay:
                return True
    return False


def _set_aside_terminal_leaves(graph: ShrinkingGraph, bound: float, budget: Budget) -> None:
    """Reduction 4. Each case needs a third terminal: else no tree would take the link that stands in for the leaf."""
    waiting = list(graph.terminals)
    while waiting and len(graph.terminals) > 2 and not budget.expired():
        if not graph.is_terminal_leaf(leaf := waiting.pop()):
            continue
        ((number, hub),) = graph.neighbours[leaf].items()
        delay, at_hub = graph.links[number].delay, graph.neighbours[hub]
        if len(at_hub) == 2:  # 4a
            graph.set_aside += graph.remove_node(leaf)[0].originals
            graph.links[next(iter(at_hub))].delay += delay
            graph.terminals[hub] = None
            waiting.append(hub)
            continue
        siblings = [
            graph.links[way].delay for way, node in at_hub.items() if node != leaf and graph.is_terminal_leaf(node)
        ]
        # 4b. The reduced graph no longer holds the path to the slowest sibling, so that is checked here.
        if siblings and delay <= max(siblings) and delay + max(siblings) <= bound:
            graph.set_aside += graph.remove_node(leaf)[0].originals


def _drop_remote_links(graph: ShrinkingGraph, bound: float, budget: Budget) -> None:
    """Reduction 5: every terminal crosses a link of the tree to reach some other."""
    network = graph.network()
    furthest = np.zeros(network.link_count)
    for delays in _delays_from_terminals(graph, network, budget):
        np.maximum(furthest, np.minimum(delays[network.ends[:, 0]], delays[network.ends[:, 1]]), out=furthest)
    for (number, link), away in zip(list(graph.links.items()), furthest.tolist(), strict=True):
        if link.delay + away > bound and (link.one in graph.terminals or link.other in graph.terminals):
            graph.remove_link(number)


def _delays_from_terminals(graph: ShrinkingGraph, network: Network, budget: Budget) -> Iterator[Floats]:
    arcs = graph_of(network)
    for terminal in graph.terminals:
        if budget.expired():
            return
        yield paths_from(arcs, arcs.delay, terminal)[0]
