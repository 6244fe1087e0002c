"""Writes a verified placement in the user's own names, or says why there is none."""

import math
from collections.abc import Sequence
from typing import assert_never

from app.model.placement import (
    NoPlacement,
    OutOfReach,
    Overloaded,
    Placement,
    PlacementObstacle,
    SitesRuledOut,
    Siting,
)
from app.model.placement_result import PlacementResult
from app.model.result import ResultTree
from app.model.solution import Status
from app.model.verification.placement import verify_placement
from app.model.wording import MAX_LISTED, counted, listing
from app.service.network.weighting import WeightedTopology
from app.service.result.trees import bound_and_gap, write_tree

STOPPED_PLACEMENT = {
    Status.OPTIMAL: "the value is proven, but a cheaper tree may join the sites",
    Status.FEASIBLE: "this is the best placement found so far",
    Status.INFEASIBLE: "it is proven that no placement exists, but not how far a constraint must give",
    Status.UNKNOWN: "no placement was found",
}


def write_placement(weighted: WeightedTopology, problem: Placement, siting: Siting) -> PlacementResult:
    measured, ids = verify_placement(problem, siting), weighted.topology.node_ids
    value = None if measured is None else measured.value
    lower_bound, gap = bound_and_gap(siting.lower_bound, value, siting.status == Status.OPTIMAL)
    result = PlacementResult(
        status=siting.status,
        lower_bound=lower_bound,
        gap=gap,
        minimised=problem.objective,
        value=value,
        sites=[ids[site] for site in siting.sites],
        mean_delay=None,
        worst_delay=None,
        tree=None,
        assignment=[],
    )
    if measured is not None:
        result.mean_delay, result.worst_delay = measured.mean_delay, measured.worst_delay
        result.tree = write_tree(ResultTree, weighted, measured.tree)
        result.assignment = [
            {"switch": ids[switch], "controllers": [ids[site] for site in own], "delay": delay}
            for switch, own, delay in zip(problem.switches, siting.controllers, measured.delays, strict=True)
        ]
    if siting.proof is not None:
        result.reason = _reason(weighted, problem, siting.proof)
        if weighted.excluded and isinstance(siting.proof, OutOfReach | NoPlacement):
            result.reason += " That is without the links that were left out: see the warnings."
    if (remedy := siting.remedy) is not None:
        claim = f"The least {remedy.constraint} that works is {remedy.value:.12g}."
        guess = f"A {remedy.constraint} of {remedy.value:.12g} works, and less may."
        result.reason = f"{result.reason} {claim if remedy.is_least else guess}"
        if remedy.is_least and remedy.constraint != "capacity":
            result.min_feasible_delay = float(f"{remedy.value:.12g}")
    return result


def _reason(weighted: WeightedTopology, problem: Placement, obstacle: PlacementObstacle) -> str:
    def names(nodes: Sequence[int]) -> str:
        return listing([weighted.topology.describe_node(node) for node in nodes[:MAX_LISTED]], len(nodes))

    sites = "sites" if problem.controllers is None else counted(problem.controllers, "site")
    match obstacle:
        case SitesRuledOut(fixed=()):
            left = len(problem.candidates)
            return (
                f"Of the candidates, {left} of the {obstacle.needed} needed are left: the rest are down or ruled out."
            )
        case SitesRuledOut():
            return f"A fixed site is down or ruled out: {names(obstacle.fixed)}."
        case OutOfReach():
            few = "No candidate is" if problem.redundancy == 1 else f"Fewer than {problem.redundancy} candidates are"
            place = "within max_switch_delay of" if obstacle.is_late else "connected to"
            return f"{few} {place} {names(obstacle.switches)}."
        case Overloaded(switches=()):
            count, total = problem.controllers or len(problem.candidates), math.fsum(problem.demands)
            return f"The demands sum to {total:.12g}, which is more than the capacity of {counted(count, 'site')}."
        case Overloaded():
            return f"The capacity is less than the demand of {names(obstacle.switches)}, and a switch is not split."
        case NoPlacement():
            choice = f"No choice of {sites}{', with those that are fixed,' if problem.fixed else ''}"
            if not obstacle.constraints:
                return f"{choice} reaches every switch and is joined by a tree: the network is not connected."
            bounds = [f"{name} {getattr(problem, name):.12g}" for name in obstacle.constraints]
            redundancy = [f"redundancy {problem.redundancy}"] if problem.redundancy > 1 else []
            return f"{choice} meets {listing(bounds + redundancy)}."
        case _:
            assert_never(obstacle)
