"""Reductions 1 to 5 for a bounded diameter, and `solve_reduced`, which runs a method on what they leave.

None changes the optimum, the least diameter at that cost, or whether a tree exists. A round takes two Dijkstra searches
for each terminal and one bounded label search for each link.

Martins, Santos, Gomes and Girão-Silva, "Determining the Minimum Cost Steiner Tree for Delay Constrained Problems"
(2021), section V.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from app.model.arrays import Floats
from app.model.network import Network
from app.model.problems import DELAY_TOLERANCE, BoundedDiameter
from app.model.solution import ReducedSize, Solution, Status
from app.solvers.budget import Budget
from app.solvers.instance import graph_of
from app.solvers.kernels.core.paths import paths_from, shortest_paths

# With two weights, the search for a link's detour can grow without end. Past this many arcs the link just stays.
_MAX_DETOUR_STEPS = 2000


@dataclass
class Link:
    one: int
    other: int
    cost: float
    delay: float
    originals: list[int]


class ReducedGraph:
    """Nodes keep their numbers. `fixed` has the original links that Reduction 4 took out, which every tree has."""

    def __init__(self, problem: BoundedDiameter) -> None:
        network = problem.network
        self.node_count = network.node_count
        self.terminals = dict.fromkeys(problem.terminals)
        self.links: dict[int, Link] = {}
        self.neighbours: dict[int, dict[int, int]] = {node: {} for node in range(network.node_count)}  # by link
        self.fixed: list[int] = []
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


def reduce(problem: BoundedDiameter, budget: Budget) -> ReducedGraph:
    """Repeats the paper's order until nothing changes. What the budget leaves undone only leaves the graph larger."""
    graph = ReducedGraph(problem)
    bound = problem.max_delay * (1 + DELAY_TOLERANCE)
    # Rounding in a sum must not cost a link that a tree needs.
    relaxed_bound = bound * (1 + DELAY_TOLERANCE)
    size = None
    while size != (size := len(graph.neighbours) + len(graph.links)) and not budget.expired():
        _drop_steiner_leaves(graph)
        _drop_delay_infeasible_nodes(graph, relaxed_bound, budget)
        _drop_dominated_links(graph, budget)
        _bypass_degree_two_nodes(graph)
        _drop_delay_infeasible_links(graph, relaxed_bound, budget)
        _fix_terminal_leaves(graph, bound, budget)
    return graph


def _drop_steiner_leaves(graph: ReducedGraph) -> None:
    """Reduction 1a."""
    stack = graph.steiner_nodes()
    while stack:
        node = stack.pop()
        if node in graph.neighbours and node not in graph.terminals and len(graph.neighbours[node]) <= 1:
            stack += graph.neighbours[node].values()
            graph.remove_node(node)


def _drop_delay_infeasible_nodes(graph: ReducedGraph, bound: float, budget: Budget) -> None:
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


def _bypass_degree_two_nodes(graph: ReducedGraph) -> None:
    """Reduction 2. Parallel links that it makes are left to Reduction 3, which weighs both cost and delay."""
    for node in graph.steiner_nodes():
        if len(graph.neighbours[node]) == 2:
            one, other = graph.neighbours[node].values()
            short, long = sorted(graph.remove_node(node), key=lambda link: len(link.originals))
            if one != other:
                long.originals += short.originals
                graph.add_link(Link(one, other, short.cost + long.cost, short.delay + long.delay, long.originals))


def _drop_dominated_links(graph: ReducedGraph, budget: Budget) -> None:
    """Reduction 3. Links go one at a time, so that two equal parallel ones cannot each stand in for the other."""
    for number in list(graph.links):
        if budget.expired():
            return
        if _has_detour(graph, number):
            graph.remove_link(number)


def _has_detour(graph: ReducedGraph, number: int) -> bool:
    """Whether another path between the link's ends is no worse in both cost and delay.

    A path of several links must be better in one of the two: the paper's Table 1 shows that its code kept such ties.
    """
    link, steps = graph.links[number], 0
    least_delay: dict[int, float] = {}
    labels = [(0.0, 0.0, link.one)]
    while labels and steps < _MAX_DETOUR_STEPS:
        cost, delay, node = heapq.heappop(labels)
        if delay >= least_delay.get(node, math.inf):
            continue
        least_delay[node] = delay
        steps += len(graph.neighbours[node])
        for onward, neighbour in graph.neighbours[node].items():
            step = graph.links[onward]
            new_cost, new_delay = cost + step.cost, delay + step.delay
            if onward == number or new_cost > link.cost or new_delay > link.delay:
                continue
            if neighbour != link.other:
                heapq.heappush(labels, (new_cost, new_delay, neighbour))
            elif node == link.one or new_cost < link.cost or new_delay < link.delay:
                return True
    return False


def _fix_terminal_leaves(graph: ReducedGraph, bound: float, budget: Budget) -> None:
    """Reduction 4. Each case needs a third terminal: else no tree would take the link that stands in for the leaf."""
    stack = list(graph.terminals)
    while stack and len(graph.terminals) > 2 and not budget.expired():
        if not graph.is_terminal_leaf(leaf := stack.pop()):
            continue
        ((number, parent),) = graph.neighbours[leaf].items()
        delay, at_parent = graph.links[number].delay, graph.neighbours[parent]
        if len(at_parent) == 2:  # 4a
            graph.fixed += graph.remove_node(leaf)[0].originals
            graph.links[next(iter(at_parent))].delay += delay
            graph.terminals[parent] = None
            stack.append(parent)
            continue
        siblings = [
            graph.links[link].delay for link, node in at_parent.items() if node != leaf and graph.is_terminal_leaf(node)
        ]
        # 4b. The reduced graph no longer holds the path to the slowest sibling, so that is checked here.
        if siblings and delay <= max(siblings) and delay + max(siblings) <= bound:
            graph.fixed += graph.remove_node(leaf)[0].originals


def _drop_delay_infeasible_links(graph: ReducedGraph, bound: float, budget: Budget) -> None:
    """Reduction 5: every terminal crosses a link of the tree to reach some other."""
    network = graph.network()
    furthest = np.zeros(network.link_count)
    for delays in _delays_from_terminals(graph, network, budget):
        np.maximum(furthest, np.minimum(delays[network.ends[:, 0]], delays[network.ends[:, 1]]), out=furthest)
    for (number, link), distance in zip(list(graph.links.items()), furthest.tolist(), strict=True):
        if link.delay + distance > bound and (link.one in graph.terminals or link.other in graph.terminals):
            graph.remove_link(number)


def _delays_from_terminals(graph: ReducedGraph, network: Network, budget: Budget) -> Iterator[Floats]:
    arcs = graph_of(network)
    for terminal in graph.terminals:
        if budget.expired():
            return
        yield paths_from(arcs, arcs.delay, terminal)[0]


def solve_reduced(problem: BoundedDiameter, method: Callable[[BoundedDiameter], Solution], budget: Budget) -> Solution:
    """Answers in the original links. `method` must work under `budget`, whose progress reports are translated too."""
    graph = reduce(problem, budget)
    links = list(graph.links.values())
    leaf_links = sum(graph.is_terminal_leaf(link.one) or graph.is_terminal_leaf(link.other) for link in links)
    size = ReducedSize(
        len(graph.neighbours), len(links), len(graph.terminals), leaf_links if len(graph.terminals) > 1 else 0
    )
    fixed_cost = float(problem.network.cost[graph.fixed].sum())

    def restore(solution: Solution) -> Solution:
        if solution.links is not None:
            originals = [original for link in solution.links for original in links[link].originals]
            solution = replace(solution, links=tuple(sorted(originals + graph.fixed)))
        if solution.lower_bound is not None:
            solution = replace(solution, lower_bound=solution.lower_bound + fixed_cost)
        return replace(solution, reduced=size)

    nodes, network = list(graph.neighbours), graph.network()
    network = replace(network, node_count=len(nodes), ends=np.searchsorted(nodes, network.ends))
    terminals = tuple(np.searchsorted(nodes, list(graph.terminals)).tolist())
    if (report := budget.on_progress) is not None:
        budget.on_progress = lambda outcome: report(restore(outcome) if isinstance(outcome, Solution) else outcome)
    try:
        solution = method(BoundedDiameter(network, terminals, problem.max_delay))
    finally:
        budget.on_progress = report
    if solution.status == Status.INFEASIBLE:
        # The reason, and the least bound that works, must be those of the whole network.
        return replace(method(problem), reduced=size)
    return restore(solution)
