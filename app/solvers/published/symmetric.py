"""Lets a heuristic whose paper assumes symmetric links, and nodes that all relay, take a network that has neither.

It runs on a plain network in which every tree is also one of the true network, and no slower. So its trees hold, but
its proofs do not: infeasibility is decided on the true network, and nothing else is claimed.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from app.model.arrays import Flags, Ints
from app.model.network import Network
from app.model.problems import Problem, Protected, SourceBounded
from app.model.solution import Front, FrontPoint, Outcome, Pair, Solution, Status
from app.solvers.budget import Budget, Options
from app.solvers.feasibility import feasible_tree
from app.solvers.instance import Instance

SolverT = TypeVar("SolverT", bound=Callable[[Any, Options, Budget], Outcome])

WORSE_VALUES = (
    "This method's paper assumes that a link is the same both ways, so it chose by the worse values, among the links "
    "that work both ways. 'auto' and 'exact' use each direction."
)
LEAVES_ONLY = "This method's paper has no non-transit nodes, so their links were limited first. 'auto' may do better."
NOTHING_FOUND = "The method found nothing within those limits. Use 'auto' or 'exact'."


def assumes_symmetry(solve: SolverT) -> SolverT:
    @wraps(solve)
    def adapted(problem: Problem, options: Options, budget: Budget) -> Outcome:
        network = problem.network
        if not network.is_directed and network.transit is None:
            return solve(problem, options, budget)
        one_tree = (
            SourceBounded(network, problem.source, problem.destinations, problem.delay_budgets[1:])
            if isinstance(problem, Protected)
            else problem
        )
        if not isinstance(feasible := feasible_tree(one_tree, Instance.of(one_tree)), np.ndarray):
            return problem.empty_outcome(Status.INFEASIBLE, feasible)
        plain, origins = _plain_network(problem, feasible)
        notes = (WORSE_VALUES,) * network.is_directed + (LEAVES_ONLY,) * (network.transit is not None)
        simplified = replace(problem, network=plain)
        if isinstance(simplified, Protected):
            links = (np.flatnonzero(np.isin(origins, port.links)).tolist() for port in simplified.shared_ports)
            ports = (port._replace(links=tuple(own)) for port, own in zip(simplified.shared_ports, links, strict=True))
            simplified = replace(simplified, shared_ports=tuple(ports))
        on_progress, budget.on_progress = budget.on_progress, None
        try:
            outcome = solve(simplified, options, budget)
        finally:
            budget.on_progress = on_progress
        if (lifted := _lift(problem, outcome, origins)) is None:
            return replace(problem.empty_outcome(Status.UNKNOWN), warnings=(*notes, *outcome.warnings, NOTHING_FOUND))
        return replace(lifted, warnings=(*notes, *outcome.warnings))

    return cast(SolverT, adapted)


def _plain_network(problem: Problem, feasible: Ints) -> tuple[Network, Ints]:
    """The network, and the true one's link for each of its own."""
    network = problem.network
    cost, delay = network.cost, network.delay
    if network.backward_cost is not None and network.backward_delay is not None:
        cost, delay = np.maximum(cost, network.backward_cost), np.maximum(delay, network.backward_delay)
    usable = np.isfinite(cost)
    leaf_only = _leaf_only(problem)[network.ends]
    if isinstance(problem, Protected):
        # A destination needs a link for each tree. At this price no path goes on from it, if there is another way.
        usable &= ~(leaf_only & ~np.isin(network.ends, problem.terminals)).any(axis=1)
        cost = cost + leaf_only.sum(axis=1) * (cost[usable].sum() + 1)
    else:
        # Such a terminal keeps the one link that it has in a feasible tree.
        usable &= ~leaf_only.any(axis=1) | np.isin(np.arange(network.link_count), feasible)
    return Network(network.node_count, network.ends[usable], cost[usable], delay[usable]), np.flatnonzero(usable)


def _leaf_only(problem: Problem) -> Flags:
    network = problem.network
    leaf_only = np.zeros(network.node_count, np.bool_) if network.transit is None else ~network.transit
    if problem.source is not None:
        leaf_only[problem.source] = False
    return leaf_only


def _lift(problem: Problem, outcome: Outcome, origins: Ints) -> Outcome | None:
    """The outcome's trees on the true network, without its claims. None if it has none that hold there."""
    trees: list[tuple[int, ...] | None]
    if isinstance(outcome, Front):
        trees = [point.links for point in outcome.points]
    else:
        trees = [outcome.working, outcome.backup] if isinstance(outcome, Pair) else [outcome.links]
    lifted = [tuple(origins[list(links)].tolist()) for links in trees if links is not None]
    leaf_only, network = _leaf_only(problem), problem.network
    degrees = (np.bincount(network.ends[list(links)].ravel(), minlength=network.node_count) for links in lifted)
    if not lifted or any((degree[leaf_only] > 1).any() for degree in degrees):
        return None
    if isinstance(outcome, Front):
        return Front(Status.FEASIBLE, tuple(map(FrontPoint, lifted)))
    if isinstance(outcome, Pair):
        return Pair(Status.EXPOSED if outcome.status == Status.EXPOSED else Status.FEASIBLE, lifted[0], lifted[1])
    return Solution(Status.FEASIBLE, lifted[0], reduced=outcome.reduced)
