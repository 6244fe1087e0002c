"""The checks that hold for every kind of problem."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import repeat
from operator import itemgetter

import numpy as np

from app.model.kept_links import KeptPart
from app.model.network import Network
from app.model.problems import DELAY_TOLERANCE
from app.model.solution import Outcome, Status
from app.model.tree import Branch, Tree

# Slightly more than the solvers' margin, since they add the same delays in another order.
DELAY_MARGIN = 1 + 1.01 * DELAY_TOLERANCE
_COST_MARGIN = 1 + 1e-9
_parent_of = itemgetter(Branch._fields.index("parent"))
_STATUSES_WITH_TREE = (Status.OPTIMAL, Status.FEASIBLE, Status.EXPOSED)


class VerificationError(RuntimeError):
    """A solver returned something false. This is always a fault of steinerd's, never of the request."""


def require(condition: bool, fault: str) -> None:
    if not condition:
        raise VerificationError(fault)


def check_status(outcome: Outcome, has_tree: bool) -> None:
    claims_tree = outcome.status in _STATUSES_WITH_TREE
    require(claims_tree == has_tree, "the status and the presence of a tree disagree")
    require((outcome.status == Status.INFEASIBLE) == (outcome.obstacle is not None), "only infeasible has a reason")


def check_lower_bound(lower_bound: float | None, cost: float) -> None:
    require((lower_bound or 0) <= cost * _COST_MARGIN, "the lower bound is above the cost")


def check_kept(parts: Iterable[KeptPart], links: tuple[int, ...]) -> None:
    require({link for part in parts for link in part.links}.issubset(links), "a link that had to stay is gone")


def checked_tree(network: Network, links: tuple[int, ...], terminals: tuple[int, ...], has_source: bool = True) -> Tree:
    """The links as a tree from the first terminal, which must reach the others and have no other leaf.

    If that terminal is a source, it may feed several links even where it does not relay.
    """
    require(has_source or not network.is_directed, "a problem with no source has a directed network")
    tree = _measure(network, links, terminals[0])
    members = set(terminals)
    require(tree.arrival.keys() >= members, "a terminal is not in the tree")
    parents = list(map(_parent_of, tree.branches))
    require(len(members.union(parents)) == len(tree.arrival), "a leaf is no terminal")
    if network.transit is not None:
        root_relays = not has_source and parents.count(tree.root) > 1
        relays = [node for node in parents if root_relays or node != tree.root]
        require(bool(network.transit[relays].all()), "a node that does not relay passes the traffic on")
    return tree


def _measure(network: Network, links: tuple[int, ...], root: int) -> Tree:
    ordered = sorted(map(int, links))
    require(not ordered or (ordered[0] >= 0 and ordered[-1] < network.link_count), "a link is not in the network")
    chosen = np.array(ordered, dtype=np.int64)
    costs, delays, ends = network.cost[chosen].tolist(), network.delay[chosen].tolist(), network.ends.take(chosen, 0)
    adjacent: defaultdict[int, list[tuple[int, int, int, float, float]]] = defaultdict(list)
    for link, (one, other), cost, delay in zip(ordered, ends.tolist(), costs, delays, strict=True):
        adjacent[one].append((link, one, other, cost, delay))
        adjacent[other].append((link, other, one, cost, delay))

    arrival, steps, reached = {root: 0.0}, [], [root]
    for parent in reached:  # grows as the walk goes
        for step in adjacent[parent]:
            if (child := step[2]) not in arrival:
                arrival[child] = arrival[parent] + step[4]
                steps.append(step)
                reached.append(child)
    # Three times as quick as Branch(...), and every request pays this for every link of its tree.
    branches: list[Branch] = list(map(tuple.__new__, repeat(Branch), steps))
    require(len(branches) == len(ordered), "the links repeat, form a cycle or are not connected to the terminals")
    if network.is_directed:
        branches = [Branch(link, tail, head, *network.values_from(link, tail)) for link, tail, head, _, _ in branches]
        for branch in branches:
            require(branch.cost + branch.delay < math.inf, "a link is used in a direction that it does not have")
            arrival[branch.child] = arrival[branch.parent] + branch.delay
        costs = [branch.cost for branch in branches]
    if network.node_cost is not None:
        costs += network.node_cost[reached].tolist()
    return Tree(root, branches, arrival, math.fsum(costs), _longest_path(reached, branches))


def _longest_path(nodes: list[int], branches: list[Branch]) -> float:
    height = dict.fromkeys(nodes, 0.0)
    longest = 0.0
    for _, parent, child, _, delay in reversed(branches):
        through_child, through_others = height[child] + delay, height[parent]
        if through_child + through_others > longest:
            longest = through_child + through_others
        if through_child > through_others:
            height[parent] = through_child
    return longest
