"""A placement problem as the searches hold it: a table of delays, and the sites that each switch may have."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints
from app.model.network import Network
from app.model.placement import CAPACITY_TOLERANCE, Placement
from app.model.problems import DELAY_TOLERANCE
from app.solvers.instance import graph_of
from app.solvers.kernels.core.granularity import cost_granularity
from app.solvers.kernels.placement.assignment import Capacitated
from app.solvers.kernels.placement.cover import Covering
from app.solvers.kernels.placement.rows import CLOSED, FREE, OPEN, Rows, States, delay_table, restrict
from app.solvers.preprocessing import check_time

_CHUNK_CELLS = 500_000


def delays_between(network: Network, starts: Ints, ends: Ints) -> FloatTable:
    """By start and end, along the fastest paths. It takes one search for each node of the shorter list."""
    table = np.empty((len(starts), len(ends)))
    filled = table
    if len(ends) < len(starts):
        starts, ends, filled = ends, starts, table.T
    graph = graph_of(network)
    relayed = out_of_transit(network, graph.delay)
    chunk = _CHUNK_CELLS // (network.node_count + network.link_count) + 1
    for done in range(0, len(starts), chunk):
        check_time(done, network.node_count)
        filled[done : done + chunk] = delay_table(graph, relayed, starts[done : done + chunk], ends)
    return table


def out_of_transit(network: Network, by_arc: Floats) -> Floats:
    """The values, but infinite on the arcs out of a node that does not relay."""
    graph = graph_of(network)
    return by_arc if network.transit is None else np.where(network.transit[graph.head[graph.twin]], by_arc, np.inf)


class Delays:
    """Between a problem's candidates and switches, whatever its bounds."""

    def __init__(self, problem: Placement) -> None:
        self.network = problem.network
        self.nodes, self.switches = np.array(problem.candidates, np.int64), np.array(problem.switches, np.int64)
        self.table = delays_between(self.network, self.nodes, self.switches)  # by site and switch
        self.rows = _sorted_rows(self.table)
        self.largest = float(self.rows.delay.max(initial=0.0))

    @cached_property
    def through(self) -> FloatTable:
        """By node and site: the delay of a path from the site that may go on from the node."""
        network = self.network
        if len(self.switches) == len(self.nodes) == network.node_count and network.transit is None:
            return self.table
        if len(self.switches) == network.node_count:
            through = self.table.T.copy()
        else:
            through = delays_between(network, np.arange(network.node_count), self.nodes)
        if network.transit is not None:
            through[~network.transit] = np.inf
            through[self.nodes, np.arange(len(self.nodes))] = 0.0
        return through


def _sorted_rows(table: FloatTable) -> Rows:
    first = np.concatenate(([0], np.cumsum(np.isfinite(table).sum(axis=0))))
    rows = Rows(first, np.empty(first[-1], np.int32), np.empty(first[-1]))
    sites, switches = table.shape
    chunk = _CHUNK_CELLS // sites + 1
    for done in range(0, switches, chunk):
        check_time(done, sites)
        delays = table[:, done : done + chunk].T.copy()
        order = np.argsort(delays, axis=1, kind="stable")
        delays = np.take_along_axis(delays, order, axis=1)
        span, is_reached = slice(first[done], first[done + len(delays)]), delays < np.inf
        rows.site[span], rows.delay[span] = order[is_reached], delays[is_reached]
    return rows


@dataclass(eq=False)
class Instance:
    """Demands and the capacity are shares of the total demand, so that a weighted delay is a mean."""

    problem: Placement
    delays: Delays

    def __post_init__(self) -> None:
        problem, total = self.problem, math.fsum(self.problem.demands)
        self.table = self.delays.table
        self.site_count, self.switch_count = self.table.shape
        self.fixed: Ints = np.searchsorted(self.delays.nodes, np.array(problem.fixed, np.int64))
        self.need = problem.redundancy
        self.needs: Ints = np.full(self.switch_count, self.need)
        self.demand: Floats = np.array(problem.demands) / total
        self.demand_granularity = cost_granularity(np.array(problem.demands))
        self.capacity = math.inf
        if problem.capacity is not None and problem.capacity < total:
            capacity, step = problem.capacity * (1 + CAPACITY_TOLERANCE), self.demand_granularity
            if step > capacity * CAPACITY_TOLERANCE:  # no load lies between two multiples
                capacity = math.floor(capacity / step) * step * (1 + CAPACITY_TOLERANCE / 2)
            self.capacity = min(capacity, problem.capacity * (1 + CAPACITY_TOLERANCE)) / total
        self.radius, self.rows = self.delays.largest, self.delays.rows
        if problem.max_switch_delay is not None and problem.max_switch_delay * (1 + DELAY_TOLERANCE) < self.radius:
            self.radius = problem.max_switch_delay * (1 + DELAY_TOLERANCE)
            self.rows = restrict(self.rows, np.zeros(self.site_count, np.int8), self.needs, self.radius)

    @property
    def has_capacity(self) -> bool:
        return self.capacity < math.inf

    @property
    def least_count(self) -> int:
        """No placement has fewer sites."""
        for_demand = math.ceil((1 - 1e-12) / max(self.capacity, 1e-18))
        return max(self.problem.controllers or 1, self.need, len(self.fixed), for_demand)

    def serving(self, radius: float) -> Capacitated:
        """With each primary within `radius`."""
        return Capacitated(self.table, self.demand, self.capacity, radius, self.radius, self.need)

    def covering(self, radius: float) -> Covering:
        """With each primary within `radius`."""
        if self.need == 1 or radius == self.radius:
            return Covering(self.rows, self.table, np.array([radius]), np.array([self.need]))
        return Covering(self.rows, self.table, np.array([radius, self.radius]), np.array([1, self.need]))

    def state_of(self, allowed: Flags) -> States:
        state = np.where(allowed, FREE, CLOSED).astype(np.int8)
        state[self.fixed] = OPEN
        return state

    def flags(self, sites: Ints) -> Flags:
        chosen = np.zeros(self.site_count, np.bool_)
        chosen[sites] = True
        return chosen

    def fixed_first(self, chosen: Flags) -> Ints:
        """The fixed sites and then the other `chosen` ones, as the kernels take them."""
        others = chosen.copy()
        others[self.fixed] = False
        return np.concatenate((self.fixed, others.nonzero()[0]))
