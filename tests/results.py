"""Results with given figures, for tests of what stores or passes them on."""

from app.model.result import FrontResult, FrontTree, ResultTree, TreeResult
from app.model.solution import Status

_NO_LINKS = {"diameter": 0, "hops": 0, "nodes": [], "links": []}


def tree_result(cost):
    return TreeResult(status=Status.FEASIBLE, lower_bound=1, gap=0.5, tree=ResultTree(cost=cost, **_NO_LINKS))


def front_result(*proven):
    """A tree for each flag, with costs from 2 upwards."""
    trees = [FrontTree(cost=2 + n, lower_bound=2, gap=0, proven=flag, **_NO_LINKS) for n, flag in enumerate(proven)]
    return FrontResult(status=Status.FEASIBLE, lower_bound=2, gap=0, versus="hops", front=trees)
