"""A problem as the searches hold it, and the way back from a reduced one to the original."""

import weakref
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints
from app.model.network import Network
from app.model.problems import DELAY_TOLERANCE, BoundedDiameter, SourceBounded, TreeProblem
from app.solvers.kernels.core.graph import Graph, Terminals, build_graph, new_terminals
from app.solvers.kernels.core.paths import distance_table
from app.solvers.kernels.reduce.contraction import contract, restore, shrink

NO_LINKS = np.empty(0, np.int64)
_HAIR = 0.003 * DELAY_TOLERANCE

_graphs: weakref.WeakKeyDictionary[Network, Graph] = weakref.WeakKeyDictionary()


def just_under(delay: float) -> float:
    """The loosest bound that `delay` does not meet, tolerance and all."""
    return delay * (1 - 3 * DELAY_TOLERANCE)


def graph_of(network: Network) -> Graph:
    graph = _graphs.get(network)
    if graph is None:
        graph = _graphs[network] = build_graph(network.node_count, network.ends, network.cost, network.delay)
    return graph


@dataclass(eq=False)
class Instance:
    """A tree of this instance stands for one of the original that costs `fixed_cost` more."""

    graph: Graph
    group: Terminals
    fixed_cost: float = 0.0
    parent: "Instance | None" = None
    fate: Ints | None = None  # of the parent's links; None if they are the same

    @classmethod
    def of(cls, problem: TreeProblem) -> "Instance":
        allowances: Floats | float = np.inf
        if isinstance(problem, BoundedDiameter):
            allowances = problem.max_delay / 2 * (1 + DELAY_TOLERANCE)
        elif isinstance(problem, SourceBounded):
            allowances = np.minimum((0.0, *problem.max_delays), 1e300) * (1 + DELAY_TOLERANCE)
        network = problem.network
        return cls(
            graph_of(network), new_terminals(network.node_count, np.array(problem.terminals, np.int64), allowances)
        )

    @property
    def node_count(self) -> int:
        return len(self.graph.first) - 1

    @property
    def link_count(self) -> int:
        return len(self.graph.arc_of)

    @property
    def terminal_count(self) -> int:
        return len(self.group.terminals)

    @property
    def terminals(self) -> Terminals:
        return self.group

    @property
    def terminal_nodes(self) -> Ints:
        return self.group.terminals

    @property
    def delay_budgets(self) -> Floats:
        return self.allowances

    def with_tolerance(self, epsilons: int) -> "Instance":
        return self.eased(epsilons)

    @cached_property
    def allowances(self) -> Floats:
        """By terminal."""
        return self.group.allowance[self.group.terminals]

    @cached_property
    def is_bounded(self) -> bool:
        return bool(self.allowances[self.allowances.argmin()] < np.inf)  # several times as fast as min() on a few

    @cached_property
    def source(self) -> int:
        """The terminal with no allowance, from which all others' delays count; or -1."""
        strictest = self.allowances.argmin()
        return int(self.group.terminals[strictest]) if self.allowances[strictest] == 0 else -1

    @cached_property
    def lateness(self) -> FloatTable:
        """By terminal and node: the least delay between them, less the terminal's allowance."""
        return distance_table(self.graph, self.graph.delay, self.group.terminals, -self.allowances)

    def shrunk(self, keep: Flags | None = None) -> "Instance":
        """With only the links to `keep`, and the reductions that hold under any bound."""
        keep = np.ones(self.link_count, np.bool_) if keep is None else keep
        return self._child(*shrink(self.graph, self.group, keep))

    def contracted(self, keep: Flags, fix: Flags) -> "Instance":
        return self._child(*contract(self.graph, self.group, keep, fix))

    def regrouped(self, terminals: Ints, allowances: Floats | float) -> "Instance":
        return Instance(self.graph, new_terminals(self.node_count, terminals, allowances), self.fixed_cost, self)

    def eased(self, hairs: int) -> "Instance":
        """With allowances larger by so many hairs: more than rounding can add, and less than verification permits.

        Delays added in another order may put a tree on the other side of a bound. So searches allow one hair more than
        the test of feasibility, and the incumbent two: no step then refuses a tree that an earlier one relied on.
        """
        return self.regrouped(self.group.terminals, self.allowances * (1 + hairs * _HAIR)) if self.is_bounded else self

    def lift(self, links: Ints, ancestor: "Instance") -> Ints:
        instance = self
        while instance is not ancestor and instance.parent is not None:
            if instance.fate is not None:
                links = restore(instance.fate, links)
            instance = instance.parent
        return links

    def lower(self, links: Ints, ancestor: "Instance") -> Ints:
        """What is left here of the ancestor's `links`."""
        fates = []
        instance = self
        while instance is not ancestor and instance.parent is not None:
            if instance.fate is not None:
                fates.append(instance.fate)
            instance = instance.parent
        for fate in reversed(fates):
            links = fate[links]
            links = links[links >= 0]
        return links

    def flags(self, links: Ints) -> Flags:
        chosen = np.zeros(self.link_count, np.bool_)
        chosen[links] = True
        return chosen

    def _child(self, graph: Graph, group: Terminals, fate: Ints, fixed_cost: float) -> "Instance":
        return Instance(graph, group, self.fixed_cost + fixed_cost, self, fate)
