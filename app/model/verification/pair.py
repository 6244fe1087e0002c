"""Checks a protected pair, by trying every single failure on it."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from app.model.arrays import Ints
from app.model.kept_links import kept_pair
from app.model.problems import Protected
from app.model.solution import Failure as Failure
from app.model.solution import Pair, Status
from app.model.tree import Tree
from app.model.verification.common import (
    DELAY_MARGIN,
    check_kept,
    check_lower_bound,
    check_status,
    checked_tree,
    require,
)

MAX_EXPOSURES = 100_000

Spans = tuple[tuple[int, int], ...]


class _FailureImpact(NamedTuple):
    """The destinations that each failure cuts off, as slices: on a ring, sets would take quadratic space."""

    order: list[int]  # the destinations, depth first, so that those below a node are adjacent
    spans: dict[Failure, list[tuple[int, int]]]  # into `order`


class CheckedPair(NamedTuple):
    working: Tree
    backup: Tree
    exposed: list[tuple[int, Failure]]  # each destination that a failure cuts off, though the scheme should survive it


def verify_pair(problem: Protected, pair: Pair) -> CheckedPair | None:
    """The pair, measured; None where there is none. Raises `VerificationError`."""
    check_status(pair, has_tree=pair.working is not None)
    if pair.working is None or pair.backup is None:
        require(pair.working == pair.backup, "one tree of the pair is missing")
        return None
    trees = [_checked(problem, role, links) for role, links in enumerate((pair.working, pair.backup))]
    working, backup = trees if problem.has_roles else sorted(trees, key=lambda tree: tree.cost)
    require(working.arrival.keys() | backup.arrival.keys() >= set(problem.destinations), "a destination is in no tree")
    if problem.kept is not None:
        for part, links in zip(kept_pair(problem), (pair.working, pair.backup), strict=True):
            check_kept([part], links)
    if problem.max_delay is not None:
        radius = max(*working.arrival.values(), *backup.arrival.values())
        require(radius <= problem.max_delay * DELAY_MARGIN, "a destination is past the bound")
    if not problem.allow_unprotected:
        _check_apart(problem, working, backup)
    check_lower_bound(pair.lower_bound, working.cost + backup.cost)

    exposed = exposures(problem, working, backup)
    on_one_path = {*problem.omitted[0], *problem.omitted[1]}
    is_exposed = not problem.allow_unprotected and any(node not in on_one_path for node, _ in exposed)
    require(is_exposed == (pair.status == Status.EXPOSED), "the status and the exposed destinations disagree")
    return CheckedPair(working, backup, exposed)


def exposures(problem: Protected, working: Tree, backup: Tree) -> list[tuple[int, Failure]]:
    """Each destination that a single failure cuts off, with that failure.

    On a chain these grow as the square of the tree, so past `MAX_EXPOSURES` only new destinations are added.
    """
    in_both = [node for node in problem.destinations if node in working.arrival and node in backup.arrival]
    losses = [_lost_by_both(_failure_impact(problem, working, in_both), _failure_impact(problem, backup, in_both))]
    for tree, other in ((working, backup), (backup, working)):
        if alone := [node for node in problem.destinations if node not in other.arrival]:
            impact = _failure_impact(problem, tree, alone)
            losses.append(_lost_by_both(impact, impact))
    exposed: list[tuple[int, Failure]] = []
    is_listed = np.zeros(problem.network.node_count, np.bool_)
    for failure, lost in chain.from_iterable(losses):
        nodes = lost if len(exposed) < MAX_EXPOSURES else lost[~is_listed[lost]]
        is_listed[nodes] = True
        exposed += [(node, failure) for node in nodes.tolist()]
    return sorted(exposed)


def _checked(problem: Protected, role: int, links: tuple[int, ...]) -> Tree:
    optional = set(problem.omitted[role])
    if problem.allow_unprotected and problem.backup_source is not None:
        optional = set(problem.destinations)
    if optional:
        optional -= set(problem.network.ends.take(np.array(links, np.int64), axis=0, mode="clip").ravel().tolist())
    served = (node for node in problem.destinations if node not in optional)
    return checked_tree(problem.network, links, (problem.sources[role], *served))


def _check_apart(problem: Protected, working: Tree, backup: Tree) -> None:
    one, other = ({(branch.link, branch.child) for branch in tree.branches} for tree in (working, backup))
    require(one.isdisjoint(other), "the trees share an arc")
    if problem.scheme == "link-disjoint":
        require({link for link, _ in one}.isdisjoint(link for link, _ in other), "the trees share a link")
    if problem.scheme == "node-disjoint":
        shareable = problem.terminals if problem.backup_source is None else problem.destinations
        require(working.arrival.keys() & backup.arrival.keys() <= set(shareable), "the trees share a node")


def _failure_impact(problem: Protected, tree: Tree, destinations: list[int]) -> _FailureImpact:
    """For each failure that the scheme should survive, the destinations that this tree then no longer reaches."""
    own = dict.fromkeys(tree.arrival, 0) | dict.fromkeys(destinations, 1)
    below = dict(own)
    for branch in reversed(tree.branches):
        below[branch.parent] += below[branch.child]
    ports: defaultdict[int, list[int]] = defaultdict(list)
    for index, port in enumerate(problem.shared_ports):
        for link in port.links:
            ports[link].append(index)
    nodes_fail = problem.scheme in ("redundant", "node-disjoint")
    never_fail = set(problem.destinations if problem.scheme == "node-disjoint" else ())
    start, next_free = {tree.root: 0}, {tree.root: 0}
    spans: defaultdict[Failure, list[tuple[int, int]]] = defaultdict(list)
    if nodes_fail and problem.backup_source is not None:
        spans["node", tree.root].append((0, len(destinations)))
    for link, parent, child, _, _ in tree.branches:
        start[child] = next_free[parent]
        next_free[parent] = end = start[child] + below[child]
        next_free[child] = start[child] + own[child]
        spans["link", link].append((start[child], end))
        if nodes_fail and child not in never_fail:
            spans["node", child].append((next_free[child], end))
        for group in problem.risks[link] if problem.risks else ():
            spans["risk", group].append((start[child], end))
        for group in problem.node_risks[child] if problem.node_risks and child not in problem.sources else ():
            spans["risk", group].append((next_free[child], end))
        for index in ports.get(link, ()):
            spans["port", index].append((start[child], end))
    return _FailureImpact(sorted(destinations, key=start.__getitem__), spans)


def _lost_by_both(one: _FailureImpact, other: _FailureImpact) -> Iterator[tuple[Failure, Ints]]:
    place = {node: position for position, node in enumerate(other.order)}
    in_other, order = np.array([place[node] for node in one.order], np.int64), np.array(other.order, np.int64)

    @lru_cache(maxsize=256)  # the links of a chain all cut off the same destinations
    def lost(spans: Spans, other_spans: Spans) -> Ints:
        is_lost = np.zeros((2, len(order)), np.bool_)
        for start, end in spans:
            is_lost[0, in_other[start:end]] = True
        for start, end in other_spans:
            is_lost[1, start:end] = True
        return order.compress(is_lost[0] & is_lost[1])

    for failure, spans in one.spans.items():
        if failure in other.spans and len(nodes := lost(tuple(spans), tuple(other.spans[failure]))):
            yield failure, nodes
