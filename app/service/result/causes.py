"""Finds which constraints an obstacle is due to, by lifting them."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from app.model.problems import Problem
from app.model.solution import Bridge, CutNode, Disconnected, TooFar, TooWide
from app.service.network.restriction import without
from app.service.network.weighting import WeightedTopology
from app.solvers.methods import load_shortfall


def blame(
    weighted: WeightedTopology,
    problem: Problem,
    obstacle: Disconnected | TooFar | TooWide | Bridge | CutNode,
    victims: Sequence[int],
) -> dict[tuple[str, ...], list[int]]:
    """The victims, grouped by the fields to blame: those of every smallest set whose lifting would help them.

    No field is to blame for those whom no lifting helps, nor for those who suffer only from the links to keep.
    """
    barred, whole = weighted.barred, weighted.whole
    if whole is None or not barred:
        return {(): list(victims)}
    shortfall = load_shortfall()

    def suffering(lifted: Sequence[str]) -> set[int]:
        network = without(whole, [links for field, links in barred.items() if field not in lifted])
        return set(shortfall(problem, obstacle, network))

    waiting = (set(victims) & suffering(())) - suffering(list(barred))
    culprits: defaultdict[int, set[str]] = defaultdict(set)
    for size in range(1, len(barred) + 1):
        for lifted in combinations(barred, size) if waiting else ():
            for node in waiting - suffering(lifted):
                culprits[node].update(lifted)
        waiting -= culprits.keys()
    groups = defaultdict(list)
    for node in victims:
        groups[tuple(field for field in barred if field in culprits[node])].append(node)
    return groups
