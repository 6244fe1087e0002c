"""Says why no tree exists, and which of the request's constraints cause that."""

from collections.abc import Sequence
from typing import assert_never, cast

from app.model.problems import Problem, Protected
from app.model.result import Result, TreeResult
from app.model.solution import (
    Bridge,
    CutNode,
    DelayExceeded,
    DiameterExceeded,
    Disconnected,
    Failure,
    KeptLinksConflict,
    NoPair,
    Obstacle,
)
from app.model.topology import Topology
from app.model.wording import MAX_LISTED, listing, quote
from app.service.network.restriction import DOWN_NODES, ONE_WAY
from app.service.network.weighting import WeightedTopology
from app.service.result.causes import KEPT, causes_of, describe_causes, group_by_cause

_LET_THEM_GIVE_WAY = 'Keep fewer links, or set repair to "least-change".'


def explain(result: Result, weighted: WeightedTopology, problem: Problem, obstacle: Obstacle) -> None:
    """Gives an infeasible result its `reason`, and its `min_feasible_delay` where a delay bound is the cause."""
    result.reason = _reason(weighted, problem, obstacle)
    if isinstance(obstacle, Bridge | CutNode) or (isinstance(obstacle, NoPair) and obstacle.failure is not None):
        result.reason += " Set allow_unprotected to serve everyone all the same."
    cause = obstacle.obstacle if isinstance(obstacle, KeptLinksConflict) else obstacle
    # The least bound for one tree need not be enough for two, so the solver of a pair gives its own.
    if isinstance(cause, DiameterExceeded | DelayExceeded) and isinstance(result, TreeResult):
        result.min_feasible_delay = float(cause.min_feasible_delay)


def _reason(weighted: WeightedTopology, problem: Problem, obstacle: Obstacle) -> str:
    match obstacle:
        case Disconnected():
            return _why_disconnected(weighted, problem, obstacle)
        case KeptLinksConflict():
            return _why_kept_links(weighted.topology, problem, obstacle)
        case DiameterExceeded() | DelayExceeded():
            reason = _why_late(weighted.topology, problem, obstacle)
        case Bridge() | CutNode():
            reason = _why_unprotected(weighted, problem, obstacle)
        case NoPair():
            reason = _why_no_pair(weighted, cast(Protected, problem), obstacle)
        case _:
            assert_never(obstacle)
    return f"{reason} {_effect_of_constraints(weighted, problem, obstacle)}".strip() if causes_of(weighted) else reason


def _why_kept_links(topology: Topology, problem: Problem, conflict: KeptLinksConflict) -> str:
    if conflict.obstacle is None:
        if not isinstance(problem, Protected):
            return "With keep_links, a non-transit terminal would have to relay; without it a tree exists."
        return "The paths in keep_links break the scheme or max_delay by themselves. " + _LET_THEM_GIVE_WAY
    late = _why_late(topology, problem, conflict.obstacle)
    return f"keep_links makes the bound impossible; without it a tree exists. {late} {_LET_THEM_GIVE_WAY}"


def _effect_of_constraints(
    weighted: WeightedTopology, problem: Problem, obstacle: DiameterExceeded | DelayExceeded | Bridge | CutNode | NoPair
) -> str:
    if isinstance(obstacle, NoPair):  # to find the cause would take as many searches again
        return f"That is without {describe_causes(weighted, problem, causes_of(weighted))}."
    if isinstance(obstacle, DiameterExceeded):
        affected = problem.terminals
    else:
        affected = tuple(node for node, _ in obstacle.late) if isinstance(obstacle, DelayExceeded) else obstacle.behind
    groups = group_by_cause(weighted, problem, obstacle, affected)
    sentences = []
    for fields, nodes in groups.items():
        subject = "That" if len(groups) == 1 else f"For {_names(weighted.topology, nodes)}, that"
        if fields in ((), (KEPT,)):
            if weighted.excluded.keys() - {ONE_WAY}:
                sentences.append(f"{subject} is not due to the links ruled out.")
        else:
            on_the_way = nodes if isinstance(obstacle, DelayExceeded) else ()
            sentences.append(f"{subject} is so only without {describe_causes(weighted, problem, fields, on_the_way)}.")
    return " ".join(sentences)


def _why_no_pair(weighted: WeightedTopology, problem: Protected, obstacle: NoPair) -> str:
    if obstacle.failure is not None:
        topology, in_time = weighted.topology, " within max_delay" if obstacle.is_late else ""
        sources = " or ".join(map(topology.describe_node, dict.fromkeys(problem.sources)))
        paths = f"Every path from {sources} to {_names(topology, obstacle.behind)}{in_time}"
        return f"{paths} {_weak_point(weighted, problem, obstacle.failure)}, so no pair survives its failure."
    extras = {"max_delay": problem.max_delay, "avoid_shared_risk": problem.risks, "keep_links": problem.kept}
    demands = [f"the scheme '{problem.scheme}'", *(name for name, value in extras.items() if value is not None)]
    ports = " Links on one port of a node fail together." if problem.shared_ports else ""
    return f"An exhaustive search shows that no pair of trees meets {listing(demands)}.{ports}"


def _why_unprotected(weighted: WeightedTopology, problem: Problem, obstacle: Bridge | CutNode) -> str:
    failure: Failure = ("link", obstacle.link) if isinstance(obstacle, Bridge) else ("node", obstacle.node)
    return _why_no_pair(weighted, cast(Protected, problem), NoPair(failure, obstacle.behind))


def _weak_point(weighted: WeightedTopology, problem: Protected, failure: Failure) -> str:
    topology, (what, position) = weighted.topology, failure
    if what == "link":
        return f"takes the link {topology.describe_link(int(weighted.origins[position]))}"
    if what == "node":
        return f"passes the node {topology.describe_node(position)}"
    if what == "risk":
        return f"meets the shared-risk group {quote(problem.risk_names[position])}"
    node, port, _ = problem.shared_ports[position]
    return f"uses the port {quote(port)} of {topology.describe_node(node)}"


def _why_disconnected(weighted: WeightedTopology, problem: Problem, obstacle: Disconnected) -> str:
    topology, sentences, cut_off = weighted.topology, [], obstacle.cut_off
    members = dict.fromkeys((*problem.terminals, obstacle.origin))  # which may be a backup source
    # For exclude_nodes the request itself says which terminals it rules out.
    for rule, state in ((DOWN_NODES, "down"), ("exclude_srlgs", "in a group of exclude_srlgs")):
        if barred := [node for node in members if weighted.why_excluded(node) == rule]:
            sentences.append(f"No tree can include {_names(topology, barred)}, which {_are(barred)} {state}.")
            cut_off = () if obstacle.origin in barred else tuple(sorted(set(cut_off) - set(barred)))
    for fields, nodes in group_by_cause(weighted, problem, obstacle, cut_off).items() if cut_off else ():
        if fields == (KEPT,):
            cause = " while the links of keep_links stay"
        elif fields:
            cause = f" without {describe_causes(weighted, problem, fields, nodes, obstacle.origin)}"
        else:
            cause = ": the terminals are not connected"
        sentences.append(
            f"No path joins {topology.describe_node(obstacle.origin)} to {_names(topology, nodes)}{cause}."
        )
    return " ".join(sentences)


def _why_late(topology: Topology, problem: Problem, obstacle: DiameterExceeded | DelayExceeded) -> str:
    if isinstance(obstacle, DiameterExceeded):
        return f"No tree meets the delay bound: the narrowest has a diameter of {obstacle.min_feasible_delay:.12g}."
    bounds = dict(zip(problem.terminals, problem.delay_budgets, strict=True))
    misses = [
        f"{topology.describe_node(node)} takes {delay:.12g} against {bounds[node]:.12g}"
        for node, delay in obstacle.late[:MAX_LISTED]
    ]
    return f"Even the fastest path from the source misses the delay bound: {listing(misses, len(obstacle.late))}."


def _are(nodes: Sequence[int]) -> str:
    return "is" if len(nodes) == 1 else "are"


def _names(topology: Topology, nodes: Sequence[int]) -> str:
    return listing([topology.describe_node(node) for node in nodes[:MAX_LISTED]], len(nodes))
