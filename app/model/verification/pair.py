"""Checks a protected pair, by trying every single failure on it."""

from collections import defaultdict
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from app.model.kept_links import kept_pair
from app.model.problems import Protected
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

Failure = tuple[Literal["link", "node", "risk"], int]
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
    trees = [checked_tree(problem.network, links, problem.terminals) for links in (pair.working, pair.backup)]
    if problem.kept is None:
        working, backup = sorted(trees, key=lambda tree: tree.cost)
    else:
        working, backup = trees  # installed trees keep their roles
        for part, links in zip(kept_pair(problem), (pair.working, pair.backup), strict=True):
            check_kept([part], links)
    if problem.max_delay is not None:
        radius = max(*working.arrival.values(), *backup.arrival.values())
        require(radius <= problem.max_delay * DELAY_MARGIN, "a destination is past the bound")
    arcs = [{(branch.link, branch.child) for branch in tree.branches} for tree in trees]
    require(arcs[0].isdisjoint(arcs[1]), "the trees share an arc")
    if problem.scheme == "link-disjoint":
        require(set(pair.working).isdisjoint(pair.backup), "the trees share a link")
    if problem.scheme == "node-disjoint":
        require(working.arrival.keys() & backup.arrival.keys() == set(problem.terminals), "the trees share a node")
    check_lower_bound(pair.lower_bound, working.cost + backup.cost)

    exposed = _exposed(_failure_impact(problem, working), _failure_impact(problem, backup))
    require(bool(exposed) == (pair.status == Status.EXPOSED), "the status and the exposed destinations disagree")
    return CheckedPair(working, backup, exposed)


def _failure_impact(problem: Protected, tree: Tree) -> _FailureImpact:
    """For each failure that the scheme should survive, the destinations that this tree then no longer reaches."""
    own = dict.fromkeys(tree.arrival, 0) | dict.fromkeys(problem.destinations, 1)
    below = dict(own)
    for branch in reversed(tree.branches):
        below[branch.parent] += below[branch.child]
    start, next_free = {tree.root: 0}, {tree.root: own[tree.root]}
    spans: defaultdict[Failure, list[tuple[int, int]]] = defaultdict(list)
    for link, parent, child, _, _ in tree.branches:
        start[child] = next_free[parent]
        next_free[parent] = end = start[child] + below[child]
        next_free[child] = start[child] + own[child]
        spans["link", link].append((start[child], end))
        if problem.scheme == "redundant":
            spans["node", child].append((next_free[child], end))
        for group in problem.risks[link] if problem.risks else ():
            spans["risk", group].append((start[child], end))
    return _FailureImpact(sorted(problem.destinations, key=start.__getitem__), spans)


def _exposed(one: _FailureImpact, other: _FailureImpact) -> list[tuple[int, Failure]]:
    place = {node: position for position, node in enumerate(other.order)}
    in_other = np.array([place[node] for node in one.order], np.int64)

    @cache  # the links of a chain all cut off the same destinations
    def lost_by_both(spans: Spans, other_spans: Spans) -> list[int]:
        places = np.concatenate([in_other[start:end] for start, end in spans])
        is_lost = np.zeros(len(in_other), np.bool_)
        for start, end in other_spans:
            is_lost[start:end] = True
        return [other.order[position] for position in set(places[is_lost[places]].tolist())]

    return sorted(
        (node, failure)
        for failure in one.spans.keys() & other.spans.keys()
        for node in lost_by_both(tuple(one.spans[failure]), tuple(other.spans[failure]))
    )
