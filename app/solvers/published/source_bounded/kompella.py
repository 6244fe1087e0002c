"""`kompella`: a delay-bounded tree from a source, by Prim's algorithm on the closure of constrained shortest paths.

It finds a tree whenever one exists, unless the label limit or the budget cuts a search short, and does not bound its
cost. It takes one constrained shortest-path search for each terminal.

Kompella, Pasquale and Polyzos, "Multicast Routing for Multimedia Communication" (1993): the heuristic CST_C. This
follows the account in section IV.B of the paper in `tabu.py`.
"""

import math
from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, Ints
from app.model.problems import SourceBounded
from app.model.solution import Solution, Status
from app.solvers.budget import Budget, Options
from app.solvers.feasibility import feasible_tree
from app.solvers.instance import NO_LINKS, Instance
from app.solvers.kernels.core.constrained_paths import ConstrainedPaths, constrained_shortest_paths, links_along
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.paths import links_towards, paths_from
from app.solvers.published.symmetric import assumes_symmetry

MAX_LABELS = 2_000_000


class _Edge(NamedTuple):
    """An edge of the closure graph that would bring a destination into the tree within its bound."""

    cost: float
    arrival: float
    links: Ints


_NO_EDGE = _Edge(math.inf, math.inf, NO_LINKS)


@assumes_symmetry
def solve(problem: SourceBounded, options: Options, budget: Budget) -> Solution:
    instance = Instance.of(problem)
    if not isinstance(obstacle := feasible_tree(problem, instance), np.ndarray):
        return Solution(Status.INFEASIBLE, obstacle=obstacle)
    edges, was_capped = _span_closure(instance.with_tolerance(1), problem, budget)
    cap = f"A search for the cheapest paths in time passed the cap of {MAX_LABELS:,} labels, so some were not tried."
    warnings = (cap,) if was_capped else ()
    if any(edge is _NO_EDGE for edge in edges):
        return Solution(Status.UNKNOWN, warnings=warnings)

    # Keeping the least-delay path to each node removes the cycles, and raises no destination's delay.
    graph, expanded = instance.graph, instance.flags(np.concatenate([NO_LINKS, *(edge.links for edge in edges)]))
    _, via = paths_from(graph, np.where(expanded[graph.link], graph.delay, np.inf), problem.source)
    tree = links_towards(graph, via, instance.terminal_nodes)
    return Solution(Status.FEASIBLE, tuple(sorted(tree.tolist())), warnings=warnings)


def _span_closure(instance: Instance, problem: SourceBounded, budget: Budget) -> tuple[list[_Edge], bool]:
    """An edge for each destination, and whether a search met the cap. At a stop, those still remaining keep their best.

    A terminal's edges are found only when it joins, so the closure graph is never held.
    """
    _, is_terminal, delay_budget = instance.terminals
    graph, deadline = instance.graph, np.where(is_terminal, delay_budget, -1.0)
    remaining, chosen = dict.fromkeys(sorted(problem.destinations), _NO_EDGE), []
    added, arrival, was_capped = problem.source, 0.0, False
    while remaining:
        deadline[added] = -1.0
        paths = _closure_row(graph, added, deadline, max(edge.cost for edge in remaining.values()), budget)
        was_capped |= not paths.is_complete and len(paths.cost) == MAX_LABELS
        for node, known in remaining.items():
            if (label := int(paths.label[node])) >= 0:
                cost, new_arrival = float(paths.cost[label]), arrival + float(paths.delay[label])
                if new_arrival <= deadline[node] and (cost, new_arrival) < known[:2]:
                    remaining[node] = _Edge(cost, new_arrival, links_along(graph, paths, label))
        added = min(remaining, key=lambda node: remaining[node][:2])
        chosen.append(remaining.pop(added))
        arrival = chosen[-1].arrival
        if chosen[-1] is _NO_EDGE or (remaining and budget.expired()):
            break
    return [*chosen, *remaining.values()], was_capped


def _closure_row(graph: Graph, start: int, deadline: Floats, cost_limit: float, budget: Budget) -> ConstrainedPaths:
    """Labels take the place of the paper's table by whole units of delay. Their number is not known beforehand."""
    capacity = 4 * len(graph.head)
    while True:
        paths = constrained_shortest_paths(graph, start, deadline, cost_limit, min(capacity, MAX_LABELS))
        if paths.is_complete or capacity >= MAX_LABELS or budget.expired():
            return paths
        capacity *= 8
