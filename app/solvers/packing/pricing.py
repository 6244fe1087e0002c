"""The pricing problem: one demand's cheapest tree when arcs have a price, or are closed.

The usual solvers answer it, unless `SmallStreams` does.

Arc `2 * link + direction` is one direction of a shared link. Trees with no source load both alike, so for them the even
arc stands for the link.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.model.network import Network
from app.model.packing import Demand, Packing
from app.model.problems import Protected
from app.model.solution import Outcome, Pair, Solution, Status
from app.solvers.budget import Budget, Options
from app.solvers.kernels.core.granularity import cost_granularity
from app.solvers.methods import METHODS, load_keeping
from app.solvers.packing.small_streams import SmallStreams

_MAX_CACHED_LINKS = 1_000_000
# Fewer can afford the usual solver, which takes twice as long as `SmallStreams` but breaks ties by delay.
_MANY_DEMANDS = 100


@dataclass(frozen=True, eq=False, slots=True)
class Column:
    """A demand's tree or pair, with its true cost and the arcs of limited capacity that it loads."""

    demand: int
    cost: float
    arcs: tuple[int, ...]
    trees: tuple[tuple[int, ...], ...]


class Priced(NamedTuple):
    column: Column | None
    bound: float  # on cost plus prices; infinite if there is provably no tree


class Pricing:
    """Solves pricing problems, and keeps every column that it meets."""

    def __init__(self, kind: str, packing: Packing, options: Options, budget: Budget) -> None:
        self.demands, self.budget = packing.demands, budget
        self.bandwidth = [demand.bandwidth for demand in self.demands]
        self._kind = kind
        self._options = Options("balanced" if options.effort == "thorough" else "fast", options.seed)
        self._has_source = any(demand.problem.source is not None for demand in self.demands)
        free = packing.free if self._has_source else packing.free.min(axis=1).repeat(2)
        self.free = _usable(free.ravel(), np.array(self.bandwidth))
        self._is_limited = (self.free < np.inf).tolist()
        self._prices: Floats | None = None
        self._networks: dict[tuple[Network, int, float], Network] = {}
        self._small_streams = SmallStreams(self.demands)
        self.solves = 0
        self.columns: list[Column] = []
        self.columns_of: list[dict[object, Column]] = [{} for _ in self.demands]
        self.alone = [self._priced(index, demand.alone) for index, demand in enumerate(self.demands)]

    def granularity(self) -> float:
        """A number that divides the cost of every packing, or 0."""
        networks = {demand.problem.network for demand in self.demands}
        columns = (column for one in networks for column in (one.cost, one.backward_cost, one.node_cost))
        costs = np.concatenate([np.zeros(1), *(np.unique(column) for column in columns if column is not None)])
        return cost_granularity(costs[costs < np.inf])

    def cost_ceiling(self) -> float:
        """No packing costs more."""
        total = 0.0
        for demand in self.demands:
            network = demand.problem.network
            columns = (network.cost, network.backward_cost, network.node_cost)
            total += demand.problem.tree_count * sum(one[one < np.inf].sum() for one in columns if one is not None)
        return total

    def solve(
        self, index: int, prices: Floats | None = None, closed: Flags | None = None, prove: bool = False
    ) -> Priced:
        """`prices` are for a unit of bandwidth. Never change them: pass new ones."""
        column, least = alone = self.alone[index]
        if column and (not prove or least >= column.cost) and not (_meets(column, prices) or _meets(column, closed)):
            return alone
        self.solves += 1
        demand = self.demands[index]
        is_quick = (prove or len(self.demands) >= _MANY_DEMANDS) and self._small_streams.includes(index)
        if is_quick and (priced := self._solve_small(index, prices, closed)) is not None:
            return priced
        network, links, barrier = self._network(demand, prices), None, math.inf
        if closed is not None:
            shut = closed[self._arcs(demand)]
            if demand.problem.kept or isinstance(demand.problem, Protected):
                network, barrier = _with_barriers(network, shut)  # these problems hold the positions of links
            else:
                network, links = _without(network, shut)
        problem = replace(demand.problem, network=network)
        for method in ("auto", "exact") if prove else ("auto",):
            solver = load_keeping(self._kind, method) if problem.kept else METHODS[self._kind, method].load()
            with self.budget.reporting_to(None):
                outcome = solver(problem, self._options, self.budget)
            if outcome.status in (Status.OPTIMAL, Status.INFEASIBLE) or (outcome.lower_bound or 0) >= barrier:
                break
        column, bound = self._priced(index, outcome, links, is_true_cost=prices is None and closed is None)
        if column is not None and _meets(column, closed):
            column = None
        elif column is not None and prices is None and outcome.status == Status.OPTIMAL:
            bound = column.cost
        return Priced(column, math.inf if bound >= barrier else max(bound, least))

    def _solve_small(self, index: int, prices: Floats | None, closed: Flags | None) -> Priced | None:
        """Searches only for a tree that beats the best known column. None if that search gives up."""
        best, least = None, math.inf
        for column in self.columns_of[index].values():
            if not _meets(column, closed) and (cost := column.cost + self.price(column, prices)) < least:
                best, least = column, cost
        if (found := self._small_streams.cheaper(index, prices, closed, least)) is None:
            return None
        if found:
            best = self._column(index, (found,))
            least = best.cost + self.price(best, prices)
        return Priced(best, least)

    def price(self, column: Column, prices: Floats | None) -> float:
        return 0.0 if prices is None else self.bandwidth[column.demand] * sum(map(prices.item, column.arcs))

    def _arcs(self, demand: Demand) -> Ints:
        """By direction and link of its network."""
        arcs: Ints = 2 * demand.origins + np.array([[0], [self._has_source]])
        return arcs

    def _network(self, demand: Demand, prices: Floats | None) -> Network:
        network = demand.problem.network
        if prices is None:
            return network
        if prices is not self._prices or len(self._networks) * network.link_count > _MAX_CACHED_LINKS:
            self._prices, self._networks = prices, {}
        key = network, id(demand.origins), demand.bandwidth
        if key not in self._networks:
            cost, delay = _both_ways(network)
            self._networks[key] = _with_values(network, cost + demand.bandwidth * prices[self._arcs(demand)], delay)
        return self._networks[key]

    def _priced(self, index: int, outcome: Outcome, links: Ints | None = None, is_true_cost: bool = True) -> Priced:
        """`links` gives the demand's own position of each link that the outcome was found on."""
        bound = math.inf if outcome.status == Status.INFEASIBLE else outcome.lower_bound or 0.0
        trees = trees_of(outcome)
        if not trees:
            return Priced(None, bound)
        if links is not None:
            trees = tuple(tuple(links[list(tree)].tolist()) for tree in trees)
        column = self._column(index, trees)
        return Priced(column, column.cost if is_true_cost and outcome.status == Status.OPTIMAL else bound)

    def _column(self, index: int, trees: tuple[tuple[int, ...], ...]) -> Column:
        if (column := self.columns_of[index].get(trees)) is not None:
            return column
        demand = self.demands[index]
        costs, arcs = [], []
        for arc, cost in loaded_arcs(demand, trees):
            costs.append(cost)
            if arc >= 0 and self._is_limited[arc]:
                arcs.append(arc)
        column = self.columns_of[index][trees] = Column(index, math.fsum(costs), tuple(arcs), trees)
        self.columns.append(column)
        return column


def trees_of(outcome: Outcome) -> tuple[tuple[int, ...], ...]:
    if isinstance(outcome, Pair) and outcome.working is not None and outcome.backup is not None:
        return outcome.working, outcome.backup
    return (outcome.links,) if isinstance(outcome, Solution) and outcome.links is not None else ()


def loaded_arcs(demand: Demand, trees: Sequence[Sequence[int]]) -> Iterator[tuple[int, float]]:
    """Each arc of the trees with its cost. The cost of a tree's nodes comes with the arc -1."""
    problem, network = demand.problem, demand.problem.network
    roots = problem.sources if isinstance(problem, Protected) else problem.terminals[:1]
    has_source, backward_cost = problem.source is not None, network.backward_cost
    for root, tree in zip(roots, trees, strict=True):
        links = np.array(tree, np.int64)
        there = network.cost[links].tolist()
        back = there if backward_cost is None else backward_cost[links].tolist()
        adjacent = defaultdict(list)
        for (one, other), link, forward, backward in zip(
            network.ends[links].tolist(), demand.origins[links].tolist(), there, back, strict=True
        ):
            adjacent[one].append((other, 2 * link, forward))
            adjacent[other].append((one, 2 * link + has_source, backward))
        reached = [(root, -1)]
        for node, parent in reached:  # grows as the walk goes
            for child, arc, cost in adjacent[node]:
                if child != parent:
                    reached.append((child, node))
                    yield arc, cost
        if network.node_cost is not None:
            yield -1, math.fsum(network.node_cost[[node for node, _ in reached]])


def _meets(column: Column, marks: Floats | Flags | None) -> bool:
    """Whether any of its arcs has a price, or is closed."""
    return marks is not None and any(map(marks.item, column.arcs))


def _usable(free: Floats, bandwidths: Floats) -> Floats:
    """Infinite where all demands fit at once. Otherwise rounded down to what they can add up to, which tightens LPs."""
    limited = free < bandwidths.sum()
    usable = np.where(limited, free, np.inf)
    if unit := cost_granularity(bandwidths):
        usable = np.minimum(usable, np.floor(usable / unit * (1 + 1e-12)) * unit * (1 + 1e-11))
    return usable


def _both_ways(network: Network) -> tuple[Floats, Floats]:
    if network.backward_cost is None or network.backward_delay is None:
        return np.array([network.cost, network.cost]), np.array([network.delay, network.delay])
    return np.array([network.cost, network.backward_cost]), np.array([network.delay, network.backward_delay])


def _with_values(network: Network, cost: Floats, delay: Floats, links: Ints | None = None) -> Network:
    ends = network.ends
    if links is not None:
        ends, cost, delay = ends[links], cost.take(links, axis=1), delay.take(links, axis=1)
    is_directed = network.is_directed or bool((cost[0] != cost[1]).any())
    network = replace(network, ends=ends, cost=cost[0], delay=delay[0])
    return replace(network, backward_cost=cost[1], backward_delay=delay[1]) if is_directed else network


def _without(network: Network, shut: Flags) -> tuple[Network, Ints]:
    """The network that is left, and the former positions of its links."""
    cost, delay = _both_ways(network)
    cost[shut] = delay[shut] = np.inf
    links = np.flatnonzero((cost < np.inf).any(axis=0))
    return _with_values(network, cost, delay, links), links


def _with_barriers(network: Network, shut: Flags) -> tuple[Network, float]:
    """With a surcharge on the shut arcs, and a cost that only a tree or pair which pays it can reach."""
    cost, delay = _both_ways(network)
    everything = cost[cost < np.inf].sum() + (0.0 if network.node_cost is None else network.node_cost.sum())
    barrier = float(math.ceil(2 * everything) + 1)
    return _with_values(network, cost + 4 * barrier * shut, delay), barrier
