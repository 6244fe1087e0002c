"""The fast path for a few terminals on a small network: the Dreyfus-Wagner program with no delay bound.

It ends sooner than a search would, and its tree is optimal unless it breaks a bound.

Its time grows as 3^k for k terminals.
"""

import math

from app.solvers.incumbent import Incumbent
from app.solvers.instance import Instance
from app.solvers.kernels.dreyfus_wagner.unbounded import dreyfus_wagner

# About where the Dreyfus-Wagner program takes as long as the search: eight terminals on 70 nodes, or six on 250.
_MAX_STEPS = 250_000
_MAX_TERMINALS = 10


def has_few_terminals(instance: Instance) -> bool:
    others = instance.terminal_count - 1
    if not 0 < others < _MAX_TERMINALS:
        return False
    relaxing, merging = 4 * (2**others + 20 * others) * instance.link_count, 3**others * instance.node_count // 2
    return bool(relaxing + merging <= _MAX_STEPS)


def solve_by_dreyfus_wagner(incumbent: Incumbent) -> None:
    """Gives the incumbent the cheapest tree, and the proof, if there is one and it meets the bounds."""
    instance = incumbent.instance
    if incumbent.offer(instance, dreyfus_wagner(instance.graph, instance.terminal_nodes)):
        incumbent.raise_bound(math.inf)
