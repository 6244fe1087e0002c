"""Writes verified trees and their bounds in the user's own names."""

from typing import Any, TypeVar, cast

from app.model.result import LinkEnds, Result, ResultTree, TreeLink, TreeResult
from app.model.solution import Solution, Status
from app.model.tree import Tree
from app.service.network.weighting import WeightedTopology, link_labels

# On a chain, the paths grow as the square of the tree.
MAX_PATH_NODES = 5_000_000
PATHS_LEFT_OUT = f"The paths hold over {MAX_PATH_NODES:,} nodes in all, so their `nodes` are empty. Follow `links`."

STOPPED_TREE = {
    Status.OPTIMAL: "the cost is proven, but an equally cheap tree may have a smaller delay",
    Status.FEASIBLE: "this is the best tree found so far",
}

TreeT = TypeVar("TreeT", bound=ResultTree)


def write_solution(weighted: WeightedTopology, solution: Solution, tree: Tree | None) -> TreeResult:
    cost, written = (None, None) if tree is None else (tree.cost, write_tree(ResultTree, weighted, tree))
    lower_bound, gap = bound_and_gap(solution.lower_bound, cost, solution.status == Status.OPTIMAL)
    return TreeResult(status=solution.status, lower_bound=lower_bound, gap=gap, reduced=solution.reduced, tree=written)


def bound_and_gap(lower_bound: float | None, cost: float | None, proven: bool) -> tuple[float | None, float | None]:
    if cost is None:
        return None if lower_bound is None else float(lower_bound), None
    if proven:
        return cost, 0.0
    if lower_bound is None:
        return None, None
    # The solver summed in its own order, so its bound may differ from this cost in the last digits.
    lower_bound = min(float(lower_bound), cost)
    return lower_bound, (cost - lower_bound) / cost if cost else 0.0


def write_tree(tree_type: type[TreeT], weighted: WeightedTopology, tree: Tree, **own_fields: Any) -> TreeT:
    """`own_fields` are those that `tree_type` adds to `ResultTree`."""
    topology, ids, timed = weighted.topology, weighted.topology.node_ids, weighted.delay_is_known
    links: list[TreeLink] = [
        {"source": ids[parent], "target": ids[child], "cost": cost, "delay": delay if timed else None}
        for _, parent, child, cost, delay in tree.branches
    ]
    if topology.labels:
        for link, branch in zip(cast("list[dict[str, Any]]", links), tree.branches, strict=True):
            link.update(link_labels(topology, weighted.origins[branch.link], branch.parent))
    return tree_type(
        cost=tree.cost,
        diameter=tree.diameter if timed else None,
        hops=len(links),
        nodes=list(map(ids.__getitem__, tree.arrival)),
        links=links,
        **own_fields,
    )


def add_paths(written: ResultTree, weighted: WeightedTopology, tree: Tree, destinations: tuple[int, ...]) -> None:
    """Fills in the fields of a tree that has a source."""
    ids, timed = weighted.topology.node_ids, weighted.delay_is_known
    is_small = len(destinations) * len(tree.arrival) <= MAX_PATH_NODES
    fits = is_small or tree.path_lengths(destinations) <= MAX_PATH_NODES
    routes = tree.paths_to(destinations) if fits else [[]] * len(destinations)
    written.radius = max(tree.arrival.values()) if timed else None
    written.paths = [
        {
            "destination": ids[end],
            "delay": tree.arrival[end] if timed else None,
            "nodes": [ids[node] for node in path],
        }
        for end, path in zip(destinations, routes, strict=True)
    ]


def lacks_paths(result: Result) -> bool:
    return any(tree.paths and not tree.paths[0]["nodes"] for _, tree in result.trees())


def write_link_ends(weighted: WeightedTopology, link: int, source: int) -> LinkEnds:
    """A link of the network, taken from its end `source`."""
    topology = weighted.topology
    target = int(weighted.network.ends[link].sum()) - source
    ends = {"source": topology.node_ids[source], "target": topology.node_ids[target]}
    return cast(LinkEnds, ends | link_labels(topology, weighted.origins[link], source))
