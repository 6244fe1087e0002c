"""The Lagrangian relaxation of a protected pair, and its multipliers.

A commodity is one destination's path in one tree. Relaxing all that ties the paths together leaves one
delay-constrained shortest path for each. The multipliers are:

| multiplier | relaxes |
| --- | --- |
| a commodity's share of an arc | a path uses only its tree's arcs |
| a group's price | the trees together use at most one arc of the group: an arc, a link, or a node's arcs |
| a node's price in a tree | it has one parent |
| a destination's price for a link or node | at most one of its two paths uses that |

Where the trees are interchangeable, equal multipliers for both lose nothing. Only one tree is then computed, with half
of each capacity. The bound holds for any multipliers that are not negative, so single precision is enough for them.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.model.arrays import Floats, FloatTable, Ints, IntTable
from app.solvers.kernels.core.graph import Graph, tail
from app.solvers.kernels.jit import hot, inline

# The last axis is by destination, padded so that loops over it compile to whole vector instructions.
Lanes = NDArray[np.float32]
LaneTable = Annotated[Lanes, 2]
LaneTables = Annotated[Lanes, 3]


class Relaxed(NamedTuple):
    destinations: Ints
    cost: FloatTable  # by computed tree and arc, in a unit that makes a usual arc cost about 1
    delay: Floats  # by arc; 0 if there is no bound
    relative_delay: Floats  # as a share of the bound, and finite
    to_root: FloatTable  # by tree and node: the least delay
    group: Ints  # by arc
    group_capacity: Floats
    step_scale: Floats  # by arc
    sweep_order: (
        IntTable  # by tree: the arcs that lead nearer the root, nearest first, and then the others, furthest first
    )
    tails: Ints


class Multipliers(NamedTuple):
    """Directions and `failure_usage` are moving averages of subgradients. A recency decays from 1 after each use."""

    shares: LaneTables  # by tree and arc; infinite if that path cannot use the arc
    directions: LaneTables
    weights: LaneTables  # the shares, with the prices of the arc's link and head
    paid: FloatTable  # by tree and arc: the sum of its finite shares
    recency: FloatTable
    usage: FloatTable  # by tree and arc: roughly, a fractional tree
    group_prices: Floats
    group_usage: Floats
    parent_prices: FloatTable  # by tree and node
    parent_usage: FloatTable
    failure_prices: LaneTable  # by link or node; no rows if they would add nothing
    failure_usage: LaneTable  # minus infinity for what both paths may use
    failure_recency: Floats
    delay_prices: LaneTable  # by tree; they only steer the steps towards paths that are in time


@inline
def priced_cost(graph: Graph, relaxed: Relaxed, multipliers: Multipliers, tree: int, arc: int) -> float:
    prices = multipliers.group_prices[relaxed.group[arc]] + multipliers.parent_prices[tree, tail(graph, arc)]
    return float(relaxed.cost[tree, arc] + prices)


@inline
def failure_price(graph: Graph, multipliers: Multipliers, arc: int, k: int) -> float:
    prices = multipliers.failure_prices
    if len(prices) == 0:
        return 0.0
    return float(np.float64(prices[graph.link[arc], k]) + np.float64(prices[len(graph.arc_of) + graph.head[arc], k]))


@inline
def arc_capacity(relaxed: Relaxed, arc: int) -> float:
    return float(min(1.0, relaxed.group_capacity[relaxed.group[arc]]))


@hot
def price_terms(graph: Graph, relaxed: Relaxed, multipliers: Multipliers) -> float:
    """What the prices, and the shares beyond an arc's priced cost, take off the bound for the computed trees."""
    total = 0.0
    for group in range(len(relaxed.group_capacity)):
        total += multipliers.group_prices[group] * relaxed.group_capacity[group]
    for tree in range(len(relaxed.cost)):
        for node in range(multipliers.parent_prices.shape[1]):
            total += multipliers.parent_prices[tree, node]
        for arc in range(len(graph.head)):
            excess = multipliers.paid[tree, arc] - priced_cost(graph, relaxed, multipliers, tree, arc)
            total += max(excess, 0.0) * arc_capacity(relaxed, arc)
    for failure in range(len(multipliers.failure_prices)):
        for k in range(len(relaxed.destinations) if multipliers.failure_recency[failure] else 0):
            total += np.float64(multipliers.failure_prices[failure, k]) * len(relaxed.cost) / 2
    return total
