"""The kind `protected`."""

from pydantic import Field

from app.model.problems import Protected, Scheme
from app.model.result import Exposure, PairResult, ResultTree
from app.model.solution import Pair, Status
from app.model.tree import Tree
from app.model.verification import verify_pair
from app.model.verification.pair import Failure
from app.service.kinds.examples import CHEAPEST_TREE, CITIES, DIRECT_TREE, Examples, optimal_answer, with_paths
from app.service.kinds.kind import Kind
from app.service.network.weighting import WeightedTopology
from app.service.request.fields import Bound, Node, TreeRequest
from app.service.request.link_names import PairLinks
from app.service.request.terminals import LOOSEST_BOUND, find_node, find_nodes, require_delays
from app.service.result.trees import add_paths, bound_and_gap, write_link_ends, write_tree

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
    keep_links: PairLinks | None = Field(
        None, description="A running pair's links. Each tree keeps its role, and its paths that are still whole."
    )


def _build_problem(request: ProtectedRequest, weighted: WeightedTopology, warnings: list[str]) -> Protected:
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


def _build_result(weighted: WeightedTopology, problem: Protected, pair: Pair) -> PairResult:
    cost = working = backup = None
    exposed = []
    if (checked := verify_pair(problem, pair)) is not None:
        cost = checked.working.cost + checked.backup.cost
        working, backup = (_write_tree(weighted, problem, tree) for tree in (checked.working, checked.backup))
        exposed = [_write_exposure(weighted, destination, failure) for destination, failure in checked.exposed]
    lower_bound, gap = bound_and_gap(pair.lower_bound, cost, pair.status == Status.OPTIMAL)
    return PairResult(
        status=pair.status,
        lower_bound=lower_bound,
        gap=gap,
        scheme=problem.scheme,
        cost=cost,
        working=working,
        backup=backup,
        exposed=exposed,
    )


def _write_tree(weighted: WeightedTopology, problem: Protected, tree: Tree) -> ResultTree:
    written = write_tree(ResultTree, weighted, tree)
    add_paths(written, weighted, tree, problem.destinations)
    return written


def _write_exposure(weighted: WeightedTopology, destination: int, failure: Failure) -> Exposure:
    ids, (what, position) = weighted.topology.node_ids, failure
    assert what != "risk"  # the methods that may leave a destination exposed refuse avoid_shared_risk
    if what == "node":
        return {"destination": ids[destination], "node": ids[position]}
    link = write_link_ends(weighted, position, int(weighted.network.ends[position, 0]))
    return {"destination": ids[destination], "link": link}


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
        ),
    ),
)
