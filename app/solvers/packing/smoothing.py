"""Prices near the master's duals, in a fraction of the time that its LP takes. They also swing less.

Each demand spreads itself over its columns by a softmin, which smooths the Lagrangian dual as in Nesterov, "Smooth
minimization of non-smooth functions". An arc's price then climbs while it is overloaded, in steps that grow until they
overshoot, as in Riedmiller and Braun, "A direct adaptive method for faster backpropagation learning".
"""

from itertools import chain

import numpy as np

from app.model.arrays import Floats, Ints
from app.solvers.packing.incumbent import Incumbent

ROUNDS = 40
# As shares of the cost of a usual tree.
_TEMPERATURE, _FIRST_STEP, _MAX_STEP = 0.03, 0.02, 0.2
_GROWTH, _SHRINKAGE = 1.2, 0.6


class SmoothedDual:
    """Over the columns that are known when it is made. A level's reward is the most that its demands pay for a tree."""

    def __init__(self, incumbent: Incumbent, tree_cost: float) -> None:
        columns = incumbent.pricing.columns
        self._free, self._level, self._tree_cost = incumbent.pricing.free, np.array(incumbent.level), tree_cost
        self._demand = np.array([column.demand for column in columns], np.int64)
        self._cost = np.array([column.cost for column in columns])
        self._bandwidth = np.array(incumbent.pricing.bandwidth)[self._demand]
        self._arcs = np.fromiter(chain.from_iterable(column.arcs for column in columns), np.int64)
        self._column_of = np.repeat(np.arange(len(columns)), [len(column.arcs) for column in columns])

    def prices(self, rewards: Floats, start: Floats, rounds: int = ROUNDS) -> Floats:
        unit, temperature = self._tree_cost / (self._bandwidth.mean() or 1.0), _TEMPERATURE * self._tree_cost
        prices, demand, reward = start, self._demand, rewards[self._level]
        steps, before = np.full(len(start), _FIRST_STEP * unit), np.zeros(len(start))
        for _ in range(rounds):
            priced, least = self._priced(prices, reward)
            weights = np.exp((least[demand] - priced) / temperature)
            total = np.bincount(demand, weights, len(reward)) + np.exp((least - reward) / temperature)
            load = np.bincount(self._arcs, (self._bandwidth * weights / total[demand])[self._column_of], len(start))
            direction = np.where(load > self._free, 1.0, -1.0 * (prices > 0))
            turn = direction * before
            steps *= np.where(turn > 0, _GROWTH, np.where(turn < 0, _SHRINKAGE, 1.0))
            steps = np.minimum(steps, _MAX_STEP * unit)
            prices, before = np.maximum(prices + direction * steps, 0.0), direction
        return prices

    def cheapest(self, rewards: Floats, prices: Floats) -> Ints:
        """By demand: the position of its cheapest column under the prices, or -1 if that is above the reward."""
        priced, least = self._priced(prices, rewards[self._level])
        best, positions = np.full(len(least), -1), np.flatnonzero(priced == least[self._demand])
        np.maximum.at(best, self._demand[positions], positions)
        return best

    def _priced(self, prices: Floats, reward: Floats) -> tuple[Floats, Floats]:
        """Each column's cost with prices; and by demand, the least of those and its reward."""
        priced = self._cost + self._bandwidth * np.bincount(self._column_of, prices[self._arcs], len(self._cost))
        least = reward.copy()
        np.minimum.at(least, self._demand, priced)
        return priced, least
