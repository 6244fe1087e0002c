"""A start for the worst delay under a capacity, where moving one site at a time is too slow.

Allocation and location alternate (Cooper, "Heuristic methods for location-allocation problems") on a power of the
delays, whose sum stands in for their largest. The allocation is a transportation problem, which Sinkhorn's scaling
solves nearly (Cuturi, "Sinkhorn distances: lightspeed computation of optimal transport").
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.kernels.core.rng import draw
from app.solvers.kernels.placement.assignment import Capacitated, assign
from app.solvers.placement.search import Search

_JUMPS, _STEPS, _NEIGHBOURS, _RADII = 30, 4, 80, 6
_LEVELS, _SCALINGS = 10, 12


class _Allocation(NamedTuple):
    sites: Ints
    shares: FloatTable  # by slot and switch
    prices: Floats  # by slot
    costs: Floats  # by switch


def offer_balanced_centers(search: Search, allowed: Flags, count: int, work: WorkBudget) -> None:
    instance, fixed = search.instance, len(search.instance.fixed)
    sites = search.fill(allowed, count, search.incumbent.sites)
    search.interchange(instance.rows, instance.need, allowed, sites, 0, work.portion(0.3))
    if instance.radius == 0 or not np.isfinite(instance.table[sites]).all():
        return
    locating = work.portion(0.7)
    best = _alternate(search, allowed, sites, locating)
    for _ in range(_JUMPS if fixed < count else 0):
        if not locating.may_continue():
            break
        # A site that is little sought after jumps to a switch that is badly served.
        chance = draw(search.rng, count + instance.switch_count)
        slot = fixed + int(
            ((best.prices + best.prices.mean()) * chance[:count] + chance[:count] * 1e-30)[fixed:].argmin()
        )
        switch = int((best.costs * chance[count:] ** 8).argmax())
        sites = best.sites.copy()
        sites[slot] = _near(search, allowed, sites, slot, switch)[0]
        best = min(best, _alternate(search, allowed, sites, locating), key=lambda found: found.costs.sum())
    _offer_whole_switches(search, best, work)


def _powered(search: Search, delays: FloatTable) -> FloatTable:
    powered: FloatTable = np.square(np.square(np.minimum(delays / search.instance.radius, 2.0)))
    return powered


def _near(search: Search, allowed: Flags, sites: Ints, slot: int, switch: int) -> Ints:
    """Where the site of `slot` may go, nearest to `switch` first, and last where it is."""
    rows = search.instance.rows
    near = rows.site[rows.first[switch] : rows.first[switch + 1]]
    return np.append(near[allowed[near] & ~np.isin(near, sites)][:_NEIGHBOURS], sites[slot])


def _alternate(search: Search, allowed: Flags, sites: Ints, work: WorkBudget) -> _Allocation:
    table, found = search.instance.table, _allocate(search, sites, work)
    for _ in range(_STEPS):
        if not work.may_continue():
            break
        sites = found.sites.copy()
        for slot in range(len(search.instance.fixed), len(sites)):
            members = np.flatnonzero(found.shares[slot] > 0.05)
            near = _near(search, allowed, sites, slot, int(table[sites[slot]].argmin()))[::-1]
            costs = np.einsum("ij,j->i", _powered(search, table[np.ix_(near, members)]), found.shares[slot, members])
            sites[slot] = near[costs.argmin()]
            work.spend(3 * len(near) * len(members) + 30_000)
        if np.array_equal(sites, found.sites):
            break
        found = _allocate(search, sites, work)
    return found


def _allocate(search: Search, sites: Ints, work: WorkBudget) -> _Allocation:
    instance, cost = search.instance, _powered(search, search.instance.table[sites])
    prices, spread = np.zeros(len(sites)), float(cost.mean()) + 1e-30
    for _ in range(_LEVELS):
        priced = cost + prices[:, np.newaxis]
        weights = np.exp(np.maximum((priced.min(axis=0) - priced) / spread, -60.0))
        scale, most = np.ones(len(sites)), np.exp(np.minimum(prices / spread, 30.0))
        for _ in range(_SCALINGS):
            sent = instance.demand / np.einsum("ij,i->j", weights, scale)
            scale = np.minimum(instance.capacity / np.einsum("ij,j->i", weights, sent), most)
        prices = np.maximum(prices - spread * np.log(scale), 0.0)
        spread /= 2.5
    shares = weights * scale[:, np.newaxis]
    shares /= shares.sum(axis=0)
    work.spend(_LEVELS * (4 * cost.size + 60_000))
    return _Allocation(sites, shares, prices, (shares * cost).sum(axis=0))


def _offer_whole_switches(search: Search, found: _Allocation, work: WorkBudget) -> None:
    """Bisects for the least radius. With the prices added, the nearest sites are nearly a valid assignment."""
    instance, delays = search.instance, search.instance.table[found.sites]
    priced = _powered(search, delays) + found.prices[:, np.newaxis]
    priced -= priced.min(axis=0)
    slots, switches = np.zeros(instance.switch_count, np.int64), np.arange(instance.switch_count)
    low, high = float(delays.min(axis=0).max()), min(instance.radius, search.incumbent.cutoff)
    radius = high
    for _ in range(_RADII):
        if search.budget.expired():
            return
        problem = Capacitated(
            np.where(delays <= radius, priced, np.inf), instance.demand, instance.capacity, 1e9, 1e9, 1
        )
        overload, _, done = assign(problem, np.arange(len(delays)), np.inf, slots, 400 * delays.size)
        work.spend(done)
        if overload == 0 and search.incumbent.offer(found.sites, found.sites[slots]):
            high = float(delays[slots, switches].max())
        elif radius == high:
            return
        else:
            low = radius
        radius = (low + high) / 2
