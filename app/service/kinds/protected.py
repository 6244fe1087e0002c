"""The kind `protected`."""

from dataclasses import replace

from pydantic import Field

from app.model.problems import Protected, Scheme
from app.model.result import Exposure, PairResult, ResultTree
from app.model.solution import Failure, Pair, Status
from app.model.tree import Tree
from app.model.verification import verify_pair
from app.service.errors import RequestError
from app.service.kinds.examples import CHEAPEST_TREE, CITIES, DIRECT_TREE, Examples, optimal_answer, with_paths
from app.service.kinds.kind import Kind
from app.service.network.shared_risks import risk_groups, shared_ports
from app.service.network.weighting import WeightedTopology
from app.service.request.fields import Bound, Destinations, Node, Source, TreeRequest
from app.service.request.link_names import PairLinks
from app.service.request.terminals import LOOSEST_BOUND, find_destinations, find_node, find_source, require_delays
from app.service.result.trees import add_paths, bound_and_gap, write_link_ends, write_tree

# Each destination may lie behind a bridge at every node.
_MAX_UNPROTECTED_SIZE = 20_000_000

_STOPPED_PAIR = {
    Status.OPTIMAL: "the cost is proven all the same",
    **dict.fromkeys((Status.FEASIBLE, Status.EXPOSED), "this is the best pair found so far"),
}


class ProtectedRequest(TreeRequest):
    """A working and a backup tree, cheapest in sum, so that no single link failure cuts a destination off."""

    source: Source = None
    destinations: Destinations = None
    scheme: Scheme = Field(
        "arc-disjoint",
        description="The trees never share an arc, nor a destination's two paths a link. `link-disjoint` and "
        "`node-disjoint` keep the whole trees apart; `redundant` keeps each destination's two paths off each other's "
        "nodes.",
    )
    max_delay: Bound | None = Field(None, description="The largest delay to a destination, in both trees, inclusive.")
    avoid_shared_risk: bool = Field(False, description="A destination's two paths share no link's or node's `srlgs`.")
    backup_source: Node | None = Field(None, description="A second sender, where the backup tree starts.")
    allow_unprotected: bool = Field(
        False,
        description="Serve those who cannot be fully protected too. The trees share only what they must, and the "
        "answer lists those destinations in `unprotected`.",
    )
    keep_links: PairLinks | None = Field(
        None, description="A running pair's links. Each tree keeps its role, and its paths that are still whole."
    )


def _build_problem(request: ProtectedRequest, weighted: WeightedTopology, warnings: list[str]) -> Protected:
    source = find_source(weighted.topology, request.source, warnings)
    destinations = find_destinations(weighted.topology, request.destinations, source, warnings)
    backup_source = _backup_source(request, weighted, source, warnings)
    for role, node in (("source", source), ("backup source", backup_source)):
        if node in destinations:
            warnings.append(f"The {role} is listed as a destination too, where it was ignored.")
    max_delay = None
    if request.max_delay is not None:
        require_delays(weighted, "max_delay")
        max_delay = min(request.max_delay, LOOSEST_BOUND)
    problem = Protected(
        weighted.network,
        source,
        tuple(node for node in destinations if node not in (source, backup_source)),
        request.scheme,
        max_delay,
        backup_source=backup_source,
        allow_unprotected=request.allow_unprotected,
        shared_ports=shared_ports(weighted),
    )
    if problem.allow_unprotected and len(problem.destinations) * problem.network.node_count > _MAX_UNPROTECTED_SIZE:
        detail = (
            f"allow_unprotected takes at most {_MAX_UNPROTECTED_SIZE:,} destinations times nodes. "
            "Split the group, or set allow_partial instead."
        )
        raise RequestError.at(("allow_unprotected",), detail)
    if not request.avoid_shared_risk:
        return problem
    groups = risk_groups(weighted)
    if not groups.names:
        warnings.append("avoid_shared_risk changes nothing, as no link or node has 'srlgs'.")
        return problem
    return replace(problem, risks=groups.by_link, node_risks=groups.by_node, risk_names=groups.names)


def _backup_source(
    request: ProtectedRequest, weighted: WeightedTopology, source: int, warnings: list[str]
) -> int | None:
    if request.backup_source is None:
        return None
    topology = weighted.topology
    node = find_node(topology, request.backup_source, ("backup_source",))
    if node == source:
        warnings.append("backup_source is the source, so both trees start there.")
        return None
    for index, excluded in enumerate(request.exclude_nodes or ()):
        if topology.find(excluded) == [node]:
            detail = (
                f"{topology.describe_node(node)} is the backup source, and is in exclude_nodes too. "
                "Drop it from exclude_nodes, or choose another backup_source."
            )
            raise RequestError.at(("exclude_nodes", index), detail)
    return node


def _build_result(weighted: WeightedTopology, problem: Protected, pair: Pair) -> PairResult:
    checked = verify_pair(problem, pair)
    cost = None if checked is None else checked.working.cost + checked.backup.cost
    lower_bound, gap = bound_and_gap(pair.lower_bound, cost, pair.status == Status.OPTIMAL)
    result = PairResult(
        status=pair.status,
        lower_bound=lower_bound,
        gap=gap,
        scheme=problem.scheme,
        cost=cost,
        working=None,
        backup=None,
        exposed=[],
        min_feasible_delay=pair.min_feasible_delay,
        delay_lower_bound=pair.delay_lower_bound,
    )
    if checked is not None:
        working, backup, exposed = checked
        result.working, result.backup = (_write_tree(weighted, problem, tree) for tree in (working, backup))
        result.exposed = [_write_exposure(weighted, problem, node, failure) for node, failure in exposed]
        cut_off = {node for node, _ in exposed}
        result.unprotected = [weighted.topology.node_ids[node] for node in problem.destinations if node in cut_off]
        result.skew = _skew(problem, working, backup) if weighted.delay_is_known else None
    return result


def _skew(problem: Protected, working: Tree, backup: Tree) -> float:
    in_both = (node for node in problem.destinations if node in working.arrival and node in backup.arrival)
    return max((abs(working.arrival[node] - backup.arrival[node]) for node in in_both), default=0.0)


def _write_tree(weighted: WeightedTopology, problem: Protected, tree: Tree) -> ResultTree:
    written = write_tree(ResultTree, weighted, tree)
    add_paths(written, weighted, tree, tuple(node for node in problem.destinations if node in tree.arrival))
    return written


def _write_exposure(weighted: WeightedTopology, problem: Protected, destination: int, failure: Failure) -> Exposure:
    ids, (what, position) = weighted.topology.node_ids, failure
    exposure: Exposure = {"destination": ids[destination]}
    if what == "link":
        exposure["link"] = write_link_ends(weighted, position, int(weighted.network.ends[position, 0]))
    elif what == "node":
        exposure["node"] = ids[position]
    elif what == "port":
        node, exposure["port"], _ = problem.shared_ports[position]
        exposure["node"] = ids[node]
    else:
        exposure["srlg"] = problem.risk_names[position]
    return exposure


KIND = Kind(
    request=ProtectedRequest,
    result=PairResult,
    build_problem=_build_problem,
    build_result=_build_result,
    when_stopped=_STOPPED_PAIR,
    title="Protected pair",
    summary="Find a working and a backup tree",
    examples=Examples(
        inline={"source": "a", "destinations": ["b"]},
        built_in={"source": "Frankfurt", "destinations": CITIES, "scheme": "redundant"},
        answer=optimal_answer(
            16,
            scheme="arc-disjoint",
            cost=16,
            working=with_paths(CHEAPEST_TREE),
            backup=with_paths(DIRECT_TREE),
            exposed=[],
            unprotected=[],
            skew=2.5,
        ),
    ),
)
