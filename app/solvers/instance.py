"""A problem as the searches hold it, and the way back from a reduced one to the original."""

import weakref
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints
from app.model.network import Network
from app.model.problems import DELAY_TOLERANCE, BiCriteria, TreeProblem
from app.solvers.kernels.core.graph import Graph, Terminals, build_graph, new_terminals
from app.solvers.kernels.core.paths import distance_table
from app.solvers.kernels.reduce.contraction import contract, reduce_graph, restore

NO_LINKS = np.empty(0, np.int64)
_EPSILON = 0.003 * DELAY_TOLERANCE

_graphs: weakref.WeakKeyDictionary[Network, Graph] = weakref.WeakKeyDictionary()


def just_under(delay: float) -> float:
    """The loosest bound that `delay` does not meet, tolerance and all."""
    return delay * (1 - 3 * DELAY_TOLERANCE)


def graph_of(network: Network) -> Graph:
    """Each arc has the cost and delay from its tail to its head, both infinite if it cannot be used that way.

    It ignores node rules. The graph is shared, so never change its arrays.
    """
    graph = _graphs.get(network)
    if graph is None:
        graph = build_graph(network.node_count, network.ends, network.cost, network.delay)
        if network.backward_cost is not None and network.backward_delay is not None:
            backward = graph.twin[graph.arc_of]
            graph.cost[backward], graph.delay[backward] = network.backward_cost, network.backward_delay
        _graphs[network] = graph
    return graph


def downstream_graph(network: Network, *sources: int) -> Graph:
    """As `graph_of`, with the node rules in the arcs, for a stream that starts at `sources`.

    An arc also costs what its head does, and none can be used out of a non-transit node other than a source.
    """
    graph = graph_of(network)
    if network.node_cost is not None:
        graph = graph._replace(cost=graph.cost + network.node_cost[graph.head])
    if network.transit is not None:
        sends = network.transit.copy()
        sends[list(sources)] = True
        usable = sends[graph.head[graph.twin]]
        graph = graph._replace(cost=np.where(usable, graph.cost, np.inf), delay=np.where(usable, graph.delay, np.inf))
    return graph


def reversed_graph(graph: Graph) -> Graph:
    """Each arc with the values of its twin, so that a search from a node finds the paths that lead to it."""
    return graph._replace(cost=graph.cost[graph.twin], delay=graph.delay[graph.twin])


@dataclass(eq=False)
class Instance:
    """A tree of this instance stands for one of the original that costs `fixed_cost` more."""

    graph: Graph
    terminals: Terminals
    fixed_cost: float = 0.0
    parent: "Instance | None" = None
    link_map: Ints | None = None  # by link of the parent: its link here; None if they are the same

    @classmethod
    def of(cls, problem: TreeProblem | BiCriteria) -> "Instance":
        budgets = np.array(problem.delay_budgets, np.float64)
        if problem.source is not None:  # finite, so that the source's 0 counts even if no destination has a bound
            budgets = np.minimum(budgets, 1e300)
        network, nodes = problem.network, np.array(problem.terminals, np.int64)
        return cls(graph_of(network), new_terminals(network.node_count, nodes, budgets * (1 + DELAY_TOLERANCE)))

    @property
    def node_count(self) -> int:
        return len(self.graph.first) - 1

    @property
    def link_count(self) -> int:
        return len(self.graph.arc_of)

    @property
    def terminal_count(self) -> int:
        return len(self.terminal_nodes)

    @property
    def terminal_nodes(self) -> Ints:
        return self.terminals.nodes

    @cached_property
    def delay_budgets(self) -> Floats:
        """By terminal."""
        return self.terminals.delay_budget[self.terminal_nodes]

    @cached_property
    def is_bounded(self) -> bool:
        return bool(self.delay_budgets[self.delay_budgets.argmin()] < np.inf)  # several times as fast as min() on a few

    @cached_property
    def source(self) -> int:
        """The terminal with a delay budget of 0, from which all others' delays count; or -1."""
        strictest = self.delay_budgets.argmin()
        return int(self.terminal_nodes[strictest]) if self.delay_budgets[strictest] == 0 else -1

    @cached_property
    def lateness(self) -> FloatTable:
        """By terminal and node: the least delay between them, less the terminal's delay budget."""
        return distance_table(self.graph, self.graph.delay, self.terminal_nodes, -self.delay_budgets)

    def reduced(self, keep: Flags | None = None) -> "Instance":
        """With only the links to `keep`, and the reductions that hold under any bound."""
        keep = np.ones(self.link_count, np.bool_) if keep is None else keep
        return self._child(*reduce_graph(self.graph, self.terminals, keep))

    def contracted(self, keep: Flags, fix: Flags) -> "Instance":
        return self._child(*contract(self.graph, self.terminals, keep, fix))

    def with_terminals(self, terminals: Ints, delay_budgets: Floats | float) -> "Instance":
        return Instance(self.graph, new_terminals(self.node_count, terminals, delay_budgets), self.fixed_cost, self)

    def with_tolerance(self, epsilons: int) -> "Instance":
        """With delay budgets larger by so many epsilons: more than rounding can add, and less than verification
        permits.

        Delays added in another order may put a tree on the other side of a bound. So searches allow one epsilon more
        than the test of feasibility, and the incumbent two: no step then refuses a tree that an earlier one relied on.
        """
        return (
            self.with_terminals(self.terminal_nodes, self.delay_budgets * (1 + epsilons * _EPSILON))
            if self.is_bounded
            else self
        )

    def lift(self, links: Ints, ancestor: "Instance") -> Ints:
        """The ancestor's links that these `links` stand for."""
        instance = self
        while instance is not ancestor and instance.parent is not None:
            if instance.link_map is not None:
                links = restore(instance.link_map, links)
            instance = instance.parent
        return links

    def project(self, links: Ints, ancestor: "Instance") -> Ints:
        """What is left here of the ancestor's `links`."""
        link_maps = []
        instance = self
        while instance is not ancestor and instance.parent is not None:
            if instance.link_map is not None:
                link_maps.append(instance.link_map)
            instance = instance.parent
        for link_map in reversed(link_maps):
            links = link_map[links]
            links = links[links >= 0]
        return links

    def flags(self, links: Ints) -> Flags:
        chosen = np.zeros(self.link_count, np.bool_)
        chosen[links] = True
        return chosen

    def _child(self, graph: Graph, terminals: Terminals, link_map: Ints, fixed_cost: float) -> "Instance":
        return Instance(graph, terminals, self.fixed_cost + fixed_cost, self, link_map)
