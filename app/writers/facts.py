"""A result in words and round figures, for pictures and the terminal."""

from app.model.placement_result import PlacementResult
from app.model.result import FrontResult, PairResult, Result, TreeResult
from app.model.solution import Status
from app.model.topology import NodeId, Topology

_VERDICTS = {
    Status.OPTIMAL: "optimal (proven)",
    Status.FEASIBLE: "feasible",
    Status.INFEASIBLE: "infeasible (proven)",
    Status.UNKNOWN: "unknown: nothing found, nothing proved",
    Status.EXPOSED: "exposed to a single failure",
}


def figure(value: float) -> str:
    """Five digits, but never fewer than the whole part has."""
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e16 else f"{value:.5g}"


def node_label(topology: Topology, node: int) -> str:
    """Its name where that tells it from the others, or else its id too."""
    node_id, name = str(topology.node_ids[node]), topology.node_names.get(node)
    if not name or name == node_id:
        return node_id
    return name if topology.find(name) == [node] else f"{name} ({node_id})"


def position(topology: Topology, node_id: NodeId) -> int:
    return topology.position_by_id[str(node_id)]


def verdict(result: Result) -> str:
    return _VERDICTS[result.status]


def facts(result: Result, bound: float | None) -> list[tuple[str, str]]:
    """Rows of a name and a value. `bound` is the delay bound that was asked for."""
    rows: list[tuple[str, float | str | None]] = [("method", result.method)]
    if isinstance(result, PairResult):
        rows.append(("scheme", result.scheme))
    if isinstance(result, FrontResult):
        rows += [("trees", len(result.front) or None), ("least cost", result.objective)]
    elif isinstance(result, PlacementResult):
        rows += [("objective", result.minimised), ("controllers", len(result.sites) or None)]
        rows += [("mean delay", result.mean_delay), ("worst delay", result.worst_delay)]
        rows.append(("tree cost", None if result.tree is None else result.tree.cost))
    else:
        rows.append(("cost", result.objective))
    if result.status not in (Status.OPTIMAL, Status.INFEASIBLE):
        rows += [("lower bound", result.lower_bound), ("gap", None if result.gap is None else f"{result.gap:.2%}")]
    for role, tree in result.trees():
        if role == "tree":
            extent = ("diameter", tree.diameter) if tree.paths is None else ("radius", tree.radius)
            rows += [("links", tree.hops), extent]
        elif role != "front":
            rows += [(f"{role} cost", tree.cost), (f"{role} radius", tree.radius)]
    if isinstance(result, PairResult):
        rows += [("skew", result.skew), ("unprotected", len(result.unprotected or ()) or None)]
    rows.append(("delay bound", bound))
    if isinstance(result, PairResult):
        rows.append(("none works below", result.delay_lower_bound))
    if isinstance(result, TreeResult | PairResult) and result.min_feasible_delay is not None:
        # Enough digits that it works as the next bound.
        rows.append(
            (
                "least feasible" if isinstance(result, TreeResult) else "found to work",
                f"{result.min_feasible_delay:.10g}",
            )
        )
    return [(name, value if isinstance(value, str) else figure(value)) for name, value in rows if value is not None]
