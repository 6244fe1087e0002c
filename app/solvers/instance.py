"""A problem as the searches hold it, and the way back from a reduced one to the original.

Directions and node rules become values of arcs here, so that the searches need know little of them.
"""

import weakref
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints
from app.model.network import Network
from app.model.problems import DELAY_TOLERANCE, BiCriteria, TreeProblem
from app.solvers.kernels.core.granularity import cost_granularity
from app.solvers.kernels.core.graph import Graph, Terminals, build_graph, new_terminals
from app.solvers.kernels.core.paths import distance_table
from app.solvers.kernels.reduce.contraction import reduce_graph, restore
from app.solvers.kernels.reduce.rounds import reduce_in_rounds
from app.solvers.kernels.search.attach import Asymmetry
from app.solvers.kernels.search.construct import nearest_terminal_tree
from app.solvers.kernels.search.forest import measure
from app.solvers.kernels.search.local_search import SYMMETRIC
from app.solvers.lazy import cached_property
from app.solvers.non_transit import useful_links

NO_LINKS = np.empty(0, np.int64)
# The delay added to the links of a non-transit node, as a share of the diameter bound. Twice that must exceed 1.
LEAF_DELAY = 0.75
_NO_COSTS = np.empty(0)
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


class NodeWeights(NamedTuple):
    """The costs of links and of nodes, apart. Those of terminals are 0, as every tree pays them."""

    link_graph: Graph
    node_cost: Floats


@dataclass(eq=False)
class Instance:
    """A tree of this instance stands for one of the original that costs `fixed_cost` more.

    An arc leads from a child to its parent, and has the values of the stream that flows the other way. One of infinite
    cost cannot be used. If the instance `is_directed`, its first terminal is the root. If not, any terminal will do:
    both arcs of a link are the same, except that with `node_weights` each also costs what its tail does.
    """

    graph: Graph
    terminals: Terminals
    fixed_cost: float = 0.0
    parent: "Instance | None" = None
    link_map: Ints | None = None  # by link of the parent: its link here; None if they are the same
    is_directed: bool = False
    node_weights: NodeWeights | None = None
    true_delay: Floats | None = None  # by arc, where the graph's are raised to make non-transit nodes leaves
    leaf_links: Flags | None = None  # the links of a root that must be a leaf, of which a tree has only one

    @classmethod
    def of(cls, problem: TreeProblem | BiCriteria) -> "Instance":
        network, nodes = problem.network, np.array(problem.terminals, np.int64)
        is_plain = not network.is_directed and network.node_cost is None and network.transit is None
        if is_plain and problem.source is None:
            budget = problem.delay_budgets[0] * (1 + DELAY_TOLERANCE)  # the same for all
            return cls(graph_of(network), new_terminals(network.node_count, nodes, budget))
        budgets = np.array(problem.delay_budgets, np.float64)
        if problem.source is not None:  # finite, so that the source's 0 counts even if no destination has a bound
            budgets = np.minimum(budgets, 1e300)
        if not is_plain:
            if problem.source is not None:
                return _from_source(network, nodes, budgets)
            return _unbounded(network, nodes) if budgets[0] == np.inf else _within_diameter(network, nodes, budgets[0])
        return cls(graph_of(network), new_terminals(network.node_count, nodes, budgets * (1 + DELAY_TOLERANCE)))

    @property
    def node_count(self) -> int:
        return len(self.graph.first) - 1

    @property
    def link_count(self) -> int:
        return len(self.graph.arc_of)

    @property
    def terminal_count(self) -> int:
        return len(self.terminals.nodes)

    @property
    def terminal_nodes(self) -> Ints:
        return self.terminals.nodes

    @cached_property
    def delay_budgets(self) -> Floats:
        """By terminal."""
        return self.terminals.delay_budget[self.terminals.nodes]

    @cached_property
    def is_bounded(self) -> bool:
        budgets = self.terminals.delay_budget
        return budgets.item(budgets.argmin()) < np.inf  # several times as fast as min() on a few

    @cached_property
    def source(self) -> int:
        """The terminal with a delay budget of 0, from which all others' delays count; or -1."""
        if self.is_directed:
            return self.root if self.is_bounded else -1
        strictest = self.delay_budgets.argmin()
        return int(self.terminal_nodes[strictest]) if self.delay_budgets[strictest] == 0 else -1

    @property
    def root(self) -> int:
        """The terminal at which every tree must be rooted, or -1 if any will do."""
        return int(self.terminal_nodes[0]) if self.is_directed else -1

    @property
    def has_symmetric_costs(self) -> bool:
        return not self.is_directed and self.node_weights is None

    @property
    def asymmetry(self) -> Asymmetry:
        if self.has_symmetric_costs:
            return SYMMETRIC
        return Asymmetry(self.is_directed, _NO_COSTS if self.node_weights is None else self.node_weights.node_cost)

    @property
    def downstream(self) -> Graph:
        """With the values of a stream that flows from each arc's tail to its head."""
        return self.graph if self.has_symmetric_costs else reversed_graph(self.graph)

    @property
    def granularity(self) -> float:
        """A number that divides the cost of every tree, or 0."""
        cost = self.graph.cost
        if self.has_symmetric_costs and not self.fixed_cost and self.true_delay is None:  # the common case, made quick
            return cost_granularity(cost)
        return cost_granularity(np.append(cost[cost < np.inf], abs(self.fixed_cost)))

    @cached_property
    def lateness(self) -> FloatTable:
        """By terminal and node: the least delay from the node to the terminal, less its delay budget."""
        return distance_table(self.graph, self.graph.delay, self.terminal_nodes, -self.delay_budgets)

    def reduced(self, keep: Flags | None = None) -> "Instance":
        """With only the links to `keep`, and the reductions that hold under any bound."""
        keep = self._all_links() if keep is None else keep
        graph, node_cost = self.node_weights or (self.graph, _NO_COSTS)
        graph, terminals, link_map, fixed_cost, origin = reduce_graph(graph, self.terminals, keep, self.root, node_cost)
        smaller = Instance(graph, terminals, self.fixed_cost + fixed_cost, self, link_map, self.is_directed)
        return smaller if self.node_weights is None else _with_node_costs(smaller, node_cost[origin])

    def reduced_in_rounds(self, keep: Flags | None, work_limit: int) -> tuple["Instance", int]:
        """As `reduced`, with the cost tests too, and the work done. Only if it is undirected and has no bound."""
        keep = self._all_links() if keep is None else keep
        graph, terminals, link_map, fixed_cost, work = reduce_in_rounds(self.graph, self.terminals, keep, work_limit)
        return Instance(graph, terminals, self.fixed_cost + fixed_cost, self, link_map), work

    def _all_links(self) -> Flags:
        keep = np.empty(len(self.graph.arc_of), np.bool_)
        keep.fill(True)  # quicker than np.ones
        return keep

    def with_terminals(self, terminals: Ints, delay_budgets: Floats | float) -> "Instance":
        new = new_terminals(self.node_count, terminals, delay_budgets)
        return Instance(self.graph, new, self.fixed_cost, self, None, self.is_directed, self.node_weights)

    def without_bounds(self) -> "Instance":
        """With no delay bound, node costs are best seen as directed ones."""
        terminals = new_terminals(self.node_count, self.terminal_nodes, np.inf)
        return Instance(self.graph, terminals, self.fixed_cost, self, None, not self.has_symmetric_costs)

    def with_arcs(self, keep: Flags) -> "Instance":
        """A directed instance in which only the arcs to `keep` can be used."""
        graph = self.graph._replace(cost=np.where(keep, self.graph.cost, np.inf))
        return Instance(graph, self.terminals, self.fixed_cost, self, None, True)

    def with_one_of(self, links: Flags, tree: Ints) -> "Instance":
        """Every tree has one of these `links` at the root. A second now costs more than all of `tree`, which has none.

        The penalty is no larger than that, since it costs precision.
        """
        graph = self.graph
        penalty = 2 * measure(graph, self.terminals, tree)[1] or 1.0
        graph = graph._replace(cost=graph.cost + penalty * links[graph.link])
        return Instance(graph, self.terminals, self.fixed_cost - penalty, self, None, True, leaf_links=links)

    def measure(self, links: Ints, terminals: Terminals | None = None) -> tuple[Ints, float, bool, float, float]:
        """As the kernel `measure`, but in the original's cost and delays. `terminals` may give other delay budgets."""
        graph = self.graph
        links, cost, is_feasible, diameter, radius = measure(graph, terminals or self.terminals, links)
        if self.true_delay is not None:
            diameter, radius = measure(graph._replace(delay=self.true_delay), self.terminals, links)[3:]
        if self.leaf_links is not None and self.parent is not None:
            is_feasible &= np.count_nonzero(self.leaf_links[links]) == 1
            cost = self.parent.measure(links)[1]
        else:
            cost += self.fixed_cost
        return links, cost, is_feasible, diameter, radius

    def with_tolerance(self, epsilons: int) -> "Instance":
        """With delay budgets larger by so many epsilons: more than rounding can add, and less than verification
        permits.

        Delays added in another order may put a tree on the other side of a bound. So searches allow one epsilon more
        than the test of feasibility, and the incumbent two: no step then refuses a tree that an earlier one relied on.
        """
        if not self.is_bounded:
            return self
        terminals = self.tolerant_terminals(epsilons)
        return Instance(self.graph, terminals, self.fixed_cost, self, None, self.is_directed, self.node_weights)

    def tolerant_terminals(self, epsilons: int) -> Terminals:
        """Those of `with_tolerance`."""
        nodes, is_terminal, delay_budget = self.terminals
        return Terminals(nodes, is_terminal, delay_budget * (1 + epsilons * _EPSILON))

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


def _from_source(network: Network, nodes: Ints, budgets: Floats) -> Instance:
    graph = reversed_graph(downstream_graph(network, int(nodes[0])))
    terminals = new_terminals(network.node_count, nodes, budgets * (1 + DELAY_TOLERANCE))
    fixed_cost = 0.0 if network.node_cost is None else float(network.node_cost[nodes[0]])
    return Instance(graph, terminals, fixed_cost, is_directed=True)


def _unbounded(network: Network, nodes: Ints) -> Instance:
    """The tree is an arborescence from any transit terminal, or else from a terminal that gets only one link."""
    graph, first = graph_of(network), 0
    if network.transit is not None and len(nodes) > 2:
        first = int(np.where(network.transit[nodes], -1, np.diff(graph.first)[nodes]).argmin())
    nodes = np.roll(nodes, -first)
    rooted = _from_source(network, nodes, np.full(len(nodes), np.inf))
    rooted.graph = rooted.graph._replace(delay=graph.delay)  # for the diameter, which goes both ways
    if len(nodes) <= 2 or network.relays(int(nodes[0])):
        return rooted
    links = useful_links(network, nodes.tolist())
    at_root, useful = (network.ends == nodes[0]).any(axis=1), rooted.flags(links)
    rooted.graph.cost[(at_root & ~useful)[graph.link]] = np.inf
    if len(links) <= 1:
        return rooted
    at_root[links[network.cost[links].argmin()]] = False
    weight = np.where(at_root[graph.link], np.inf, rooted.downstream.cost)
    return rooted.with_one_of(useful, nearest_terminal_tree(graph, rooted.terminals, weight, rooted.root))


def _within_diameter(network: Network, nodes: Ints, budget: float) -> Instance:
    """A non-transit terminal's links and its delay budget grow alike, so much that a path through it is too long."""
    graph, node_count = graph_of(network), network.node_count
    if network.transit is None:
        instance = Instance(graph, new_terminals(node_count, nodes, budget * (1 + DELAY_TOLERANCE)))
    else:
        delay, tails = graph.delay, graph.head[graph.twin]
        budget = min(budget, float(network.delay.sum()))
        extra = np.where(network.transit, 0.0, LEAF_DELAY * 2 * budget or np.min(delay, initial=1.0, where=delay > 0))
        # The searches' own tolerances grow with the budgets, so this one leaves them more room.
        terminals = new_terminals(node_count, nodes, budget * (1 + 0.98 * DELAY_TOLERANCE) + extra[nodes])
        is_usable = network.transit | terminals.is_terminal
        cost = np.where(is_usable[tails] & is_usable[graph.head], graph.cost, np.inf)
        graph = graph._replace(cost=cost, delay=delay + (extra[tails] + extra[graph.head]))
        instance = Instance(graph, terminals, true_delay=delay)
    return instance if network.node_cost is None else _with_node_costs(instance, network.node_cost)


def _with_node_costs(instance: Instance, node_cost: Floats) -> Instance:
    """Completes a new instance whose graph has only the costs of links."""
    graph = instance.graph
    instance.fixed_cost += float(node_cost[instance.terminal_nodes].sum())
    node_cost = np.where(instance.terminals.is_terminal, 0.0, node_cost)
    instance.graph = graph._replace(cost=graph.cost + node_cost[graph.head[graph.twin]])
    instance.node_weights = NodeWeights(graph, node_cost)
    return instance
