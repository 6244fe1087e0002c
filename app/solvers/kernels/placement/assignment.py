"""Sites with a capacity: a heuristic for the generalised assignment of switches to given sites, and a search for sites.

Every switch starts at its nearest site. Shifts and swaps then lower the delay plus a price on each site's overload, and
the price rises until the overload is gone (Yagiura, Ibaraki and Glover, "An ejection chain approach for the generalized
assignment problem", adapt their penalties likewise).
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints
from app.solvers.kernels.core.rng import random_below, uniform
from app.solvers.kernels.jit import hot, inline, kernel
from app.solvers.kernels.placement.rows import Rows

_ROUNDS = 45
_PRICE_GROWTH = 1.35


class Capacitated(NamedTuple):
    table: FloatTable
    demand: Floats
    capacity: float
    primary_radius: float
    radius: float  # within which a switch needs `need` sites
    need: int


class _Loads(NamedTuple):
    delay: FloatTable  # by switch and slot; infinite beyond the radius
    slot: Ints  # by switch: its primary's
    excess: Floats  # by slot: the load less the capacity
    price: Floats
    head: Ints  # by slot: one of its switches, from which `following` leads to the others; -1 ends the list
    following: Ints


@inline
def _charge(loads: _Loads, slot: int, added: float) -> float:
    charge: float = loads.price[slot] * (max(loads.excess[slot] + added, 0.0) - max(loads.excess[slot], 0.0))
    return charge


@hot
def _move(loads: _Loads, switch: int, demand: float, slot: int) -> None:
    old = loads.slot[switch]
    if loads.head[old] == switch:
        loads.head[old] = loads.following[switch]
    else:
        before = loads.head[old]
        while loads.following[before] != switch:
            before = loads.following[before]
        loads.following[before] = loads.following[switch]
    loads.following[switch], loads.head[slot], loads.slot[switch] = loads.head[slot], switch, slot
    loads.excess[old] -= demand
    loads.excess[slot] += demand


@hot
def _improve(loads: _Loads, demand: Floats, noise: float) -> tuple[bool, int]:
    """One pass, in which each switch makes its best shift or swap. Returns whether any did, and the work."""
    has_moved, work = False, loads.delay.size
    for switch in range(len(demand)):
        own, size = loads.slot[switch], demand[switch]
        relief, best, best_slot, best_partner = _charge(loads, own, -size), -noise, -1, -1
        for slot in range(len(loads.price)):
            detour = size * (loads.delay[switch, slot] - loads.delay[switch, own])
            # Of two switches that gain by a swap, one passes this test.
            if slot == own or not detour + relief < 0:
                continue
            change = detour + relief + _charge(loads, slot, size)
            if change < best:
                best, best_slot, best_partner = change, slot, -1
            partner = loads.head[slot]
            while partner >= 0:
                change = detour + demand[partner] * (loads.delay[partner, own] - loads.delay[partner, slot])
                if change + relief + _charge(loads, slot, -demand[partner]) < best:
                    change += _charge(loads, own, demand[partner] - size) + _charge(loads, slot, size - demand[partner])
                    if change < best:
                        best, best_slot, best_partner = change, slot, partner
                partner = loads.following[partner]
                work += 3
        if best_slot >= 0:
            has_moved = True
            _move(loads, switch, size, best_slot)
            if best_partner >= 0:
                _move(loads, best_partner, demand[best_partner], own)
    return has_moved, int(work)


@kernel
def assign(problem: Capacitated, sites: Ints, cutoff: float, slots: Ints, work_limit: int) -> tuple[float, float, int]:
    """Fills in the slot of each switch's primary. Returns the overload left, the weighted delay and the work.

    Both are infinite if a switch has too few sites in reach, or once the weighted delay passes `cutoff`.
    """
    demand, count = problem.demand, len(sites)
    delay, excess = np.empty((len(demand), count)), np.full(count, -problem.capacity)
    loads = _Loads(delay, slots, excess, np.empty(count), np.full(count, -1), np.empty(len(demand), np.int64))
    work, cost, spread = 2 * delay.size, 0.0, 0.0
    for switch in range(len(demand)):
        in_reach = own = 0
        for slot, site in enumerate(sites):
            delay[switch, slot] = np.inf
            in_reach += problem.table[site, switch] <= problem.radius
            if problem.table[site, switch] <= problem.primary_radius:
                delay[switch, slot] = problem.table[site, switch]
                spread = max(spread, delay[switch, slot])
                if delay[switch, slot] < delay[switch, own]:
                    own = slot
        if in_reach < problem.need or delay[switch, own] == np.inf:
            return np.inf, np.inf, work
        slots[switch], loads.following[switch], loads.head[own] = own, loads.head[own], switch
        excess[own] += demand[switch]
        cost += demand[switch] * delay[switch, own]
    total = demand.sum()
    loads.price[:] = 0.1 * cost / total + 1e-3 * (spread or 1.0)
    overload, round_, is_last = np.inf, 0, False
    while True:
        if cost > cutoff:
            return np.inf, np.inf, work
        overload = 0.0
        for slot in range(count):
            if excess[slot] > 0:
                overload += excess[slot]
                loads.price[slot] *= _PRICE_GROWTH
        if overload == 0 or is_last:
            break
        round_ += 1
        is_last = round_ == _ROUNDS or work > work_limit
        if is_last:
            loads.price[:] = 1e3 * (spread or 1.0)  # any room will do now
        for _ in range(4):
            has_moved, done = _improve(loads, demand, 1e-12 * total * (spread or 1.0))
            work += done
            if not has_moved:
                break
        cost = 0.0
        for switch in range(len(demand)):
            cost += demand[switch] * delay[switch, slots[switch]]
    return overload, cost, work


@hot
def _median_of(problem: Capacitated, rows: Rows, available: Flags, slots: Ints, slot: int, member: int) -> int:
    """The best other site for the switches of `slot`, among the few nearest to one of them."""
    best, best_site = np.inf, -1
    for at in range(rows.first[member], min(rows.first[member] + 8, rows.first[member + 1])):
        site, cost = rows.site[at], 0.0
        for switch in range(len(slots) if available[site] else 0):
            if slots[switch] == slot:
                cost += problem.demand[switch] * problem.table[site, switch]
        if available[site] and cost < best:
            best, best_site = cost, site
    return best_site


@kernel
def relocate(
    problem: Capacitated,
    rows: Rows,
    allowed: Flags,
    sites: Ints,
    fixed: int,
    slots: Ints,
    slack: float,
    rng: Ints,
    work_limit: int,
) -> tuple[float, int]:
    """Moves one site at a time, and leaves the best that it met in `sites` and `slots`. Returns their overload, and
    the work.

    It accepts a weighted delay that is worse by up to the share `slack`. With a negative `slack` it stops at the first
    sites that have no overload.
    """
    overload, cost, work = assign(problem, sites, np.inf, slots, work_limit)
    least_overload, least_cost = overload, cost
    current, current_slots, trial_slots, available = sites.copy(), slots.copy(), slots.copy(), allowed.copy()
    for site in sites:
        available[site] = False
    while work < work_limit and fixed < len(sites) and overload < np.inf and (slack >= 0 or overload > 0):
        member = random_below(rng, len(slots))
        slot, length, site = current_slots[member], rows.first[member + 1] - rows.first[member], -1
        work += 50
        if slot >= fixed and uniform(rng) < 0.5:
            site = _median_of(problem, rows, available, current_slots, slot, member)
            work += 8 * len(slots)
        elif length:
            if slot < fixed or uniform(rng) < 0.5:
                slot = fixed + random_below(rng, len(sites) - fixed)
            site = rows.site[rows.first[member] + int(length * uniform(rng) ** 4)]
        if site < 0 or not available[site]:
            continue
        closed, current[slot] = current[slot], site
        cutoff = np.inf if overload > 0 else cost * (1 + slack * uniform(rng) * (1 - work / work_limit))
        trial_overload, trial_cost, done = assign(problem, current, cutoff, trial_slots, work_limit - work)
        work += done
        if trial_overload > overload:
            current[slot] = closed
            continue
        overload, cost, available[closed], available[site] = trial_overload, trial_cost, True, False
        current_slots, trial_slots = trial_slots, current_slots
        if (overload, cost) < (least_overload, least_cost):
            least_overload, least_cost = overload, cost
            for slot in range(len(sites)):
                sites[slot] = current[slot]
            for switch in range(len(slots)):
                slots[switch] = current_slots[switch]
    return least_overload, work
