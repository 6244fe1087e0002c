"""A lower bound that respects the delay bound, for graphs too large for a layered one.

Dual ascent that ignores delay leaves reduced costs. A tree also pays those along each terminal's path to the source,
and that path must be on time. So each terminal in turn adds the cost of its constrained shortest path, and uses up the
reduced costs that this takes. These are the multipliers of `kernels/bounds/lagrangian.py`, chosen greedily.
"""

import numpy as np

from app.model.arrays import Floats
from app.solvers.heuristic.delay_feasible import DelayFeasibleSubgraph
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.kernels.bounds.lagrangian import Multipliers, bounds_and_reduced_costs, new_path_search

# Where paths have so many labels, as on a mesh, the terminals that follow gain next to nothing.
_MAX_LABELS = 100_000
_WORK_PER_LABEL = 10
# The share of the bound that is given up so that, of the many paths that cost nothing, the fastest are followed first.
_TIE_BREAK = 1e-6


def raised_by_paths(subgraph: DelayFeasibleSubgraph, bound: float, reduced: Floats, work_budget: WorkBudget) -> float:
    """`bound` and `reduced` are those of a dual ascent to the instance's source."""
    instance, windows = subgraph.instance, subgraph.windows
    graph, nodes = instance.graph, instance.terminal_nodes
    if not 0 <= bound < np.inf:
        return bound
    residual, delay = reduced[windows.arc], graph.delay[windows.arc]
    given_up, unused = _TIE_BREAK * bound, np.empty(0)
    least = given_up / len(nodes) * (delay / (delay.sum() or 1.0))
    multipliers = Multipliers(residual.reshape(1, -1), np.empty((0, 0)), unused, unused, unused)
    search = new_path_search(graph, instance.source, windows, _MAX_LABELS)
    total = np.array([bound - given_up])
    by_slack = nodes[np.argsort(instance.delay_budgets - subgraph.centre.distance[nodes], kind="stable")]
    for node in by_slack[by_slack != instance.source]:
        np.maximum(residual, least, out=residual)
        one = instance.terminals._replace(nodes=np.array([node]))
        total = bounds_and_reduced_costs(graph, one, windows, multipliers, search, total, residual)
        work_budget.spend(_WORK_PER_LABEL * int(search.last_settled.max()) + len(residual) // 4)
        if search.arrival[0] < 0 or not work_budget.may_continue():
            break
    return max(bound, float(total[0]))
