"""The order of least change, from its definition. It shares no code with the solvers or the verifier."""

import math
from collections import Counter
from dataclasses import replace
from itertools import combinations
from random import Random

import networkx as nx

from app.model.network import Network
from app.model.problems import Protected
from tests.solvers.cases import network_of
from tests.solvers.oracles.enumeration import all_trees
from tests.solvers.oracles.pairs import go_together, rooted, trees_in_time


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


def intact_paths(problem: Protected) -> dict[int, dict[int, tuple[int, ...]]]:
    """By member and role: the links of its installed path, if that still works and is in time."""
    intact, bound = {}, math.inf if problem.max_delay is None else problem.max_delay * (1 + 1e-12)
    for role, links in enumerate(problem.kept):
        paths = paths_from(problem.network, links, problem.sources[role])
        for node in paths.keys() & set(problem.destinations):
            if rooted(replace(problem, destinations=(node,)), paths[node], role).radius <= bound:
                intact.setdefault(node, {})[role] = paths[node]
    return intact


def can_all_stay(problem: Protected, intact: dict) -> bool:
    """Whether two trees can serve everybody between them, each member on an intact path if it has one."""
    members = problem.destinations
    for first in (nodes for size in range(len(members) + 1) for nodes in combinations(members, size)):
        split = (first, tuple(node for node in members if node not in first))
        one, other = (
            [
                tree
                for tree in trees_in_time(problem, role, nodes)
                if all(
                    tuple(link for link, _ in tree.paths[node]) == intact[node].get(role)
                    for node in intact.keys() & set(nodes)
                )
            ]
            for role, nodes in enumerate(split)
        )
        if any(go_together(replace(problem, omitted=split[::-1]), a, b) for a in one for b in other):
            return True
    return False


def installed_tree(rng: Random, network, terminals) -> tuple[int, ...]:
    """A tree from before some joins, leaves, failures and changes of the rules."""
    plain = network_of([(*ends, 1, 1) for ends in network.ends.tolist()], network.node_count)
    others = rng.sample(range(network.node_count), min(rng.randint(0, 2), network.node_count))
    trees = all_trees(plain, list(dict.fromkeys([*terminals[: rng.randint(2, 6)], *others])))
    links = sorted(rng.choice(trees).links) if trees else []
    return tuple(sorted(rng.sample(links, max(0, len(links) - rng.choice((0, 1, 1, 2))))))
