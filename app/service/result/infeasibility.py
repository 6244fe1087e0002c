"""Says why no tree exists, and which of the request's constraints is to blame."""

from collections.abc import Iterable, Sequence
from typing import Any

from app.model.problems import Problem, Protected, SourceBounded
from app.model.solution import Bridge, CutNode, Disconnected, KeptInTheWay, NoPair, Obstacle, TooFar, TooWide
from app.model.topology import Topology
from app.model.wording import MAX_LISTED, listing
from app.service.network.restriction import ruled_out
from app.service.network.weighting import WeightedTopology
from app.service.result.causes import blame


def explain(weighted: WeightedTopology, problem: Problem, obstacle: Obstacle) -> dict[str, Any]:
    """The fields that an `infeasible` answer adds."""
    if isinstance(obstacle, Disconnected):
        return {"reason": _why_apart(weighted, problem, obstacle)}
    if isinstance(obstacle, KeptInTheWay):
        return _blame_kept_links(weighted, problem, obstacle)
    if isinstance(obstacle, TooWide | TooFar):
        reason = _why_late(weighted.topology, problem, obstacle)
    else:
        assert isinstance(problem, Protected)
        reason = _why_unprotected(weighted, problem, obstacle)
    if weighted.barred:
        reason += f" {_part_of_constraints(weighted, problem, obstacle)}"
    # The least bound for one tree need not be enough for two.
    if isinstance(obstacle, TooWide | TooFar) and not isinstance(problem, Protected):
        return {"reason": reason, "min_feasible_delay": float(obstacle.min_feasible_delay)}
    return {"reason": reason}


def _blame_kept_links(weighted: WeightedTopology, problem: Problem, kept: KeptInTheWay) -> dict[str, Any]:
    if kept.obstacle is None:
        return {"reason": "The paths in keep_links break the scheme or max_delay by themselves. Keep fewer links."}
    late = _why_late(weighted.topology, problem, kept.obstacle)
    reason = f"keep_links makes the bound impossible; without it a tree exists. {late}"
    return {"reason": reason, "min_feasible_delay": float(kept.obstacle.min_feasible_delay)}


def _part_of_constraints(
    weighted: WeightedTopology, problem: Problem, obstacle: TooWide | TooFar | Bridge | CutNode | NoPair
) -> str:
    if isinstance(obstacle, NoPair):  # to tell which is to blame would take as many searches again
        return f"That is without {_barred_links(weighted, weighted.barred)}."
    if isinstance(obstacle, TooWide):
        victims = problem.terminals
    else:
        victims = tuple(node for node, _ in obstacle.late) if isinstance(obstacle, TooFar) else obstacle.behind
    groups = blame(weighted, problem, obstacle, victims)
    sentences = []
    for fields, nodes in groups.items():
        subject = "That" if len(groups) == 1 else f"For {_names(weighted.topology, nodes)}, that"
        cause = (
            f"is so only without {_barred_links(weighted, fields)}" if fields else "is not due to the links ruled out"
        )
        sentences.append(f"{subject} {cause}.")
    return " ".join(sentences)


def _why_unprotected(weighted: WeightedTopology, problem: Protected, obstacle: Bridge | CutNode | NoPair) -> str:
    topology = weighted.topology
    if isinstance(obstacle, NoPair):
        extras = {"max_delay": problem.max_delay, "avoid_shared_risk": problem.risks, "keep_links": problem.kept}
        demands = [f"the scheme '{problem.scheme}'", *(name for name, value in extras.items() if value is not None)]
        return f"An exhaustive search shows that no pair of trees meets {listing(demands)}."
    if isinstance(obstacle, Bridge):
        weak_point = f"takes the link {topology.describe_link(int(weighted.origins[obstacle.link]))}"
    else:
        weak_point = f"passes the node {topology.describe_node(obstacle.node)}"
    source, behind = topology.describe_node(problem.source), _names(topology, obstacle.behind)
    return f"Every path from {source} to {behind} {weak_point}, so no pair survives its failure."


def _why_apart(weighted: WeightedTopology, problem: Problem, obstacle: Disconnected) -> str:
    topology, sentences = weighted.topology, []
    for fields, nodes in blame(weighted, problem, obstacle, obstacle.cut_off).items():
        cause = f" without {_barred_links(weighted, fields)}" if fields else ": the terminals are not connected"
        sentences.append(
            f"No path joins {topology.describe_node(obstacle.origin)} to {_names(topology, nodes)}{cause}."
        )
    return " ".join(sentences)


def _why_late(topology: Topology, problem: Problem, obstacle: TooWide | TooFar) -> str:
    if isinstance(obstacle, TooWide):
        return f"No tree meets the delay bound: the narrowest has a diameter of {obstacle.min_feasible_delay:.12g}."
    if isinstance(problem, Protected):
        bounds = dict.fromkeys(problem.destinations, problem.max_delay)
    else:
        assert isinstance(problem, SourceBounded)
        bounds = dict(zip(problem.destinations, problem.max_delays, strict=True))
    misses = [
        f"{topology.describe_node(node)} takes {delay:.12g} against {bounds[node]:.12g}"
        for node, delay in obstacle.late[:MAX_LISTED]
    ]
    return f"Even the fastest path from the source misses the delay bound: {listing(misses, len(obstacle.late))}."


def _barred_links(weighted: WeightedTopology, fields: Iterable[str]) -> str:
    return listing([f"the {ruled_out(field, weighted.barred[field])}" for field in fields])


def _names(topology: Topology, nodes: Sequence[int]) -> str:
    return listing([topology.describe_node(node) for node in nodes[:MAX_LISTED]], len(nodes))
