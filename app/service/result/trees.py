"""Writes verified trees and their bounds in the user's own names. `answers` has the schema."""

from dataclasses import asdict
from typing import Any

from app.model.solution import Solution, Status
from app.model.tree import Tree
from app.service.network.weighting import WeightedTopology, link_labels

# On a chain, the paths grow as the square of the tree.
MOST_PATH_NODES = 5_000_000
PATHS_LEFT_OUT = f"The paths hold over {MOST_PATH_NODES:,} nodes in all, so their `nodes` are empty. Follow `links`."

STOPPED_TREE = {
    Status.OPTIMAL: "the cost is proven, but an equally cheap tree may have a smaller delay",
    Status.FEASIBLE: "this is the best tree found so far",
}


def write_solution(weighted: WeightedTopology, solution: Solution, tree: Tree | None) -> dict[str, Any]:
    """The fields of an answer with one tree."""
    bound = write_bound(solution.lower_bound, None if tree is None else tree.cost, solution.status == Status.OPTIMAL)
    reduced = {} if solution.reduced is None else {"reduced": asdict(solution.reduced)}
    return {**bound, **reduced, "tree": None if tree is None else write_tree(weighted, tree)}


def write_bound(lower_bound: float | None, cost: float | None, proven: bool) -> dict[str, float | None]:
    if cost is None:
        return {"lower_bound": None if lower_bound is None else float(lower_bound), "gap": None}
    if proven:
        return {"lower_bound": cost, "gap": 0.0}
    if lower_bound is None:
        return {"lower_bound": None, "gap": None}
    # The solver summed in its own order, so its bound may differ from this cost in the last digits.
    lower_bound = min(float(lower_bound), cost)
    return {"lower_bound": lower_bound, "gap": (cost - lower_bound) / cost if cost else 0.0}


def write_tree(weighted: WeightedTopology, tree: Tree) -> dict[str, Any]:
    topology, ids, timed = weighted.topology, weighted.topology.node_ids, weighted.delay_is_known
    links = [
        {"source": ids[parent], "target": ids[child], "cost": cost, "delay": delay if timed else None}
        for _, parent, child, cost, delay in tree.branches
    ]
    if topology.labels:
        for link, branch in zip(links, tree.branches, strict=True):
            link.update(link_labels(topology, weighted.origins[branch.link], branch.parent))
    return {
        "cost": tree.cost,
        "diameter": tree.diameter if timed else None,
        "hops": len(links),
        "nodes": [ids[node] for node in tree.arrival],
        "links": links,
    }


def write_paths(weighted: WeightedTopology, tree: Tree, destinations: tuple[int, ...]) -> dict[str, Any]:
    """The fields that a tree with a source adds."""
    ids, timed = weighted.topology.node_ids, weighted.delay_is_known
    is_small = len(destinations) * len(tree.arrival) <= MOST_PATH_NODES
    fits = is_small or tree.path_lengths(destinations) <= MOST_PATH_NODES
    routes = tree.paths_to(destinations) if fits else [[]] * len(destinations)
    paths = [
        {
            "destination": ids[end],
            "delay": tree.arrival[end] if timed else None,
            "nodes": [ids[node] for node in path],
        }
        for end, path in zip(destinations, routes, strict=True)
    ]
    return {"radius": max(tree.arrival.values()) if timed else None, "paths": paths}


def lacks_paths(answer: dict[str, Any]) -> bool:
    trees = filter(None, map(answer.get, ("tree", "working", "backup")))
    return any(tree.get("paths") and not tree["paths"][0]["nodes"] for tree in trees)
