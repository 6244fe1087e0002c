"""Local search for a given number of sites that leave each switch enough of them within a radius: a set multicover.

Each step closes the site that is missed least and opens the best one for some uncovered switch. Switches that stay
uncovered gain weight (Gao, Yao, Weise and Li, "An efficient local search heuristic with row weighting for the unicost
set covering problem"). Weights start at 0, so only the few switches that are hard to cover cost any work.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, FloatTable, Ints, IntTable
from app.solvers.kernels.core.rng import random_below
from app.solvers.kernels.jit import hot, kernel
from app.solvers.kernels.placement.rows import Rows


class Covering(NamedTuple):
    """Each switch needs `need[k]` sites within `radius[k]`. That is the requirement `k * switches + switch`."""

    rows: Rows
    table: FloatTable
    radius: Floats
    need: Ints


class _Scores(NamedTuple):
    surplus: Ints  # by requirement: the open sites that count for it, less those that it needs
    weight: Ints
    gain: Ints  # by site: the weight of the unmet requirements for which it counts
    loss: Ints  # likewise, of those that have no site to spare


@hot
def _credit(covering: Covering, requirement: int, scores: Ints, amount: int) -> int:
    kind, switch = divmod(requirement, covering.table.shape[1])
    rows, radius = covering.rows, covering.radius[kind]
    at = rows.first[switch]
    while at < rows.first[switch + 1] and rows.delay[at] <= radius:
        scores[rows.site[at]] += amount
        at += 1
    return int(at - rows.first[switch])


@hot
def _toggle(covering: Covering, scores: _Scores, site: int, step: int) -> int:
    """Opens a site with a `step` of 1, or closes it with -1."""
    work, switches = len(scores.surplus), covering.table.shape[1]
    for kind, radius in enumerate(covering.radius):
        for switch in range(switches):
            if covering.table[site, switch] <= radius:
                requirement = kind * switches + switch
                lesser = scores.surplus[requirement] + min(step, 0)
                scores.surplus[requirement] += step
                if scores.weight[requirement] and -1 <= lesser <= 0:
                    changed = scores.gain if lesser else scores.loss
                    work += _credit(covering, requirement, changed, -step * scores.weight[requirement])
    return work


@hot
def _weigh_unmet(covering: Covering, scores: _Scores, requirement: int, amount: int) -> int:
    return _credit(covering, requirement, scores.gain, amount) + _credit(covering, requirement, scores.loss, amount)


@kernel
def find_cover(
    covering: Covering, allowed: Flags, sites: Ints, fixed: int, weights: IntTable, rng: Ints, work_limit: int
) -> tuple[bool, int]:
    """Changes `sites`, but for the first `fixed`, and `weights`. Returns whether they now cover, and the work done."""
    rows, (site_count, switch_count) = covering.rows, covering.table.shape
    gain, loss, changed_at = np.zeros(site_count, np.int64), np.zeros(site_count, np.int64), np.zeros(site_count)
    size, weight = len(covering.need) * switch_count, weights.ravel()
    scores = _Scores(np.empty(size, np.int64), weight, gain, loss)
    available, unmet, work = allowed.copy(), np.empty(size, np.int64), 0
    for requirement in range(size):
        scores.surplus[requirement] = -covering.need[requirement // switch_count]
        if weight[requirement]:
            work += _weigh_unmet(covering, scores, requirement, weight[requirement])
    for site in sites:
        available[site] = False
        work += _toggle(covering, scores, site, 1)
    work_limit += work
    step, opened = 0, -1
    while True:
        count = weighted = 0
        for requirement in range(size):
            if scores.surplus[requirement] < 0:
                unmet[count] = requirement
                count += 1
                if weight[requirement]:
                    unmet[count - 1], unmet[weighted] = unmet[weighted], requirement
                    weighted += 1
                    weight[requirement] += 1
                    work += _weigh_unmet(covering, scores, requirement, 1)
        if count == 0 or work >= work_limit or fixed == len(sites):
            return count == 0, work
        target = unmet[random_below(rng, weighted or count)]
        if not weighted:
            weight[target] = 1
            work += _weigh_unmet(covering, scores, target, 1)
        step += 1
        work += size + len(sites)

        # Among equals, the site that has stayed as it is for longest changes. None changes twice in a row.
        slot = -1
        for other in range(fixed, len(sites)):
            site, least = sites[other], sites[slot]
            if site != opened and (slot < 0 or (loss[site], changed_at[site]) < (loss[least], changed_at[least])):
                slot = other
        slot = max(slot, fixed)
        closed = opened = sites[slot]
        work += _toggle(covering, scores, closed, -1)
        kind, switch = divmod(target, switch_count)
        for at in range(rows.first[switch], rows.first[switch + 1]):
            if rows.delay[at] > covering.radius[kind]:
                break
            site = rows.site[at]
            is_better = opened == closed or (gain[site], changed_at[opened]) > (gain[opened], changed_at[site])
            if available[site] and is_better:
                opened = site
        available[closed] = True
        available[opened], sites[slot] = False, opened
        changed_at[closed] = changed_at[opened] = step
        work += _toggle(covering, scores, opened, 1)
