"""Rounds of all the reduction tests for an undirected instance with no delay bound.

They share one kernel because on a small graph, passing it to and from Python takes longer than a test does.
"""

import numpy as np

from app.model.arrays import Flags, Ints
from app.solvers.kernels.core.graph import Graph, Terminals
from app.solvers.kernels.jit import hot, kernel
from app.solvers.kernels.reduce.contraction import contract, reduce_graph
from app.solvers.kernels.reduce.cost_tests import cost_tests

# Another round follows one that settles this share of the links.
_MIN_REDUCTION = 0.1
_WORK_A_LINK, _WORK_A_ROUND = 16, 4_000
# With so many links for each node, the degree tests find next to nothing until the cost tests have run.
_DENSE = 4
_LEAST_LINKS = 5_000  # below which skipping them saves little


@hot
def _compose(link_map: Ints, following: Ints) -> None:
    for link in range(len(link_map)):
        if link_map[link] >= 0:
            link_map[link] = following[link_map[link]]


@hot
def _count(flags: Flags) -> int:
    count = 0
    for flag in flags:
        count += flag
    return count


@hot
def _is_connected(graph: Graph, seen: Flags, queue: Ints) -> bool:
    queue[0], seen[0] = 0, True
    done, count = 0, 1
    while done < count < len(seen):
        for head in graph.head[graph.first[queue[done]] : graph.first[queue[done] + 1]]:
            if not seen[head]:
                queue[count], seen[head], count = head, True, count + 1
        done += 1
    return count == len(seen)


@kernel
def reduce_in_rounds(
    graph: Graph, terminals: Terminals, keep: Flags, work_limit: int
) -> tuple[Graph, Terminals, Ints, float, int]:
    """As `reduce_graph` with the cost tests too, but it returns the work done last. No round starts past the limit."""
    nodes, links = len(graph.first) - 1, len(keep)
    link_map, fixed_cost, work, no_costs = np.empty(links, np.int64), 0.0, 0, np.empty(0)
    for link in range(links):
        link_map[link] = link
    is_dense = links >= max(_DENSE * nodes, _LEAST_LINKS) and _count(keep) == links and len(terminals.nodes) > 1
    is_reduced = is_dense and _is_connected(graph, np.zeros(nodes, np.bool_), np.empty(nodes, np.int64))
    links, may_stop = -1, not is_reduced
    while True:
        if not is_reduced:
            graph, terminals, following, fixed, _ = reduce_graph(graph, terminals, keep, -1, no_costs)
            _compose(link_map, following)
            fixed_cost, may_stop = fixed_cost + fixed, True
        has_stalled = links >= 0 and len(graph.arc_of) > (1 - _MIN_REDUCTION) * links
        if may_stop and (has_stalled or len(terminals.nodes) == 1 or fixed_cost == np.inf or work >= work_limit):
            return graph, terminals, link_map, fixed_cost, work
        links = len(graph.arc_of)
        keep, fix, settled = cost_tests(graph, terminals)
        work, is_reduced = work + _WORK_A_LINK * links + _WORK_A_ROUND, may_stop and settled == 0
        if _count(fix):
            graph, terminals, following, fixed = contract(graph, terminals, keep, fix)
            _compose(link_map, following)
            fixed_cost, keep = fixed_cost + fixed, np.ones(len(graph.arc_of), np.bool_)
