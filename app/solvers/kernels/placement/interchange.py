"""Fast interchange for the p-median, inside a variable neighbourhood search.

Opening site j in place of the one in slot s saves `gain[j] - loss[s] + extra[s, j]`, and a swap changes these terms
only for the switches near the two sites (Whitaker, "A fast algorithm for the greedy interchange for large-scale
clustering and median location problems"; Resende and Werneck, "A fast swap-based local search procedure for location
problems"). A switch with too few open sites in its row pays a penalty, which has the same three terms.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints
from app.solvers.kernels.core.graph import flagged
from app.solvers.kernels.core.rng import random_below
from app.solvers.kernels.jit import hot, kernel
from app.solvers.kernels.placement.rows import Rows

_MAX_SHAKE = 6


class Median(NamedTuple):
    rows: Rows
    table: FloatTable
    weight: Floats
    need: int
    ceiling: float  # no delay in the rows is greater
    penalty: float  # for each controller that a switch lacks


class _Swaps(NamedTuple):
    sites: Ints
    slot: Ints  # by site; -1 unless it is open
    gain: Floats
    loss: Floats
    extra: FloatTable
    cost: Floats  # by switch
    horizon: Floats  # by switch: no site that is further away has a part in its terms
    affected: Ints


@hot
def _account(median: Median, swaps: _Swaps, switch: int, sign: float) -> int:
    """Adds a switch's part of the terms, or with a `sign` of -1 takes it back."""
    rows, need = median.rows, median.need
    begin, end = rows.first[switch], rows.first[switch + 1]
    primary, best, second, found, at = -1, median.ceiling, median.ceiling, 0, begin
    while at < end and found <= need:
        if swaps.slot[rows.site[at]] >= 0:
            found += 1
            if found == 1:
                primary, best = swaps.slot[rows.site[at]], rows.delay[at]
            elif found == 2:
                second = rows.delay[at]
        at += 1
    swaps.horizon[switch] = rows.delay[at - 1] if at > begin else -1.0
    swaps.cost[switch] = median.weight[switch] * best + median.penalty * max(need - found, 0)
    weight, penalty, work = sign * median.weight[switch], sign * median.penalty, 2 * (at - begin) + 8
    if primary >= 0:
        swaps.loss[primary] += weight * (second - best)
    for near in range(begin, at):
        site, delay = rows.site[near], rows.delay[near]
        if delay >= second:
            break
        if delay < best:
            swaps.gain[site] += weight * (best - delay)
        if primary >= 0:
            swaps.extra[primary, site] += weight * (second - max(delay, best))
    for near in range(begin, end if found <= need else begin):
        slot = swaps.slot[rows.site[near]]
        if found < need:
            swaps.gain[rows.site[near]] += penalty
        if slot >= 0:
            swaps.loss[slot] += penalty
            for other in range(begin, end if found == need else begin):
                swaps.extra[slot, rows.site[other]] += penalty
            work += end - begin
    return int(work)


@hot
def _swap(median: Median, swaps: _Swaps, slot: int, site: int) -> int:
    closed, count, work = swaps.sites[slot], 0, len(swaps.cost)
    for switch in range(len(swaps.cost)):
        if min(median.table[site, switch], median.table[closed, switch]) <= swaps.horizon[switch]:
            swaps.affected[count] = switch
            count += 1
            work += _account(median, swaps, switch, -1.0)
    swaps.slot[closed], swaps.slot[site], swaps.sites[slot] = -1, slot, site
    for at in range(count):
        work += _account(median, swaps, swaps.affected[at], 1.0)
    return work


@hot
def _descend(median: Median, swaps: _Swaps, choices: Ints, fixed: int, work_limit: int) -> tuple[float, int]:
    """Gives each slot in turn its best site, until none changes. Returns the cost and the work."""
    slot, idle, work, cost = fixed, 0, 0, swaps.cost.sum()
    while idle < len(swaps.sites) - fixed and work < work_limit:
        best, best_site = swaps.loss[slot] + 1e-10 * cost, -1
        for site in choices:
            if swaps.gain[site] + swaps.extra[slot, site] > best and swaps.slot[site] < 0:
                best, best_site = swaps.gain[site] + swaps.extra[slot, site], site
        work += len(choices)
        idle += 1
        if best_site >= 0:
            work += _swap(median, swaps, slot, best_site)
            before, cost = cost, swaps.cost.sum()
            if cost < before:  # rounding may feign a saving
                idle = 0
        slot = slot + 1 if slot + 1 < len(swaps.sites) else fixed
    return float(cost), work


@kernel
def interchange(
    median: Median, allowed: Flags, sites: Ints, fixed: int, shakes: int, rng: Ints, work_limit: int
) -> tuple[float, int]:
    """Improves `sites` in place, but for the first `fixed`. Returns their cost with penalties, and the work done.

    After the first descent it makes a few random swaps and descends again, `shakes` times.
    """
    site_count, switch_count = median.table.shape
    slots, in_best, choices = np.full(site_count, -1), np.zeros(site_count, np.bool_), flagged(allowed)
    for slot, site in enumerate(sites):
        slots[site] = slot
    gain, loss, extra = np.zeros(site_count), np.zeros(len(sites)), np.zeros((len(sites), site_count))
    cost, horizon, affected = np.empty(switch_count), np.empty(switch_count), np.empty(switch_count, np.int64)
    swaps = _Swaps(sites.copy(), slots, gain, loss, extra, cost, horizon, affected)
    work, movable, best, strength = extra.size // 4, len(sites) - fixed, np.inf, 0
    for switch in range(switch_count):
        work += _account(median, swaps, switch, 1.0)
    work_limit += work
    for _ in range(shakes + 1):
        for _ in range(strength):
            site = choices[random_below(rng, len(choices))]
            if slots[site] < 0:
                work += _swap(median, swaps, fixed + random_below(rng, movable), site)
        value, done = _descend(median, swaps, choices, fixed, work_limit - work)
        work += done
        strength = 1 if value < best else strength % min(max(movable, 1), _MAX_SHAKE) + 1
        if value <= best:
            best = value
            in_best[:] = False
            for slot, site in enumerate(swaps.sites):
                sites[slot], in_best[site] = site, True
        if work >= work_limit or movable == 0:
            break
        # Back to the best. Its sites may now stand in other slots.
        spare = fixed
        for site in sites:
            if slots[site] < 0:
                while in_best[swaps.sites[spare]]:
                    spare += 1
                work += _swap(median, swaps, spare, site)
    return best, work
