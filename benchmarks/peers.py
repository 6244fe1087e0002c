"""Other libraries' Steiner trees. None knows a delay bound, and none is charged for building its graph."""

import logging
from importlib import import_module
from importlib.util import find_spec
from operator import itemgetter
from typing import Any

import networkx as nx

from benchmarks.cases import WARM_UP, Case, Json
from benchmarks.timing import best_time

# SteinerPy would take every core.
STEINERPY_ON_ONE_CORE = {f"STEINERPY_{name}": "1" for name in ("THREADS", "SEP_THREADS", "REDUCE_JOBS", "ASCENT_JOBS")}


def why_missing(package: str) -> str | None:
    return None if find_spec(package) else f"{package} is not installed: `make bench` installs it."


def networkx_trial(case: Case, repeats: int) -> Json:
    graph, terminals = _graph(case.links, case.terminals), case.terminals
    seconds, tree = best_time(lambda: nx.approximation.steiner_tree(graph, terminals, method="mehlhorn"), repeats)
    return {"cost": tree.size("weight"), "seconds": seconds}


def rustworkx_trial(case: Case, repeats: int) -> Json:
    rustworkx = import_module("rustworkx")
    source, graph = _graph(case.links, case.terminals), rustworkx.PyGraph()
    index = {node: graph.add_node(node) for node in source}
    graph.add_edges_from([(index[one], index[other], cost) for one, other, cost in source.edges(data="weight")])
    terminals = [index[node] for node in case.terminals]
    seconds, tree = best_time(lambda: rustworkx.steiner_tree(graph, terminals, float), repeats)
    return {"cost": sum(tree.edges()), "seconds": seconds}


def steinerpy_trial(links: list[Json], terminals: list[Any], time_limit: float) -> Json:
    """Its exact solver, reductions included. It may overrun its limit, so call it in a process that can be killed."""
    problem, graph = import_module("steinerpy").SteinerProblem, _graph(links, terminals)
    logging.disable(logging.INFO)

    def attempt() -> Any:
        try:
            return problem(graph, [terminals]).get_solution(time_limit=time_limit, threads=1)
        except RuntimeError:  # its way to say that it has no tree
            return None

    seconds, solution = best_time(attempt, 1)
    if solution is None:
        return {"cost": None, "status": "unknown", "seconds": seconds}
    cost = sum(graph.edges[edge]["weight"] for edge in solution.edges)
    return {"cost": cost, "status": "optimal" if solution.gap <= 1e-9 else "feasible", "seconds": seconds}


def warm_up_steinerpy() -> None:
    steinerpy_trial(WARM_UP.links, WARM_UP.terminals, 5)


def _graph(links: list[Json], terminals: list[Any]) -> Any:
    """The cheapest of parallel links, and only the terminals' part of the network, as the peers need."""
    graph = nx.Graph()
    graph.add_weighted_edges_from(map(itemgetter("source", "target", "cost"), links))
    for link in links:
        edge = graph.edges[link["source"], link["target"]]
        edge["weight"] = min(edge["weight"], link["cost"])
    graph.remove_nodes_from(set(graph) - nx.node_connected_component(graph, terminals[0]))
    return graph


APPROXIMATIONS = {"networkx": networkx_trial, "rustworkx": rustworkx_trial}
