"""The order of least change, from its definition. It shares no code with the solvers or the verifier."""

import math
from collections import Counter

import networkx as nx

from app.model.network import Network


def paths_from(network: Network, links, source: int) -> dict[int, tuple[int, ...]]:
    """By node that the stream reaches: the links on the way."""
    paths, reached = {source: ()}, [source]
    for node in reached:
        for link in links if node == source or network.relays(node) else ():
            ends = network.ends[link].tolist()
            if node in ends and sum(ends) - node not in paths and network.values_from(link, node)[0] < math.inf:
                paths[sum(ends) - node] = (*paths[node], link)
                reached.append(sum(ends) - node)
    return paths


def moved_from(network: Network, old, new, source: int, destinations) -> set[int]:
    before = paths_from(network, old, source)
    return {node for node in destinations if node in before and not set(before[node]) <= set(new)}


def moved_count(network: Network, old, new, terminals, has_source: bool) -> int:
    if has_source:
        return len(moved_from(network, old, new, terminals[0], terminals[1:]))
    degree = Counter(node for link in old for node in network.ends[link].tolist())

    def carries(link: int) -> bool:
        leaves = [node for node in network.ends[link].tolist() if not network.relays(node)]
        return all(degree[node] == 1 for node in leaves) and (len(leaves) < 2 or len(terminals) <= 2)

    def groups(links) -> list[set[int]]:
        graph = nx.Graph(network.ends[link].tolist() for link in links if carries(link))
        graph.add_nodes_from(terminals)
        return [nodes & set(terminals) for nodes in nx.connected_components(graph)]

    after = groups(set(old) & set(new))
    return sum(len(group) - max(len(group & other) for other in after) for group in groups(old))


def rank(problem, links) -> tuple[int, int]:
    """The members that a tree moves, and the links that it changes."""
    moved = moved_count(problem.network, problem.kept, links, problem.terminals, problem.source is not None)
    return moved, len(set(problem.kept) ^ set(links))


def pair_rank(problem, trees) -> tuple[int, int]:
    each = list(zip(problem.kept, trees, problem.sources, strict=True))
    moved = set().union(*(moved_from(problem.network, *tree, problem.destinations) for tree in each))
    return len(moved), sum(len(set(old) ^ set(new)) for old, new, _ in each)
