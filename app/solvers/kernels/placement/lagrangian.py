"""Lagrangian bounds for the p-median and for the fewest sites that cover, with the penalties that fix sites.

Relaxing each switch's need of a primary, and of enough sites in its row, gives every site a reduced cost. The cheapest
sites then give a lower bound for any multipliers (Beasley, "Lagrangean heuristics for location problems"). The volume
algorithm raises it, and its average of the choices approaches the linear program's solution (Barahona and Anbil, "The
volume algorithm: producing primal solutions with a subgradient method"). Under a capacity, a site's reduced cost is
that of a continuous knapsack, whose critical item sets a price on its load.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints
from app.solvers.kernels.core.heap import Heap, clear, new_heap, pop, push
from app.solvers.kernels.jit import hot, kernel
from app.solvers.kernels.placement.rows import CLOSED, FREE, OPEN, Rows, States

_AVERAGING = 0.1
_FAILURES_PER_STEP_SIZE = 5
_LEAST_STEP = 1e-3


class Relaxed(NamedTuple):
    """With so many `controllers`, the least weighted delay; or with 0 and no weights, the fewest sites."""

    rows: Rows
    weight: Floats
    need: Ints
    controllers: int
    # With a capacity, which the weights use up, the rows must have every site of `table` within `radius`.
    capacity: float = np.inf
    table: FloatTable = np.empty((0, 0))
    radius: float = np.inf


class _Knapsacks(NamedTuple):
    price: Floats  # by site: the saving in delay that a switch must beat to be served
    part: Floats  # by site: how much of each switch that just ties is served
    heap: Heap


class Dual(NamedTuple):
    bound: float
    multipliers: FloatTable  # by switch: a row of the delays that they would pay for a primary, and a row for cover
    chosen: Flags
    penalty: Floats  # by free site: what the bound gains if it goes against `chosen`
    share: Floats  # by site: how often it was chosen of late
    price: Floats  # by site: of its load, as a delay
    work: int


@hot
def _propagate(problem: Relaxed, state: States) -> bool:
    """Opens the sites that a switch cannot do without. False if one has too few."""
    rows = problem.rows
    for switch in range(len(problem.need)):
        begin, end = rows.first[switch], rows.first[switch + 1]
        if end - begin < problem.need[switch]:
            return False
        for at in range(begin, end if end - begin == problem.need[switch] else begin):
            state[rows.site[at]] = OPEN
    return True


@hot
def _partition(items: Ints, keys: Floats, rank: int) -> None:
    """Hoare's selection: puts the item of this `rank` in its place, with no greater one before it."""
    low, high = 0, len(items) - 1
    while low < high:
        pivot, left, right = keys[items[rank]], low, high
        while left <= right:
            while keys[items[left]] < pivot:
                left += 1
            while keys[items[right]] > pivot:
                right -= 1
            if left <= right:
                items[left], items[right] = items[right], items[left]
                left, right = left + 1, right - 1
        if right < rank:
            low = left
        if rank < left:
            high = right


@hot
def _price(problem: Relaxed, multipliers: FloatTable, reduced: Floats) -> tuple[float, int]:
    """Fills in the sites' reduced costs. Returns the multipliers' own part of the bound, and the work."""
    rows, total, work = problem.rows, 0.0, 0
    reduced[:] = 0.0 if problem.controllers else 1.0
    for switch in range(len(problem.need)):
        begin, end = np.uint64(rows.first[switch]), np.uint64(rows.first[switch + 1])
        weight, reach, cover = problem.weight[switch], multipliers[0, switch], multipliers[1, switch]
        total += weight * reach + problem.need[switch] * cover
        for at in range(begin, end):
            if rows.delay[at] >= reach:
                break
            reduced[np.uint32(rows.site[at])] -= weight * (reach - rows.delay[at])
            work += 1
        if cover > 0:
            work += rows.first[switch + 1] - rows.first[switch]
            for at in range(begin, end):
                reduced[np.uint32(rows.site[at])] -= cover
    return total, work


@hot
def _limit_loads(problem: Relaxed, state: States, reach: Floats, knapsacks: _Knapsacks, reduced: Floats) -> int:
    """Takes the switches that save least from each overloaded site, and their savings from its reduced cost."""
    table, weight, heap, work = problem.table, problem.weight, knapsacks.heap, 0
    for site in range(len(state)):
        excess, knapsacks.price[site], knapsacks.part[site] = -problem.capacity, 0.0, 0.0
        if state[site] == CLOSED:
            continue
        work += len(weight)
        for switch in range(len(weight)):
            if table[site, switch] < reach[switch] and table[site, switch] <= problem.radius:
                excess += weight[switch]
        for switch in range(len(weight) if excess > 0 else 0):
            if table[site, switch] < reach[switch] and table[site, switch] <= problem.radius:
                push(heap, switch, reach[switch] - table[site, switch])
                work += 8
        tied = removed = 0.0
        while heap.size[0] and (excess > 0 or heap.keys[0] == knapsacks.price[site]):
            if heap.keys[0] > knapsacks.price[site]:
                knapsacks.price[site], tied, removed = heap.keys[0], 0.0, 0.0
            size = weight[pop(heap)]
            taken = min(size, excess)
            reduced[site] += taken * knapsacks.price[site]
            excess, tied, removed = excess - taken, tied + size, removed + taken
        if tied > 0:
            knapsacks.part[site] = 1 - removed / tied
        clear(heap)
    return work


@hot
def _subgradient(
    problem: Relaxed, multipliers: FloatTable, chosen: Flags, knapsacks: _Knapsacks, slope: FloatTable
) -> None:
    rows = problem.rows
    for switch in range(len(problem.need)):
        begin, end = np.uint64(rows.first[switch]), np.uint64(rows.first[switch + 1])
        primaries, missing, reach = 0, problem.need[switch], multipliers[0, switch]
        for at in range(begin, end):
            if rows.delay[at] >= reach:
                break
            primaries += chosen[np.uint32(rows.site[at])]
        slope[0, switch] = 1 - primaries if problem.weight[switch] > 0 else 0
        for at in range(begin, end if problem.capacity < np.inf and problem.weight[switch] > 0 else begin):
            site, saving = rows.site[at], reach - rows.delay[at]
            if saving <= 0:
                break
            if chosen[site] and saving <= knapsacks.price[site]:
                slope[0, switch] += 1 - (knapsacks.part[site] if saving == knapsacks.price[site] else 0)
        if missing == 1 and problem.weight[switch] > 0:
            missing = 0  # its need of a primary says as much
        else:
            for at in range(begin, end):
                missing -= chosen[np.uint32(rows.site[at])]
                if missing < 0 and multipliers[1, switch] == 0:
                    break
        slope[1, switch] = missing


@kernel
def lagrangian_bound(
    problem: Relaxed, state: States, start: FloatTable, cutoff: float, step: float, iterations: int, work_limit: int
) -> Dual:
    """Raises the bound from the multipliers `start`, at most until it passes `cutoff`. It may open sites in `state`.

    The rows must hold no closed site. The bound is infinite if the subproblem plainly has no solution.
    """
    sites, switches, rows, weight = len(state), len(problem.need), problem.rows, problem.weight
    is_feasible = _propagate(problem, state)
    free, free_count, left = np.empty(sites, np.int64), 0, problem.controllers
    for site in range(sites):
        free[free_count] = site
        free_count += state[site] == FREE
        left -= state[site] == OPEN
    free = free[:free_count]
    best, trial, ceiling = start.copy(), start.copy(), np.full(switches, np.inf)
    chosen, best_chosen, penalty = np.zeros(sites, np.bool_), np.zeros(sites, np.bool_), np.zeros(sites)
    reduced, share, price = np.empty(sites), np.zeros(sites), np.zeros(sites)
    knapsacks = _Knapsacks(np.zeros(sites), np.zeros(sites), new_heap(switches))
    if not is_feasible or (problem.controllers and not 0 <= left <= free_count):
        return Dual(np.inf, best, chosen, penalty, share, price, switches)
    for switch in range(switches if problem.capacity == np.inf else 0):
        last = rows.first[switch + 1] - 1
        if last >= rows.first[switch] and state[rows.site[last]] == OPEN:
            ceiling[switch] = rows.delay[last]
    scale, target = (weight.sum() / switches, 1.001 * cutoff) if problem.controllers else (1.0, cutoff + 0.5)
    direction, slope = np.zeros((2, switches)), np.zeros((2, switches))
    bound, length, failures, work = -np.inf, 0.0, 0, 0
    for iteration in range(iterations):
        for switch in range(switches):
            trial[0, switch] = min(max(best[0, switch] + length * direction[0, switch], 0.0), ceiling[switch])
            trial[1, switch] = max(best[1, switch] + length * scale * direction[1, switch], 0.0)
        value, done = _price(problem, trial, reduced)
        work += 2 * done + 12 * switches + 4 * sites
        if problem.capacity < np.inf:
            work += _limit_loads(problem, state, trial[0], knapsacks, reduced)
        last_in = first_out = 0.0
        if problem.controllers:
            if left < free_count:
                _partition(free, reduced, left)
            last_in, first_out = -np.inf, reduced[free[left]] if left < free_count else np.inf
        for rank in range(free_count):
            site = free[rank]
            chosen[site] = rank < left if problem.controllers else reduced[site] < 0
            if chosen[site]:
                last_in = max(last_in, reduced[site])
        averaging = max(_AVERAGING, 1 / (iteration + 1))
        for site in range(sites):
            if state[site] != FREE:
                chosen[site] = state[site] != CLOSED
            value += reduced[site] if chosen[site] else 0.0
            share[site] += averaging * (chosen[site] - share[site])
        _subgradient(problem, trial, chosen, knapsacks, slope)
        failures += 1
        if value > bound:
            bound, failures, step = value, 0, min(1.1 * step, 2.0)
            for switch in range(switches):
                best[0, switch], best[1, switch] = trial[0, switch], trial[1, switch]
            for site in range(sites):
                best_chosen[site], price[site] = chosen[site], knapsacks.price[site]
                penalty[site] = first_out - reduced[site] if chosen[site] else reduced[site] - last_in
        elif failures % _FAILURES_PER_STEP_SIZE == 0:
            step *= 0.66
        norm = 0.0
        for switch in range(switches):
            assign = direction[0, switch] + averaging * (slope[0, switch] - direction[0, switch])
            cover = direction[1, switch] + averaging * (slope[1, switch] - direction[1, switch])
            direction[0, switch], direction[1, switch] = assign, cover
            if assign < 0 or best[0, switch] < ceiling[switch]:
                norm += weight[switch] * assign * assign
            if cover > 0 or best[1, switch] > 0:
                norm += scale * cover * cover
        if bound > cutoff or step < _LEAST_STEP or norm < 1e-12 * scale or work > work_limit:
            break
        length = step * (target - bound) / norm
    # Less the rounding of its sums, whose terms may be far greater than the bound.
    terms = 0.0
    for switch in range(switches):
        terms += weight[switch] * best[0, switch] + problem.need[switch] * best[1, switch]
    return Dual(bound - 1e-13 * terms, best, best_chosen, penalty, share, price, work)
