"""Pricing for the usual demand, a stream to a few destinations, by a dynamic program alone.

A packing solves each such problem many times over, with other prices or closed arcs. So its graph and terminals are
built once, and the cost of a tree that is already known limits the search.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.model.network import Network
from app.model.packing import Demand
from app.model.problems import SourceBounded
from app.solvers.heuristic.few_terminals import has_few_terminals
from app.solvers.incumbent import TIE
from app.solvers.instance import Instance, reversed_graph
from app.solvers.kernels.core.graph import Graph, Terminals
from app.solvers.kernels.dreyfus_wagner.guided import guided_dreyfus_wagner

_LABELS_PER_STATE = 4  # a state is a node and a subset of the destinations


class _Stream(NamedTuple):
    graph: Graph  # in the direction of the stream
    loads: Ints  # by arc of the graph: the packing's arc
    terminals: Terminals  # with the source last
    source_cost: float


class SmallStreams:
    def __init__(self, demands: Sequence[Demand]) -> None:
        self._demands = demands
        self._streams: dict[int, _Stream | None] = {}
        self._graphs: dict[tuple[Network, int, int | None], tuple[Graph, Ints]] = {}

    def includes(self, index: int) -> bool:
        if index not in self._streams:
            self._streams[index] = self._stream(self._demands[index])
        return self._streams[index] is not None

    def cheaper(self, index: int, prices: Floats | None, closed: Flags | None, known: float) -> tuple[int, ...] | None:
        """The links of the cheapest tree, prices included, or none if it costs `known` or more. None if it gives up."""
        stream = self._streams[index]
        assert stream is not None
        (first, head, twin, link, cost, delay, arc_of), loads, terminals, source_cost = stream
        if prices is not None:
            cost = cost + self._demands[index].bandwidth * prices[loads]
        if closed is not None:
            shut = closed[loads]
            cost, delay = np.where(shut, math.inf, cost), np.where(shut, math.inf, delay)
        has_ended, links = guided_dreyfus_wagner(
            Graph(first, head, twin, link, cost[twin], delay[twin], arc_of),
            Graph(first, head, twin, link, cost, delay, arc_of),
            terminals,
            known * (1 - TIE) - source_cost,
            _LABELS_PER_STATE * len(first) * 2 ** (len(terminals.nodes) - 1),
        )
        return tuple(sorted(links.tolist())) if has_ended else None

    def _stream(self, demand: Demand) -> _Stream | None:
        problem, network = demand.problem, demand.problem.network
        if not isinstance(problem, SourceBounded) or problem.kept:
            return None
        if not has_few_terminals(instance := Instance.of(problem)):
            return None
        key = network, id(demand.origins), None if network.transit is None else problem.source
        if key not in self._graphs:
            graph = reversed_graph(instance.graph)
            is_backward = graph.arc_of[graph.link] != np.arange(len(graph.link))
            self._graphs[key] = graph, 2 * demand.origins[graph.link] + is_backward
        nodes, is_terminal, budgets = instance.tolerant_terminals(1)
        return _Stream(*self._graphs[key], Terminals(nodes[::-1].copy(), is_terminal, budgets), instance.fixed_cost)
