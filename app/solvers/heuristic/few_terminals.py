"""A few terminals on a small network are solved outright, sooner than a search gets going, unless a bound bites."""

import math

from app.solvers.incumbent import Incumbent
from app.solvers.instance import Instance
from app.solvers.kernels.dreyfus_wagner.unbounded import cheapest_plain_tree

# About where the subset program takes as long as the search: eight terminals on 70 nodes, or six on 250.
_MOST_STEPS = 250_000
_MOST_TERMINALS = 10


def has_few_terminals(instance: Instance) -> bool:
    others = instance.terminal_count - 1
    if not 0 < others < _MOST_TERMINALS:
        return False
    relaxing, merging = 4 * (2**others + 20 * others) * instance.link_count, 3**others * instance.node_count // 2
    return bool(relaxing + merging <= _MOST_STEPS)


def prove_by_subsets(incumbent: Incumbent) -> None:
    """Gives the incumbent the cheapest tree, and the proof, if there is one and it meets the bounds."""
    instance = incumbent.instance
    if incumbent.offer(instance, cheapest_plain_tree(instance.graph, instance.group.terminals)):
        incumbent.raise_bound(math.inf)
