"""Checks a placement, with shortest paths of its own."""

import heapq
import math
from collections import defaultdict
from typing import NamedTuple

from app.model.network import Network
from app.model.placement import CAPACITY_TOLERANCE, Placement, Siting
from app.model.solution import Status
from app.model.tree import Tree
from app.model.verification.common import DELAY_MARGIN, check_lower_bound, checked_tree, require

_CAPACITY_MARGIN = 1 + 1.01 * CAPACITY_TOLERANCE


class MeasuredPlacement(NamedTuple):
    value: float  # the objective's
    delays: list[float]  # by switch, to its primary
    mean_delay: float
    worst_delay: float
    tree: Tree


def verify_placement(problem: Placement, siting: Siting) -> MeasuredPlacement | None:
    """The placement, measured; None where there is none. Raises `VerificationError`."""
    claims_sites = siting.status in (Status.OPTIMAL, Status.FEASIBLE)
    require(claims_sites == bool(siting.sites), "the status and the presence of sites disagree")
    require((siting.status == Status.INFEASIBLE) == (siting.proof is not None), "only infeasible has a reason")
    if not siting.sites:
        return None
    sites = set(siting.sites)
    require(len(sites) == len(siting.sites) == (problem.controllers or len(sites)), "the number of sites is wrong")
    require(sites.issubset(problem.candidates), "a site is no candidate")
    require(sites.issuperset(problem.fixed), "a fixed site is gone")
    delays = _checked_delays(problem, siting)
    _check_loads(problem, siting)
    tree = checked_tree(problem.network, siting.links or (), siting.sites, has_source=False)
    if problem.max_controller_delay is not None:
        require(tree.diameter <= problem.max_controller_delay * DELAY_MARGIN, "the diameter is past the bound")

    total = math.fsum(problem.demands)
    mean = math.fsum(demand / total * delay for demand, delay in zip(problem.demands, delays, strict=True))
    worst = max(delays)
    value = {"mean-delay": mean, "worst-delay": worst, "count": len(sites), "tree-cost": tree.cost}[problem.objective]
    check_lower_bound(siting.lower_bound, value)
    is_attained = math.isclose(siting.lower_bound or 0, value, rel_tol=1e-8)
    require(is_attained or siting.status != Status.OPTIMAL, "the value is not the one that was proven optimal")
    return MeasuredPlacement(value, delays, mean, worst, tree)


def _checked_delays(problem: Placement, siting: Siting) -> list[float]:
    require(len(siting.controllers) == len(problem.switches), "not every switch is assigned")
    served: dict[int, set[int]] = {site: set() for site in siting.sites}
    for switch, own in zip(problem.switches, siting.controllers, strict=True):
        require(len(own) == len(set(own)) == problem.redundancy, "a switch has the wrong number of controllers")
        for site in own:
            require(site in served, "a controller stands at no site")
            served[site].add(switch)
    neighbours = _neighbours(problem.network)
    delays = {site: _fastest(problem.network, neighbours, site, switches) for site, switches in served.items()}
    if problem.max_switch_delay is not None:
        worst = max(delays[site][switch] for site, switches in served.items() for switch in switches)
        require(worst <= problem.max_switch_delay * DELAY_MARGIN, "a switch is too far from a controller")
    return [delays[own[0]][switch] for switch, own in zip(problem.switches, siting.controllers, strict=True)]


def _check_loads(problem: Placement, siting: Siting) -> None:
    if problem.capacity is None:
        return
    demands = defaultdict(list)
    for own, demand in zip(siting.controllers, problem.demands, strict=True):
        demands[own[0]].append(demand)
    require(max(map(math.fsum, demands.values())) <= problem.capacity * _CAPACITY_MARGIN, "a site is overloaded")


def _neighbours(network: Network) -> list[list[tuple[int, float]]]:
    neighbours: list[list[tuple[int, float]]] = [[] for _ in range(network.node_count)]
    for one, other, delay in zip(*network.ends.T.tolist(), network.delay.tolist(), strict=True):
        neighbours[one].append((other, delay))
        neighbours[other].append((one, delay))
    return neighbours


def _fastest(
    network: Network, neighbours: list[list[tuple[int, float]]], start: int, targets: set[int]
) -> dict[int, float]:
    """Dijkstra's search, until it has settled every one of `targets`. Only their delays are final."""
    delays, queue, missing = {start: 0.0}, [(0.0, start)], len(targets)
    while missing:
        require(bool(queue), "a switch cannot reach its controller")
        delay, node = heapq.heappop(queue)
        if delay > delays[node]:
            continue
        missing -= node in targets
        if node == start or network.transit is None or network.transit[node]:
            for neighbour, step in neighbours[node]:
                if delay + step < delays.get(neighbour, math.inf):
                    delays[neighbour] = delay + step
                    heapq.heappush(queue, (delay + step, neighbour))
    return delays
