"""The kind `protected`."""

from typing import Annotated, Any

from pydantic import Field, WithJsonSchema

from app.model.problems import Protected, Scheme
from app.model.solution import Pair, Status
from app.model.verification import verify_pair
from app.service.kinds.kind import Kind
from app.service.network.weighting import WeightedTopology, link_labels
from app.service.request.constraint_schema import PAIR_LINKS_SCHEMA
from app.service.request.fields import Bound, Node, TreeRequest
from app.service.request.terminals import LOOSEST_BOUND, find_node, find_nodes, require_delays
from app.service.result.schema import PairAnswer
from app.service.result.trees import write_bound, write_paths, write_tree

_STOPPED_PAIR = {
    Status.OPTIMAL: "the cost is proven all the same",
    **dict.fromkeys((Status.FEASIBLE, Status.EXPOSED), "this is the best pair found so far"),
}


class ProtectedRequest(TreeRequest):
    """A working and a backup tree, cheapest in sum, so that no single link failure cuts a destination off."""

    source: Node = Field(description="The sender, by id or unique name.")
    destinations: list[Node] = Field(min_length=1, description="The receivers, by id or unique name.")
    scheme: Scheme = Field(
        "arc-disjoint",
        description="The trees never share an arc, nor a destination's two paths a link. `link-disjoint` and "
        "`node-disjoint` keep the whole trees apart; `redundant` keeps each destination's two paths off each other's "
        "nodes.",
    )
    max_delay: Bound | None = Field(None, description="The largest delay to a destination, in both trees, inclusive.")
    avoid_shared_risk: bool = Field(False, description="A destination's two paths share none of the links' `srlgs`.")
    keep_links: Annotated[Any, WithJsonSchema(PAIR_LINKS_SCHEMA)] | None = Field(
        None, description="A running pair's links. Each tree keeps its role, and its paths that are still whole."
    )


def _pose(request: ProtectedRequest, weighted: WeightedTopology, warnings: list[str]) -> Protected:
    source = find_node(weighted.topology, request.source, ("source",))
    destinations = find_nodes(weighted.topology, "destinations", request.destinations, warnings)
    if source in destinations:
        warnings.append("The source is listed as a destination too, where it was ignored.")
    max_delay = None
    if request.max_delay is not None:
        require_delays(weighted, "max_delay")
        max_delay = min(request.max_delay, LOOSEST_BOUND)
    risks = _risks(weighted, warnings) if request.avoid_shared_risk else None
    others = tuple(node for node in destinations if node != source)
    return Protected(weighted.network, source, others, request.scheme, max_delay, risks)


def _risks(weighted: WeightedTopology, warnings: list[str]) -> tuple[tuple[int, ...], ...] | None:
    """Each link's groups, numbered in the order of their names; as with nodes, 7 and "7" are one."""
    column = weighted.topology.labels.get("srlgs")
    names = [set(map(str, column[link] or ())) for link in weighted.origins.tolist()] if column else []
    numbers = {name: number for number, name in enumerate(sorted(set().union(*names)))}
    if not numbers:
        warnings.append("avoid_shared_risk changes nothing, as no link has 'srlgs'.")
        return None
    return tuple(tuple(sorted(numbers[name] for name in groups)) for groups in names)


def _report(weighted: WeightedTopology, problem: Protected, pair: Pair) -> dict[str, Any]:
    checked = verify_pair(problem, pair)
    fields: dict[str, Any] = {"scheme": problem.scheme, "cost": None, "working": None, "backup": None, "exposed": []}
    if checked is not None:
        fields["cost"] = checked.working.cost + checked.backup.cost
        for name, tree in (("working", checked.working), ("backup", checked.backup)):
            fields[name] = write_tree(weighted, tree) | write_paths(weighted, tree, problem.destinations)
        ids = weighted.topology.node_ids
        fields["exposed"] = [
            {"destination": ids[destination], what: ids[place] if what == "node" else _write_link(weighted, place)}
            for destination, (what, place) in checked.exposed
        ]
    return write_bound(pair.lower_bound, fields["cost"], pair.status == Status.OPTIMAL) | fields


def _write_link(weighted: WeightedTopology, link: int) -> dict[str, Any]:
    topology, (one, other) = weighted.topology, weighted.network.ends[link].tolist()
    ends = {"source": topology.node_ids[one], "target": topology.node_ids[other]}
    return ends | link_labels(topology, weighted.origins[link], one)


KIND = Kind(ProtectedRequest, PairAnswer, _pose, _report, _STOPPED_PAIR)
