"""`allow_partial`: who is left out, and how the answer says so."""

from collections.abc import Collection
from typing import NamedTuple

from app.model.problems import Problem
from app.model.result import Result
from app.model.topology import Topology
from app.model.wording import MAX_LISTED, counted, listing
from app.service.network.weighting import WeightedTopology
from app.solvers.methods import load_servable


class PartialService(NamedTuple):
    problem: Problem  # if nobody can be served, the whole problem, which has no tree
    unserved: tuple[int, ...]
    serves_nobody: bool

    def add_to(self, result: Result, topology: Topology, served: Collection[int]) -> None:
        """A repair may have found no way for some more, who are then not among the `served`."""
        unserved = sorted(set(self.problem.terminals).difference(served).union(self.unserved))
        result.unserved = [topology.node_ids[node] for node in unserved]
        if unserved and not self.serves_nobody:
            names = listing(list(map(topology.describe_node, unserved[:MAX_LISTED])), len(unserved))
            result.warnings.append(
                f"Left out {counted(len(unserved), 'terminal')} that cannot be served: {names}. "
                "Without allow_partial, 'reason' says why."
            )


def partial_service(weighted: WeightedTopology, problem: Problem, members: Collection[int] = ()) -> PartialService:
    """`members` are the nodes of an installed tree."""
    smaller, unserved = load_servable()(problem, members)
    if len(smaller.terminals) > 1 or not (unserved or weighted.why_excluded(problem.terminals[0])):
        return PartialService(smaller, unserved, serves_nobody=False)
    # A terminal that is joined to no other is not served, unless it is the source.
    unserved = tuple(node for node in problem.terminals if node != problem.source)
    return PartialService(problem, unserved, serves_nobody=True)
